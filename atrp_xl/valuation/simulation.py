"""Paths of independent claims. A path's random numbers follow from the seed and its own number,
so the answer does not depend on the threads, and only one total a path is ever stored."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numba import prange
from scipy import special

from atrp_xl import progress
from atrp_xl.errors import InputError
from atrp_xl.kernels import kernel
from atrp_xl.model.arrays import Floats, Integers
from atrp_xl.valuation.block import Block
from atrp_xl.valuation.claim_costs import (
    AGE,
    DRAWS_A_CLAIM,
    HAZARD,
    LIMIT,
    TYPE,
    WITHIN,
    Tables,
    delay_at,
    draw_cost,
    records,
    tabulate,
)
from atrp_xl.valuation.lookup import FIRST_CHANCE, MINUS_LOGS, read, scramble, stream_key, uniform

MOST_DRAWS = 10**11  # paths × claims: about ten minutes
_DRAWS_A_STEP = 3e7
_PATHS_A_BATCH = 32
_GUIDES = 4096


@dataclass(frozen=True, eq=False)
class Sampler:
    """A kernel(*arguments, key, first path, totals), and the claims it draws on each path."""

    kernel: Callable[..., None]
    arguments: tuple[Any, ...]
    stream: int
    claims: float


def check_size(paths: int, claims: float) -> None:
    if paths * claims > MOST_DRAWS:
        raise InputError(
            f"{paths:,} simulations of {claims:,.0f} claims are too many: the limit on their "
            f"product is {MOST_DRAWS:,}. Lower simulations, or set method to auto or moments."
        )


def run(sampler: Sampler, seed: int, paths: range) -> Floats:
    check_size(len(paths), sampler.claims)
    totals, key = np.zeros(len(paths)), stream_key(seed, sampler.stream)
    step = max(int(_DRAWS_A_STEP / (sampler.claims + 1)), 8 * _PATHS_A_BATCH)
    for done in range(0, len(paths), step):
        sampler.kernel(*sampler.arguments, key, paths.start + done, totals[done : done + step])
        progress.advance("Simulating", min(done + step, len(paths)), len(paths))
    return totals


@kernel(inline="always")
def draw_claim(tables: Tables, claims: Floats, row: int, key: np.uint64, counter: int) -> float:
    ended = uniform(key, counter) * claims[row, WITHIN]
    from_table = read(MINUS_LOGS, FIRST_CHANCE, 1 - ended)
    gained = ended * (1 + ended / 2) if ended < 1 / 256 else from_table
    delay = delay_at(tables, claims[row, TYPE], claims[row, HAZARD] + gained)
    delay = min(max(delay, claims[row, AGE]), claims[row, LIMIT])
    return draw_cost(tables, claims, row, delay, key, counter)


@kernel(parallel=True)
def _open_paths(
    tables: Tables, claims: Floats, places: Integers, key: np.uint64, first: int, totals: Floats
) -> None:
    for batch in prange(math.ceil(len(totals) / _PATHS_A_BATCH)):
        start = batch * _PATHS_A_BATCH
        stop = min(start + _PATHS_A_BATCH, len(totals))
        for row in range(len(claims)):
            own = scramble(key, places[row])
            for path in range(start, stop):
                totals[path] += draw_claim(tables, claims, row, own, (first + path) * DRAWS_A_CLAIM)


def open_sampler(block: Block, places: Integers) -> Sampler:
    claims = records(block.model, block.cohorts, block.members)
    arguments = tabulate(block.model, block.cohorts), claims, places
    return Sampler(_open_paths, arguments, 0, len(claims))


@kernel(parallel=True)
def _poisson_paths(
    tables: Tables,
    claims: Floats,
    shares: Floats,
    guides: Integers,
    fewest: int,
    count_chances: Floats,
    key: np.uint64,
    first: int,
    totals: Floats,
) -> None:
    for path in prange(len(totals)):
        own = scramble(key, first + path)
        # Inverting the distribution keeps a scenario's count close to the base's on every path.
        count = fewest + np.searchsorted(count_chances, uniform(own, 0))
        total = 0.0
        for counter in range(DRAWS_A_CLAIM, (count + 1) * DRAWS_A_CLAIM, DRAWS_A_CLAIM):
            u = uniform(own, counter + 5)
            row = guides[np.int64(u * _GUIDES)]
            while shares[row] < u:
                row += 1
            total += draw_claim(tables, claims, row, own, counter)
        totals[path] = total


def poisson_sampler(block: Block, stream: int) -> Sampler:
    shares = np.cumsum(block.members.counts)
    shares /= shares[-1]
    spread = 9 * math.sqrt(block.count) + 20
    fewest = max(int(block.count - spread), 0)
    arguments = (
        tabulate(block.model, block.cohorts),
        records(block.model, block.cohorts, block.members),
        shares,
        np.searchsorted(shares, np.arange(_GUIDES) / _GUIDES),
        fewest,
        special.pdtr(np.arange(fewest, block.count + spread), block.count),
    )
    return Sampler(_poisson_paths, arguments, stream, block.count)
