"""Opening a template with openpyxl and saving its copy, with openpyxl's known faults mended."""

import io
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import openpyxl
from openpyxl import Workbook
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.workbook.properties import CalcProperties
from openpyxl.worksheet.cell_range import CellRange
from openpyxl.worksheet.formula import ArrayFormula, DataTableFormula
from openpyxl.worksheet.worksheet import Worksheet

from atrp_xl.errors import InputError

_COMPOUND_FILE = bytes.fromhex("d0cf11e0a1b11ae1")


def read_template(path: Path) -> tuple[bytes, Workbook, list[str]]:
    """The file, its workbook, and what openpyxl says of cells that it had to change."""
    try:
        content = path.read_bytes()
    except OSError as error:
        cause = "it is a folder" if path.is_dir() else (error.strerror or str(error)).lower()
        raise InputError(f"Cannot read the template {path}: {cause}.") from error
    if content.startswith(_COMPOUND_FILE):
        if "EncryptedPackage".encode("utf-16-le") in content:
            raise InputError(
                f"The template {path} is protected by a password. Save a copy without one."
            )
        raise InputError(f"The template {path} is in the old .xls format. Save it as .xlsx.")
    try:
        with warnings.catch_warnings(record=True) as said:
            warnings.simplefilter("always")
            book = openpyxl.load_workbook(io.BytesIO(content), rich_text=True)
            if not book.worksheets:
                raise ValueError("no worksheets")
    except Exception as error:  # openpyxl fails in many ways on a file that it cannot read.
        raise InputError(
            f"The template {path} is damaged, or is not an .xlsx or .xltx workbook. Open it in "
            "Excel, and save it as Excel Workbook (.xlsx)."
        ) from error
    return content, book, [text for each in said if (text := str(each.message)).startswith("Cell")]


def array_areas(sheet: Worksheet) -> Iterator[CellRange]:
    """The cells that each array formula or data table fills."""
    for cell in sheet._cells.values():
        if isinstance(cell.value, ArrayFormula | DataTableFormula):
            yield CellRange(cell.value.ref)


def saved(book: Workbook) -> bytes:
    """As an ordinary workbook, that shows no figure from before it was filled."""
    book.template = False
    book.calculation = book.calculation or CalcProperties()
    book.calculation.fullCalcOnLoad, book.calculation.calcMode = True, "auto"
    for link in book._external_links:
        if link.externalBook:  # openpyxl keeps one of a link's addresses, perhaps under another id.
            link.file_link.Id = link.externalBook.id
    for sheet in book.worksheets:
        _forget_results(sheet)
        _drop_dead_references(sheet)
        for cell in sheet._cells.values():
            if isinstance(cell.value, CellRichText):
                cell.value = _without_blank_runs(cell.value)
    for sheet in (*book.worksheets, *book.chartsheets):
        for chart in sheet._charts:
            chart.roundedCorners = False  # openpyxl forgets this, and Excel then rounds them.
            _forget_points(chart)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def _forget_results(sheet: Worksheet) -> None:
    for area in list(array_areas(sheet)):
        for place in list(area.cells)[1:]:
            if place in sheet._cells and sheet._cells[place].value is not None:
                sheet._cells[place].value = None
    for pivot in sheet._pivots:
        pivot.cache.refreshOnLoad = True


def _forget_points(chart: Any) -> None:
    """A preview draws a chart from its saved points, which are those of the unfilled template."""
    for series in (each for plot in chart._charts for each in plot.series):
        for data in (series.val, series.cat, series.xVal, series.yVal, series.bubbleSize):
            for kind in ("num", "str"):
                cells = getattr(data, f"{kind}Ref", None)
                if cells and "[" not in (cells.f or ""):  # Another workbook's may be out of reach.
                    setattr(cells, f"{kind}Cache", None)


def _drop_dead_references(sheet: Worksheet) -> None:
    """openpyxl would keep these, without the parts that they point to."""
    sheet.page_setup.id = None
    for image in sheet._images:
        if picture := getattr(image.anchor, "pic", None):
            picture.nvPicPr.cNvPr.hlinkClick = picture.nvPicPr.cNvPr.hlinkHover = None


def _without_blank_runs(text: CellRichText) -> CellRichText | str | None:
    """openpyxl writes a run of spaces alone without the mark that keeps them."""
    runs: list[TextBlock | str] = []
    spaces = ""
    for run in text:
        spaces += str(run)
        if spaces.strip():
            runs.append(TextBlock(run.font, spaces) if isinstance(run, TextBlock) else spaces)
            spaces = ""
    return CellRichText(runs) if runs else None
