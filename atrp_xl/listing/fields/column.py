"""One column of a table, before and after it is read."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from atrp_xl.errors import Question
from atrp_xl.listing.formats.cells import CellArray, Unreadable, distinct, quoted
from atrp_xl.listing.formats.grid import Grid
from atrp_xl.notices import Notice
from atrp_xl.numerics.arrays import Flags, Integers
from atrp_xl.phrases import in_rows

Meaning = TypeVar("Meaning")


@dataclass(frozen=True, eq=False)
class GridColumn:
    grid: Grid
    index: int
    heading: str
    rows: Integers  # of the grid

    @property
    def cells(self) -> CellArray:
        return self.grid.cells[self.rows, self.index]

    def cell(self, position: int) -> Any:
        return self.grid.cells[self.rows[position], self.index]

    def only(self, chosen: Flags) -> "GridColumn":
        return GridColumn(self.grid, self.index, self.heading, self.rows[chosen])

    @property
    def title(self) -> str:
        letter = self.grid.letter(self.index)
        return f"column {letter} ({self.heading})" if self.heading else f"column {letter}"

    def in_rows(self, chosen: Flags) -> str:
        return in_rows(self.rows[chosen] + self.grid.first_row)

    def about(self, position: int) -> str:
        """The start of a message on one cell: its place and its value."""
        row = self.grid.place(int(self.rows[position]))
        return f"{row}, {self.title}: {quoted(self.cell(position))}"


@dataclass(frozen=True, eq=False)
class Faults:
    """The cells of one column that cannot be used, and why."""

    column: GridColumn
    positions: Integers
    cause: Callable[[int], str]

    def message(self, position: int) -> str:
        return f"{self.column.about(position)} {self.cause(position)}."


@dataclass(eq=False)
class Findings:
    """What reading has turned up so far."""

    faults: list[Faults] = field(default_factory=list)
    # Doubts about a whole column, which setting rows aside would not settle.
    doubts: list[Question] = field(default_factory=list)
    asked: list[Question] = field(default_factory=list)  # which column holds a field
    warnings: list[Notice] = field(default_factory=list)
    currency_marks: set[str] = field(default_factory=set)  # in the cells of amounts

    def doubt(self, text: str, parameter: str = "", *choices: str) -> None:
        self.doubts.append(Question(text, parameter, choices))

    def fault(self, column: GridColumn, where: Flags, cause: str | Callable[[int], str]) -> None:
        if where.any():
            at_each = cause if callable(cause) else lambda _: cause
            self.faults.append(Faults(column, np.flatnonzero(where), at_each))


class Distinct(Generic[Meaning]):
    """A column with each different cell read once, since dates and labels repeat."""

    def __init__(self, column: GridColumn, read: Callable[[Any], Meaning], blank: Meaning) -> None:
        self.column = column
        self.cells, self.codes = distinct(column.cells)
        self.meanings: list[Meaning] = []
        self.causes: dict[int, Unreadable] = {}
        for code, cell in enumerate(self.cells):
            try:
                self.meanings.append(read(cell))
            except Unreadable as cause:
                self.meanings.append(blank)
                self.causes[code] = cause.with_traceback(None)

    def where(self, test: Callable[[Meaning], Any]) -> list[int]:
        return [code for code, meaning in enumerate(self.meanings) if test(meaning)]

    def count(self, codes: list[int]) -> int:
        return int(self.flags(codes).sum())

    def flags(self, codes: Iterable[int]) -> Flags:
        return np.isin(self.codes, list(codes))

    def about(self, code: int) -> str:
        return self.column.about(int(np.argmax(self.codes == code)))

    def spread(self, values: list[Any], dtype: Any) -> NDArray[Any]:
        return np.array(values, dtype)[self.codes]

    def report(self, findings: Findings, excused: Flags | bool = False) -> None:
        where = self.flags(self.causes) & ~np.asarray(excused)
        causes, codes = self.causes, self.codes
        findings.fault(self.column, where, lambda at: str(causes[int(codes[at])]))
