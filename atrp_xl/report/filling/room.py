"""Whether a table fits where a template puts it, and would all be seen there."""

import re
from collections.abc import Iterator

from openpyxl.cell import Cell
from openpyxl.worksheet.cell_range import CellRange, MultiCellRange
from openpyxl.worksheet.worksheet import Worksheet
from openpyxl.xml.constants import MAX_COLUMN, MAX_ROW

from atrp_xl.phrases import listed
from atrp_xl.report.filling.lookup import BadPlaceholder
from atrp_xl.report.table import Table


def heads_an_excel_table(cell: Cell) -> bool:
    """Excel calls a file damaged where such a cell differs from its column's recorded name."""
    areas = (CellRange(each.ref) for each in cell.parent.tables.values() if each.headerRowCount)
    return any(a.min_row == cell.row and a.min_col <= cell.column <= a.max_col for a in areas)


def fixed_areas(sheet: Worksheet) -> list[tuple[str, CellRange]]:
    """Merged cells, and those that an array formula or a data table fills."""
    arrays = [x.value.ref for x in sheet._cells.values() if hasattr(x.value, "ref")]
    return [
        *((f"the merged cells {each.coord}", each) for each in sheet.merged_cells.ranges),
        *((f"the array formula in {each}", CellRange(each)) for each in arrays),
    ]


def free_area(corner: Cell, table: Table, taken: list[tuple[str, CellRange]]) -> CellRange:
    sheet, top, left = corner.parent, corner.row, corner.column
    bottom, right = top + len(table), left + len(table.columns) - 1
    if bottom > MAX_ROW or right > MAX_COLUMN:
        raise BadPlaceholder("would run off the edge of the sheet")
    area = CellRange(min_col=left, min_row=top, max_col=right, max_row=bottom)
    cells = filter(None, map(sheet._cells.get, area.cells))
    held = [x.coordinate for x in cells if x is not corner and x.value not in (None, "")]
    obstacles = [f"what is in {listed(held)}"] * bool(held)
    obstacles += [words for words, each in taken if not each.isdisjoint(area)]
    if obstacles:
        raise BadPlaceholder(
            f"needs {area.coord}, and would run into {listed(obstacles)}. Make room for it"
        )
    return area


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
