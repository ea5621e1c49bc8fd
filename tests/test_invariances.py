"""What must not move a figure, under random combinations of settings."""

from dataclasses import replace
from datetime import date
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from atrp_xl.examples.generator import generate_claims
from atrp_xl.listing.parameter_tables import read_parameters
from atrp_xl.report import results
from atrp_xl.valuation.portfolio import value_book
from tests.books import END, TRUTH

TYPED = TRUTH | {
    "occurrence.rate": 70.0,
    "by_type": "yes",
    "occurrence.mix[quick]": 0.5,
    "occurrence.mix[slow]": 0.47,
    "occurrence.mix[rare]": 0.03,
    "settlement.c[quick]": 0.2,
    "settlement.a[slow]": 6.0,
    "settlement.c[slow]": 0.25,
    "indemnity.effect[slow]": 0.7,
}
SETTINGS = st.fixed_dictionaries(
    {"valuation_date": st.just(END), "method": st.just("moments")},
    optional={
        "by_type": st.just("yes"),
        "calibration": st.just("staged"),
        "rate_basis": st.just("annual"),
        "discount": st.just(0.04),
        "discount_curve.3": st.just(0.02),
        "inflation_shock": st.just(0.01),
        "settled_until": st.just(date(2023, 12, 31)),
        "reported_from": st.just(date(2014, 1, 1)),
        "copula.theta": st.just("fit"),
        "occurrence.trend": st.sampled_from(["constant", "power"]),
        "settlement.scale_by": st.just(1.3),
        "blank_amounts": st.just("unknown"),
    },
)
SEEDS = st.integers(0, 2)
quickly = settings(max_examples=8)


@cache
def run_off(seed):
    """The only written zeros of expense are on claims that settle after the valuation date."""
    claims = generate_claims(TYPED, seed)
    blank = (claims.expense == 0) & (claims.settlement_date <= np.datetime64(END))
    return replace(claims, expense=np.where(blank, np.nan, claims.expense))


@cache
def part_paid(seed):
    claims = run_off(seed).as_of(END)
    whole = run_off(seed).indemnity[: len(claims)]
    return replace(claims, indemnity=np.where(np.isnan(claims.indemnity), whole / 3, whole))


def figures(claims, parameters):
    parts = value_book(claims, parameters).parts
    return np.array([[parts[k].mean, parts[k].sd, parts[k].count] for k in ("rbns", "ibnr", "upr")])


def assert_same(first, second, rtol=1e-5):
    np.testing.assert_allclose(first, second, rtol=rtol)


@quickly
@given(SEEDS, SETTINGS, st.sampled_from([1.0, 1.2]))
def test_the_order_of_rows(seed, chosen, trend):
    claims = part_paid(seed)
    order = np.random.default_rng(seed).permutation(len(claims))

    shuffled = claims.where(order)
    chosen |= {"parameter_uncertainty": "yes", "parameter_draws": 3, "simulations": 30}
    chosen |= {"settlement.trend_gamma": trend}
    assert_same(figures(shuffled, chosen), figures(claims, chosen), 1e-3)
    paths = (value_book(each, chosen).require("rbns").simulate(9) for each in (claims, shuffled))
    assert_same(*paths, 1e-3)


@quickly
@given(SEEDS, SETTINGS, st.sampled_from([1e-3, 150.0]))
def test_the_unit_of_currency(seed, chosen, unit):
    claims = part_paid(seed)
    scaled = replace(claims, indemnity=claims.indemnity * unit, expense=claims.expense * unit)
    assert_same(figures(scaled, chosen) / [unit, unit, 1], figures(claims, chosen), 1e-4)


@quickly
@given(
    SEEDS,
    SETTINGS,
    st.fixed_dictionaries(
        {
            "grain": st.sampled_from(["quarter", "month", "year"]),
            "year_end_month": st.integers(1, 11),
            "origin": st.sampled_from(["occurrence", "report"]),
        },
        optional={"start_date": st.just(date(2016, 5, 1))},
    ),
)
def test_the_layout(seed, chosen, layout):
    assert_same(figures(part_paid(seed), chosen | layout), figures(part_paid(seed), chosen))


@quickly
@given(SEEDS, SETTINGS)
def test_rows_after_the_valuation_date(seed, chosen):
    assert_same(figures(run_off(seed), chosen), figures(run_off(seed).as_of(END), chosen))


@settings(max_examples=4)
@given(SEEDS, SETTINGS)
def test_pinning_any_parameter_at_its_fitted_value(seed, chosen):
    # A pin takes that parameter's error out of the default range, with a warning.
    claims, chosen = part_paid(seed), chosen | {"parameter_uncertainty": "no"}
    base, expected = value_book(claims, chosen), figures(claims, chosen)
    fitted = sorted(base.segments[0].calibration.fitted)
    mixture = [k for k in fitted if k.startswith(("expense.mu", "expense.sigma", "expense.weight"))]
    for names in (mixture, *([name] for name in fitted)):
        found = figures(claims, chosen | {name: base.parameters[name] for name in names})
        assert found == pytest.approx(expected, rel=1e-3), names


@quickly
@given(SEEDS, SETTINGS, st.sampled_from(["csv", "json"]))
def test_saving_and_reloading(tmp_path_factory, seed, chosen, suffix):
    claims, path = part_paid(seed), tmp_path_factory.mktemp("saved") / f"model.{suffix}"
    results.fit(value_book(claims, chosen)).write(path)
    saved = read_parameters(path)
    assert not value_book(claims, saved).segments[0].calibration.fitted
    assert_same(figures(claims, saved), figures(claims, chosen), 1e-12)
