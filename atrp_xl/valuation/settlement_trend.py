"""Open claims whose delays, taken in report order, form a trend renewal process (section 8)."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numba import prange

from atrp_xl.kernels import kernel
from atrp_xl.model.arrays import Floats, Integers
from atrp_xl.model.calendar import DAYS_A_YEAR
from atrp_xl.model.model import Model
from atrp_xl.valuation.block import Block
from atrp_xl.valuation.claim_costs import (
    AGE,
    DRAWS_A_CLAIM,
    FIRST_DELAY,
    LIMIT,
    SHORTEST_DELAY,
    TYPE,
    Tables,
    delay_at,
    draw_cost,
    records,
    tabulate,
)
from atrp_xl.valuation.cohorts import Cohorts, Nodes, priced
from atrp_xl.valuation.lookup import knots, pieces, read, scramble, uniform
from atrp_xl.valuation.simulation import Sampler

_SAMPLED_DELAYS = 2_000_000
_DELAYS_A_BATCH = 100_000


class _Trend(NamedTuple):
    gamma: float
    hazards: Floats  # by type: gap in trend time -> cumulative hazard


def _trend_time(years: float, gamma: float) -> float:
    return (DAYS_A_YEAR * years) ** gamma / DAYS_A_YEAR


_compiled_trend_time = kernel()(_trend_time)


def _tabulate(model: Model, cohorts: Cohorts) -> tuple[Tables, _Trend]:
    gamma, limits = (
        float(model.parameters["settlement.trend_gamma"]),
        cohorts.ages + cohorts.reaches,
    )
    gaps = [
        _trend_time(before + limit, gamma) - _trend_time(before, gamma)
        for before in (0.0, limits.sum())
        for limit in (limits.min(), limits.max())
    ]
    years = knots(SHORTEST_DELAY, max(gaps))
    hazards = [-model.settlement(name).log_survival(years) for name in cohorts.type_names]
    return tabulate(model, cohorts, (min(gaps), max(gaps))), _Trend(
        gamma, pieces(np.array(hazards))
    )


@kernel(inline="always")
def _next_delay(
    tables: Tables, trend: _Trend, code: int, age: float, limit: float, before: float, u: float
) -> float:
    """`before` is the sum of the earlier claims' delays."""
    passed = _compiled_trend_time(before, trend.gamma)
    shortest = _compiled_trend_time(before + age, trend.gamma) - passed
    longest = _compiled_trend_time(before + limit, trend.gamma) - passed
    start = read(trend.hazards[code], FIRST_DELAY, shortest) if age > 0 else 0.0
    end = read(trend.hazards[code], FIRST_DELAY, longest)
    gap = delay_at(tables, code, start - math.log1p(u * math.expm1(start - end)))
    delay = (DAYS_A_YEAR * (passed + gap)) ** (1 / trend.gamma) / DAYS_A_YEAR - before
    return min(max(delay, age), limit)


@kernel(parallel=True)
def _paths(
    tables: Tables,
    trend: _Trend,
    claims: Floats,
    places: Integers,
    key: np.uint64,
    first: int,
    totals: Floats,
) -> None:
    for path in prange(len(totals)):
        before, total, counter = 0.0, 0.0, (first + path) * DRAWS_A_CLAIM
        for row in range(len(claims)):
            own = scramble(key, places[row])
            code, age, limit = np.int64(claims[row, TYPE]), claims[row, AGE], claims[row, LIMIT]
            delay = _next_delay(tables, trend, code, age, limit, before, uniform(own, counter))
            total += draw_cost(tables, claims, row, delay, own, counter)
            before += delay
        totals[path] = total


def sampler(block: Block, places: Integers) -> Sampler:
    order = np.argsort(block.members.cohorts)
    claims = records(block.model, block.cohorts, block.members)[order]
    arguments = *_tabulate(block.model, block.cohorts), claims, places[order]
    return Sampler(_paths, arguments, 0, len(claims))


@kernel()
def _fill_delays(
    tables: Tables, trend: _Trend, claims: Floats, before: Floats, draws: Floats
) -> None:
    """Turn uniforms (claims × paths) into delays. Each claim is its type, age and limit."""
    for row in range(len(claims)):
        code, age, limit = np.int64(claims[row, 0]), claims[row, 1], claims[row, 2]
        for path in range(len(before)):
            delay = _next_delay(tables, trend, code, age, limit, before[path], draws[row, path])
            draws[row, path] = delay
            before[path] += delay


def sampled_nodes(model: Model, cohorts: Cohorts) -> Iterator[Nodes]:
    """In place of quadrature: a stratified sample of delays, the same whatever the seed."""
    tables, trend = _tabulate(model, cohorts)
    paths = int(np.clip(_SAMPLED_DELAYS / len(cohorts), 50, 20_000))
    before, random = np.zeros(paths), np.random.default_rng(0)
    claims = np.column_stack([cohorts.types, cohorts.ages, cohorts.ages + cohorts.reaches])
    batches = math.ceil(len(cohorts) * paths / _DELAYS_A_BATCH)
    for batch in np.array_split(np.arange(len(cohorts)), batches):
        strata = random.permuted(np.tile(np.arange(paths), (len(batch), 1)), axis=1)
        draws = np.ascontiguousarray((strata + random.random(strata.shape)) / paths)
        _fill_delays(tables, trend, claims[batch], before, draws)
        for code in np.unique(cohorts.types[batch]):
            own = cohorts.types[batch] == code
            waits = draws[own] - cohorts.ages[batch[own], None]
            yield priced(model, cohorts, batch[own], waits, np.full(waits.shape, 1 / paths))
