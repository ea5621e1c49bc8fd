"""Simulated paths. A path's random numbers follow from the seed and its own number, so the
answer does not depend on the threads, and only one total a path is ever stored."""

import math
from collections.abc import Callable
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np
from scipy import special

from atrp_xl import progress
from atrp_xl.basis.sizes import Mixture
from atrp_xl.errors import InputError
from atrp_xl.numerics.arrays import Floats, Integers
from atrp_xl.numerics.lookup import knots, lines
from atrp_xl.numerics.random_numbers import SMALLEST_UNIFORM, stream_key
from atrp_xl.threads import over_paths

MOST_DRAWS = 10**11  # paths × claims: about ten minutes
_DRAWS_A_STEP = 3e7
GUIDES = 4096


class Paths(NamedTuple):
    """Some consecutive paths, for a kernel to add its claims to."""

    key: np.uint64
    first: int
    shocks: Floats  # which a kernel applies to sliced claims alone
    totals: Floats


class Sampler(NamedTuple):
    kernel: Callable[[Paths], None]
    stream: int  # of random numbers
    claims: float  # drawn on each path


def check_size(paths: int, claims: float) -> None:
    if paths * claims > MOST_DRAWS:
        raise InputError(
            f"{paths:,} simulations of {claims:,.0f} claims are too many: the limit on their "
            f"product is {MOST_DRAWS:,}. Lower simulations, or set method to auto or moments."
        )


def simulate_paths(sampler: Sampler, seed: int, paths: range, shocks: Floats) -> Floats:
    check_size(len(paths), sampler.claims)
    totals = np.zeros(len(paths))
    key = stream_key(seed, sampler.stream)

    def fill(start: int, offset: int, rows: Floats) -> None:
        sampler.kernel(Paths(key, start + offset, shocks[start + offset :], rows))

    step = max(int(_DRAWS_A_STEP / (sampler.claims + 1)), 1024)
    for done in range(0, len(paths), step):
        over_paths(partial(fill, paths.start + done), totals[done : done + step])
        progress.advance("Simulating", min(done + step, len(paths)), len(paths))
    return totals


@lru_cache(maxsize=8)
def size_table(size: Mixture) -> Floats:
    """Each piece keeps its exact mean, so the table's mean is the mixture's. Past 1 it is zero."""
    at = knots(SMALLEST_UNIFORM, 1.0)
    means, drops = np.zeros((2, len(at) - 1))
    if size.components:
        chances = at[:-1] * (1 - size.p_zero)
        logs = size.log_quantiles(chances)
        sizes = np.exp(logs)
        # The second term makes up for any miss in the quantile, and splits an atom.
        above = size.above(logs, 1) + sizes * (chances - size.above(logs))
        means[:-1] = np.clip(np.diff(above) / np.diff(chances), sizes[1:], sizes[:-1])
        drops[:-1] = np.minimum(-np.diff(sizes), 2 * means[:-1])
    return lines(at, means + drops / 2, -drops)


class PoissonTable(NamedTuple):
    """What a kernel needs to draw a Poisson number of claims, and the profile of each."""

    fewest: int  # claims that a path can have
    count_chances: Floats  # cumulative, from the fewest claims up
    shares: Floats  # cumulative, of the profiles
    guides: Integers  # where to start looking in the shares: bisection would mispredict branches


def poisson_table(counts: Floats) -> PoissonTable:
    mean, shares = float(counts.sum()), np.cumsum(counts)
    shares /= shares[-1]
    spread = 9 * math.sqrt(mean) + 20
    fewest = max(int(mean - spread), 0)
    chances = special.pdtr(np.arange(fewest, mean + spread), mean)
    guides = np.searchsorted(shares, np.arange(GUIDES) / GUIDES)
    return PoissonTable(fewest, chances, shares, guides)
