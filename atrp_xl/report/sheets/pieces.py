"""What the sheets have in common."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from atrp_xl.analysis.reserve import Reserve
from atrp_xl.errors import InputError
from atrp_xl.report import tables
from atrp_xl.report.formats import long_date
from atrp_xl.report.sheet import Panel, Sheet, Text
from atrp_xl.report.table import Table

NOT_SHOWN = "Not shown."
FAULT = "This is a fault in atrp-xl, not in your input"


def optional(
    title: str, make: Callable[..., Panel | Iterable[Panel]], *arguments: Any
) -> list[Panel]:
    """A section, or its title and why it cannot be had. It never stops the report."""
    try:
        made = make(*arguments)
        return list(made) if isinstance(made, Iterable) else [made]
    except InputError as error:
        reason = " ".join(error.problems)
    except Exception as error:
        reason = f"{FAULT}: {type(error).__name__}: {error}"
    caption = [Text(title, "caption")] if title else []
    return [*caption, Text(f"{NOT_SHOWN} {reason}", "paragraph")]


def sheet_of(
    reserve: Reserve, name: str, title: str, panels: Sequence[Panel], **more: Any
) -> Sheet:
    """A sheet that says what was valued, when and in what units, since it may be printed alone."""
    sheet = Sheet(name, title, "", panels, **{"units": reserve.parameters["units"], **more})
    said = [f"Valued at {long_date(reserve.parameters['valuation_date'])}"]
    if amounts := sheet.amounts_in(reserve.parameters.get("currency", "")):
        said.append(amounts)
    if reserve.claims is not None and reserve.claims.reading.source:
        said.append(reserve.claims.reading.source)
    if reserve.scope:
        said.append(reserve.scope)
    return replace(sheet, subtitle="  ·  ".join(said))


def notes_sheet(reserve: Reserve, name: str, warnings: Sequence[str]) -> Sheet:
    panels = [tables.record(reserve), *warning_panels(warnings)]
    return sheet_of(reserve, name, "Record and warnings", panels)


def warning_panels(warnings: Sequence[str]) -> list[Panel]:
    listed = [Text(text, "warning") for text in warnings] or [Text("None.", "paragraph")]
    return [Text("Warnings", "caption"), *listed]


def main_parts(reserve: Reserve) -> list[str]:
    """The parts that get charts and tables of their own."""
    return [name for name in ("rbns", "total") if reserve.part(name)]


def rows_of(table: Table, rows: Sequence[int] | np.ndarray) -> Table:
    """Some rows of a table whose columns each have one format."""
    columns = [replace(each, values=[each.cells[row] for row in rows]) for each in table.columns]
    return replace(table, columns=columns, totals=())


def split(table: Table) -> dict[str, Table]:
    """A table for each name in the first column."""
    names = np.array(table.columns[0].cells, object)
    rest = replace(table, columns=table.columns[1:])
    return {name: rows_of(rest, np.flatnonzero(names == name)) for name in dict.fromkeys(names)}
