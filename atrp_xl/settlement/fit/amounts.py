"""Fitting indemnity or expense to the settled claims."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from atrp_xl.basis.calendar import start_of
from atrp_xl.basis.catalogue import AMOUNTS
from atrp_xl.basis.parameters import DEFAULTS, Parameters, series
from atrp_xl.basis.rates import as_force, from_force
from atrp_xl.errors import at_stake
from atrp_xl.estimation.fit import Fit, ParameterValues
from atrp_xl.estimation.normal_mixture import MEAN, SIGMA, WEIGHT, fit_normal_mixture
from atrp_xl.estimation.regression import Sample
from atrp_xl.listing.known import KnownClaims
from atrp_xl.numerics.arrays import Flags, Floats
from atrp_xl.phrases import counted
from atrp_xl.settlement.fit.claim_types import separate_types
from atrp_xl.settlement.fit.held_mixture import held_table, mixture_rows
from atrp_xl.settlement.fit.slopes import Prior, Slopes, fit_slopes, prior_pull, refit_slopes
from atrp_xl.settlement.pricing import log_delay

_SMALLEST_SIGMA = 0.05
_CLAIMS_A_COMPONENT = 20
_LARGEST_EFFECT = 10.0


@dataclass(frozen=True, eq=False, kw_only=True)
class _Estimate:
    values: ParameterValues
    slopes: Slopes
    table: Floats
    mixture_converged: bool
    shift: float  # of the mus, from where EM left them to where they balance
    level_ratio: float  # of the level that type effects are measured from, to the mean size
    balance: float  # the model's total for the settled claims, over their actual total


@dataclass(frozen=True, eq=False)
class _AmountData:
    name: str
    given: Parameters
    known: KnownClaims
    held: Floats

    def setting(self, name: str) -> object:
        return self.given.get(name, DEFAULTS.get(name))

    @property
    def basis(self) -> str:
        return str(self.setting("rate_basis"))

    @cached_property
    def usable(self) -> Flags:
        """Among the settled claims."""
        return ~np.isnan(self.known.settled.amounts[:, AMOUNTS.index(self.name)])

    @cached_property
    def amounts(self) -> Floats:
        return self.known.settled.amounts[self.usable, AMOUNTS.index(self.name)]

    @cached_property
    def columns(self) -> dict[str, Floats]:
        settled = self.known.settled
        limit = self.given.get(f"{self.name}.kappa_limit", math.inf)
        return {
            "inflation": settled.times[self.usable] - start_of(self.given["inflation_base_date"]),
            "kappa": log_delay(settled.delays[self.usable], limit),
        }

    @cached_property
    def held_effects(self) -> dict[str, float]:
        by_type = self.setting("by_type") == "yes"
        return series(self.given, f"{self.name}.effect[", "]") if by_type else {}

    @cached_property
    def free_types(self) -> list[str]:
        separate = separate_types(self.known) if self.setting("by_type") == "yes" else []
        return [each for each in separate if each not in self.held_effects]

    def by_claim(self, by_type: dict[str, float]) -> Floats:
        table = np.array([by_type.get(each, 0.0) for each in self.known.types[1]])
        return table[self.known.settled.types[self.usable]]

    @property
    def prior(self) -> Prior:
        mean, sd = (
            self.given.get(k, DEFAULTS[k]) for k in ("inflation_prior", "inflation_prior_sd")
        )
        return Prior(mean=as_force(mean, self.basis), sd=sd)

    def _held_slopes(self) -> dict[str, float]:
        held = {
            k: self.given[f"{self.name}.{k}"]
            for k in self.columns
            if f"{self.name}.{k}" in self.given
        }
        if "inflation" in held:
            held["inflation"] = as_force(held["inflation"], self.basis)
        return held

    @cached_property
    def unpinned(self) -> "_AmountData":
        pins = re.compile(rf"{self.name}\.(inflation|kappa|p_zero|effect\[.+\])", re.DOTALL)
        given = {k: v for k, v in self.given.items() if not pins.fullmatch(k)}
        lone = self.held.shape[1] == 1  # whose weight is no pin
        if given == self.given and np.isnan(self.held[int(lone) :]).all():
            return self
        return _AmountData(self.name, given, self.known, np.full_like(self.held, np.nan))

    def sample(self, weights: Floats, level: float | None) -> Sample:
        """Group 0 has the level that effects are measured from. Thin types come last."""
        numbers = {each: k + 1 for k, each in enumerate(self.free_types)}
        numbers |= dict.fromkeys(self.held_effects, 0)
        thin = len(self.free_types) + 1 if self.unpinned.free_types else 0
        groups = np.array([numbers.get(each, thin) for each in self.known.types[1]], np.int64)
        return Sample(
            amounts=self.amounts / (level or 1.0),
            weights=weights,
            groups=groups[self.known.settled.types[self.usable]],
            free_levels=np.array([level is None] + [True] * thin),
        )

    def estimate(self, weights: Floats, prior: Prior, first: _Estimate | None = None) -> _Estimate:
        """Fit everything that is free. A resample starts from `first`, the unpinned estimate.

        Pins move the fit on from the unpinned one, so that at their fitted values they leave it.
        """
        name, amounts = self.name, self.amounts
        p_zero = self.given.get(
            f"{name}.p_zero", float(weights[amounts == 0].sum() / weights.sum())
        )
        staged, offset = self.setting("calibration") == "staged", self.by_claim(self.held_effects)
        if self.unpinned is self:
            sample, own = self.sample(weights, None), first and first.slopes.own_inflation
            slopes = fit_slopes(
                sample, self.columns, offset, prior, staged, own[1] if own else None
            )
            start, shift = first.table if first else None, 0.0
        else:
            free = self.unpinned.estimate(weights, prior, first)
            level = None if np.isnan(self.held).any() else _mean(p_zero, self.held)
            sample = self.sample(weights, level and level * free.level_ratio)
            plain = replace(self.unpinned.sample(weights, None), amounts=sample.amounts)
            pull = prior_pull(plain, self.columns, 0 * offset, prior, free.slopes)
            slopes = refit_slopes(
                sample, self.columns, offset, self._held_slopes(), prior, free.slopes,
                math.inf if staged else pull,
            )  # fmt: skip
            start, shift = free.table, free.shift
        offset = offset + sum(slope * self.columns[key] for key, slope in slopes.values.items())
        effects = self._effects(sample, offset)
        scale = np.exp(offset + self.by_claim(effects))
        target = float(weights @ amounts / (weights @ scale))
        if start is not None and shift:  # EM's own solution, for sizes that have moved by as much
            start = start + np.array([[0], [math.log(target / _mean(p_zero, start))], [0]])
        table, converged = self._mixture(weights, scale * math.exp(-shift), start)
        return _Estimate(
            shift=_shift_to_mean(table, np.isnan(self.held[MEAN]), p_zero, target),
            level_ratio=float(weights @ scale / (weights @ np.exp(offset))),
            values={
                f"{name}.inflation": from_force(slopes.values["inflation"], self.basis),
                f"{name}.kappa": slopes.values["kappa"],
                f"{name}.p_zero": p_zero,
                **mixture_rows(name, table),
                **{f"{name}.effect[{each}]": effect for each, effect in effects.items()},
            },
            slopes=slopes,
            table=table,
            mixture_converged=converged,
            balance=_mean(p_zero, table) / target,
        )

    def _effects(self, sample: Sample, offset: Floats) -> dict[str, float]:
        """Each type's level against the whole book's, or against the one that is held."""
        if not self.free_types:
            return {}
        levels = sample.regress(np.empty((0, len(offset))), offset).levels
        if not levels[0] > 0:
            levels[0] = sample.weights @ sample.amounts / (sample.weights @ np.exp(offset))
        limit = math.exp(_LARGEST_EFFECT)
        effects = np.log(np.clip(levels[1:-1] / levels[0], 1 / limit, limit))
        return dict(zip(self.free_types, effects.tolist(), strict=True))

    def _mixture(self, weights: Floats, scale: Floats, start: Floats | None) -> tuple[Floats, bool]:
        if not np.isnan(self.held).any():
            return self.held.copy(), True
        paid = self.amounts > 0
        logs, scale = np.log(self.amounts[paid] / scale[paid]), scale[paid]
        # The power law fits the quickest claims worst, and open claims are not like them.
        relevance = np.minimum(scale / np.median(scale), 1.0)
        floor = 1.0 if len(logs) < 3 else _SMALLEST_SIGMA
        found = fit_normal_mixture(logs, weights[paid] * relevance, self.held, floor, start)
        table = found.table.copy()
        table[SIGMA] = np.minimum(table[SIGMA], 6.0)
        return table, found.converged


def _component_means(p_zero: float, table: Floats) -> Floats:
    weights = table[WEIGHT] / table[WEIGHT].sum()
    return (1 - p_zero) * weights * np.exp(table[MEAN] + table[SIGMA] ** 2 / 2)


def _mean(p_zero: float, table: Floats) -> float:
    return float(_component_means(p_zero, table).sum())


def _shift_to_mean(table: Floats, free: Flags, p_zero: float, target: float) -> float:
    """Move the free mus together until the model's mean balances the settled total."""
    means = _component_means(p_zero, table)
    wanted = target - means[~free].sum()
    shift = math.log(wanted / means[free].sum()) if means[free].sum() > 0 and wanted > 0 else 0.0
    table[MEAN, free] += shift
    return shift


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
            return Fit(values={f"{name}.p_zero": 1.0}, warnings=(reason,))
        return Fit(values=settled_rows, missing=free)

    warnings = []
    supported = max(1, positives // _CLAIMS_A_COMPONENT)
    if (
        held.shape[1] > supported
        and np.isnan(held[1:, supported:]).all()
        and not (held[0] < 1).any()
    ):
        held = held_table(name, {**given, f"{name}.components": supported}, can_fit=True)
        warnings.append(
            f"The {name} rests on only {counted(positives, 'settled claim')}: too few for a "
            f"reliable fit. Its mixture has {counted(supported, 'lognormal')}."
        )
    data = _AmountData(name, given, known, held)
    if not free and not data.free_types:
        return Fit(values=settled_rows)
    return _fitted_amount(data, bool(free), warnings)


def _fitted_amount(data: _AmountData, is_incomplete: bool, warnings: list[str]) -> Fit:
    name, prior, ones = data.name, data.prior, np.ones(len(data.amounts))
    unpinned = data.unpinned.estimate(ones, prior)
    estimate = unpinned if data.unpinned is data else data.estimate(ones, prior)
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
        drawn = data.estimate(weights, belief, unpinned)
        if estimate.slopes.converged and not drawn.slopes.converged:
            raise ArithmeticError(f"the refit of {name} did not converge")
        return drawn.values

    def influences() -> Floats:
        sample, known = data.unpinned.sample(ones, None), data.known
        offset = sum(slope * data.columns[key] for key, slope in unpinned.slopes.values.items())
        residuals = sample.regress(np.empty((0, len(ones))), np.asarray(offset)).residuals
        terms = [*data.columns.values(), *(sample.groups == np.unique(sample.groups)[:, None])]
        rows = np.zeros((len(terms), len(known)))
        rows[:, known.ranks[~known.is_open][data.usable]] = residuals * np.array(terms)
        return rows

    p_zero = values[f"{name}.p_zero"]
    errors = {f"{name}.{key}": error for key, error in estimate.slopes.errors.items()}
    errors[f"{name}.p_zero"] = math.sqrt(p_zero * (1 - p_zero) / len(data.amounts))
    return Fit(
        values=values,
        warnings=(*warnings, *_warnings(data, estimate)),
        standard_errors=lambda: errors,
        redraw=redraw,
        influences=influences,
    )


def _warnings(data: _AmountData, estimate: _Estimate) -> Iterator[str]:
    name, slopes = data.name, estimate.slopes
    for key in slopes.unsupported:
        value = estimate.values[f"{name}.{key}"]
        shown = f"{value:.1%}" if key == "inflation" else f"{value:.3g}"
        yield f"The claims cannot support {name}.{key}, so it is set to {shown}. Give your own."
    if not slopes.converged:
        yield f"The fit of {name}.inflation and {name}.kappa did not converge. Give one or both."
    if not estimate.mixture_converged:
        yield f"The mixture for {name} did not converge. Try a lower {name}.components."
    if abs(estimate.balance - 1) > 0.05:
        yield at_stake(
            f"With the parameters given, the model's {name} for the settled claims is "
            f"{estimate.balance:.0%} of what was paid. Leave its mu parameters blank to "
            "balance it.",
            share=1 / estimate.balance - 1,
        )
    if "inflation" in slopes.errors:
        yield from _inflation_warnings(name, slopes, estimate.values[f"{name}.inflation"], data)
    if slopes.errors.get("kappa", 0.0) > 0.3:
        yield (
            f"{name}.kappa is poorly determined: {slopes.values['kappa']:.2f} with a standard "
            f"error of {slopes.errors['kappa']:.2f}."
        )


def _inflation_warnings(name: str, slopes: Slopes, used: float, data: _AmountData) -> Iterator[str]:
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
        yield at_stake(f"Inflation of {name} is poorly determined: {finding}", share=moved)
    elif not -0.03 <= own <= 0.12:
        yield at_stake(f"Inflation of {name} is implausible: {finding}", share=moved)
    if error > 0.02 and not -0.03 <= used <= 0.12:
        yield at_stake(
            f"{name}.inflation of {used:.1%} a year is implausible, and it drives the reserve.",
            share=moved,
        )
