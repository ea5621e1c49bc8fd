from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from atrp_xl import examples
from atrp_xl.examples.histories import HistorySettings, generate_history
from atrp_xl.listing.parameter_tables import read_parameters
from atrp_xl.listing.sources import read_claims
from atrp_xl.report import records, tables
from atrp_xl.studies import breakdowns
from atrp_xl.studies.scenarios import under_scenario
from atrp_xl.valuation.portfolio import value_book
from atrp_xl.valuation.ranges import range_fit

SHOCKS = {"estimation_cov": 0.06, "future_estimation_cov": 0.09, "systemic_cov": 0.12}
GROWTH = (1 + 0.06**2) * (1 + 0.12**2)


@pytest.fixture(scope="module")
def fitted():
    return value_book(*examples.malpractice())


@pytest.fixture(scope="module")
def developed():
    return value_book(read_claims(generate_history(HistorySettings(claims=1500), 3).loss_runs), {})


@pytest.fixture(params=["fitted", "developed"])
def book(request):
    return request.getfixturevalue(request.param)


@pytest.mark.parametrize("open_claims", [1, 12, None])
@pytest.mark.parametrize("cov", [0.01, 0.15, 0.8])
def test_the_shocked_distribution_is_the_integral_over_the_factor(open_claims, cov):
    claims, model = examples.paper()
    plain = value_book(claims.where(np.arange(len(claims))[:open_claims]), model)
    part, alone = (
        plain.changed({"systemic_cov": cov}).require("rbns"),
        plain.require("rbns").distribution,
    )
    sigma, deviates = np.sqrt(np.log1p(cov**2)), np.linspace(-7, 7, 1401)
    factors, weights = np.exp(sigma * deviates - sigma**2 / 2), stats.norm.pdf(deviates) * 0.01
    assert part.distribution.method == "exact"
    for level in (0.6, 0.995):
        var = part.value_at_risk(level)
        low, high = (alone.cdf(var * k / factors) @ weights for k in (1 - 1e-4, 1 + 1e-4))
        assert low < level < high
        excess = [each * alone.stop_loss(var / each) for each in factors] @ weights
        assert part.tail_value_at_risk(level) == pytest.approx(var + excess / (1 - level), rel=1e-4)


def test_the_shocks_reach_every_deviation_and_no_mean(book):
    shocked, plain = book.changed(SHOCKS), book.changed({"parameter_uncertainty": "no"})

    def shocked_sds(sd, mean):
        return pytest.approx(np.sqrt(GROWTH * (sd**2 + mean**2) - mean**2), nan_ok=True)

    rbns = plain.require("rbns")
    assert shocked.require("rbns").sd == shocked_sds(rbns.sd, rbns.mean)
    assert shocked.require("total").mean == plain.require("total").mean
    assert shocked.triangle.sd == shocked_sds(plain.triangle.sd, plain.triangle.mean)
    for split in (
        breakdowns.by_claim,
        lambda book: book.add_up(breakdowns.by_origin),
        lambda book: book.add_up(breakdowns.by_type),
    ):
        sd, mean = split(plain)[["sd", "mean"]].to_numpy(float).T
        assert split(shocked)["sd"].to_numpy() == shocked_sds(sd, mean)
    last = len(shocked.triangle.origins)
    origin_sd = breakdowns.by_origin(shocked.segments[0])["sd"].iloc[-1]
    assert np.nansum(shocked.triangle.covariances(last)) == pytest.approx(origin_sd**2, rel=1e-4)


def test_paths_agree_with_the_formulas_and_parts_share_the_shock(book):
    shocked = book.changed(SHOCKS)
    rbns, ibnr, total = (shocked.require(name) for name in ("rbns", "ibnr", "total"))
    paths = total.simulate(20_000)
    assert paths.mean() == pytest.approx(total.mean, rel=0.005)
    assert paths.std() == pytest.approx(total.sd, rel=0.025)
    assert np.quantile(paths, 0.95) == pytest.approx(total.value_at_risk(0.95), rel=0.01)
    shared = np.cov(rbns.simulate(20_000), ibnr.simulate(20_000))[0, 1]
    assert shared == pytest.approx((GROWTH - 1) * rbns.mean * ibnr.mean, rel=0.1)


def test_estimation_error_is_near_that_of_many_refits(book):
    drawn = book.changed(
        {"parameter_uncertainty": "yes", "method": "moments", "parameter_draws": 80}
    )
    for name in ("rbns", "unpaid"):
        assert book.require(name).parameter_sd == pytest.approx(
            drawn.require(name).parameter_sd, rel=0.3
        )


def test_a_saved_model_keeps_its_range(book):
    reloaded = value_book(book.claims, read_parameters(tables.fit(book).frame))
    assert book.segments[0].shocks.systemic > 0.04
    for name, part in book.parts.items():
        assert reloaded.require(name).risk_capital == pytest.approx(part.risk_capital, rel=1e-6)


def test_a_model_given_in_full_has_process_risk_alone_and_says_so():
    paper = value_book(*examples.paper())
    assert paper.require("rbns").sd == paper.require("rbns").process_sd
    assert "but not error in the fitted parameters or error in the model" in tables.range_covers(
        paper
    )


def test_a_book_that_has_surprised_before_gets_a_larger_shock(fitted):
    claims = fitted.claims
    jump = np.where(claims.settlement_date > np.datetime64("2023-12-31"), 2.0, 1.0)
    surprised = value_book(replace(claims, indemnity=claims.indemnity * jump), fitted.given)
    assert fitted.segments[0].shocks.systemic < range_fit(fitted.segments[0].calibration).prior
    assert (
        surprised.segments[0].shocks.systemic > range_fit(surprised.segments[0].calibration).prior
    )


def test_nothing_after_the_valuation_date_reaches_the_range(book):
    day = {
        "valuation_date": book.parameters["valuation_date"].replace(
            year=book.parameters["valuation_date"].year - 1
        )
    }
    cut = value_book(book.claims.as_of(day["valuation_date"]), book.given | day)
    assert vars(book.changed(day).segments[0].shocks) == pytest.approx(vars(cut.segments[0].shocks))


def test_a_scenario_keeps_the_range_of_the_base(fitted):
    slower = under_scenario(fitted, {"settlement.scale_by": 2.0})
    assert slower.segments[0].shocks == fitted.segments[0].shocks
    assert under_scenario(fitted, {"systemic_cov": 0.3}).segments[0].shocks.systemic == 0.3
    assert not under_scenario(fitted, {"parameter_uncertainty": "no"}).segments[0].shocks


def test_the_split_adds_up_and_the_past_outcomes_are_what_settled(fitted):
    split = tables.variance_split(fitted).frame
    squares = split[["process_sd", "estimation_sd", "systemic_sd"]] ** 2
    assert squares.sum(axis=1).to_numpy() == pytest.approx(split["sd"].to_numpy() ** 2)
    claims, outcomes = fitted.claims, records.run(fitted)["past_outcomes"]
    assert len(outcomes) == 3
    for each in outcomes:
        day = np.datetime64(each["date"])
        since = (claims.report_date <= day) & (claims.settlement_date > day)
        assert each["actual"] == pytest.approx((claims.indemnity + claims.expense)[since].sum())
