"""Placing a sheet's blocks in cells, with widths and heights that show every value whole."""

import heapq
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby
from typing import Any, NamedTuple

from atrp_xl.report.formats import TEXT, Format
from atrp_xl.report.measure import PADDING, ROW_POINTS, text_height, text_width
from atrp_xl.report.sheet import Chart, Charts, Sheet, Text
from atrp_xl.report.table import Column, Formula, Table
from atrp_xl.report.template import LOOKS, Style

_PAGE_WIDTH = 100.0
_WIDEST_PARAGRAPH = 150.0
_WIDEST_TEXT = 90.0
_NARROWEST_COLUMN = 9.0
_NARROWEST_OPEN_COLUMN = 18.0
_SIDE_CHART_WIDTH, _SIDE_CHART_ROWS = 72.0, 18
_GAP = 3.0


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
    runs: list[Run] = field(default_factory=list)
    heights: dict[int, float] = field(default_factory=dict)
    merges: list[Area] = field(default_factory=list)
    tables: dict[Table, Area] = field(default_factory=dict)  # each area starts at its headings
    charts: list[PlacedChart] = field(default_factory=list)
    block_starts: list[int] = field(default_factory=list)  # the rows where a page may begin
    freeze: tuple[int, int] = (0, 0)  # rows and columns
    printed: Area = field(default=Area(1, 1, 1, 1))


def lay_out(sheet: Sheet) -> Page:
    tables = [block for block in sheet.blocks if isinstance(block, Table)]
    page = Page(sheet, _shared_widths(sheet, tables))
    row = 1
    if sheet.title:
        _place_text(page, Text(sheet.title, "title"), 1)
        _place_text(page, Text(sheet.subtitle, "subtitle"), 2)
        row = 4
    top, after_caption = row, False
    for block, following in zip(sheet.blocks, [*sheet.blocks[1:], None], strict=False):
        if not after_caption:
            page.block_starts.append(row)
        after_caption = isinstance(block, Text) and block.look == "caption"
        if isinstance(block, Text):
            _place_text(page, block, row)
            row += 1 if after_caption or isinstance(following, Text) else 2
        elif isinstance(block, Charts):
            _place_across(page, block, row)
            row += block.rows + 1
        else:
            row = _place_block(page, block, row, alone=len(sheet.blocks) == 1) + 2
    bottom = max(row - 2, _place_beside(page, top))
    page.printed = Area(1, 1, max(bottom, 1), len(page.widths))
    _place_chart_data(page, top)
    if tables and len(sheet.blocks) == 1:
        page.freeze = (page.tables[tables[0]].top, sheet.frozen_columns)
    elif sheet.title and not sheet.one_page:
        page.freeze = (2, sheet.frozen_columns)
    return page


def _shared_widths(sheet: Sheet, tables: list[Table]) -> list[float]:
    narrowest = _NARROWEST_OPEN_COLUMN if sheet.open_ended else _NARROWEST_COLUMN
    widths = [narrowest] * max((len(table.columns) for table in tables), default=1)
    for table in tables:
        for place, column in enumerate(table.columns):
            widths[place] = max(widths[place], _needed_width(table, column))
    if not sheet.title:
        return widths
    wanted = _PAGE_WIDTH * (0.7 if sheet.beside else 1)
    spare = max(wanted - sum(widths), 0) / len(widths)
    return [width + spare for width in widths]


def _needed_width(table: Table, column: Column) -> float:
    bold = LOOKS["total"]
    cells = [cell.value if isinstance(cell, Formula) else cell for cell in column.cells]
    if isinstance(column.format, Format):
        # The longest texts and the extreme figures stand for a column of any length.
        figures = [cell for cell in cells if isinstance(cell, float | int)]
        texts = (cell for cell in cells if isinstance(cell, str))
        days = (cell for cell in cells if not isinstance(cell, str | float | int | None))
        cells = [*heapq.nlargest(200, texts, key=len), next(days, None)]
        cells += [min(figures), max(figures), *figures[:50]] if figures else []
        formats = table.formats(column)[:1] * len(cells)
    else:
        formats = table.formats(column)
    longest = max((text_width(text, bold) for text in map(Format.show, formats, cells)), default=0)
    if any(isinstance(cell, Formula) for cell in column.cells[:200]):
        longest = max(longest, 15)  # room for whatever a recalculation brings
    words = column.heading.split() or [""]
    heading = min(
        max(text_width(" ".join(half), bold) for half in (words[:cut], words[cut:]))
        for cut in range(len(words))
    )
    return min(max(longest, heading), _WIDEST_TEXT) + PADDING


def _place_text(page: Page, text: Text, row: int) -> None:
    last = 1
    while last < len(page.widths) and sum(page.widths[: last + 1]) <= _WIDEST_PARAGRAPH:
        last += 1
    page.runs.append(Run(row, 1, [text.text], Style(text.look, TEXT, wrap=True)))
    if last > 1:
        page.merges.append(Area(row, 1, row, last))
    shown = text.text if isinstance(text.text, str) else "\n\n\n"  # room for what a formula brings
    height = text_height(shown, LOOKS[text.look], sum(page.widths[:last]))
    page.heights[row] = min(height + {"lead": 12, "caption": 2}.get(text.look, 0), 409)


def _place_block(page: Page, table: Table, row: int, *, alone: bool) -> int:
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
        formats = table.formats(column)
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
    height = text_height(text, LOOKS[look], page.widths[column - 1]) + extra
    page.heights[row] = max(page.heights.get(row, ROW_POINTS), height)


def _place_across(page: Page, block: Charts, row: int) -> None:
    each = (sum(page.widths) + 1) / len(block.charts)
    for place, chart in enumerate(block.charts):
        left = place * each
        page.charts.append(PlacedChart(chart, row, row + block.rows - 1, left, left + each - 1))


def _place_beside(page: Page, top: int) -> int:
    if not page.sheet.beside:
        return 0
    left = sum(page.widths) + _GAP
    page.widths += [_GAP, _SIDE_CHART_WIDTH]
    row = top + 1
    for chart in page.sheet.beside:
        bottom = row + _SIDE_CHART_ROWS - 1
        page.charts.append(PlacedChart(chart, row, bottom, left, left + _SIDE_CHART_WIDTH))
        row = bottom + 2
    return row - 2


def _place_chart_data(page: Page, top: int) -> None:
    """Figures that only a chart needs go off the printed page, below the rows that it uses."""
    for placed in page.charts:
        table = placed.chart.table
        if table in page.tables:
            continue
        left = len(page.widths) + 2
        page.widths += [_GAP * 4, *(_needed_width(table, column) for column in table.columns)]
        row = max(top, page.printed.bottom + 2)
        page.runs.append(Run(row, left, [f"Chart: {placed.chart.title}"], Style("note", TEXT)))
        _place_table(page, table, row + 1, left)
