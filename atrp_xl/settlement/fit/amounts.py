"""Fitting indemnity or expense to the settled claims, and what to doubt in that fit."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from atrp_xl.basis.catalogue import AMOUNTS
from atrp_xl.basis.contract import book_limit
from atrp_xl.basis.parameters import Parameters
from atrp_xl.basis.rates import from_force
from atrp_xl.claims.known import KnownClaims
from atrp_xl.estimation.fit import Fit, ParameterValues
from atrp_xl.estimation.normal_mixture import MEAN
from atrp_xl.notices import Notice, note, warning
from atrp_xl.numerics.arrays import Floats
from atrp_xl.phrases import counted, in_rows
from atrp_xl.settlement.fit.amount_data import AmountData
from atrp_xl.settlement.fit.amount_estimate import AmountEstimate, estimate_amount
from atrp_xl.settlement.fit.censoring import Censoring, limited_moment
from atrp_xl.settlement.fit.mixture import held_table, mixture_rows, size_of
from atrp_xl.settlement.fit.slopes import Slopes

_CLAIMS_A_COMPONENT = 20
_MANY_CAPPED = 0.2  # of the claims with indemnity
_FEWEST_AT_TOP = 5


def fit_amount(name: str, given: Parameters, known: KnownClaims) -> Fit:
    if given.get(f"{name}.p_zero") == 1:
        return Fit()
    amounts = known.settled.amounts[:, AMOUNTS.index(name)]
    positives = int(np.sum(amounts > 0))
    held = held_table(name, given, can_fit=positives > 0)
    rows = mixture_rows(name, held)
    settled_rows = {f"{name}.components": held.shape[1]} | {
        key: value for key, value in rows.items() if not math.isnan(value)
    }
    wanted = [*(f"{name}.{key}" for key in ("inflation", "kappa", "p_zero")), *rows]
    free = tuple(key for key in wanted if key not in given and key not in settled_rows)
    if not positives:
        # Expense may be absent. Without indemnity, a reserve of nothing would be a trap.
        if np.isnan(held[MEAN]).all() and (name == "expense" or (amounts == 0).any()):
            reason = f"The listing has no settled {name} to fit, so the reserve includes none."
            tell = note if name == "expense" else warning
            return Fit(values={f"{name}.p_zero": 1.0}, warnings=(tell(f"no_{name}", reason),))
        return Fit(values=settled_rows, missing=free)

    warnings = []
    supported = max(1, positives // _CLAIMS_A_COMPONENT)
    if (
        held.shape[1] > supported
        and np.isnan(held[1:, supported:]).all()
        and not (held[0] < 1).any()
    ):
        held = held_table(name, {**given, f"{name}.components": supported}, can_fit=True)
        said = (
            f"The {name} rests on only {counted(positives, 'settled claim')}: too few for a "
            f"reliable fit. Its mixture has {counted(supported, 'lognormal')}."
        )
        warnings.append(warning(f"{name}_few_claims", said))
    data = AmountData(name, given, known, held)
    if not free and not data.free_types:
        return Fit(values=settled_rows)
    return _fitted_amount(data, bool(free), warnings)


def _fitted_amount(data: AmountData, is_incomplete: bool, warnings: list[Notice]) -> Fit:
    name, prior, ones = data.name, data.prior, np.ones(len(data.amounts))
    unpinned = estimate_amount(data.unpinned, ones, prior)
    estimate = unpinned if data.unpinned is data else estimate_amount(data, ones, prior)
    values = {f"{name}.components": data.held.shape[1], **estimate.values}
    if (
        is_incomplete
        and "kappa" in unpinned.slopes.errors
        and data.setting("calibration") == "joint"
    ):
        longest = data.known.settled.delays[data.usable].max()
        values[f"{name}.kappa_limit"] = math.ceil(100 * longest) / 100

    def redraw(random: np.random.Generator, _: ParameterValues) -> ParameterValues:
        # Exponential weights are a resample that can never lose a whole claim type.
        known = data.known
        weights = random.standard_exponential(len(known))[known.ranks[~known.is_open][data.usable]]
        belief = replace(prior, mean=prior.mean + min(prior.sd, 0.1) * random.standard_normal())
        drawn = estimate_amount(data, weights, belief, unpinned)
        if estimate.slopes.converged and not drawn.slopes.converged:
            raise ArithmeticError(f"the refit of {name} did not converge")
        return drawn.values

    def influences() -> Floats:
        groups, known, residuals = unpinned.sample.groups, data.known, unpinned.residuals
        regressors = [*data.columns.values(), *(groups == np.unique(groups)[:, None])]
        rows = np.zeros((len(regressors), len(known)))
        rows[:, known.ranks[~known.is_open][data.usable]] = residuals * np.array(regressors)
        return rows

    p_zero = values[f"{name}.p_zero"]
    errors = {f"{name}.{key}": error for key, error in estimate.slopes.errors.items()}
    errors[f"{name}.p_zero"] = math.sqrt(p_zero * (1 - p_zero) / len(data.amounts))
    return Fit(
        values=values,
        warnings=(*warnings, *amount_warnings(data, estimate, bool(warnings))),
        standard_errors=lambda: errors,
        redraw=redraw,
        influences=influences,
    )


def amount_warnings(data: AmountData, estimate: AmountEstimate, is_thin: bool) -> Iterator[Notice]:
    """`is_thin` says that a warning on too few claims has been given, which is then the cause."""
    name, slopes = data.name, estimate.slopes
    for key in slopes.unsupported:
        value = estimate.values[f"{name}.{key}"]
        shown = f"{value:.1%}" if key == "inflation" else f"{value:.3g}"
        said = f"The claims cannot support {name}.{key}, so it is set to {shown}. Give your own."
        yield (note if is_thin else warning)(f"{name}_{key}_unsupported", said)
    if not slopes.converged:
        said = f"The fit of {name}.inflation and {name}.kappa did not converge. Give one or both."
        yield warning(f"{name}_slopes_not_converged", said)
    if not estimate.mixture_converged:
        said = f"The mixture for {name} did not converge. Try a lower {name}.components."
        yield note(f"{name}_mixture_not_converged", said)
    if abs(estimate.balance - 1) > 0.05:
        # Within limits, too many zeros cannot be made up for by larger claims.
        pins = "mu and p_zero" if data.censoring else "mu"
        yield warning(
            f"{name}_unbalanced",
            f"With the parameters given, the model's {name} for the settled claims is "
            f"{estimate.balance:.0%} of what was paid. Leave its {pins} parameters blank to "
            "balance it.",
            share=1 / estimate.balance - 1,
        )
    if "inflation" in slopes.errors:
        yield from _inflation_warnings(name, slopes, estimate.values[f"{name}.inflation"], data)
    if slopes.errors.get("kappa", 0.0) > 0.3:
        yield note(
            f"{name}_kappa_uncertain",
            f"{name}.kappa is poorly determined: {slopes.values['kappa']:.2f} with a standard "
            f"error of {slopes.errors['kappa']:.2f}.",
        )
    if name == "indemnity":
        yield from _limit_warnings(data, estimate)


def _inflation_warnings(
    name: str, slopes: Slopes, used: float, data: AmountData
) -> Iterator[Notice]:
    own, error = slopes.own_inflation or (slopes.values["inflation"], slopes.errors["inflation"])
    finding = (
        f"the claims alone give {from_force(min(own, 10.0), data.basis):.1%} a year with a "
        f"standard error of {error:.1%}, and {used:.1%} is used. If you know better, set "
        f"{name}.inflation."
    )
    # Roughly what a standard error, or a return to the prior, does over two delays.
    settled = data.known.settled
    years = 2 * settled.delays.mean()
    moved = data.amounts.sum() / np.nansum(settled.amounts) * years
    moved *= max(min(error, data.prior.sd), abs(used - data.prior.mean))
    if error > 0.02:
        said = f"Inflation of {name} is poorly determined: {finding}"
        yield warning(f"{name}_inflation_uncertain", said, share=moved)
    elif not -0.03 <= own <= 0.12:
        said = f"Inflation of {name} is implausible: {finding}"
        yield warning(f"{name}_own_inflation_implausible", said, share=moved)
    if error > 0.02 and not -0.03 <= used <= 0.12:
        said = f"{name}.inflation of {used:.1%} a year is implausible, and it drives the reserve."
        yield warning(f"{name}_inflation_implausible", said, share=moved)


def _limit_warnings(data: AmountData, estimate: AmountEstimate) -> Iterator[Notice]:
    claims, rows = Censoring.of(data.known, data.given), data.known.row[~data.known.is_open]
    capped, positives = int(claims.at_limit.sum()), int(np.sum(data.amounts > 0))
    if capped > _MANY_CAPPED * positives:
        yield warning(
            "many_at_limit",
            f"Of {counted(positives, 'settled claim')} with indemnity, {capped / positives:.0%} "
            "were paid at their policy limit, so the size of a claim above it is an extrapolation. "
            "Do not rely on the figures for claims with a higher limit, or with none.",
            share=_share_extrapolated(data, estimate, claims.limits[claims.at_limit].max()),
        )
    top = data.amounts.max()
    at_top = (claims.paid == top) & ~claims.at_limit
    if _FEWEST_AT_TOP <= at_top.sum() < positives:
        yield warning(
            "undeclared_limit",
            f"The largest indemnity, {top:,.0f}, was paid on {at_top.sum():,} settled claims "
            f"({in_rows(rows[at_top])}), and the fit takes it as their true size. If it was their "
            "limit, set policy_limit to it, or give each claim's own limit in column.policy_limit.",
            share=at_top.sum() / positives,
        )


def _share_extrapolated(data: AmountData, estimate: AmountEstimate, highest: float) -> float:
    """Roughly, of the open claims' indemnity, what lies above the highest limit that was paid."""
    limits = data.known.limits(book_limit(data.given))[data.known.is_open]
    if not len(limits):
        return 0.0
    size, scales = size_of(estimate.p_zero, estimate.table), np.full(1, estimate.scales.mean())
    seen, whole = (limited_moment(size, scales, x).sum() for x in (limits.clip(0, highest), limits))
    return float(1 - seen / whole)
