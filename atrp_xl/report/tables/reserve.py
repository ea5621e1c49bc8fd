"""The reserve by part, claim, origin, type and period."""

from collections.abc import Callable
from typing import Any

import pandas as pd

from atrp_xl.aggregation.block import OpenBlock
from atrp_xl.aggregation.claim_model import ClaimModel
from atrp_xl.errors import InputError
from atrp_xl.report.formats import COUNT, TENTHS, percent
from atrp_xl.report.table import Table
from atrp_xl.report.tables.fields import tabled
from atrp_xl.studies import breakdowns
from atrp_xl.valuation.part import Part
from atrp_xl.valuation.portfolio import Portfolio
from atrp_xl.valuation.segment import Segment

_RESERVE = "Reserve (mean present value)"
_WITHOUT_PARAMETERS = "Deviations here leave out parameter uncertainty."
_CLAIMS_REVIEWED = 50


def has_case_reserves(book: Portfolio) -> bool:
    return any(each.known.has_case_reserves for each in book.segments)


def models_say(book: Portfolio, words: Callable[[ClaimModel], str]) -> str:
    """The words of each distinct claim model among the segments, joined."""
    return " ".join(dict.fromkeys(words(each.claim_model) for each in book.segments))


def check_gross(segment: Segment) -> None:
    if segment.parameters["view"] != "gross":
        raise InputError("This describes the fit, which is gross. Set view to gross.")


def figures(book: Portfolio, part: Part) -> dict[str, Any]:
    """What a part has whatever the method. Paid, outstanding and whole cost are nominal."""
    blocks = [block for block in part.blocks if isinstance(block, OpenBlock)]
    paid, reserved = (
        float(sum(getattr(b, k).sum() for b in blocks)) for k in ("paid_in_view", "case_reserves")
    )
    return {
        "count": part.count,
        "whole_cost": paid + part.nominal_mean,
        "paid": paid,
        **({"case_reserve": reserved} if has_case_reserves(book) else {}),
        "outstanding": part.nominal_mean,
        "mean": part.mean,
        "indemnity_mean": part.indemnity_mean,
        "expense_mean": part.expense_mean,
        "sd": part.sd,
    }


def parts(book: Portfolio) -> Table:
    """A row for each part that the input supports."""
    frame = pd.DataFrame(
        {"part": x.name, **figures(book, x), **x.tail_figures(x.levels)}
        for x in book.parts.values()
    )
    has_small_count = ((frame["count"] < 100) & (frame["count"] % 1 > 0)).any()
    return tabled(
        "The liability",
        frame,
        f"RBNS: claims reported but not settled. {future_note(book)} The reserve and the "
        "figures below it are present values of what is still to be paid.",
        part="Figure",
        count=("Number of claims", TENTHS if has_small_count else COUNT),
        whole_cost="Their whole cost, undiscounted",
        paid="Paid on them so far",
        mean=_RESERVE,
        indemnity_mean="Of which indemnity",
        expense_mean="Of which expense",
        risk_capital=f"Risk capital ({capital_rule(book)})",
        method="Method for VaR and TVaR",
    )


def future_note(book: Portfolio) -> str:
    return (
        "IBNR: claims incurred but not reported. UPR: unearned premium risk, the claims to occur "
        f"in the next {12 * book.parameters['unexpired_years']:g} months."
    )


def capital_rule(book: Portfolio) -> str:
    high, low = (percent(book.parameters[name]) for name in ("capital_level", "reserve_level"))
    return f"TVaR {high} less TVaR {low}"


def summary(book: Portfolio) -> Table:
    """The same as `parts`, with a column for each."""
    return parts(book).transposed("mean")


def _note(book: Portfolio, text: str) -> str:
    return f"{text} {_WITHOUT_PARAMETERS}" if book.is_uncertain else text


def _claim_basis(book: Portfolio) -> str:
    return models_say(book, lambda model: f"Each figure is {model.words.claims}.")


def claims(book: Portfolio) -> Table:
    note = _note(book, _claim_basis(book))
    return tabled("Open claims", breakdowns.by_claim(book), note, mean=_RESERVE)


def largest_differences(book: Portfolio) -> Table:
    return tabled(
        "Largest differences from case reserves",
        breakdowns.largest_differences(book, _CLAIMS_REVIEWED),
        f"Up to {_CLAIMS_REVIEWED} open claims for review, the furthest from its case reserve "
        f"first. {_claim_basis(book)} The handler may know what the model cannot.",
    )


def selected_claims(book: Portfolio) -> Table:
    return tabled(
        "Claims with a selected reserve",
        breakdowns.selected_claims(book),
        "The selected reserve takes the place of the model's outstanding amount, undiscounted. The "
        "model still gives its timing and spread.",
        model="Model's outstanding",
        selected="Selected reserve, gross",
        outstanding="As valued",
        effect="Effect, undiscounted",
        effect_on_mean="Effect on the reserve",
    )


def _grouped(book: Portfolio, title: str, frame: pd.DataFrame, note: str) -> Table:
    return tabled(
        title,
        frame,
        _note(book, note),
        settled="Paid on settled claims",
        count="Open claims",
        paid="Paid on open claims",
        whole_cost="Whole cost of open claims",
        mean="RBNS reserve",
        ibnr_mean="IBNR reserve",
        upr_mean="UPR reserve",
    )


def by_origin(book: Portfolio) -> Table:
    grain, origin = book.parameters["grain"], book.parameters["origin"]
    note = f"An origin is the {grain} of {origin}. Reserves are present values."
    return _grouped(book, "RBNS by origin", book.add_up(breakdowns.by_origin), note)


def by_type(book: Portfolio) -> Table:
    note = models_say(book, lambda model: model.types_note())
    return _grouped(book, "Reserve by claim type", book.add_up(breakdowns.by_type), note)


def cash_flows(book: Portfolio) -> Table:
    frame = book.add_up(breakdowns.by_period)
    order = ["period", *book.parts, "rbns_mean", "rbns_sd"]
    return tabled(
        "Expected payments",
        frame[order],
        _note(book, "Payments include inflation. Only the last two columns are discounted."),
        rbns_mean="RBNS present value",
        rbns_sd="Its standard deviation",
    )


def ibnr_by_occurrence(book: Portfolio) -> Table:
    return tabled(
        "IBNR by period of occurrence",
        book.add_up(breakdowns.ibnr_by_occurrence),
        count=("Claims not yet reported", TENTHS),
        nominal_mean="Outstanding, undiscounted",
        mean=_RESERVE,
    )


def occurrence_counts(book: Portfolio) -> Table:
    return tabled(
        "Claims by period of occurrence",
        book.add_up(breakdowns.occurrence_counts),
        "The trend counts every claim that occurred. The listing can hold only those reported by "
        "the valuation date, so compare its count with the number expected in it.",
        fitted=("Occurred, by the trend", TENTHS),
        expected_listed=("Expected in the listing", TENTHS),
        listed=("In the listing", TENTHS),
    )
