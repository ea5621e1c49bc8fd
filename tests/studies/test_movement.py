import math
from datetime import date

import numpy as np
import pytest
from pytest import approx

from atrp_xl import InputError
from atrp_xl.examples.histories import GeneratedType, HistorySettings, generate_history
from atrp_xl.listing.sources import read_claims
from atrp_xl.studies.movement import movement
from atrp_xl.valuation.portfolio import value_book
from tests.books import END, TRUTH, generated, without

QUICK = {"method": "moments", "parameter_uncertainty": "no"}
FAMILIES = {"settlement.family": "gamma", "reporting.family": "exponential"}
BEFORE = date(2019, 12, 31)
KNOWN = TRUTH | QUICK | {"inflation_base_date": date(2021, 1, 1)}


def history(seed=0, **settings):
    return generate_history(HistorySettings(claims=1500, **settings), seed).loss_runs


@pytest.mark.parametrize("model", ["development", "settlement"])
@pytest.mark.parametrize("day", [date(2024, 9, 30), date(2022, 12, 31)])
def test_the_steps_lead_from_one_run_to_the_other(model, day):
    types = (GeneratedType("B", 0.7), GeneratedType("A", 0.3, 3.0))
    runs = history(evaluations_a_year=4, closed_drop_out=True, types=types)
    given = QUICK | FAMILIES | {"claim_model": model, "year_end_month": 12}
    given |= {"discount_curve.1": 0.02, "discount_curve.8": 0.05}
    found = movement(value_book(read_claims(runs), given), day)
    earlier = read_claims(runs[runs["evaluation_date"] <= str(day)])
    assert found.opening == approx(value_book(earlier, given).require("unpaid").mean)
    assert found.opening + sum(found.steps.values()) == approx(found.closing, rel=1e-8)
    assert found.years["opening"].sum() == approx(found.opening, rel=1e-6)
    assert found.years["difference"].sum() == approx(found.steps["actual_against_expected"])
    old = runs[runs["occurrence_date"] <= str(day)]
    paid = [rows.groupby("claim_id")["indemnity"].last().sum()
            for rows in (old, old[old["evaluation_date"] <= str(day)])]  # fmt: skip
    assert found.years["actual_paid"].sum() == approx(paid[0] - paid[1])
    assert found.steps["assumptions"] == 0


def test_expected_payments_and_unwinding_follow_the_opening_cash_flows():
    given = KNOWN | {"discount": 0.05, "grain": "month"}
    found = movement(value_book(generated(), given), BEFORE)
    flows = found.earlier.require("unpaid").cash_flows
    terms = (np.arange(len(flows)) + 0.5) / 12
    assert -found.steps["expected_payments"] == approx(flows[:12].sum(), rel=1e-3)
    interest = flows @ (np.exp(-0.05 * np.maximum(terms - 1, 0)) - np.exp(-0.05 * terms))
    assert found.steps["unwinding"] == approx(interest, rel=2e-3)
    assert found.steps["refitting"] == 0  # nothing is fitted
    assert movement(value_book(generated(), KNOWN), BEFORE).steps["unwinding"] == 0


def test_actual_against_expected_averages_zero_where_the_model_is_right():
    given, shares = KNOWN | {"discount": 0.04}, []
    for seed in range(40):
        years = movement(value_book(generated(seed=seed), given), BEFORE).years.sum()
        shares.append([years["difference"], years["actual_paid"] - years["expected_paid"]])
        shares[-1] = np.array(shares[-1]) / years["opening"]
    errors = np.std(shares, axis=0) / math.sqrt(len(shares))
    assert (np.abs(np.mean(shares, axis=0)) < 3 * errors).all() and errors.max() < 0.006


def test_the_development_models_experience_averages_near_zero():
    shares = []
    for seed in range(8):
        claims = read_claims(history(seed, size_sigma=0.8))
        found = movement(value_book(claims, QUICK | FAMILIES))
        shares.append(found.steps["actual_against_expected"] / found.opening)
    assert abs(np.mean(shares)) < 0.04


@pytest.mark.parametrize("model", ["development", "settlement"])
def test_a_saved_model_is_the_opening_basis(model):
    claims, given = read_claims(history()), QUICK | FAMILIES | {"claim_model": model}
    then = value_book(claims, given | {"valuation_date": date(2023, 12, 31), "discount": 0.01})
    today = value_book(claims, given | {"discount": 0.04})
    found = movement(today, opening=then.complete_parameters)
    assert found.opening == approx(then.require("unpaid").mean, rel=1e-6)
    unchanged = today.changed({"discount": 0.01})
    assert found.steps["assumptions"] == approx(found.closing - unchanged.require("unpaid").mean)
    refitted = movement(unchanged).steps["refitting"]
    assert found.steps["refitting"] == approx(refitted, abs=1e-6 * found.opening)


def test_a_new_pin_is_a_changed_assumption():
    claims, given = generated(), QUICK | FAMILIES
    saved = value_book(claims, given | {"valuation_date": BEFORE}).complete_parameters
    today = value_book(claims, given | {"valuation_date": END})
    found = movement(today.changed({"indemnity.inflation": 0.1}), opening=saved)
    assert found.steps["assumptions"] == approx(found.closing - today.require("unpaid").mean)
    assert found.steps["assumptions"] > 0


def test_the_claim_that_jumped_is_listed_first():
    runs = history()
    is_open = runs[runs["settlement_date"].isna()].groupby("claim_id").size()
    last = runs[(runs["evaluation_date"] == "2024-12-31") & runs["settlement_date"].isna()]
    row = last.index[last["claim_id"].map(is_open) > 2][0]
    runs.loc[row, "indemnity"] += 5e6
    first = movement(value_book(read_claims(runs), QUICK | FAMILIES)).claims.iloc[0]
    assert (first["claim_id"], first["state"]) == (runs.loc[row, "claim_id"], "still open")
    assert first["paid"] == approx(5e6, rel=0.02)


def test_without_ibnr_the_movement_is_of_rbns_and_says_so():
    claims = generated()
    claims.occurrence_date[:] = np.datetime64("NaT")
    found = movement(value_book(claims, without(KNOWN, "reporting.", "occurrence.")), BEFORE)
    assert found.opening + sum(found.steps.values()) == approx(found.today.require("rbns").mean)
    assert "flatters" in found.warnings[0] and "IBNR is not valued at both" in found.warnings[1]


@pytest.mark.parametrize(
    ("changes", "day", "said"),
    [
        ({}, END, "must start before the valuation date"),
        ({}, date(2001, 1, 1), "claims that were reported by 2001-01-01"),
        ({"horizon": "triangle"}, BEFORE, "horizon = ultimate"),
        ({"settled_from": date(2015, 1, 1)}, BEFORE, "closed-claims window"),
    ],
)
def test_what_cannot_be_explained_is_refused(changes, day, said):
    with pytest.raises(InputError, match=said):
        movement(value_book(generated(), KNOWN | changes), day)


@pytest.mark.parametrize("model", ["development", "settlement"])
def test_a_new_selection_is_an_assumption_and_a_standing_one_is_no_experience(model):
    runs, given = history(), QUICK | FAMILIES | {"claim_model": model}
    plain = movement(value_book(read_claims(runs), given))
    is_open = runs["settlement_date"].isna() & (runs["evaluation_date"] >= "2023-12-31")
    rows = runs[is_open].groupby("claim_id").filter(lambda each: len(each) == 2)
    rows = rows[rows["claim_id"] == rows["claim_id"].iloc[0]]
    given |= {"column.selected_reserve": "chosen"}
    left = 5e6 - rows["indemnity"]
    new, standing = (
        movement(value_book(read_claims(runs.assign(chosen=each), given), given))
        for each in (left[1:], left)
    )
    assert new.steps == approx(plain.steps | {"assumptions": new.closing - plain.closing})
    assert standing.steps["actual_against_expected"] == approx(
        plain.steps["actual_against_expected"], abs=2e5
    )
    assert standing.opening + sum(standing.steps.values()) == approx(standing.closing)


def test_another_segments_model_is_no_opening_basis():
    with pytest.raises(
        InputError, match=r"that of the segment Motor, but today's .* the whole book"
    ):
        movement(value_book(generated(), KNOWN), BEFORE, KNOWN | {"segment": "Motor"})
