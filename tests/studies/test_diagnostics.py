from datetime import date

import numpy as np
import pytest
from scipy import stats

from atrp_xl.errors import InputError
from atrp_xl.examples.generator import generate_claims
from atrp_xl.report import tables
from atrp_xl.review.review import review
from atrp_xl.studies import breakdowns, diagnostics
from atrp_xl.studies.heterogeneity import heterogeneity
from atrp_xl.valuation.portfolio import value_book
from tests import plain
from tests.books import END, TRUTH, generated, open_for

LARGE = TRUTH | {"occurrence.rate": 2000.0}
GIVEN = {"valuation_date": END}
TYPES = {
    "by_type": "yes",
    "occurrence.mix[a]": 0.3,
    "occurrence.mix[b]": 0.3,
    "occurrence.mix[c]": 0.4,
}


def test_kaplan_meier_is_scipys_and_the_fitted_curve_the_survival_function():
    claims = generated()
    curve = diagnostics.delay_curves(value_book(claims, TRUTH).segments[0].calibration)[
        "settlement"
    ]
    is_open = np.isnat(claims.settlement_date)
    days = (
        np.where(is_open, np.datetime64(END), claims.settlement_date) - claims.report_date
    ).astype(float)
    theirs = stats.ecdf(stats.CensoredData.right_censored(days / 365.25, is_open)).sf
    np.testing.assert_allclose(curve["observed"], theirs.evaluate(curve["years"]), atol=1e-12)
    np.testing.assert_allclose(curve["fitted"], plain.delay(TRUTH, "settlement").sf(curve["years"]))


def test_the_true_model_passes_every_diagnostic():
    reserve = value_book(generated(model=LARGE), LARGE)
    found = reserve.segments[0]
    for curve in diagnostics.delay_curves(found.calibration).values():
        np.testing.assert_allclose(curve["observed"], curve["fitted"], atol=0.015)
    for name in plain.AMOUNTS:
        points, bands = (
            diagnostics.quantiles(found)[name],
            diagnostics.amounts_by_delay(found)[name],
        )
        np.testing.assert_allclose(points["observed"], points["fitted"], rtol=0.12)
        np.testing.assert_allclose(bands["actual"], bands["fitted"], rtol=0.12)
        assert diagnostics.calendar_residuals(found)[name]["residual"].abs().max() < 3.5
    counts = breakdowns.occurrence_counts(reserve.segments[0])
    np.testing.assert_allclose(counts["fitted"], 2000)
    np.testing.assert_allclose(counts["listed"], counts["expected_listed"], rtol=0.1)


def test_a_closed_claims_window_bends_both_curves_alike():
    reserve = value_book(
        generate_claims(LARGE), LARGE | {"settled_from": date(2016, 1, 1), "settled_until": END}
    )
    curve = diagnostics.delay_curves(reserve.segments[0].calibration)["settlement"]
    np.testing.assert_allclose(curve["observed"], curve["fitted"], atol=0.015)


def test_wrong_inflation_shows_in_the_calendar_residuals():
    found = value_book(generated(model=LARGE), LARGE | {"expense.inflation": 0.08}).segments[0]
    assert diagnostics.calendar_residuals(found)["expense"]["residual"].max() > 8


def test_extrapolation_and_a_delay_that_fits_badly_are_warned_of():
    def warnings(changes, given):
        found = review(value_book(generated(changes), GIVEN | given))
        return " ".join(text for text in found if "Benchmarks sheet" not in text)

    assert "extrapolation" in warnings({"occurrence.start_date": date(2018, 1, 1)}, {})
    assert "fits the slow claims badly" in warnings(
        {"settlement.a": 0.4}, {"settlement.family": "exponential"}
    )
    assert warnings({}, {}) == ""


def test_heterogeneity_matches_scipys_anova_and_cochrans_formula():
    claims = generated(TYPES | {"indemnity.effect[a]": 0.6})
    reserve, closed = value_book(claims, GIVEN), ~np.isnat(claims.settlement_date)
    indemnity, expense = heterogeneity(reserve.segments[0].calibration.known)
    groups = [claims.indemnity[closed & (claims.claim_type == name)] for name in "abc"]
    means, weights = np.array([(each.mean(), stats.sem(each) ** -2) for each in groups]).T
    q = weights @ (means - weights @ means / weights.sum()) ** 2
    assert (indemnity.f, indemnity.f_p_value) == pytest.approx(tuple(stats.f_oneway(*groups)))
    assert (indemnity.q, indemnity.i_squared) == pytest.approx((q, (q - 2) / q))
    assert indemnity.types["share"][0] == pytest.approx(
        groups[0].sum() / np.nansum(claims.indemnity)
    )
    assert indemnity.types_matter and not expense.types_matter
    assert any("Try by_type" in text for text in review(reserve))


def test_results_by_type_add_up():
    reserve = value_book(
        open_for([5, 90, 700], claim_type=list("aab")), TRUTH | TYPES | {"indemnity.effect[a]": 0.6}
    )
    table = breakdowns.by_type(reserve.segments[0])
    for column, part in (("mean", "rbns"), ("ibnr_mean", "ibnr"), ("upr_mean", "upr")):
        assert table[column].sum() == pytest.approx(reserve.require(part).mean)
    assert table["ibnr_mean"][1] / table["ibnr_mean"][2] == pytest.approx(0.3 / 0.4)


def test_open_claims_alone_have_no_diagnostics():
    with pytest.raises(InputError, match="no settled claims"):
        tables.delay_curves(value_book(open_for([9]), TRUTH))


def test_the_conditional_intensity_of_gamma_renewals():
    model = TRUTH | {"occurrence.renewal": "gamma", "occurrence.renewal_shape": 2.0}
    claims = generated(model=model)
    row = diagnostics.conditional_intensity(value_book(claims, model).segments[0]).iloc[0]
    since = (
        300
        * (np.datetime64("2011-12-31") - np.datetime64(row["last_claim"], "D")).astype(int)
        / 365
    )
    assert row["trend"] == 300
    assert row["conditional"] == pytest.approx(300 * 4 * since / (1 + 2 * since), rel=0.01)
