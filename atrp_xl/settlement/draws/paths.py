"""Paths of the open claims, and of those of a Poisson process."""

from functools import partial

import numpy as np

from atrp_xl.aggregation.simulation import GUIDES, Paths, PoissonTable, Sampler, poisson_table
from atrp_xl.kernels import kernel
from atrp_xl.numerics.arrays import Floats, Integers
from atrp_xl.numerics.random_numbers import bits, fraction, uniform
from atrp_xl.settlement.cohort_block import CohortBlock
from atrp_xl.settlement.draws.batch import (
    BATCH,
    COST,
    DELAY,
    SHOCK,
    draw_claims,
    draw_sizes,
    new_batch,
    price,
)
from atrp_xl.settlement.draws.tables import DrawTables, records, tabulate
from atrp_xl.settlement.draws.trend_paths import NO_TIME, SettlementTrend, next_delays, trend_tables


@kernel()
def _open_paths(
    tables: DrawTables,
    claims: Floats,
    places: Integers,
    trend: SettlementTrend | None,
    paths: Paths,
) -> None:
    key, first, shocks, totals = paths
    rows, keys, work = new_batch()
    for done in range(0, len(totals), BATCH):
        batch = totals[done : done + BATCH]
        count, before, scratch = len(batch), np.full(len(batch), NO_TIME), np.empty_like(work)
        for path in range(count):
            work[SHOCK, path] = shocks[done + path]
        for row in range(len(claims)):
            own = bits(key, places[row])
            for path in range(count):
                rows[path], keys[path] = row, bits(own, first + done + path)
            if trend is None:
                draw_claims(tables, claims, rows, keys, work, count)
            else:
                draw_sizes(tables, claims, rows, keys, work, count)
                next_delays(tables, trend, claims[row], before, work[DELAY, :count], scratch)
                price(tables, claims, rows, work, count)
            for path in range(count):
                batch[path] += work[COST, path]


def open_sampler(block: CohortBlock, places: Integers) -> Sampler:
    """Under section 8's trend, claims are drawn in the order of their reports."""
    tables, trend = trend_tables(block) if block.dependence else (tabulate(block), None)
    order = np.argsort(block.profiles.cohorts) if trend else slice(None)
    draw = partial(_open_paths, tables, records(block)[order], places[order], trend)
    return Sampler(draw, 0, block.count)


@kernel()
def _poisson_paths(tables: DrawTables, claims: Floats, process: PoissonTable, paths: Paths) -> None:
    key, first, shocks, totals = paths
    rows, keys, work = new_batch()
    fewest, count_chances, shares, guides = process
    for path in range(len(totals)):
        own = bits(key, first + path)
        # Inverting the distribution keeps a scenario's count close to the base's on every path.
        arrivals = fewest + int(np.searchsorted(count_chances, uniform(own, 0)))
        for done in range(0, arrivals, BATCH):
            count = min(BATCH, arrivals - done)
            for i in range(count):
                keys[i] = bits(own, done + i + 1)
                work[COST, i], work[SHOCK, i] = fraction(keys[i]), shocks[path]
            for i in range(count):
                row = np.uint64(guides[np.uint64(np.int64(work[COST, i] * GUIDES))])
                while shares[row] < work[COST, i]:
                    row += np.uint64(1)
                rows[i] = row
            draw_claims(tables, claims, rows, keys, work, count)
            totals[path] += work[COST, :count].sum()


def poisson_sampler(block: CohortBlock, stream: int) -> Sampler:
    process = poisson_table(block.counts)
    return Sampler(
        partial(_poisson_paths, tabulate(block), records(block), process), stream, block.count
    )
