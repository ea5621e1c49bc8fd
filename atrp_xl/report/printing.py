"""How a sheet goes on paper: orientation, page breaks, repeated headings and the footer."""

import math
from collections.abc import Iterator

from openpyxl.utils import absolute_coordinate, get_column_letter
from openpyxl.worksheet.page import PageMargins
from openpyxl.worksheet.pagebreak import Break
from openpyxl.worksheet.worksheet import Worksheet

from atrp_xl import __version__
from atrp_xl.report.cells import address
from atrp_xl.report.layout import Page
from atrp_xl.report.measure import ROW_POINTS
from atrp_xl.report.template import GREY

_PORTRAIT_WIDTH, _LANDSCAPE_WIDTH = 125, 240  # the most column width that a page takes
_POINTS_PER_WIDTH = 5.25
# A4 inside the margins, in points, a little short so that a printer's rounding adds no page.
_PORTRAIT, _LANDSCAPE = (523, 730), (770, 490)


def set_up_printing(worksheet: Worksheet, page: Page) -> None:
    width = sum(page.widths[: page.printed.right])
    is_portrait = width <= _PORTRAIT_WIDTH
    setup = worksheet.page_setup
    setup.paperSize = worksheet.PAPERSIZE_A4
    setup.orientation = "portrait" if is_portrait else "landscape"
    worksheet.sheet_properties.pageSetUpPr.fitToPage = True
    setup.fitToWidth = math.ceil(width / _LANDSCAPE_WIDTH)
    setup.fitToHeight = 1 if page.sheet.one_page else 0
    worksheet.page_margins = PageMargins(0.5, 0.5, 0.6, 0.7, 0.3, 0.3)
    worksheet.print_options.horizontalCentered = True
    if not page.sheet.open_ended:
        worksheet.print_area = absolute_coordinate(address(page.printed))
    if not page.sheet.one_page:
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


def _breaks(page: Page, room: float) -> Iterator[int]:
    """The rows that start a page, so that no chart is cut, nor a table that a page can hold."""
    starts, used = [1, *page.block_starts[1:]], 0.0
    for start, end in zip(starts, [*starts[1:], page.printed.bottom + 1], strict=True):
        height = sum(page.heights.get(row, ROW_POINTS) for row in range(start, end))
        if used and used + height - ROW_POINTS > room:
            yield start
            used = 0.0
        used = used + height if height <= room else height % room
