"""A model and its claims, in the form that the simulation kernels read."""

import math
from collections.abc import Callable, Iterable
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from atrp_xl.aggregation.simulation import size_table
from atrp_xl.basis.delays import Delay
from atrp_xl.errors import InputError
from atrp_xl.numerics.arrays import Floats
from atrp_xl.numerics.lookup import knots, table_of, through
from atrp_xl.settlement.cohort_block import CohortBlock
from atrp_xl.settlement.copula import NEGLIGIBLE_THETA
from atrp_xl.settlement.pricing import Pricing

SHORTEST_DELAY = 2.0**-30
TERMS_A_YEAR = 64
_HIGHEST_HAZARD = 1e250
_LOGS = table_of(np.log1p, 2.0**-130, 2.0**130)

# The columns of a claim's record. A delay's term is the delay plus OFFSET; HAZARD is the
# cumulative hazard at its AGE, and WITHIN the chance from there of settling by its LIMIT.
TYPE, AGE, LIMIT, OFFSET, HAZARD, WITHIN = range(6)
# For each amount: its multiple, that with the rates over OFFSET, and a factor on its chance.
FACTOR_X, FACTOR_Y, NET_X, NET_Y, CHANCE_X, CHANCE_Y = range(6, 12)
# For a sliced claim: each amount's discount over OFFSET and what is paid of it, and then where each
# slice of the rest of the indemnity ends.
LATER_X, LATER_Y, PAID_X, PAID_Y, SLICE_ENDS = range(12, 17)


class DrawTables(NamedTuple):
    # By type, from the cumulative hazard. With level rates it gives each amount's whole factor,
    # and its discount if claims are sliced. The next three are then empty. Otherwise it gives the
    # delay.
    by_hazard: Floats
    growth: Floats  # delay -> the factor of each amount, side by side
    net: Floats  # term, in even steps -> each amount's inflation and discount
    discounts: Floats  # the same for discount alone; empty unless claims are sliced
    shares: tuple[float, float]  # the view's, outside the layer and in it
    first_term: float
    paid_by: float
    sizes_x: Floats  # chance of being exceeded, among sizes above zero -> size
    sizes_y: Floats
    stretch_x: float  # 1 / (1 − p_zero)
    stretch_y: float
    theta: float
    decay: Floats  # for the copula: u -> exp(−θu)
    logs: Floats  # and y -> log(1 + y)


def delays_reaching(delay: Delay, longest: float, hazards: Floats) -> Floats:
    """The delays at which the cumulative hazard reaches each value."""
    step = min(0.02, 0.05 / delay.sharpness)
    logs = np.arange(math.log(SHORTEST_DELAY), math.log(2 * longest) + step, step)
    reached = np.log(np.maximum(-delay.log_survival(np.exp(logs)), 1e-305))
    return np.exp(np.interp(np.log(hazards), np.maximum.accumulate(reached), logs))


@lru_cache(maxsize=32)
def _hazard_table(
    delay: Delay,
    longest: float,
    hazards: tuple[float, float],
    pricings: tuple[Pricing, ...],
    is_sliced: bool,
) -> Floats:
    """Cumulative hazard -> delay; or, with each amount's pricing, its factor."""
    at = knots(*hazards)
    delays = delays_reaching(delay, longest, at)
    with np.errstate(over="ignore", invalid="ignore"):  # only past every claim's limit
        factors = [each.relative(delays, delays) for each in pricings]
        factors += [each.discount(delays) for each in pricings if is_sliced]
        return np.hstack([through(at, each) for each in factors or [delays]])


def _oldest_hazard(block: CohortBlock) -> float:
    oldest, names = block.cohorts.ages.max(keepdims=True), block.cohorts.type_names
    return max(-block.model.settlement(name).log_survival(oldest)[0] for name in names)


def _hazard_tables(block: CohortBlock, span: tuple[float, float], priced: bool) -> Floats:
    model, cohorts = block.model, block.cohorts
    delays = [model.settlement(name) for name in cohorts.type_names]
    ends = np.array([-each.log_survival(np.array(span)) for each in delays])
    if ends[np.unique(cohorts.types), 0].min() < 1e-250:
        raise InputError(
            "The settlement delay gives some claims no chance of settling within the horizon. "
            "Check the settlement parameters, which are in years, and max_years."
        )
    # Round ends let the blocks of one model share their tables.
    longest = 2.0 ** math.ceil(math.log2(span[1]) + 0.25)
    highest = ends[:, 1].max()
    if priced:  # no uniform takes the hazard further than this
        highest = min(highest, 38 + _oldest_hazard(block))
    hazards = (
        np.clip(ends[:, 0].min(), 1e-250, 1.0) * 2.0**-18,
        64.0 ** math.ceil(math.log(np.clip(highest, 1, _HIGHEST_HAZARD), 64)),
    )
    pricings = model.pricing() if priced else ()
    return np.array(
        [_hazard_table(each, longest, hazards, pricings, block.is_sliced) for each in delays]
    )


def _term_table(
    functions: Iterable[Callable[[Floats], Floats]], first: float, last: float
) -> Floats:
    steps, columns = np.arange((last - first) * TERMS_A_YEAR + 3), []
    for function in functions:
        factors = function(first + steps / TERMS_A_YEAR)
        columns += [factors[:-1] - np.diff(factors) * steps[:-1], np.diff(factors)]
    return np.column_stack(columns)


def tabulate(block: CohortBlock, gaps: tuple[float, float] | None = None) -> DrawTables:
    """The tables that a block is drawn from. `gaps` bounds the limits in settlement trend time."""
    model, cohorts = block.model, block.cohorts
    limits, first = cohorts.ages + cohorts.deadlines, float(cohorts.starts.min())
    level = first >= 0 and not model.curve_terms and model.paid_by == math.inf
    # The hazard says too little of a claim that is far overdue; its delay must be held in range.
    priced = level and gaps is None and _oldest_hazard(block) < 1e6
    growth = net = discounts = np.empty((0, 4))
    last = (cohorts.starts + cohorts.deadlines).max()
    if not priced:
        each = (partial(pricing.relative, terms=0.0) for pricing in model.pricing())
        growth = np.hstack([table_of(function, SHORTEST_DELAY, limits.max()) for function in each])
        net = _term_table([each.worth for each in model.pricing()], first, last)
    if block.is_sliced and not priced:
        discounts = _term_table([each.discount for each in model.pricing()], first, last)
    x, y = model.sizes
    theta = model.theta if abs(model.theta) > NEGLIGIBLE_THETA else 0.0
    return DrawTables(
        by_hazard=_hazard_tables(block, gaps or (limits.min(), limits.max()), priced),
        growth=growth,
        net=net,
        discounts=discounts,
        shares=(model.contract.expense_share, float(model.contract.shares[1])),
        first_term=first,
        paid_by=min(float(model.paid_by), 1e9),
        sizes_x=size_table(x),
        sizes_y=size_table(y),
        stretch_x=1 / max(1 - x.p_zero, 1e-100),
        stretch_y=1 / max(1 - y.p_zero, 1e-100),
        theta=float(theta),
        decay=table_of(lambda u: np.exp(-theta * u), 2.0**-12, 1.0),
        logs=_LOGS,
    )


def records(block: CohortBlock) -> Floats:
    """What a kernel needs of each open claim, or of each cohort of future ones."""
    model, cohorts, profiles = block.model, block.cohorts, block.profiles
    table = np.ones((len(cohorts), 12))
    table[:, TYPE], table[:, AGE] = cohorts.types, cohorts.ages
    table[:, LIMIT] = cohorts.ages + cohorts.deadlines
    table[:, OFFSET] = cohorts.starts - cohorts.ages
    for code, name in enumerate(cohorts.type_names):
        own = cohorts.types == code
        start, end = (-model.settlement(name).log_survival(table[own, k]) for k in (AGE, LIMIT))
        table[own, HAZARD] = np.minimum(start + 0.0, _HIGHEST_HAZARD)
        table[own, WITHIN] = -np.expm1(start - end)
        for k, (pricing, pooled) in enumerate(
            zip(model.pricing(name), model.pricing(), strict=True)
        ):
            today = pricing.price(0.0, 0.0)[1]
            table[own, FACTOR_X + k] = today / pooled.price(0.0, 0.0)[1]
            table[own, NET_X + k] = today * pricing.relative(0.0, 1.0) ** table[own, OFFSET]
    table = table[profiles.cohorts]
    if block.is_sliced:  # which takes each claim's own distribution
        table[:, FACTOR_X : NET_Y + 1] *= profiles.multiples[:, None]
        table[:, [FACTOR_X, NET_X, CHANCE_X]] *= profiles.boosts[:, [0, 0, 1]]
        later = [each.discount(1.0) ** table[:, [OFFSET]] for each in model.pricing()]
        table = np.hstack([table, *later, profiles.paid, np.minimum(block.edges[:, 1:], 1e250)])
    else:
        table[:, FACTOR_X : NET_Y + 1] *= np.tile(block.stand_in[1], 2)
        table[:, [CHANCE_X, CHANCE_Y]] = block.stand_in[0]
    return table if block.has_random_count else np.repeat(table, profiles.counts.astype(int), 0)
