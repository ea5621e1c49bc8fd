"""Where a sheet holds names and values, or a curve, and which cells make each row."""

from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import Any, NamedTuple

from atrp_xl.errors import InputError
from atrp_xl.listing.curves import curve_name, heads_curve, spot_rate
from atrp_xl.listing.fields.synonyms import TABLE_HEADINGS, key
from atrp_xl.listing.formats.cells import (
    Unreadable,
    as_text,
    filled,
    is_empty,
    is_error,
    is_null,
    quoted,
)
from atrp_xl.listing.formats.files import File
from atrp_xl.listing.formats.grid import ROWS_SEARCHED, Grid
from atrp_xl.listing.values import known_name

MOST_PARAMETER_ROWS = 20_000
PARAMETER_COLUMNS, SCENARIO_COLUMNS = ("name", "value"), ("scenario", "name", "value")
_CURVE = ("term", "spot")
_FURTHER = ("source", "segment", "reason")  # columns that a table may have


class Entry(NamedTuple):
    place: str
    name: Any
    value: Any
    scenario: str = ""
    # What stands right of the value with no heading over it.
    beside: Any = None
    is_spot: bool = False
    source: Any = None


def check_segment_column(grid: Grid, named: str | None) -> None:
    """Formulas read the range that is `named` parameters, so they must see any segments too."""
    if not (named and (found := heading_row(grid))):
        return
    for at, heading in enumerate(grid.cells[found[0]]):
        is_used = key(heading) == "segment" and filled(grid.cells[found[0] + 1 :, at]).any()
        if is_used and not grid.is_within(named, found[0], at):
            raise InputError(
                f"{grid.place(found[0], at)} names segments, but lies outside the range named "
                f"parameters ({named}), so formulas would not see it. Write each name as "
                "NAME@SEGMENT instead, or widen that range."
            )


def heading_row(
    grid: Grid, fields: Sequence[str] = PARAMETER_COLUMNS
) -> tuple[int, dict[str, int]] | None:
    for index, row in islice(grid.rows(), ROWS_SEARCHED):
        keys = [key(cell) for cell in row]
        columns = {
            field: found[0]
            for field in fields
            if (found := [keys.index(each) for each in TABLE_HEADINGS[field] if each in keys])
        }
        if len(columns) == len(fields):
            return index, columns
    return None


def names_parameters(grid: Grid) -> bool:
    """Whether a sheet is a table of our parameters, and not, say, those of a loss run's query."""
    return _has_names(grid) or bool(_curve_alone(grid))


def _has_names(grid: Grid) -> bool:
    rows = islice(grid.rows(), ROWS_SEARCHED)
    return bool(heading_row(grid)) or any(
        is_name(cell) for _, row in rows for cell in row[:3] if isinstance(cell, str)
    )


def is_name(cell: Any) -> bool:
    with suppress(Unreadable):
        return bool(known_name(cell, suggest=False))
    return False


def parameter_entries(grid: Grid) -> list[Entry]:
    return list(_with_curves(_curve_alone(grid) or list(table_entries(grid, PARAMETER_COLUMNS))))


def _curve_alone(grid: Grid) -> list[Entry]:
    """The headings and points of a table that is only a curve, running down or across."""
    if _has_names(grid):
        return []
    if heading_row(grid, _CURVE):
        lines, place = grid, grid.place
    else:
        lines, place = replace(grid, cells=grid.cells[:ROWS_SEARCHED].T), partial(grid.place, None)
    if not (found := heading_row(lines, _CURVE)):
        return []
    top, (term, spot) = found[0], found[1].values()
    headings = [*lines.cells[top], None]
    if sum(key(each) == key(headings[spot]) for each in headings) > 1:
        raise InputError(f"{place(top)} heads more than one curve. Keep only the one to use.")
    return [
        Entry(
            place(at),
            row[term],
            row[spot],
            beside=[*row, None][spot + 1] if is_empty(headings[spot + 1]) else None,
        )
        for at, row in _rows(lines)
        if at >= top
    ]


def _with_curves(entries: list[Entry]) -> Iterator[Entry]:
    """The rows under Term and Spot, up to the next parameter, become discount_curve.N."""
    rest = deque(entries)
    while rest:
        heading, points = rest.popleft(), []
        if not heads_curve(heading.name, heading.value):
            yield heading
            continue
        while rest and not is_name(rest[0].name):
            points.append(rest.popleft())
        points = [each for each in points if not is_null(each.value)]
        if not points:
            raise InputError(f"{heading.place} heads a curve that has no rates.")
        rates = [each.value for each in points]
        for each in points:
            subject = each.name
            try:
                name, subject = curve_name(each.name, heading.name), each.value
                rate = spot_rate(each.value, heading.value, rates)
                yield each._replace(name=name, value=rate, is_spot=True)
            except Unreadable as cause:
                raise InputError(f"{each.place}: {quoted(subject)} {cause}.") from None


def _rows(grid: Grid) -> list[tuple[int, list[Any]]]:
    rows = list(islice(grid.rows(), MOST_PARAMETER_ROWS + 1))
    if len(rows) > MOST_PARAMETER_ROWS:
        raise InputError(f"{grid.place()} has more than {MOST_PARAMETER_ROWS:,} rows, the limit.")
    return rows


def table_entries(grid: Grid, fields: Sequence[str]) -> Iterator[Entry]:
    if not (rows := _rows(grid)):
        return
    top, columns = heading_row(grid, fields) or (-1, _unheaded_columns(grid, rows, fields))
    after = columns["value"] + 1
    unheaded = after < grid.cells.shape[1] and (top < 0 or is_empty(grid.cells[top, after]))
    others = {key(cell): at for at, cell in enumerate(grid.cells[top]) if top >= 0}
    scenario = ""
    for index, row in rows:
        name, value = row[columns["name"]], row[columns["value"]]
        if heads_curve(name, value):  # Above the headings, it would pass for a title.
            top = -1
        repeats_headings = key(name) in TABLE_HEADINGS["name"] and key(value) == "value"
        if repeats_headings or (index <= top and (is_empty(value) or not is_name(name))):
            continue
        if "scenario" in columns:
            above = grid.cells[index - 1]
            if is_error(label := row[columns["scenario"]]):
                name = label
            elif " " in as_text(label) and all(map(is_empty, (name, value, *above))):
                continue  # a note below a gap
            scenario = as_text(label) or scenario
        source, segment, reason = (row[others[k]] if k in others else None for k in _FURTHER)
        if not is_empty(segment) and is_name(name):
            name = f"{as_text(name)}@{as_text(segment)}"
        beside = row[after] if unheaded else None
        yield Entry(grid.place(index), name, value, scenario, beside, source=source)
        if not (is_empty(reason) or scenario) and is_name(name):
            yield Entry(grid.place(index), f"reason[{known_name(name)[0]}]", reason)


def _unheaded_columns(
    grid: Grid, rows: list[tuple[int, list[Any]]], fields: Sequence[str]
) -> dict[str, int]:
    first = min(next(at for at, cell in enumerate(row) if not is_empty(cell)) for _, row in rows)
    columns = {field: first + offset for offset, field in enumerate(fields)}
    if columns["value"] >= grid.cells.shape[1] or (
        len(rows) > 5 and not any(is_name(row[columns["name"]]) for _, row in rows)
    ):
        raise InputError(f"{grid.place()} must have the columns {', '.join(fields)}.")
    return columns


def table_sheet(file: File, name: str, fields: tuple[str, ...]) -> Grid:
    if len(file.sheets) == 1:
        return file.grid(file.sheets[0])
    headed = (each for each in file.sheets if heading_row(file.grid(each), fields))
    sheet = file.named(name) or next(headed, None)
    if sheet is None and fields == PARAMETER_COLUMNS:
        curves = [each for each in file.sheets if _curve_alone(file.grid(each))]
        sheet = curves[0] if len(curves) == 1 else None
    if sheet is None:
        raise InputError(f"{file.name} has no sheet {name}, nor one headed {', '.join(fields)}.")
    return file.grid(sheet)
