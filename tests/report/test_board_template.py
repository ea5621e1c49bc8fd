import openpyxl
import pandas as pd
import pytest

from atrp_xl import examples
from atrp_xl.listing.parameter_tables import read_parameters
from atrp_xl.listing.sources import read_claims
from atrp_xl.report.user_template import fill_template
from atrp_xl.valuation.portfolio import value_book
from tests.report.helpers import QUICK, ROOT, row_of, rows_by_sheet, small_book

SHIPPED = ROOT / "workbooks" / "board-template.xlsx"


def test_the_committed_copy_is_current():
    assert SHIPPED.read_bytes() == examples.BOARD_TEMPLATE.read_bytes()


@pytest.mark.parametrize("name", examples.WORKBOOKS)
def test_every_example_fills_it(name, tmp_path):
    reserve = value_book(*examples.WORKBOOKS[name][0]())
    warnings = fill_template(reserve, SHIPPED, tmp_path / "out.xlsx")
    cut_short = reserve.parameters["horizon"] == "triangle"  # so there is no whole reserve to roll
    assert ["no table roll_forward" in each for each in warnings] == [True] * cut_short
    rows = rows_by_sheet(tmp_path / "out.xlsx")["Board"]
    part = reserve.part("unpaid") or reserve.require("rbns")
    assert rows[4][11] == pytest.approx(part.mean)
    assert row_of(rows, "This model")[1] == pytest.approx(reserve.unbooked.headline.nominal_mean)
    assert "{{" not in str(rows)


def test_it_has_room_for_25_years_and_for_segments(tmp_path):
    frame = small_book()
    frame["segment"] = ["=1+1", "U.S."] * (len(frame) // 2) + ["U.S."] * (len(frame) % 2)
    for row in range(13):  # The book itself begins in 2013.
        for name in ("occurrence_date", "report_date", "settlement_date"):
            frame.loc[row, name] -= pd.DateOffset(years=row + 1)
    given = read_parameters(QUICK | {"by_segment": "yes", "parameter_uncertainty": "no"})
    reserve = value_book(read_claims(frame, given), given)
    book = openpyxl.load_workbook(SHIPPED)
    book.create_sheet("More").append(["{{segments.U.S..rbns.mean}}", "{{table:segments}}"])
    book.save(tmp_path / "more.xlsx")
    assert fill_template(reserve, tmp_path / "more.xlsx", tmp_path / "out.xlsx") == []
    board, more = rows_by_sheet(tmp_path / "out.xlsx").values()
    assert [row[0] for row in board[-26:]] == [*map(str, range(2000, 2025)), "Total"]
    assert more[0][0] == pytest.approx(reserve.members["U.S."].require("rbns").mean)
    assert "=1+1" in [row[1] for row in more]
