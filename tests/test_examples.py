import re
import shutil

import pytest
from pytest import approx

from atrp_xl import examples
from atrp_xl.basis.parameters import merge
from atrp_xl.cli import main
from atrp_xl.listing.sources import read_input
from tests.report.helpers import PUBLISHED, ROOT, near, row_of, rows_by_sheet

REMAKE = "remake them with: atrp-xl demo workbooks --overwrite"


def without_digits(cells):
    """A figure in a sentence is rounded, so another processor may round it the other way."""
    return [re.sub(r"\d[\d,.]*", "#", x) if isinstance(x, str) else x for x in cells]


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("examples") / "new" / "demo"
    assert main(["demo", str(folder)]) == 0
    return folder


@pytest.mark.parametrize("name", examples.WORKBOOKS)
def test_the_committed_workbook_is_current(demo, name):
    kept, made = (rows_by_sheet(folder / f"{name}.xlsx") for folder in (ROOT / "workbooks", demo))
    assert list(kept) == list(made), REMAKE
    for row, current in zip(kept.pop("Live"), made.pop("Live"), strict=True):
        assert without_digits(row) == near(without_digits(current), 1e-3), REMAKE
    # The methods' ultimates are computed, so their last digit varies with the processor.
    for row, current in zip(kept.pop("Selections", []), made.pop("Selections", []), strict=True):
        assert list(row) == near(current, 1e-12), REMAKE
    assert [sheet for sheet in made if kept[sheet] != made[sheet]] == [], REMAKE


@pytest.mark.parametrize("name", examples.WORKBOOKS)
def test_a_workbook_reads_back_as_its_example(demo, name):
    claims, parameters = examples.WORKBOOKS[name][0]()
    read = read_input(demo / f"{name}.xlsx")
    assert (read.claims.checksum, read.parameters) == (claims.checksum, merge(parameters))


def test_the_papers_workbook_shows_its_reserve_and_is_called_a_reconstruction(demo):
    rows = rows_by_sheet(demo / "paper-reconstruction.xlsx")
    assert row_of(rows["Live"], "Reserve")[0] == approx(PUBLISHED["total"]["mean"], rel=2e-4)
    assert "reconstruction" in str(rows["Guide"])
    assert (
        "reconstruction"
        in rows_by_sheet(demo / "paper-reconstruction-report.xlsx")["Summary"][1][0]
    )


def test_the_generated_books_report_recovers_its_model(demo):
    rows, true = rows_by_sheet(demo / "malpractice-report.xlsx"), examples.malpractice_model()
    for name in ("indemnity.kappa", "expense.kappa", "expense.inflation", "reporting.c"):
        value, source, error, _ = row_of(rows["Parameters"], name)
        assert (source, value) == ("fitted", approx(true[name], abs=3 * error))
    assert row_of(rows["Risk"], "Paid on them so far")[0] > 0


def test_the_historys_workbook_holds_every_loss_run_and_is_valued_by_development(demo):
    assert len(read_input(demo / "liability-history.xlsx").claims.history.evaluations) == 8
    rows = rows_by_sheet(demo / "liability-history-report.xlsx")
    assert row_of(rows["Parameters"], "claim_model")[0] == "development"


def test_a_second_demo_keeps_a_workbook_that_may_have_been_edited(demo, tmp_path, monkeypatch):
    for name in ("malpractice", "liability-history"):
        monkeypatch.delitem(examples.WORKBOOKS, name)
    workbook = tmp_path / "paper-reconstruction.xlsx"
    shutil.copy(demo / workbook.name, workbook)
    before = workbook.stat().st_mtime_ns
    assert main(["demo", str(tmp_path)]) == 0
    assert workbook.stat().st_mtime_ns == before
