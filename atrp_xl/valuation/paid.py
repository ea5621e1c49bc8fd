"""What is still to be paid on an open claim that has had payments already.

It is the excess of the claim's cost over what is paid. That excess is stood for by "nothing, or
else a multiple of the cost" with the same mean and variance, so that every formula, the exact
distribution and the simulation all describe one and the same amount.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import special

from atrp_xl.model.amounts import Mixture
from atrp_xl.model.arrays import Floats
from atrp_xl.model.model import Model
from atrp_xl.valuation.moments import NOMINAL_X, NOMINAL_XX


@dataclass(frozen=True, eq=False, kw_only=True)
class Outstanding:
    """Claims × (indemnity, expense): with each chance, that multiple of the cost is left."""

    chances: Floats
    multiples: Floats

    @classmethod
    def whole(cls, claims: int) -> Self:
        return cls(chances=np.ones((claims, 2)), multiples=np.ones((claims, 2)))

    @property
    def mean_ratios(self) -> Floats:
        return self.chances * self.multiples

    @property
    def square_ratios(self) -> Floats:
        return self.chances * self.multiples**2


def _excess_ratios(size: Mixture, mean: Floats, square: Floats, paid: Floats) -> Floats:
    """E[(C − paid)⁺] / E[C] and the same of squares, with the delay's factor taken as lognormal."""
    spread = np.maximum(np.log(square / mean**2 * size.moment(1) ** 2 / size.moment(2)), 0.0)
    centre = np.log(mean / size.moment(1) / paid) - spread / 2
    above = np.zeros((3, len(paid)))  # E[(C / paid) ** order; C > paid]
    for chance, mu, sigma in size.components:
        location, variance = centre + mu, np.maximum(spread + sigma**2, 1e-18)
        for order in range(3):
            whole = np.exp(order * location + order**2 * variance / 2)
            z = (location + order * variance) / np.sqrt(variance)
            above[order] += chance * whole * special.ndtr(z)
    first, second = above[1] - above[0], above[2] - 2 * above[1] + above[0]
    return np.array([first * paid / mean, second * paid**2 / square])


def outstanding(model: Model, moments: Floats, paid: Floats) -> Outstanding:
    """From each claim's moments, and its payments as claims × (indemnity, expense)."""
    left = Outstanding.whole(len(paid))
    for k, amount in enumerate(model.amounts):
        mean, square = moments[:, NOMINAL_X + k], moments[:, NOMINAL_XX + k]
        some = (paid[:, k] > 1e-12 * mean) & (square > 0)
        if some.any():
            first, second = _excess_ratios(amount.size, mean[some], square[some], paid[some, k])
            spent = (first < 1e-12) | (second < 1e-24)
            first, second = np.where(spent, 1.0, first), np.where(spent, 1.0, second)
            chances = np.minimum(first**2 / second, 1.0)
            left.chances[some, k] = np.where(spent, 0.0, chances)
            left.multiples[some, k] = first / chances
    return left
