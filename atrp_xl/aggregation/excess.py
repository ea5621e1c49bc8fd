"""The excess of a size over an amount: what is left of a part-paid claim, or lies in a layer."""

from functools import lru_cache

import numpy as np

from atrp_xl.basis.sizes import Mixture
from atrp_xl.kernels import kernel
from atrp_xl.numerics.arrays import Floats

_MOST_PIECES = 16_384
NO_TABLE = np.zeros((2, 8))
FINE = 64  # pieces a sigma, for a layer far in the tail or thin


def table_logs(size: Mixture, fineness: int) -> Floats:
    _, mus, sigmas = np.array(size.components).T
    low, high = mus.min() - 21, (mus + (9 + 2 * sigmas) * sigmas).max() + 0.01
    step = max(min(sigmas.min(), 1.0) / fineness, (high - low) / _MOST_PIECES)
    return np.arange(low, high + step, step)


def cubic_table(logs: Floats, *functions: tuple[Floats, Floats]) -> Floats:
    """Two functions, from their values and slopes at even steps of log z.

    The first row holds the lowest log z and the steps in a unit of it.
    """
    step, columns = (logs[-1] - logs[0]) / (len(logs) - 1), []
    for values, slopes in functions:
        rise, before, after = np.diff(values), step * slopes[:-1], step * slopes[1:]
        columns += [values[:-1], before, 3 * rise - 2 * before - after, before + after - 2 * rise]
    return np.vstack([[logs[0], 1 / step, *[0] * 6], np.column_stack(columns), np.zeros(8)])


@lru_cache(maxsize=16)
def excess_table(size: Mixture, fineness: int = 16) -> Floats:
    """E[(Z − z)⁺] / E[Z], and the same of squares."""
    if not size.components:
        return NO_TABLE
    logs = table_logs(size, fineness)
    z, (chance, mean, square) = np.exp(logs), (size.above(logs, order) for order in range(3))
    excess, first, second = mean - z * chance, size.moment(1), size.moment(2)
    return cubic_table(
        logs,
        (excess / first, -z * chance / first),
        ((square - z * (mean + excess)) / second, -2 * z * excess / second),
    )


@kernel(inline="always")
def excess_shares(table: Floats, log_z: float) -> tuple[float, float]:
    place = min(max((log_z - table[0, 0]) * table[0, 1], 0.0), len(table) - 2.0)
    k = int(place) + 1
    t = place + 1 - k
    first = table[k, 0] + t * (table[k, 1] + t * (table[k, 2] + t * table[k, 3]))
    second = table[k, 4] + t * (table[k, 5] + t * (table[k, 6] + t * table[k, 7]))
    return max(first, 0.0), max(second, 0.0)


@kernel(inline="always")
def sliced_shares(
    table: Floats, levels: Floats, logs: Floats, turns: Floats, log_scale: float, lean: float
) -> tuple[float, float]:
    """The same two shares for f(X) = Σ turn × (X − level)⁺, where X = scale × Z and levels rise.

    For a < b,  (X − a)⁺ (X − b)⁺ = (X − b)⁺² + (b − a) (X − b)⁺.  `lean` is E[X] / E[X²].
    """
    first = second = slope = offset = 0.0
    for j in range(len(turns)):
        turn, level = turns[j], levels[j]
        if turn != 0 and level < np.inf:
            mean, square = excess_shares(table, logs[j] - log_scale) if level else (1.0, 1.0)
            first += turn * mean
            second += turn * (
                (turn + 2 * slope) * square + 2 * (slope * level - offset) * lean * mean
            )
            slope, offset = slope + turn, offset + turn * level
    return max(first, 0.0), max(second, 0.0)
