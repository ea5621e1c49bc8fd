"""Paths of future claims whose gaps, in trend time, are not exponential."""

from typing import NamedTuple

import numpy as np
from numba import prange

from atrp_xl.kernels import kernel
from atrp_xl.model.arrays import Floats, Integers
from atrp_xl.model.occurrence import Occurrence, gap_variance
from atrp_xl.valuation.block import Block
from atrp_xl.valuation.claim_draws import BATCH, COST, SPARE_DRAW, draw_claims, new_batch
from atrp_xl.valuation.claim_tables import Tables, delays_reaching, records, tabulate
from atrp_xl.valuation.lookup import knots, read, table_of, through
from atrp_xl.valuation.random_numbers import SMALLEST_UNIFORM, Keys, bits, fraction, uniform
from atrp_xl.valuation.reports import Reports
from atrp_xl.valuation.simulation import Sampler, task_count, task_of

# Every block draws from this one stream, so that all see the same claims occur.
_STREAM = 3
_REPORT, _TYPE, _WINDOW = range(SPARE_DRAW, SPARE_DRAW + 3)
_GUIDES = 16384
_GAPS_A_BATCH = 64


class _Process(NamedTuple):
    gaps: Floats  # chance -> gap
    begin: float  # in trend time, like the edges
    edges: Floats
    guides: Integers  # where to start looking in the edges
    # By step of occurrence: the chance of counting, and the survival that a lag must lie between.
    chances: Floats
    upper: Floats
    lower: Floats
    lags: Floats  # survival -> steps to the report
    first_report: int
    mix: Floats  # cumulative
    kept: Floats
    pools: Integers


@kernel()
def _counted(
    process: _Process, times: Floats, keys: Keys, steps: Integers, survivals: Floats
) -> int:
    """Keep the arrivals that belong to the block, with their step and their lag's survival."""
    edges, count = process.edges, 0
    scale = _GUIDES / (edges[-1] - edges[0])
    for i, time in enumerate(times):
        if edges[0] <= time < edges[-1]:
            step = process.guides[min(int((time - edges[0]) * scale), _GUIDES - 1)]
            while edges[step + 1] <= time:
                step += 1
            upper, lower = process.upper[step], process.lower[step]
            along = (upper - uniform(keys[i], _REPORT)) / process.chances[step]
            keys[count], steps[count] = keys[i], step
            survivals[count] = upper - along * (upper - lower)
            count += 0 < along < 1
    return count


@kernel()
def _placed(process: _Process, keys: Keys, steps: Integers, lags: Floats, rows: Keys) -> int:
    """Give each claim its cohort, and drop those that settle outside a closed-claims window."""
    pools, mix, count = process.pools, process.mix, 0
    for i, lag in enumerate(lags):
        report = max(steps[i] + np.int64(lag) - process.first_report, 0)
        code = np.searchsorted(mix, uniform(keys[i], _TYPE)) if len(mix) > 1 else 0
        if report < len(pools):
            kept = process.kept[code, report]
            keys[count], rows[count] = keys[i], code * (pools[-1] + 1) + pools[report]
            count += kept == 1 or uniform(keys[count], _WINDOW) < kept
    return count


@kernel()
def _task(
    tables: Tables, claims: Floats, process: _Process, key: np.uint64, first: int, totals: Floats
) -> None:
    rows, keys, work = new_batch()
    times, lags, steps = np.empty(_GAPS_A_BATCH), np.empty(BATCH), np.empty(BATCH, np.int64)
    for path in range(len(totals)):
        own, time, done = bits(key, first + path), process.begin, 0
        while time < process.edges[-1]:
            for i in range(_GAPS_A_BATCH):
                keys[i] = bits(own, done + i)
                times[i] = fraction(keys[i])
            read(process.gaps, times)
            for i in range(_GAPS_A_BATCH):
                times[i] = time = time + times[i]
            done += _GAPS_A_BATCH
            if time >= process.edges[0]:
                count = _counted(process, times, keys, steps, lags)
                read(process.lags, lags[:count])
                count = _placed(process, keys, steps, lags[:count], rows)
                draw_claims(tables, claims, rows, keys, work, count)
                totals[path] += work[COST, :count].sum()


@kernel(parallel=True)
def _paths(
    tables: Tables, claims: Floats, process: _Process, key: np.uint64, first: int, totals: Floats
) -> None:
    for task in prange(task_count(len(totals))):
        start, stop = task_of(task, len(totals))
        _task(tables, claims, process, key, first + start, totals[start:stop])


def _gap_table(occurrence: Occurrence) -> Floats:
    at = knots(SMALLEST_UNIFORM, 1 - SMALLEST_UNIFORM)
    gaps = delays_reaching(occurrence.gaps, 1e9, np.maximum(-np.log(at), 1e-300))
    gaps /= np.trapezoid(gaps, at)  # over thousands of gaps, the least bias would add up
    return through(at, gaps)


def sampler(block: Block, reports: Reports, since: float, kept: Floats, pools: Integers) -> Sampler:
    model, occurrence = block.model, block.model.occurrence
    # The process forgets where it began, so a long past need not be drawn.
    memory = 300 + 60 * gap_variance(occurrence.renewal, occurrence.shape)
    begin = max(float(occurrence.trend_time(np.array([model.valuation + since]))[0]) - memory, 0.0)
    edges = occurrence.trend_time(reports.edge_times)
    steps = np.arange(len(reports.survival), dtype=float)
    mix = np.cumsum(list(model.mix.values()))
    upper, lower = reports.bounds
    process = _Process(
        gaps=_gap_table(occurrence),
        begin=begin,
        edges=edges,
        guides=np.searchsorted(edges[1:], np.linspace(edges[0], edges[-1], _GUIDES + 1)[:-1]),
        chances=reports.chances,
        upper=upper,
        lower=lower,
        lags=table_of(lambda x: np.interp(-x, -reports.survival, steps), SMALLEST_UNIFORM, 1.0),
        first_report=reports.steps.start,
        mix=mix / mix[-1],
        kept=kept,
        pools=pools,
    )
    return Sampler(_paths, (tabulate(block), records(block), process), _STREAM, edges[-1] - begin)
