"""A simple stand-in for what is left to pay on a part-paid claim, where nothing is sliced."""

from dataclasses import dataclass

import numpy as np

from atrp_xl.numerics.arrays import Floats


@dataclass(frozen=True, eq=False, kw_only=True)
class StandIn:
    """Profiles × (indemnity, expense): with each chance, that multiple of the cost is left.

    It has the mean and variance of the excess's present value, and takes its place in the exact
    distribution and the simulation.
    """

    chances: Floats
    multiples: Floats


def matching(mean_ratios: Floats, square_ratios: Floats, times: Floats | None) -> StandIn:
    spent = (mean_ratios < 1e-12) | (square_ratios < 1e-24)
    first, second = np.where(spent, 1.0, mean_ratios), np.where(spent, 1.0, square_ratios)
    chances = np.minimum(first**2 / second, 1.0)
    multiples = first / chances * (1.0 if times is None else times[:, None])
    return StandIn(chances=np.where(spent, 0.0, chances), multiples=multiples)
