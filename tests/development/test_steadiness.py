"""A small or irrelevant change to a history moves its reserve by little."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from atrp_xl.examples.histories import HistorySettings, generate_history
from atrp_xl.listing.sources import read_claims
from atrp_xl.review.review import review
from atrp_xl.studies import breakdowns
from atrp_xl.valuation.portfolio import value_book
from atrp_xl.valuation.ranges import range_fit

QUICK = {"method": "moments", "parameter_uncertainty": "no"}
MONEY = ["indemnity", "case_reserve"]


@cache
def book(seed=1, **more):
    return generate_history(HistorySettings(**more), seed)


def base():
    return book(claims=6000, size_sigma=1.0).loss_runs.copy()


def short_tail():
    return book(2, claims=12000, evaluations_a_year=4, size_sigma=0.8, years_to_close=0.7,
                years_to_report=0.1, paid_as_you_go=0.5).loss_runs  # fmt: skip


def valued(runs, **changes):
    return value_book(read_claims(runs), QUICK | changes)


def mean(runs, part="rbns", **changes):
    return valued(runs, **changes).require(part).mean


def is_latest(runs):
    return runs["evaluation_date"] == runs["evaluation_date"].max()


def rounded(runs, _):
    return runs.assign(**runs[MONEY].round(-1))


def with_token_reserves(runs, _):
    is_nil = runs["settlement_date"].isna() & (runs["case_reserve"] == 0)
    return runs.assign(case_reserve=runs["case_reserve"].mask(is_nil & is_latest(runs), 1.0))


def without_a_few_small_claims(runs, random):
    sizes = runs[MONEY].sum(axis=1).groupby(runs["claim_id"]).max()
    dropped = random.choice(sizes.index[sizes < sizes.quantile(0.25)], 5, replace=False)
    return runs[~runs["claim_id"].isin(dropped)]


@settings(max_examples=6)
@given(st.integers(0, 999), st.sampled_from([4, 9]), st.sampled_from([0.1, 0.9]))
def test_a_small_change_moves_the_reserve_and_its_errors_by_little(seed, years, as_you_go):
    runs = book(seed, claims=300 * years, years=years, paid_as_you_go=as_you_go).loss_runs.copy()
    runs.loc[runs["claim_id"].str.endswith("0"), "case_reserve"] = 0.0

    def figures(runs):
        reserve = valued(runs, **{"settlement.family": "gamma", "reporting.family": "gamma"})
        rbns, error = (
            reserve.require("rbns"),
            range_fit(reserve.segments[0].calibration).estimation[0],
        )
        return [rbns.mean, reserve.headline.mean, rbns.cash_flows[0], rbns.sd, error]

    expected = approx(figures(runs), rel=0.02)
    for change in (rounded, with_token_reserves, without_a_few_small_claims):
        assert figures(change(runs, np.random.default_rng(seed))) == expected, change


def test_placeholder_reserves():
    runs = base()
    runs.loc[runs["claim_id"].str[1:].astype(int) % 20 == 0, "case_reserve"] = 0.0
    assert mean(with_token_reserves(runs, None)) == approx(mean(runs), rel=1e-3)


@pytest.mark.parametrize("has_types", [True, False])
@pytest.mark.parametrize(("claims", "years"), [(1500, 2), (20000, 9)])
def test_small_claims_join(has_types, claims, years):
    new = book(2, claims=claims, years=years, size_sigma=0.5, years_to_close=1.5,
               years_to_report=0.05)  # fmt: skip
    small = new.loss_runs.assign(claim_id="G" + new.loss_runs["claim_id"], claim_type="Glass")
    small[MONEY] *= 0.02
    both = pd.concat([base().assign(claim_type="Injury"), small], ignore_index=True)
    found = breakdowns.by_claim(valued(both if has_types else both.drop(columns="claim_type")))
    alone, theirs = mean(base()), 0.02 * new.reported["outstanding"].sum()
    assert found["mean"].sum() == approx(alone + theirs, rel=0.07)
    assert found["mean"][found["claim_id"].str[0] != "G"].sum() == approx(alone, rel=0.07)


@pytest.mark.parametrize("size", [1e7, 2e8])
@pytest.mark.parametrize(
    ("paid", "reserved"),
    [
        ([0, 0, 1, 1, 1, 1, 1, 1], [0.001, 0.3, 0, 0, 0, 0, 0, 0]),
        ([0, 0.1, 0.2, 0.4, 0.6, 0.8, 0.9, 0.999], [0.01, 0.2, 0.3, 0.3, 0.2, 0.2, 0.1, 0.001]),
        ([0.5, 0.999], [0.5, 0.001]),
    ],
    ids=["closed long ago", "old and all but paid", "young and all but paid"],
)
def test_one_giant_claim_leaves_the_others_and_ibnr_alone(size, paid, reserved):
    first = 2025 - len(paid)
    giant = pd.DataFrame({
        "claim_id": "giant",
        "evaluation_date": pd.date_range(f"{first}-12-31", periods=len(paid), freq="YE"),
        "occurrence_date": pd.Timestamp(first - 1, 6, 1),
        "report_date": pd.Timestamp(first, 6, 1),
        "settlement_date": [pd.NaT if x else pd.Timestamp(first + 2, 6, 1) for x in reserved],
        "indemnity": size * np.array(paid),
        "case_reserve": size * np.array(reserved),
    })  # fmt: skip
    before, after = valued(base()), valued(pd.concat([base(), giant], ignore_index=True))
    claims = breakdowns.by_claim(after).set_index("claim_id")["mean"]
    assert claims.drop("giant", errors="ignore").sum() == approx(mean(base()), rel=0.03)
    assert claims.get("giant", 0.0) == approx(size * reserved[-1], abs=1e4)
    assert after.require("ibnr").mean == approx(before.require("ibnr").mean, rel=0.03)
    assert any('"giant" is far larger' in text for text in review(after))


@pytest.mark.parametrize("filler", [0.0, 1.0])
def test_zero_filled_reserves(filler):
    filled, blank = base(), base()
    early = filled["evaluation_date"] < "2020"
    filled.loc[early, "case_reserve"], blank.loc[early, "case_reserve"] = filler, np.nan
    assert mean(filled) == approx(mean(blank))
    assert any("not to have been kept" in text for text in review(valued(filled)))


def test_ibnr_of_slow_costly_claims():
    found = actual = 0.0
    for seed in (1, 2, 3):
        quick = book(seed, claims=6000, size_sigma=0.8, years_to_report=0.1, years_to_close=1)
        slow = book(seed + 10, claims=2000, size_sigma=0.8, years_to_report=0.8)
        costly = slow.loss_runs.assign(**3 * slow.loss_runs[MONEY])
        runs = pd.concat(
            each.assign(claim_id=name + each["claim_id"], claim_type=name)
            for name, each in (("PD", quick.loss_runs), ("BI", costly))
        )
        found += mean(runs.reset_index(drop=True), "ibnr")
        actual += quick.unreported["outstanding"].sum() + 3 * slow.unreported["outstanding"].sum()
    assert found == approx(actual, rel=0.2)


@pytest.mark.parametrize("day", ["2024-03-31", "2024-06-30"])
def test_yearly_runs_and_one_quarter(day):
    full = short_tail().query("evaluation_date <= @day")
    few = full[(full["evaluation_date"].dt.month == 12) | is_latest(full)]
    found, twin = (valued(each).segments[0].claim_model.developed for each in (few, full))
    assert found.methods["ladder"].sum() == approx(twin.methods["ladder"].sum(), rel=0.03)
    assert found.unpaid.sum() == approx(twin.unpaid.sum(), rel=0.03)


@pytest.mark.parametrize("first", ["2017-12-31", "2021-12-31"])
def test_closed_claims_missing_at_the_start(first):
    twin = base().query("evaluation_date >= @first")
    closed = twin[twin["evaluation_date"] == first].dropna(subset="settlement_date")
    runs = twin[~twin["claim_id"].isin(closed["claim_id"])]
    exposure = {f"exposure.{year}": 1e7 for year in range(2016, 2026)}
    assert mean(runs) == approx(mean(twin), rel=0.04)
    for changes in ({}, exposure):
        assert mean(runs, "ibnr", **changes) == approx(mean(twin, "ibnr", **changes), rel=0.15)
    said = ["seems to lack" in str(review(valued(each))) for each in (runs, twin)]
    assert said == [True, False]
