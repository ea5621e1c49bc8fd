"""The distribution of a claim's present value, from its mean and variance.

It is one of two lognormals with that mean, whose sigmas lie on either side of the one that would
match the variance. Past the widest it is that or nothing. So all claims share a few tables.
"""

import math
from functools import cache, partial
from itertools import permutations
from typing import NamedTuple

import numpy as np

from atrp_xl.aggregation.outcomes import OUTCOMES, deviates
from atrp_xl.aggregation.payoffs import Payoffs
from atrp_xl.aggregation.simulation import (
    GUIDES,
    Paths,
    PoissonTable,
    Sampler,
    poisson_table,
    size_table,
)
from atrp_xl.aggregation.transform import GridTransform, Transform
from atrp_xl.basis.sizes import Mixture
from atrp_xl.kernels import kernel
from atrp_xl.numerics.arrays import Floats, Integers
from atrp_xl.numerics.lookup import FAST, piece_of
from atrp_xl.numerics.random_numbers import bits, following, fraction, uniform

SIGMAS = np.array([0.05, 0.2, 0.6, 1.0, 1.4, 1.8])
_RATIOS = np.exp(SIGMAS**2)  # of the mean square to the squared mean
LEAST_RATIO = float(_RATIOS[0])
_SIZES = [
    Mixture(p_zero=0.0, weights=(1.0,), mus=(-s * s / 2,), sigmas=(s,)) for s in SIGMAS.tolist()
]
_SMALLEST_SCALE = 2.0**-24  # of the largest


class Lognormals(NamedTuple):
    """The two lognormals of each profile, and the chance of each."""

    kinds: Integers  # the narrower sigma's place
    scales: Floats
    wide: Floats  # the chance of the wider lognormal
    anything: Floats  # the chance of either
    # For a sliced claim, which pays at each slope from that edge to the next.
    edges: Floats = np.empty((0, 4))
    slopes: Floats = np.empty((0, 4))


def lognormals(means: Floats, squares: Floats) -> Lognormals:
    means = np.maximum(means, 1e-150)
    ratios = np.maximum(squares / means**2, LEAST_RATIO)
    kinds = np.minimum(np.searchsorted(_RATIOS, ratios, side="right"), len(SIGMAS) - 1) - 1
    anything = np.minimum(_RATIOS[-1] / ratios, 1.0)
    wide = np.minimum((ratios - _RATIOS[kinds]) / np.diff(_RATIOS)[kinds], 1.0)
    return Lognormals(kinds, means / anything, wide * anything, anything)


def payoffs_of(found: Lognormals) -> list[tuple[Mixture, Payoffs]]:
    payoffs = []
    for kind, size in enumerate(_SIZES):
        chances = (found.kinds == kind) * (found.anything - found.wide)
        chances += (found.kinds + 1 == kind) * found.wide
        own = np.flatnonzero(chances > 0)
        cases = Payoffs(own, chances[own], found.scales[own], found.edges[own], found.slopes[own])
        payoffs.append((size, cases))
    return payoffs


def outcomes_of(found: Lognormals, profiles: Integers) -> tuple[Floats, Floats]:
    """Each lognormal in steps, and then nothing."""
    (steps, chances), wide = deviates(OUTCOMES // 2, 2), found.wide[profiles]
    sigmas = SIGMAS[found.kinds[profiles, None] + np.arange(2)][..., None]
    amounts = found.scales[profiles, None, None] * np.exp(sigmas * steps - sigmas**2 / 2)
    chances = np.column_stack([found.anything[profiles] - wide, wide])[..., None] * chances
    amounts[:, 0, 0], chances[:, 0, 0] = 0.0, chances[:, 0, 0] + 1 - found.anything[profiles]
    if len(found.edges):
        edges, slopes = (each[profiles, None, None] for each in (found.edges, found.slopes))
        reached = np.minimum(amounts[..., None], edges)
        amounts = (np.diff(reached, append=amounts[..., None]) * slopes).sum(axis=-1)
    return amounts.reshape(-1, OUTCOMES), chances.reshape(-1, OUTCOMES)


def lognormal_transforms(
    found: Lognormals, counts: Floats, is_poisson: bool, resolution: int
) -> list[Transform]:
    """Cubic interpolation moves each scale onto a grid, and keeps its first three moments."""
    step = math.log(2) / (3 * 2**resolution)
    transforms: list[Transform] = []
    all_scales = np.maximum(found.scales, _SMALLEST_SCALE * found.scales.max())
    for kind in np.unique(found.kinds).tolist():
        own = found.kinds == kind
        scales, logs = all_scales[own], np.log(all_scales[own] / all_scales[own].min()) / step
        knots = scales.min() * np.exp(step * np.arange(-1, logs.max() + 3))
        places = logs.astype(np.int64)[:, None] + np.arange(4)
        near, weights = knots[places], np.ones(places.shape)
        for a, b in permutations(range(4), 2):
            weights[:, a] *= (scales - near[:, b]) / (near[:, a] - near[:, b])
        weights *= (found.scales[own] / scales)[:, None]  # a tiny claim as a small chance
        wide, narrow = found.wide[own, None], (found.anything - found.wide)[own, None]
        pairs = np.zeros((len(scales), 8, 2), np.int64)
        pairs[:, :4, 1], pairs[:, 4:, 0] = places + 1, places + 1
        grid = GridTransform(
            sizes=(_SIZES[kind], _SIZES[kind + 1]),
            scales=(knots, knots),
            ends=8 * np.arange(1, len(scales) + 1),
            claims=counts[own],
            places=pairs.reshape(-1, 2),
            weights=np.hstack([wide * weights, narrow * weights]).ravel(),
            has_random_count=is_poisson,
        )
        transforms.append(grid)
    return transforms


@kernel(inline="always")
def _cost(tables: Floats, found: Lognormals, profile: int, word: np.uint64, shock: float) -> float:
    which, chance = fraction(following(word)), fraction(word)
    table = found.kinds[profile] + (which < found.wide[profile])
    piece = piece_of(chance, tables[0, 0, 0], tables[0, 0, 1])
    size = tables[table, piece, 0] + tables[table, piece, 1] * chance
    amount = found.scales[profile] * size * (which < found.anything[profile])
    if not len(found.edges):
        return amount
    cost, amount = 0.0, shock * amount
    for j in range(3, -1, -1):
        below = min(amount, found.edges[profile, j])
        cost, amount = cost + found.slopes[profile, j] * (amount - below), below
    return cost


@kernel(fastmath=FAST)
def _open_paths(tables: Floats, found: Lognormals, ranks: Integers, paths: Paths) -> None:
    key, first, shocks, totals = paths
    for claim in range(len(ranks)):
        own = bits(key, ranks[claim])
        for path in range(len(totals)):
            totals[path] += _cost(tables, found, claim, bits(own, first + path), shocks[path])


@kernel(fastmath=FAST)
def _future_paths(tables: Floats, found: Lognormals, process: PoissonTable, paths: Paths) -> None:
    key, first, shocks, totals = paths
    fewest, count_chances, shares, guides = process
    most = fewest + len(count_chances)
    words, profiles = np.empty(most, np.uint64), np.empty(most, np.uint64)
    for path in range(len(totals)):
        own, shock, total = bits(key, first + path), shocks[path], 0.0
        count = fewest + int(np.searchsorted(count_chances, uniform(own, 0)))
        for claim in range(count):
            words[claim] = bits(own, claim + 1)
            share = fraction(following(following(words[claim])))
            profile = guides[int(share * GUIDES)]
            while shares[profile] < share:
                profile += 1
            profiles[claim] = profile
        for claim in range(count):
            total += _cost(tables, found, profiles[claim], words[claim], shock)
        totals[path] += total


@cache
def _tables() -> Floats:
    return np.array([size_table(size) for size in _SIZES])


def claims_sampler(found: Lognormals, ranks: Integers) -> Sampler:
    return Sampler(partial(_open_paths, _tables(), found, ranks), 0, len(ranks))


def arrivals_sampler(found: Lognormals, counts: Floats, stream: int) -> Sampler:
    return Sampler(
        partial(_future_paths, _tables(), found, poisson_table(counts)), stream, counts.sum()
    )
