"""A block's claims as weights on a grid of (indemnity scale, expense scale).

For one claim, 1 − L = E[q₁D₁ + q₂D₂ − q₁q₂D₁D₂], where D is one minus a size's transform at the
claim's scale and q the chance that anything is left to pay. Cubic interpolation moves that
expectation onto the grid and keeps its first three moments exactly.
"""

from collections.abc import Callable, Iterator

import numpy as np

from atrp_xl.aggregation.block import Block
from atrp_xl.aggregation.transform import GridTransform
from atrp_xl.basis.sizes import Mixture
from atrp_xl.errors import NotExact
from atrp_xl.kernels import kernel
from atrp_xl.numerics.arrays import Floats, Integers
from atrp_xl.settlement.cohorts import Nodes

_CLAIMS_KEPT_APART = 200
_MOST_FINE_COHORTS = 12_000
_SMALLEST_RATIO = 2.0**-45
MOST_ENTRIES = 30_000_000


def _clusters(block: Block, resolution: int) -> tuple[Integers, Floats, Integers]:
    """The profiles, how many claims each stands for, and its cluster, in cluster order."""
    index = np.flatnonzero((block.counts > 0) & (block.values.mean > 0))
    if block.has_random_count:
        return index, block.counts[index], np.zeros(len(index), np.int64)
    counts, clusters = block.counts[index], np.arange(len(index))
    if len(index) > _CLAIMS_KEPT_APART * 2**resolution:
        # Claims with nearly the same mean and spread are taken as draws from their mixture.
        mean, square = block.values.mean[index], block.values.square[index]
        width = 0.08 / 2**resolution
        sizes = np.round(np.log(np.maximum(mean / mean.max(), 1e-4)) / width)
        spreads = np.round(np.log(np.clip(square / mean / mean, 1, 1e4)) / (4 * width))
        clusters = np.unique(sizes * 1e4 + spreads, return_inverse=True)[1]
    order = np.argsort(clusters, kind="stable")
    return index[order], counts[order], clusters[order]


def _flat_nodes(
    nodes_at: Callable[[float], Iterator[Nodes]], cohorts: int, resolution: int
) -> tuple[Integers, Floats]:
    """Each cohort's span of rows, and rows of (weight, scale, scale), less those of no account."""
    node_density = min(2**resolution / 2, max(_MOST_FINE_COHORTS // cohorts, 1))
    spans, rows, done = np.zeros((cohorts, 2), np.int64), [], 0
    for nodes in nodes_at(node_density):
        shares = nodes.weights * nodes.present
        shares /= np.maximum(shares.sum(axis=2, keepdims=True), 1e-300)
        counted = np.maximum(shares.max(axis=0), nodes.weights) > 1e-11
        ends = done + np.cumsum(counted.sum(axis=1))
        spans[nodes.cohorts] = np.column_stack([np.append(done, ends[:-1]), ends])
        rows.append(np.column_stack([nodes.weights[counted], *nodes.present[:, counted]]))
        done = ends[-1]
    return spans, np.concatenate(rows)


def _knots(scales: Floats, multiples: Floats, shift: int) -> Floats:
    """Evenly spaced within each doubling, so that a scale's own bits give its place."""
    highest = scales.max() * multiples.max()
    if highest == 0:
        return np.empty(0)
    lowest = max(scales.min() * multiples.min(), highest * _SMALLEST_RATIO)
    first, last = np.array([lowest, highest]).view(np.int64) >> shift
    return (np.arange(first - 1, last + 3) << shift).view(np.float64)


def _denominators(knots: Floats) -> Floats:
    fours = np.array([knots[k : len(knots) - 3 + k] for k in range(4)]).T
    gaps = fours[:, :, None] - fours[:, None, :] + np.eye(4)
    return np.ascontiguousarray(1 / gaps.prod(axis=2))


@kernel(inline="always")
def _cubic(
    scale: float, knots: Floats, inverses: Floats, shift: int
) -> tuple[int, tuple[float, float, float, float]]:
    """The place of the first of four knots around a scale, and their Lagrange weights."""
    scale = max(scale, knots[1])
    j = (np.float64(scale).view(np.int64) >> shift) - (np.float64(knots[1]).view(np.int64) >> shift)
    a, b, c, d = scale - knots[j], scale - knots[j + 1], scale - knots[j + 2], scale - knots[j + 3]
    return int(j) + 1, (
        b * c * d * inverses[j, 0],
        a * c * d * inverses[j, 1],
        a * b * d * inverses[j, 2],
        a * b * c * inverses[j, 3],
    )


@kernel()
def _spread(
    nodes: Floats,
    spans: Integers,
    profiles: Floats,
    knots: tuple[Floats, Floats],
    inverses: tuple[Floats, Floats],
    shift: int,
    grid: Floats,
) -> None:
    """Each profile is its share of the cluster, its two chances and its two multiples."""
    for profile in range(len(profiles)):
        share, chance_x, chance_y, times_x, times_y = profiles[profile]
        i = j = 0
        along_x = along_y = (0.0, 0.0, 0.0, 0.0)
        for node in range(spans[profile, 0], spans[profile, 1]):
            weight = share * nodes[node, 0]
            if chance_x > 0:
                i, along_x = _cubic(times_x * nodes[node, 1], knots[0], inverses[0], shift)
                for a in range(4):
                    grid[i + a, 0] += weight * chance_x * along_x[a]
            if chance_y > 0:
                j, along_y = _cubic(times_y * nodes[node, 2], knots[1], inverses[1], shift)
                for b in range(4):
                    grid[0, j + b] += weight * chance_y * along_y[b]
            if chance_x * chance_y > 0:
                for a in range(4):
                    both = weight * chance_x * chance_y * along_x[a]
                    for b in range(4):
                        grid[i + a, j + b] -= both * along_y[b]


@kernel()
def _drain(grid: Floats, places: Integers, weights: Floats) -> int:
    """Move the grid's weights into a list, and leave it empty."""
    found = 0
    for i in range(grid.shape[0]):
        # Whatever reaches a row reaches its first place too.
        for j in range(grid.shape[1] if i == 0 or grid[i, 0] != 0 else 0):
            if grid[i, j] != 0:
                places[found, 0], places[found, 1], weights[found] = i, j, grid[i, j]
                grid[i, j] = 0.0
                found += 1
    return found


def grid_transform(
    block: Block,
    sizes: tuple[Mixture, ...],
    cohort_of: Integers,
    nodes_at: Callable[[float], Iterator[Nodes]],
    stand_in: tuple[Floats, Floats],
    resolution: int,
) -> GridTransform:
    """Each step in resolution halves every spacing. The block must have a mean above zero."""
    index, counts, clusters = _clusters(block, resolution)
    spans, nodes = _flat_nodes(nodes_at, int(cohort_of.max()) + 1, resolution)
    shift = 50 - resolution
    (chances, multiples), spans = (x[index] for x in stand_in), spans[cohort_of[index]]
    # The unit of each amount is its largest scale, which keeps the cubes within range.
    units = np.maximum(nodes[:, 1:].max(axis=0), 1e-300)
    nodes[:, 1:] /= units
    x, y = (_knots(nodes[:, 1 + k], multiples[:, k], shift) for k in range(2))
    inverses = _denominators(x), _denominators(y)
    claims = np.bincount(clusters, counts).astype(float)
    chances = chances * [len(x) > 0, len(y) > 0]
    profiles = np.column_stack([counts / claims[clusters], chances, multiples])

    grid = np.zeros((len(x) + 1, len(y) + 1))
    places, weights = np.empty((grid.size, 2), np.int64), np.empty(grid.size)
    every_place, every_weight, ends = [], [], [0]
    firsts = np.searchsorted(clusters, np.arange(len(claims) + 1))
    for own in map(slice, firsts[:-1], firsts[1:]):
        _spread(nodes, spans[own], profiles[own], (x, y), inverses, shift, grid)
        found = _drain(grid, places, weights)
        every_place.append(places[:found].copy())
        every_weight.append(weights[:found].copy())
        ends.append(ends[-1] + found)
        if ends[-1] > MOST_ENTRIES:
            raise NotExact("it would need too fine a grid")
    return GridTransform(
        sizes=sizes,
        scales=(x * units[0], y * units[1]),
        ends=np.array(ends[1:]),
        claims=claims,
        places=np.concatenate(every_place),
        weights=np.concatenate(every_weight),
        has_random_count=block.has_random_count,
    )
