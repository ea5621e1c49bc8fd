"""Selected ultimates, handling expenses and the audit trail."""

import csv
import json
from dataclasses import replace
from datetime import date
from functools import cache

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from atrp_xl.cli import main
from atrp_xl.errors import InputError
from atrp_xl.examples import LIABILITY
from atrp_xl.examples.histories import generate_history
from atrp_xl.listing.parameter_tables import read_parameters
from atrp_xl.listing.sources import read_claims
from atrp_xl.report.named_tables import table_maker
from atrp_xl.review.review import review
from atrp_xl.studies.audit import audit_trail
from atrp_xl.studies.backtest import backtest
from atrp_xl.studies.handling import handling_expenses
from atrp_xl.studies.selections import booked_years, ledger_entries
from atrp_xl.valuation.portfolio import value_book
from tests.books import END, TRUTH, generated, open_for

PLAIN = {"method": "moments", "parameter_uncertainty": "no"}
YEAR_END, QUARTER_END = date(2023, 12, 31), date(2024, 3, 31)


@cache
def runs():
    found = generate_history(replace(LIABILITY, claims=700, years=5, evaluations_a_year=4), 1)
    return found.loss_runs.assign(segment=found.loss_runs["claim_type"])


@cache
def history():
    return read_claims(runs(), {"by_segment": "yes"})


def book(typed=None, claims=None):
    day = {"valuation_date": YEAR_END, "year_end_month": 12} if claims is None else {}
    return value_book(claims or history(), read_parameters(PLAIN | day | (typed or {})))


def years(valued):
    return booked_years(valued).set_index("year")


def ladder_ultimates():
    """The incurred chain ladder at the year end, from the loss runs alone."""
    rows = runs().assign(day=pd.to_datetime(runs()["evaluation_date"]))
    rows["incurred"] = rows[["indemnity", "expense", "case_reserve"]].sum(axis=1)
    rows["year"] = pd.to_datetime(rows["occurrence_date"]).dt.year
    ends = range(2020, 2024)
    latest = [rows[rows["day"].dt.year <= end].sort_values("day") for end in ends]
    totals = [x.groupby("claim_id").last().groupby("year")["incurred"].sum() for x in latest]
    cell = {
        (year, end - year): x[year] for end, x in zip(ends, totals, strict=True) for year in x.index
    }
    found = {year: cell[year, 2023 - year] for year in ends}
    for age in range(3):
        known = range(2020, 2023 - age)
        factor = sum(cell[y, age + 1] for y in known) / sum(cell[y, age] for y in known)
        found |= {y: found[y] * factor for y in ends if 2023 - y <= age}
    return found


@pytest.mark.parametrize("model", ["development", "settlement"])
def test_a_ladder_weights_and_an_amount_become_the_ultimates(model):
    own, ladder = years(book({"claim_model": model}))["ultimate"], ladder_ultimates()
    chosen = {
        "select.2021": "Incurred chain ladder",
        "select.2022": "60% model + 40% incurred_chain_ladder",
        "select.2023": 2 * own[2023],
    }
    found = years(book({"claim_model": model} | chosen))
    expected = [own[2020], ladder[2021], 0.6 * own[2022] + 0.4 * ladder[2022], 2 * own[2023]]
    assert found["ultimate"].tolist() == approx(expected, rel=1e-8)
    assert found["model_ultimate"].tolist() == approx(own.tolist())


def test_bornhuetter_ferguson_needs_only_its_own_years_premium():
    typed = {"select.2023": "BF", "expected_loss_ratio.2023": "80%", "exposure.2023": 5e6}
    found = years(book(typed)).loc[2023]
    latest = found["paid"] + found["case_reserve"]
    expected = latest + 0.8 * 5e6 * (1 - latest / ladder_ultimates()[2023])
    assert found["ultimate"] == approx(expected)


def test_selecting_the_model_moves_nothing():
    plain, chosen = book(), book({"select": "model", "select.2022": "100% model"})
    assert (chosen.headline.mean, chosen.headline.sd) == (plain.headline.mean, plain.headline.sd)


CHOICES = [
    "model",
    "paid_chain_ladder",
    "incurred_chain_ladder",
    "30% model + 70% paid_chain_ladder",
]


@settings(max_examples=12)
@given(
    usual=st.sampled_from(CHOICES),
    own=st.sampled_from([*CHOICES, 9e6]),
    model=st.sampled_from(["development", "settlement"]),
    day=st.sampled_from([YEAR_END, QUARTER_END]),
    is_split=st.booleans(),
    rates=st.sampled_from(
        [{"discount": 0.04}, {"discount_curve.1": 0.01, "discount_curve.9": 0.05}]
    ),
    terms=st.sampled_from([{}, {"reinsurance.retention": 5e4}, {"policy_limit": 1e6}]),
)
def test_every_table_ties_under_any_selection(usual, own, model, day, is_split, rates, terms):
    typed = {"select": usual, "select.2023" + "@Injury" * is_split: own, "claim_model": model}
    typed |= {"valuation_date": day, "by_segment": is_split, "reinsurance.quota_share": 0.2}
    gross = book(typed | rates | terms)
    for view in ("gross", "ceded", "net"):
        seen = gross.seen_as(view)
        found, part = years(seen), seen.headline
        assert (found["ultimate"] - found["paid"]).sum() == approx(part.nominal_mean)
        assert part.cash_flows.sum() == approx(part.nominal_mean)
        assert found["present_value"].sum() == approx(part.mean)
        assert np.nansum(seen.triangle.nominal) == approx(found["rbns"].sum(), rel=1e-4)
    rows = ledger_entries(gross).set_index(["view", "segment", "year"]).sort_index()
    for name in ("paid", "outstanding", "present_value"):
        shares = rows.loc["ceded", name] + rows.loc["net", name]
        assert shares.tolist() == approx(rows.loc["gross", name].tolist(), rel=1e-5, abs=0.01)
    if own == 9e6:
        assert rows.loc[("gross", "Injury" * is_split, 2023), "ultimate"] == approx(own)
    assert audit_trail(gross)["effect"].sum() == approx(gross.headline.mean)


@pytest.mark.parametrize("model", ["development", "settlement"])
def test_the_distribution_and_the_paths_follow_and_unearned_risk_does_not(model):
    plain = book({"claim_model": model, "method": "auto"})
    doubled = {f"select.{y}": x.ultimate + x.rbns + x.ibnr for y, x in years(plain).iterrows()}
    chosen = book({"claim_model": model, "method": "auto"} | doubled)
    assert chosen.require("upr").mean == plain.require("upr").mean
    ours, models = chosen.headline, plain.headline
    assert (ours.sd, ours.value_at_risk(0.9)) == approx(
        (2 * models.sd, 2 * models.value_at_risk(0.9)), rel=2e-3
    )
    ibnr = chosen.require("ibnr")
    assert ibnr.simulate(40_000).mean() == approx(ibnr.mean, abs=4 * ibnr.sd / 200)


def test_a_stress_moves_a_selected_amount_and_a_backtest_ignores_it():
    chosen = book({"select": "incurred_chain_ladder", "select.2023": 9e6})
    assert chosen.changed({"inflation_shock": 0.02}).headline.mean > 1.01 * chosen.headline.mean
    found, plain = (backtest(each, [date(2022, 12, 31)]).outcomes for each in (chosen, book()))
    assert found["expected"].tolist() == plain["expected"].tolist()


def test_one_segments_assumptions_leave_the_other_exactly_as_it_was():
    own = {
        "development.tail": 1.2,
        "select.2023": 9e6,
        "reinsurance.retention": 4e4,
        "ulae_ratio": 0.1,
    }
    changed = book({"by_segment": "yes"} | {f"{name}@Injury": x for name, x in own.items()})
    before, after = (x.members["Damage"].headline for x in (book({"by_segment": "yes"}), changed))
    assert (after.mean, after.sd) == (before.mean, before.sd)


@pytest.mark.parametrize(
    ("typed", "cause"),
    [
        ({"select.2021": 5}, "is below the .* already paid"),
        ({"select.2021": "60% model + 30% bf"}, "add up to 90%"),
        ({"select.2021": "mack"}, "not an amount, nor one of"),
        ({"select": 5e6}, "use select.YEAR"),
        ({"select.2031": "model"}, "years end in 2020 to 2023"),
        ({"select.2023": "bf"}, "needs expected_loss_ratio and exposure"),
        ({"select.2023": 9e6, "by_segment": "yes"}, "write select.2023@SEGMENT"),
        ({"select@Marine": "model", "by_segment": "yes"}, '"Damage" and "Injury"'),
        ({"select": "paid_chain_ladder", "horizon": "triangle"}, "needs the full reserve"),
        ({"select.2023": 1e12, "policy_limit": 1e6}, "beyond the policy limits"),
    ],
)
def test_what_cannot_be_booked_says_why(typed, cause):
    with pytest.raises(InputError, match=cause):
        book(typed).headline.mean  # noqa: B018


def test_one_loss_run_has_no_incurred_ladder():
    with pytest.raises(InputError, match=r"incurred_chain_ladder cannot be selected.*evaluations"):
        book(TRUTH | {"select": "incurred_chain_ladder"}, generated()).headline.mean  # noqa: B018


def test_a_year_with_no_claim_left_holds_bulk_ibnr_and_no_other_year_moves():
    quick = TRUTH | {"settlement.c": 0.1}
    claims = generated(quick)
    plain = years(book(quick, claims))
    assert plain.at[2011, "open_count"] == 0
    chosen = book(quick | {"select.2011": plain.at[2011, "paid"] + 50_000}, claims)
    found = years(chosen)
    assert (found.at[2011, "rbns"], found.at[2011, "ibnr"]) == approx((0, 50_000))
    assert found["ultimate"][1:].tolist() == approx(plain["ultimate"][1:].tolist(), rel=1e-9)
    assert chosen.headline.sd < 1.1 * book(quick, claims).headline.sd


def test_a_method_below_what_is_paid_is_held_there_with_a_warning():
    chosen = book({"select.2020": "paid_chain_ladder", "ladder.paid_tail": 0.9})
    assert years(chosen).at[2020, "ultimate"] == approx(years(chosen).at[2020, "paid"])
    assert "selection_below_paid" in [each.code for each in review(chosen)]


def test_a_claims_own_reserve_stands_in_a_selected_year():
    claims = replace(open_for([10, 20, 30]), selected_reserve=np.array([7000.0, np.nan, np.nan]))
    typed = {k: v for k, v in TRUTH.items() if not k.startswith(("occurrence", "reporting"))}
    typed["column.selected_reserve"] = "own"
    found = table_maker("claims")(book(typed | {"select.2020": 10_000}, claims))[
        "outstanding"
    ].cells
    assert (found[0], sum(found)) == approx((7000, 10_000))
    with pytest.raises(InputError, match="7,000 selected on its claims"):
        book(typed | {"select.2020": 6000}, claims).headline.mean  # noqa: B018


def test_handling_expenses_match_the_worked_answer():
    """CAS Exam 5, spring 2018, question 23: 15% of 40,000 of IBNR and of half of 210,000."""
    model = TRUTH | {"ulae_ratio": 0.15, "indemnity.p_zero": 1.0, "valuation_date": END}
    claims = open_for([100, 400])
    rbns, ibnr = (book(model, claims).require(name).nominal_mean for name in ("rbns", "ibnr"))
    model["expense.mu1"] += np.log(210_000 / rbns)
    model["occurrence.rate"] *= 40_000 / ibnr * rbns / 210_000
    valued = book(model | {"discount": 0.05}, claims)
    assert handling_expenses(valued).outstanding == approx(21_750)
    assert handling_expenses(valued).mean < 21_750
    assert handling_expenses(valued.changed({"view": "ceded"})) == (0, 0)


def test_the_audit_trail_has_each_judgement_its_reason_and_its_effect():
    tail = {"development.tail": 1.1, "reason[development.tail]": "A young book"}
    chosen = {"select.2023": 9e6, "reason[select.2023]": "A large loss", "discount": 0.03}
    means = [book(x).headline.mean for x in ({}, tail, tail | {"discount": 0.03}, tail | chosen)]
    trail = audit_trail(book(tail | chosen))
    assert trail["judgement"].tolist() == ["default", "development.tail", "discount", "select.2023"]
    assert trail["reason"].tolist() == ["", "A young book", "", "A large loss"]
    assert trail["effect"].cumsum().tolist() == approx(means)


def command(capsys, *arguments):
    assert main([*map(str, arguments), "--set", "method=moments", "--json"]) == 0
    return json.loads(capsys.readouterr().out)


@pytest.mark.parametrize("ending", ["xlsx", "json"])
def test_a_signed_report_gives_its_figures_again_or_says_that_the_claims_differ(
    tmp_path, capsys, ending
):
    listing, report = tmp_path / "claims.csv", tmp_path / f"signed.{ending}"
    runs().to_csv(listing, index=False)
    typed = [
        "by_segment=yes",
        f"valuation_date={YEAR_END}",
        "select.2023@Injury=9e6",
        "ulae_ratio=5%",
    ]
    signed = command(capsys, "run", listing, *(f"--set={each}" for each in typed), "--out", report)
    again = command(capsys, "run", listing, "--model", report)
    assert again["reserve"]["mean"] == approx(signed["reserve"]["mean"], rel=1e-9)
    assert again["ulae"] == approx(signed["ulae"]) and "claims differ" not in str(again["warnings"])
    runs()[1:].to_csv(listing, index=False)
    assert "claims differ" in str(command(capsys, "run", listing, "--model", report)["warnings"])


def test_the_ledgers_file_has_every_segment_year_and_view_and_keeps_text_as_text(tmp_path, capsys):
    listing, out = tmp_path / "claims.csv", tmp_path / "booking.csv"
    runs().replace({"segment": {"Injury": "=1+1"}}).to_csv(listing, index=False)
    typed = ["--set=by_segment=yes", "--set=reinsurance.quota_share=25%"]
    command(capsys, "run", listing, *typed, "--table", "booking", "--out", out)
    rows = list(csv.DictReader(out.read_text().splitlines()))
    assert len({(x["segment"], x["year"], x["view"]) for x in rows}) == len(rows) == 2 * 5 * 3
    assert {x["segment"] for x in rows} == {"'=1+1", "Damage"}
    ceded = sum(float(x["present_value"]) for x in rows if x["view"] == "ceded")
    assert ceded == approx(command(capsys, "run", listing, *typed)["reserve"]["mean"] / 4)
