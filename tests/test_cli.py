import csv
import json
import os
import subprocess
import sys
from math import exp

import openpyxl
import pytest
from pytest import approx

from atrp_xl.cli import main
from tests.report.helpers import (
    INDEPENDENT,
    PAPER_CLAIMS,
    PAPER_MODEL,
    PUBLISHED,
    QUICK,
    near,
    row_of,
    rows_by_sheet,
    settings,
    small_book,
)

PAPER = [PAPER_CLAIMS, "--model", PAPER_MODEL]
BOOK = ["book.csv", *settings(QUICK)]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    small_book().to_csv("book.csv", index=False)
    return tmp_path


@pytest.fixture
def command(capsys):
    def call(*words, status=0):
        returned = main(list(map(str, words)))
        printed = capsys.readouterr()
        assert returned == status, printed.err
        return printed

    return call


@pytest.fixture
def answer(command):
    def refuse(constant):
        raise AssertionError(f"{constant} is not JSON")

    return lambda *words: json.loads(command(*words, "--json").out, parse_constant=refuse)


def test_run_gives_the_papers_figures_and_writes_no_file(answer, folder):
    found = answer("run", *PAPER)
    rbns, triangle = found["rbns"], found["triangle"]
    assert {name: rbns[name] for name in PUBLISHED["total"]} == approx(PUBLISHED["total"], rel=2e-4)
    for measure, figures in INDEPENDENT["by_transform_inversion"].items():
        assert rbns[measure] == approx(figures, rel=1e-4)
    assert rbns["risk_capital"] == rbns["tvar"]["0.95"] - rbns["tvar"]["0.6"]
    assert (rbns["count"], rbns["method"]) == (354, "exact")
    assert rbns["relative_error"] < 1e-4
    undiscounted = PUBLISHED["table_10_by_discount"]["0"]["mean"]
    assert sum(rbns["cash_flows"]) == approx(undiscounted, rel=5e-4)
    assert found["periods"][0] == "2015"
    for statistic, table in (("mean", "table_5_mean"), ("sd", "table_6_sd")):
        rows = dict(zip(triangle["origins"], triangle[statistic], strict=True))
        for origin, row in PUBLISHED[table].items():
            assert rows[origin] == near(row, 1e-3)
    assert [found[part] for part in ("ibnr", "upr", "unpaid", "total")] == [None] * 4
    assert any("IBNR" in text and "occurrence" in text for text in found["warnings"])
    assert [path.name for path in folder.iterdir()] == ["book.csv"]


def test_a_simulation_adds_its_own_moments_and_errors(answer):
    rbns = answer("run", *PAPER, *settings({"method": "simulation", "simulations": 10000}))["rbns"]
    errors = rbns["standard_errors"]
    assert errors["mean"] == approx(PUBLISHED["total"]["sd"] / 100, rel=0.1)
    assert rbns["simulated_mean"] == approx(rbns["mean"], abs=4 * errors["mean"])
    assert rbns["simulated_sd"] == approx(rbns["sd"], abs=4 * errors["sd"])
    exact = INDEPENDENT["by_transform_inversion"]["var"]["0.95"]
    assert rbns["var"]["0.95"] == approx(exact, abs=4 * errors["var"]["0.95"])


def test_moments_give_no_distribution(answer):
    rbns = answer("run", *PAPER, "--set", "method=moments")["rbns"]
    assert not {"method", "var", "tvar", "risk_capital"} & set(rbns)


def test_the_parts_add_up_and_paid_is_what_the_listing_says(answer):
    found, book = answer("run", *BOOK), small_book()
    paid = book[book["settlement_date"].isna()][["indemnity", "expense"]].sum().sum()
    assert found["total"]["mean"] == approx(sum(found[k]["mean"] for k in ("rbns", "ibnr", "upr")))
    assert (found["unpaid"]["paid"], found["ibnr"]["paid"]) == (approx(paid), 0)
    assert found["rbns"]["whole_cost"] == approx(paid + sum(found["rbns"]["cash_flows"]))
    assert found["mack"]["unpaid"]["ours"] == found["unpaid"]["outstanding"]


def test_a_later_source_overrides_an_earlier_one(answer):
    found = answer("run", *PAPER, "--set", "discount=4%", "--set", "discount = 0.02")
    published = PUBLISHED["table_10_by_discount"]["0.02"]["mean"]
    assert found["rbns"]["mean"] == approx(published, rel=5e-4)


@pytest.mark.parametrize("name", ["model.csv", "model.xlsx", "model.json"])
def test_a_fit_reads_back_as_a_model_and_gives_the_same_reserve(command, answer, name):
    book = small_book()
    book["claim_type"] = book["claim_type"].replace({"Death": '=Décès, "x"'})
    book.to_csv("book.csv", index=False)
    given = [*BOOK, *settings({"by_type": "yes", "discount": 0.03, "method": "moments"})]
    command("fit", *given, "--out", name)
    first, second = answer("run", *given), answer("run", "book.csv", "--model", name)
    assert second["parameters"] == first["parameters"]
    assert second["parameters"]["format_version"] == 1
    assert second["total"] == first["total"]


def test_a_fit_leaves_an_earlier_model_file_alone(command, folder):
    (folder / "book-model.csv").write_text("edited")
    assert "book-model-2.csv" in command("fit", *BOOK).out
    assert (folder / "book-model.csv").read_text() == "edited"


def test_run_writes_a_report_named_after_its_input(command):
    printed = command("run", *PAPER)
    assert "82.49 million" in printed.out
    assert printed.err.startswith("Warning: IBNR")
    summary = rows_by_sheet("paper_claims-report.xlsx")["Summary"]
    assert row_of(summary, "RBNS")[2] == approx(PUBLISHED["total"]["sd"], rel=2e-4)


def test_json_with_a_file_prints_nothing_else(answer, folder):
    found = answer("run", *PAPER, "--out", "out.csv")
    with (folder / "out.csv").open(newline="") as file:
        (row,) = csv.DictReader(file)
    assert (row["part"], float(row["var_0.95"])) == ("rbns", found["rbns"]["var"]["0.95"])


def test_proportions_by_count_need_only_a_reporting_delay(answer):
    model = {"reporting.family": "exponential", "reporting.c": 1, "coverage_start": "2020-01-01"}
    found = answer("proportions", *settings(model))
    assert (found["ibnr_count"], found["upr_count"]) == approx((1 - exp(-1), 0.5))
    assert found["ibnr_cost"] is found["upr_cost"] is None
    assert any("by cost need" in text for text in found["warnings"])


def test_proportions_follow_a_power_trend(answer):
    trend = {"occurrence.trend": "power", "occurrence.gamma": 0.5, "coverage_start": "2014-01-01"}
    found = answer("proportions", "--model", PAPER_MODEL, *settings(trend))
    # Tables 22 and 30, with the cost by the paper's own definition.
    shares = [found[key] for key in ("ibnr_count", "upr_count", "upr_cost")]
    assert shares == approx([0.658, 1 - 0.5**0.5, 0.291], abs=0.003)


def test_a_failed_scenario_gives_its_reason_and_the_others_run(answer, folder):
    rows = ["scenario,name,value", "=Bad,indemnity.weight1,0.1", "Low,discount,2%"]
    (folder / "cases.csv").write_text("\n".join(rows))
    found = answer("scenarios", *PAPER, "--scenarios", "cases.csv", "--out", "out.csv")["scenarios"]
    alone = answer("run", *PAPER, "--set", "discount=0.02")
    assert found["Low"].pop("reserve").items() <= alone["reserve"].items()
    assert found["Low"] == {name: alone[name] for name in found["Low"]}
    assert found["=Bad"]["rbns"] is None
    assert "weight" in found["=Bad"]["error"]
    assert "\n'=Bad," in (folder / "out.csv").read_text(encoding="utf-8-sig")


def test_a_backtest_counts_what_then_settled(answer):
    (found,) = answer("backtest", *BOOK, "--at", "2022-12-31", "--out", "out.xlsx")["backtests"]
    later = small_book().query("report_date <= '2022-12-31' < settlement_date")
    actual = later[["indemnity", "expense"]].sum().sum()
    rbns = found["rbns"]
    assert (found["date"], found["until"]) == ("2022-12-31", "2024-12-31")
    assert (rbns["actual_count"], rbns["actual"]) == (len(later), approx(actual))
    assert [each["period"] for each in rbns["periods"]] == ["2023", "2024"]
    assert rbns["variants"][-1]["expected"] == rbns["mack"]
    assert any(approx(actual) in row for row in rows_by_sheet("out.xlsx")["Backtest"])


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["run"], "Give a claim listing"),
        (["run", "absent.csv"], "absent.csv"),
        (["run", "book.csv", "--set", "discont=0"], "The nearest is discount"),
        (["run", "book.csv", "--set", "discount"], "NAME=VALUE"),
        (["run", "book.csv", "--out", "book.csv"], "is an input"),
        (["run", PAPER_CLAIMS, "--model", "book.csv", "--out", "book.csv"], "is an input"),
        (["scenarios", *PAPER, "--scenarios", "book.csv", "--out", "book.csv"], "is an input"),
        (["run", "book.csv", "--out", "out.pdf"], ".xlsx, .csv, .json"),
        (["run", "book.csv", "--json", "--out", "absent/out.xlsx"], "no folder"),
        (["fit", PAPER_CLAIMS], "nothing to fit"),
        (["backtest", "book.csv", "--at", "soon"], "--at"),
        (["new", "book.csv"], ".xlsx"),
        (["demo", "book.csv"], "is a file"),
    ],
)
def test_bad_input_is_explained_and_changes_nothing(command, folder, words, cause):
    before = {path: path.read_bytes() for path in folder.iterdir()}
    printed = command(*words, status=2)
    assert cause in printed.err
    assert not printed.out
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


def test_an_interrupt_leaves_the_earlier_report(command, folder, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    (folder / "out.xlsx").write_text("the earlier report")
    monkeypatch.setattr("atrp_xl.report.workbook.rows_xml", interrupt)
    assert "Interrupted" in command("run", *PAPER, "--out", "out.xlsx", status=130).err
    assert (folder / "out.xlsx").read_text() == "the earlier report"
    assert sorted(path.name for path in folder.iterdir()) == ["book.csv", "out.xlsx"]


def test_a_new_workbook_takes_a_model_and_is_never_replaced(command, answer):
    command("new", "mine.xlsx")
    assert "already there" in command("new", "mine.xlsx", status=2).err
    assert answer("run", "mine.xlsx", "--model", PAPER_MODEL)["rbns"]["mean"] == 0


def imported_by(*words):
    """The modules that a whole process loads, on a console with an old code page."""
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "atrp_xl", *map(str, words)],
        capture_output=True, check=True, env=os.environ | {"PYTHONIOENCODING": "cp437"},
    )  # fmt: skip
    return {line.rpartition("|")[2].strip() for line in done.stderr.decode("cp437").splitlines()}


def test_help_loads_no_library():
    loaded = imported_by("--help")
    assert "argparse" in loaded
    assert not loaded & {"numpy", "pandas", "openpyxl"}


def test_the_papers_report_loads_no_slow_library():
    loaded = imported_by("run", *PAPER, "--out", "死亡.xlsx")
    assert "openpyxl" in loaded
    slow = ("scipy.stats", "scipy.optimize", "xlwings")
    assert not [name for name in loaded if name.startswith(slow)]


def test_a_template_is_filled_beside_the_json_and_never_written_over(command, answer, folder):
    book = openpyxl.Workbook()
    book.active.append(["{{rbns.mean}}", "{{ibnr.mean}}"])
    book.save(folder / "board.xlsx")
    found = answer("run", *PAPER, "--template", "board.xlsx")
    (rows,) = rows_by_sheet("paper_claims-board.xlsx").values()
    assert rows[0][0] == approx(PUBLISHED["total"]["mean"], rel=2e-4)
    assert "Sheet!B1" in found["warnings"][0]
    before = (folder / "board.xlsx").read_bytes()
    assert main(["run", *map(str, PAPER), "--template", "board.xlsx", "--out", "board.xlsx"]) == 2
    assert (folder / "board.xlsx").read_bytes() == before


def test_movement_leads_from_one_run_to_another(command, answer, folder):
    small_book().to_csv("claims.csv", index=False)
    given = ["claims.csv", *settings(QUICK | {"discount": 0.03, "method": "moments"})]
    earlier = [*given, "--set", "valuation_date=2024-06-30"]
    runs = [answer("run", *each)["unpaid"]["mean"] for each in (earlier, given)]
    found = answer("movement", *given, "--from", "2024-06-30", "--out", "moved.xlsx")["movement"]
    assert [found["opening"], found["closing"]] == approx(runs)
    assert sum(found["steps"].values()) == approx(runs[1] - runs[0])
    assert row_of(rows_by_sheet("moved.xlsx")["Movement"], "At 30 June 2024") == [approx(runs[0])]
    command("fit", *earlier, "--set", "discount=0", "--out", "then.csv")
    saved = answer("movement", *given, "--opening", "then.csv")
    assert saved["from"] == "2024-06-30" and saved["movement"]["steps"]["assumptions"] < 0
