"""Segments and selected reserves, which act only when they are asked for."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

from atrp_udfs import books
from atrp_udfs.ranges import Range
from atrp_xl.listing.formats.grid import Grid
from atrp_xl.listing.sources import read_claims, read_entries, read_input
from atrp_xl.report.inputs import imported_sheet, input_sheets
from atrp_xl.report.workbook import write_sheets
from tests.listing.helpers import ROWS, changed, csv_text, read, refusal, warnings, write_xlsx

SPLIT, SELECTED = {"by_segment": "yes"}, {"column.selected_reserve": "Selected reserve"}
NAN = np.nan


def beside(heading, *cells, rows=ROWS):
    return [[*row, cell] for row, cell in zip(rows, [heading, *cells], strict=True)]


def lines(*texts):
    return [text.split(",") for text in texts]


LINES = beside("Line of business", "Motor", "Motor ", "", 2024)
BOTH = beside("Selected reserve", None, None, 7500.5, None, rows=LINES)


def test_every_source_gives_both(tmp_path):
    (tmp_path / "a.csv").write_text(csv_text(BOTH), encoding="utf-8")
    book = write_xlsx(tmp_path / "a.xlsx", {"Run": BOTH})
    for source in (
        tmp_path / "a.csv",
        book,
        Grid.of(BOTH),
        pd.DataFrame(BOTH[1:], columns=BOTH[0]),
    ):
        claims = read_claims(source, SPLIT | SELECTED)
        assert claims.segment.tolist() == ["Motor", "Motor", "", "2024"]
        np.testing.assert_equal(claims.selected_reserve, [NAN, NAN, 7500.5, NAN])
        assert not warnings(claims)


def test_unasked_they_change_nothing():
    rows = beside("LOB", "#N/A", "a", "A", "b", rows=BOTH)
    claims = read(changed((2, "Selected reserve", "see file"), rows=rows))
    assert claims.checksum == read(ROWS).checksum
    assert claims.reading.columns == read(ROWS).reading.columns
    (said,) = claims.reading.warnings
    assert "set column.selected_reserve = Selected reserve" in said
    assert not warnings(read(BOTH, {"column.selected_reserve": "none"}))


@pytest.mark.parametrize(
    ("parameters", "segments"),
    [
        ({"column.claim_type": "Line of business"}, ["Motor", "Motor", "", "2024"]),
        ({"column.segment": "claim_type"}, ["Décès", "Minor", "Minor", "Major"]),
        ({"column.segment": "H", "column.claim_type": "H"}, ["Motor", "Motor", "", "2024"]),
    ],
)
def test_one_column_is_both_type_and_segment(parameters, segments):
    assert read(LINES, parameters).claim_type.tolist() == segments
    (table,) = imported_sheet(read_entries(Grid.of(LINES), parameters), parameters).panels
    for rows in (LINES, table.cells()):
        claims = read(rows, parameters | SPLIT)
        assert claims.claim_type.tolist() == claims.segment.tolist() == segments


def test_a_claim_type_headed_segment_is_imported_once():
    parameters = {"column.claim_type": "Segment"}
    entries = read_entries(Grid.of(beside("Segment", *"abab")), parameters)
    (table,) = imported_sheet(entries, parameters).panels
    claims = read(table.cells(), parameters | SPLIT)
    assert claims.claim_type.tolist() == claims.segment.tolist() == list("abab")


def test_doubts_about_segments():
    assert "no claim a segment, but segment is set" in refusal(read, ROWS, {"segment": "Motor"})
    assert "could each be segment" in refusal(read, beside("LOB", *"abcd", rows=LINES), SPLIT)
    assert "row 3, column H" in refusal(read, beside("LOB", "a", "#N/A", "a", "a"), SPLIT)
    claims = read(beside("Segment", "Motor", "motor ", "MOTOR", "Motor"), SPLIT)
    assert 'segments "Motor", "motor" and "MOTOR" differ only in case' in warnings(claims)


@pytest.mark.parametrize(("cell", "cause"), [(-5, "cannot be negative"), ("tbc", "not a number")])
def test_a_bad_selection_names_its_row(cell, cause):
    said = refusal(read, changed((4, "Selected reserve", cell), rows=BOTH), SELECTED)
    assert "row 4, column I (Selected reserve)" in said
    assert cause in said


def test_selections_on_settled_claims_and_of_nothing():
    claims = read(beside("Selected reserve", 900, None, "-", None), SELECTED)
    np.testing.assert_equal(claims.selected_reserve, [NAN, NAN, 0, NAN])
    assert "ignored on 1 settled claim (row 2)" in warnings(claims)
    assert "zero or a dash on 1 open claim (row 4)" in warnings(claims)


def test_a_history():
    rows = lines(
        "claim_id,report_date,evaluation_date,indemnity,segment,Selected reserve",
        "1,2020-01-15,2021-12-31,10,Motor,500",
        "1,2020-01-15,2022-12-31,20,Fleet,",
        "1,2020-01-15,2023-12-31,30,,",
        "2,2020-01-15,2022-12-31,1,Motor,",
        "2,2020-01-15,2022-12-31,2,Fleet,",
        "2,2020-01-15,2023-12-31,4,Fleet,70",
        "2,2020-01-15,2023-12-31,3,Motor,",
    )
    claims = read(rows, SPLIT | SELECTED)
    assert claims.history.rows.segment.tolist() == ["Fleet"] * 3 + ["Motor"] * 2 + ["Fleet"] * 2
    assert claims.history.rows.indemnity.tolist() == [10, 20, 30, 1, 3, 2, 4]
    np.testing.assert_equal(claims.selected_reserve, [NAN, NAN, 70])
    assert claims.as_of(date(2021, 12, 31)).selected_reserve.tolist() == [500]
    (said,) = claims.reading.warnings
    assert 'changes on 1 claim, such as "1" from "Motor" to "Fleet"' in said


def test_a_ledger():
    rows = lines(
        "claim_id,report_date,transaction_date,indemnity,segment,Selected reserve",
        "1,2020-01-15,2020-03-20,10,Motor,500",
        "1,2020-01-15,2021-03-20,10,,300",
        "1,2020-01-15,2022-03-20,10,,",
        "1,2021-02-15,2021-03-20,7,Fleet,",
    )
    claims = read(rows, SPLIT | SELECTED)
    assert (claims.segment.tolist(), claims.indemnity.tolist()) == (["Motor", "Fleet"], [30, 7])
    np.testing.assert_equal(claims.selected_reserve, [300, NAN])
    assert claims.as_of(date(2020, 12, 31)).selected_reserve.tolist() == [500]
    assert claims.as_of(date(2020, 1, 31)).lacks("selected_reserve")


def test_repeated_rows_add_up_within_a_segment():
    rows = lines(
        "claim_id,report_date,indemnity,segment,Selected reserve",
        "1,2020-01-15,1,,500",
        "1,2020-01-15,2,Motor,300",
        "2,2020-01-15,4,Motor,",
        "2,2020-01-15,8,Fleet,",
    )
    claims = read(rows, SPLIT | SELECTED | {"repeated_claims": "sum"})
    assert claims.segment.tolist() == ["Motor", "Motor", "Fleet"]
    assert claims.indemnity.tolist() == [3, 4, 8]
    np.testing.assert_equal(claims.selected_reserve, [800, NAN, NAN])


def test_only_the_latest_loss_run_has_selections():
    headings = "claim_id,report_date,evaluation_date"
    old = Grid.of(lines(headings, "1,2020-01-15,2021-12-31"))
    new = Grid.of(lines(f"{headings},Selected reserve", "1,2020-01-15,2022-12-31,40"))
    assert read_claims([old, new], SELECTED).selected_reserve.tolist() == [40]
    assert "no such heading" in refusal(read_claims, [old, old], SELECTED)


def test_import_keeps_segments_that_are_not_yet_asked_for(tmp_path):
    path, expected = tmp_path / "book.xlsx", read(BOTH, SPLIT | SELECTED)
    write_sheets([imported_sheet(read_entries(Grid.of(BOTH), SELECTED), SELECTED)], path)
    assert read_claims(path, SPLIT | SELECTED).checksum == expected.checksum
    write_sheets(input_sheets(expected, SPLIT | SELECTED), path)
    assert read_input(path).claims.checksum == expected.checksum
    write_sheets(input_sheets(read(ROWS)), path)
    assert not warnings(read_input(path).claims)


def test_formulas_read_again_once_segments_are_asked_for():
    cells = Range.of(lines("report_date,LOB", "2020-01-15,Motor"))
    for choice, segment in (("no", ""), ("yes", "Motor")):
        claims, _ = books.read(cells, Range.of([["by_segment", choice]]))
        assert claims.segment.tolist() == [segment]
