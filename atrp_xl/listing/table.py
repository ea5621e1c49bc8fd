"""A grid in, the validated claims table out."""

import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from atrp_xl.basis.catalogue import AMOUNTS
from atrp_xl.basis.parameters import Parameters
from atrp_xl.claims.claims import Claims, Reading
from atrp_xl.errors import Question
from atrp_xl.listing.entries import Entries
from atrp_xl.listing.fields.amount_columns import read_sums
from atrp_xl.listing.fields.choice import choose_columns
from atrp_xl.listing.fields.column import Distinct, Findings, GridColumn
from atrp_xl.listing.fields.date_columns import read_dates
from atrp_xl.listing.fields.dates import day_or_month, is_date
from atrp_xl.listing.fields.layout import BALANCES, DATES, ON_REQUEST, TIMINGS, find_headings
from atrp_xl.listing.fields.numerals import currency_code
from atrp_xl.listing.fields.on_request import wants_segments
from atrp_xl.listing.fields.row_labels import read_row_labels
from atrp_xl.listing.fields.selection import Selection
from atrp_xl.listing.fields.status import read_status
from atrp_xl.listing.fields.synonyms import is_plain
from atrp_xl.listing.fields.wording import words
from atrp_xl.listing.formats.cells import (
    CellArray,
    as_text,
    as_texts,
    filled,
    is_empty,
    quoted,
    refuse_error,
)
from atrp_xl.listing.formats.grid import Grid
from atrp_xl.listing.named_dates import title_date
from atrp_xl.listing.problems import reasons_to_set_aside, refusal
from atrp_xl.listing.reconciliation import Step, step
from atrp_xl.listing.rows import RowKinds, are_totals, sort_rows
from atrp_xl.listing.segments import spelt_alike
from atrp_xl.notices import Notice, note, warning
from atrp_xl.numerics.arrays import Dates, Flags, Floats, Integers
from atrp_xl.phrases import counted, in_rows, listed

_LABELS = ("claim_id", "claim_type", "segment")
_TELLING = ("claim_id", *AMOUNTS, "claim_type", "status")
_NO_LIMIT = "must be above zero. Leave it blank for the book's limit, or write Unlimited"

_SPLIT_NUMBER = re.compile(r"\D*\d+ \d+(\.\d+)?\D*")


def entries_of(grid: Grid, parameters: Parameters, is_one_of_many: bool = False) -> Entries | None:
    """The grid's rows as entries, or None if it has none. One of many may be in a history."""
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
    selection = Selection(grid, headings, parameters, is_one_of_many)
    choose_columns(selection)
    places, findings = selection.places, selection.findings
    if "report_date" not in places and (questions := findings.asked + findings.doubts):
        raise refusal(questions, selection.understood)
    rows = sort_rows(grid, headings.row, _telling_places(places))
    # Totals are read with the claims, to be checked against them and then left out.
    read = np.sort(np.concatenate([rows.claims, rows.totals, rows.bare]), kind="stable")
    is_ledger = "transaction_date" in places
    is_followed = is_one_of_many or is_ledger or _has_evaluations(selection)
    # One date's valuation does not rest on its case reserves, so they need not stop it.
    is_needed = is_followed or "indemnity" not in places
    stated = _amounts(selection, read, () if is_needed else (*BALANCES, "recoveries"))
    amounts = {name: stated.get(name, np.full(len(read), np.nan)) for name in AMOUNTS}
    is_claim = ~are_totals(
        grid, read, rows, amounts if "indemnity" in stated else stated or amounts, findings
    )
    claim_rows = read[is_claim]
    columns = {name: selection.column(at, claim_rows) for name, at in places.items()}
    if grid.delimiter:
        _check_line_lengths(selection, claim_rows)
    fields: dict[str, Any] = {name: x[is_claim] for name, x in (stated | amounts).items()}
    fields |= _dates(columns, selection, is_followed, fields.get("case_reserve"))
    fields |= _labels(selection, claim_rows) | read_row_labels(selection, claim_rows)
    if limits := columns.get("policy_limit"):
        findings.fault(limits, fields["policy_limit"] <= 0, _NO_LIMIT)
    if selected := columns.get("selected_reserve"):
        findings.fault(selected, fields["selected_reserve"] < 0, "cannot be negative")

    reasons = reasons_to_set_aside(claim_rows, fields, selection)
    if not is_claim.any():
        return None
    is_bad = np.isin(claim_rows, list(reasons))
    fields["row"] = claim_rows + grid.first_row
    claims = Entries(
        **{name: values[~is_bad] if reasons else values for name, values in fields.items()},
        is_ledger=is_ledger,
        headed_as=_headed_as(selection),
    )
    set_aside = _set_aside(fields, is_bad, reasons, findings)

    rows_read = step("Rows read", amounts, np.ones(len(read), bool))
    steps = [
        rows_read._replace(rows=len(read) + len(rows.notes)),
        Step("Notes and repeated headings", -len(rows.notes), 0.0, 0.0),
        step("Totals rows", amounts, ~is_claim, -1),
        step("Rows set aside", {name: fields[name] for name in AMOUNTS}, is_bad, -1),
    ]
    alike = spelt_alike("claim types", claims.claim_type)
    reading = Reading(
        source=grid.name,
        columns=selection.understood,
        warnings=(*findings.warnings, *_on_source(columns, rows, claims), *alike),
        reconciliation=pd.DataFrame(steps),
        set_aside=set_aside,
    )
    return replace(claims, reading=reading)


def _amounts(
    selection: Selection, rows: Integers, dispensable: Collection[str]
) -> dict[str, Floats]:
    """Each field of money on these rows, under the name that Entries has for it."""
    stated, marks = read_sums(selection, rows, dispensable), selection.findings.currency_marks
    if len({currency_code(each) for each in marks if each}) > 1 and selection.is_wanted("currency"):
        selection.refuse(
            f"amounts are marked {listed(sorted(marks - {''}))}, and currencies cannot be added "
            "up. Give each row's in a currency column, or set column.currency to none if they are "
            "one."
        )
    for other, name in (("amount", "indemnity"), ("case_reserve_change", "case_reserve")):
        if other in stated:
            stated.setdefault(name, stated.pop(other))
    if np.nansum(stated.get("recoveries", 0)) < 0:
        stated["recoveries"] = 0.0 - stated["recoveries"]
    return stated


def _headed_as(selection: Selection) -> frozenset[str]:
    """What the headings say of the amounts. Our own name, or a setting, means the usual way."""
    places, texts = selection.places, selection.texts
    paid = texts[places["indemnity"]] if "indemnity" in places else ""
    is_ours = paid == "indemnity" or selection.is_given("indemnity")
    has_one_amount = places.keys().isdisjoint(("case_reserve", "incurred"))
    said = {
        "paid_to_date": "cumulative" in words(paid)
        or (is_ours and "transaction_date" not in places),
        "paid_in_period": (is_ours and "transaction_date" in places) or "change" in words(paid),
        "amounts_are_paid": "paid" in words(paid) or is_plain(paid, "indemnity"),
        "reserve_changes": "case_reserve_change" in places and has_one_amount,
    }
    return frozenset(word for word, is_said in said.items() if is_said)


def _telling_places(places: Mapping[str, int]) -> dict[str, int]:
    """The columns that tell a claim's row from a total or a note."""
    telling = {name: at for name, at in places.items() if name in (*DATES, *_TELLING)}
    stand_ins = {"report_date": TIMINGS, "indemnity": ("amount", "incurred")}
    for name, others in stand_ins.items():
        if name not in places and (found := [places[each] for each in others if each in places]):
            telling[name] = found[0]
    return telling


def _has_evaluations(selection: Selection) -> bool:
    at = selection.places.get("evaluation_date")
    cells = [] if at is None else selection.distinct(at)[0]
    return len({day_or_month(cell)[:2] for cell in cells if is_date(cell)}) > 1


def _dates(
    columns: Mapping[str, GridColumn],
    selection: Selection,
    is_followed: bool,
    reserves: Floats | None,
) -> dict[str, Any]:
    parameters, findings = selection.parameters, selection.findings
    report = next(iter(columns.values()))
    is_open = is_closed = np.zeros(len(report.rows), bool)
    if "status" in columns:
        looks_closed = is_closed if reserves is None else np.nan_to_num(reserves) == 0
        if "settlement_date" in columns:
            looks_closed = filled(columns["settlement_date"].cells)
        is_open, is_closed = read_status(columns["status"], looks_closed, parameters, findings)
    present = {name: columns[name] for name in (*DATES, *TIMINGS) if name in columns}
    read = read_dates(present, parameters.get("date_order", "auto"), is_open, findings)
    days = {name: np.full(len(report.rows), "NaT", "datetime64[D]") for name in DATES} | read
    reopened = is_open & ~np.isnat(days["settlement_date"])
    if reopened.any() and "transaction_date" not in days:
        days["settlement_date"][reopened] = np.datetime64("NaT")
        said = (
            f"The status is open on {counted(reopened.sum(), 'claim')} with a settlement date "
            f"({report.in_rows(reopened)}). Such a claim is taken "
            "as reopened, and counts as open."
        )
        findings.warnings.append(note("reopened_by_status", said))
    # A claim that is followed through time closed between two of its dates.
    needs_date = is_closed & (not is_followed)
    _check_dates(columns, days, needs_date, findings)
    if "status" in columns:
        _check_closing_column(selection, columns["status"], needs_date)
    is_undated = selection.is_wanted("evaluation_date") and "transaction_date" not in days
    if is_undated and (day := title_date(selection, days["report_date"])):
        days["evaluation_date"] = np.full(len(report.rows), day, "datetime64[D]")
    if "transaction_date" in days:
        days["evaluation_date"] = days.pop("transaction_date")
    return days | {"said_open": is_open, "said_closed": is_closed}


def _labels(selection: Selection, rows: Integers) -> dict[str, CellArray]:
    places, parameters = selection.places, selection.parameters
    texts = {name: np.full(len(rows), "", object) for name in _LABELS}
    if "claim_id" in places:
        texts["claim_id"] = as_texts(selection.column(places["claim_id"], rows).cells)
    # An error cell among segments that are not wanted does no harm.
    readers = {"claim_type": _label, "segment": _label if wants_segments(parameters) else as_text}
    for name, read in readers.items():
        if name in places:
            labels = Distinct(selection.column(places[name], rows), read, "")
            labels.report(selection.findings)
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
    said = (
        f"Set aside as unusable: {len(reasons):,} of {counted(len(is_bad), 'row')} "
        f"({in_rows(table['row'])}), with {sums}. No figure includes them."
    )
    findings.warnings.insert(0, warning("rows_set_aside", said, share=is_bad.mean()))
    return pd.DataFrame({**table, "reason": list(reasons.values())})


def _on_source(
    columns: Mapping[str, GridColumn], rows: RowKinds, claims: Claims
) -> Iterator[Notice]:
    grid = next(iter(columns.values())).grid
    if len(rows.notes):
        said = f"Read as notes or headings, not as claims: {in_rows(rows.notes + grid.first_row)}."
        yield note("rows_read_as_notes", said)
    if grid.hides_errors and not all(filled(each.cells).all() for each in columns.values()):
        yield warning(
            "xls_hides_errors",
            "In an .xls file an error cell such as #N/A cannot be told from a blank, so a claim "
            "could be taken as open in error. Save the file as .xlsx to have them found.",
        )
    if grid.guessed_encoding:
        texts = (text for name in _LABELS for text in getattr(claims, name).tolist())
        if odd := next((text for text in texts if not text.isascii()), None):
            yield note(
                "encoding_guessed",
                f"The file does not name its encoding, and was read as {grid.guessed_encoding}. "
                f"If {quoted(odd)} is misspelt, save the file as CSV UTF-8.",
            )


def _check_dates(
    columns: Mapping[str, GridColumn], days: Mapping[str, Dates], closed: Flags, findings: Findings
) -> None:
    occurred, reported = days["occurrence_date"], days["report_date"]
    settled = days["settlement_date"]

    def lacking(name: str) -> Flags:
        lacks = np.isnat(days[name])
        for each in findings.faults:
            if each.column.index == columns[name].index:
                lacks &= ~np.isin(columns[name].rows, each.column.rows[each.positions])
        # A date whose order is in question is not a missing one.
        return lacks & ~filled(columns[name].cells) if findings.doubts else lacks

    for name in columns.keys() & {"report_date", *TIMINGS}:
        owner = "row" if name in TIMINGS else "claim"
        cause = f"is no {name.replace('_', ' ')}; each {owner} needs one"
        findings.fault(columns[name], lacking(name), cause)
    if report := columns.get("report_date"):
        findings.fault(
            report, reported < occurred, lambda at: f"is before the occurrence date, {occurred[at]}"
        )
    if "settlement_date" in columns:
        settlement, status = columns["settlement_date"], columns.get("status")
        findings.fault(
            settlement, settled < reported, lambda at: f"is before the report date, {reported[at]}"
        )
        if status:
            findings.fault(
                settlement,
                closed & lacking("settlement_date"),
                lambda at: f"is no settlement date, but the status is {quoted(status.cell(at))}",
            )


def _check_closing_column(selection: Selection, status: GridColumn, closed: Flags) -> None:
    if "settlement_date" in selection.addends or not closed.any():
        return
    text = (
        f"{status.about(int(closed.argmax()))} marks a closed claim, but there is no "
        "settlement_date column, and a listing without closing dates cannot be fitted. "
    )
    report = selection.contents[selection.places["report_date"]]
    later = [at for at in selection.unread_dates if selection.contents[at].follows(report)]
    if later:
        text += f"If they are among {selection.quoted(later)}, set column.settlement_date."
        choices = tuple(selection.choices(later))
        selection.findings.asked.append(Question(text, "column.settlement_date", choices))
    else:
        selection.findings.doubt(f"{text}Add them, or give several evaluations.")


def _check_line_lengths(selection: Selection, rows: Integers) -> None:
    """Report lines longer or shorter than the headings: a stray delimiter moves later cells."""
    grid, places, findings = selection.grid, selection.places, selection.findings
    width = sum(cell is not None for cell in grid.cells[selection.headings.row])
    if width < grid.cells.shape[1]:
        beyond = GridColumn(grid, width, "", rows)
        shifted = np.not_equal(beyond.cells, np.array(None))
        starts = [places[name] for name in AMOUNTS if name in places]
        for position in np.flatnonzero(shifted):
            line = grid.cells[rows[position]]
            pairs = (f"{as_text(line[at])} {as_text(line[at + 1])}" for at in starts)
            shifted[position] = not all(map(is_empty, line[width:])) or (
                not shifted.all() and any(map(_SPLIT_NUMBER.fullmatch, pairs))
            )
        cause = (
            f'lies beyond the headings. Put quotes around any value that holds "{grid.delimiter}"'
        )
        findings.fault(beyond, shifted, cause)
    last = selection.column(max(places.values()), rows)
    short = np.equal(last.cells, np.array(None))
    if short.any():
        said = (
            f"Fewer cells than headings in {last.in_rows(short)}. The missing "
            "cells were read as blank: check that the file is not cut short."
        )
        findings.warnings.append(warning("short_lines", said, share=short.mean()))
