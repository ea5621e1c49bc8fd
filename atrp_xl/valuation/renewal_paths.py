"""Paths of future claims whose gaps, in trend time, are not exponential."""

from typing import NamedTuple

import numpy as np
from numba import prange

from atrp_xl.kernels import kernel
from atrp_xl.model.arrays import Floats, Integers
from atrp_xl.model.occurrence import Occurrence, gap_variance
from atrp_xl.valuation.block import Block
from atrp_xl.valuation.claim_costs import DRAWS_A_CLAIM, Tables, delay_knots, records, tabulate
from atrp_xl.valuation.lookup import CHANCES, FIRST_CHANCE, pieces, read, scramble, uniform
from atrp_xl.valuation.reports import Reports
from atrp_xl.valuation.simulation import Sampler, draw_claim

# Every block draws from this one stream, so that all see the same claims occur.
_STREAM = 3


class _Process(NamedTuple):
    gaps: Floats  # chance -> gap
    begin: float  # in trend time, like the edges
    edges: Floats
    # By step of occurrence: the chance of counting, and the survival that a lag must lie between.
    chances: Floats
    upper: Floats
    lower: Floats
    lags: Floats  # survival -> steps to the report
    first_report: int
    mix: Floats  # cumulative
    kept: Floats
    pools: Integers


@kernel(parallel=True)
def _paths(
    tables: Tables, claims: Floats, process: _Process, key: np.uint64, first: int, totals: Floats
) -> None:
    edges, pools = process.edges, process.pools
    for path in prange(len(totals)):
        own = scramble(key, first + path)
        time, step, counter, total = process.begin, 0, 0, 0.0
        while True:
            counter += 2 * DRAWS_A_CLAIM
            time += read(process.gaps, FIRST_CHANCE, uniform(own, counter + 5))
            if time >= edges[-1]:
                break
            if time < edges[0]:
                continue
            while edges[step + 1] <= time:
                step += 1
            upper, lower = process.upper[step], process.lower[step]
            along = (upper - uniform(own, counter + 6)) / process.chances[step]
            if not 0 < along < 1:
                continue
            lag = read(process.lags, FIRST_CHANCE, upper - along * (upper - lower))
            report = max(step + np.int64(lag) - process.first_report, 0)
            code, u = 0, uniform(own, counter + 7)
            while process.mix[code] < u:
                code += 1
            if report < len(pools) and uniform(own, counter + 8) < process.kept[code, report]:
                row = code * (pools[-1] + 1) + pools[report]
                total += draw_claim(tables, claims, row, own, counter)
        totals[path] = total


def _gap_pieces(occurrence: Occurrence) -> Floats:
    hazards = np.maximum(-np.log(CHANCES), 1e-300)
    table = pieces(delay_knots(occurrence.gaps, hazards, 1e7))
    mean = np.sum(np.diff(CHANCES[:-1]) * (table[:-1, 0] + table[:-1, 1] / 2))
    return table / mean  # over thousands of gaps, the least bias would add up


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
        gaps=_gap_pieces(occurrence),
        begin=begin,
        edges=edges,
        chances=reports.chances,
        upper=upper,
        lower=lower,
        lags=pieces(np.interp(-CHANCES, -reports.survival, steps)),
        first_report=reports.steps.start,
        mix=mix / mix[-1],
        kept=kept,
        pools=pools,
    )
    tables, claims = tabulate(model, block.cohorts), records(model, block.cohorts, block.members)
    return Sampler(_paths, (tables, claims, process), _STREAM, edges[-1] - begin)
