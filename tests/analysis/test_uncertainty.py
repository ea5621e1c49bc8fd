from datetime import date

import numpy as np
import pytest

from atrp_xl.analysis import risk
from atrp_xl.analysis.generator import generate_claims
from atrp_xl.analysis.reserve import value_book
from atrp_xl.errors import InputError
from atrp_xl.fitting.calibration import Calibration, calibrate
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
        risk.parameter_risk(reserve, "total").set_index("measure"),
    )
    assert table["process"]["sd"] == total.process_sd < total.sd
    assert total.mean == reserve.changed({"parameter_uncertainty": "no"}).require("total").mean
    plain.assert_sample_agrees(total.simulate(4000), table["with_parameters"]["mean"], total.sd)
    paths = [reserve.require(name).simulate(4000) for name in ("rbns", "ibnr", "upr")]
    np.testing.assert_allclose(np.sum(paths, axis=0), total.simulate(4000))
    assert np.corrcoef(paths)[0, 1] > 0.1


def test_what_is_pinned_is_held_with_a_warning():
    reserve = value_book(CLAIMS, UNCERTAIN | {"indemnity.inflation": 0.05, "parameter_draws": 3})
    assert reserve.calibration.redraw(0, 1).parameters["indemnity.inflation"] == 0.05
    assert any("holds what is given" in w and "indemnity.inflation" in w for w in reserve.warnings)
    assert any("adds nothing" in w for w in value_book(CLAIMS, TRUTH | UNCERTAIN).warnings)


def test_failed_and_wild_refits_are_counted(monkeypatch):
    redraw = Calibration.redraw

    def troubled(self, seed, draw):
        if draw in (1, 2):
            raise ArithmeticError
        return redraw(self, seed, draw).changed({"indemnity.mu1": 20.0} if draw == 4 else {})

    monkeypatch.setattr(Calibration, "redraw", troubled)
    warnings = value_book(CLAIMS, UNCERTAIN | {"parameter_draws": 5}).warnings
    assert any("2 refits failed and 1 were wild" in text for text in warnings)
    monkeypatch.setattr(Calibration, "redraw", lambda self, seed, draw: troubled(self, seed, 1))
    with pytest.raises(InputError, match="cannot be measured"):
        value_book(CLAIMS, UNCERTAIN).require("rbns").var(0.9)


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
        held.append(part.var(0.05) <= actual <= part.var(0.95))
    assert sum(held) >= 18  # a true 90% gives fewer less than once in a hundred
