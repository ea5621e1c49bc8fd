"""What is still to be paid on a claim that has had payments: the excess of its cost over them."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from atrp_xl.basis.sizes import Mixture
from atrp_xl.kernels import kernel
from atrp_xl.numerics.arrays import Floats

_MOST_PIECES = 16_384


@lru_cache(maxsize=8)
def excess_table(size: Mixture) -> Floats:
    """E[(Z − z)⁺] / E[Z] and the same of squares, as cubics in even steps of log z.

    The first row holds the lowest log z and the steps in a unit of it.
    """
    if not size.components:
        return np.zeros((2, 8))
    _, mus, sigmas = np.array(size.components).T
    low, high = mus.min() - 21, (mus + (9 + 2 * sigmas) * sigmas).max() + 0.01
    step = max(min(sigmas.min(), 1.0) / 16, (high - low) / _MOST_PIECES)
    logs = np.arange(low, high + step, step)
    z, (chance, mean, square) = np.exp(logs), (size.above(logs, order) for order in range(3))
    excess = mean - z * chance
    columns = []
    for order, values, slopes in (
        (1, excess, -z * chance),
        (2, square - z * (mean + excess), -2 * z * excess),
    ):
        values, slopes = values / size.moment(order), step * slopes / size.moment(order)
        rise, before, after = np.diff(values), slopes[:-1], slopes[1:]
        columns += [values[:-1], before, 3 * rise - 2 * before - after, before + after - 2 * rise]
    return np.vstack([[low, 1 / step, *[0] * 6], np.column_stack(columns), np.zeros(8)])


@kernel(inline="always")
def excess_shares(table: Floats, log_z: float) -> tuple[float, float]:
    place = min(max((log_z - table[0, 0]) * table[0, 1], 0.0), len(table) - 2.0)
    k = int(place) + 1
    t = place + 1 - k
    first = table[k, 0] + t * (table[k, 1] + t * (table[k, 2] + t * table[k, 3]))
    second = table[k, 4] + t * (table[k, 5] + t * (table[k, 6] + t * table[k, 7]))
    return max(first, 0.0), max(second, 0.0)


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
