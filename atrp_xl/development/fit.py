"""Each open claim's reserve, as a weighted mean of the methods."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from atrp_xl.aggregation.views import in_view
from atrp_xl.basis.catalogue import DEVELOPMENT_METHODS
from atrp_xl.basis.contract import Contract, book_limit
from atrp_xl.basis.parameters import DEFAULTS, Parameters, at_stage
from atrp_xl.basis.rates import as_force
from atrp_xl.caching import cached
from atrp_xl.claims.known import KnownClaims
from atrp_xl.development.experience import Experience
from atrp_xl.development.methods import spread_over
from atrp_xl.development.new_claims import NewClaimCost
from atrp_xl.development.steps import Evaluations, States
from atrp_xl.errors import InputError
from atrp_xl.estimation.fit import FrozenRows, rows_named
from atrp_xl.numerics.arrays import Floats
from atrp_xl.settlement.model import SettlementModel
from atrp_xl.settlement.open_claims import OpenClaims
from atrp_xl.triangles.origins import Origins

_FEWEST_STEPS = 20
YEARS_FOR_AUTO = 1.98
TAIL, COUNT_FACTOR = "development.tail", "development.ibnr_count_factor"
WEIGHTS = {method: f"development.{method}_weight" for method in DEVELOPMENT_METHODS}


@dataclass(frozen=True, eq=False, kw_only=True)
class Developed:
    """The fitted nominal reserve of each open claim, in their order among the known claims."""

    experience: Experience
    methods: dict[str, Floats]
    weights: dict[str, float]
    tail: float  # a factor on the reported claims' ultimate
    tail_amount: float
    added_tail: float  # by a pin, to the growth methods' own factor
    unpaid: Floats
    limited: Floats  # the same within each policy limit, of the claims that were learnt from
    years_since: float = 0.0

    @cached_property
    def new_claim(self) -> NewClaimCost:
        return NewClaimCost(self.experience, self.limited)

    @property
    def error(self) -> float:
        """The standard error of the total."""
        return self.experience.methods.error(self.experience.today, self.weights)


@cached()
def _evaluations(known: KnownClaims) -> Evaluations:
    assert known.history
    return Evaluations(known, known.history)


@cached()
def _experience(seen: Evaluations, inflation: float) -> Experience:
    return Experience(seen, np.ones(len(seen.known)), inflation)


def _within_limits(known: KnownClaims, parameters: Parameters) -> Evaluations:
    return _evaluations(in_view(known, Contract(policy_limit=book_limit(parameters))))


def obstacle(known: KnownClaims, chosen: bool) -> str:
    """Why the claims cannot support this model, if so. Less will do if the user has chosen it."""
    if not known.history:
        return "it needs a history: the claims at several evaluations, with their case reserves"
    if known.has_window:
        return "it cannot value a closed-claims window"
    if not (known.history.paid > 0).any():
        return "the history shows no payments"
    seen = _evaluations(known)
    if known.history.evaluations[-1] not in seen.days or not known.is_open.any():
        return "no open claim has a case reserve at the latest evaluation"
    if not chosen and (len(seen.days) < 3 or np.ptp(seen.times) < YEARS_FOR_AUTO):
        return "it needs case reserves at three evaluations spanning two years"
    if len(seen.days) < 2 or seen.open_steps < _FEWEST_STEPS:
        return f"fewer than {_FEWEST_STEPS} open claims are followed from one evaluation to a later"
    return ""


def _by_settlement_model(known: KnownClaims, parameters: Parameters) -> Floats:
    """The paper's model, with no stress and no discount."""
    block = OpenClaims(SettlementModel({**DEFAULTS, **parameters}), known, Origins.undivided(known))
    return block.values.nominal[block.profile_of]


def _weights(usual: Mapping[str, float], given: Parameters) -> dict[str, float]:
    """Each method's weight: as given, with what is left shared in the usual proportions."""
    held = {method: given[name] for method, name in WEIGHTS.items() if name in given}
    if absent := [method for method, weight in held.items() if weight and method not in usual]:
        raise InputError(
            f"{WEIGHTS[absent[0]]} must be 0: there are no settled claims to fit it on."
        )
    free = {method: weight for method, weight in usual.items() if method not in held}
    room = 1 - sum(held.values())
    if room < -0.001 or (room > 0.001 and not free):
        raise InputError(
            f"The development weights must add to 1, but those given add to {1 - room:.4g}."
        )
    # What is left by rounding goes to no method.
    shares = spread_over(np.array([*free.values()]), room if room > 0.001 else 0.0)
    return (
        dict.fromkeys(DEVELOPMENT_METHODS, 0.0)
        | held
        | dict(zip(free, shares.tolist(), strict=True))
    )


def rows_used(parameters: Parameters) -> FrozenRows:
    rows = at_stage({**DEFAULTS, **parameters}, "cost", "development") | {"claim_model": "auto"}
    return frozenset(rows.items()) | rows_named(parameters, "valuation_date")


@cached(16)
def develop(
    known: KnownClaims, rows: FrozenRows, has_paper: bool, resample: tuple[int, ...] = ()
) -> Developed:
    """A resample, named by its seed, gives the claims random weights."""
    parameters = dict(rows)
    inflation = as_force(parameters["inflation_prior"], parameters["rate_basis"])
    experience = _experience(_within_limits(known, parameters), inflation)
    if resample:
        draws = np.random.default_rng(resample).standard_exponential(len(known))
        experience = replace(experience, claim_weights=draws[known.ranks])
    return _blended(experience, experience.all_today, known, parameters, has_paper)


def carried_forward(
    found: Developed, later: KnownClaims, parameters: Parameters, has_paper: bool
) -> Developed:
    """The reserves that an earlier development gives the claims as they stood later."""
    if why := obstacle(later, chosen=True):
        raise InputError(f"The earlier development cannot be carried forward, since {why}.")
    experience, seen = found.experience, _within_limits(later, parameters)
    free = {name: value for name, value in parameters.items() if name != TAIL}
    every = experience.as_learnt(seen)
    carried = _blended(experience, every, later, free, has_paper, found.added_tail)
    years = seen.times[-1] - experience.seen.times[-1]
    return replace(carried, limited=found.limited, years_since=years)


def _blended(
    experience: Experience,
    every: States,
    known: KnownClaims,
    parameters: Parameters,
    has_paper: bool,
    added_tail: float = 0.0,
) -> Developed:
    today, usual, load = every.where(every.is_open), book_limit(parameters), 1.0
    if has_limits := np.isfinite(known.limits(usual)).any():
        load = experience.limit_load(experience.seen.known.limits(usual))
    methods = {method: load * each for method, each in experience.methods.unpaid(every).items()}
    if has_paper:
        methods["settlement"] = _by_settlement_model(known, parameters)
    methods = {method: methods[method] for method in DEVELOPMENT_METHODS if method in methods}
    weights = _weights(
        {method: experience.methods.usual_weights[method] for method in methods}, parameters
    )
    unpaid = np.average(
        list(methods.values()), axis=0, weights=[weights[method] for method in methods]
    )
    beyond = load * sum(
        weights[method] * x for method, x in experience.methods.tails(today).items()
    )
    before_tail = max(float(every.paid.sum() + unpaid.sum()) - beyond, 1e-300)
    own_tail = 1 + beyond / before_tail
    tail = parameters.get(TAIL, own_tail + added_tail)
    unpaid = spread_over(unpaid, unpaid.sum() - beyond + (tail - 1) * before_tail)
    limited = experience.within_limits(unpaid, today, known.limits(usual)) if has_limits else unpaid
    return Developed(
        experience=experience,
        methods=methods,
        weights=weights,
        tail=tail,
        tail_amount=(tail - 1) * before_tail,
        added_tail=tail - own_tail,
        unpaid=unpaid,
        limited=limited,
    )
