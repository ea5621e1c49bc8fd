"""The Selections sheet: a row for each segment and year, read as select.YEAR and its reason.

A formula sees only the two columns of the Parameters sheet. So one row there, the link, joins the
typed cells of the Selections sheet into a text, and both are read by the same function.
"""

import re
from collections.abc import Iterator
from typing import Any

from atrp_xl.errors import InputError
from atrp_xl.listing.fields.synonyms import key
from atrp_xl.listing.formats.cells import Unreadable, as_text, is_empty, quoted, refuse_error
from atrp_xl.listing.formats.grid import Grid

SHEET, LINK = "Selections", "selections"
TYPED = ("segment", "year", "selection", "reason")
LINKED_ROWS = 2000
LINK_FORMULA = f"TEXTJOIN(CHAR(9),FALSE,{SHEET}!$A$1:$D${LINKED_ROWS})"  # as in AtrpSelections.bas


def is_selections_sheet(grid: Grid) -> bool:
    """A sheet of that name with other headings is the user's own workings."""
    return len(grid.cells) > 0 and {"year", "selection"} <= set(map(key, grid.cells[0]))


def linked_grid(place: str, link: Any) -> Grid:
    """The sheet's typed cells, from the text of the link."""
    try:
        refuse_error(link)
    except Unreadable as cause:
        raise InputError(
            f"{place}: the link to the {SHEET} sheet {cause}. Mend any error on that sheet, and "
            "press Selections. The link needs Excel 2019 or later."
        ) from None
    cells, width = str(link).split("\t"), len(TYPED)
    return Grid.of((cells[at : at + width] for at in range(0, len(cells), width)), SHEET)


def year_in(label: Any) -> int | None:
    """The year in which an accident year ends: 2024, or 2023/24."""
    found = re.fullmatch(r"(\d{4})(/\d\d)?", as_text(label))
    return int(found[1]) + bool(found[2]) if found else None


def selection_rows(grid: Grid) -> Iterator[tuple[str, str, Any]]:
    """Each parameter's place, name and value. A blank segment or year stands for all of them."""
    if tuple(map(key, grid.cells[0, : len(TYPED)] if len(grid.cells) else ())) != TYPED:
        raise InputError(f"{grid.place(0)} must start with the headings {', '.join(TYPED)}.")
    for index, (segment, year, selection, reason, *_) in grid.rows():
        if not index or is_empty(selection):
            continue
        if not (is_empty(year) or year_in(year)):
            raise InputError(f"{grid.place(index, 1)}: {quoted(year)} is not an accident year.")
        name = "select" if is_empty(year) else f"select.{year_in(year)}"
        own = "" if is_empty(segment) else f"@{as_text(segment)}"
        yield grid.place(index), name + own, selection
        yield grid.place(index), f"reason[{name}]{own}", reason
