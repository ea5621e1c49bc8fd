"""What the actuary books: selections, handling expenses, the audit trail and the ledger's rows."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from atrp_xl.basis.selection import BF, INCURRED, MODEL, PAID
from atrp_xl.errors import InputError
from atrp_xl.report.formats import GENERAL, plain
from atrp_xl.report.table import Table
from atrp_xl.report.tables.fields import Field, capitalised, in_words, tabled
from atrp_xl.report.tables.years import by_years
from atrp_xl.studies import audit, handling
from atrp_xl.studies.selections import ledger_entries, selection_exhibit
from atrp_xl.triangles.accident_years import year_label
from atrp_xl.valuation.portfolio import Portfolio

METHOD_WORDS = {
    MODEL: "model",
    PAID: "paid chain ladder",
    INCURRED: "incurred chain ladder",
    BF: "Bornhuetter–Ferguson",
}
EXHIBIT: dict[str, Field | str] = {
    **{method: capitalised(words) for method, words in METHOD_WORDS.items()},
    "paid": "Paid",
    "ultimate": "Selected ultimate",
}
_JUDGEMENTS = {
    "default": "the model, with no judgement",
    "discount": "discounting",
    "selections": "selected ultimates",
    "development.tail": "the tail factor",
    "by_type": "a model for each claim type",
    "weights": "weights of the development methods",
    "selected_reserve": "reserves selected on claims",
    "other_years": "effect of limits on other years",
}


def selection_in_words(chosen: str | float) -> str:
    if not isinstance(chosen, str):
        return "an amount"
    return " ".join(METHOD_WORDS.get(word, word) for word in chosen.split())


def judgement_in_words(subject: str) -> str:
    return _JUDGEMENTS.get(subject, in_words(subject))


def selections(book: Portfolio) -> Table:
    frame = selection_exhibit(book)
    return by_years(
        book,
        "Selected ultimates",
        frame if book.is_split else frame.drop(columns="segment"),
        "Gross and undiscounted. The selection is the reserve in every other table.",
        selection=("Selection", {x: selection_in_words(x) for x in frame["selection"]}),
        **EXHIBIT,
    )


def booking(book: Portfolio) -> Table:
    note = "Only the present value is discounted. Handling expenses are not included."
    frame = ledger_entries(book)
    return by_years(book, "For the ledger", frame, note, selection=("Selection", GENERAL))


def handling_expenses(book: Portfolio) -> Table:
    """The reserve for handling expenses by segment, with a total."""
    if handling.handling_expenses(book) is None:
        raise InputError("This needs ulae_ratio.")
    each = {name: handling.handling_expenses(alone) for name, alone in book.members.items()}
    each["Total"] = handling.handling_expenses(book)
    rows = [(name, *(found or (0.0, 0.0))) for name, found in each.items()]
    return tabled(
        "Unallocated handling expenses",
        pd.DataFrame(rows, columns=["segment", "outstanding", "mean"]),
        "The expense ratio on gross IBNR, and on the share of gross RBNS that is still to be spent "
        "once a claim is open. None is ceded, and none is in any range.",
        mean="Reserve",
    ).in_bold(-1)


def _setting(values: Mapping[str, Any]) -> str:
    shown = [f"{k.partition('@')[0]} = {GENERAL.show(plain(v))}" for k, v in values.items()]
    return "; ".join(shown[:2]) + f"; and {len(shown) - 2} more" * (len(shown) > 2)


def audit_trail(book: Portfolio) -> Table:
    """Each judgement's effect, from the default valuation to the booked reserve."""
    frame, month = audit.audit_trail(book), book.parameters["year_end_month"]
    words = {name: judgement_in_words(name) for name in frame["judgement"]}
    words |= {x: f"ultimate of {year_label(int(x[7:]), month)}" for x in words if "select." in x}
    frame = frame.assign(setting=frame["setting"].map(_setting))
    return tabled(
        "From the model's default to the booked reserve",
        frame if book.is_split else frame.drop(columns="segment"),
        "Present values. Each effect is measured with the judgements above it in place.",
        judgement=("Judgement", words),
        effect="Effect on the reserve",
    ).with_total(judgement="Booked reserve")
