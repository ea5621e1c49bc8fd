"""Rows that say what their amount is: a payment of some kind, a reserve, a recovery or a total."""

from dataclasses import replace

import numpy as np
import pandas as pd

from atrp_xl.basis.catalogue import AMOUNTS, TRANSACTION_TYPES
from atrp_xl.basis.parameters import Parameters, series
from atrp_xl.errors import InputError, Question
from atrp_xl.listing.entries import SUMMED, Entries, numbered_alike
from atrp_xl.listing.fields.synonyms import key
from atrp_xl.listing.fields.wording import transaction_meaning
from atrp_xl.listing.formats.cells import quoted
from atrp_xl.listing.problems import refusal
from atrp_xl.notices import note
from atrp_xl.numerics.arrays import Flags, Floats, Integers
from atrp_xl.phrases import counted, in_rows, listed

_FIELDS = {"reserve": "case_reserve", "recovery": "recoveries"}
_FEWEST_TO_TELL, _AGREEING = 3, 0.9


def without_voids(rows: Entries) -> Entries:
    """Zero the void payments, unless a claim's come to less than nothing and so reverse others."""
    if not rows.is_void.any():
        return rows
    claim, paid = numbered_alike(rows.claim_id), np.nansum([rows.indemnity, rows.expense], axis=0)
    usual_sign = 1 if np.sum(paid > 0) >= np.sum(paid < 0) else -1
    is_void = rows.is_void & (usual_sign * np.bincount(claim, paid * rows.is_void) >= 0)[claim]
    amounts = {name: getattr(rows, name) * ~is_void + 0.0 for name in (*AMOUNTS, "recoveries")}
    rows = rows.with_columns(amounts).without("is_void")
    said = (
        f"Void or cancelled payments are left out: {abs(paid[is_void].sum()):,.2f} in "
        f"{counted(is_void.sum(), 'row')} ({in_rows(rows.row[is_void])})."
    )
    return rows.warned(note("voids_left_out", said)) if is_void.any() else rows


def by_transaction_type(rows: Entries, parameters: Parameters) -> Entries:
    """Move each amount to its type's field. Outside a ledger, sum a claim's rows at one date."""
    if rows.lacks("transaction_type"):
        return rows
    at_once = numbered_alike(rows.claim_id, rows.evaluation_date)
    codes, labels = pd.factorize(rows.transaction_type)
    meanings = _meanings(rows, codes, list(labels), at_once, parameters)
    each = np.array(list(meanings.values()), object)[codes]
    # A total stands only where the claim has no other row.
    is_total = (each == "total") & (np.bincount(at_once, each != "total") > 0)[at_once]
    amounts = {name: getattr(rows, name).copy() for name in SUMMED}
    for meaning in set(meanings.values()) - {"indemnity", "total"}:
        own, field = each == meaning, _FIELDS.get(meaning, meaning)
        for source in (name for name in AMOUNTS if name != field and not rows.lacks(name)):
            if meaning != "none":
                moved = own & ~np.isnan(amounts[source])
                moved &= (amounts[source] != 0) | np.isnan(amounts[field])
                amounts[field][moved] = (
                    np.nan_to_num(amounts[field][moved]) + amounts[source][moved]
                )
            amounts[source][own] = np.nan if rows.is_ledger else 0.0
    said = "; ".join(f"{quoted(label)} as {meaning}" for label, meaning in meanings.items())
    said = f"The types of row were read so: {said}. To change one, set transaction_type[WORD]."
    rows = rows.with_columns(amounts).warned(note("transaction_types_read", said))
    if "recovery" in meanings.values():
        columns = {"recoveries": "by the type of row", **rows.reading.columns}
        recoveries = rows.recoveries * (-1 if np.nansum(rows.recoveries) < 0 else 1) + 0.0
        rows = replace(rows, recoveries=recoveries, reading=replace(rows.reading, columns=columns))
    left_out = np.nansum(np.array([rows.indemnity, rows.expense])[:, is_total])
    if is_total.any():
        said = f"Total rows were left out: {is_total.sum():,}, of {left_out:,.2f}."
        rows = rows.warned(note("total_rows_left_out", said))
    rows = rows.where(~is_total)
    if rows.is_ledger:
        return rows
    return rows.summed(numbered_alike(at_once[~is_total])).without("transaction_type")


def _meanings(
    rows: Entries, codes: Integers, labels: list[str], at_once: Integers, parameters: Parameters
) -> dict[str, str]:
    """What each type of row means: as set, by its words or by its arithmetic. Or else ask."""
    given = {key(k): x for k, x in series(parameters, "transaction_type[", "]").items()}
    paid = np.nansum([rows.indemnity, rows.expense], axis=0)
    meanings, questions = {}, []
    for code, label in enumerate(labels):
        own, worded = codes == code, transaction_meaning(label)
        meaning = given.get(key(label)) or worded
        if not meaning and len(labels) > 2 and _are_totals(paid, own, at_once):
            meaning = "total"
        elif not meaning and _run_down_to_nil(rows, paid, own):
            meaning = "reserve"
        elif not meaning and ("amounts_are_paid" in rows.headed_as or not paid[own].any()):
            meaning = "indemnity"
        elif not meaning:
            text = (
                f"{rows.reading.source or 'The table'}: the type {quoted(label)} has "
                f"{paid[own].sum():,.2f} in {counted(own.sum(), 'row')} "
                f"({in_rows(rows.row[own])}). "
                f"Say whether it is {listed(TRANSACTION_TYPES).replace(' and ', ' or ')}."
            )
            if not label:
                raise InputError(f"{text} Fill in the type.")
            questions.append(Question(text, f"transaction_type[{label}]", TRANSACTION_TYPES))
        meanings[label] = meaning
    if questions:
        raise refusal(questions, rows.reading.columns)
    return meanings


def _mostly(agree: Flags) -> bool:
    return bool(len(agree) >= _FEWEST_TO_TELL and agree.mean() >= _AGREEING)


def _are_totals(amounts: Floats, own: Flags, at_once: Integers) -> bool:
    totals, others = (np.bincount(at_once, amounts * each) for each in (own, ~own))
    has_parts = np.bincount(at_once, ~own & (amounts != 0)) > 1
    return _mostly((np.abs(totals - others) < 0.02)[has_parts & (totals != 0)])


def _run_down_to_nil(rows: Entries, amounts: Floats, own: Flags) -> bool:
    """Whether a type's amounts sum to nil on most closed claims, as changes in reserves do."""
    chosen = own & (amounts != 0) & (~rows.is_open | rows.said_closed)
    sums = np.bincount(numbered_alike(rows.claim_id[chosen]), amounts[chosen])
    return _mostly(np.abs(sums) < 0.02)
