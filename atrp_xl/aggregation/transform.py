"""The Laplace transform of a block's total: a product over claims, or a Poisson exponent."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from atrp_xl.aggregation.size_transform import Complexes, one_minus_transform
from atrp_xl.basis.sizes import Mixture
from atrp_xl.caching import cached
from atrp_xl.kernels import kernel
from atrp_xl.numerics.arrays import Floats, Integers
from atrp_xl.threads import over_paths

PERIODS_CACHED = 256  # the parts that share a block ask it for the same periods


@kernel(fastmath={"contract"})
def _contract(
    ends: Integers, places: Integers, weights: Floats, first: Complexes, second: Floats,
    start: int, sums: Complexes,
) -> None:  # fmt: skip
    """Clusters × terms: the sum of weight × first[place] × second[place], the last as reals."""
    pairs = np.zeros(sums.shape[1], np.complex128)
    inner = pairs.view(np.float64)
    rows, four = np.zeros(4, np.uint64), np.zeros(4)
    for cluster in range(len(sums)):
        entry, end = ends[start + cluster - 1] if start + cluster else 0, ends[start + cluster]
        while entry < end:
            i = places[entry, 0]
            for n in range(4):  # four rows to one store, of which the last may have no weight
                four[n] = 0.0
                if entry < end and places[entry, 0] == i:
                    rows[n], four[n] = places[entry, 1], weights[entry]
                    entry += 1
            (a, b, c, d), (p, q, r, s) = rows, four
            for k in range(len(inner)):
                half = inner[k] + p * second[a, k] + q * second[b, k]
                inner[k] = half + r * second[c, k] + s * second[d, k]
            if entry == end or places[entry, 0] != i:
                for k in range(len(pairs)):
                    sums[cluster, k] += first[i, k] * pairs[k]
                inner[:] = 0.0


def log_product(lost: Complexes, claims: Floats, has_random_count: bool) -> Complexes:
    """The log of a total's transform, from one minus that of a claim in each row."""
    if has_random_count:
        return -(claims[:, None] * lost).sum(axis=0)
    # log(1 − lost) without the rounding of 1 − lost, which a million claims would multiply.
    changes = lost.real * (lost.real - 2) + lost.imag**2
    moduli, is_far = np.log1p(np.maximum(changes, -0.5)) / 2, changes < -0.36
    moduli[is_far] = np.log(np.maximum(np.abs(1 - lost[is_far]), 1e-300))
    return claims @ moduli - 1j * (claims @ np.arctan2(lost.imag, 1 - lost.real))


class Transform(ABC):
    @abstractmethod
    def log(self, period: float, terms: int) -> Complexes:
        """log E[exp(−s W)] at s = (DAMPING + 2πik) / period, for k = 0, ..., terms − 1."""

    @property
    @abstractmethod
    def chance_of_nothing(self) -> float: ...

    @property
    @abstractmethod
    def mean(self) -> float: ...


@dataclass(frozen=True, eq=False, kw_only=True)
class GridTransform(Transform):
    """Weights on a grid of two sizes' scales, cluster by cluster and then by their first place.

    Place 0 stands for a factor of 1, and place j for D at scales[j − 1].
    """

    sizes: tuple[Mixture, ...]
    scales: tuple[Floats, ...]
    ends: Integers  # of each cluster's entries
    claims: Floats  # in each cluster
    places: Integers  # entries × 2
    weights: Floats
    has_random_count: bool

    def _log_of(self, first: Complexes, second: Complexes) -> Complexes:
        lost = np.zeros((len(self.ends), first.shape[1]), np.complex128)
        arguments = self.ends, self.places, self.weights, first, second.view(np.float64)
        over_paths(partial(_contract, *arguments), lost)
        return log_product(lost, self.claims, self.has_random_count)

    @cached(PERIODS_CACHED)
    def log(self, period: float, terms: int) -> Complexes:
        pairs = zip(self.sizes, self.scales, strict=True)
        return self._log_of(*(one_minus_transform(*each, period, terms) for each in pairs))

    @cached_property
    def chance_of_nothing(self) -> float:
        pairs = zip(self.sizes, self.scales, strict=True)
        tables = (np.append(1, np.full(len(x), 1 - size.p_zero + 0j)) for size, x in pairs)
        return math.exp(self._log_of(*(each.reshape(-1, 1) for each in tables))[0].real)

    @cached_property
    def mean(self) -> float:
        total = 0.0
        weights = self.weights * np.repeat(self.claims, np.diff(self.ends, prepend=0))
        for k, (size, scales) in enumerate(zip(self.sizes, self.scales, strict=True)):
            alone = self.places[:, 1 - k] == 0
            total += size.moment(1) * float(
                np.sum(weights[alone] * scales[self.places[alone, k] - 1])
            )
        return total
