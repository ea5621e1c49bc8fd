"""Tables of parameters and of scenarios."""

import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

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
from atrp_xl.listing.fields.dates import dated
from atrp_xl.listing.fields.numerals import maybe_numeral
from atrp_xl.listing.fields.synonyms import key
from atrp_xl.listing.formats.cells import (
    Unreadable,
    as_text,
    is_empty,
    is_error,
    is_null,
    quoted,
)
from atrp_xl.listing.formats.files import File, Source
from atrp_xl.listing.formats.grid import Grid
from atrp_xl.listing.parameter_rows import (
    PARAMETER_COLUMNS,
    SCENARIO_COLUMNS,
    Entry,
    check_segment_column,
    is_name,
    parameter_entries,
    table_entries,
    table_sheet,
)
from atrp_xl.listing.saved_reports import json_parameters, reserve_in
from atrp_xl.listing.selections import LINK, SHEET, is_selections_sheet, linked_grid, selection_rows
from atrp_xl.listing.values import Habits, known_name, typed

_MOST_PROBLEMS = 50
_SOURCES = ("given", "fitted", "default")


class PartlyRead(InputError):
    """Problems with some rows. The other rows may still tell how to read the claims."""

    def __init__(self, *problems: str, tables: Mapping[str, dict[str, Any]] | None = None) -> None:
        super().__init__(*problems)
        self.tables = tables or {}


class Scenario(dict[str, Any]):
    """A scenario's changes. One with problems must not be run, but does not stop the others."""

    problems: tuple[str, ...] = ()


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
        source = (
            json_parameters(file) if is_json else table_sheet(file, "Parameters", PARAMETER_COLUMNS)
        )
        if isinstance(source, Grid):
            check_segment_column(source, file.defined_names.get("parameters"))
        booked = reserve_in(file, is_json)
    if isinstance(source, Mapping):
        grid, said = Grid.of([]), getattr(source, "sources", {})
        entries = [Entry("", name, value, source=said.get(name)) for name, value in source.items()]
    else:
        grid = source if isinstance(source, Grid) else Grid.of_frame(source)
        entries = parameter_entries(grid)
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
        source = table_sheet(File(source), "Scenarios", SCENARIO_COLUMNS)
    if isinstance(source, Mapping):
        grid = Grid.of([])
        entries = [
            Entry(f"Scenario {quoted(scenario)}", name, value, as_text(scenario))
            for scenario, changes in source.items()
            for name, value in changes.items() or [(None, None)]
        ]
    else:
        grid = source if isinstance(source, Grid) else Grid.of_frame(source)
        entries = list(table_entries(grid, SCENARIO_COLUMNS))
    return _typed_entries(grid, entries, context, True)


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
    return not (is_name_like or is_error(name) or is_name(name))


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
