"""Pins, thin data, and what a fit may and may not see."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest

from atrp_xl.errors import InputError
from atrp_xl.examples.generator import generate_claims
from atrp_xl.listing.sources import read_claims
from atrp_xl.review.review import review
from atrp_xl.valuation.calibration import calibrate
from atrp_xl.valuation.portfolio import value_book
from tests import plain
from tests.books import END, TRUTH, generated, listing, open_for, told, without

GIVEN = {"valuation_date": END}
CLAIMS = generated()


def settled_total(claims, found, name):
    """The model's expected total for the settled claims."""
    closed = ~np.isnat(claims.settlement_date)
    reported, settled = (
        np.array([plain.end_of(day) for day in days[closed].tolist()])
        for days in (claims.report_date, claims.settlement_date)
    )
    scales = plain.scale(found, name, settled - reported, settled - 2021, discounted=False)
    return plain.size_moment(found, name, 1) * scales.sum()


@pytest.mark.parametrize(
    "pins",
    [
        {},
        {"calibration": "staged"},
        {"rate_basis": "annual", "inflation_base_date": date(1990, 1, 1)},
        {"indemnity.inflation": 0.02},
        {"indemnity.kappa": 0.0, "expense.kappa": 0.0},
        {"indemnity.p_zero": 0.5, "indemnity.sigma1": 0.9, "indemnity.mu2": 8.0},
        {"settlement.family": "gengamma", "settlement.b": 1.5, "expense.components": 1},
    ],
)
def test_pins_are_held_and_the_fitted_mean_balances_the_settled_total(pins):
    fit = calibrate(CLAIMS, GIVEN | pins)
    assert {name: fit.parameters[name] for name in pins} == pins
    assert {fit.sources[name] for name in pins} <= {"given"}
    for name in plain.AMOUNTS:
        paid = np.nansum(getattr(CLAIMS, name))
        assert settled_total(CLAIMS, fit.parameters, name) == pytest.approx(paid, rel=1e-6)


def test_staged_reads_delay_as_inflation_and_joint_does_not():
    claims = generated({"occurrence.rate": 3000.0})
    joint, staged = (
        calibrate(claims, GIVEN | {"calibration": way}).parameters for way in ("joint", "staged")
    )
    assert abs(joint["expense.inflation"] - 0.02) < 0.02 < staged["expense.inflation"] - 0.02


@pytest.mark.parametrize(
    "choices",
    [
        {},
        {"by_type": "yes", "copula.theta": "fit"},
        {"occurrence.trend": "power", "occurrence.renewal": "gamma"},
    ],
)
def test_a_fit_is_a_complete_model_that_gives_the_same_reserve(choices):
    claims = generated({"by_type": "yes", "occurrence.mix[a]": 0.4, "occurrence.mix[b]": 0.6})
    first = value_book(claims, GIVEN | choices)
    again = value_book(claims, first.parameters)
    assert again.parameters == first.parameters and not again.segments[0].calibration.fitted
    assert again.require("total").mean == first.require("total").mean


def test_a_fit_is_deterministic_and_a_new_discount_rate_reuses_it():
    first = calibrate(CLAIMS, GIVEN)
    assert calibrate(CLAIMS, GIVEN | {"discount": 0.05}).fits is first.fits
    renamed = replace(CLAIMS, claim_id=CLAIMS.claim_id + "x")  # so that no cache answers
    assert calibrate(renamed, GIVEN).parameters == first.parameters


def test_nothing_after_the_valuation_date_reaches_a_fit():
    whole, cut = value_book(generate_claims(TRUTH), GIVEN), value_book(CLAIMS, GIVEN)
    assert whole.parameters == cut.parameters
    assert whole.require("total").mean == cut.require("total").mean


def test_refinements_are_off_for_a_given_model():
    found = calibrate(CLAIMS, TRUTH)
    assert not found.fitted and "indemnity.kappa_limit" not in found.parameters


def test_no_expense_column():
    reserve = value_book(replace(CLAIMS, expense=np.full(len(CLAIMS), np.nan)), GIVEN)
    assert reserve.require("total").expense_mean == 0 < reserve.require("total").indemnity_mean
    assert any("no settled expense" in text for text in review(reserve))


def test_no_indemnity_column_is_an_error_and_not_a_reserve_of_nothing():
    with pytest.raises(InputError, match=r"column\.indemnity"):
        value_book(replace(CLAIMS, indemnity=np.full(len(CLAIMS), np.nan)), GIVEN).require("rbns")


def test_piles_of_equal_amounts():
    amounts = np.where(np.isnat(CLAIMS.settlement_date), np.nan, 500.0)
    claims = replace(CLAIMS, indemnity=amounts, expense=0 * amounts)
    part = value_book(claims, GIVEN | {"systemic_cov": 0.0}).require("rbns")
    assert part.mean == pytest.approx(500 * part.count, rel=1e-4)
    assert part.mean < part.value_at_risk(0.9) < 1.01 * part.mean


@pytest.mark.parametrize("settled", [1, 2, 5, 12])
@pytest.mark.parametrize("days", [0, 100])
def test_few_claims_give_a_reserve_and_a_warning(settled, days):
    reported = [date(2019, 1, 1) + timedelta(days=20 * k) for k in range(settled + 3)]
    closed = [day + timedelta(days=days * (1 + k % 3)) for k, day in enumerate(reported[:settled])]
    amounts = [100.0 * (k + 1) for k in range(settled)] + [np.nan] * 3
    claims = listing(
        reported, occurrence_date=reported, settlement_date=closed + [None] * 3, indemnity=amounts
    )
    reserve = value_book(claims, GIVEN)
    assert 0 < reserve.require("rbns").mean < reserve.require("total").value_at_risk(0.995) < 1e6
    assert any("only" in text.lower() for text in review(reserve))


def test_a_listing_with_no_settled_claims_fits_nothing_and_names_what_it_needs():
    with pytest.raises(InputError, match=r"settlement\.c.*indemnity\.kappa"):
        value_book(open_for([5]), without(TRUTH, "settlement.c", "indemnity.kappa")).require("rbns")


def test_the_default_valuation_date_and_a_likely_closed_claims_file_are_warned_of():
    claims = generate_claims(TRUTH)
    closed = claims.where(claims.settlement_date <= np.datetime64("2024-12-31"))
    warnings = " ".join(told(calibrate(closed, {})))
    assert "No valuation_date" in warnings and "closed-claims file" in warnings


def test_implausible_and_poorly_determined_inflation_are_warned_of():
    steep = calibrate(generated({"indemnity.inflation": 0.3}), GIVEN)
    thin = calibrate(generated({"occurrence.rate": 15.0}), GIVEN)
    assert any("indemnity is implausible" in text for text in told(steep))
    assert any("indemnity is poorly determined" in text for text in told(thin))


def test_weights_near_one_are_rescaled_and_others_refused():
    near = calibrate(None, TRUTH | {"indemnity.weight1": 0.5995}).model
    assert sum(near.sizes[0].weights) == pytest.approx(1, abs=1e-12)
    with pytest.raises(InputError, match=r"1\.011"):
        calibrate(None, TRUTH | {"indemnity.weight1": 0.611})


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"settlement.family": "weibull"}, r"settlement\.a does not belong"),
        ({"occurrence.gamma": 1.2}, "belongs to occurrence.trend"),
        ({"start_date": date(2030, 1, 1)}, "after valuation_date"),
    ],
)
def test_contradictions_are_refused(changes, message):
    with pytest.raises(InputError, match=message):
        calibrate(None, TRUTH | changes)


def test_a_kappa_beyond_its_range_is_dropped_with_a_warning():
    claims = generated()
    days = (claims.settlement_date - claims.report_date).astype(float)
    steep = replace(claims, indemnity=np.where(np.isnat(claims.settlement_date), 0, days) ** 4.5)
    found = calibrate(steep, {"valuation_date": END})
    assert found.parameters["indemnity.kappa"] == 0
    assert any("cannot support indemnity.kappa" in each for each in told(found))


def test_the_future_runs_at_the_rate_of_the_last_twelve_months():
    rates = {"occurrence.rate.2011-01-01": 5000.0, "occurrence.rate.2019-08-01": 500.0}
    model = without(TRUTH, "occurrence.rate") | rates | {"reporting.c": 0.001}
    day = date(2020, 7, 15)  # the last year of the fit is unfinished
    claims = generate_claims(model)
    found = calibrate(claims, {"valuation_date": day}).parameters
    since = claims.occurrence_date > np.datetime64("2019-07-15")
    count = np.sum(since & (claims.occurrence_date <= np.datetime64(day)))
    assert found["occurrence.rate.2020-07-16"] == pytest.approx(count, rel=0.05)
    assert found["occurrence.rate.2019-08-01"] < 0.85 * count


def test_a_given_rate_runs_on_until_the_next_given_one():
    found = calibrate(CLAIMS, GIVEN | {"occurrence.rate.2018-01-01": 50.0}).parameters
    assert "occurrence.rate.2017-01-01" in found and "occurrence.rate.2019-01-01" not in found


def test_the_reserve_rises_steadily_through_the_fitted_kappa(shared):
    claims = read_claims(shared / "books" / "workers_comp.csv")
    base = value_book(claims, {"valuation_date": date(2013, 6, 30), "method": "moments"})
    kappa = base.parameters["indemnity.kappa"]
    low, same, high = (
        base.changed({"indemnity.kappa": kappa + step}).require("rbns").mean
        for step in (-0.01, 0, 0.01)
    )
    assert same == pytest.approx(base.require("rbns").mean, rel=1e-6)
    assert 0.95 * same < low < same < high < 1.05 * same


def test_a_later_claim_does_not_decide_what_a_blank_means():
    blanked = np.where(CLAIMS.indemnity == 0, np.nan, CLAIMS.indemnity)
    later = CLAIMS.settlement_date.copy()
    row = np.flatnonzero(np.isnat(later))[0]
    later[row], blanked[row] = np.datetime64("2021-03-01"), 0.0
    found = calibrate(replace(CLAIMS, indemnity=blanked, settlement_date=later), GIVEN)
    assert found.parameters["indemnity.p_zero"] == pytest.approx(0.3, abs=0.03)
