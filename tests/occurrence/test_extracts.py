"""Listings that hold only some of the book's claims."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from atrp_xl.examples.generator import generate_claims
from atrp_xl.review.review import review
from atrp_xl.valuation.calibration import calibrate
from atrp_xl.valuation.portfolio import value_book
from tests.books import END, TRUTH, generated

GIVEN = {"valuation_date": END, "method": "moments"}


@pytest.mark.parametrize("window", [{}, {"settled_until": date(2060, 1, 1)}])
@pytest.mark.parametrize("since", [date(2016, 1, 1), date(2019, 3, 17)])
def test_a_reported_since_extract_gives_the_whole_books_ibnr(since, window):
    claims = generate_claims(TRUTH | {"occurrence.rate": 2000.0, "reporting.c": 1.5})
    unreported = np.sum(claims.report_date > np.datetime64(END))
    extract = claims.where(claims.report_date >= np.datetime64(since))
    reserve = value_book(extract.as_of(END), GIVEN | window)
    assert reserve.parameters["reported_from"] == since
    assert reserve.require("ibnr").count == pytest.approx(unreported, rel=0.15)
    assert any(f"reported from {since}" in text for text in review(reserve))


@pytest.mark.parametrize("seed", range(4))
def test_a_whole_book_is_not_taken_for_an_extract_even_with_mistyped_dates(seed):
    claims = generated(seed=seed)
    occurred = claims.occurrence_date.copy()
    occurred[:2] = np.datetime64("1968-01-01")
    known = calibrate(replace(claims, occurrence_date=occurred), TRUTH).known
    assert known.reported_from is None


def test_a_window_thins_the_slow_type_once():
    types = {"occurrence.mix[quick]": 0.5, "occurrence.mix[slow]": 0.5, "by_type": "yes"}
    delays = {"settlement.c[quick]": 0.1, "settlement.c[slow]": 2.5}
    claims = generate_claims(TRUTH | types | delays | {"occurrence.rate": 2000.0})
    until = date(2023, 12, 31)
    closed = claims.where(claims.settlement_date <= np.datetime64(until))
    reserve = value_book(closed, GIVEN | {"by_type": "yes", "settled_until": until})
    assert reserve.parameters["occurrence.mix[slow]"] == pytest.approx(0.5, abs=0.02)
    unreported = np.sum(closed.report_date > np.datetime64(END))
    assert reserve.require("ibnr").count == pytest.approx(unreported, rel=0.15)
