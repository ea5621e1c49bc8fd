"""Arguments, the cache and the reference, with no spreadsheet."""

import runpy
from pathlib import Path

import pytest

from atrp_udfs import books
from atrp_udfs.cache import Cache
from atrp_udfs.evaluation import evaluate, shown
from atrp_udfs.formulas import FORMULAS, check_lines
from atrp_udfs.ranges import NOTHING, Range
from atrp_xl import examples
from atrp_xl.errors import InputError
from atrp_xl.report.inputs import input_sheets
from atrp_xl.report.workbook import write_sheets
from atrp_xl.valuation.part import Part
from atrp_xl.valuation.part_names import PART_LABELS, PARTS, part_name
from atrp_xl.valuation.segment import Segment
from tests.report.helpers import read_sheet


@pytest.fixture
def ranges(paper):
    return [read_sheet(paper, name).cells.tolist() for name in ("Claims", "Parameters")]


def ask(name, *arguments):
    return evaluate(name, [Range.of(each) for each in arguments])


def counting(monkeypatch, name):
    calls, real = [], getattr(books, name)
    monkeypatch.setattr(books, name, lambda *given: calls.append(1) or real(*given))
    return calls


def test_fifty_formulas_read_and_value_once(ranges, monkeypatch):
    ranges[0][1][0] = "fifty"
    reads, valuations = counting(monkeypatch, "read_claims"), counting(monkeypatch, "value_book")
    found = [ask("ATRP_VAR", *ranges, 0.5 + step / 101)[0][0] for step in range(50)]
    assert found == sorted(set(found))
    assert (len(reads), len(valuations)) == (1, 1)
    ask("ATRP_MEAN", *ranges, None, ("discount", 0.01))
    assert (len(reads), len(valuations)) == (1, 2)


def test_a_new_discount_rate_keeps_the_fit(self_test):
    claims = Range.of(read_sheet(self_test, "Claims").cells.tolist())
    first, second = (books.valued(claims, Range.of(("discount", rate))) for rate in (0.01, 0.02))
    assert (
        first.segments[0].calibration.fitted
        and first.segments[0].calibration.fits is second.segments[0].calibration.fits
    )
    assert first.require("rbns").mean > second.require("rbns").mean


def test_an_edited_cell_is_never_answered_from_the_cache(ranges):
    before = ask("ATRP_MEAN", *ranges)
    report_date, ranges[0][200][2] = ranges[0][200][2], "2014-12-30"
    assert ask("ATRP_MEAN", *ranges) != before
    ranges[0][200][2] = report_date
    assert ask("ATRP_MEAN", *ranges) == before


def test_the_key_tells_apart_whatever_reads_differently():
    alike = [1.0, True, "1.0", None, -2146826246, -2146826246.0, (1.0, None), ((1.0,), (None,))]
    keys = [Range.of(each).key for each in alike] + [Range.of(1.0, date1904=True).key]
    assert len(set(keys)) == len(keys)
    shared = "ab"
    assert Range.of((shared, shared)).key == Range.of((shared, "".join("ab"))).key


def test_the_cache_is_bounded_by_entries_and_by_rows():
    cache, made = Cache(2, 10, len), []
    for key in ("a", "b", "a", "c", "a", "b", "x" * 11, "x" * 11, "b"):
        assert cache.get(key, lambda key=key: made.append(key) or key) == key
    assert made == ["a", "b", "c", "b", "x" * 11, "b"]


@pytest.mark.parametrize(
    ("name", "arguments", "cause"),
    [
        ("ATRP_MEAN", ["everything"], "not one of rbns"),
        ("ATRP_MEAN", [("rbns", "ibnr")], "one value"),
        ("ATRP_MEAN", ["ibnr"], "not valued"),
        ("ATRP_MEAN", [None, ("discont", 0.02)], "discount"),
        ("ATRP_VAR", [95.0], "level"),
        ("ATRP_VAR", [None], "a value is needed"),
        ("ATRP_VAR", [0.95, None, ("method", "moments")], "no distribution"),
        ("ATRP_CELL", [1.0, 1.0], "before the valuation date"),
        ("ATRP_CELL", [9.5, 9.0], "whole number"),
        ("ATRP_CELL", [2031.0, 9.0], "no origin 2031. They run from"),
        ("ATRP_CELL", [2014.0, 2.0, None, ("grain", "quarter")], "no origin 2014"),
        ("ATRP_MEAN", ["RBNS - IBNR"], "no part"),
        ("ATRP_GRID", ["discount", 0.01, "Discount", 0.02], "both vary discount"),
        ("ATRP_GRID", ["discount", 0.01, "inflation shok", 0.02], "nearest is inflation_shock"),
        ("ATRP_GRID", ["discount", 0.01, "seed", 1.0, None, "VaR"], "no measure"),
        ("ATRP_GRID", ["discount", 0.01, "seed", 1.0, None, "VaR 99.5"], "write 99.5%"),
        ("ATRP_GRID", ["discount", 0.01, "valuation_date", "1990-01-01"], "With discount = 0.01"),
        ("ATRP_SIMULATE", [True], "whole number"),
        ("ATRP_SIMULATE", [2e6], "1,048,576"),
        ("ATRP_SENSITIVITY", ["valuation_date", ("2014-12-31", "1990-01-01")], "1990-01-01"),
    ],
)
def test_a_bad_argument_is_refused_with_its_cause(ranges, name, arguments, cause):
    with pytest.raises(InputError, match=cause):
        ask(name, *ranges, *arguments)


@pytest.mark.parametrize(
    ("changes", "typed"),
    [
        (None, [2014.0, "2014", " 2014 "]),
        (("grain", "quarter"), ["2014Q4", "2014 q4", "2014-Q4"]),
        (("year_end_month", 6.0), ["2014/15", "2014-15"]),
    ],
)
def test_an_origin_is_a_label_or_a_count(ranges, changes, typed):
    _, *rows = ask("ATRP_TRIANGLE", *ranges, None, changes)
    for origin in (*typed, float(len(rows))):
        assert ask("ATRP_CELL", *ranges, origin, 2.0, None, changes) == [[rows[-1][2]]]


def test_a_part_or_table_is_named_as_the_report_shows_it(ranges):
    assert {name: part_name(label) for name, label in PART_LABELS.items()} == {
        name: name for name in PARTS
    }
    assert {part_name(each) for each in ("rbns+ibnr", " IBNR  and RBNS ")} == {"unpaid"}
    assert part_name("RBNS + IBNR + UPR") == "total"
    assert ask("ATRP_TABLE", *ranges, " Cash  Flows") == ask("ATRP_CASHFLOWS", *ranges)


@pytest.fixture
def unfitted(self_test):
    claims = read_sheet(self_test, "Claims").cells.tolist()
    return claims, (("valuation_date", "2024-12-31"), ("discount", 0.0123))


def test_a_grid_of_means_finds_no_distribution_and_fits_no_range(unfitted, monkeypatch):
    monkeypatch.setattr(Part, "_chosen", property(lambda _: 1 / 0))
    monkeypatch.setattr(Segment, "shocks", property(lambda _: 1 / 0))
    axes = ("discount", (0.0, "3%"), "Inflation shock", ((0.0,), (0.01,), (0.02,)))
    headings, *rows = ask("ATRP_GRID", *unfitted, *axes, "RBNS + IBNR")
    assert headings == ["discount", *(f"inflation_shock = {each}" for each in (0, 0.01, 0.02))]
    assert [row[0] for row in rows] == [0, 0.03]
    changes = (("discount", 0.03), ("inflation_shock", 0.01))
    assert [[rows[1][2]]] == ask("ATRP_MEAN", *unfitted, "unpaid", changes)


def test_a_curve_is_typed_as_terms_and_spot_rates(ranges):
    curve = (("Term", "Spot"), (1.0, 0.02), (5.0, 0.02))
    (flat,) = ask("ATRP_MEAN", *ranges, None, ("discount", 0.02))
    assert ask("ATRP_MEAN", *ranges, None, curve) == [pytest.approx(flat)]


def test_grids_and_cells_add_up_over_segments(unfitted):
    (headings, *rows), given = unfitted
    claims = [[*headings, "segment"], *([*row, "AB"[at % 2]] for at, row in enumerate(rows))]
    for name, *arguments in (
        ("ATRP_GRID", "discount", 0.01, "inflation_shock", 0.02, "RBNS + IBNR"),
        ("ATRP_CELL", 2024.0, 2.0),
    ):
        both, *each = (
            ask(name, claims, (*given, choice), *arguments)[-1][-1]
            for choice in (("by_segment", "yes"), ("segment", "A"), ("segment", "B"))
        )
        assert both == pytest.approx(sum(each))


def test_a_grid_gives_a_tail_at_the_level_typed(ranges):
    _, (_, found) = ask("ATRP_GRID", *ranges, "discount", 0.01, "seed", 1.0, None, "TVaR 95%")
    assert [[found]] == ask("ATRP_TVAR", *ranges, 0.95, None, ("discount", 0.01))


def test_the_proportions_are_fitted_to_claims(unfitted, self_test):
    claims, parameters = unfitted
    # Reports that come after an exponential delay of mean 1/2 leave (1 - e^-2) / 2 unreported.
    given = read_sheet(self_test, "Parameters").cells.tolist()
    assert ask("ATRP_IBNR_PROPORTION", given) == [[pytest.approx(0.4323, abs=1e-3)]]
    fitted = ask("ATRP_IBNR_PROPORTION", parameters, None, None, claims)
    assert fitted == [[pytest.approx(0.4323, abs=0.05)]]
    with pytest.raises(InputError, match="need a listing"):
        ask("ATRP_IBNR_PROPORTION", parameters)


def test_a_scenario_that_fails_shows_why_and_the_others_still_run(ranges):
    listed = (("scenario", "name", "value"), ("Typo", "discont", 0.02), ("Nil", "discount", 0.0))
    headings, base, typo, nil = ask("ATRP_SCENARIOS", *ranges, listed)
    assert headings[-1] == "Why it failed" and "discount" in typo[-1]
    assert set(typo[1:-1]) == {""}
    assert nil[1] > base[1] > 0


def test_mack_shows_its_warnings_below_the_total():
    *_, total, warning = ask("ATRP_MACK", ((10.0, 20.0), (5.0, 10.0), (0.0, None)))
    assert total[0] == "Total" and "nothing paid yet" in warning[0]


@pytest.mark.parametrize("first_evaluation", [None, 3])
def test_mack_takes_the_paid_triangle_as_it_spills(tmp_path, first_evaluation):
    claims, parameters = examples.WORKBOOKS["liability-history"][0]()
    write_sheets(input_sheets(claims.history.rows, parameters), tmp_path / "history.xlsx")
    (headings, *rows), given = (
        read_sheet(tmp_path / "history.xlsx", name).cells.tolist()
        for name in ("Claims", "Parameters")
    )
    at = headings.index("evaluation_date")
    days = sorted({row[at] for row in rows})[first_evaluation:]
    book = [headings, *(row for row in rows if row[at] in days)], given
    spill = ask("ATRP_TABLE", *book, "Paid triangle")
    assert spill[0][0] == "Accident year" and spill[-1][-1] == ""
    assert spill[1][1] == "" or not first_evaluation
    columns, *found = ask("ATRP_MACK", spill)
    assert [row[0] for row in found[: len(spill)]] == [*(row[0] for row in spill[1:]), "Total"]
    ladder = next(row for row in ask("ATRP_TABLE", *book, "benchmarks") if "paid" in row[0].lower())
    assert found[len(spill) - 1][columns.index("Reserve")] == pytest.approx(ladder[2])


def test_long_text_is_cut_and_wrapped_as_excel_counts():
    assert shown("😀" * 200) == "😀" * 127
    lines = check_lines(["😀" * 300], [])
    assert max(len(line.encode("utf-16-le")) for line in lines) <= 2 * 255
    assert "".join(lines).count("😀") == 300


def test_check_gives_the_errors_of_every_input_at_once(ranges):
    ranges[0][2][2] = "soon"
    ranges[1][1][0] = "valuation_dat"
    said = " ".join(line for (line,) in ask("ATRP_CHECK", *ranges, ("seed", "x" * 400)))
    assert "valuation_date" in said and "seed" in said and "claims, row 3" in said


def test_a_fault_of_ours_is_an_error_that_check_explains(ranges, monkeypatch):
    ranges[0][1][0] = "faulty"
    monkeypatch.setattr(Part, "_chosen", property(lambda _: 1 / 0))
    with pytest.raises(InputError, match="fault in atrp-xl"):
        ask("ATRP_VAR", *ranges, 0.9)
    assert "ZeroDivisionError" in ask("ATRP_CHECK", *ranges)[0][0]


def test_a_fit_can_be_given_back_as_parameters(self_test):
    claims = read_sheet(self_test, "Claims").cells.tolist()
    given = (("valuation_date", "2024-12-31"), ("discount", 0.03))
    fitted = ask("ATRP_FIT", claims, given)
    (mean,) = ask("ATRP_MEAN", claims, given, "total")
    assert ask("ATRP_MEAN", claims, fitted, "total") == [pytest.approx(mean)]


def test_no_claims_is_not_a_reserve_of_nothing():
    with pytest.raises(InputError):
        evaluate("ATRP_MEAN", [NOTHING, NOTHING])


def test_the_signatures_are_those_that_workbooks_rely_on():
    book = "claims, parameters"
    signatures = {
        "MEAN SD RISK_CAPITAL": f"{book}, [part], [changes]",
        "VAR TVAR": f"{book}, level, [part], [changes]",
        "CELL": f"{book}, i, j, [statistic], [changes]",
        "TRIANGLE": f"{book}, [statistic], [changes]",
        "SUMMARY CLAIMS CASHFLOWS FIT CHECK": f"{book}, [changes]",
        "SIMULATE": f"{book}, count, [part], [changes]",
        "IBNR_PROPORTION UPR_PROPORTION": "parameters, [basis], [changes], [claims]",
        "GRID": f"{book}, row_name, row_values, column_name, column_values, [part], [measure]",
        "SENSITIVITY": f"{book}, name, values, [part]",
        "SCENARIOS": f"{book}, scenarios, [part]",
        "TABLE": f"{book}, name, [changes]",
        "MACK": "triangle, [table]",
        "BACKTEST": f"{book}, date",
    }
    assert {each.signature for each in FORMULAS.values()} == {
        f"ATRP_{name}({arguments})"
        for names, arguments in signatures.items()
        for name in names.split()
    }


def test_the_reference_page_is_current():
    page = Path(__file__).parents[2] / "docs" / "formulas.md"
    made = runpy.run_path(str(page.with_name("make_formulas.py")))["page"]()
    assert page.read_text("utf-8") == made, "run: python docs/make_formulas.py"
