"""How figures are shown: units, counts, the waterfall, and the folded Parameters sheet."""

from datetime import date
from types import SimpleNamespace

import numpy as np
import openpyxl
import pytest

from atrp_xl.listing.formats.grid import Grid
from atrp_xl.listing.parameter_tables import read_parameters
from atrp_xl.listing.sources import read_claims
from atrp_xl.report.formats import CENTS, COUNT, MONEY, TENTHS, TEXT, WHOLE_MONEY
from atrp_xl.report.inputs import input_sheets
from atrp_xl.report.layout import lay_out
from atrp_xl.report.sheet import Chart, Charts, Series, Sheet, Text
from atrp_xl.report.sheets.pieces import sheet_of
from atrp_xl.report.table import Column, Table, table_of_rows
from atrp_xl.report.workbook import write_sheets
from atrp_xl.studies import diagnostics
from atrp_xl.valuation.portfolio import value_book
from tests.report.helpers import QUICK, small_book

FIELDS = [("year", "Year", TEXT), ("paid", "Paid", MONEY), ("average", "Average", WHOLE_MONEY),
          ("tied", "Tied", CENTS), ("count", "Claims", COUNT)]  # fmt: skip
YEARS = table_of_rows("Years", FIELDS, [("2024", 82_491_234.5, 41_245.6, 1234.5, 2000)])


def sheet(panels, parameters, **more):
    parameters = {"valuation_date": date(2024, 12, 31), "units": 1, **parameters}
    reserve = SimpleNamespace(parameters=parameters, claims=None, scope="")
    return sheet_of(reserve, "Years", "Years", panels, **more)


def written(made, tmp_path):
    write_sheets([made], tmp_path / "a.xlsx")
    return openpyxl.load_workbook(tmp_path / "a.xlsx").active


@pytest.mark.parametrize(
    ("units", "code", "text"),
    [(1, "#,##0", "82,491,234"), (1000, "#,##0,", "82,491"), (10**6, "#,##0.00,,", "82.49")],
)
def test_only_the_format_of_money_is_scaled(tmp_path, units, code, text):
    cells = written(sheet([YEARS], {"units": units}), tmp_path)[5][1:]
    assert [cell.value for cell in cells] == [82_491_234.5, 41_245.6, 1234.5, 2000]
    assert [c.number_format.split(";")[0] for c in cells] == [code, "#,##0", "#,##0.00", "#,##0"]
    assert YEARS.shown(MONEY, units).show(82_491_234.5) == text


def test_widths_follow_what_is_shown():
    full, scaled = (lay_out(Sheet("A", "", panels=[YEARS], units=u)).widths for u in (1, 10**6))
    assert scaled[1] < full[1]
    assert scaled[2:] == full[2:]


def test_the_subtitle_claims_only_what_is_scaled():
    usd, paid = {"units": 1000, "currency": "USD"}, YEARS.select("year", "paid")
    assert sheet([paid], usd).subtitle.endswith("Amounts in USD thousands")
    assert sheet([paid], usd, units=1).subtitle.endswith("Amounts in USD")
    assert sheet([paid], {"units": 10**6}).subtitle.endswith("Amounts in millions")
    for table in (YEARS, YEARS.transposed()):
        assert sheet([table], usd).subtitle.endswith("thousands, except “Average”")
    assert "Amounts" not in sheet([YEARS.select("year", "count")], usd).subtitle
    assert "Amounts" not in sheet([paid], {}).subtitle


def test_an_average_is_not_added_up():
    assert YEARS.with_total().cells()[-1] == ["Total", 82_491_234.5, None, None, 2000]


def test_a_whole_count_shows_as_whole():
    parts = Column("part", "Part", ["RBNS", "IBNR"], TEXT)
    table = Table("", [parts, Column("count", "Claims", [331.0, 12.34], TENTHS)])
    assert table.transposed().text().split()[-2:] == ["331", "12.3"]


def test_a_waterfall(tmp_path):
    names = ("base", "total", "increase")
    rows = [
        ("Opening", None, 5e6, None),
        *[("Step", 5e6, None, 1e5)] * 13,
        ("Closing", None, 6e6, None),
    ]
    fields = [("step", "Step", TEXT), *((name, name, MONEY) for name in names)]
    table = table_of_rows("Movement", fields, rows, totals=[0, 14])
    chart = Chart("Movement", "waterfall", table, "step", [Series(n, "bars") for n in names])
    (drawn,) = written(sheet([table, Charts([chart])], {"units": 1000}), tmp_path)._charts
    assert (drawn.grouping, drawn.x_axis.tickLblSkip) == ("stacked", 1)
    assert [each.spPr.solidFill is None for each in drawn.series] == [True, False, False]
    assert [(each.idx, each.delete) for each in drawn.legend.legendEntry] == [(0, True)]
    assert {each.cat.strRef.strCache.pt[-1].v for each in drawn.series} == {"Closing"}
    assert drawn.y_axis.numFmt.formatCode.startswith("#,##0,;")


def test_a_page_of_text_has_columns_that_can_be_shrunk_to_fit():
    assert max(lay_out(sheet([Text("Not shown.")], {})).widths) <= 50


def test_q_q_points_are_amounts_like_the_claims_own():
    book, parameters = small_book(), read_parameters(QUICK)
    points = diagnostics.quantiles(value_book(read_claims(book), parameters).segments[0])[
        "indemnity"
    ]
    paid = book["indemnity"][book["settlement_date"].notna() & (book["indemnity"] > 0)]
    assert 0.5 < points["observed"].median() / np.median(paid) < 2


def test_the_parameters_sheet_folds_what_holds_no_value(tmp_path):
    given = {"units": 1000, "currency": "=£", "seed": 7}
    cells = written(input_sheets(None, given)[2], tmp_path)
    hidden = {row[0].value: cells.row_dimensions[row[0].row].hidden for row in cells}
    assert list(hidden)[1:4] == ["valuation_date", "year_end_month", "discount"]
    assert not any(hidden[name] for name in ("currency", "Rates", "seed", "simulations"))
    assert all(hidden[name] for name in ("grain", "rate_basis", "format_version"))
    after_open = cells.row_dimensions[
        next(c.row for c in cells["A"] if c.value == "Reading the listing")
    ]
    assert not after_open.collapsed
    assert read_parameters(tmp_path / "a.xlsx") == given
    saved = openpyxl.load_workbook(tmp_path / "a.xlsx", data_only=True).active
    assert read_parameters(Grid.of(saved.iter_rows(max_col=2, values_only=True))) == given
