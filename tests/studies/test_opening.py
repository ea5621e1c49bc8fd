"""An opening model, against reserves that are valued on their own at each date."""

import warnings
from functools import cache

import pytest
from pytest import approx

import atrp_xl
from atrp_xl.examples.histories import GeneratedType, HistorySettings, generate_history
from atrp_xl.listing.parameter_tables import read_parameters
from atrp_xl.listing.sources import read_claims
from atrp_xl.report import results
from atrp_xl.valuation.portfolio import value_book

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
GIVEN = {"method": "moments", "parameter_uncertainty": "no", "settlement.family": "gamma",
         "reporting.family": "exponential", "year_end_month": 12}  # fmt: skip
THEN = {"valuation_date": "2024-09-30"}
SPLIT = {"by_segment": "yes", "column.segment": "claim_type"}
TREATY = {"reinsurance.retention": 5e4, "reinsurance.limit": 4e5, "reinsurance.quota_share": 0.2}
TAIL = {"development.tail": 1.05}


@cache
def runs():
    types = (GeneratedType("A", 0.6), GeneratedType("B", 0.4, 3.0))
    return generate_history(
        HistorySettings(claims=900, evaluations_a_year=4, types=types), 3
    ).loss_runs


def mean(given):
    return atrp_xl.reserve(runs(), given).loc["unpaid", "mean"]


def moved(given, opening):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        steps = atrp_xl.movement(runs(), given, "2024-09-30", opening).iloc[:, 0]
    return steps, " ".join(str(each.message) for each in caught)


@pytest.mark.parametrize("model", ["development", "settlement"])
@pytest.mark.parametrize(("view", "split"), [("net", SPLIT), ("ceded", {}), ("gross", {})])
def test_net_movement_opens_gross(model, view, split):
    assumed = GIVEN | {"discount": 0.03, "claim_model": model}
    given = assumed | TREATY | split | {"view": view, "policy_limit": 1e6}
    steps, said = moved(given, assumed)
    assert steps["opening"] == approx(mean(given | THEN)) and steps["assumptions"] == 0
    assert "today's applies at both dates" in said


def test_a_saved_model_has_no_reinsurance_only_if_it_says_so():
    given = GIVEN | TREATY | {"view": "net"}
    assert moved(given, atrp_xl.fit(runs(), GIVEN | THEN))[0]["opening"] == approx(
        mean(given | THEN)
    )
    steps, said = moved(
        given, atrp_xl.fit(runs(), GIVEN | THEN | {"reinsurance.retention": "none"})
    )
    assert steps["opening"] == approx(mean(GIVEN | THEN)) and "has no reinsurance" in said
    assert steps["assumptions"] == approx(mean(given) - mean(GIVEN))


@pytest.mark.parametrize(
    ("shared", "assumption"),
    [
        ({}, TAIL),
        (TREATY | {"view": "ceded"}, TAIL),
        (SPLIT | TREATY | {"view": "net"}, TAIL),
        ({}, {"development.case_weight": 0.9}),
        ({}, {"claim_model": "settlement"}),
        ({}, {"occurrence.trend": "constant"}),
        ({}, {f"exposure.{year}": year - 2000 for year in range(2015, 2026)}),
        ({"claim_model": "settlement"}, {"indemnity.inflation": 0.1}),
        ({"claim_model": "settlement"}, {"by_type": "yes"}),
        ({"claim_model": "settlement"} | SPLIT, {"inflation_prior": 0.1}),
    ],
)
def test_dropped_assumption(shared, assumption):
    bare, held = GIVEN | shared, GIVEN | shared | assumption
    for then, now in ((held, bare), (bare, held), (held, held)):
        opening = then if "by_segment" in shared else atrp_xl.fit(runs(), then | THEN)
        assert moved(now, opening)[0]["assumptions"] == approx(mean(now) - mean(then), abs=0.01)


@pytest.mark.parametrize("ending", ["csv", "json", "xlsx"])
def test_every_kind_of_model_file_says_what_was_given(ending, tmp_path):
    path = tmp_path / f"model.{ending}"
    results.fit(value_book(read_claims(runs()), read_parameters(GIVEN | TAIL | THEN))).write(path)
    assert moved(GIVEN, path)[0]["assumptions"] == approx(mean(GIVEN) - mean(GIVEN | TAIL))


def test_names_and_values_alone_open_with_a_warning_that_can_be_followed():
    saved = atrp_xl.fit(runs(), GIVEN | TAIL | THEN)[["name", "value"]]
    steps, said = moved(GIVEN, saved)
    assert steps["opening"] == approx(mean(GIVEN | TAIL | THEN)) and steps["assumptions"] == 0
    assert "does not say which of its values were given" in said
    saved["source"] = saved["name"].map({"development.tail": "given"})
    assert moved(GIVEN, saved)[0]["assumptions"] == approx(mean(GIVEN) - mean(GIVEN | TAIL))
