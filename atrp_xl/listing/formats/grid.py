"""A block of cells. Files, worksheet ranges and DataFrames all become one before they are read."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd
from openpyxl.utils import get_column_letter
from openpyxl.utils.cell import range_boundaries

from atrp_xl.errors import InputError
from atrp_xl.listing.formats.cells import CellArray, filled, is_empty

# Each limit lies above real use, and is checked before memory is spent.
MOST_ROWS = 4_000_000
MOST_COLUMNS = 16_384
MOST_CELLS = 40_000_000
LONGEST_ROW_BYTES = 10_000_000
ROWS_SEARCHED = 100  # for headings
_ROWS_AT_ONCE = 2_000


@dataclass(frozen=True, eq=False, kw_only=True)
class Grid:
    """Cells by row and column, and what is known of where they came from."""

    cells: CellArray
    name: str = ""
    first_row: int = 1
    first_column: int = 1
    date1904: bool = False
    # Of delimited text alone, where None marks the cells that a short line lacks.
    delimiter: str = ""
    guessed_encoding: str = ""
    hides_errors: bool = False

    @classmethod
    def of(cls, rows: Iterable[Sequence[Any]], name: str = "", **origin: Any) -> "Grid":
        """A grid of these rows. `origin` may give first_row, first_column and date1904."""
        rows = list(rows)
        while rows and (last := list(rows[-1])).count(None) + last.count("") == len(last):
            rows.pop()
        check_extent(name or "The table", len(rows), max(map(len, rows), default=0))
        return cls(cells=block(rows), name=name, **origin)

    @classmethod
    def of_frame(cls, frame: pd.DataFrame, name: str = "") -> "Grid":
        """A frame as a grid, with its headings in row 1, as they would be in its CSV file."""
        check_extent(name or "The table", *frame.shape)
        if any(each is not None and each not in frame.columns for each in frame.index.names):
            frame = frame.reset_index(allow_duplicates=True)
        cells = np.empty((len(frame) + 1, frame.shape[1]), object)
        for place, (heading, column) in enumerate(frame.items()):
            cells[0, place] = str(heading)
            if column.dtype.kind == "M":
                moments = column.dt.tz_localize(None).to_numpy()
                has_times = (moments > (days := moments.astype("datetime64[D]"))).any()
                cells[1:, place] = moments.astype("datetime64[us]") if has_times else days
            else:
                cells[1:, place] = np.where(column.isna(), np.array(None), column.to_numpy(object))
        return cls(cells=cells, name=name)

    def rows(self) -> Iterator[tuple[int, list[Any]]]:
        """Each row that holds something, with its index."""
        for start in range(0, len(self.cells), _ROWS_AT_ONCE):
            part = self.cells[start : start + _ROWS_AT_ONCE]
            for index in np.flatnonzero(filled(part).any(axis=1)).tolist():
                row = part[index].tolist()
                if not all(map(is_empty, row)):
                    yield start + index, row

    def letter(self, column: int) -> str:
        return get_column_letter(column + self.first_column)

    def is_within(self, address: str, row: int, column: int) -> bool:
        """Whether a cell lies in a range such as Claims!$A:$H, on a sheet of this grid's name."""
        sheet, _, cells = address.rpartition("!")
        is_here = sheet.strip("'").lower() == self.name.rpartition("sheet ")[2].lower()
        return is_here and covers(cells, row + self.first_row, column + self.first_column)

    def place(self, row: int | None = None, column: int | None = None) -> str:
        """Where a cell is, as the user's sheet or file numbers it."""
        parts = [self.name] if self.name else []
        if row is not None:
            parts.append(f"row {row + self.first_row}")
        if column is not None:
            parts.append(f"column {self.letter(column)}")
        return ", ".join(parts) or "The table"


def covers(area: str, row: int, column: int) -> bool:
    """Whether an area such as $A:$H or B2:C9 holds a cell, counted from 1."""
    try:
        left, top, right, bottom = range_boundaries(area)
    except ValueError:
        return False
    return (top or 1) <= row <= (bottom or row) and (left or 1) <= column <= (right or column)


def block(rows: Sequence[Sequence[Any]]) -> CellArray:
    """Rows as one array, the short ones filled out with None."""
    widths = set(map(len, rows))
    width = max(widths, default=0)
    if len(widths) > 1:
        rows = [[*row, *[None] * (width - len(row))] for row in rows]
    cells = np.fromiter(chain.from_iterable(rows), object, len(rows) * width)
    return cells.reshape(len(rows), width)


def check_extent(name: str, rows: int, columns: int) -> None:
    if rows > MOST_ROWS:
        raise InputError(f"{name} has more than {MOST_ROWS:,} rows, which is the limit.")
    if columns > MOST_COLUMNS:
        raise InputError(f"{name} has more than {MOST_COLUMNS:,} columns, which is the limit.")
    if rows * columns > MOST_CELLS:
        raise InputError(
            f"{name} reaches to row {rows:,} and column {columns:,}, past the limit of "
            f"{MOST_CELLS:,} cells. Delete unused columns, and stray cells far from the table."
        )
