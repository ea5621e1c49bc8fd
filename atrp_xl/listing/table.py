"""A grid in, the validated claims table out."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from atrp_xl.basis.catalogue import AMOUNTS
from atrp_xl.basis.parameters import Parameters
from atrp_xl.errors import at_stake
from atrp_xl.listing import checks
from atrp_xl.listing.claims import Claims, Reading
from atrp_xl.listing.entries import Entries
from atrp_xl.listing.fields.amount_columns import read_sums
from atrp_xl.listing.fields.balances import balanced
from atrp_xl.listing.fields.choice import choose_columns
from atrp_xl.listing.fields.column import Distinct, Findings, GridColumn
from atrp_xl.listing.fields.date_columns import read_dates
from atrp_xl.listing.fields.dates import day_or_month, is_date
from atrp_xl.listing.fields.layout import BALANCES, DATES, ON_REQUEST, TIMINGS, find_headings
from atrp_xl.listing.fields.on_request import wants_segments
from atrp_xl.listing.fields.selection import Selection
from atrp_xl.listing.fields.status import read_status
from atrp_xl.listing.fields.synonyms import OWN_AMOUNTS
from atrp_xl.listing.fields.title import title_date
from atrp_xl.listing.formats.cells import CellArray, as_text, as_texts, filled, quoted, refuse_error
from atrp_xl.listing.formats.grid import Grid
from atrp_xl.listing.problems import reasons_to_set_aside, refusal
from atrp_xl.listing.reconciliation import Step, recoveries, step
from atrp_xl.listing.rows import RowKinds, are_totals, sort_rows
from atrp_xl.numerics.arrays import Flags
from atrp_xl.phrases import counted, in_rows

_LABELS = ("claim_id", "claim_type", "segment")
_NO_LIMIT = "must be above zero. Leave it blank for the book's limit, or write Unlimited"


def entries_of(grid: Grid, parameters: Parameters, is_one_of_many: bool = False) -> Entries | None:
    """The grid's rows, or None where it has none. One of many may belong to a history."""
    headings = find_headings(grid, parameters)
    if headings is None:
        return None
    if is_one_of_many:  # Earlier loss runs may well lack them.
        lacking = {f"column.{name}" for name in ON_REQUEST if name not in headings.candidates}
        parameters = {
            name: value
            for name, value in parameters.items()
            if name not in lacking or value.lower() == "none"
        }
    findings = Findings()
    selection = choose_columns(grid, headings, parameters, findings)
    places = selection.places
    if "report_date" not in places:
        raise refusal(findings, selection.understood)
    rows = sort_rows(grid, headings.row, _telling_places(places))
    # Totals are read with the claims, to be checked against them and then left out.
    read = np.sort(np.concatenate([rows.claims, rows.totals, rows.bare]), kind="stable")
    columns = {name: GridColumn(grid, at, headings.texts[at], read) for name, at in places.items()}
    is_ledger = "transaction_date" in places
    is_followed = is_one_of_many or is_ledger or _has_evaluations(columns, rows)
    # One date's valuation does not rest on its case reserves, so they need not stop it.
    is_needed = is_followed or "indemnity" not in places
    dispensable = () if is_needed else BALANCES
    stated = read_sums(selection, read, dispensable)
    if not is_ledger and stated.pop("case_reserve_change", None) is not None:
        selection.refuse("column.case_reserve_change needs a column.transaction_date.")
    balances = balanced(stated, read + grid.first_row, is_ledger, findings.warnings)
    amounts = {name: balances[name] for name in AMOUNTS}
    is_claim = ~are_totals(grid, read, rows, amounts, findings)
    columns = {name: column.only(is_claim) for name, column in columns.items()}
    if grid.delimiter:
        checks.check_line_lengths(columns, headings.row, findings)
    fields: dict[str, Any] = _dates(columns, selection, is_followed)
    fields |= _labels(columns, parameters, findings)
    fields |= {name: values[is_claim] for name, values in balances.items()}
    for name in stated.keys() & OWN_AMOUNTS:
        fields[name] = stated[name][is_claim]
        if name == "policy_limit":
            findings.fault(columns[name], fields[name] <= 0, lambda _: _NO_LIMIT)
        else:
            findings.fault(columns[name], fields[name] < 0, lambda _: "cannot be negative")

    set_aside_bad = parameters.get("bad_rows") == "set_aside"
    reasons = reasons_to_set_aside(
        read[is_claim], fields, findings, selection.understood, set_aside_bad
    )
    if not is_claim.any():
        return None
    is_bad = np.isin(read[is_claim], list(reasons))
    fields["row"] = read[is_claim] + grid.first_row
    claims = Entries(
        **{name: values[~is_bad] for name, values in fields.items()},
        is_ledger=is_ledger,
        has_reserve_changes=is_ledger
        and "case_reserve" in balances
        and "case_reserve" not in stated,
    )
    set_aside = _set_aside(fields, is_bad, reasons, findings)

    rows_read = step("Rows read", amounts, np.ones(len(read), bool))
    adjustments = [
        Step("Notes and repeated headings", -len(rows.notes), 0.0, 0.0),
        step("Totals rows", amounts, ~is_claim, -1),
        step("Rows set aside", {name: fields[name] for name in AMOUNTS}, is_bad, -1),
    ]
    used = {name: getattr(claims, name) for name in AMOUNTS}
    if not is_ledger:
        adjustments.append(recoveries(claims, findings))
        used = {name: np.maximum(values, 0.0) for name, values in used.items()}
    steps = [
        rows_read._replace(rows=len(read) + len(rows.notes)),
        *(each for each in adjustments if any(each[1:])),
        step("Claims used", used, np.ones(len(claims), bool)),
    ]
    alike = checks.spelt_alike("claim types", claims.claim_type)
    reading = Reading(
        source=grid.name,
        columns=selection.understood,
        warnings=(*findings.warnings, *_on_source(columns, rows, claims), *alike),
        reconciliation=pd.DataFrame(steps),
        set_aside=set_aside,
    )
    return replace(claims, reading=reading)


def _telling_places(places: Mapping[str, int]) -> dict[str, int]:
    """The columns that tell a claim's row from a total or a note."""
    telling = {
        name: at for name, at in places.items() if name not in (*TIMINGS, *BALANCES, *ON_REQUEST)
    }
    return (
        telling | {"indemnity": places["incurred"]}
        if "incurred" in places and "indemnity" not in places
        else telling
    )


def _has_evaluations(columns: Mapping[str, GridColumn], rows: RowKinds) -> bool:
    if not (column := columns.get("evaluation_date")):
        return False
    cells = set(column.grid.cells[rows.claims, column.index].tolist())
    return len({day_or_month(cell)[:2] for cell in cells if is_date(cell)}) > 1


def _dates(
    columns: Mapping[str, GridColumn], selection: Selection, is_followed: bool
) -> dict[str, Any]:
    parameters, findings = selection.parameters, selection.findings
    report = columns["report_date"]
    is_open = is_closed = np.zeros(len(report.rows), bool)
    if "status" in columns:
        is_open, is_closed = read_status(columns["status"], findings)
    present = {name: columns[name] for name in (*DATES, *TIMINGS) if name in columns}
    read = read_dates(present, parameters.get("date_order", "auto"), is_open, findings)
    days = {name: np.full(len(report.rows), "NaT", "datetime64[D]") for name in DATES} | read
    reopened = is_open & ~np.isnat(days["settlement_date"])
    if reopened.any() and "transaction_date" not in days:
        days["settlement_date"][reopened] = np.datetime64("NaT")
        findings.warnings.append(
            f"The status is open on {counted(reopened.sum(), 'claim')} with a settlement date "
            f"({report.in_rows(reopened)}). Such a claim is taken "
            "as reopened, and counts as open."
        )
    # A claim that is followed through time closed between two of its dates.
    needs_date = is_closed & (not is_followed)
    checks.check_dates(columns, days, needs_date, findings)
    if "status" in columns:
        checks.check_closing_column(selection, columns["status"], needs_date)
    is_undated = selection.is_wanted("evaluation_date") and "transaction_date" not in days
    if is_undated and (day := title_date(selection, days["report_date"])):
        days["evaluation_date"] = np.full(len(report.rows), day, "datetime64[D]")
    if "transaction_date" in days:
        days["evaluation_date"] = days.pop("transaction_date")
    return days | {"said_open": is_open, "said_closed": is_closed}


def _labels(
    columns: Mapping[str, GridColumn], parameters: Parameters, findings: Findings
) -> dict[str, CellArray]:
    texts = {name: np.full(len(columns["report_date"].rows), "", object) for name in _LABELS}
    if column := columns.get("claim_id"):
        texts["claim_id"] = as_texts(column.cells)
    # An error cell among segments that are not wanted does no harm.
    readers = {"claim_type": _label, "segment": _label if wants_segments(parameters) else as_text}
    for name, read in readers.items():
        if column := columns.get(name):
            labels = Distinct(column, read, "")
            labels.report(findings)
            texts[name] = labels.spread(labels.meanings, object)
    return texts


def _label(cell: Any) -> str:
    refuse_error(cell)
    return as_text(cell)


def _set_aside(
    fields: Mapping[str, Any], is_bad: Flags, reasons: Mapping[int, str], findings: Findings
) -> pd.DataFrame | None:
    if not reasons:
        return None
    table = {name: fields[name][is_bad] for name in ("row", "claim_id", *AMOUNTS)}
    sums = " and ".join(f"{np.nansum(table[name]):,.2f} of {name}" for name in AMOUNTS)
    findings.warnings.insert(
        0,
        at_stake(
            f"Set aside as unusable: {len(reasons):,} of {counted(len(is_bad), 'row')} "
            f"({in_rows(table['row'])}), with {sums}. No figure includes them.",
            share=len(reasons) / len(is_bad),
        ),
    )
    return pd.DataFrame({**table, "reason": list(reasons.values())})


def _on_source(columns: Mapping[str, GridColumn], rows: RowKinds, claims: Claims) -> Iterator[str]:
    grid = columns["report_date"].grid
    if len(rows.notes):
        yield f"Read as notes or headings, not as claims: {in_rows(rows.notes + grid.first_row)}."
    if grid.hides_errors and not all(filled(each.cells).all() for each in columns.values()):
        yield (
            "In an .xls file an error cell such as #N/A cannot be told from a blank, so a claim "
            "could be taken as open in error. Save the file as .xlsx to have them found."
        )
    if grid.guessed_encoding:
        texts = (text for name in _LABELS for text in getattr(claims, name).tolist())
        if odd := next((text for text in texts if not text.isascii()), None):
            yield (
                f"The file does not name its encoding, and was read as {grid.guessed_encoding}. "
                f"If {quoted(odd)} is misspelt, save the file as CSV UTF-8."
            )
