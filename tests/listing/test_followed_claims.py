"""Small histories, ledgers and joins, each with one oddity and an answer worked by hand."""

from datetime import date

import pytest

from atrp_xl.errors import Unsettled
from atrp_xl.listing.formats.grid import Grid
from atrp_xl.listing.sources import read_claims
from tests.listing.helpers import refusal

RUNS = "claim_id,report_date,settlement_date,evaluation_date,indemnity,case_reserve"
LEDGER = "claim_id,report_date,status,transaction_date,indemnity"


def table(*lines):
    return Grid.of([line.split(",") for line in lines])


def codes(claims):
    return [each.code for each in claims.reading.warnings]


def test_rows_with_no_number_are_followed_by_their_dates():
    claims = read_claims(
        table(
            RUNS,
            ",2020-03-01,,2020-12-31,10,90",
            ",2020-05-01,,2020-12-31,20,80",
            ",2020-05-01,,2021-12-31,50,60",
            ",2020-03-01,2021-06-30,2021-12-31,95,0",
        )
    )
    assert claims.indemnity.tolist() == [95, 50]
    assert claims.as_of(date(2020, 12, 31)).case_reserve.tolist() == [90, 80]
    assert "matched_by_dates" in codes(claims)


def test_a_row_reported_after_its_evaluation_is_left_out():
    early, later = "B,2021-02-01,,2020-12-31,5,5", "B,2021-02-01,,2021-12-31,7,3"
    known = ["A,2020-03-01,,2020-12-31,10,90", "A,2020-03-01,,2021-12-31,30,70"]
    claims = read_claims(table(RUNS, *known, early, later))
    assert claims.as_of(date(2020, 12, 31)).claim_id.tolist() == ["A"]
    assert claims.indemnity.tolist() == [30, 7]
    assert "reported_after_evaluation" in codes(claims)
    only_early = table(RUNS, early, "B,2021-02-01,,2021-01-31,7,3")
    assert "after the evaluation date in rows 2 and 3" in refusal(read_claims, only_early)


def test_a_blank_payment_in_a_later_run_keeps_the_earlier_total():
    rows = ["A,2020-03-01,,2020-12-31,10,90", "A,2020-03-01,,2021-12-31,,85"]
    assert read_claims(table(RUNS, *rows)).indemnity.tolist() == [10]


def test_a_ledgers_closing_that_only_todays_status_shows_is_its_last_transaction():
    claims = read_claims(
        table(
            LEDGER,
            "A,2020-03-01,closed,2020-04-01,10",
            "A,2020-03-01,closed,2020-09-01,5",
            "B,2020-06-01,open,2020-05-20,7",
            "B,2020-06-01,open,2020-10-01,1",
        )
    )
    assert claims.settlement_date.tolist() == [date(2020, 9, 1), None]
    assert claims.indemnity.tolist() == [15, 8]
    assert claims.as_of(date(2020, 5, 31)).claim_id.tolist() == ["A"]
    assert codes(claims) == ["transaction_before_report", "closings_dated_by_transaction"]


def test_a_ledger_row_needs_a_claim_number():
    rows = ["A,2020-03-01,open,2020-04-01,10", "A,2020-03-01,open,2020-05-01,10"]
    ledger = table(LEDGER, *rows, ",2020-03-01,open,2020-09-01,5")
    assert "missing in row 4" in refusal(read_claims, ledger)


def test_payments_and_reserves_of_the_same_runs_are_joined_side_by_side():
    paid = table(
        "claim_id,report_date,settlement_date,evaluation_date,indemnity",
        "A,2020-03-01,,2020-12-31,10",
        "A,2020-03-01,,2021-12-31,30",
    )
    held = table("claim_id,evaluation_date,case_reserve", "A,2020-12-31,90", "A,2021-12-31,70")
    rows = read_claims([paid, held]).history.rows
    assert (rows.indemnity.tolist(), rows.case_reserve.tolist()) == ([10, 30], [90, 70])


def test_reserves_that_end_before_the_payments_are_out_of_date():
    paid = table(LEDGER, "A,2020-03-01,open,2020-04-01,10", "A,2020-03-01,open,2021-09-01,5")
    held = table("claim_id,evaluation_date,case_reserve", "A,2020-12-31,90")
    claims = read_claims([paid, held])
    assert (claims.indemnity.tolist(), claims.case_reserve.tolist()) == ([15], [90])
    assert "part_out_of_date" in codes(claims)


@pytest.mark.parametrize(
    ("row", "given", "asked"),
    [
        ("01/02/2020,5", {}, ("date_order", ("dmy", "mdy"))),
        ("25/02/2020,5", {"date_order": "mdy"}, ("date_order", ("dmy", "mdy"))),
        ("02/25/2020,5", {"date_order": "dmy"}, ("date_order", ("mdy", "dmy"))),
        ("2020-02-01,1.250", {}, ("decimal_mark", ("point", "comma"))),
        ("2020-02-01,1.25", {"decimal_mark": "comma"}, ("decimal_mark", ("point", "comma"))),
    ],
)
def test_a_doubt_offers_its_parameter_with_the_likelier_answer_first(row, given, asked):
    with pytest.raises(Unsettled) as caught:
        read_claims(table("report_date,indemnity", row), given)
    assert [each[1:] for each in caught.value.questions] == [asked]
