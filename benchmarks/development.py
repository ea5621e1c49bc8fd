"""Generated histories, and single claims, against outcomes: python -m benchmarks.development"""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from atrp_xl.claims.claims import Claims
from atrp_xl.examples.histories import GeneratedType, HistorySettings, generate_history
from atrp_xl.listing.sources import read_claims
from atrp_xl.studies.breakdowns import by_claim
from atrp_xl.valuation.portfolio import Portfolio, value_book
from benchmarks.pages import HISTORIES, publish, show

_SEEDS = 5
_USUAL = HistorySettings()
_AS_YOU_GO = replace(
    _USUAL, paid_as_you_go=0.95, years_to_close=1.5, closing_shape=0.7, size_by_duration=1.0
)
_TYPES = (GeneratedType("slow", 0.3, 3.0, 1.4), GeneratedType("quick", 0.7, 0.4, 0.4))
_VARIANTS = {
    "The base book": _USUAL,
    "Case reserves run high": replace(_USUAL, strength=1.6),
    "They run low, and rise in steps": replace(_USUAL, strength=0.4, stair_stepping=True),
    "They strengthen by 15% a year": replace(_USUAL, strengthening=0.15),
    "They weaken by 15% a year": replace(_USUAL, strengthening=-0.15),
    "Paid as you go": _AS_YOU_GO,
    "The same, five years old, with low reserves": replace(
        _AS_YOU_GO, claims=4_000, years=5, strength=0.5, stair_stepping=True
    ),
    "Settlement 15% faster each year": replace(_USUAL, speeding_up=0.15),
    "Inflation 6 points higher for four years": replace(_USUAL, inflation_shock=0.06),
    "A fifth of claims reopen": replace(_USUAL, reopening=0.2),
    "Two types, with expense, quarterly": replace(
        _USUAL, types=_TYPES, expense_share=0.2, evaluations_a_year=4
    ),
    "40 claims a year": replace(_USUAL, claims=360),
    "Only the last three loss runs": replace(_USUAL, first_evaluation=6),
    "Very heavy-tailed sizes": replace(_USUAL, size_sigma=2.0, stair_stepping=True),
}


class ClaimErrors(NamedTuple):
    """Over the open claims: the sum of absolute errors, and the root of the sum of squares."""

    absolute: float
    scaled_absolute: float
    squared: float
    scaled_squared: float


def _valued(claims: Claims, day: date) -> Portfolio:
    return value_book(claims, {"valuation_date": day, "method": "moments"})


def _incurred_ladder(claims: Claims, day: date) -> pd.DataFrame:
    """Each claim's case reserve, and its share of its report year's outstanding amount.

    For a valuation in December. Volume-weighted with no tail, and written apart from the model.
    """
    history = claims.history
    assert history
    years = claims.report_date.astype("datetime64[Y]").astype(int) + 1970
    ages, sums = day.year - years, []
    for back in range(ages.max() + 1):
        if np.datetime64(then := day.replace(year=day.year - back)) in history.evaluations:
            rows = history.rows_at(then)
            sums.append(np.bincount(ages, (history.paid + history.reserved)[rows] * (rows >= 0)))
    incurred = np.array(sums)  # years before the valuation × age at the valuation
    factors = np.ones(ages.max() + 1)
    for age in range(ages.max()):
        back = np.arange(min(len(incurred) - 1, ages.max() - age))
        if before := incurred[back + 1, age + 1 + back].sum():
            factors[age] = incurred[back, age + 1 + back].sum() / before
    case = history.reserved[history.rows_at(day)]
    held = np.bincount(ages, case)
    outstanding = held + incurred[0] * (np.cumprod(factors[::-1])[::-1] - 1)
    share = np.where(held[ages] > 0, case / np.maximum(held[ages], 1), 1 / np.bincount(ages)[ages])
    return pd.DataFrame({"case": case, "ladder": share * outstanding[ages]}, claims.claim_id)


def _claim_errors(reserve: Portfolio, ladder: pd.DataFrame, actual: pd.Series) -> ClaimErrors:
    ours = by_claim(reserve).set_index("claim_id")["outstanding"]
    truth = actual[ours.index]
    misses = [ours - truth, ladder["ladder"][ours.index].clip(lower=0) - truth]
    return ClaimErrors(
        *(miss.abs().sum() / truth.sum() for miss in misses),
        *(np.linalg.norm(miss) / np.linalg.norm(truth) for miss in misses),
    )


@cache
def _book(name: str) -> Claims:
    return read_claims(HISTORIES / f"{name}.csv")


def _paid(claims: Claims) -> pd.Series:
    return pd.Series(np.nansum([claims.indemnity, claims.expense], axis=0), claims.claim_id)


def _public() -> Iterator[tuple[str, ClaimErrors]]:
    for case in pd.read_csv(HISTORIES / "cases.csv").dropna().itertuples():
        book, day = _book(case.book), date.fromisoformat(case.valuation_date)
        claims = book.as_of(day)
        ladder, actual = _incurred_ladder(claims, day), _paid(book) - _paid(claims)
        yield f"`{case.book}`", _claim_errors(_valued(claims, day), ladder, actual)


def _generated() -> Iterator[tuple[str, ClaimErrors]]:
    errors = np.empty((len(_VARIANTS), _SEEDS, 4))
    for number, settings in enumerate(_VARIANTS.values()):
        for seed in range(_SEEDS):
            history = generate_history(settings, 100 * number + seed)
            claims, day = read_claims(history.loss_runs), history.valuation_date
            reserve, ladder = _valued(claims, day), _incurred_ladder(claims, day)
            rbns, actual = reserve.require("rbns"), history.reported.sum()
            errors[number, seed] = (
                rbns.nominal_mean / actual["outstanding"] - 1,
                ladder["ladder"].sum() / actual["outstanding"] - 1,
                rbns.cash_flows[0] / actual["next_year"] - 1,
                reserve.require("ibnr").nominal_mean / history.unreported["outstanding"].sum() - 1,
            )
            yield "Generated", _claim_errors(reserve, ladder, history.reported["outstanding"])

    def cells(found: np.ndarray) -> list[str]:
        return [f"{np.abs(each).mean():.1%} ({each.mean():+.0%})" for each in found.T]

    rows = [[name, *cells(found)] for name, found in zip(_VARIANTS, errors, strict=True)]
    rows.append([f"**{cell}**" for cell in ("All", *cells(errors.reshape(-1, 4)))])
    headings = ("Book", "Outstanding", "Incurred ladder", "Next year", "IBNR")
    publish("validation.md", "generated histories", headings, rows)


def _each_claim(found: list[tuple[str, ClaimErrors]]) -> None:
    books, errors = zip(*found, strict=True)
    means = pd.DataFrame(errors, books).groupby(level=0, sort=False).mean()
    rows = [[book, *(f"{x:.1%}" for x in row)] for book, row in means.iterrows()]
    scaled = "Scaled case reserve"
    headings = ("Book", "Absolute error", scaled, "Root squared error", scaled)
    show(headings, rows)


if __name__ == "__main__":
    _each_claim([*_public(), *_generated()])
