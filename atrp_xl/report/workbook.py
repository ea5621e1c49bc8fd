"""Sheets to a workbook: openpyxl builds the template around each page, and its rows are filled."""

import io
import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from copy import copy
from datetime import date
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

from openpyxl.utils import absolute_coordinate, get_column_letter, quote_sheetname
from openpyxl.utils.datetime import MAC_EPOCH
from openpyxl.workbook.defined_name import DefinedName
from openpyxl.worksheet.datavalidation import DataValidation
from openpyxl.worksheet.page import PageMargins
from openpyxl.worksheet.pagebreak import Break
from openpyxl.worksheet.worksheet import Worksheet

from atrp_xl import __version__
from atrp_xl.errors import InputError
from atrp_xl.report.charts import add_chart
from atrp_xl.report.files import PathLike, replacing
from atrp_xl.report.formats import cut
from atrp_xl.report.layout import ROW_POINTS, Page, lay_out
from atrp_xl.report.sheet import LAST_ROW, Sheet
from atrp_xl.report.sheet_xml import rows_xml
from atrp_xl.report.template import GREY, PALETTE, Style, blank_workbook, styled_cell

_LONGEST_NAME = 31
# Without this, Excel flags each label such as 2024 as a number stored as text.
_LABELS = '<ignoredErrors><ignoredError sqref="{}" numberStoredAsText="1"/></ignoredErrors>'
_PORTRAIT_WIDTH, _LANDSCAPE_WIDTH = 125, 240  # the most column width that a page takes
_POINTS_PER_WIDTH = 5.25
# A4 inside the margins, in points, a little short so that a printer's rounding adds no page.
_PORTRAIT, _LANDSCAPE = (523, 730), (770, 490)


def write_sheets(sheets: Sequence[Sheet], path: PathLike, date1904: bool = False) -> None:
    """Write a workbook, whole or not at all."""
    pages = [lay_out(sheet) for sheet in sheets]
    for page in pages:
        if (rows := page.used.bottom) > LAST_ROW:
            raise InputError(
                f"The sheet {page.sheet.name} would need {rows:,} rows, and Excel has "
                f"{LAST_ROW:,}. Use atrp-xl run with --out ending in .csv or .json, or take the "
                "table from the Python API."
            )
    book = blank_workbook()
    if date1904:
        book.epoch = MAC_EPOCH
    style_ids: dict[Style, int] = {}
    for page, name in zip(pages, sheet_names(sheet.name for sheet in sheets), strict=True):
        worksheet = book.create_sheet(name)
        for style in dict.fromkeys(run.style for run in page.runs):
            if style not in style_ids:
                style_ids[style] = styled_cell(worksheet, style).style_id
        _set_up_screen(worksheet, page)
        _set_up_input(worksheet, page)
        _set_up_printing(worksheet, page)
        for placed in page.charts:
            add_chart(worksheet, page, placed)
    with replacing(path) as draft:
        blank = io.BytesIO()
        book.save(blank)
        _fill(blank, pages, style_ids, book.epoch.date(), draft)


def sheet_names(wanted: Iterable[str]) -> list[str]:
    """Names that Excel accepts: short, distinct whatever their case, with no barred character."""
    names: list[str] = []
    taken = {"history"}
    for text in wanted:
        base = re.sub(r"[\[\]:*?/\\\x00-\x1f\ud800-\udfff\ufffe\uffff]", " ", text)
        name, count = _cut(base, _LONGEST_NAME), 1
        while name.casefold() in taken:
            count += 1
            name = f"{_cut(base, _LONGEST_NAME - len(str(count)) - 1)} {count}"
        taken.add(name.casefold())
        names.append(name)
    return names


def _cut(text: str, length: int) -> str:
    return cut(text.strip("' "), length).strip("' ") or "Sheet"


def _set_up_screen(worksheet: Worksheet, page: Page) -> None:
    worksheet.sheet_view.showGridLines = False
    worksheet.sheet_format.defaultRowHeight = ROW_POINTS
    worksheet.sheet_format.customHeight = True
    for column, width in enumerate(page.widths, 1):
        worksheet.column_dimensions[get_column_letter(column)].width = round(width, 2)
    for area in page.merges:
        worksheet.merged_cells.add(area.address)
    rows, columns = page.freeze
    if rows or columns:
        worksheet.freeze_panes = f"{get_column_letter(columns + 1)}{rows + 1}"
    if page.sheet.groups:
        worksheet.sheet_properties.outlinePr.summaryBelow = False
        worksheet.sheet_format.outlineLevelRow = 1
    if page.sheet.filtered:
        worksheet.auto_filter.ref = next(iter(page.tables.values())).address


def _set_up_input(worksheet: Worksheet, page: Page) -> None:
    sheet = page.sheet
    if sheet.open_ended:
        worksheet.sheet_properties.tabColor = PALETTE[1]
        table = next(iter(page.tables))
        for place, column in enumerate(table.columns, 1):
            if column.each(column.look)[-1:] == ["input"]:
                style = Style("input", table.formats(column)[-1])
                dimension = worksheet.column_dimensions[get_column_letter(place)]
                model = styled_cell(worksheet, style)
                for part in ("font", "fill", "border", "alignment", "number_format"):
                    setattr(dimension, part, copy(getattr(model, part)))
    for cells, choices in {**sheet.drop_downs, **sheet.suggestions}.items():
        listed = f'"{",".join(choices)}"'
        rule = DataValidation("list", formula1=listed, allow_blank=True)
        rule.showErrorMessage = cells in sheet.drop_downs
        rule.add(cells)
        worksheet.add_data_validation(rule)
    for name, cells in sheet.names.items():
        target = f"{quote_sheetname(worksheet.title)}!{cells}"
        worksheet.parent.defined_names[name] = DefinedName(name, attr_text=target)


def _set_up_printing(worksheet: Worksheet, page: Page) -> None:
    width = sum(page.widths[: page.printed.right])
    is_portrait = width <= _PORTRAIT_WIDTH
    if page.sheet.one_page and not is_portrait:  # whichever way round shrinks it less
        size = width * _POINTS_PER_WIDTH, _height(page, range(1, page.printed.bottom + 1))
        upright, sideways = (min(x / size[0], y / size[1]) for x, y in (_PORTRAIT, _LANDSCAPE))
        is_portrait = upright > sideways and width <= _LANDSCAPE_WIDTH
    setup = worksheet.page_setup
    setup.paperSize = worksheet.PAPERSIZE_A4
    setup.orientation = "portrait" if is_portrait else "landscape"
    worksheet.sheet_properties.pageSetUpPr.fitToPage = True
    setup.fitToWidth = math.ceil(width / _LANDSCAPE_WIDTH)
    one_page = page.sheet.one_page and setup.fitToWidth == 1
    setup.fitToHeight = int(one_page)
    worksheet.page_margins = PageMargins(0.5, 0.5, 0.6, 0.7, 0.3, 0.3)
    worksheet.print_options.horizontalCentered = True
    if not page.sheet.is_printed:  # An empty, hidden cell leaves nothing to print.
        spare = get_column_letter(len(page.widths) + 2)
        worksheet.column_dimensions[spare].hidden = True
        worksheet.print_area = f"${spare}$1:${spare}$1"
        return
    if not page.sheet.open_ended:
        worksheet.print_area = absolute_coordinate(page.printed.address)
    if not one_page:
        across, down = _PORTRAIT if is_portrait else _LANDSCAPE
        shrunk = max(width * _POINTS_PER_WIDTH / setup.fitToWidth / across, 1)
        for row in _breaks(page, down * shrunk):
            worksheet.row_breaks.append(Break(id=row - 1))
    rows, columns = page.freeze
    if any(area.top == rows for area in page.tables.values()):
        worksheet.print_title_rows = f"{rows}:{rows}"
    if columns and setup.fitToWidth > 1:
        worksheet.print_title_cols = f"A:{get_column_letter(columns)}"
    footer = worksheet.oddFooter
    for part, text in (
        (footer.left, f"atrp-xl {__version__}"),
        (footer.center, "&A"),
        (footer.right, "Page &P of &N"),
    ):
        part.text, part.size, part.color = text, 8, GREY


def _height(page: Page, rows: range) -> float:
    return sum(page.heights.get(row, ROW_POINTS) for row in rows)


def _breaks(page: Page, room: float) -> Iterator[int]:
    """The rows that start a page, so that no chart is cut, nor a table that a page can hold."""
    starts, used = [1, *page.panel_starts[1:]], 0.0
    for start, end in zip(starts, [*starts[1:], page.printed.bottom + 1], strict=True):
        height = _height(page, range(start, end))
        if used and used + height - ROW_POINTS > room:
            yield start
            used = 0.0
        used = used + height if height <= room else height % room


def _fill(
    blank: io.BytesIO,
    pages: list[Page],
    style_ids: Mapping[Style, int],
    day_zero: date,
    draft: Path,
) -> None:
    parts = {f"xl/worksheets/sheet{number}.xml": page for number, page in enumerate(pages, 1)}
    with ZipFile(blank) as source, ZipFile(draft, "w", ZIP_DEFLATED, compresslevel=3) as filled:
        for name in source.namelist():
            text = source.read(name).decode()
            if name not in parts:
                filled.writestr(name, text)
                continue
            before, after = re.split(r"<sheetData\s*/>|<sheetData>.*</sheetData>", text)
            used = parts[name].used.address
            before = re.sub(r'<dimension ref="[^"]*"', f'<dimension ref="{used}"', before)
            if not parts[name].sheet.open_ended:
                after = re.sub("(?=<drawing|</worksheet>)", _LABELS.format(used), after, count=1)
            with filled.open(name, "w") as part:
                part.write(f"{before}<sheetData>".encode())
                for rows in rows_xml(parts[name], style_ids, day_zero):
                    part.write(rows.encode())
                part.write(f"</sheetData>{after}".encode())
