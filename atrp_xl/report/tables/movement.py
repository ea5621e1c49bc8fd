"""The movement of the reserve between two dates."""

import pandas as pd

from atrp_xl.report.formats import MONEY, long_date
from atrp_xl.report.table import Table
from atrp_xl.report.tables.fields import in_words, tabled
from atrp_xl.report.tables.years import by_years
from atrp_xl.studies import accident_years as years
from atrp_xl.studies.movement import STEPS, Movement
from atrp_xl.studies.signed import views_held
from atrp_xl.valuation.part_names import PART_LABELS
from atrp_xl.valuation.portfolio import Portfolio

_STEP_WORDS = {name: in_words(name) for name in STEPS} | {
    "extra_payments": "payments beyond those",
    "unwinding": "unwinding of discount",
    "assumptions": "changed assumptions",
}


def _dates(found: Movement) -> tuple[str, ...]:
    return tuple(
        long_date(each.parameters["valuation_date"]) for each in (found.earlier, found.today)
    )


def movement(found: Movement) -> Table:
    amounts = {"opening": found.opening, **found.steps, "closing": found.closing}
    if not found.is_signed:
        del amounts["restatement"]
    first, last = _dates(found)
    return tabled(
        f"Movement of {PART_LABELS[found.today.headline.name]}",
        pd.DataFrame({"step": list(amounts), "amount": list(amounts.values())}),
        "Payments and actual against expected are for claims that had occurred by the opening: the "
        "last is the change in their cost, on the opening model. New exposure is the reserve for "
        "later claims. Refitting is what the new data change in the model. Changed assumptions are "
        "selections, and the rates and other values that differ from an opening model's."
        + " Restatement leads from the signed figure to what today's file gives for that date."
        * found.is_signed,
        step=("Step", {"opening": f"at {first}", **_STEP_WORDS, "closing": f"at {last}"}),
        amount=("Amount", MONEY),
    ).in_bold(0, -1)


def actual_against_expected(found: Movement) -> Table:
    return by_years(
        found.today,
        "Actual against expected",
        found.years,
        f"Claims that had occurred by {_dates(found)[0]}, on the opening model. The difference is "
        "in payments and closing reserve together; above zero, the claims did worse than expected.",
        opening="Opening reserve",
        expected_paid="Payments: expected",
        actual_paid="Payments: actual",
        expected_closing="Closing reserve: expected",
        actual_closing="Closing reserve: actual",
        difference="Actual less expected",
    ).with_total()


def claim_movements(found: Movement) -> Table:
    return by_years(
        found.today,
        "The claims that moved most",
        found.claims,
        "Undiscounted, on the basis of each date. A claim reported late was in the opening IBNR.",
        opening="Outstanding then",
        paid="Paid since",
        closing="Outstanding now",
        change="Change in ultimate",
    )


def roll_forward(found: Movement) -> Table:
    """A column for each view."""
    frame = pd.DataFrame({view: found.roll_forward(view) for view in views_held(found.today)})
    first, last = _dates(found)
    words = {
        "opening": f"outstanding at {first}",
        "incurred_current": "incurred: claims of the period",
        "incurred_prior": "incurred: earlier claims",
        "paid_current": "less paid: claims of the period",
        "paid_prior": "less paid: earlier claims",
        "closing": f"outstanding at {last}",
    }
    basis = "as it was signed" if found.is_signed else "recomputed"
    note = f"Undiscounted, with the opening {basis}. The payments are all those of the period."
    table = tabled("Roll-forward", frame.reset_index(names="line"), note, line=("Movement", words))
    return table.in_bold(0, -1)


def development_table(book: Portfolio, estimates: pd.DataFrame) -> Table:
    headings = estimates["date"].astype(str) + " " + estimates["basis"]
    frame = estimates.pivot_table("ultimate", "year", headings).rename_axis(columns=None)
    paid = years.accident_years(book).set_index("year")["paid"].reindex(frame.index)
    frame = frame.assign(paid=paid, outstanding=frame.iloc[:, -1] - paid).reset_index()
    note = (
        "Each year's ultimate, undiscounted, as estimated at each date. A booked estimate is a "
        "report's. A recomputed one is on today's settings, from what was known then."
    )
    return by_years(book, "Claims development", frame, note, paid="Paid", outstanding="Outstanding")


def claims_development(found: Movement) -> Table:
    return development_table(found.today, found.estimates)


MOVEMENT_TABLES = (
    movement, actual_against_expected, claim_movements, roll_forward, claims_development,
)  # fmt: skip
