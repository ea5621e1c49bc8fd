"""One result as a table. Sheets, formulas, the terminal and the Python API all show this."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from atrp_xl.report.formats import (
    CENTS,
    COUNT,
    MONEY,
    TENTHS,
    TEXT,
    WHOLE_MONEY,
    Cell,
    Format,
    in_units,
    plain,
    printable,
)

# Below this, amounts are probably in thousands or millions, and whole numbers would hide them.
_SMALL_MONEY = 1000
_FEW_UNITS = 100  # thousands or millions, below which one more decimal is shown


@dataclass(frozen=True)
class CellFormula:
    """A cell's formula without its "=", and the value to show until it is recalculated."""

    text: str
    value: Cell = None


@dataclass(frozen=True, eq=False)
class Column:
    name: str  # in DataFrames and CSV files
    heading: str  # in sheets and on the terminal
    values: Any  # a list, array or Series
    format: Format | Sequence[Format] = MONEY  # one for the column, or one a row
    look: str | Sequence[str] = "body"  # names from template.LOOKS, in the same way
    words: Mapping[str, str] = field(default_factory=dict)  # what a sheet shows for a code

    @cached_property
    def cells(self) -> list[Any]:
        if self.words:
            return [self.words.get(value, value) for value in self.values]
        values = self.values.to_numpy() if isinstance(self.values, pd.Series) else self.values
        if isinstance(values, np.ndarray):
            if values.dtype.kind == "M":
                return values.astype("datetime64[D]").tolist()
            if values.dtype.kind in "iuf" and np.isfinite(values).all():
                return values.tolist()
            values = values.tolist()
        return [plain(value) for value in values]

    def has(self, stated: Format) -> bool:
        return self.format is stated if isinstance(self.format, Format) else stated in self.format

    def each(self, setting: Any) -> list[Any]:
        """A format or look, repeated for every row where it is given once."""
        once = isinstance(setting, str | Format)
        return [setting] * len(self.values) if once else list(setting)


@dataclass(frozen=True, eq=False)
class Table:
    title: str
    columns: Sequence[Column]
    _: KW_ONLY
    note: str = ""
    totals: Sequence[int] = ()  # rows set in bold, counted from 0

    def __len__(self) -> int:
        return len(self.columns[0].values)

    def __getitem__(self, name: str) -> Column:
        return {column.name: column for column in self.columns}[name]

    def __contains__(self, name: str) -> bool:
        return any(column.name == name for column in self.columns)

    @property
    def frame(self) -> pd.DataFrame:
        return pd.DataFrame({column.name: column.values for column in self.columns})

    def cells(self) -> list[list[Cell]]:
        """Rows of plain values, headings first. A blank is None."""
        rows = zip(*(column.cells for column in self.columns), strict=True)
        return [[column.heading for column in self.columns], *map(list, rows)]

    def data(self) -> list[list[Cell]]:
        """The same for a program to read: names for headings, and codes for their words."""
        columns = [replace(each, heading=each.name, words={}) for each in self.columns]
        return replace(self, columns=columns).cells()

    def select(self, *names: str) -> "Table":
        """The named columns, passing over any that this table lacks."""
        return replace(self, columns=[self[name] for name in names if name in self])

    def transposed(self, *bold: str) -> "Table":
        """The first column becomes the headings, and each other column a row."""
        first, *others = self.columns
        formats = [replace(TEXT, left=False) if c.format is TEXT else c.format for c in others]
        columns = [Column("figure", first.heading, [each.heading for each in others], TEXT)]
        columns += [
            Column(str(name), heading, [each.cells[row] for each in others], formats)  # type: ignore[arg-type]
            for row, (name, heading) in enumerate(zip(first.values, first.cells, strict=True))
        ]
        totals = [row for row, each in enumerate(others) if each.name in bold]
        return replace(self, columns=columns, totals=totals)

    def with_total(self, **stated: Any) -> "Table":
        """This table with a last row that shows the `stated` and sums other amounts and counts."""
        last: dict[str, Any] = {
            each.name: sum(figures)
            for each in self.columns
            if each.format in (MONEY, COUNT, TENTHS)
            and (figures := [cell for cell in each.cells if cell is not None])
        }
        last |= {self.columns[0].name: "Total", **stated}
        columns = [
            replace(
                each,
                values=[*each.cells, last.get(each.name)],
                look=each.look if isinstance(each.look, str) else [*each.look, "body"],
            )
            for each in self.columns
        ]
        return replace(self, columns=columns, totals=[*self.totals, len(self)])

    def in_bold(self, *rows: int) -> "Table":
        """This table with these rows marked as its totals. The last is -1."""
        return replace(self, totals=[row % len(self) for row in rows])

    def formats(self, column: Column, units: int = 1) -> list[Format]:
        """The format of each row of a column. A whole count shows as whole."""
        if isinstance(column.format, Format) and column.format is not TENTHS:
            return [self.shown(column.format, units)] * len(self)
        return [
            COUNT if each is TENTHS and _is_whole(cell) else self.shown(each, units)
            for cell, each in zip(column.cells, column.each(column.format), strict=True)
        ]

    def shown(self, stated: Format, units: int = 1) -> Format:
        """Money in the sheet's units, with more decimals where all the amounts are small."""
        if stated not in self._largest:
            return stated
        largest = self._largest[stated]
        if stated is MONEY and units > 1:
            return in_units(units, (units > 1000) + (0 < largest < _FEW_UNITS * units))
        return CENTS if 0 < largest < _SMALL_MONEY else stated

    @cached_property
    def _largest(self) -> dict[Format, float]:
        largest = {MONEY: 0.0, WHOLE_MONEY: 0.0}
        for column in self.columns:
            for money in filter(column.has, largest):
                cells = zip(column.cells, column.each(column.format), strict=True)
                sizes = (
                    abs(x) for x, each in cells if each is money and isinstance(x, float | int)
                )
                largest[money] = max(largest[money], max(sizes, default=0.0))
        return largest

    def labels_of(self, stated: Format) -> list[str]:
        """The heading of each column in this format, or the label of each such row."""
        labels: list[str] = []
        for column in (each for each in self.columns if each.has(stated)):
            if column.format is stated:
                labels.append(column.heading)
            else:
                rows = zip(self.columns[0].cells, column.each(column.format), strict=True)
                labels += [str(label) for label, each in rows if each is stated]
        return labels

    def text(self) -> str:
        """The table in aligned columns, for a terminal."""
        columns = []
        for column in self.columns:
            shown = map(Format.show, self.formats(column), column.cells)
            lines = [printable(line) for line in (column.heading, *shown)]
            width = max(map(len, lines))
            align = str.ljust if column.format is TEXT else str.rjust
            columns.append([align(line, width) for line in lines])
        return "\n".join("  ".join(row).rstrip() for row in zip(*columns, strict=True))


def _is_whole(cell: Any) -> bool:
    return isinstance(cell, float | int) and abs(cell - round(cell)) < 1e-9


def table_of_rows(
    title: str,
    fields: Sequence[tuple[str, str, Format]],
    rows: Sequence[Sequence[Any]],
    **more: Any,
) -> Table:
    """A table from its rows, with a name, a heading and a format for each field."""
    columns = [
        Column(name, heading, [row[place] for row in rows], shown)
        for place, (name, heading, shown) in enumerate(fields)
    ]
    return Table(title, columns, **more)
