"""Paths of future claims whose gaps, in trend time, are not exponential."""

from functools import partial
from typing import NamedTuple

import numpy as np

from atrp_xl.aggregation.simulation import Paths, Sampler
from atrp_xl.aggregation.views import Stratum
from atrp_xl.kernels import kernel
from atrp_xl.numerics.arrays import Floats, Integers
from atrp_xl.numerics.lookup import FAST, knots, read, table_of, through
from atrp_xl.numerics.random_numbers import SMALLEST_UNIFORM, Keys, bits, fraction, uniform
from atrp_xl.occurrence.process import Occurrence, gap_variance
from atrp_xl.occurrence.reports import Reports
from atrp_xl.settlement.cohort_block import CohortBlock
from atrp_xl.settlement.draws.batch import BATCH, COST, SHOCK, SPARE_DRAW, draw_claims, new_batch
from atrp_xl.settlement.draws.tables import DrawTables, delays_reaching, records, tabulate

# Every block draws from this one stream, so that all see the same claims occur.
_STREAM = 3
_REPORT, _TYPE, _WINDOW = range(SPARE_DRAW, SPARE_DRAW + 3)
_GUIDES = 16384
_ONE = np.uint64(1)  # an unsigned index spares numba's test for a negative one
# By step of occurrence: the chance of counting, the highest survival that a lag may have, and the
# range of its survivals over that chance.
_CHANCE, _UPPER, _STRETCH = range(3)


class _Process(NamedTuple):
    gaps: Floats  # chance -> gap
    begin: float  # in trend time, like the edges
    edges: Floats
    guides: Integers  # where to start looking in the edges
    by_step: Floats
    lags: Floats  # survival -> steps to the report
    first_report: int
    mix: Floats  # cumulative, of the strata and types: one row, or one for each step
    in_window: Floats
    pools: Integers


@kernel(fastmath=FAST)
def _counted(
    process: _Process, times: Floats, keys: Keys, steps: Keys, survivals: Floats, spare: Floats
) -> int:
    """Keep the arrivals that belong to the block, with their step and their lag's survival."""
    edges, guides, by_step, count = process.edges, process.guides, process.by_step, np.uint64(0)
    start, scale = edges[0], (_GUIDES - 1) / (edges[-1] - edges[0])
    for i in range(len(times)):
        spare[i] = uniform(keys[i], _REPORT)
    for i in range(len(times)):
        step = np.uint64(guides[np.uint64(np.int64((times[i] - start) * scale))])
        while edges[step + _ONE] <= times[i]:
            step += _ONE
        steps[i] = step
    for i in range(len(times)):
        step = steps[i]
        below = by_step[step, _UPPER] - spare[i]
        keys[count], steps[count] = keys[i], step
        survivals[count] = by_step[step, _UPPER] - below * by_step[step, _STRETCH]
        count += np.uint64((below > 0) & (below < by_step[step, _CHANCE]))
    return int(count)


@kernel(fastmath=FAST)
def _placed(process: _Process, keys: Keys, steps: Keys, lags: Floats, rows: Keys) -> int:
    """Give each claim its cohort, and drop those that settle outside a closed-claims window."""
    pools, mix, in_window, count = process.pools, process.mix, process.in_window, np.uint64(0)
    first, length, width = process.first_report, np.uint64(len(pools)), pools[-1] + 1
    rows[: len(lags)] = 0
    by_step = np.uint64(len(mix) > 1)
    for k in range(mix.shape[1] - 1):
        for i in range(len(lags)):
            rows[i] += np.uint64(mix[steps[i] * by_step, k] < uniform(keys[i], _TYPE))
    for i in range(len(lags)):
        report = np.uint64(max(int(np.int64(steps[i])) + int(lags[i]) - first, 0))
        if report < length:
            key, code = keys[i], rows[i]
            keys[count], rows[count] = key, np.int64(code) * width + pools[report]
            if in_window[code, report] == 1 or uniform(key, _WINDOW) < in_window[code, report]:
                count += _ONE
    return int(count)


@kernel()
def _paths(tables: DrawTables, claims: Floats, process: _Process, paths: Paths) -> None:
    key, first, shocks, totals = paths
    rows, keys, work = new_batch()
    times, lags, steps = np.empty(BATCH), np.empty(BATCH), np.empty(BATCH, np.uint64)
    start, end = process.edges[0], process.edges[-1]
    for path in range(len(totals)):
        own, time, done = bits(key, first + path), process.begin, 0
        while time < end:
            size = int(min(1.25 * (end - time) + 16, BATCH))  # nearly always enough to finish
            for i in range(size):
                keys[i] = bits(own, done + i)
                times[i] = fraction(keys[i])
            read(process.gaps, times[:size])
            for i in range(size):
                times[i] = time = time + times[i]
            done += size
            low, high = np.searchsorted(times[:size], start), np.searchsorted(times[:size], end)
            if low < high:
                count = _counted(process, times[low:high], keys[low:], steps, lags, work[COST])
                read(process.lags, lags[:count])
                count = _placed(process, keys[low:], steps, lags[:count], rows)
                work[SHOCK, :count] = shocks[path]
                draw_claims(tables, claims, rows, keys[low:], work, count)
                totals[path] += work[COST, :count].sum()


def _gap_table(occurrence: Occurrence) -> Floats:
    at = knots(SMALLEST_UNIFORM, 1 - SMALLEST_UNIFORM)
    gaps = delays_reaching(occurrence.gaps, 1e9, np.maximum(-np.log(at), 1e-300))
    gaps /= np.trapezoid(gaps, at)  # over thousands of gaps, the least bias would add up
    return through(at, gaps)


def sampler(
    block: CohortBlock, reports: Reports, strata: list[Stratum], in_window: Floats, pools: Integers
) -> Sampler:
    model, occurrence = block.model, block.model.occurrence
    # The process forgets where it began, so a long past need not be drawn.
    memory = 300 + 60 * gap_variance(occurrence.renewal, occurrence.shape)
    begin = max(
        float(occurrence.trend_time(np.array([model.valuation + reports.since]))[0]) - memory, 0.0
    )
    edges = occurrence.trend_time(reports.edge_times)
    steps = np.arange(len(reports.survival), dtype=float)
    shares = np.column_stack([each.reports.share for each in strata])
    mix = np.cumsum(np.kron(shares, list(model.mix.values())), axis=1)
    (upper, lower), chances = reports.bounds, reports.chances
    process = _Process(
        gaps=_gap_table(occurrence),
        begin=begin,
        edges=edges,
        guides=np.searchsorted(edges[1:], np.linspace(edges[0], edges[-1], _GUIDES)),
        by_step=np.column_stack([chances, upper, (upper - lower) / np.maximum(chances, 1e-300)]),
        lags=table_of(lambda x: np.interp(-x, -reports.survival, steps), SMALLEST_UNIFORM, 1.0),
        first_report=reports.steps.start,
        mix=mix / np.maximum(mix[:, -1:], 1e-300),  # a year with no claims left has no stratum
        in_window=np.tile(in_window, (len(strata), 1)),
        pools=pools,
    )
    return Sampler(
        partial(_paths, tabulate(block), records(block), process), _STREAM, edges[-1] - begin
    )
