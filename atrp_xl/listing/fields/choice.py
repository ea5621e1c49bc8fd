"""Which column holds which field, by its heading and by what it holds."""

import numpy as np

from atrp_xl.basis.catalogue import FIELDS
from atrp_xl.basis.parameters import Parameters
from atrp_xl.errors import InputError
from atrp_xl.listing.fields.column import Findings
from atrp_xl.listing.fields.dates import is_date
from atrp_xl.listing.fields.layout import DATES, MONEY, ON_REQUEST, Headings
from atrp_xl.listing.fields.money_choice import choose_money
from atrp_xl.listing.fields.on_request import find_segment, offer_own_amounts
from atrp_xl.listing.fields.selection import Selection
from atrp_xl.listing.fields.sums import named, terms_of
from atrp_xl.listing.fields.synonyms import is_plain, key, match
from atrp_xl.listing.fields.timing import are_evaluations, are_movements
from atrp_xl.listing.fields.unread import name_unread
from atrp_xl.listing.fields.wording import could_close, date_field, names_claims, words
from atrp_xl.listing.formats.cells import quoted
from atrp_xl.listing.formats.grid import ROWS_SEARCHED, Grid


def choose_columns(
    grid: Grid, headings: Headings, parameters: Parameters, findings: Findings
) -> Selection:
    """Where there is a question, the likeliest answer stands in until it is asked."""
    selection = Selection(grid, headings, parameters, findings)
    _take_given(selection)
    # Its column stays free for the other fields, which must be read the same without it.
    segment = {name: selection.terms.pop(name) for name in selection.terms.keys() & {"segment"}}
    _take_labels(selection)
    _take_dates(selection)
    if "report_date" in selection.terms:
        if is_date(headings.texts[selection.places["report_date"]]):
            place = grid.place(headings.row)
            raise InputError(f"{place} holds a claim. Put a row of headings above it.")
        _find_closing_dates(selection)
        _find_status(selection)
        _find_timing(selection)
    choose_money(selection)
    selection.terms |= segment
    find_segment(selection)
    offer_own_amounts(selection)
    name_unread(selection)
    selection.terms = {name: selection.terms[name] for name in FIELDS if name in selection.terms}
    return selection


def _take_given(selection: Selection) -> None:
    grid, texts = selection.grid, selection.texts
    for field in filter(selection.is_given, FIELDS):
        wanted = selection.parameters[f"column.{field}"]
        if wanted.lower() == "none":
            continue
        if found := named(grid, texts, wanted):
            selection.take_one(field, found)
        elif field in MONEY and (terms := terms_of(grid, texts, wanted)):
            selection.terms[field] = terms
        else:
            headed = [at for at, text in enumerate(texts) if text]
            held = selection.contents
            fitting = [
                at
                for at in headed
                if held[at].holds_dates == field.endswith("_date")
                and (held[at].holds_numbers or field not in MONEY)
            ]
            fitting.sort(key=lambda at: -len(words(texts[at]) & words(wanted)))
            selection.ask(
                field,
                f"column.{field} is {quoted(wanted)}, but there is no such heading. "
                f"The headings are {selection.quoted(headed)}.",
                [*["none"] * (field in ON_REQUEST), *selection.choices(fitting)],
            )
    owners: dict[int, str] = {}
    for field, terms in selection.terms.items():
        for at in (at for at, sign in terms if sign > 0):
            # A segment may be the claim type, and incurred is made of the other amounts.
            is_shared = field == "segment" or (field == "incurred" and len(terms) > 1)
            if not is_shared and (twin := owners.setdefault(at, field)) != field:
                selection.refuse(f"column.{twin} and column.{field} name the same column.")
    if selection.parameters.get("column.report_date", "").lower() == "none":
        selection.refuse("there is no report_date column, and each claim needs a report date.")


def _headed(selection: Selection, field: str) -> list[int]:
    found = selection.headings.candidates.get(field, []) if selection.is_wanted(field) else []
    return [at for at in found if at in selection.unread and match(key(selection.texts[at]))]


def _take_labels(selection: Selection) -> None:
    for field in ("claim_id", "claim_type", "status"):
        selection.take_one(field, _headed(selection, field))
    if selection.is_wanted("claim_id"):
        found = [at for at in selection.unread if names_claims(selection.texts[at])]
        found.sort(key=lambda at: "claim" not in words(selection.texts[at]))
        selection.take_one("claim_id", found[:1], is_guess=True)


def _take_dates(selection: Selection) -> None:
    held, texts = selection.contents, selection.texts
    for field in DATES:
        found = [
            at
            for at in _headed(selection, field)
            if is_plain(texts[at], field) or not (held[at].holds_money or held[at].holds_statuses)
        ]
        if not found and selection.is_wanted(field):
            found = [at for at in selection.unread_dates if date_field(texts[at]) == field]
        selection.take_one(field, found, not all(is_plain(texts[at], field) for at in found))
    if selection.is_wanted("report_date"):
        dates = selection.unread_dates
        # Every claim has one, and it is later than the loss.
        found = sorted(dates, key=lambda at: (np.isnat(held[at].days).mean(), -sum(
            held[at].follows(held[other]) for other in dates
        )))  # fmt: skip
        headed = [at for at, text in enumerate(texts) if text]
        text = (
            f"there is no report_date column among {selection.quoted(headed)}. "
            "Give it that heading, or set column.report_date to the one it has."
        )
        if len(headed) < 3 and len(selection.grid.cells) > ROWS_SEARCHED:
            text += f" At most {ROWS_SEARCHED - 1} rows may stand above the headings."
            found = [at for at in found if texts[at]]
        selection.ask("report_date", text, selection.choices(found))
        selection.take_one("report_date", found[:1])


def _find_closing_dates(selection: Selection) -> None:
    """They follow the report date, and are blank for the claims that are open."""
    if not selection.is_wanted("settlement_date"):
        return
    held, places = selection.contents, selection.places
    found = []
    for at in selection.unread_dates:
        is_dated = ~np.isnat(held[at].days)
        if "status" in places:
            is_closed = held[places["status"]].states == "closed"
            fits = is_closed.any() and (is_closed == is_dated).mean() >= 0.8
        else:
            fits = not is_dated.all()
        if fits and could_close(selection.texts[at]):
            found += [at] * held[at].follows(held[places["report_date"]])
    # A column that says it holds closing dates is read, so that its faults are reported.
    found = found or [
        at
        for at in selection.unread
        if date_field(selection.texts[at]) == "settlement_date"
        and "date" in words(selection.texts[at])
    ]
    selection.take_one("settlement_date", found, is_guess=True)


def _find_status(selection: Selection) -> None:
    """It holds open and closed, and agrees with the closing dates but for reopened claims."""
    if not selection.is_wanted("status"):
        return
    held, closing = selection.contents, selection.places.get("settlement_date")
    found: dict[tuple[str, ...], int] = {}
    for at in selection.unread:
        is_others = words(selection.texts[at]) & {"unrelated", "aside", "legal", "latest"}
        if is_others or not held[at].holds_statuses or "?" in held[at].states:
            continue
        if closing is not None:
            is_dated, is_closed = ~np.isnat(held[closing].days), held[at].states == "closed"
            if (is_closed & ~is_dated).any() or 2 * is_closed.sum() < is_dated.sum():
                continue
        found.setdefault(tuple(held[at].states), at)
    selection.take_one("status", list(found.values()), is_guess=True)


def _find_timing(selection: Selection) -> None:
    if selection.terms.keys() & {"evaluation_date", "transaction_date"}:
        return
    texts = selection.texts

    def headed(field: str) -> list[int]:
        worded = [at for at in selection.unread_dates if date_field(texts[at]) == field]
        return (_headed(selection, field) or worded) if selection.is_wanted(field) else []

    evaluations = [at for at in headed("evaluation_date") if are_evaluations(selection, at)]
    movements = [
        at for at in headed("transaction_date") if are_movements(selection, at, evaluations)
    ]
    field, found = (
        ("transaction_date", movements) if movements else ("evaluation_date", evaluations)
    )
    selection.take_one(field, found, not all(is_plain(texts[at], field) for at in found))
    if movements:
        selection.explained |= set(evaluations)
