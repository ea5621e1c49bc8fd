"""A known severity, found again in claims that were capped at their limits."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy import stats

from atrp_xl.estimation.normal_mixture import fit_normal_mixture
from atrp_xl.settlement.fit.copula import expected_scales
from atrp_xl.studies import diagnostics
from atrp_xl.valuation.calibration import calibrate
from atrp_xl.valuation.estimation_error import estimation_covs
from atrp_xl.valuation.portfolio import value_book
from tests.books import END, TRUTH, generated, told

GIVEN = {"valuation_date": END}
LIMIT = 33_000.0
LIMITED = GIVEN | {"policy_limit": LIMIT}
MIXTURE = [f"{stem}{k}" for stem in ("weight", "mu", "sigma") for k in (1, 2)]


@cache
def book(rate=3000.0, theta=0.0):
    return generated({"occurrence.rate": rate, "copula.theta": theta})


def capped(claims, limits=LIMIT):
    return replace(claims, indemnity=np.minimum(claims.indemnity, limits))


def averages(fit, limits):
    """Over the settled claims: the mean within the limits, and the chance of reaching them."""
    scales, found = expected_scales(fit.model, fit.known)[:, 0], np.zeros(2)
    for p, mu, sigma in fit.model.sizes[0].components:
        z = (np.log(limits / scales) - mu) / sigma
        below = scales * np.exp(mu + sigma**2 / 2) * stats.norm.cdf(z - sigma)
        found += p * np.mean([below + limits * stats.norm.sf(z), stats.norm.sf(z)], axis=1)
    return found


def indemnity(fit):
    return {k: v for k, v in fit.parameters.items() if k.startswith("indemnity.")}


def test_a_censored_normal_agrees_with_scipy():
    values = np.random.default_rng(0).normal(3, 1.2, 4000)
    seen, censored = np.minimum(values, 3.5), values > 3.5
    expected = stats.norm.fit(stats.CensoredData.right_censored(seen, censored))
    free = np.full((3, 1), np.nan)
    table, _ = fit_normal_mixture(seen, np.ones(4000), free, 0.05, None, censored)
    np.testing.assert_allclose(table[1:, 0], expected, rtol=1e-3)


@pytest.mark.parametrize("is_mixed", [False, True])
def test_a_known_severity_is_recovered(is_mixed):
    claims, limits = book(), np.full(len(book()), LIMIT)
    if is_mixed:
        limits *= np.random.default_rng(1).choice([0.4, 1, 3], len(claims))
    naive = calibrate(capped(claims, limits), GIVEN)
    own = np.where(limits == LIMIT, np.nan, limits)
    fit = calibrate(replace(capped(claims, limits), policy_limit=own), LIMITED)
    truth, settled = calibrate(claims, TRUTH), ~claims.is_open
    assert 0.05 < np.mean((claims.indemnity > limits)[settled]) < 0.15
    # 23,000 claims with a coefficient of variation of 1.6: standard errors are 0.015 for kappa,
    # 0.005 for inflation, 1% for a mean, 2.5% for the chance of the limit and 8% for twice it.
    assert fit.parameters["indemnity.kappa"] == pytest.approx(0.4, abs=0.04)
    assert fit.parameters["indemnity.inflation"] == pytest.approx(0.05, abs=0.012)
    assert naive.parameters["indemnity.kappa"] < 0.35
    for amount, slack in ((LIMIT, 0.07), (2 * LIMIT, 0.25)):
        errors = averages(fit, amount) / averages(truth, amount) - 1
        assert (np.abs(errors) < (0.03, slack)).all()
    assert averages(fit, 1e12)[0] == pytest.approx(averages(truth, 1e12)[0], rel=0.035)
    assert averages(naive, 1e12)[0] < 0.9 * averages(truth, 1e12)[0]
    paid = np.minimum(claims.indemnity, limits)[settled].mean()
    assert averages(fit, limits[settled])[0] == pytest.approx(paid, rel=1e-5)
    assert averages(naive, limits[settled])[0] < 0.97 * paid


def test_a_limit_that_no_claim_is_at_changes_no_parameter():
    claims = book(300.0)
    assert indemnity(calibrate(claims, GIVEN | {"policy_limit": 1e9})) == indemnity(
        calibrate(claims, GIVEN)
    )


def test_a_what_if_limit_leaves_uncapped_claims_as_they_are():
    assert np.any(np.abs(book().indemnity / LIMIT - 1) < 0.001)  # by chance
    fit, plain = calibrate(book(), LIMITED), calibrate(book(), GIVEN)
    assert indemnity(fit) == pytest.approx(indemnity(plain), rel=0.005)


def test_one_verdict_does_not_upset_the_balance():
    claims = capped(book(300.0))
    paid = claims.indemnity[~claims.is_open].mean()
    claims.indemnity[np.nanargmax(claims.indemnity)] *= 50
    assert averages(calibrate(claims, LIMITED), LIMIT)[0] == pytest.approx(paid, rel=0.005)


@pytest.mark.parametrize("law", [stats.gamma(0.5), stats.lomax(1.5), stats.lognorm(1.5)])
@pytest.mark.parametrize("rate", [15.0, 300.0])
def test_the_tail_stays_stable_with_a_third_capped(law, rate):
    for seed in range(6):
        sizes = 1e4 * law.rvs(len(book(rate)), random_state=seed)
        claims = replace(book(rate), indemnity=np.where(book(rate).is_open, np.nan, sizes))
        limit = 1e4 * law.isf(0.33)
        fit = calibrate(capped(claims, limit), GIVEN | {"policy_limit": limit})
        # Wide, since a lognormal overstates a gamma's tail; a runaway is out by thousands.
        assert 0.2 < averages(fit, 1e15)[0] / (1e4 * law.mean()) < 5
        assert any("extrapolation" in text for text in told(fit))


def test_every_claim_at_its_limit_is_survived():
    fit = calibrate(capped(book(30.0), 10.0), GIVEN | {"policy_limit": 10.0})
    paid = np.mean(fit.known.settled.amounts[:, 0])
    assert averages(fit, 10.0)[0] == pytest.approx(paid, rel=0.02)
    assert any("extrapolation" in text for text in told(fit))


@pytest.mark.parametrize(
    "keys", [["kappa"], ["inflation"], ["mu2", "sigma2"], ["weight1"], ["mu1"], MIXTURE]
)
@pytest.mark.parametrize("calibration", ["joint", "staged"])
def test_a_pin_at_its_fitted_value_changes_nothing(keys, calibration):
    claims, given = capped(book(300.0)), LIMITED | {"calibration": calibration}
    free = indemnity(calibrate(claims, given))
    pinned = calibrate(claims, given | {f"indemnity.{k}": free[f"indemnity.{k}"] for k in keys})
    found = indemnity(pinned)
    assert found == pytest.approx({name: free[name] for name in found}, rel=0.005)


@pytest.mark.parametrize(
    "pin", [{"kappa": 0.0}, {"inflation": 0.15}, {"sigma2": 1.0}, {"mu1": 5.0}]
)
def test_other_pins_keep_the_balance(pin):
    claims = capped(book(300.0))
    fit = calibrate(claims, LIMITED | {f"indemnity.{k}": v for k, v in pin.items()})
    paid = claims.indemnity[~claims.is_open].mean()
    assert averages(fit, LIMIT)[0] == pytest.approx(paid, rel=1e-5)
    assert not any("converge" in text for text in told(fit))


def test_a_type_effect_is_not_flattened():
    is_major = np.arange(len(book())) % 3 == 0
    claims = replace(
        book(),
        claim_type=np.where(is_major, "major", "minor").astype(object),
        indemnity=book().indemnity * np.where(is_major, 2.0, 1.0),
    )
    found = calibrate(capped(claims), LIMITED | {"by_type": "yes"}).parameters
    gap = found["indemnity.effect[major]"] - found["indemnity.effect[minor]"]
    assert gap == pytest.approx(np.log(2), abs=0.07)  # its standard error is 0.025


def test_redraws_and_standard_errors_agree():
    fit = calibrate(capped(book(300.0)), LIMITED)
    kappas = [fit.redraw(0, k).parameters["indemnity.kappa"] for k in range(60)]
    # Sixty draws give their deviation to 9%.
    assert np.std(kappas) == pytest.approx(fit.standard_errors["indemnity.kappa"], rel=0.3)
    assert np.mean(kappas) == pytest.approx(fit.parameters["indemnity.kappa"], abs=0.02)
    plain = estimation_covs(calibrate(book(300.0), GIVEN))
    assert 0.6 < estimation_covs(fit)[0] / plain[0] < 2


def test_the_copula_is_recovered():
    fit = calibrate(
        capped(book(theta=4.0), 25_000.0), GIVEN | {"policy_limit": 25_000.0, "copula.theta": "fit"}
    )
    assert fit.parameters["copula.theta"] == pytest.approx(4, abs=0.25)


def test_diagnostics_compare_like_with_like():
    found = value_book(capped(book()), LIMITED).segments[0]
    points, bands = (
        diagnostics.quantiles(found)["indemnity"],
        diagnostics.amounts_by_delay(found)["indemnity"],
    )
    assert len(points) > 90
    np.testing.assert_allclose(points["observed"], points["fitted"], rtol=0.08)
    np.testing.assert_allclose(bands["actual"], bands["fitted"], rtol=0.09)  # 3 standard errors
    assert diagnostics.calendar_residuals(found)["indemnity"]["residual"].abs().max() < 3


def test_a_pile_at_the_top_suggests_a_limit():
    def suggests(claims, given):
        return any("set policy_limit" in text for text in told(calibrate(claims, given)))

    claims = capped(book(300.0))
    assert suggests(claims, GIVEN)
    assert suggests(claims, GIVEN | {"policy_limit": 2 * LIMIT})
    assert not suggests(claims, LIMITED)
    assert not suggests(book(300.0), GIVEN)
