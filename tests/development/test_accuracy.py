"""The development model against what was later paid."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from atrp_xl.examples.histories import HistorySettings, generate_history
from atrp_xl.listing.sources import read_claims
from atrp_xl.valuation.portfolio import value_book
from benchmarks import panel

# Sizes vary little, so that what is paid is close to its expected value.
STEADY = HistorySettings(claims=12_000, years=10, size_sigma=0.5, years_to_close=1.8)


def valued(claims, day):
    return value_book(claims, {"valuation_date": day, "method": "moments"})


@pytest.fixture(scope="module")
def public(shared):
    found = panel.backtests(("real", "earlier"))
    errors = found.drop(columns=["book", "day", "kind"]).abs()
    return dict(list(errors.groupby(found["kind"])))


def test_the_real_books_beat_the_ladders_and_their_ranges_hold(public):
    real, means = public["real"], public["real"].mean()
    assert means["rbns"] <= 0.19 and real["rbns"].max() < 0.5
    assert means["unpaid"] < means["unpaid_ladder"]
    assert means["next_year"] < means["next_year_ladder"]
    assert real["held"].sum() >= 6 and real["width"].max() < 4


def test_the_simulated_histories_beat_the_ladders(public):
    means = public["earlier"].mean()
    assert means["rbns"] <= 0.07 and means["next_year"] < means["next_year_ladder"]


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"strength": 1.6},
        {"strength": 0.4, "stair_stepping": True},
        {"paid_as_you_go": 0.95},
        {"reopening": 0.2},
        {"evaluations_a_year": 4, "closed_drop_out": True, "expense_share": 0.2},
        {"first_evaluation": 6},
    ],
    ids=str,
)
def test_a_steady_development_is_recovered(changes):
    history = generate_history(replace(STEADY, **changes), seed=1)
    reserve = valued(read_claims(history.loss_runs), history.valuation_date)
    rbns, actual = reserve.require("rbns"), history.reported.sum()
    assert reserve.parameters["claim_model"] == "development"
    assert rbns.nominal_mean == approx(actual["outstanding"], rel=0.08)
    assert rbns.cash_flows[0] == approx(actual["next_year"], rel=0.1)
    unreported = history.unreported["outstanding"].sum()
    assert reserve.require("ibnr").nominal_mean == approx(unreported, rel=0.2)


def test_the_generators_truth_is_what_a_claim_open_at_the_valuation_has_left():
    exact = replace(STEADY, claims=2_000, inflation=0.0, reopening=0.0, paid_as_you_go=0.0)
    history = generate_history(exact)
    claims = read_claims(history.loss_runs)
    truth = history.reported.loc[claims.claim_id]
    assert len(claims) + len(history.unreported) == exact.claims
    assert not truth["outstanding"][~claims.is_open].any()
    assert not claims.indemnity[claims.is_open].any()
    assert np.all((truth["next_year"] == 0) | (truth["next_year"] == truth["outstanding"]))


def test_dropping_closed_claims_from_later_loss_runs_changes_no_figure():
    small, means = replace(STEADY, claims=1_500, reopening=0.2), []
    for settings in (small, replace(small, closed_drop_out=True)):
        history = generate_history(settings)
        means.append(valued(read_claims(history.loss_runs), history.valuation_date).parts["total"])
    assert means[0].mean == approx(means[1].mean)
