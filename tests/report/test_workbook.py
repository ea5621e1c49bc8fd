import re
from datetime import date, datetime

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from openpyxl.utils.escape import unescape

from atrp_xl.errors import InputError
from atrp_xl.report import workbook
from atrp_xl.report.formats import DATE, PERCENT, TEXT, cut
from atrp_xl.report.layout import lay_out
from atrp_xl.report.sheet import Chart, Charts, Series, Sheet, Text
from atrp_xl.report.table import CellFormula, Column, Table
from atrp_xl.report.workbook import sheet_names, write_sheets


@pytest.fixture
def saved(tmp_path):
    def save(*panels, title="", data_only=False, **more):
        write_sheets([Sheet("One", title, panels=panels, **more)], tmp_path / "book.xlsx")
        return openpyxl.load_workbook(tmp_path / "book.xlsx", data_only=data_only).active

    return save


def test_values_keep_their_types_and_formats(saved):
    columns = [
        Column("id", "Claim", ["007", None], TEXT),
        Column("day", "Day", np.array(["2024-02-29", "NaT"], "datetime64[D]"), DATE),
        Column("mean", "Mean", np.array([1234567.891, np.nan])),
        Column("share", "Share", [0.0, np.inf], PERCENT),
    ]
    sheet = saved(Table("", columns))
    assert list(sheet.values) == [
        ("Claim", "Day", "Mean", "Share"),
        ("007", datetime(2024, 2, 29), 1234567.891, 0),
        (None, None, None, "infinite"),
    ]
    assert sheet["D2"].number_format == "0.0%"
    assert sheet["A1"].style == "ATRP heading"
    assert sheet.freeze_panes == "A2"
    assert sheet.print_title_rows == "$1:$1"


def test_text_stays_text(saved):
    texts = ["=1+1", "+1", "-1", "@A1", "#N/A", "a\x00b\x1b", "a\rb\nc", " <&> ", "_x0041_", "死亡"]
    sheet = saved(Table("", [Column("id", "=Heading", texts, TEXT)]))
    assert {cell.data_type for cell in sheet["A"]} == {"s"}
    assert [unescape(cell.value) for cell in sheet["A"]] == ["=Heading", *texts]


def test_a_long_table_is_written_to_its_last_row(saved):
    sheet = saved(Table("Long", [Column("n", "N", np.arange(10_500))]), title="Title")
    assert [cell.value for cell in sheet["A"][4:]] == list(range(10_500))


def test_formulas_show_their_values_before_a_recalculation(saved):
    table = Table(
        "", [Column("x", "X", [CellFormula('IF(1<2,3.5,"&")', 3.5), CellFormula('"a"', "a")])]
    )
    assert saved(table)["A2"].value == '=IF(1<2,3.5,"&")'
    assert list(saved(table, data_only=True).values) == [("X",), (3.5,), ("a",)]


def test_a_chart_is_native_and_reads_its_table_without_the_total(saved):
    table = Table("", [Column("x", "X", ["a", "b"], TEXT), Column("y", "Y", [1, 2])])
    table = table.with_total()
    chart = Chart("Payments", "columns", table, "x", [Series("y", "bars")])
    sheet = saved(table, Charts([chart]), title="Title")
    assert sheet["B7"].value == 3
    assert sheet._charts[0].series[0].val.numRef.f == "'One'!$B$5:$B$6"


def test_a_1904_workbook_holds_the_same_day(tmp_path):
    table = Table("", [Column("day", "Day", [date(2024, 2, 29)], DATE)])
    write_sheets([Sheet("One", "", panels=[table])], tmp_path / "book.xlsx", date1904=True)
    book = openpyxl.load_workbook(tmp_path / "book.xlsx")
    assert (book.epoch.year, book.active["A2"].value) == (1904, datetime(2024, 2, 29))


def test_a_printed_page_breaks_before_a_chart_and_not_through_it(saved):
    table = Table("", [Column("x", "X", list(range(35))), Column("y", "Y", list(range(35)))])
    sheet = saved(table, Charts([Chart("Line", "scatter", table, "x", [Series("y")])]), title="T")
    assert [each.id for each in sheet.row_breaks.brk] == [sheet._charts[0].anchor._from.row]


def test_wrapped_text_gets_a_row_tall_enough():
    page = lay_out(Sheet("One", "Title", panels=[Text("word " * 10), Text("word " * 200)]))
    assert page.heights[5] > 5 * page.heights[4]


def test_data_for_a_chart_stays_off_the_printed_page():
    table = Table("", [Column("x", "X", [1, 2]), Column("y", "Y", [1, 2])])
    chart = Chart("Line", "scatter", table, "x", [Series("y")])
    page = lay_out(Sheet("One", "Title", panels=[Charts([chart, chart])]))
    assert page.tables[table].left > page.printed.right
    assert page.charts[0].right < page.charts[1].left


@given(st.lists(st.text(max_size=40) | st.sampled_from(["History", "a/b", "'a'", "A", "a"])))
def test_any_text_makes_a_valid_sheet_name(wanted):
    names = sheet_names([*wanted, *wanted])
    assert len({name.casefold() for name in names}) == 2 * len(wanted)
    for name in names:
        assert 0 < len(name.encode("utf-16-le")) <= 62
        assert not re.search(r"[\[\]:*?/\\\x00-\x1f]|^'|'$|(?i:^history$)", name)


def test_small_amounts_show_decimals_and_a_terminal_shows_control_characters():
    columns = [Column("id", "Claim", ["a\x1b[2J"], TEXT), Column("mean", "Mean", [0.354])]
    assert Table("", columns).text().splitlines()[1].split() == ["a\\x1b[2J", "0.35"]
    assert Table("", [Column("d", "D", [date(2024, 1, 2)], DATE)]).text().endswith("2024-01-02")


@given(st.text("a é😀𠮷"), st.integers(0, 12))
def test_text_is_cut_at_the_last_whole_character_that_fits(text, length):
    assert cut(text, length) == text.encode("utf-16-le")[: 2 * length].decode("utf-16-le", "ignore")


def test_a_cell_holds_32767_units(saved):
    assert (
        saved(Table("", [Column("id", "Claim", ["😀" * 20_000], TEXT)]))["A2"].value
        == "😀" * 16_383
    )


def test_no_sheet_passes_the_last_row(saved, monkeypatch, tmp_path):
    monkeypatch.setattr(workbook, "LAST_ROW", 4)
    table = Table("", [Column("mean", "Mean", [1.0, 2.0, 3.0])])
    with pytest.raises(InputError, match="The sheet One would need 7 rows"):
        saved(table, title="A title takes three rows")
    assert not list(tmp_path.iterdir())
    assert saved(table).max_row == 4


@pytest.mark.parametrize("kind", ["columns", "scatter"])
def test_a_chart_keeps_its_own_copy_of_the_values(saved, kind):
    table = Table("", [Column("x", "X", [1, 2, 3]), Column("y", "Paid", [5.5, None, 7.25])])
    chart = Chart("Line", kind, table, "x", [Series("y", "bars")])
    (series,) = saved(table, Charts([chart]), title="T")._charts[0].series
    xs = series.xVal.numRef.numCache if kind == "scatter" else series.cat.strRef.strCache
    ys = (series.yVal if kind == "scatter" else series.val).numRef.numCache
    assert [(each.idx, float(each.v)) for each in ys.pt] == [(0, 5.5), (2, 7.25)]
    assert [float(each.v) for each in xs.pt] == [1, 2, 3]
    assert series.tx.strRef.strCache.pt[0].v == "Paid"
