"""Known parameters, found again in generated claims."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from scipy import stats

from atrp_xl.examples.generator import generate_claims
from atrp_xl.review.review import review
from atrp_xl.valuation.calibration import calibrate
from atrp_xl.valuation.portfolio import value_book
from tests import plain
from tests.books import END, TRUTH, generated, without

LARGE = {"occurrence.rate": 3000.0}
GIVEN = {"valuation_date": END}
NO_TREND = without(TRUTH, "occurrence.rate")


def assert_delays_and_amounts_found(found, slack=1.0):
    for name in ("settlement", "reporting"):
        levels = [0.25, 0.5, 0.9]
        ours, true = (plain.delay(each, name).ppf(levels) for each in (found, TRUTH))
        np.testing.assert_allclose(ours, true, rtol=0.04 * slack)
    for name in plain.AMOUNTS:
        for key, tolerance in (("inflation", 0.012), ("kappa", 0.04), ("p_zero", 0.015)):
            assert found[f"{name}.{key}"] == pytest.approx(
                TRUTH[f"{name}.{key}"], abs=tolerance * slack
            )


def test_with_open_claims_censored():
    found = calibrate(generated(LARGE), GIVEN).parameters
    assert_delays_and_amounts_found(found)
    for key, tolerance in (
        ("weight1", 0.02),
        ("mu1", 0.2),
        ("mu2", 0.2),
        ("sigma1", 0.02),
        ("sigma2", 0.02),
    ):
        assert found[f"indemnity.{key}"] == pytest.approx(TRUTH[f"indemnity.{key}"], abs=tolerance)


@pytest.mark.parametrize("until", [END, date(2022, 6, 30)])
def test_in_a_closed_claims_window(until):
    claims, since = generate_claims(TRUTH | LARGE, 1), date(2013, 1, 1)
    settled = claims.settlement_date
    claims = claims.where((settled >= np.datetime64(since)) & (settled <= np.datetime64(until)))
    reserve = value_book(claims, GIVEN | {"settled_from": since, "settled_until": until})
    assert_delays_and_amounts_found(reserve.parameters, slack=1.5)
    assert reserve.parameters["occurrence.rate.2017-01-01"] == pytest.approx(3000, rel=0.08)
    later = claims.settlement_date > np.datetime64(END)
    actual = (claims.indemnity + claims.expense)[later].sum()
    assert reserve.require("unpaid").mean == pytest.approx(actual, rel=0.07)
    assert any("not the full reserve" in text for text in review(reserve))


def test_with_dates_known_only_to_the_month():
    claims = generated(LARGE, seed=2)
    months = {
        name: getattr(claims, name).astype("datetime64[M]").astype("datetime64[D]")
        for name in ("occurrence_date", "report_date", "settlement_date")
    }
    found = calibrate(replace(claims, **months), GIVEN).parameters
    assert found["date_precision"] == "month"
    assert_delays_and_amounts_found(found)


@pytest.mark.parametrize(
    "delay",
    [
        {"family": "lognormal", "mu": 0.0, "sigma": 1.0},
        {"family": "weibull", "b": 2.0, "c": 1.5},
        {"family": "gamma", "a": 0.3, "c": 1.0},
        {"family": "gengamma", "a": 0.3, "b": 3.0, "c": 3.0},
    ],
)
def test_aic_finds_the_family(delay):
    model = without(TRUTH, "settlement") | {f"settlement.{k}": v for k, v in delay.items()}
    fit = calibrate(generated(model=model), GIVEN)
    tried = [each for each in fit.candidates if each.delay == "settlement"]
    assert fit.parameters["settlement.family"] == delay["family"]
    assert len(tried) == 5 and min(tried, key=lambda each: each.aic).chosen


def test_the_censored_optimum_is_scipys():
    claims = generated(seed=3)
    given = GIVEN | {"settlement.family": "weibull"}
    found, is_open = calibrate(claims, given).parameters, np.isnat(claims.settlement_date)
    days = (
        np.where(is_open, np.datetime64(END), claims.settlement_date) - claims.report_date
    ).astype(float)
    intervals = np.column_stack([np.maximum(days - 0.5, 0), days + 0.5])[~is_open]
    data = stats.CensoredData(interval=intervals / 365.25, right=(days[is_open] + 0.5) / 365.25)
    shape, _, scale = stats.weibull_min.fit(data, floc=0)
    assert (found["settlement.b"], found["settlement.c"]) == pytest.approx((shape, scale), rel=1e-3)


@pytest.mark.parametrize("theta", [-3.0, 5.0])
def test_theta_despite_the_zeros(theta):
    found = calibrate(generated({"copula.theta": theta}), GIVEN | {"copula.theta": "fit"})
    assert found.parameters["copula.theta"] == pytest.approx(theta, abs=0.5)


def test_type_effects_delays_and_mix():
    types = {"by_type": "yes", "indemnity.effect[a]": 0.8, "expense.effect[b]": -0.5}
    types |= {"settlement.c[a]": 1.2, "occurrence.mix[a]": 0.3, "occurrence.mix[b]": 0.6995}
    claims = generated(LARGE | types | {"occurrence.mix[rare]": 0.0005})
    reserve = value_book(claims, GIVEN | {"by_type": "yes"})
    found = reserve.parameters
    for name, gap in (("indemnity", 0.8), ("expense", 0.5)):
        assert found[f"{name}.effect[a]"] - found[f"{name}.effect[b]"] == pytest.approx(
            gap, abs=0.07
        )
    years = np.array([0.5, 2.0, 5.0])
    for name, scale in (("a", 1.2), ("b", 0.6)):
        true = stats.gengamma(2, 0.8, scale=scale).cdf(years)
        np.testing.assert_allclose(
            reserve.segments[0].model.settlement(name).cdf(years), true, atol=0.015
        )
    assert found["occurrence.mix[a]"] == pytest.approx(0.3, abs=0.01)
    assert any("pooled" in text and "rare" in text for text in review(reserve))
    true = value_book(claims, TRUTH | LARGE | types)
    assert reserve.require("total").mean == pytest.approx(true.require("total").mean, rel=0.08)


@pytest.mark.parametrize(("renewal", "shape"), [("gamma", 3.0), ("gamma", 0.5), ("weibull", 1.8)])
def test_a_power_trend_and_its_renewal_shape(renewal, shape):
    choices = {"occurrence.trend": "power", "occurrence.renewal": renewal}
    truth = {"occurrence.scale": 0.05, "occurrence.gamma": 1.3, "occurrence.renewal_shape": shape}
    claims = generated(choices | truth, model=NO_TREND)
    fit = calibrate(claims, GIVEN | choices | {"occurrence.start_date": date(2011, 1, 1)})
    assert fit.parameters["occurrence.gamma"] == pytest.approx(1.3, abs=0.1)
    assert fit.parameters["occurrence.renewal_shape"] == pytest.approx(shape, rel=0.2)
    assert any("approximate" in text for text in fit.notices)


@pytest.mark.parametrize(
    ("given", "truth"),
    [
        ({"trend": "constant"}, {"rate": 400.0}),
        (
            {"trend": "gamma_mixture"},
            {
                "p1": 3000.0,
                "shape1": 4.0,
                "rate1": 0.005,
                "p2": 4000.0,
                "shape2": 12.0,
                "rate2": 0.005,
            },
        ),
    ],
)
def test_other_trends(given, truth):
    given, truth = ({f"occurrence.{k}": v for k, v in each.items()} for each in (given, truth))
    claims, years = generated(given | truth, model=NO_TREND), np.arange(2011.0, 2022, 2)
    found = calibrate(claims, GIVEN | given | {"occurrence.start_date": date(2011, 1, 1)}).model
    true = calibrate(None, NO_TREND | given | truth).model
    counts = (np.diff(each.occurrence.expected(years)) for each in (found, true))
    np.testing.assert_allclose(*counts, rtol=0.12)


def test_a_frequency_per_unit_of_exposure():
    exposures = {f"exposure.{year}": 100.0 * (year - 2009) for year in range(2011, 2022)}
    claims = generated(exposures | {"occurrence.frequency": 0.7}, model=NO_TREND)
    assert calibrate(claims, GIVEN | exposures).parameters["occurrence.frequency"] == pytest.approx(
        0.7, rel=0.05
    )


def test_the_ibnr_count_is_unbiased_and_never_explodes():
    model = TRUTH | {"occurrence.start_date": date(2015, 1, 1), "occurrence.rate": 200.0}
    given = without(TRUTH, "reporting", "occurrence") | {"grain": "quarter"}
    ratios = []
    for seed in range(50):
        claims = generate_claims(model, seed)
        hidden = np.sum(claims.report_date > np.datetime64(END))
        ratios.append(value_book(claims, given).require("ibnr").count / hidden)
    assert np.mean(ratios) == pytest.approx(1, abs=3 * stats.sem(ratios))
    assert min(ratios) > 0.5 and max(ratios) < 1.8


@pytest.mark.parametrize(
    ("name", "seed", "given"),
    [("reporting", 10, GIVEN), ("settlement", 11, GIVEN | {"settled_until": END})],
)
def test_a_delay_that_hardly_varies_is_not_mistaken_for_one_that_never_ends(name, seed, given):
    model = without(TRUTH, name) | {
        f"{name}.family": "gamma",
        f"{name}.a": 200,
        f"{name}.c": 0.0025,
    }
    for offset in range(3):
        found = calibrate(generated(model=model, seed=seed + offset), given).parameters
        assert plain.delay(found, name).median() == pytest.approx(0.5, rel=0.01)
