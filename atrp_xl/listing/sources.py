"""The readers that the rest of the project calls, for each kind of source."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from atrp_xl.basis.parameters import Parameters, merge
from atrp_xl.errors import InputError
from atrp_xl.listing.assembly import assembled
from atrp_xl.listing.claims import Claims
from atrp_xl.listing.entries import Entries, joined
from atrp_xl.listing.fields.layout import ON_REQUEST, find_headings
from atrp_xl.listing.fields.synonyms import key
from atrp_xl.listing.formats.cells import quoted
from atrp_xl.listing.formats.files import File, FilePath, Source
from atrp_xl.listing.formats.grid import Grid
from atrp_xl.listing.named_dates import dated_by_name
from atrp_xl.listing.parameter_tables import (
    PartlyRead,
    Scenario,
    heading_row,
    names_parameters,
    read_parameters,
    read_scenarios,
)
from atrp_xl.listing.table import entries_of
from atrp_xl.phrases import listed

_OWN_SHEETS = ("parameters", "scenarios", "guide")


class Input(NamedTuple):
    claims: Claims | None
    parameters: dict[str, Any]
    scenarios: dict[str, Scenario]


Sources: TypeAlias = Source | Sequence[Source]


def read_claims(source: Sources, parameters: Parameters | None = None) -> Claims:
    """A listing, history or ledger. Only the parameters that steer reading are looked at."""
    return assembled(read_entries(source, parameters), parameters or {})


def read_entries(source: Sources, parameters: Parameters | None = None) -> Entries:
    """The rows of one source or several, as one table."""
    sources: Any = source if isinstance(source, list | tuple) else [source]
    opened = [each if isinstance(each, Grid | pd.DataFrame) else File(each) for each in sources]
    entries = _entries_in(opened, parameters or {})
    if entries is None:
        raise InputError(f"{getattr(opened[0], 'name', '') or 'The table'} holds no claims.")
    return entries


def read_input(
    path: FilePath, overrides: Parameters | None = None, more: Sequence[FilePath] = ()
) -> Input:
    """A listing, a workbook or a model file, and the claims of any more files.

    The parameters returned include the overrides.
    """
    file, overrides = File(path), overrides or {}
    grid = file.grid(file.sheets[0]) if len(file.sheets) == 1 else None
    if grid and heading_row(grid) and not _is_listing(grid, overrides):
        return Input(None, merge(read_parameters(grid, overrides), overrides), {})
    problems: list[str] = []
    own: dict[str, Any] = {}
    claims, scenarios = None, {}
    try:
        if (sheet := file.named("Parameters")) and names_parameters(file.grid(sheet)):
            own = read_parameters(file.grid(sheet), overrides)
    except PartlyRead as error:
        problems += error.problems
        own = error.tables.get("", {})
    parameters = merge(own, overrides)
    try:
        if (sheet := file.named("Scenarios")) and names_parameters(file.grid(sheet)):
            scenarios = read_scenarios(file.grid(sheet), parameters)
    except InputError as error:
        problems += error.problems
    try:
        entries = _entries_in([file, *map(File, more)], parameters)
        claims = None if entries is None else assembled(entries, parameters)
    except InputError as error:
        if not problems:
            raise
        problems += error.problems
    if claims is None and not problems and not file.named("Parameters"):
        problems.append(f"{file.name} holds no claims.")
    if problems:
        raise InputError(*problems)
    return Input(claims, parameters, scenarios)


def _is_listing(grid: Grid, parameters: Parameters) -> bool:
    headings = find_headings(grid, parameters)
    return headings is not None and headings.is_listing


class _Sheet(NamedTuple):
    grid: Grid
    names: list[str]  # that may hold its date
    checksum: str = ""
    warnings: tuple[str, ...] = ()


def _sheets_in(source: File | Grid | pd.DataFrame, parameters: Parameters) -> Iterator[_Sheet]:
    if not isinstance(source, File):
        yield _Sheet(source if isinstance(source, Grid) else Grid.of_frame(source), [])
        return
    wanted = parameters.get("claims_sheet") if source.is_workbook else None
    read, unread = ([source.require(wanted)], []) if wanted else _claims_sheets(source, parameters)
    warnings = [
        f"Only the sheet {quoted(read[0])} was read, though there seem to be claims on "
        f"{listed([quoted(each) for each in unread])} too. Set claims_sheet to confirm that."
    ] if unread else []  # fmt: skip
    if len(read) > 1:
        warnings.append(f"The sheets {listed([quoted(each) for each in read])} were joined.")
    for sheet in read:
        names = [sheet, *([Path(source.name).stem] if len(read) == 1 else [])]
        yield _Sheet(source.grid(sheet), names, source.checksum, tuple(warnings))


def _entries_in(sources: Sequence[Any], parameters: Parameters) -> Entries | None:
    sheets = [sheet for each in sources for sheet in _sheets_in(each, parameters)]
    plain, named, are_many = [], [], len(sheets) > 1
    for sheet in sheets:
        if (entries := entries_of(sheet.grid, parameters, are_many)) is not None:
            warnings = (*entries.reading.warnings, *sheet.warnings)
            reading = replace(entries.reading, file_checksum=sheet.checksum, warnings=warnings)
            plain.append(replace(entries, reading=reading))
            named.append(dated_by_name(plain[-1], sheet.names, month_ends_only=not are_many))
    if not (are_many and plain):
        return named[0] if named else None
    # Sheets of different claims may well be named by year. Loss runs of one book share claims.
    numbers = [set(each.claim_id.tolist()) - {""} for each in plain]
    shared = sum(map(len, numbers)) - len(set().union(*numbers))
    entries = joined(named if shared or len(plain) == 1 or not any(numbers) else plain)
    for name in ON_REQUEST:
        heading = parameters.get(f"column.{name}", "none")
        if heading.lower() != "none" and name not in entries.reading.columns:
            raise InputError(
                f"column.{name} is {quoted(heading)}, but there is no such heading in "
                f"{entries.reading.source}."
            )
    undated = np.isnat(entries.evaluation_date).all()
    if (
        undated
        and 2 * shared > min(map(len, numbers))
        and parameters.get("repeated_claims", "auto") == "auto"
    ):
        raise InputError(
            f"{entries.reading.source} list the same claims, so they seem to be loss runs of "
            "different dates. Give each an evaluation_date column or a date in its name, or set "
            "claims_sheet to read one. If they are different claims, set repeated_claims to "
            "separate."
        )
    return entries


def _claims_sheets(file: File, parameters: Parameters) -> tuple[list[str], list[str]]:
    """The sheets to read, and any others that seem to hold claims."""
    if not file.is_workbook:
        return [""], []
    own = file.named("Claims")
    # In a workbook of ours, the other sheets are results and the user's workings.
    if own and file.named("Parameters") and _is_listing(file.grid(own), parameters):
        return [own], []
    headings = {
        each: found
        for each in file.sheets
        if each.strip().lower() not in _OWN_SHEETS
        and (found := find_headings(file.grid(each), parameters))
    }
    listings = [each for each, found in headings.items() if found.heads_claims(file.grid(each))]
    listings = [each for each in listings if each not in file.hidden] or listings
    if own and own in listings:
        return [own], [each for each in listings if each != own]
    if len({frozenset(map(key, headings[each].texts)) - {""} for each in listings}) > 1:
        raise InputError(
            f"{file.name} has claims on the sheets {listed([quoted(each) for each in listings])}, "
            "under different headings. Set claims_sheet to the one to read, or give them all the "
            "same headings to have them joined."
        )
    if listings:
        return listings, []
    # The likeliest sheet, so that its own message says what it lacks.
    likeness = {each: (each == own, len(found.candidates)) for each, found in headings.items()}
    return sorted(likeness, key=likeness.__getitem__, reverse=True)[:1], []
