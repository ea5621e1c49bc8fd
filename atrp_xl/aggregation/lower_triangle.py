"""Theorems 1 and 2 for each cell of the lower triangle, and for each future period.

A claim pays a random size U times a pattern. With a chance, its lumpiness, it does so in one sum at
a random time, and otherwise evenly. In the paper's model U and the lumpiness are both 1.
"""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from atrp_xl.numerics.arrays import Floats, Integers
from atrp_xl.triangles.origins import Origins


class Patterns(NamedTuple):
    """Some groups of claims, each with one origin and one pattern of payment."""

    rows: Integers
    sizes: Floats  # 3 × groups: the sums of E[U], E[U²] and E[U]²
    moments: Floats  # 3 × groups × periods: the mean, the square as one sum, and the nominal mean


class LowerTriangle:
    """Origins × development periods, NaN in the past, and totals by future period."""

    def __init__(
        self,
        origins: Origins,
        lumpiness: float,
        batches: Callable[[], Iterable[Patterns]],
        periods: int,
    ) -> None:
        self._origins, self._lumpiness, self._batches = origins, lumpiness, batches
        cells, totals = np.zeros((3, origins.count, origins.columns)), np.zeros((3, periods))
        for batch in batches():
            totals += self._sums(batch.sizes, batch.moments)
            for row in np.unique(batch.rows).tolist():
                cells[:, row] += self._sums(*self._in_cells(batch, row))
        cells[:, np.arange(origins.columns) < origins.first_future_columns[:, None]] = np.nan
        self.mean, self.sd, self.nominal = cells[0], np.sqrt(cells[1]), cells[2]
        self.period_means, self.period_sds = totals[0], np.sqrt(totals[1])

    def _in_cells(self, batch: Patterns, row: int) -> tuple[Floats, Floats]:
        """The sizes of one row's groups, and their moments by its columns."""
        own, last = batch.rows == row, self._origins.columns - 1
        columns = self._origins.first_future_columns[row] + np.arange(batch.moments.shape[-1])
        to_columns = np.eye(last + 1)[np.minimum(columns, last)]
        return batch.sizes[:, own], batch.moments[:, own] @ to_columns

    def _sums(self, sizes: Floats, moments: Floats) -> Floats:
        """The mean, the variance and the nominal mean of the groups' total."""
        (size, square, squared), (means, squares, nominal) = sizes, moments
        squares = self._lumpiness * squares + (1 - self._lumpiness) * means**2
        variances = np.maximum(square @ squares - squared @ means**2, 0.0)
        return np.array([size @ means, variances, size @ nominal])

    def covariances(self, row: int) -> Floats:
        """Theorem 2(2), between one origin's cells. Different origins are independent.

        A claim paid in one sum is in one cell, so for j ≠ l:  Cov(Wᵢⱼ, Wᵢₗ) = −Σₖ E[Wᵢⱼₖ] E[Wᵢₗₖ].
        """
        found = np.zeros((self._origins.columns,) * 2)
        for batch in self._batches():
            (_, square, squared), (means, _, _) = self._in_cells(batch, row)
            found += means.T * ((1 - self._lumpiness) * square - squared) @ means
        np.fill_diagonal(found, np.nan_to_num(self.sd[row]) ** 2)
        return found
