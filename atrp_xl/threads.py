"""Threads for the kernels. numba's parallel=True will not do: its OpenMP layer is not safe after a
fork, and its workqueue layer is not safe in threads."""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from typing import Any, cast

import numba
from numpy.typing import NDArray

_THREADS = max(cast(Any, numba.config).NUMBA_NUM_THREADS, 1)
_PATHS_WORTH_A_THREAD = 64


def over_paths(fill: Callable[[int, NDArray[Any]], None], results: NDArray[Any]) -> None:
    """Fill `results`, a row a path, by calling fill(first path, rows) on slices.

    A slice may have any length, 0 included, and a path's result must not depend on its slice.
    """
    # Any compiling happens on this thread, where progress is heard and Ctrl+C is felt.
    fill(0, results[:0])
    count = max(min(_THREADS, math.ceil(len(results) / _PATHS_WORTH_A_THREAD)), 1)
    slices = iter(list(pairwise(len(results) * each // count for each in range(count + 1))))

    def take_slices() -> None:
        for start, stop in slices:
            fill(start, results[start:stop])

    with ThreadPoolExecutor(count) as pool:
        try:
            helpers = [pool.submit(take_slices) for _ in range(count - 1)]
        except RuntimeError:  # A thread that outlives the main one works alone.
            helpers = []
        take_slices()
        for helper in helpers:
            helper.result()
