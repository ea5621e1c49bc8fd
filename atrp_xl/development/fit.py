"""Each open claim's reserve, as a weighted mean of four forms."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from atrp_xl.aggregation.views import in_view
from atrp_xl.basis.catalogue import AMOUNTS, FORMS
from atrp_xl.basis.parameters import DEFAULTS, Parameters, declared
from atrp_xl.basis.terms import Terms, book_limit
from atrp_xl.development.experience import Experience, spread_over
from atrp_xl.development.steps import Evaluations
from atrp_xl.errors import InputError, at_stake
from atrp_xl.estimation.fit import Fit, FrozenRows, rows_named
from atrp_xl.listing.formats.cells import quoted
from atrp_xl.listing.known import KnownClaims
from atrp_xl.numerics.arrays import Floats
from atrp_xl.phrases import counted, listed
from atrp_xl.settlement.model import SettlementModel
from atrp_xl.settlement.open_claims import OpenClaims
from atrp_xl.triangles.origins import Origins

_USUAL_WEIGHTS = {"case": 0.35, "incurred": 0.25, "ladder": 0.25, "settlement": 0.15}
_HALVING_DISTANCE = 0.3  # in logs: a form this far from the middle of them keeps half its weight
_FEWEST_STEPS, _STEADY_STEPS = 20, 200
_YEARS_FOR_AUTO = 1.98
_FAR_APART, _OUTSIZE = 1.5, 3
TAIL = "development.tail"
WEIGHTS = {form: f"development.{form}_weight" for form in FORMS}
_USED = (*(f"{name}." for name in (*AMOUNTS, "settlement", "development")), "by_type", "rate_basis",
         "inflation_base_date", "valuation_date", "policy_limit")  # fmt: skip


@dataclass(frozen=True, eq=False, kw_only=True)
class Developed:
    """Nominal amounts, for the open claims in their order among the known ones."""

    experience: Experience
    forms: dict[str, Floats]
    weights: dict[str, float]
    tail: float
    added_tail: float  # by a pin, to the regressions' own
    unpaid: Floats
    limited: Floats  # the same, held to each claim's policy limit
    earlier: "Developed | None" = None  # the same lessons on the claims that they came from

    def new_claim(self, force: float) -> tuple[float, float, float]:
        """As Experience.new_claim gives it."""
        if not (self.earlier and self.experience.later):
            return self.experience.new_claim(self.limited, force)
        mean, square, error = self.earlier.new_claim(force)
        grown = math.exp(force * (self.experience.later.times[-1] - self.experience.seen.times[-1]))
        return mean * grown, square * grown**2, error


@lru_cache(maxsize=4)
def _experience(known: KnownClaims) -> Experience:
    assert known.history
    return Experience(Evaluations(known, known.history), np.ones(len(known)))


def _within_limits(known: KnownClaims, parameters: Parameters) -> Experience:
    return _experience(in_view(known, Terms(policy_limit=book_limit(parameters))))


def obstacle(known: KnownClaims, chosen: bool) -> str:
    """Why the claims cannot support this model, if so. Less will do if the user has chosen it."""
    if not known.history:
        return "it needs a history: the claims at several evaluations, with their case reserves"
    if known.has_window:
        return "it cannot value a closed-claims window"
    if not (known.history.paid > 0).any():
        return "the history shows no payments"
    seen = _experience(known).seen
    if not len(seen.days) or seen.days[-1] != known.history.evaluations[-1]:
        return "no open claim has a case reserve at the latest evaluation"
    if not chosen and (len(seen.days) < 3 or np.ptp(seen.times) < _YEARS_FOR_AUTO):
        return "it needs case reserves at three evaluations spanning two years"
    if len(seen.days) < 2 or seen.open_steps < _FEWEST_STEPS:
        return f"fewer than {_FEWEST_STEPS} open claims are followed from one evaluation to a later"
    return ""


def _settlement_form(known: KnownClaims, parameters: Parameters) -> Floats:
    """The paper's model, with no stress and no discount."""
    block = OpenClaims(SettlementModel({**DEFAULTS, **parameters}), known, Origins.undivided(known))
    return block.values.nominal[block.profile_of]


def _weights(totals: Mapping[str, float], given: Parameters) -> dict[str, float]:
    """Those given, and the rest in the usual proportions, less for a form far from the others."""
    held = {form: given[name] for form, name in WEIGHTS.items() if name in given}
    if absent := [form for form, weight in held.items() if weight and form not in totals]:
        raise InputError(
            f"{WEIGHTS[absent[0]]} must be 0: there are no settled claims to fit it on."
        )
    logs = {form: math.log(max(total, 1e-300)) for form, total in totals.items()}
    middle = np.median(list(logs.values()))
    free = {
        form: _USUAL_WEIGHTS[form] / (1 + ((log - middle) / _HALVING_DISTANCE) ** 2)
        for form, log in logs.items()
        if form not in held
    }
    room = 1 - sum(held.values())
    if room < -0.001 or (room > 0.001 and not free):
        raise InputError(
            f"The development weights must add to 1, but those given add to {1 - room:.4g}."
        )
    weights = held | {
        form: float(max(room, 0) * x / sum(free.values())) for form, x in free.items()
    }
    return dict.fromkeys(FORMS, 0.0) | weights


def rows_used(parameters: Parameters) -> FrozenRows:
    own = rows_named({**DEFAULTS, **parameters}, *_USED)
    return frozenset(row for row in own if (found := declared(row[0])) and found.stage == "fit")


@lru_cache(maxsize=8)
def develop(
    known: KnownClaims, rows: FrozenRows, has_paper: bool, resample: tuple[int, ...] = ()
) -> Developed:
    """A resample, named by its seed, gives the claims random weights."""
    parameters = dict(rows)
    experience = _within_limits(known, parameters)
    if resample:
        draws = np.random.default_rng(resample).standard_exponential(len(known))
        experience = replace(experience, claim_weights=draws[known.ranks])
    return _blended(experience, known, parameters, has_paper)


def carried_forward(
    found: Developed, later: KnownClaims, parameters: Parameters, has_paper: bool
) -> Developed:
    """The reserves that an earlier development gives the claims as they stood later."""
    if why := obstacle(later, chosen=True):
        raise InputError(f"The earlier development cannot be carried forward, since {why}.")
    experience = replace(found.experience, later=_within_limits(later, parameters).seen)
    free = {name: value for name, value in parameters.items() if name != TAIL}
    return replace(_blended(experience, later, free, has_paper, found.added_tail), earlier=found)


def _blended(
    experience: Experience,
    known: KnownClaims,
    parameters: Parameters,
    has_paper: bool,
    added_tail: float = 0.0,
) -> Developed:
    forms, usual = dict(experience.forms), book_limit(parameters)
    if has_limits := np.isfinite(known.limits(usual)).any():
        load = experience.limit_load(experience.seen.known.limits(usual))
        forms = {form: load * each for form, each in forms.items()}
    if has_paper:
        forms["settlement"] = _settlement_form(known, parameters)
    weights = _weights({form: float(each.sum()) for form, each in forms.items()}, parameters)
    unpaid = np.average(list(forms.values()), axis=0, weights=[weights[form] for form in forms])
    beyond = sum(weights[form] * amount for form, amount in experience.tails.items())
    before_tail = max(float(experience.all_today.paid.sum() + unpaid.sum()) - beyond, 1e-300)
    own_tail = 1 + beyond / before_tail
    tail = parameters.get(TAIL, own_tail + added_tail)
    unpaid = spread_over(unpaid, unpaid.sum() - beyond + (tail - 1) * before_tail)
    return Developed(
        experience=experience,
        forms=forms,
        weights=weights,
        tail=tail,
        added_tail=tail - own_tail,
        unpaid=unpaid,
        limited=experience.within_limits(unpaid, experience.today, known.limits(usual))
        if has_limits
        else unpaid,
    )


def fit_development(so_far: Parameters, known: KnownClaims, paper: Sequence[Fit]) -> Fit:
    """Which claim model is used, and this one's weights and tail. `paper` is the other's fits."""
    has_paper = not any(fit.missing for fit in paper)
    is_settlement_given = has_paper and not any(fit.redraw for fit in paper)
    choice = so_far.get("claim_model", "auto")
    if choice == "settlement" or (choice == "auto" and (is_settlement_given or not known.history)):
        return Fit(values={"claim_model": "settlement"})
    if why := obstacle(known, choice == "development"):
        if choice == "development":
            raise InputError(
                f"claim_model is development, but {why}. Set it to auto or settlement."
            )
        said = f"The paper's model is used, and not the development of case reserves, since {why}."
        return Fit(values={"claim_model": "settlement"}, warnings=(said,))
    found = develop(known, rows_used(so_far), has_paper)
    values = {WEIGHTS[form]: weight for form, weight in found.weights.items()}
    return Fit(
        values={"claim_model": "development", TAIL: found.tail, **values},
        warnings=tuple(_warnings(found)),
        redraw=lambda *_: {},  # each draw develops a resample of its own
    )


def _warnings(found: Developed) -> Iterator[str]:
    experience = found.experience
    seen, steps = experience.seen, experience.steps.weights.sum()
    if steps < _STEADY_STEPS or np.ptp(seen.times) < _YEARS_FOR_AUTO:
        yield at_stake(
            f"The history is thin: {steps:,.0f} open claims followed for a step, over "
            f"{np.ptp(seen.times):.1f} years. The development leans on the case reserves as they "
            "stand.",
            found.unpaid.sum() - experience.today.case_reserve.sum(),
        )
    totals = {FORMS[k]: each.sum() for k, each in found.forms.items() if found.weights[k] > 0.05}
    low, high = (pick(totals, key=totals.__getitem__) for pick in (min, max))
    if totals[high] > _FAR_APART * totals[low]:
        yield at_stake(
            f"The forms of the development model disagree: {low} gives {totals[low]:,.0f} and "
            f"{high} {totals[high]:,.0f}. See the Development sheet, and consider their weights.",
            totals[high] - totals[low],
        )
    furthest = int(np.abs(np.log(experience.restatements)).argmax())
    if abs((change := experience.restatements[furthest]) - 1) > 0.1:
        yield at_stake(
            f"Case reserves seem {abs(change - 1):.0%} {'stronger' if change > 1 else 'weaker'} "
            f"than at {seen.days[furthest]}, against the cost of closed claims. Earlier ones are "
            "restated to today's strength. Ask the claims handlers what changed.",
            share=change - 1,
            of="rbns",
        )
    ages = experience.today.age
    beyond = found.unpaid @ (
        1 - experience.payment.share(ages, np.maximum(ages, experience.oldest_age))
    )
    if beyond > 0.4 * found.unpaid.sum():
        yield at_stake(
            f"{beyond / found.unpaid.sum():.0%} of the reserve is paid at ages past the oldest in "
            f"the history ({experience.oldest_age:.1f} years). No data confirm it: consider "
            f"{TAIL}.",
            float(beyond),
        )
    yield from _case_reserve_warnings(found)


def _case_reserve_warnings(found: Developed) -> Iterator[str]:
    experience, known = found.experience, found.experience.seen.known
    reserves, names = experience.today.case_reserve, known.claim_id[known.is_open]
    if blank := int(np.isnan(known.case_reserve[known.is_open]).sum()):
        yield at_stake(
            f"The case reserve is blank on {counted(blank, 'open claim')}, and is taken as zero.",
            share=blank / len(reserves),
            of="rbns",
        )
    largest = experience.steps.start.case_reserve.max()
    if (outsize := (reserves > _OUTSIZE * largest) & (reserves > 0.05 * reserves.sum())).any():
        yield at_stake(
            f"The case reserve of {listed([quoted(each) for each in names[outsize]])} is over "
            f"{_OUTSIZE} times any that the history has followed. The model holds "
            f"{found.unpaid[outsize].sum():,.0f} against {reserves[outsize].sum():,.0f}: review "
            "that.",
            found.unpaid[outsize].sum(),
        )
