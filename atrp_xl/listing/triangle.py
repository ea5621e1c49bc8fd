"""A cumulative triangle, as actuaries lay one out."""

from typing import Any, NamedTuple

import numpy as np

from atrp_xl.errors import InputError
from atrp_xl.listing.amount_columns import read_amounts
from atrp_xl.listing.cells import Cells, as_text, is_empty, is_error
from atrp_xl.listing.column import Column, Findings
from atrp_xl.listing.grid import Grid
from atrp_xl.listing.numerals import maybe_numeral
from atrp_xl.listing.synonyms import key
from atrp_xl.model.arrays import Floats

_MOST_PERIODS = 1_200
_MOST_PROBLEMS = 25


class Triangle(NamedTuple):
    origins: list[str]
    values: Floats  # origins × development periods, NaN in the future


def read_triangle(grid: Grid) -> Triangle:
    """Headings above the triangle and origins to its left are optional."""
    rows = [index for index, row in grid.rows() if not _is_total(row)]
    if len(rows) > _MOST_PERIODS:
        raise InputError(f"{grid.place()} has more than {_MOST_PERIODS:,} rows, the limit.")
    columns = [at for at, cells in enumerate(grid.cells[rows].T) if not all(map(is_empty, cells))]
    if rows and _are_labels(grid.cells[rows[0], columns], skip_corner=True):
        rows = rows[1:]
    origins = [str(number) for number in range(1, len(rows) + 1)]
    if rows and _are_labels(grid.cells[rows, columns[0]], skip_corner=False):
        origins = [as_text(cell) for cell in grid.cells[rows, columns.pop(0)]]
    if len(rows) < 2 or len(columns) < 2:
        raise InputError(f"{grid.place()} needs at least two origins and two development periods.")

    findings = Findings()
    cells = {at: Column(grid, at, "", np.array(rows)) for at in columns}
    values = np.column_stack(list(read_amounts(cells, "auto", findings).values()))
    known = ~np.isnan(values)
    if not findings.faults:
        later = np.logical_or.accumulate(known[:, ::-1], axis=1)[:, ::-1]
        later[:, 0] = True
        for column, gaps in zip(cells.values(), (later & ~known).T, strict=True):
            findings.fault(column, gaps, lambda _: "is inside the triangle. Enter the amount, or 0")
    problems = [each.message(at) for each in findings.faults for at in each.positions.tolist()]
    if findings.questions or problems:
        raise InputError(*findings.questions, *problems[:_MOST_PROBLEMS])
    return Triangle(origins, values[:, known.any(axis=0)])


def _is_total(row: list[Any]) -> bool:
    return key(next(cell for cell in row if not is_empty(cell))) in ("total", "totals", "sum")


def _are_labels(cells: Cells, skip_corner: bool) -> bool:
    """Whether a first row or column labels periods: with words, dates or a count."""
    corner, rest = cells[0], [cell for cell in cells[skip_corner:] if not is_empty(cell)]
    if not rest or any(map(is_error, rest)):
        return False
    found = [each for cell in rest if (each := maybe_numeral(cell))]
    if len(found) <= len(rest) / 2:
        return True
    numbers = np.array([each.point for each in found])
    steps = set(np.diff(numbers).tolist())
    if not skip_corner:
        is_years = 1900 <= numbers[0] <= 2200 and steps == {1}
        is_serials = numbers[0] > 20_000 and any(
            steps <= set(days) for days in (range(28, 32), range(89, 93), (365, 366))
        )
        return is_years or (len(numbers) > 2 and is_serials) or (numbers[0] <= 1 and steps == {1})
    counts_up = len(steps) <= 1 and steps <= {1, 3, 6, 12} and numbers[0] <= 12
    first = maybe_numeral(corner)
    return counts_up and (first is None or steps == {numbers[0] - first.point})
