"""From a Laplace transform back to the distribution, by a damped and filtered Fourier series.

One series serves amounts within a factor of two, so a book of one claim, whose distribution
spreads over many powers of ten, gets a series for each doubling that is asked about.
"""

import math
from collections.abc import Sequence
from typing import Literal

import numpy as np

from atrp_xl.model.arrays import Floats
from atrp_xl.valuation.size_transform import Complexes
from atrp_xl.valuation.transform import Transform

_DAMPING = 16.0  # what wraps round the period is exp(−16) of its size; rounding grows by exp(8)
_FURTHEST_DOUBLING = 60

Integrations = Literal[0, 1, 2]  # the density, the distribution function, and its integral


class Inversion:
    def __init__(self, transforms: Sequence[Transform], floor: float, span: float, terms: int):
        """The total all but never lies below `floor`, and mostly within `span` above it."""
        self._transforms, self._floor, self._span, self._terms = transforms, floor, span, terms
        self._series: dict[int, tuple[Complexes, Complexes]] = {}
        self.mean = sum(each.mean for each in transforms)
        self.atom = 0.0 if floor else math.prod(each.chance_of_nothing for each in transforms)

    def _period(self, doubling: int) -> float:
        return self._span * 2.0 ** (doubling + 1)

    def _coefficients(self, doubling: int) -> tuple[Complexes, Complexes]:
        if doubling not in self._series:
            period, k = self._period(doubling), np.arange(self._terms)
            damping, frequency = _DAMPING / period, 2 * math.pi / period
            s = damping + 1j * frequency * k
            logs = sum(each.log(damping, frequency, self._terms) for each in self._transforms)
            smooth = np.where(k, 2, 1) * np.exp(-36 * (k / self._terms) ** 8) / period
            self._series[doubling] = s, (np.exp(logs + s * self._floor) - self.atom) * smooth
        return self._series[doubling]

    def _sum(self, doubling: int, above: Floats, times: Integrations) -> Floats:
        s, coefficients = self._coefficients(doubling)
        found = (np.exp(above[:, None] * s) * (coefficients / s**times)).real.sum(axis=1)
        if times == 0:
            return found
        # Take off what wrapped round from a period further on, where nearly all has been paid.
        if times == 1:
            return found + self.atom - math.exp(-_DAMPING) * (1 - self.atom)
        further = above + self._period(doubling)
        wrapped = np.maximum((1 - self.atom) * further + self._floor - self.mean, 0.0)
        return found + self.atom * above - math.exp(-_DAMPING) * wrapped

    def at(self, amounts: Floats, times: Integrations) -> Floats:
        above = amounts - self._floor
        found = np.where(above == 0, self.atom * (times == 1), 0.0)
        doublings = np.ceil(np.log2(np.maximum(above, 1e-300) / self._span))
        doublings = np.maximum(doublings, 0 if self._floor else -_FURTHEST_DOUBLING)
        for doubling in np.unique(doublings[above > 0]):
            own = (doublings == doubling) & (above > 0)
            found[own] = self._sum(int(doubling), above[own], times)
        return found

    def quantile(self, level: float) -> float:
        if level <= self.atom:
            return 0.0

        def chance(doubling: int, share: float) -> float:
            return self._sum(doubling, np.array([share * self._span * 2.0**doubling]), 1)[0]

        doubling = 0
        while doubling < _FURTHEST_DOUBLING and chance(doubling, 1.0) < level:
            doubling += 1
        while (
            not self._floor
            and -_FURTHEST_DOUBLING < doubling <= 0
            and chance(doubling, 0.5) > level
        ):
            doubling -= 1
        if abs(doubling) == _FURTHEST_DOUBLING:
            raise ArithmeticError(f"the level {level:g} lies too far out")
        high = 1.001 * self._span * 2.0**doubling
        low = 0.0 if self._floor and not doubling else 0.499 * high
        for _ in range(5):
            amounts = np.linspace(low, high, 17)
            chances = self._sum(doubling, amounts, 1)
            place = int(np.clip(np.argmax(np.append(chances, 2) >= level), 1, 16))
            low, high = amounts[place - 1 : place + 1]
        return self._floor + float(np.interp(level, chances[place - 1 : place + 1], [low, high]))

    def stop_loss(self, retention: float) -> float:
        """E[(W − x)⁺] = E[W] − x + E[(x − W)⁺], so the tail itself is never needed."""
        return max(self.mean - retention + float(self.at(np.array([retention]), 2)[0]), 0.0)
