"""Placing a sheet's panels in cells, with widths and heights that show every value whole.

Widths are in Excel's unit: one digit of 11-point Calibri.
"""

import heapq
import unicodedata
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from itertools import accumulate, groupby, takewhile
from typing import Any, NamedTuple

from openpyxl.utils import get_column_letter

from atrp_xl.report.formats import TEXT, Format
from atrp_xl.report.sheet import SCREEN_ONLY, Chart, Charts, Sheet, Text
from atrp_xl.report.table import CellFormula, Column, Table
from atrp_xl.report.template import LOOKS, Look, Style

_PAGE_WIDTH = 100.0
_WIDEST_PARAGRAPH = 150.0
_WIDEST_TEXT = 90.0
_NARROWEST_COLUMN = 9.0
_NARROWEST_OPEN_COLUMN = 18.0
_GAP = 12.0  # before a chart's own figures
_PADDING = 3.0  # the indent, and slack for a substituted font
ROW_POINTS = 16.0
_TALLEST_ROW = 409.0


class Run(NamedTuple):
    """Cells of one style, running down from a row and column that are counted from 1."""

    row: int
    column: int
    values: Sequence[Any]
    style: Style


class Area(NamedTuple):
    top: int
    left: int
    bottom: int
    right: int

    @property
    def address(self) -> str:
        left, right = map(get_column_letter, (self.left, self.right))
        return f"{left}{self.top}:{right}{self.bottom}"


class PlacedChart(NamedTuple):
    chart: Chart
    top: int
    bottom: int
    left: float  # in units of column width from the sheet's edge
    right: float


@dataclass(eq=False)
class Page:
    sheet: Sheet
    widths: list[float]
    across: int  # the columns that paragraphs and charts span
    runs: list[Run] = field(default_factory=list)
    heights: dict[int, float] = field(default_factory=dict)
    merges: list[Area] = field(default_factory=list)
    tables: dict[Table, Area] = field(default_factory=dict)  # each area starts at its headings
    charts: list[PlacedChart] = field(default_factory=list)
    panel_starts: list[int] = field(default_factory=list)  # the rows where a page may begin
    freeze: tuple[int, int] = (0, 0)  # rows and columns
    printed: Area = field(default=Area(1, 1, 1, 1))

    @property
    def used(self) -> Area:
        bottom = max((run.row + len(run.values) - 1 for run in self.runs), default=1)
        bottom = max(bottom, self.printed.bottom, *(each.bottom for each in self.charts))
        return Area(1, 1, bottom, len(self.widths))


def lay_out(sheet: Sheet) -> Page:
    tables = [panel for panel in sheet.panels if isinstance(panel, Table)]
    page = Page(sheet, *_shared_widths(sheet, tables))
    row, alone = 1, sheet.is_one_table or len(sheet.panels) == 1
    if sheet.title:
        _place_text(page, Text(sheet.title, "title"), 1)
        _place_text(page, Text(sheet.subtitle, "subtitle"), 2)
        row = 4
    after_caption, last_printed = False, None
    for panel, following in zip(sheet.panels, [*sheet.panels[1:], None], strict=False):
        if panel is SCREEN_ONLY:
            last_printed, row = row - 1, row + 1
        if not after_caption and not last_printed:
            page.panel_starts.append(row)
        after_caption = isinstance(panel, Text) and panel.look == "caption"
        if isinstance(panel, Text):
            _place_text(page, panel, row)
            row += 1 if after_caption or isinstance(following, Text) else 2
        elif isinstance(panel, Charts):
            _place_across(page, panel, row)
            row += panel.rows + 1
        else:
            row = _place_captioned(page, panel, row, alone=alone) + 2
    page.printed = Area(1, 1, last_printed or max(row - 2, 1), page.across)
    _place_chart_data(page, row)
    if tables and alone:
        page.freeze = (page.tables[tables[0]].top, sheet.frozen_columns)
    elif sheet.title and not sheet.one_page:
        page.freeze = (2, sheet.frozen_columns)
    return page


def _shared_widths(sheet: Sheet, tables: list[Table]) -> tuple[list[float], int]:
    """The column widths that a sheet's tables share, and how many of the columns are printed."""
    narrowest = _NARROWEST_OPEN_COLUMN if sheet.open_ended else _NARROWEST_COLUMN
    # LibreOffice does not shrink a lone column to fit the page, and it runs off both edges.
    fewest = 2 if sheet.title else 1
    widths = [narrowest] * max([fewest, *(len(table.columns) for table in tables)])
    for table in tables:
        for place, column in enumerate(table.columns):
            widths[place] = max(widths[place], _needed_width(table, column, sheet.units))
    if not sheet.title:
        return widths, len(widths)
    printed = takewhile(lambda panel: panel is not SCREEN_ONLY, sheet.panels)
    enough = min(bisect_left(list(accumulate(widths)), _PAGE_WIDTH) + 1, len(widths))
    across = max((len(x.columns) for x in printed if isinstance(x, Table)), default=enough)
    spare = max(_PAGE_WIDTH - sum(widths[:across]), 0) / across
    return [width + spare * (place < across) for place, width in enumerate(widths)], across


def _needed_width(table: Table, column: Column, units: int) -> float:
    bold = LOOKS["total"]
    cells = [cell.value if isinstance(cell, CellFormula) else cell for cell in column.cells]
    if isinstance(column.format, Format):
        # The longest texts and the extreme figures stand for a column of any length.
        figures = [cell for cell in cells if isinstance(cell, float | int)]
        texts = (cell for cell in cells if isinstance(cell, str))
        days = (cell for cell in cells if not isinstance(cell, str | float | int | None))
        cells = [*heapq.nlargest(200, texts, key=len), next(days, None)]
        cells += [min(figures), max(figures), *figures[:50]] if figures else []
        formats = [table.shown(column.format, units)] * len(cells)
    else:
        formats = table.formats(column, units)
    longest = max((_text_width(text, bold) for text in map(Format.show, formats, cells)), default=0)
    if any(isinstance(cell, CellFormula) for cell in column.cells[:200]):
        longest = max(longest, 15)  # room for whatever a recalculation brings
    words = column.heading.split() or [""]
    heading = min(
        max(_text_width(" ".join(half), bold) for half in (words[:cut], words[cut:]))
        for cut in range(len(words))
    )
    return min(max(longest, heading), _WIDEST_TEXT) + _PADDING


def _place_text(page: Page, text: Text, row: int) -> None:
    last = 1
    while last < page.across and sum(page.widths[: last + 1]) <= _WIDEST_PARAGRAPH:
        last += 1
    page.runs.append(Run(row, 1, [text.text], Style(text.look, TEXT, wrap=True)))
    if last > 1:
        page.merges.append(Area(row, 1, row, last))
    shown = text.text if isinstance(text.text, str) else "\n\n\n"  # room for what a formula brings
    height = _text_height(shown, LOOKS[text.look], sum(page.widths[:last]))
    page.heights[row] = min(height + {"lead": 12, "caption": 2}.get(text.look, 0), _TALLEST_ROW)


def _place_captioned(page: Page, table: Table, row: int, *, alone: bool) -> int:
    """Place a table with its caption and note, and give the last row used."""
    if table.title and not alone and page.sheet.title:
        _place_text(page, Text(table.title, "caption"), row)
        row += 1
    if table.note and alone and page.sheet.title:  # Below a long table it would go unread.
        _place_text(page, Text(table.note), row - 1)
    last = _place_table(page, table, row, 1)
    if table.note and not alone:
        last += 1
        _place_text(page, Text(table.note), last)
    return last


def _place_table(page: Page, table: Table, top: int, left: int) -> int:
    for place, column in enumerate(table.columns, left):
        formats = table.formats(column, page.sheet.units)
        side = replace(TEXT, left=column.format is TEXT or place == 1)
        page.runs.append(Run(top, place, [column.heading], Style("heading", side, wrap=True)))
        _make_room(page, top, place, column.heading, "heading", extra=4)
        looks = column.each(column.look)
        for total in table.totals:
            looks[total] = "total"
        wrap = page.widths[place - 1] >= _WIDEST_TEXT
        start = 0
        for (look, shown), group in groupby(zip(looks, formats, strict=True)):
            end = start + sum(1 for _ in group)
            style = Style(look, replace(shown, left=True) if place == 1 else shown, wrap)
            page.runs.append(Run(top + 1 + start, place, column.cells[start:end], style))
            start = end
        if wrap:
            for row, (cell, look) in enumerate(zip(column.cells, looks, strict=True), top + 1):
                if isinstance(cell, str):
                    _make_room(page, row, place, cell, look)
    page.tables[table] = Area(top, left, top + len(table), left + len(table.columns) - 1)
    return top + len(table)


def _make_room(page: Page, row: int, column: int, text: str, look: str, extra: int = 0) -> None:
    height = _text_height(text, LOOKS[look], page.widths[column - 1]) + extra
    page.heights[row] = max(page.heights.get(row, ROW_POINTS), height)


def _place_across(page: Page, panel: Charts, row: int) -> None:
    each = (sum(page.widths[: page.across]) + 1) / len(panel.charts)
    for place, chart in enumerate(panel.charts):
        left = place * each
        page.charts.append(PlacedChart(chart, row, row + panel.rows - 1, left, left + each - 1))


def _place_chart_data(page: Page, row: int) -> None:
    """Figures that only a chart needs go off the printed page, below the rows that it uses."""
    for placed in page.charts:
        table = placed.chart.table
        if table in page.tables:
            continue
        left = len(page.widths) + 2
        page.widths += [_GAP, *(_needed_width(table, x, page.sheet.units) for x in table.columns)]
        page.runs.append(Run(row, left, [f"Chart: {placed.chart.title}"], Style("note", TEXT)))
        _place_table(page, table, row + 1, left)


@lru_cache(maxsize=4096)
def _glyph_width(character: str) -> float:
    if character in " iljtfrI.,:;'!|()[]-":
        return 0.65
    if character in "mwMW%@&":
        return 1.7
    if unicodedata.east_asian_width(character) in "WF":
        return 2.2
    return 1.25 if character.isupper() or not character.isascii() else 1.03


def _text_width(text: str, look: Look) -> float:
    return sum(map(_glyph_width, text)) * look.size / 11 * (1.06 if look.bold else 1)


def _text_height(text: str, look: Look, width: float) -> float:
    """The points that wrapped text needs. Excel does not fit merged or saved rows by itself."""
    room = width - _PADDING + 0.01
    space = _text_width(" ", look)
    lines = 0
    for paragraph in text.split("\n"):
        lines += 1
        used = -space
        for word in paragraph.split(" "):
            length = _text_width(word, look)
            if used > 0 and used + space + length > room:
                lines, used = lines + 1, -space
            whole_lines, used = divmod(used + space + length, room)
            lines += int(whole_lines)
    return min(max(lines * look.size * 1.3 + 3, ROW_POINTS), _TALLEST_ROW)
