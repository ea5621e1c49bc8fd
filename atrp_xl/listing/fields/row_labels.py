"""The columns that say what a row's amount is: its type, its currency, and whether it is void."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from atrp_xl.listing.fields.column import Distinct
from atrp_xl.listing.fields.dates import time_of_day
from atrp_xl.listing.fields.layout import Addend
from atrp_xl.listing.fields.numerals import is_currency
from atrp_xl.listing.fields.selection import Selection
from atrp_xl.listing.fields.status import state_of
from atrp_xl.listing.fields.synonyms import NO, is_plain, key
from atrp_xl.listing.fields.wording import transaction_meaning, words
from atrp_xl.listing.formats.cells import as_text, is_null, quoted
from atrp_xl.notices import note
from atrp_xl.numerics.arrays import Integers
from atrp_xl.phrases import listed

_MOST_LABELS = 60


def _labelled(selection: Selection) -> Iterator[tuple[int, list[str]]]:
    """Each unread column of a few labels, with all of them."""
    for at in selection.unread:
        held = selection.contents[at]
        if len(set(held.cells)) <= _MOST_LABELS and not (held.holds_dates or held.holds_money):
            cells = selection.distinct(at)[0]
            if len(cells) <= _MOST_LABELS:
                yield at, [as_text(cell) for cell in cells if not is_null(cell)]


def find_row_labels(selection: Selection) -> None:
    texts, is_ledger = selection.texts, "transaction_date" in selection.addends
    for at, labels in _labelled(selection) if is_ledger else ():
        is_claims = any(state_of(label) == "closed" for label in labels)
        said = words(texts[at])
        if "status" in said and said & {"paid", "transaction"}:
            selection.void_columns.append(at)
            if kept := [quoted(each) for each in labels if not _says_void(each)]:
                text = (
                    f"Payments count where {quoted(texts[at])} is {listed(kept, 12)}. Remove any "
                    "that were never made."
                )
                selection.findings.warnings.append(note("payment_statuses_kept", text))
        elif "void" in said or (any("void" in words(x) for x in labels) and not is_claims):
            selection.void_columns.append(at)
    if selection.is_wanted("currency"):
        coded = [at for at, x in _labelled(selection) if len(x) > 1 and all(map(is_currency, x))]
        selection.take_one("currency", selection.headed("currency") or coded)
    if selection.is_wanted("transaction_type") and "claim_id" in selection.addends:
        found = [at for at, labels in _labelled(selection) if _types_rows(selection, at, labels)]
        if found:
            selection.addends["transaction_type"] = [Addend(at) for at in found]
    selection.explained |= set(selection.void_columns)


def _says_void(label: str) -> bool:
    return "void" in words(label) or label == "V"


def _types_rows(selection: Selection, at: int, labels: list[str]) -> bool:
    """Whether labels type the rows: they vary within claims, and name money or are headed so."""
    text, places = selection.texts[at], selection.places
    meanings = [transaction_meaning(label) for label in labels if not _says_void(label)]
    is_headed = is_plain(text, "transaction_type")
    if at in selection.void_columns and not is_headed and set(meanings) <= {"", "indemnity"}:
        return False  # such as Paid and Void
    if "transaction_date" not in places:
        if is_plain(text, "claim_type") or 2 * sum(map(bool, meanings)) <= len(meanings):
            return False
        claim = [places[name] for name in ("claim_id", "evaluation_date") if name in places]
        return selection.combinations(*claim, at) > 1.25 * selection.combinations(*claim)
    names_more = bool(set(meanings) - {"", "indemnity"}) and "status" not in words(text)
    claim, on_a_day = [places["claim_id"]], [places["claim_id"], places["transaction_date"]]
    if is_headed or names_more or _marks_negatives(selection, at):
        return is_headed or selection.combinations(*claim, at) > selection.combinations(*claim)
    splits_days = selection.combinations(*on_a_day, at) > 1.25 * selection.combinations(*on_a_day)
    return splits_days and all(meanings)


def _marks_negatives(selection: Selection, at: int) -> bool:
    """Whether a lone column of amounts is often negative under one label, and never under another,
    as where it holds both reserve changes and payments."""
    held = selection.contents
    money = [each for each in selection.unread if held[each].holds_money]
    if len(money) != 1 or held[at].holds_statuses:
        return False
    amounts, labels = held[money[0]].amounts, np.array(list(map(as_text, held[at].cells)))
    rows = [own for each in set(labels) if (own := labels == each).sum() >= 10]
    shares = [np.mean(amounts[own] < 0) for own in rows]
    return bool(shares and min(shares) < 0.03 and max(shares) > 0.25)


def read_row_labels(selection: Selection, rows: Integers) -> dict[str, Any]:
    """Each row's void flag, currency, type and time of day, under their names in Entries."""

    def read(at: int, meaning: Callable[[Any], Any], kind: type) -> np.ndarray:
        cells = Distinct(selection.column(at, rows), meaning, None)
        return cells.spread(cells.meanings, kind)

    def is_void(at: int) -> np.ndarray:
        if "void" in words(selection.texts[at]):
            return read(at, lambda x: not is_null(x) and key(as_text(x)) not in NO, bool)
        return read(at, lambda cell: _says_void(as_text(cell)), bool)

    found = {}
    if selection.void_columns:
        found["is_void"] = np.any([is_void(at) for at in selection.void_columns], axis=0)
    for name in selection.addends.keys() & {"currency", "transaction_type"}:
        labels = (read(at, as_text, object) for at, _ in selection.addends[name])
        found[name] = np.array(
            [" ".join(filter(None, x)) for x in zip(*labels, strict=True)], object
        )
    if "transaction_date" in selection.addends:
        timed = [at for at in selection.unread if "time" in words(selection.texts[at])]
        for at in (*timed, selection.places["transaction_date"]):
            if any(map(time_of_day, selection.contents[at].cells)):
                found["time_of_day"] = read(at, time_of_day, float)
    return found
