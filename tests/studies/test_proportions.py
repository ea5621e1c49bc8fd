from datetime import date

import numpy as np
import pytest

from atrp_xl import examples
from atrp_xl.errors import InputError
from atrp_xl.studies.proportions import cover_costs, cover_parts, coverage, coverages, proportion
from atrp_xl.valuation.portfolio import value_book
from tests import plain
from tests.books import PAPER, TRUTH, without

PUBLISHED = PAPER["published"]


@pytest.fixture(scope="module")
def table():
    """The paper's calibrated trend behaves as an intensity that decays at 0.4153 a year."""
    decay = {"occurrence.p1": 1000.0, "occurrence.shape1": 1.0, "occurrence.rate1": 0.4153 / 365}
    model = examples.paper()[1] | decay | {"occurrence.start_date": date(2014, 1, 1)}
    return (
        coverage(value_book(None, model).segments[0]).sensitivities().set_index(["trend", "change"])
    )


@pytest.mark.parametrize(
    ("shock", "costs"), PUBLISHED["tables_22_to_26_ibnr_cost_by_shock"].items()
)
def test_tables_22_to_26_and_the_counts_of_30_to_34(table, shock, costs):
    label = f"Inflation {float(shock):+.0%}" if float(shock) else "No inflation shock"
    counts = PUBLISHED["tables_22_to_26_ibnr_count_by_gamma"]
    rows = table.loc[[(f"Power trend {gamma}", label) for gamma in counts]]
    np.testing.assert_allclose(rows["ibnr_count"], list(counts.values()), atol=0.003)
    np.testing.assert_allclose(rows["ibnr_cost"], costs, atol=0.003)
    np.testing.assert_allclose(
        rows["upr_count"], PUBLISHED["tables_30_to_34_upr_count"], atol=0.003
    )


@pytest.mark.parametrize(("change", "row"), PUBLISHED["tables_27_to_29_for_2014"].items())
def test_tables_27_to_29(table, change, row):
    np.testing.assert_allclose(
        table.loc[("This book", change), ["ibnr_count", "ibnr_cost", "upr_count", "upr_cost"]],
        row,
        atol=0.003,
    )


def test_upr_costs_follow_section_6_7s_definition_not_table_30(table):
    found = table.xs("No inflation shock", level="change")["upr_cost"]
    np.testing.assert_allclose(found, [0.291, 0.498, 0.645], atol=0.001)


@pytest.mark.parametrize("shape", [1.0, 3.0])
def test_occurrence_cover_is_claims_made_plus_tail_on_every_path(shape):
    renewal = {"occurrence.renewal": "gamma", "occurrence.renewal_shape": shape}
    model = TRUTH | renewal | {"occurrence.rate": 20.0, "occurrence.start_date": date(2020, 1, 1)}
    (segment,) = value_book(None, model).segments
    paths = {part.name: part.simulate(100_000) for part in cover_parts(segment)}
    table = cover_costs(segment).set_index("cover")
    np.testing.assert_array_equal(paths["occurrence"], paths["claims_made"] + paths["tail"])
    for name, totals in paths.items():
        plain.assert_sample_agrees(totals, table["mean"][name], table["sd"][name])
        assert np.mean(totals <= table["var"][name]) == pytest.approx(0.95, abs=0.005)
    # The same year's claims, seen from its start, are an unearned premium risk.
    start = {"valuation_date": date(2019, 12, 31), "unexpired_years": 1.0}
    upr = value_book(None, model | start | {"inflation_base_date": date(2021, 1, 1)}).require("upr")
    plain.assert_sample_agrees(paths["occurrence"], upr.mean, upr.sd)


def test_counts_need_only_the_reporting_delay():
    model = {
        "coverage_start": date(2020, 1, 1),
        "reporting.family": "exponential",
        "reporting.c": 1.0,
    }
    cover = coverage(value_book(None, model).segments[0])
    assert proportion([cover], "ibnr") == pytest.approx(1 - np.exp(-1), rel=1e-6)
    assert proportion([cover], "upr") == pytest.approx(0.5) and "steady rate" in cover.warnings[0]
    with pytest.raises(InputError, match=r"indemnity\.kappa"):
        proportion([cover], "ibnr", "cost")


def test_what_cannot_be_measured_is_refused():
    with pytest.raises(InputError, match=r"reporting\."):
        coverage(value_book(None, without(TRUTH, "reporting")).segments[0])
    with pytest.raises(InputError, match="No claims"):
        proportion(
            coverages(value_book(None, TRUTH | {"coverage_start": date(2000, 1, 1)})),
            "ibnr",
            "count",
        )
    with pytest.raises(InputError, match="earned_years"):
        coverage(value_book(None, TRUTH | {"earned_years": 2.0}).segments[0]).sizes("upr", "count")
