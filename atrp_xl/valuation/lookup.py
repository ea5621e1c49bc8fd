"""Tables that a kernel reads in a few instructions, and counter-based random numbers.

A table has 128 straight pieces in every doubling of its argument, so it is as accurate at a chance
of 1e-15 as at one half: no tail is cut off. A number's own bits give its piece.
"""

import numpy as np

from atrp_xl.kernels import kernel
from atrp_xl.model.arrays import Floats

_SHIFT = 45  # a float's 52 bits of fraction, less the 7 that count the pieces
_SMALLEST_CHANCE = 2.0**-54
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)


def piece_of(number: float) -> int:
    return int(np.float64(number).view(np.int64)) >> _SHIFT


def knots(low: float, high: float) -> Floats:
    """The ends of the pieces that hold `low`, `high` and all between."""
    return (np.arange(piece_of(low), piece_of(high) + 2, dtype=np.int64) << _SHIFT).view(np.float64)


CHANCES = knots(_SMALLEST_CHANCE, 1.0)
FIRST_CHANCE = piece_of(_SMALLEST_CHANCE)


def pieces(values: Floats) -> Floats:
    """From values at the knots, along the last axis: each piece's start and rise."""
    return np.stack([values[..., :-1], np.diff(values)], axis=-1)


MINUS_LOGS = pieces(-np.log(CHANCES))


@kernel(inline="always")
def locate(number: float, first: int, count: int) -> tuple[np.uint64, float]:
    """The piece of a positive number, held inside the table, and how far along it the number is."""
    bits = np.float64(number).view(np.int64)
    piece = min(max((bits >> _SHIFT) - first, 0), count - 1)
    return np.uint64(piece), (bits & (2**_SHIFT - 1)) * 2.0**-_SHIFT


@kernel(inline="always")
def read(table: Floats, first: int, number: float) -> float:
    piece, along = locate(number, first, table.shape[0])
    return table[piece, 0] + along * table[piece, 1]


@kernel(inline="always")
def scramble(key: np.uint64, counter: int) -> np.uint64:
    """SplitMix64's output at a counter: any draw can be made without those before it."""
    z = np.uint64(key) + np.uint64(counter) * _GOLDEN
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> np.uint64(31))


@kernel(inline="always")
def uniform(key: np.uint64, counter: int) -> float:
    """Strictly between 0 and 1."""
    return (np.int64(scramble(key, counter) >> np.uint64(12)) + 0.5) * 2.0**-52


def stream_key(seed: int, stream: int) -> np.uint64:
    return np.random.SeedSequence([seed, stream]).generate_state(1, np.uint64)[0]
