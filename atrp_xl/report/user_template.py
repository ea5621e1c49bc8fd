"""A copy of the user's own workbook, with figures and tables in place of its placeholders."""

import re
from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from functools import cache
from pathlib import Path

import numpy as np
from openpyxl.cell import Cell
from openpyxl.worksheet.cell_range import CellRange
from openpyxl.worksheet.worksheet import Worksheet

from atrp_xl.errors import InputError
from atrp_xl.phrases import listed
from atrp_xl.report import records
from atrp_xl.report.files import PathLike, check_output, replacing
from atrp_xl.report.filling import room
from atrp_xl.report.filling.cells import PLACEHOLDER, Filled, Patcher, Place
from atrp_xl.report.filling.lookup import Absent, BadPlaceholder, Filling, figure_at, table_named
from atrp_xl.report.filling.package import COPY_SUFFIXES, Package
from atrp_xl.report.filling.stale import clear_stale_values, unfilled
from atrp_xl.report.formats import cut, long_date
from atrp_xl.valuation.portfolio import Portfolio

_STRAY_BRACES = re.compile(r"\{\s*\{|\}\s*\}")
_TABLE = re.compile(r"table\s*:(.+)", re.IGNORECASE | re.DOTALL)
_NOT_AVAILABLE = "n/a"


def fill_template(valued: Portfolio, template: PathLike, out: PathLike) -> list[str]:
    """Write the filled copy, whole or not at all. The warnings are about the copy alone: the
    valuation's come from `review`."""
    check_output(out, [template], COPY_SUFFIXES)
    package, filler = Package(Path(template)), _Filler(valued)
    every = {sheet.title: dict(filler.fillings(sheet)) for sheet in package.book.worksheets}
    if filler.problems:
        raise InputError(*(f"{Path(template).name}, {each}" for each in filler.problems))
    if not (filled := {title: cells for title, cells in every.items() if cells}):
        raise InputError(
            f"The template {template} has no placeholder. Type {{{{rbns.mean}}}} or "
            "{{table:summary}}, say, in a cell."
        )
    try:
        patcher = Patcher(package)
        for title, cells in filled.items():
            patcher.patch(title, cells)
        clear_stale_values(package, filled)
        warnings = [*filler.warnings, *unfilled(package)]
    except (ValueError, LookupError) as error:  # Charts and the like are read only now.
        raise InputError(
            f"The template {template} holds something that is damaged. Save it again in Excel."
        ) from error
    with replacing(out, [template]) as draft:
        return warnings + package.save(draft)


def _readable(value: float | str | date) -> str:
    """A figure within a sentence."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, date):
        return long_date(value)
    if isinstance(value, str) or (isinstance(value, int) and abs(value) < 10_000):  # as a year is
        return str(value)
    if abs(value) >= 1000:
        return f"{value:,.0f}"
    return np.format_float_positional(value + 0.0, 6, fractional=False, trim="-")


def _place(cell: Cell) -> str:
    return f"{cell.parent.title}!{cell.coordinate}"


class _Filler:
    def __init__(self, book: Portfolio) -> None:
        record = cache(lambda: records.report(book))  # which a template of tables never needs
        self._book, self._found = book, cache(lambda path: figure_at(record(), path))
        self.problems: list[str] = []
        self._blanks: dict[str, dict[str, None]] = defaultdict(dict)
        self._cautions: list[str] = []

    @property
    def warnings(self) -> list[str]:
        blanks = [
            f"Nothing is filled in at {listed(list(places), len(places))}, as {reason}. A formula "
            "reads a blank cell as 0."
            for reason, places in self._blanks.items()
        ]
        return blanks + self._cautions

    def fillings(self, sheet: Worksheet) -> Iterator[tuple[Place, Filled]]:
        taken = room.fixed_areas(sheet)
        # iter_rows would make every cell up to the furthest that has a format.
        for place, cell in sorted(sheet._cells.items()):
            if cell.data_type != "s" or not _STRAY_BRACES.search(text := str(cell.value)):
                continue
            whole = PLACEHOLDER.fullmatch(text.strip())
            try:
                if room.heads_an_excel_table(cell):
                    raise BadPlaceholder(
                        "is a heading of an Excel table, which cannot be filled in"
                    )
                if whole and (named := _TABLE.fullmatch(whole[1])):
                    yield from self._table_at(cell, named[1], taken)
                elif whole:
                    yield place, Filled(self._figure(cell, whole, ""))
                else:
                    found = PLACEHOLDER.finditer(text)
                    texts = {x[1]: _readable(self._figure(cell, x, _NOT_AVAILABLE)) for x in found}
                    yield place, Filled(texts)
                    if _STRAY_BRACES.search(PLACEHOLDER.sub("x", text)):
                        raise BadPlaceholder(
                            "has braces that make no placeholder. Write one as {{rbns.mean}}"
                        )
            except BadPlaceholder as why:
                self.problems.append(f"{_place(cell)}: {cut(text, 120)} {why}.")

    def _table_at(
        self, corner: Cell, name: str, taken: list[tuple[str, CellRange]]
    ) -> Iterator[tuple[Place, Filled]]:
        if isinstance(table := table_named(self._book, name), Absent):
            yield (corner.row, corner.column), Filled(self._present(corner, table, ""))
            return
        area = room.free_area(corner, table, taken)
        taken.append((f"the table from {corner.coordinate}", area))
        self._cautions += [
            f"The table at {_place(corner)} fills {area.coord}, but {how}."
            for how in room.unseen(corner.parent, area)
        ]
        for at, column in enumerate(table.columns, corner.column):
            yield (corner.row, at), Filled(column.heading)
            pairs = zip(column.cells, table.formats(column), strict=True)
            for row, (value, shown) in enumerate(pairs, corner.row + 1):
                yield (row, at), Filled(value, shown.code)

    def _figure(self, cell: Cell, placeholder: re.Match[str], otherwise: str) -> float | str | date:
        try:
            if _TABLE.match(placeholder[1]):
                raise BadPlaceholder("is a table, which needs a cell to itself")
            return self._present(cell, self._found(placeholder[1]), otherwise)
        except BadPlaceholder as why:
            self.problems.append(f"{_place(cell)}: {cut(placeholder[0], 120)} {why}.")
            return ""

    def _present(self, cell: Cell, figure: Filling, otherwise: str) -> float | str | date:
        if not isinstance(figure, Absent):
            return figure
        self._blanks[figure.reason][_place(cell)] = None
        return otherwise
