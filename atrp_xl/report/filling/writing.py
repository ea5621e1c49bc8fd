"""Putting figures, text and tables in a template's cells, in the formats that those have."""

import re
from collections.abc import Iterator
from copy import copy
from datetime import date

import numpy as np
from openpyxl.cell import Cell
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.worksheet.cell_range import CellRange, MultiCellRange
from openpyxl.worksheet.worksheet import Worksheet

from atrp_xl.report import formats
from atrp_xl.report.formats import (
    DATE,
    GENERAL,
    LONGEST_CELL,
    TEXT,
    Format,
    cut,
    long_date,
    storable,
)
from atrp_xl.report.table import Table


def put(cell: Cell, value: formats.Cell, shown: Format = GENERAL) -> None:
    """`shown` applies only where the user chose no format."""
    if isinstance(value, str):
        _put_text(cell, storable(value))
        return
    if value is not None and cell.number_format in (GENERAL.code, TEXT.code):
        cell.number_format = (
            DATE if isinstance(value, date) else GENERAL if shown.code == TEXT.code else shown
        ).code
    cell.value = value


def _put_text(cell: Cell, text: str) -> None:
    cell.value = cut(text, LONGEST_CELL) or None
    if text:
        cell.data_type = "s"  # or "=1+1" would be a formula, and "#N/A" an error
        if text[0] in "=+-@":  # It then stays text when the cell is edited.
            cell.quotePrefix = True


def readable(value: float | str | date) -> str:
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


def put_within(cell: Cell, replacements: list[tuple[tuple[int, int], str]]) -> None:
    """Replace spans of a cell's text. Each takes the font in which it began."""
    runs = list(cell.value) if isinstance(cell.value, CellRichText) else [cell.value]
    letters = [(place, letter) for place, run in enumerate(runs) for letter in str(run)]
    for (start, end), text in reversed(replacements):
        letters[start:end] = [(letters[start][0], storable(text))]
    texts = ["".join(text for at, text in letters if at == place) for place in range(len(runs))]
    if isinstance(cell.value, CellRichText):
        cell.value = CellRichText(
            [
                TextBlock(run.font, text) if isinstance(run, TextBlock) else text
                for run, text in zip(runs, texts, strict=True)
            ]
        )
    else:
        _put_text(cell, texts[0])


def put_table(corner: Cell, table: Table) -> None:
    sheet = corner.parent
    for place, column in enumerate(table.columns, corner.column):
        values = zip(
            [column.heading, *column.cells], [GENERAL, *table.formats(column)], strict=True
        )
        for row, (value, shown) in enumerate(values, corner.row):
            put(_cell(sheet, row, place), value, shown)


def _cell(sheet: Worksheet, row: int, column: int) -> Cell:
    """A cell that the file lacks has the format of its row, or else of its column."""
    is_new = (row, column) not in sheet._cells
    cell = sheet.cell(row, column)
    if is_new:
        columns = sheet.column_dimensions.values()
        lines = [each for each in columns if each.min and each.min <= column <= each.max]
        for line in (*lines, sheet.row_dimensions.get(row)):
            if line is not None and line.has_style:
                cell._style = copy(line._style)
    return cell


def unseen(sheet: Worksheet, area: CellRange) -> Iterator[str]:
    """The ways in which a reader would see only some of a table that was written here."""
    rows = range(area.min_row, area.max_row + 1)
    hidden = [sheet.row_dimensions[row].hidden for row in rows if row in sheet.row_dimensions]
    if 0 < sum(hidden) < len(rows):
        yield "some of its rows are hidden"
    printed = MultiCellRange(re.findall(r"\$[A-Z]+\$\d+:\$[A-Z]+\$\d+", sheet.print_area or ""))
    touched = [each for each in printed.ranges if not each.isdisjoint(area)]
    if touched and not any(each.issuperset(area) for each in touched):
        yield "some of it lies outside the print area"
