"""Theorems 1 and 2 for each cell of the lower triangle, and for each future period."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from atrp_xl.kernels import kernel
from atrp_xl.model.arrays import Floats, Integers
from atrp_xl.valuation.block import Block
from atrp_xl.valuation.moments import CHANCE, NOMINAL_X, NOMINAL_Y, XX, XY, YY, X, Y, binned_moments
from atrp_xl.valuation.origins import Origins

_MEAN, _VARIANCE, _NOMINAL = range(3)


@dataclass(frozen=True, eq=False, kw_only=True)
class Cells:
    """Origins × development periods, NaN in the past, and totals by future period."""

    mean: Floats
    sd: Floats
    nominal: Floats
    period_means: Floats
    period_sds: Floats


def _cohort_sums(block: Block) -> Floats:
    """Over each cohort's claims: the sums of the shares left to pay, and of their products."""
    left = block.members.left
    (x, y), (xx, yy) = left.mean_ratios.T, left.square_ratios.T
    terms = (x, y, x * x, x * y, y * y, xx, yy)
    return np.column_stack([np.bincount(block.members.cohorts, term) for term in terms])


@kernel()
def _add(sums: Floats, each: Floats, into: Floats) -> None:
    """Variances add over claims, so Theorem 2 needs no double sum."""
    x, y, x_x, x_y, y_y, xx, yy = sums
    square = xx * each[XX] + 2 * x_y * each[XY] + yy * each[YY]
    means_squared = x_x * each[X] ** 2 + 2 * x_y * each[X] * each[Y] + y_y * each[Y] ** 2
    into[_MEAN] += x * each[X] + y * each[Y]
    into[_VARIANCE] += max(square - means_squared, 0.0)
    into[_NOMINAL] += x * each[NOMINAL_X] + y * each[NOMINAL_Y]


@kernel()
def _add_cohorts(
    moments: Floats, sums: Floats, rows: Integers, firsts: Integers, cells: Floats, periods: Floats
) -> None:
    last = cells.shape[1] - 1
    lumped = np.empty(moments.shape[2])
    for cohort, row in enumerate(rows):
        lumped[:] = 0.0
        for period in range(moments.shape[1]):
            each = moments[cohort, period]
            if each[CHANCE] == 0:
                continue
            _add(sums[cohort], each, periods[period])
            if firsts[row] + period < last:
                _add(sums[cohort], each, cells[row, firsts[row] + period])
            else:
                lumped += each
        _add(sums[cohort], lumped, cells[row, last])


def _by_period(block: Block, ends: Floats) -> Iterator[tuple[Integers, Floats]]:
    for nodes in block.nodes(ends):
        bins = np.minimum(np.searchsorted(ends, nodes.waits), len(ends) - 1)
        yield nodes.cohorts, binned_moments(block.model, nodes, bins, len(ends))


def value_cells(block: Block, rows: Integers, origins: Origins) -> Cells:
    ends, sums, firsts = block.period_ends, _cohort_sums(block), origins.first_future_columns
    cells, periods = np.zeros((origins.count, origins.columns, 3)), np.zeros((len(ends), 3))
    for index, moments in _by_period(block, ends):
        _add_cohorts(moments, sums[index], rows[index], firsts, cells, periods)
    cells[np.arange(origins.columns) < firsts[:, None]] = np.nan
    return Cells(
        mean=cells[..., _MEAN],
        sd=np.sqrt(cells[..., _VARIANCE]),
        nominal=cells[..., _NOMINAL],
        period_means=periods[:, _MEAN],
        period_sds=np.sqrt(periods[:, _VARIANCE]),
    )


def row_covariances(
    block: Block, rows: Integers, origins: Origins, row: int, sds: Floats
) -> Floats:
    """Between the cells of one row, whose deviations are `sds`. Rows are independent.

    A claim settles in one cell only, so two cells have minus the product of its means in common.
    """
    ends, sums = block.period_ends, _cohort_sums(block)
    columns = origins.first_future_columns[row] + np.arange(len(ends))
    to_columns = np.eye(origins.columns)[np.minimum(columns, origins.columns - 1)]
    covariances = np.zeros((origins.columns, origins.columns))
    for index, moments in _by_period(block, ends):
        own = rows[index] == row
        x, y = moments[own, :, X] @ to_columns, moments[own, :, Y] @ to_columns
        x_x, x_y, y_y = sums[index[own], 2:5].T[:, :, None]
        covariances -= x.T @ (x_x * x + x_y * y) + y.T @ (x_y * x + y_y * y)
    np.fill_diagonal(covariances, np.nan_to_num(sds) ** 2)
    return covariances
