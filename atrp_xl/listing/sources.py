"""The readers that the rest of the project calls, for each kind of source."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from atrp_xl.basis.parameters import Parameters, merge, series
from atrp_xl.claims.claims import Claims
from atrp_xl.errors import InputError
from atrp_xl.listing.assembly import assembled
from atrp_xl.listing.currencies import in_one_currency
from atrp_xl.listing.entries import Entries
from atrp_xl.listing.fields.layout import BALANCES, ON_REQUEST, find_headings
from atrp_xl.listing.formats.cells import quoted
from atrp_xl.listing.formats.files import File, FilePath, Source
from atrp_xl.listing.formats.grid import Grid
from atrp_xl.listing.joins import joined
from atrp_xl.listing.named_dates import dated_by_name
from atrp_xl.listing.parameter_rows import heading_row, names_parameters
from atrp_xl.listing.parameter_tables import PartlyRead, Scenario, read_parameters, read_scenarios
from atrp_xl.listing.readings import as_read
from atrp_xl.listing.reconciliation import reconciled
from atrp_xl.listing.table import entries_of
from atrp_xl.listing.transactions import by_transaction_type, without_voids
from atrp_xl.notices import Notice, note, warning
from atrp_xl.phrases import counted, listed

_OWN_SHEETS = ("parameters", "scenarios", "selections", "guide")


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
        return Input(None, merge(read_parameters(file, overrides), overrides), {})
    problems: list[str] = []
    own: dict[str, Any] = {}
    claims, scenarios = None, {}
    try:
        if (sheet := file.named("Parameters")) and names_parameters(file.grid(sheet)):
            own = read_parameters(file, overrides)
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
    warnings: tuple[Notice, ...] = ()


def _sheets_in(source: File | Grid | pd.DataFrame, parameters: Parameters) -> Iterator[_Sheet]:
    if not isinstance(source, File):
        yield _Sheet(source if isinstance(source, Grid) else Grid.of_frame(source), [])
        return
    wanted = parameters.get("claims_sheet") if source.is_workbook else None
    read, unread = ([source.require(wanted)], []) if wanted else _claims_sheets(source, parameters)
    warnings = []
    if unread:
        said = (
            f"Only the sheet {quoted(read[0])} was read, though there seem to be claims on "
            f"{listed([quoted(each) for each in unread])} too. Set claims_sheet to confirm that."
        )
        warnings.append(warning("sheets_unread", said))
    if len(read) > 1:
        said = f"The sheets {listed([quoted(each) for each in read])} were joined."
        warnings.append(note("sheets_joined", said))
    for sheet in read:
        names = [sheet, *([Path(source.name).stem] if len(read) == 1 else [])]
        yield _Sheet(source.grid(sheet), names, source.checksum, tuple(warnings))


def _entries_in(sources: Sequence[Any], parameters: Parameters) -> Entries | None:
    sheets = [sheet for each in sources for sheet in _sheets_in(each, parameters)]
    plain, named, are_many = [], [], len(sheets) > 1
    for sheet in sheets:
        if (entries := entries_of(sheet.grid, parameters, are_many)) is not None:
            reading = replace(entries.reading, file_checksum=sheet.checksum)
            plain.append(replace(entries, reading=reading).warned(*sheet.warnings))
            named.append(dated_by_name(plain[-1], sheet.names, month_ends_only=not are_many))
    if not plain:
        return None
    # Sheets of different claims may well be named by year. Loss runs of one book share claims.
    claims = [_claims_of(each) for each in plain if are_many]
    shared = sum(map(len, claims)) - len(set().union(*claims))
    are_runs = 4 * shared > min(map(len, claims), default=-1) or len(plain) == 1
    entries = joined(named if are_runs else plain, partial(_as_read, parameters=parameters))
    entries = reconciled(_with_report_dates(entries)).warned(*_idle_rates(plain, parameters))
    for name in ON_REQUEST:
        heading = parameters.get(f"column.{name}", "none")
        if heading.lower() != "none" and name not in entries.reading.columns:
            raise InputError(
                f"column.{name} is {quoted(heading)}, but there is no such heading in "
                f"{entries.reading.source}."
            )
    if (
        are_many
        and entries.lacks("evaluation_date")
        and 2 * (len(entries) - len(_claims_of(entries))) > min(map(len, claims))
        and 2 * shared > min(map(len, claims))
        and parameters.get("repeated_claims", "auto") == "auto"
    ):
        raise InputError(
            f"{entries.reading.source} list the same claims, so they seem to be loss runs of "
            "different dates. Give each an evaluation_date column or a date in its name, or set "
            "claims_sheet to read one. If they are different claims, set repeated_claims to "
            "separate."
        )
    return entries


def _claims_of(entries: Entries) -> set[object]:
    """The set of claims in a table, known by their numbers or else by their dates."""
    dates = zip(entries.occurrence_date.tolist(), entries.report_date.tolist(), strict=True)
    return set(dates) if entries.lacks("claim_id") else set(entries.claim_id.tolist()) - {""}


def _as_read(entries: Entries, parameters: Parameters) -> Entries:
    entries = without_voids(in_one_currency(entries, parameters))
    return as_read(by_transaction_type(entries, parameters), parameters)


def _idle_rates(parts: Sequence[Entries], parameters: Parameters) -> Iterator[Notice]:
    if series(parameters, "exchange_rate.") and all(each.lacks("currency") for each in parts):
        said = "No exchange rate is used, since no column gives the currency."
        yield warning("exchange_rates_unused", said)


def _with_report_dates(entries: Entries) -> Entries:
    if not (blank := np.isnat(entries.report_date)).any():
        return entries
    names = [quoted(each) for each in pd.unique(entries.claim_id[blank])]
    if not entries.is_ledger:
        raise InputError(
            f"{entries.reading.source}: no sheet gives a report date for {listed(names)}."
        )
    first = pd.Series(entries.evaluation_date).groupby(entries.claim_id).transform("min")
    first = np.fmax(first.to_numpy("datetime64[D]"), entries.occurrence_date)
    first = np.fmin(first, entries.settlement_date)
    said = (
        f"There is no report date for {counted(len(names), 'claim')}, so the first transaction is "
        "taken as the report. If claims wait for one, too many then seem to be unreported."
    )
    entries = entries.warned(warning("report_from_first_transaction", said, share=blank.mean()))
    return replace(entries, report_date=np.where(blank, first, entries.report_date))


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
    details = [each for each, found in headings.items() if found.is_detail and each not in listings]
    details = [each for each in details if each not in file.hidden]
    read = [own] if own and own in listings else listings
    # Claims with no payments, or a ledger with no reserves, are completed by the other sheets.
    fields = set().union(*(headings[each].candidates for each in read))
    lacks_reserves = "transaction_date" in fields and fields.isdisjoint(BALANCES)
    if read and (lacks_reserves or fields.isdisjoint(("indemnity", "incurred"))):
        read = [*dict.fromkeys([*read, *listings, *details])]
    if read:
        return read, [each for each in (*listings, *details) if each not in read]
    # The likeliest sheet, so that its own message says what it lacks.
    likeness = {each: (each == own, len(found.candidates)) for each, found in headings.items()}
    return sorted(likeness, key=likeness.__getitem__, reverse=True)[:1], []
