"""Bringing the rows of one claim together: as one entry, or as its history."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from atrp_xl.basis.parameters import Parameters
from atrp_xl.claims.claims import NO_DATE, Claims, History
from atrp_xl.errors import InputError
from atrp_xl.listing.entries import Entries, numbered_alike
from atrp_xl.listing.formats.cells import quoted
from atrp_xl.listing.ledger import closed_when_nil, running_totals
from atrp_xl.listing.segments import claim_numbers, segments_if_wanted, with_latest
from atrp_xl.listing.timelines import Timelines
from atrp_xl.notices import Notice, note, warning
from atrp_xl.numerics.arrays import Integers
from atrp_xl.phrases import counted, in_rows


def assembled(entries: Entries, parameters: Parameters) -> Claims:
    entries = segments_if_wanted(entries, parameters)
    claims = _claims(entries, parameters.get("repeated_claims", "auto"))
    if "policy_limit" in entries.reading.columns and claims.lacks("policy_limit"):
        said = "column.policy_limit names a blank column, so no claim has its own limit."
        claims = claims.warned(warning("policy_limit_blank", said))
    return _without_settled_selections(claims.warned(*_on_selections(claims)))


def _claims(entries: Entries, repeats: str) -> Claims:
    numbers = claim_numbers(entries)
    if entries.is_ledger:
        return _with_history(*running_totals(entries, numbers))
    at_once = numbered_alike(numbers, entries.evaluation_date)
    is_repeat = np.bincount(at_once)[at_once] > 1
    if repeats == "sum" and is_repeat.any():
        summed = with_latest("segment", entries, at_once).summed(at_once)
        return _claims(summed, "separate")
    if repeats == "auto" and is_repeat.any():
        entries = entries.warned(_repeats_warning(entries, numbers, at_once, is_repeat))
    if len(pd.unique(entries.evaluation_date)) > 1:
        unsure = np.isin(numbers, numbers[is_repeat]) | (entries.claim_id == "")
        return _stacked(entries, numbers, unsure)
    _refuse_undated_closings(entries)
    return entries.plain()


def _on_selections(claims: Claims) -> Iterator[Notice]:
    selected = claims.selected_reserve
    if (settled := ~claims.is_open & (selected > 0)).any():
        yield note(
            "selection_on_settled_claims",
            f"The selected_reserve is ignored on {counted(settled.sum(), 'settled claim')} "
            f"({in_rows(claims.row[settled])}), {selected[settled].sum():,.2f} in all.",
        )
    if (nil := claims.is_open & (selected == 0)).any():
        yield warning(
            "nil_selection",
            f"The selected_reserve is zero or a dash on {counted(nil.sum(), 'open claim')} "
            f"({in_rows(claims.row[nil])}), so nothing is reserved there. For the model's own "
            "figure, leave the cell blank.",
        )


def _without_settled_selections(claims: Claims) -> Claims:
    if history := claims.history:
        history = replace(history, rows=_without_settled_selections(history.rows))
    selected = np.where(claims.is_open, claims.selected_reserve, np.nan)
    return replace(claims, selected_reserve=selected, history=history)


def _with_history(rows: Entries, claim: Integers) -> Claims:
    rows = with_latest("policy_limit", rows, claim)
    end = rows.evaluation_date.max().item()
    return History(rows=rows.plain(), claim=claim, end=end, is_ledger=rows.is_ledger).latest()


def _repeats_warning(
    entries: Entries, numbers: Integers, at_once: Integers, is_repeat: np.ndarray
) -> Notice:
    first = int(is_repeat.argmax())
    return warning(
        "repeated_claim_numbers",
        "More than one row has the same claim number, for "
        f"{counted(len(np.unique(numbers[is_repeat])), 'number')} such as "
        f"{quoted(entries.claim_id[first])} ({in_rows(entries.row[at_once == at_once[first]])}). "
        "Each row counts as a claim of its own. If they are payments on one claim, set "
        "repeated_claims to sum; if loss runs of different dates, give each its evaluation_date.",
        share=is_repeat.mean(),
    )


def _refuse_undated_closings(entries: Entries) -> None:
    if (undated := entries.said_closed & entries.is_open).any():
        raise InputError(
            "The status is closed, but there is no settlement date, in "
            f"{in_rows(entries.row[undated])}. Only a history of two evaluations or more can do "
            "without."
        )


def _stacked(entries: Entries, numbers: Integers, unsure: np.ndarray) -> Claims:
    """Join loss runs into a history. Rows with `unsure` numbers match by dates, then by order."""
    if (undated := np.isnat(entries.evaluation_date)).any():
        raise InputError(f"There is no evaluation date in {in_rows(entries.row[undated])}.")
    if unsure.any():
        dates = (
            np.where(unsure, d, NO_DATE) for d in (entries.occurrence_date, entries.report_date)
        )
        alike = numbered_alike(np.where(entries.claim_id == "", -1, numbers), *dates)
        turn = pd.Series(alike).groupby(numbered_alike(alike, entries.evaluation_date)).cumcount()
        numbers = numbered_alike(alike, turn.to_numpy())
        said = (
            f"{unsure.sum():,} rows have no claim number of their own, so they are matched from "
            "one evaluation to the next by their dates."
        )
        entries = entries.warned(note("matched_by_dates", said))
    if (early := entries.report_date > entries.evaluation_date).any():
        said = (
            f"The report date is after the evaluation date in {in_rows(entries.row[early])}. Such "
            "a row is left out."
        )
        entries = entries.warned(warning("reported_after_evaluation", said, share=early.mean()))
    order = np.lexsort((entries.evaluation_date, numbers))
    order = order[~early[order]]
    if not len(order):
        raise InputError(entries.reading.warnings[-1])
    rows, claim = entries.where(order), np.cumsum(np.diff(numbers[order], prepend=-1) != 0) - 1
    rows = with_latest("segment", rows, claim)
    # A closing date that was filled in afterwards was not known at the evaluation.
    rows.settlement_date[rows.settlement_date > rows.evaluation_date] = NO_DATE
    for paid in (rows.indemnity, rows.expense, rows.recoveries):
        if 0 < np.isnan(paid).sum() < len(paid):
            paid[:] = pd.Series(paid).groupby(claim).ffill()
    rows = closed_when_nil(Timelines(rows, claim))
    return _with_history(rows.warned(*_date_closings(rows, claim)), claim)


def _date_closings(rows: Entries, claim: Integers) -> Iterator[Notice]:
    """Date each closing that only the status shows midway between two evaluations, in place."""
    settled = rows.settlement_date
    undated = rows.said_closed & np.isnat(settled)
    if not undated.any():
        return
    days, is_closed = np.unique(rows.evaluation_date), rows.said_closed | ~np.isnat(settled)
    closes = undated & ~(np.roll(is_closed, 1) & (np.diff(claim, prepend=-1) == 0))
    place = np.searchsorted(days, rows.evaluation_date)
    since = np.where(place > 0, np.maximum(days[place - 1], rows.report_date), rows.report_date)
    half = ((rows.evaluation_date - since).astype(np.int64) + 1) // 2
    # Midway would be far too late for a claim reported long before the first evaluation.
    if len(ages := (days[0] - rows.report_date)[(place == 0) & ~is_closed]):
        half = np.where(place == 0, np.minimum(half, int(ages.astype(np.int64).mean())), half)
    settled[closes] = (since + half)[closes]
    known = np.maximum.accumulate(np.where(np.isnat(settled), 0, np.arange(len(settled))))
    settled[undated] = np.maximum(settled[known], rows.report_date)[undated]
    yield note(
        "closings_dated_midway",
        f"Only the status shows the closing of {counted(len(np.unique(claim[closes])), 'claim')}. "
        "Each is taken to have closed midway between two evaluations, so the settlement delay is "
        "rough.",
    )
