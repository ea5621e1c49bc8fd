"""The Laplace transform of a block's total: a product over claims, or a Poisson exponent."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from atrp_xl.aggregation.size_transform import Complexes, one_minus_transform
from atrp_xl.basis.sizes import Mixture
from atrp_xl.kernels import kernel
from atrp_xl.numerics.arrays import Floats, Integers


@dataclass(frozen=True, eq=False, kw_only=True)
class ScaleGrid:
    """Entries run cluster by cluster, and within one by their first place.

    Place 0 stands for a factor of 1, and place j for D at scales[j − 1].
    """

    scales: tuple[Floats, ...]
    ends: Integers  # of each cluster's entries
    claims: Floats  # in each cluster
    places: Integers  # entries × 2
    weights: Floats
    has_random_count: bool


@kernel(fastmath={"contract"})
def _contract(
    ends: Integers, places: Integers, weights: Floats, first: Complexes, second: Floats
) -> Complexes:
    """Clusters × terms: the sum of weight × first[place] × second[place], the last as reals."""
    terms = first.shape[1]
    sums, inner = np.zeros((len(ends), terms), np.complex128), np.zeros(2 * terms)
    for cluster, end in enumerate(ends):
        for entry in range(ends[cluster - 1] if cluster else 0, end):
            i, row, weight = places[entry, 0], second[places[entry, 1]], weights[entry]
            for k in range(2 * terms):
                inner[k] += weight * row[k]
            if entry + 1 == end or places[entry + 1, 0] != i:
                for k in range(terms):
                    sums[cluster, k] += first[i, k] * complex(inner[2 * k], inner[2 * k + 1])
                inner[:] = 0.0
    return sums


def log_product(lost: Complexes, claims: Floats, has_random_count: bool) -> Complexes:
    """The log of a total's transform, from one minus that of a claim in each row."""
    if has_random_count:
        return -(claims[:, None] * lost).sum(axis=0)
    # log(1 − lost) without the rounding of 1 − lost, which a million claims would multiply.
    near = np.log1p(np.maximum(lost.real * (lost.real - 2) + lost.imag**2, -0.5)) / 2
    size = np.abs(1 - lost)
    moduli = np.where(size > 0.8, near, np.log(np.maximum(size, 1e-300)))
    return (claims[:, None] * (moduli - 1j * np.arctan2(lost.imag, 1 - lost.real))).sum(axis=0)


class Transform(ABC):
    @abstractmethod
    def log(self, damping: float, frequency: float, terms: int) -> Complexes:
        """log E[exp(−s W)] at s = damping + i k · frequency."""

    @property
    @abstractmethod
    def chance_of_nothing(self) -> float: ...

    @property
    @abstractmethod
    def mean(self) -> float: ...


@dataclass(frozen=True, eq=False)
class GridTransform(Transform):
    grid: ScaleGrid
    sizes: tuple[Mixture, ...]

    def _log_of(self, tables: list[Complexes]) -> Complexes:
        grid = self.grid
        first, second = (np.vstack([np.ones(table.shape[1]), table]) for table in tables)
        lost = _contract(grid.ends, grid.places, grid.weights, first, second.view(np.float64))
        return log_product(lost, grid.claims, grid.has_random_count)

    def log(self, damping: float, frequency: float, terms: int) -> Complexes:
        pairs = zip(self.sizes, self.grid.scales, strict=True)
        return self._log_of(
            [one_minus_transform(*each, damping, frequency, terms) for each in pairs]
        )

    @cached_property
    def chance_of_nothing(self) -> float:
        pairs = zip(self.sizes, self.grid.scales, strict=True)
        tables = [np.full((len(scales), 1), 1 - size.p_zero + 0j) for size, scales in pairs]
        return math.exp(self._log_of(tables)[0].real)

    @cached_property
    def mean(self) -> float:
        grid, total = self.grid, 0.0
        weights = grid.weights * np.repeat(grid.claims, np.diff(grid.ends, prepend=0))
        for k, (size, scales) in enumerate(zip(self.sizes, grid.scales, strict=True)):
            alone = grid.places[:, 1 - k] == 0
            total += size.moment(1) * float(
                np.sum(weights[alone] * scales[grid.places[alone, k] - 1])
            )
        return total
