"""A discount curve, and the units, as people type them."""

import pandas as pd
import pytest

from atrp_xl.basis.parameters import merge
from atrp_xl.listing.formats.grid import Grid
from atrp_xl.listing.parameter_tables import read_parameters
from tests.listing.helpers import refusal, write_xlsx

CURVE = {"discount_curve.0.5": 0.005, "discount_curve.1": 0.04, "discount_curve.10": 0.0425}
DOWN = [["Term", "Spot"], ["6M", "0.5%"], [1.0, 0.04], ["10Y", "4.25%"]]


def read(rows):
    return read_parameters(Grid.of(rows))


@pytest.mark.parametrize(
    "rows",
    [
        DOWN,
        list(zip(*DOWN, strict=True)),
        [["Risk-free curve", None], [None, None], *DOWN, ["Source: treasury", None]],
        [["Years", "Forward", "Yield"], ["5E-01", 9, 0.005], ["1 year", 9, 0.04], [10, 9, 0.0425]],
        [["Maturity (months)", "Spot rate (%)"], [6, 0.5], [12, 4], [120, "4.25"]],
    ],
)
def test_a_curve_alone(rows):
    assert read(rows) == CURVE


def test_files_and_frames(tmp_path):
    (tmp_path / "a.csv").write_text("Term;Rate\n0,5;0,5%\n1;4%\n10;4,25%\n")
    book = write_xlsx(tmp_path / "a.xlsx", {"Notes": [["Ours"]], "Curve": DOWN})
    for source in (tmp_path / "a.csv", book, pd.DataFrame(DOWN[1:], columns=DOWN[0])):
        assert read_parameters(source) == CURVE


def test_a_curve_among_other_parameters():
    assert read([["name", "value"], *DOWN, ["seed", 3]]) == CURVE | {"seed": 3}
    assert read([*DOWN, ["name", "value"], ["seed", 3]]) == CURVE | {"seed": 3}
    assert read([["name", "value", "Year", "Rate"], ["seed", 3, 1, 0.04]]) == {"seed": 3}


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        ([["Term", "Spot"], [2025, 0.04]], "row 2: 2025 is not a term"),
        ([["Term", 1, "long"], ["Spot", 0.04, 0.04]], 'column C: "long" is not a term'),
        ([["Term", "Spot"], [1, 4]], "would be 400%"),
        ([["Term", "Spot %"], [1, 0.5]], "could be a fraction or a percentage"),
        ([["Term", "Spot"], ["12M", 0.04], ["1Y", 0.05]], "differs from the 0.04"),
        ([["Term", "Spot (USD)", "Spot (EUR)"], [1, 0.04, 0.03]], "more than one curve"),
        ([["Term", "Spot"], [1, None]], "has no rates"),
    ],
)
def test_a_doubtful_curve_is_refused(rows, said):
    assert said in refusal(read, rows)


def test_units():
    for cell, units in {
        1: 1,
        "1,000": 1000,
        "Thousands": 1000,
        "million": 10**6,
        1e6: 10**6,
    }.items():
        assert read_parameters({"units": cell}) == {"units": units}
    for cell in (100, "lakhs", 0):
        said = refusal(read_parameters, {"units": cell})
        assert "is not one of 1 (units), 1000 (thousands), 1000000 (millions)" in said


def test_a_table_replaces_an_earlier_curve_and_a_named_term_changes_it():
    earlier = {"discount_curve.1": 0.01, "discount_curve.30": 0.09}
    assert merge(earlier, read(DOWN)) == CURVE
    assert merge(read(DOWN), earlier) == CURVE | earlier
