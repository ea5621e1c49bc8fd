"""Open claims whose delays, taken in report order, form a trend renewal process (section 8).

With ψ the sum of the earlier delays, a delay ζ is the gap Λ(ψ + ζ) − Λ(ψ) in trend time. For a
power trend that gap is Λ(ψ) · ((1 + ζ/ψ)^γ − 1), which tables give without any cancellation.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from atrp_xl.basis.calendar import DAYS_A_YEAR
from atrp_xl.kernels import kernel
from atrp_xl.numerics.arrays import Floats
from atrp_xl.numerics.lookup import FAST, read, table_of
from atrp_xl.settlement.cohort_block import CohortBlock
from atrp_xl.settlement.cohorts import Nodes, priced
from atrp_xl.settlement.draws.batch import (
    hazard_gained,
)
from atrp_xl.settlement.draws.tables import (
    AGE,
    LIMIT,
    SHORTEST_DELAY,
    TYPE,
    DrawTables,
    tabulate,
)

_SAMPLED_DELAYS = 1_000_000
_DELAYS_A_BATCH = 100_000
NO_TIME = 2.0**-100  # ψ before the first claim


class SettlementTrend(NamedTuple):
    trend_times: Floats  # ψ -> Λ(ψ)
    stretch: Floats  # ζ/ψ -> gap/Λ(ψ)
    shrink: Floats  # and back
    hazards: Floats  # by type: gap -> cumulative hazard
    chances: Floats  # cumulative hazard -> chance


def trend_tables(block: CohortBlock) -> tuple[DrawTables, SettlementTrend]:
    model, cohorts = block.model, block.cohorts
    gamma, limits = model.parameters["settlement.trend_gamma"], cohorts.ages + cohorts.deadlines

    def trend_time(years: Floats) -> Floats:
        return (DAYS_A_YEAR * years) ** gamma / DAYS_A_YEAR

    def stretch(ratios: Floats) -> Floats:
        return np.expm1(gamma * np.log1p(ratios))

    befores = np.array([[NO_TIME], [limits.sum()]])
    gaps = trend_time(befores) * stretch(np.array([limits.min(), limits.max()]) / befores)
    ratios = np.array([2.0**-50, limits.max() / NO_TIME])
    delays = [model.settlement(name) for name in cohorts.type_names]
    hazards = [
        table_of(lambda x, each=each: -each.log_survival(x), SHORTEST_DELAY, gaps.max())  # type: ignore[misc]
        for each in delays
    ]
    trend = SettlementTrend(
        trend_times=table_of(trend_time, NO_TIME, limits.sum()),
        stretch=table_of(stretch, *ratios),
        shrink=table_of(lambda x: np.expm1(np.log1p(x) / gamma), *stretch(ratios)),
        hazards=np.array(hazards),
        chances=table_of(lambda x: -np.expm1(-x), 2.0**-60, 64.0),
    )
    return tabulate(block, (gaps.min(), gaps.max())), trend


@kernel(fastmath=FAST)
def next_delays(
    tables: DrawTables,
    trend: SettlementTrend,
    claim: Floats,
    before: Floats,
    values: Floats,
    scratch: Floats,
) -> None:
    """One claim on many paths: turn uniforms into delays, and add those to `before`."""
    code, age, limit, count = np.int64(claim[TYPE]), claim[AGE], claim[LIMIT], len(values)
    passed, start, end = scratch[0, :count], scratch[1, :count], scratch[2, :count]
    for i in range(count):
        passed[i], start[i], end[i] = before[i], age / before[i], limit / before[i]
    read(trend.trend_times, passed)
    for bound in (start, end):
        read(trend.stretch, bound)
        for i in range(count):
            bound[i] *= passed[i]
        read(trend.hazards[code], bound)
    for i in range(count):
        start[i] = max(start[i], 0.0) * (age > 0)
        end[i] = max(end[i] - start[i], 0.0)
    read(trend.chances, end)
    for i in range(count):
        values[i] = start[i] + hazard_gained(values[i] * min(max(end[i], 0.0), 1.0))
    read(tables.by_hazard[code], values)
    for i in range(count):
        values[i] /= passed[i]
    read(trend.shrink, values)
    for i in range(count):
        values[i] = min(max(values[i] * before[i], age), limit)
        before[i] += values[i]


def sampled_nodes(block: CohortBlock) -> Iterator[Nodes]:
    """A stratified sample of delays to replace quadrature nodes, the same whatever the seed."""
    (tables, trend), cohorts = trend_tables(block), block.cohorts
    paths = int(np.clip(_SAMPLED_DELAYS / len(cohorts), 50, 20_000))
    before = np.full(paths, NO_TIME)
    scratch = np.empty((3, paths))
    random = np.random.default_rng(0)
    claims = np.column_stack([cohorts.types, cohorts.ages, cohorts.ages + cohorts.deadlines])
    batches = math.ceil(len(cohorts) * paths / _DELAYS_A_BATCH)
    for batch in np.array_split(np.arange(len(cohorts)), batches):
        strata = random.permuted(np.tile(np.arange(paths), (len(batch), 1)), axis=1)
        draws = np.ascontiguousarray((strata + random.random(strata.shape)) / paths)
        for claim, values in zip(claims[batch], draws, strict=True):
            next_delays(tables, trend, claim, before, values, scratch)
        for code in np.unique(cohorts.types[batch]):
            own = cohorts.types[batch] == code
            remaining = draws[own] - cohorts.ages[batch[own], None]
            yield priced(
                block.model, cohorts, batch[own], remaining, np.full(remaining.shape, 1 / paths)
            )
