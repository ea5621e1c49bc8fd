"""One segment's ultimates by the chain ladders and Bornhuetter–Ferguson, by accident year."""

import numpy as np
import pandas as pd

from atrp_xl.basis.calendar import a_year_earlier, end_of
from atrp_xl.basis.parameters import Parameters
from atrp_xl.basis.selection import BF, INCURRED, PAID
from atrp_xl.caching import cached
from atrp_xl.errors import InputError
from atrp_xl.numerics.arrays import Floats
from atrp_xl.triangles.accident_years import AccidentYears, earned_exposure, year_spans
from atrp_xl.triangles.ladder import Ladder, ladder_of, paid_basis


@cached()
def ladder(years: AccidentYears, method: str, latest_years: int | None, tail: float) -> Ladder:
    """A method's chain ladder. With one loss run, the settled claims' cost stands in for paid."""
    amounts = paid_basis(years.known) if method == PAID else "incurred"
    return ladder_of(years.known, amounts, years.days, years=latest_years, tail=tail)


def chain_ladder(years: AccidentYears, parameters: Parameters, method: str) -> Ladder:
    tail = parameters["ladder.paid_tail" if method == PAID else "ladder.incurred_tail"]
    return ladder(years, method, parameters.get("ladder.years"), tail)


def ladder_by_year(years: AccidentYears, found: Ladder) -> pd.DataFrame:
    """Latest, ultimate and outstanding, from the first accident year with a claim."""
    known, paid = found.known, found.known.paid
    if found.amounts == "settled":
        paid = found.latest + np.nansum(known.amounts, axis=1) * known.is_open
    latest, to_come = years.sums(found.latest), np.bincount(found.ages, found.to_come)
    ultimate = latest + years.spread(to_come.astype(float), found.day)
    frame = pd.DataFrame(
        {"latest": latest, "ultimate": ultimate, "outstanding": ultimate - years.sums(paid)},
        years.years,
    )
    return frame.iloc[years.rows.min() :]


def bornhuetter_ferguson(
    ladders: pd.DataFrame, to_ultimate: Floats, parameters: Parameters
) -> pd.DataFrame:
    """Ultimate = latest + expected loss ratio × exposure × (1 − 1 / factor to ultimate).

    Each part of a year's exposure takes the factor of its own age. A year that lacks its loss
    ratio or exposure is NaN, unless it has nothing to come.
    """
    starts, ends = year_spans(ladders.index.to_numpy(), parameters)
    usual = parameters.get("expected_loss_ratio", np.nan)
    ratios = np.array([parameters.get(f"expected_loss_ratio.{x}", usual) for x in ladders.index])
    expected, last = np.zeros(len(ladders)), parameters["valuation_date"]
    for factor in np.maximum(to_ultimate, 1e-9):
        before = a_year_earlier(last)
        if abs(to_come := 1 - 1 / factor) > 1e-12:
            span = np.maximum(starts, end_of(before)), np.minimum(ends, end_of(last))
            exposure = earned_exposure(*span, parameters)
            expected += np.where(exposure == 0, 0.0, ratios * exposure * to_come)
        last = before
    ultimate = ladders["latest"] + expected
    outstanding = ladders["outstanding"] + ultimate - ladders["ultimate"]
    return ladders.assign(ultimate=ultimate, outstanding=outstanding)


def by_method(years: AccidentYears, parameters: Parameters, method: str) -> pd.DataFrame:
    """Bornhuetter–Ferguson takes the incurred pattern, or the paid one where there is none."""
    if method != BF:
        return ladder_by_year(years, chain_ladder(years, parameters, method))
    try:
        found = chain_ladder(years, parameters, INCURRED)
    except InputError:
        found = chain_ladder(years, parameters, PAID)
    return bornhuetter_ferguson(ladder_by_year(years, found), found.to_ultimate, parameters)
