"""One coverage period: its IBNR and UPR proportions, and the cost of each kind of cover."""

import pandas as pd

from atrp_xl.notices import Notice, note
from atrp_xl.report.formats import RATE, TENTHS, TEXT, long_date
from atrp_xl.report.table import Table
from atrp_xl.report.tables.fields import tabled
from atrp_xl.report.tables.segments import of_each_segment
from atrp_xl.studies.proportions import cover_costs, coverage
from atrp_xl.studies.proportions import proportions as shares
from atrp_xl.valuation.portfolio import Portfolio
from atrp_xl.valuation.segment import Segment

_SHARES = {
    f"{part}_{basis}": (f"{part.upper()} by {basis}", RATE)
    for part in ("ibnr", "upr")
    for basis in ("count", "cost")
}


def _cover_notices(segment: Segment) -> list[Notice]:
    found = [*segment.notices, *coverage(segment).warnings]
    if missing := segment.calibration.missing(*segment.claim_model.steps):
        said = f"The proportions by cost need these parameters: {', '.join(missing)}."
        found.append(note("no_costs", said))
    return found


def cover_warnings(book: Portfolio) -> list[Notice]:
    return book.gather(_cover_notices)


@of_each_segment
def proportions(segment: Segment) -> Table:
    """One row. A model of counts alone leaves the proportions by cost blank."""
    row, parameters = shares([coverage(segment)]), segment.parameters
    said = (
        f"Of all the claims that occur in the {12 * parameters['coverage_years']:g} months from "
        f"{long_date(parameters['coverage_start'])}: IBNR is the share not reported by the end, "
        f"and UPR the share still to occur after {12 * parameters['earned_years']:g} months."
    )
    return tabled("Proportions", pd.DataFrame([row], columns=list(_SHARES)), said, **_SHARES)


@of_each_segment
def covers(segment: Segment) -> Table:
    # Amounts of money need the rate of claims; proportions do not.
    Portfolio.of(segment).require("ibnr")
    return tabled(
        "Cost of each kind of cover",
        cover_costs(segment),
        "Occurrence cover pays every claim that occurs in the period, claims-made cover those also "
        "reported in it, and tail cover the rest. Amounts are present values.",
        count=("Claims", TENTHS),
        var="VaR 95%",
        tvar="TVaR 95%",
    )


@of_each_segment
def proportion_sensitivities(segment: Segment) -> Table:
    return tabled(
        "Proportions under other delays, trends and inflation",
        coverage(segment).sensitivities(),
        "Under a power trend, claims to date grow as time to that power: 1 is a steady rate.",
        change=("Assumption", TEXT),
        **_SHARES,
    )
