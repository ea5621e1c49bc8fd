"""Drawing one claim's delay and cost, from tables of the model."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from atrp_xl.errors import InputError
from atrp_xl.kernels import kernel
from atrp_xl.model.amounts import Mixture, log_delay
from atrp_xl.model.arrays import Floats
from atrp_xl.model.copula import NEGLIGIBLE_THETA, frank_partner
from atrp_xl.model.delays import Delay
from atrp_xl.model.model import Model
from atrp_xl.valuation.block import Members
from atrp_xl.valuation.cohorts import Cohorts
from atrp_xl.valuation.lookup import (
    CHANCES,
    FIRST_CHANCE,
    knots,
    locate,
    piece_of,
    pieces,
    uniform,
)

SHORTEST_DELAY = 2.0**-30
FIRST_DELAY = piece_of(SHORTEST_DELAY)
DRAWS_A_CLAIM = 8
_TERMS_A_YEAR = 64

# The columns of a claim's record.
TYPE, AGE, LIMIT, OFFSET, HAZARD, WITHIN, FACTOR_X, FACTOR_Y, CHANCE_X, CHANCE_Y = range(10)

_partner = kernel()(frank_partner)


class Tables(NamedTuple):
    delays: Floats  # by type: cumulative hazard -> delay
    first_hazard: int
    growth: Floats  # delay -> the factor of each amount
    net: Floats  # term, in even steps -> each amount's inflation and discount
    first_term: float
    paid_by: float
    sizes: Floats  # by amount: chance of being exceeded, among those above zero -> size
    stretch_x: float  # 1 / (1 − p_zero)
    stretch_y: float
    theta: float


@lru_cache(maxsize=8)
def _size_pieces(size: Mixture) -> Floats:
    """Each piece keeps its exact mean, so the table's mean is the mixture's."""
    table = np.zeros((len(CHANCES) - 1, 2))
    if size.components:
        chances = CHANCES[:-1] * (1 - size.p_zero)
        logs = size.log_quantiles(chances)
        sizes = np.exp(logs)
        # The second term makes up for any miss in the quantile, and splits an atom.
        means = size.above(logs, 1) + sizes * (chances - size.above(logs))
        means = np.clip(np.diff(means) / np.diff(chances), sizes[1:], sizes[:-1])
        drops = np.minimum(-np.diff(sizes), 2 * means)
        table[:-1] = np.column_stack([means + drops / 2, -drops])
    return table


def delay_knots(delay: Delay, hazards: Floats, longest: float) -> Floats:
    """The delays at which the cumulative hazard reaches each value."""
    step = min(0.02, 0.05 / delay.sharpness)
    logs = np.arange(math.log(SHORTEST_DELAY), math.log(2 * longest) + step, step)
    reached = np.log(np.maximum(-delay.log_survival(np.exp(logs)), 1e-305))
    return np.exp(np.interp(np.log(hazards), np.maximum.accumulate(reached), logs))


def _paired(values: Sequence[Floats]) -> Floats:
    return np.concatenate([pieces(each) for each in values], axis=1)


def tabulate(model: Model, cohorts: Cohorts, span: tuple[float, float] | None = None) -> Tables:
    """`span` is the least and greatest limit that a delay will be drawn under."""
    limits = cohorts.ages + cohorts.reaches
    shortest, longest = span or (limits.min(), limits.max())
    delays = [model.settlement(name) for name in cohorts.type_names]
    ends = np.array([-each.log_survival(np.array([shortest, longest])) for each in delays])
    if ends[np.unique(cohorts.types), 0].min() < 1e-280:
        raise InputError(
            "The settlement delay gives some claims no chance of settling within the horizon. "
            "Check the settlement parameters, which are in years, and max_years."
        )
    lowest = np.clip(ends[:, 0].min(), 1e-280, 1.0) * 2.0**-24
    hazards = knots(lowest, min(ends[:, 1].max(), 1e300))
    years = knots(SHORTEST_DELAY, limits.max())
    first, last = cohorts.starts.min(), (cohorts.starts + cohorts.reaches).max()
    terms = first + np.arange((last - first) * _TERMS_A_YEAR + 3) / _TERMS_A_YEAR
    stretch_x, stretch_y = (1 / max(1 - each.size.p_zero, 1e-300) for each in model.amounts)
    return Tables(
        delays=pieces(np.array([delay_knots(each, hazards, longest) for each in delays])),
        first_hazard=piece_of(lowest),
        growth=_paired([np.exp(a.kappa * log_delay(years, a.kappa_limit)) for a in model.amounts]),
        net=_paired([np.exp(rates.log_net(terms)) for rates in model.rates]),
        first_term=float(first),
        paid_by=float(model.paid_by),
        sizes=np.array([_size_pieces(each.size) for each in model.amounts]),
        stretch_x=float(stretch_x),
        stretch_y=float(stretch_y),
        theta=float(model.theta) if abs(model.theta) > NEGLIGIBLE_THETA else 0.0,
    )


def records(model: Model, cohorts: Cohorts, members: Members) -> Floats:
    """What a kernel needs of each member."""
    table = np.ones((len(cohorts), 10))
    table[:, TYPE], table[:, AGE] = cohorts.types, cohorts.ages
    table[:, LIMIT], table[:, OFFSET] = (
        cohorts.ages + cohorts.reaches,
        cohorts.starts - cohorts.ages,
    )
    for code, name in enumerate(cohorts.type_names):
        own = cohorts.types == code
        start, end = (-model.settlement(name).log_survival(table[own, k]) for k in (AGE, LIMIT))
        table[own, HAZARD], table[own, WITHIN] = start + 0.0, -np.expm1(start - end)
        for column, amount in zip((FACTOR_X, FACTOR_Y), model.amounts, strict=True):
            table[own, column] = math.exp(amount.effects.get(name, 0.0))
    table = table[members.cohorts]
    table[:, [FACTOR_X, FACTOR_Y]] *= members.left.multiples
    table[:, [CHANCE_X, CHANCE_Y]] = members.left.chances
    return table


@kernel(inline="always")
def delay_at(tables: Tables, claim_type: float, hazard: float) -> float:
    piece, along = locate(hazard, tables.first_hazard, tables.delays.shape[1])
    code = np.uint64(claim_type)
    return tables.delays[code, piece, 0] + along * tables.delays[code, piece, 1]


@kernel(inline="always")
def _size(tables: Tables, amount: int, chance: float) -> float:
    piece, along = locate(chance, FIRST_CHANCE, tables.sizes.shape[1])
    return tables.sizes[amount, piece, 0] + along * tables.sizes[amount, piece, 1]


@kernel(inline="always")
def draw_cost(
    tables: Tables, claims: Floats, row: int, delay: float, key: np.uint64, counter: int
) -> float:
    """The present value of a claim that settles after `delay`. It uses counters + 1 to + 4."""
    u, v = uniform(key, counter + 1), uniform(key, counter + 2)
    if tables.theta != 0:
        v = _partner(u, v, tables.theta)
    x = claims[row, FACTOR_X] * _size(tables, 0, u * tables.stretch_x)
    y = claims[row, FACTOR_Y] * _size(tables, 1, v * tables.stretch_y)
    if claims[row, CHANCE_X] + claims[row, CHANCE_Y] < 2:
        x *= uniform(key, counter + 3) < claims[row, CHANCE_X]
        y *= uniform(key, counter + 4) < claims[row, CHANCE_Y]
    piece, along = locate(delay, FIRST_DELAY, tables.growth.shape[0])
    x *= tables.growth[piece, 0] + along * tables.growth[piece, 1]
    y *= tables.growth[piece, 2] + along * tables.growth[piece, 3]
    term = delay + claims[row, OFFSET]
    place = (term - tables.first_term) * _TERMS_A_YEAR
    step = np.uint64(np.int64(place))
    along = place - np.int64(place)
    x *= tables.net[step, 0] + along * tables.net[step, 1]
    y *= tables.net[step, 2] + along * tables.net[step, 3]
    return x + y if term <= tables.paid_by else 0.0
