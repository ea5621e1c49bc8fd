from datetime import date

import numpy as np
import pytest
from pytest import approx

from atrp_xl.examples.histories import HistorySettings, generate_history
from atrp_xl.listing.sources import read_claims
from atrp_xl.report import sheets, tables
from atrp_xl.studies import breakdowns
from atrp_xl.studies.backtest import backtest
from atrp_xl.valuation.portfolio import value_book

GIVEN = {"settlement.family": "gamma", "reporting.family": "exponential", "discount": 0.03,
         "column.selected_reserve": "Actuary", "simulations": 4000}  # fmt: skip


@pytest.fixture(scope="module", params=["development", "settlement"])
def judged(request):
    """The books with and without three selections, which stand on every row of their claims."""
    runs = generate_history(HistorySettings(claims=900, size_sigma=0.8), seed=1).loss_runs
    last = runs[(runs["evaluation_date"] == "2024-12-31") & runs["settlement_date"].isna()]
    chosen = dict(zip(last.nlargest(3, "indemnity")["claim_id"], (4e5, 0.0, 1234.0), strict=True))
    given = GIVEN | {"claim_model": request.param}
    claims = read_claims(runs.assign(Actuary=runs["claim_id"].map(chosen)), given)
    plain = {k: v for k, v in given.items() if not k.startswith("column.")}
    return value_book(claims, given), value_book(read_claims(runs), plain), chosen


def test_a_selected_reserve_replaces_that_claims_mean_and_no_other(judged):
    book, plain, chosen = judged
    ours, models = (breakdowns.by_claim(x).set_index("claim_id")["outstanding"] for x in judged[:2])
    assert ours.to_dict() == approx(models.to_dict() | chosen)
    effect = sum(chosen.values()) - models[list(chosen)].sum()
    rbns = book.require("rbns")
    assert rbns.nominal_mean == approx(plain.require("rbns").nominal_mean + effect)
    assert rbns.cash_flows.sum() == approx(rbns.nominal_mean, rel=1e-6)
    assert np.nansum(book.triangle.mean) == approx(rbns.mean, rel=1e-6)
    assert book.require("ibnr").mean == approx(plain.require("ibnr").mean)
    listed = tables.selected_claims(book).frame
    assert set(listed["claim_id"]) == set(chosen) and listed["effect"].sum() == approx(effect)
    assert listed["effect_on_mean"].sum() == approx(rbns.mean - plain.require("rbns").mean)


def test_the_distribution_and_the_paths_follow_it(judged):
    rbns = judged[0].changed({"parameter_uncertainty": "no"}).require("rbns")
    paths = rbns.simulate(40_000)
    assert paths.mean() == approx(rbns.mean, abs=4 * rbns.sd / 200)
    assert np.quantile(paths, 0.95) == approx(rbns.value_at_risk(0.95), rel=0.01)


def test_an_inflation_shock_moves_it_but_a_backtest_ignores_it(judged):
    book, plain, _ = judged
    shocked = tables.selected_claims(book.changed({"inflation_shock": 0.02})).frame
    assert 4.04e5 < shocked["outstanding"].max() < 4.6e5 and shocked["selected"].max() == 4e5
    ours, models = (backtest(x, [date(2023, 12, 31)]).outcomes["expected"] for x in (book, plain))
    assert list(ours) == approx(list(models))


def test_the_report_lists_the_claims(judged):
    made = {sheet.name: sheet for sheet in sheets.run_sheets(judged[0])}
    assert made["Claims to review"].panels[0].title == "Claims with a selected reserve"
    assert "a selected reserve on 3 claims" in tables.key_assumptions(judged[0])["basis"].cells[-1]
