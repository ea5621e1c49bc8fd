import math
from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from pytest import approx

from atrp_xl.examples.generator import generate_claims
from atrp_xl.review.review import review
from atrp_xl.studies import reinsurance
from atrp_xl.studies.accident_years import accident_years
from atrp_xl.studies.scenarios import under_scenario
from atrp_xl.valuation.portfolio import value_book
from tests import plain
from tests.books import END, TRUTH, generated, open_for, random_model

COMPOUND_POISSON = {
    "valuation_date": END, "unexpired_years": 1.0, "occurrence.rate": 300.0,
    "indemnity.inflation": 0.0, "indemnity.kappa": 0.0, "indemnity.p_zero": 0.0,
    "indemnity.mu1": 9.0, "indemnity.sigma1": 1.5, "settlement.family": "exponential",
    "settlement.c": 1.0, "reporting.family": "exponential", "reporting.c": 0.5,
}  # fmt: skip
VIEWS = ("gross", "ceded", "net")
TERMS = {"reinsurance.retention": 2e4, "reinsurance.limit": 3e4, "reinsurance.quota_share": 0.25,
         "policy_limit": 8e4, "discount": 0.04}  # fmt: skip
LAYER = {"reinsurance.retention": 2e4, "reinsurance.limit": 3e4, "view": "ceded"}


@pytest.mark.parametrize("seed", range(6))
def test_open_claims_agree_with_plain_quadrature(seed):
    model = random_model(seed)
    typical = plain.size_moment(model, "indemnity", 1) * plain.scale(model, "indemnity", 3, 2)
    model |= {"reinsurance.retention": 3 * typical,
              "reinsurance.limit": (0.1, 4)[seed % 2] * typical,
              "policy_limit": 12 * typical, "reinsurance.quota_share": 0.3 * (seed > 2),
              "view": ("ceded", "net", "ceded", "gross")[seed % 4]}  # fmt: skip
    paid = typical * np.array([[0, 0], [1, 0.2], [3.05, 0]])
    claims = open_for([30, 400, 1500], indemnity=paid[:, 0], expense=paid[:, 1])
    block = value_book(claims, model).segments[0].open_claims
    expected = np.array(
        [plain.sliced_claim(model, *each) for each in zip(block.ages, paid, strict=True)]
    )
    assert block.values.mean[block.profile_of] == approx(expected[:, 0], rel=1e-5)
    assert block.values.square[block.profile_of] == approx(expected[:, 1], rel=1e-5)


@pytest.mark.parametrize("discount", [0.0, 0.05])
def test_future_claims_agree_with_plain_quadrature(discount):
    model = {k: v for k, v in TRUTH.items() if k != "reporting.b"} | LAYER
    model |= {"reporting.family": "exponential", "indemnity.discount": discount}
    scale, (lags, weights) = TRUTH["reporting.c"], np.polynomial.laguerre.laggauss(6)
    # Whenever it occurred, an unreported claim has an exponential time still to wait.
    mean = weights @ [plain.sliced_claim(model, 0.0, start=scale * lag)[0] for lag in lags]
    count = TRUTH["occurrence.rate"] * scale * -math.expm1(-10 / scale)
    assert value_book(None, model).require("ibnr").mean == approx(count * mean, rel=1e-5)


def test_a_compound_poisson_layer_agrees_with_gemact_and_aggregate():
    terms = {"reinsurance.retention": 1e5, "reinsurance.limit": 4e5, "view": "ceded"}
    part = value_book(None, COMPOUND_POISSON | terms).require("upr")
    assert (part.mean, part.sd) == approx((1_470_652.1117, 579_512.8517), rel=1e-8)  # GEMAct's
    assert part.distribution.method == "exact"
    for peers in ((2_505_176, 3_231_494), (2_505_175, 3_231_475)):
        assert (part.value_at_risk(0.95), part.value_at_risk(0.995)) == approx(peers, rel=5e-5)


def test_a_layer_of_few_claims_has_steps_and_is_simulated():
    terms = {"reinsurance.retention": 1e5, "reinsurance.limit": 1e5, "occurrence.rate": 20.0}
    book = value_book(None, COMPOUND_POISSON | terms | {"view": "ceded"})
    assert book.require("upr").value_at_risk(0.95) == approx(200_000)  # as both peers have it
    assert any("simulated, not exact" in text for text in review(book))


def test_a_part_paid_claim_has_its_own_distribution_in_the_layer():
    model = COMPOUND_POISSON | LAYER | {"method": "simulation"}
    book = value_book(open_for([100], indemnity=[25_000]), model)
    whole = np.exp(9 + 1.5 * np.random.default_rng(0).standard_normal(400_000))
    expected, paths = plain.in_view(model, whole, 25_000)[0], book.require("rbns").simulate(100_000)
    assert paths.max() == approx(25_000)
    for amount in (1, 5_000, 15_000, 24_999):
        assert np.mean(paths > amount) == approx(np.mean(expected > amount), abs=0.005)


CASES = {
    "flat": {},
    "curve": {"discount_curve.1": 0.01, "discount_curve.9": 0.06, "inflation_shock": 0.02},
    "copula": {"copula.theta": 8.0, "expense.mu1": 3.5},
    "renewals": {"occurrence.renewal": "gamma", "occurrence.renewal_shape": 3.0},
    "trend": {"settlement.trend_gamma": 1.1},
    "window": {"settled_until": date(2023, 6, 30)},
    "types": {
        "by_type": "yes",
        "indemnity.effect[a]": 0.5,
        "occurrence.mix[a]": 0.3,
        "occurrence.mix[b]": 0.7,
    },
    "range": {"systemic_cov": 0.1, "estimation_cov": 0.05},
}


def part_paid(seed=0):
    claims = generate_claims(TRUTH | {"occurrence.rate": 40.0}, seed).as_of(END)
    claims, random = claims.where(claims.is_open), np.random.default_rng(seed)
    paid = random.lognormal([9, 7], 1, (len(claims), 2)) * (random.random((len(claims), 2)) < 0.5)
    limits = random.choice([4e4, 1e5, np.nan], len(claims))
    return replace(claims, indemnity=paid[:, 0], expense=paid[:, 1], policy_limit=limits)


@pytest.mark.parametrize("case", CASES)
def test_ceded_and_net_add_up_to_gross_and_paths_bear_out_the_moments(case):
    model = (
        TRUTH | TERMS | {"occurrence.rate": 40.0, "reinsurance.retention.2020": 1e4} | CASES[case]
    )
    books = [
        value_book(part_paid(), model | {"view": view, "simulations": 20_000}) for view in VIEWS
    ]
    for name in ("rbns", "ibnr", "upr"):
        gross, ceded, net = parts = [each.require(name) for each in books]
        for figure in ("indemnity_mean", "expense_mean", "nominal_mean", "cash_flows"):
            both = getattr(ceded, figure) + getattr(net, figure)
            assert both == approx(getattr(gross, figure), rel=1e-9, abs=1e-6)
        paths = [each.simulate(20_000) for each in parts]
        assert paths[1] + paths[2] == approx(paths[0], rel=1e-9)
        for part, sample in zip(parts, paths, strict=True):
            plain.assert_sample_agrees(sample, part.mean, part.sd)
            assert part.cash_flows.sum() == approx(part.nominal_mean, rel=1e-5)
    assert np.nansum(books[1].triangle.mean) == approx(books[1].require("rbns").mean, rel=1e-5)


def test_a_copula_reaches_the_deviation_of_a_sliced_claim():
    model = TRUTH | {
        "copula.theta": 12.0,
        "expense.mu1": 3.0,
        "policy_limit": 5e3,
        "indemnity.mu1": 4.0,
    }
    part = value_book(open_for([700]), model).require("rbns")
    assert part.simulate(1_000_000).std() == approx(part.sd, rel=0.004)


def test_the_exact_layer_agrees_with_its_paths():
    part = value_book(part_paid(), TRUTH | LAYER | {"discount": 0.04}).require("total")
    assert part.distribution.method == "exact"
    paths = part.simulate(60_000)
    for level in (0.05, 0.6, 0.99):
        error = math.sqrt(level * (1 - level) / len(paths))
        assert np.mean(paths <= part.value_at_risk(level)) == approx(level, abs=4 * error)


def test_future_payments_fall_when_a_plain_simulation_has_them():
    model = TRUTH | {"policy_limit": 1e4, "expense.p_zero": 1.0, "occurrence.rate": 60.0}
    plainly = model | {"expense.weight1": 1.0}
    _, occurred, _, settled, _, nominal = plain.future_claims(plainly, 3000)
    late = occurred < 0
    expected = np.bincount(settled[late].astype(int), np.minimum(nominal[late], 1e4)) / 3000
    assert value_book(None, model).require("ibnr").cash_flows[:4] == approx(expected[:4], rel=0.03)


def test_each_accident_year_has_its_own_layer():
    claims, wide = part_paid(), LAYER | {"reinsurance.retention": 5e3, "method": "moments"}
    usual, lower, mixed = (
        accident_years(value_book(claims, TRUTH | each)).set_index("year")[["paid", "rbns", "ibnr"]]
        for each in (LAYER, wide, LAYER | {"reinsurance.retention.2019": 5e3})
    )
    usual.loc[2019] = lower.loc[2019]
    assert mixed.to_numpy() == approx(usual.to_numpy(), rel=2e-4, abs=0.5)


def test_future_claims_take_the_limits_of_recent_ones():
    claims = open_for([10, 20, 30, 40, 3000])
    claims = replace(claims, policy_limit=np.array([1e4, 5e4, 5e4, np.nan, 10.0]))
    means = [value_book(None, TRUTH | each).require("ibnr").mean
             for each in ({"policy_limit": 1e4}, {"policy_limit": 5e4}, {})]  # fmt: skip
    ibnr = value_book(claims, TRUTH).require("ibnr")
    assert ibnr.mean == approx(np.average(means, weights=[1, 2, 1]), rel=1e-5)


def test_the_chance_of_reaching_the_layer_is_the_sizes_own():
    claims = open_for([10, 20, 30], indemnity=[0, 21_000, 0])
    claims = replace(claims, policy_limit=np.array([np.nan, np.nan, 15_000]))
    found = reinsurance.claims_near_layer(value_book(claims, COMPOUND_POISSON | LAYER))
    assert list(found["claim_id"]) == ["c1", "c0"]
    beyond = math.erfc((math.log(2e4) - 9) / 1.5 / math.sqrt(2)) / 2
    assert list(found["chance"]) == approx([1, beyond], rel=1e-3)


def test_a_scenario_that_lifts_the_limit_keeps_the_censored_fit():
    claims, quick = (
        generated(),
        {"valuation_date": END, "method": "moments", "parameter_uncertainty": "no"},
    )
    capped = replace(claims, indemnity=np.minimum(claims.indemnity, 3e4))
    lifted = under_scenario(
        value_book(capped, quick | {"policy_limit": 3e4}), {"policy_limit": "none"}
    )
    true = value_book(claims, quick).require("rbns").indemnity_mean
    assert lifted.require("rbns").indemnity_mean == approx(true, rel=0.1)
    assert value_book(capped, quick).require("rbns").indemnity_mean < 0.8 * true
    both = {
        "policy_limit": "none",
        "indemnity.inflation": lifted.parameters["indemnity.inflation"] + 1e-4,
    }
    again = under_scenario(value_book(capped, quick | {"policy_limit": 3e4}), both)
    assert again.require("rbns").mean == approx(lifted.require("rbns").mean, rel=0.01)
