from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from atrp_xl.errors import InputError
from atrp_xl.examples.generator import generate_claims
from atrp_xl.review.review import review
from atrp_xl.studies import risk_measures
from atrp_xl.valuation.calibration import Calibration, calibrate
from atrp_xl.valuation.portfolio import value_book
from tests import plain
from tests.books import END, TRUTH, generated

UNCERTAIN = {
    "valuation_date": END,
    "parameter_uncertainty": "yes",
    "parameter_draws": 40,
    "simulations": 4000,
}
SMALL = {"occurrence.rate": 60.0}
CLAIMS = generated(SMALL)


def test_draws_spread_as_fits_of_other_books_do_and_keep_their_correlation():
    given = {"valuation_date": END, "inflation_prior_sd": 1.0, "settlement.family": "weibull"}
    given |= {
        "reporting.family": "weibull",
        "occurrence.trend": "constant",
        "expense.components": 1,
    }
    names = [
        "settlement.c",
        "reporting.c",
        "occurrence.rate",
        "expense.inflation",
        "expense.kappa",
        "expense.mu1",
    ]
    fits = [calibrate(generated(seed=seed), given) for seed in range(40)]
    books = np.array([[fit.parameters[name] for name in names] for fit in fits])
    models = [fit.redraw(0, k) for fit in fits[:10] for k in range(20)]
    draws = np.array([[model.parameters[name] for name in names] for model in models]).reshape(
        10, 20, -1
    )
    draws = (draws - draws.mean(axis=1, keepdims=True)).reshape(200, -1)
    np.testing.assert_allclose(draws.std(axis=0), books.std(axis=0), rtol=0.35)
    assert np.corrcoef(draws[:, 4], draws[:, 5])[0, 1] < -0.9


def test_process_and_parameter_risk_are_apart_and_the_parts_share_their_draws():
    reserve = value_book(CLAIMS, UNCERTAIN)
    total, table = (
        reserve.require("total"),
        risk_measures.parameter_risk(reserve, "total").set_index("measure"),
    )
    assert table["process"]["sd"] == total.process_sd < total.sd
    assert total.mean == reserve.changed({"parameter_uncertainty": "no"}).require("total").mean
    plain.assert_sample_agrees(total.simulate(4000), table["with_parameters"]["mean"], total.sd)
    paths = [reserve.require(name).simulate(4000) for name in ("rbns", "ibnr", "upr")]
    np.testing.assert_allclose(np.sum(paths, axis=0), total.simulate(4000))
    assert np.corrcoef(paths)[0, 1] > 0.1


def test_what_is_pinned_is_held_with_a_warning():
    reserve = value_book(CLAIMS, UNCERTAIN | {"indemnity.inflation": 0.05, "parameter_draws": 3})
    assert reserve.segments[0].calibration.redraw(0, 1).parameters["indemnity.inflation"] == 0.05
    assert any("holds what is given" in w and "indemnity.inflation" in w for w in review(reserve))
    assert any("adds nothing" in w for w in review(value_book(CLAIMS, TRUTH | UNCERTAIN)))


def test_failed_and_wild_refits_are_counted(monkeypatch):
    redraw = Calibration.redraw

    def troubled(self, seed, draw):
        if draw in (1, 2):
            raise ArithmeticError
        return redraw(self, seed, draw).changed({"indemnity.mu1": 20.0} if draw == 4 else {})

    monkeypatch.setattr(Calibration, "redraw", troubled)
    warnings = review(value_book(CLAIMS, UNCERTAIN | {"parameter_draws": 5}))
    assert any("2 refits failed and 1 were wild" in text for text in warnings)
    monkeypatch.setattr(Calibration, "redraw", lambda self, seed, draw: troubled(self, seed, 1))
    with pytest.raises(InputError, match="cannot be measured"):
        value_book(CLAIMS, UNCERTAIN).require("rbns").value_at_risk(0.9)


def test_the_90_percent_interval_holds_on_a_few_generated_books():
    """benchmarks/coverage.py is the full trial."""
    held = []
    for seed in range(24):
        claims = generate_claims(TRUTH | SMALL | {"occurrence.start_date": date(2013, 1, 1)}, seed)
        actual = (claims.indemnity + claims.expense)[
            claims.settlement_date > np.datetime64(END)
        ].sum()
        part = value_book(claims, UNCERTAIN | {"parameter_draws": 20, "simulations": 400}).require(
            "unpaid"
        )
        held.append(part.value_at_risk(0.05) <= actual <= part.value_at_risk(0.95))
    assert sum(held) >= 18  # a true 90% gives fewer less than once in a hundred


def drawn(claims, given, *names, count=60):
    fit = calibrate(claims, {"valuation_date": END} | given)
    models = [fit.redraw(0, k) for k in range(count)]
    return np.array([[model.parameters[name] for model in models] for name in names])


def test_both_amounts_are_refitted_on_one_resample():
    twins = replace(CLAIMS, expense=CLAIMS.indemnity)
    first, second = drawn(twins, {}, "indemnity.kappa", "expense.kappa", count=5)
    assert first.std() > 0 and first == pytest.approx(second)


def test_the_inflation_prior_is_drawn():
    (inflation,) = drawn(CLAIMS, {"inflation_prior_sd": 0.001}, "indemnity.inflation")
    assert inflation.std() == pytest.approx(0.001, rel=0.3)


def test_the_copula_is_drawn():
    (theta,) = drawn(CLAIMS, {"copula.theta": "fit"}, "copula.theta")
    settled = np.sum(~np.isnat(CLAIMS.settlement_date))
    assert theta.std() == pytest.approx(6 / np.sqrt(settled), rel=0.35)  # near independence


def test_a_types_delay_is_drawn_with_the_shape_that_it_shares():
    types = {"by_type": "yes", "occurrence.mix[a]": 0.5, "occurrence.mix[b]": 0.5}
    claims, given = generated(types), {"by_type": "yes", "settlement.family": "lognormal"}
    names = "settlement.sigma", "settlement.sigma[a]", "settlement.mu[a]"
    sigma, own_sigma, mu = drawn(claims, given, *names)
    assert sigma.std() > 0 and own_sigma == pytest.approx(sigma)
    error = sigma.mean() / np.sqrt(np.sum(claims.claim_type == "a"))
    assert mu.std() == pytest.approx(error, rel=0.3)


def test_a_slower_reporting_delay_is_drawn_with_more_claims():
    claims = generated({"reporting.c": 6.0})
    given = {"reporting.family": "exponential", "occurrence.trend": "constant"}
    assert np.corrcoef(drawn(claims, given, "reporting.c", "occurrence.rate"))[0, 1] > 0.7


def test_a_deviation_that_few_draws_decide_says_so():
    given = UNCERTAIN | {"method": "moments"}
    few, many = (review(value_book(CLAIMS, given | {"parameter_draws": n})) for n in (8, 200))
    assert any("itself uncertain" in text for text in few)
    assert not any("itself uncertain" in text for text in many)
