"""Tables of parameters and of scenarios."""

import re
from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import Any, NamedTuple

import pandas as pd

from atrp_xl.basis.catalogue import FORMAT_VERSION
from atrp_xl.basis.declaration import Parameter
from atrp_xl.basis.parameters import (
    Parameters,
    SavedModel,
    TabledSpot,
    at_segment,
    declared,
    split_name,
)
from atrp_xl.errors import InputError
from atrp_xl.listing.curves import curve_name, heads_curve, spot_rate
from atrp_xl.listing.fields.dates import dated
from atrp_xl.listing.fields.numerals import maybe_numeral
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
from atrp_xl.listing.formats.files import File, Source
from atrp_xl.listing.formats.grid import ROWS_SEARCHED, Grid
from atrp_xl.listing.saved_reports import json_parameters, reserve_in
from atrp_xl.listing.selections import LINK, SHEET, is_selections_sheet, linked_grid, selection_rows
from atrp_xl.listing.values import Habits, known_name, typed

MOST_PARAMETER_ROWS = 20_000
_MOST_PROBLEMS = 50
_PARAMETERS, _SCENARIOS = ("name", "value"), ("scenario", "name", "value")
_CURVE = ("term", "spot")
_FURTHER = ("source", "segment", "reason")  # columns that a table may have
_SOURCES = ("given", "fitted", "default")


class PartlyRead(InputError):
    """Problems with some rows. The other rows may still tell how to read the claims."""

    def __init__(self, *problems: str, tables: Mapping[str, dict[str, Any]] | None = None) -> None:
        super().__init__(*problems)
        self.tables = tables or {}


class Scenario(dict[str, Any]):
    """A scenario's changes. One with problems must not be run, but does not stop the others."""

    problems: tuple[str, ...] = ()


class Entry(NamedTuple):
    place: str
    name: Any
    value: Any
    scenario: str = ""
    # What stands right of the value with no heading over it.
    beside: Any = None
    is_spot: bool = False
    source: Any = None


def read_parameters(
    source: Source | File | Mapping[str, Any],
    context: Parameters | None = None,
    selections: Grid | None = None,
) -> SavedModel:
    """Typed values by name, without the blanks. `context` may give a date_order. A workbook's
    sheet of `selections` is read in place of the link to it."""
    booked: tuple[Any, ...] = ()
    if not isinstance(source, Mapping | Grid | pd.DataFrame):
        file = source if isinstance(source, File) else File(source)
        if (sheet := file.named(SHEET)) and is_selections_sheet(file.grid(sheet)):
            selections = file.grid(sheet)
        is_json = file.content.lstrip(b"\xef\xbb\xbf \r\n").startswith(b"{")
        source = json_parameters(file) if is_json else _sheet_of(file, "Parameters", _PARAMETERS)
        if isinstance(source, Grid):
            check_segment_column(source, file.defined_names.get("parameters"))
        booked = reserve_in(file, is_json)
    if isinstance(source, Mapping):
        grid, said = Grid.of([]), getattr(source, "sources", {})
        entries = [Entry("", name, value, source=said.get(name)) for name, value in source.items()]
    else:
        grid = source if isinstance(source, Grid) else Grid.of_frame(source)
        entries = list(_with_curves(_curve_alone(grid) or list(_entries(grid, _PARAMETERS))))
    entries = _as_one_model(_with_selections(entries, selections))
    found = _typed_entries(grid, entries, context, False).get("", Scenario())
    spots = {each.name for each in entries if each.is_spot}
    model = SavedModel({k: TabledSpot(v) if k in spots else v for k, v in found.items()})
    model.sources = {x.name: key(x.source) for x in entries if key(x.source) in _SOURCES}
    if booked and "signed_claims" not in model and {"valuation_date", "view"} <= model.keys():
        for figure, amount in zip(("outstanding", "reserve"), booked, strict=True):
            name = f"signed[{model['valuation_date']} {model['view']} {figure}]"
            model |= at_segment({name: amount}, model.get("segment", ""))
    return model


def _with_selections(entries: list[Entry], sheet: Grid | None) -> list[Entry]:
    links = [each for each in entries if key(each.name) == LINK and not is_empty(each.value)]
    grids = [sheet] if sheet else [linked_grid(each.place, each.value) for each in links]
    rows = (Entry(*row) for grid in grids for row in selection_rows(grid))
    return [*(each for each in entries if key(each.name) != LINK), *rows]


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


def _as_one_model(entries: list[Entry]) -> list[Entry]:
    """Turn the segments' stacked models into one, giving once what they must share."""
    names = [split_name(as_text(each.name)) for each in entries]
    if not any(plain == "segment" and segment for plain, segment in names):
        return entries
    kept = [
        each._replace(name=plain)
        if (found := declared(plain)) and found.scope == "shared"
        else each
        for each, (plain, _) in zip(entries, names, strict=True)
        if plain not in ("segment", "by_segment")
    ]
    return [Entry("", "by_segment", "yes"), *kept]


def read_scenarios(
    source: Source | Mapping[str, Mapping[str, Any]], context: Parameters | None = None
) -> dict[str, Scenario]:
    """Each scenario's changes, in the order given."""
    if not isinstance(source, Mapping | Grid | pd.DataFrame):
        source = _sheet_of(File(source), "Scenarios", _SCENARIOS)
    if isinstance(source, Mapping):
        grid = Grid.of([])
        entries = [
            Entry(f"Scenario {quoted(scenario)}", name, value, as_text(scenario))
            for scenario, changes in source.items()
            for name, value in changes.items() or [(None, None)]
        ]
    else:
        grid = source if isinstance(source, Grid) else Grid.of_frame(source)
        entries = list(_entries(grid, _SCENARIOS))
    return _typed_entries(grid, entries, context, True)


def heading_row(
    grid: Grid, fields: Sequence[str] = _PARAMETERS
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
        _is_name(cell) for _, row in rows for cell in row[:3] if isinstance(cell, str)
    )


def _is_name(cell: Any) -> bool:
    with suppress(Unreadable):
        return bool(known_name(cell, suggest=False))
    return False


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
        while rest and not _is_name(rest[0].name):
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


def _entries(grid: Grid, fields: Sequence[str]) -> Iterator[Entry]:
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
        if repeats_headings or (index <= top and (is_empty(value) or not _is_name(name))):
            continue
        if "scenario" in columns:
            above = grid.cells[index - 1]
            if is_error(label := row[columns["scenario"]]):
                name = label
            elif " " in as_text(label) and all(map(is_empty, (name, value, *above))):
                continue  # a note below a gap
            scenario = as_text(label) or scenario
        source, segment, reason = (row[others[k]] if k in others else None for k in _FURTHER)
        if not is_empty(segment) and _is_name(name):
            name = f"{as_text(name)}@{as_text(segment)}"
        beside = row[after] if unheaded else None
        yield Entry(grid.place(index), name, value, scenario, beside, source=source)
        if not (is_empty(reason) or scenario) and _is_name(name):
            yield Entry(grid.place(index), f"reason[{known_name(name)[0]}]", reason)


def _unheaded_columns(
    grid: Grid, rows: list[tuple[int, list[Any]]], fields: Sequence[str]
) -> dict[str, int]:
    first = min(next(at for at, cell in enumerate(row) if not is_empty(cell)) for _, row in rows)
    columns = {field: first + offset for offset, field in enumerate(fields)}
    if columns["value"] >= grid.cells.shape[1] or (
        len(rows) > 5 and not any(_is_name(row[columns["name"]]) for _, row in rows)
    ):
        raise InputError(f"{grid.place()} must have the columns {', '.join(fields)}.")
    return columns


def _habits(grid: Grid, entries: list[Entry], context: Parameters) -> Habits:
    orders, marks, stated = set(), set(), context.get("date_order")
    for entry in entries:
        if not isinstance(entry.value, str):
            continue
        with suppress(Unreadable):
            name, parameter = known_name(entry.name, suggest=False)
            if name == "date_order":
                stated = stated or typed(parameter, entry.value, Habits())
            elif parameter.kind == "date":
                orders.add(dated(entry.value).order)
            elif parameter.kind != "numbers" and (
                found := maybe_numeral(entry.value.replace("%", ""))
            ):
                marks.add(found.mark)
    orders.discard(None)
    # Semicolons between cells are the habit of those who write decimal commas.
    marks = marks - {None} or {None if grid.delimiter == ";" else "point"}
    if stated in ("dmy", "mdy"):
        orders.add(stated)
    return Habits(
        date1904=grid.date1904,
        date_order=orders.pop() if len(orders) == 1 else None,
        decimal_mark=marks.pop() if len(marks) == 1 else None,
    )


def _typed_entries(
    grid: Grid, entries: list[Entry], context: Parameters | None, are_scenarios: bool
) -> dict[str, Scenario]:
    _check_version(entries)
    habits = _habits(grid, entries, context or {})
    tables: dict[str, Scenario] = {}
    problems: list[str] = []
    for entry in entries:
        subject = quoted(entry.name)
        try:
            if are_scenarios and not entry.scenario:
                raise Unreadable("has no scenario name beside or above it")
            values = tables.setdefault(entry.scenario, Scenario())
            if is_empty(entry.value) and _is_remark(entry.name):
                continue
            if is_empty(entry.name):
                subject = quoted(entry.value)
                raise Unreadable("has no parameter name beside it")
            name, parameter = known_name(entry.name)
            subject = f"{name} = {quoted(entry.value)}"
            _check_entry(entry, parameter, are_scenarios)
            is_blank = is_empty if parameter.kind == "text" else is_null
            if name == "format_version" or is_blank(entry.value):
                continue
            value = typed(parameter, entry.value, habits)
            if values.setdefault(name, value) != value:
                raise Unreadable(f"differs from the {quoted(values[name])} given above")
        except Unreadable as cause:
            problem = f"{entry.place}{': ' if entry.place else ''}{subject} {cause}."
            if entry.scenario:
                tables[entry.scenario].problems += (problem,)
                continue
            problems.append(problem)
            if len(problems) == _MOST_PROBLEMS:
                raise InputError(*problems, "There may be more problems below.") from None
    if problems:
        raise PartlyRead(*problems, tables=tables)
    return tables


def _is_remark(name: Any) -> bool:
    """Whether a cell with no value beside it is a title or a note, and not a misspelt name."""
    is_name_like = re.fullmatch(r"[a-z0-9_.]+(\[.*\])?", as_text(name))
    return not (is_name_like or is_error(name) or _is_name(name))


def _check_entry(entry: Entry, parameter: Parameter, in_scenario: bool) -> None:
    if in_scenario and parameter.stage == "read":
        raise Unreadable("cannot be part of a scenario, as the claims are read only once")
    beside = entry.beside.replace("%", "") if isinstance(entry.beside, str) else entry.beside
    if maybe_numeral(beside):
        raise Unreadable(
            f"is followed by {quoted(beside)} in a cell with no heading. Keep the value in "
            "one cell, with a decimal point, and spaces between the numbers of a list"
        )


def _check_version(entries: list[Entry]) -> None:
    """Checked first, since a newer file may well hold names that are unknown here."""
    for entry in entries:
        if key(entry.name) != "formatversion" or is_empty(entry.value):
            continue
        found = maybe_numeral(entry.value)
        if found and found.point == FORMAT_VERSION:
            continue
        cause = "is not a version of this format"
        if found and found.point > FORMAT_VERSION:
            cause = (
                f"comes from a newer atrp-xl. This one reads format {FORMAT_VERSION}: "
                "upgrade it to open the file"
            )
        place = f"{entry.place}: " if entry.place else ""
        raise InputError(f"{place}format_version {quoted(entry.value)} {cause}.")


def _sheet_of(file: File, name: str, fields: tuple[str, ...]) -> Grid:
    if len(file.sheets) == 1:
        return file.grid(file.sheets[0])
    headed = (each for each in file.sheets if heading_row(file.grid(each), fields))
    sheet = file.named(name) or next(headed, None)
    if sheet is None and fields == _PARAMETERS:
        curves = [each for each in file.sheets if _curve_alone(file.grid(each))]
        sheet = curves[0] if len(curves) == 1 else None
    if sheet is None:
        raise InputError(f"{file.name} has no sheet {name}, nor one headed {', '.join(fields)}.")
    return file.grid(sheet)
