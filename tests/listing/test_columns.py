"""Finding columns by their words and contents, on one book of 120 claims."""

from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from atrp_xl.errors import Unsettled
from atrp_xl.listing.formats.grid import Grid
from atrp_xl.listing.sources import read_entries
from atrp_xl.listing.table import entries_of
from tests.listing.helpers import refusal, warnings

RUNS = Path(__file__).parents[1] / "data" / "loss_runs"
CLEAN = read_entries(RUNS / "00-clean.csv")
BOOK = pd.read_csv(RUNS / "00-clean.csv")
DATED = BOOK.iloc[:, :4]
LOSS, EXPENSE = BOOK["Paid loss"], BOOK["Paid expense"]
IS_OPEN = BOOK["Date closed"].isna()
RESERVE = IS_OPEN * (5000.0 + 10 * BOOK.index)
PART = (0.4 * LOSS).round()
PAID = {"Paid loss": LOSS, "Paid expense": EXPENSE}


def book(columns, parameters=None, base=DATED):
    return read_entries(base.assign(**columns), parameters)


def under(*top, frame=BOOK):
    return entries_of(Grid.of([*top, list(frame), *frame.fillna("").to_numpy().tolist()]), {})


def assert_is_clean(claims, but=()):
    for name in {"report_date", "settlement_date", "indemnity", "expense"} - {*but}:
        np.testing.assert_array_equal(getattr(claims, name), getattr(CLEAN, name), name)


def asked(source, parameters=None):
    with pytest.raises(Unsettled) as caught:
        read_entries(source, parameters)
    return caught.value


@pytest.mark.parametrize(
    ("name", "said", "but"),
    [
        ("01-medical-column", "Total Indemnity Paid + Total Medical Paid", ()),
        ("04-status-heading", '"Claimant status" was read as status', ()),
        ("16-common-headings", '"Total Payment" was read as indemnity', ("expense",)),
        ("17-closing-heading-missed", '"Date Finished" was read as settlement_date', ()),
    ],
)
def test_loss_runs_that_are_the_clean_book(name, said, but):
    claims = read_entries(RUNS / f"{name}.csv")
    assert_is_clean(claims, but)
    assert said in warnings(claims)


@pytest.mark.parametrize(
    ("name", "said"),
    [
        ("02-incurred-above", '"Incurred Indemnity" and "Incurred Expense" are incurred, not paid'),
        ("18-no-closing-date", "without closing dates cannot be fitted. Add them"),
        ("20-long-preamble", "At most 99 rows"),
    ],
)
def test_loss_runs_that_are_refused(name, said):
    message = refusal(read_entries, RUNS / f"{name}.csv")
    assert said in message
    assert "column.settlement_date" not in message


def test_an_occurrence_number_is_a_claim_number():
    claims = entries_of(Grid.of_frame(pd.read_csv(RUNS / "03-payment-rows.csv")), {})
    assert set(claims.claim_id) == set(CLEAN.claim_id)


@pytest.mark.parametrize(
    "columns",
    [
        *(
            {"Indemnity paid": PART, medical: LOSS - PART, "ALAE": EXPENSE}
            for medical in ("Medical Paid to Date", "Med Pd", "Medical", "PAIDMED", "MedPayments")
        ),
        {"Paid BI": PART, "Paid PD": LOSS - PART, "Paid ALAE": EXPENSE, "Paid": LOSS + EXPENSE},
        {"Paid BI": PART, "PD Paid": LOSS - PART, "Total loss paid": LOSS, "ALAE": EXPENSE},
        {"Paid loss": LOSS, "Medical paid": PART, "Paid expense": EXPENSE},
        {"Paid loss": LOSS, "Legal paid": EXPENSE // 3, "Other expense": EXPENSE - EXPENSE // 3},
        {"Ind paid": PART, "Other paid": LOSS - PART, "ALAE": EXPENSE, "Paid": LOSS + EXPENSE},
        {"Total paid": LOSS + EXPENSE, "Expense paid": EXPENSE},
        {"Amount paid": LOSS, "Medical": PART, "ALAE": EXPENSE},
        {"Amount paid": PART, "Medical": LOSS - PART, "ALAE": EXPENSE},
        PAID | {"Total cost": 3 * (LOSS + EXPENSE)},
        PAID | {"Legal fees": EXPENSE // 3, "Recoveries paid": PART, "Loss amount": LOSS + 7},
        PAID | {"Medical paid this year": PART, "Reserve": "see file"},
    ],
    ids=", ".join,
)
def test_payments_are_added_up_once(columns):
    assert_is_clean(book(columns))


@pytest.mark.parametrize(
    "columns",
    [
        PAID | {"O/S": RESERVE},
        PAID | {"Total incurred": LOSS + EXPENSE + RESERVE},
        PAID | {"Incurred loss": LOSS + RESERVE},
        PAID | {"Total reserve": LOSS + EXPENSE + RESERVE},
        PAID | {"Ind Res": RESERVE * 0.75, "Exp Res": RESERVE / 4, "Total reserve": RESERVE},
        PAID | {"Case reserve": RESERVE * 0.75, "Expense reserve": RESERVE / 4},
        {"ALAE": EXPENSE, "Outstanding": RESERVE, "Incurred": LOSS + EXPENSE + RESERVE},
    ],
    ids=", ".join,
)
def test_any_two_amounts_give_the_third(columns):
    claims = book(columns)
    assert_is_clean(claims)
    np.testing.assert_allclose(claims.case_reserve, RESERVE)


def test_three_amounts_that_disagree():
    claims = book(PAID | {"Reserve": RESERVE, "Incurred": LOSS + EXPENSE + 2 * RESERVE})
    assert "Incurred is not paid plus case reserve on 30 rows" in warnings(claims)


def test_a_bad_reserve_does_not_stop_one_date():
    claims = book(PAID | {"Reserve": RESERVE.astype(object).mask(BOOK.index == 3, "ask")})
    assert '"ask" is not a number. It was left blank' in warnings(claims)
    assert "unreadable_amounts" in {each.code for each in claims.reading.warnings}


@pytest.mark.parametrize(
    ("upper", "lower"),
    [
        ("Paid||Incurred|", "Indemnity|Expense|Indemnity|Expense"),
        ("|Paid||Incurred", "Indemnity|Expense|Indemnity|Expense"),
    ],
)
def test_merged_headings_carry_their_word(upper, lower):
    frame = pd.concat([BOOK, LOSS + RESERVE, EXPENSE], axis=1)
    frame.columns = [*DATED, *lower.split("|")]
    claims = under([""] * 4 + upper.split("|"), frame=frame)
    assert_is_clean(claims)
    np.testing.assert_allclose(claims.incurred, LOSS + RESERVE + EXPENSE)


def test_a_setting_may_be_a_sum():
    columns = {"Eins - a": PART, "Zwei": LOSS - PART + 5, "Drei": 5, "ALAE": EXPENSE}
    assert_is_clean(book(columns, {"column.indemnity": "Eins - a+Zwei - Drei"}))


def test_an_expense_that_is_taken_off_is_still_read():
    columns = {"Total paid": LOSS + EXPENSE, "ALAE": EXPENSE}
    assert_is_clean(book(columns, {"column.indemnity": "Total paid - ALAE"}))


def test_unread_columns_are_named_with_their_setting():
    columns = {"Zahlung": PART, "Last payment date": "2024-12-01", "Suit status": "Open"}
    said = warnings(book(PAID | columns))
    assert "column.indemnity = Paid loss + Zahlung" in said
    assert '"Last payment date"' in said
    assert "column.status = Suit status" in said


def test_a_closed_flag_is_a_status():
    frame = BOOK.fillna({"Date closed": "2024-12-31"})
    assert_is_clean(book({"Closed?": np.where(IS_OPEN, "N", "Y")}, base=frame))


@pytest.mark.parametrize("heading", ["Transaction date", "Payment date", "As of"])
def test_a_date_of_each_claim_makes_no_history(heading):
    claims = book(PAID | {heading: BOOK["Date reported"]})
    assert np.isnat(claims.evaluation_date).all()
    assert heading in warnings(claims)


def test_a_ledger_keeps_its_movements():
    frame = pd.concat(
        [
            BOOK.assign(**{"Trans Dt": day, "Paid loss": sign * LOSS, "Reserve change": sign})
            for day, sign in (("2024-12-30", 1), ("2024-12-31", -1))
        ]
    )
    entries = entries_of(Grid.of_frame(frame), {})
    assert entries.is_ledger
    assert "reserve_changes" in entries.headed_as
    assert not entries.reading.warnings


@pytest.mark.parametrize(
    ("title", "day"),
    [
        (["Loss run as of 12/31/2024, printed 01/15/2025"], date(2024, 12, 31)),
        (["Run date:", date(2025, 1, 9), "Valued:", date(2024, 12, 31)], date(2024, 12, 31)),
        (["Losses (valued as of December 31, 2024)"], date(2024, 12, 31)),
        (["Printed as of 2025-01-15"], None),
        (["Valued as of 2020-12-31"], None),
    ],
)
def test_the_title_gives_the_evaluation_date(title, day):
    assert set(under(title).evaluation_date.tolist()) == {day}


def test_every_question_is_asked_at_once_and_its_first_choice_works():
    frame = pd.DataFrame(
        {
            "Date of loss": ["01/02/2020", "02/03/2020"],
            "Meldetag": ["03/04/2020", "05/06/2020"],
            "Paid loss": ["1,234", "2,345"],
        }
    )
    error = asked(frame)
    answers = {each.parameter: each.choices[0] for each in error.questions}
    assert answers.keys() == {"column.report_date", "date_order", "decimal_mark"}
    assert '--set "column.report_date=Meldetag"' in str(error)
    assert ("indemnity", "Paid loss") in error.understood
    assert len(read_entries(frame, answers)) == 2


def test_setting_aside_is_not_advised_where_it_would_drop_the_open_claims():
    message = refusal(book, PAID | {"Paid loss": LOSS.astype(object).mask(IS_OPEN, "see file")})
    assert "30 of the 30 open claims" in message
    assert "set_aside" not in message
