from datetime import date
from functools import cache

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from atrp_xl import examples
from atrp_xl.basis.selection import BF, INCURRED, PAID
from atrp_xl.examples.histories import HistorySettings, generate_history
from atrp_xl.listing.sources import read_claims
from atrp_xl.report import records, tables
from atrp_xl.report.tables.ladders import _ladder as ladder
from atrp_xl.review.review import review
from atrp_xl.studies.accident_years import accident_years
from atrp_xl.studies.benchmarks import benchmarks
from atrp_xl.studies.chain_ladder import mack_figures
from atrp_xl.valuation.portfolio import value_book
from tests.books import END, TRUTH, generated
from tests.development.test_steadiness import short_tail

QUICK = {"method": "moments", "parameter_uncertainty": "no", "settlement.family": "gamma",
         "reporting.family": "exponential"}  # fmt: skip
EXPOSURE = {f"exposure.{year}": 1e7 + 1e5 * (year - 2016) for year in range(2016, 2026)}


@cache
def loss_runs(**settings):
    return generate_history(HistorySettings(claims=1200, **settings), seed=4).loss_runs


def of_history(changes=None, **settings):
    return value_book(read_claims(loss_runs(**settings)), QUICK | (changes or {}))


def by_pandas(runs, amounts, month=12):
    """Accident years × evaluations, from loss runs that list every claim."""
    years = runs["occurrence_date"].dt.year + (runs["occurrence_date"].dt.month > month)
    return amounts.groupby([years, runs["evaluation_date"]]).sum().unstack()


def plain_factors(table, latest=99):
    """To ultimate, for each accident year, from a table by year-end evaluation."""
    rows = [row.dropna().to_numpy() for _, row in table.iterrows()]
    links = []
    for age in range(len(rows[0]) - 1):
        pairs = [row[age : age + 2] for row in rows if len(row) > age + 1][-latest:]
        links.append(sum(after for _, after in pairs) / sum(before for before, _ in pairs))
    return np.array([np.prod(links[len(row) - 1 :]) for row in rows])


@pytest.mark.parametrize("model", ["development", "settlement"])
@pytest.mark.parametrize(
    "changes", [{}, {"year_end_month": 6, "grain": "quarter", "discount": 0.04}]
)
def test_accident_years_add_up_to_the_listing_and_the_parts(model, changes):
    book, runs = of_history({"claim_model": model, **changes}), loss_runs()
    frame, last = accident_years(book).set_index("year"), runs["evaluation_date"].max()
    for name, column in (("paid", "indemnity"), ("case_reserve", "case_reserve")):
        expected = by_pandas(runs, runs[column], changes.get("year_end_month", 12))[last]
        assert frame[name].to_dict() == approx(expected.to_dict())
    for name in ("rbns", "ibnr"):
        assert frame[name].sum() == approx(book.require(name).nominal_mean, rel=1e-9)
    assert frame["ibnr_count"].sum() == approx(book.require("ibnr").count)
    assert frame["ultimate"].to_numpy() == approx(frame[["paid", "rbns", "ibnr"]].sum(axis=1))


def test_ibnr_of_a_year_follows_the_reporting_delay():
    model = {k: v for k, v in TRUTH.items() if k != "reporting.b"}
    model |= {"reporting.family": "exponential", "method": "moments"}
    counts = accident_years(value_book(generated(model=model), model))["ibnr_count"].to_numpy()
    rate, scale = TRUTH["occurrence.rate"], TRUTH["reporting.c"]
    unreported = -np.diff(rate * scale * np.exp(-np.arange(4) / scale))
    assert counts[::-1][:3] == approx(unreported, rel=1e-3)


@pytest.mark.parametrize(("latest", "tail"), [(None, 1.0), (3, 1.05)])
def test_ladders_and_bornhuetter_ferguson_match_a_plain_calculation(latest, tail):
    changes = {"ladder.paid_tail": tail + 0.1, "ladder.incurred_tail": tail, **EXPOSURE}
    changes |= {"expected_loss_ratio": 0.6} | ({"ladder.years": latest} if latest else {})
    found, runs = benchmarks(of_history(changes)), loss_runs()
    paid = by_pandas(runs, runs["indemnity"])
    incurred = by_pandas(runs, runs["indemnity"] + runs["case_reserve"])
    factors = plain_factors(incurred, latest or 99) * tail
    to_date, held = paid.iloc[:, -1], incurred.iloc[:, -1]
    premium = np.array([EXPOSURE[f"exposure.{year}"] for year in paid.index])
    expected = {
        PAID: to_date * (plain_factors(paid, latest or 99) * (tail + 0.1) - 1),
        INCURRED: held * factors - to_date,
        BF: held - to_date + 0.6 * premium * (1 - 1 / factors),
    }
    for name, amounts in expected.items():
        assert found[name].by_year["outstanding"].to_dict() == approx(amounts.to_dict(), abs=1e-3)


def test_a_part_year_keeps_its_accident_years_and_earns_part_of_its_exposure():
    day, runs = date(2024, 9, 30), loss_runs(evaluations_a_year=4)
    changes = {"valuation_date": day, "year_end_month": 12, **EXPOSURE}
    book = of_history(changes, evaluations_a_year=4)
    septembers = runs[runs["evaluation_date"].dt.month == 9]
    expected = by_pandas(septembers, septembers["indemnity"], month=9)
    rows = [row[~np.isnan(row)] for row in ladder(book.segments[0], "paid").triangle]
    assert rows == [approx(row.dropna().to_numpy()) for _, row in expected.iterrows()]
    last = accident_years(book).iloc[-1]
    assert last["year"] == 2024
    assert last["loss_ratio"] == approx(last["ultimate"] / (EXPOSURE["exposure.2024"] * 274 / 366))


def plain_ladders(runs, month):
    """What is outstanding on each year to `month`, from that month's loss runs alone."""
    runs = runs[runs["evaluation_date"].dt.month == month]
    paid = by_pandas(runs, runs["indemnity"], month)
    incurred = by_pandas(runs, runs["indemnity"] + runs["case_reserve"], month)
    return {
        name: table.iloc[:, -1] * plain_factors(table) - paid.iloc[:, -1]
        for name, table in ((PAID, paid), (INCURRED, incurred))
    }


def test_ladders_at_a_quarter_end():
    full = short_tail().query("evaluation_date <= '2024-03-31'")
    few = full[(full["evaluation_date"].dt.month == 12) | (full["evaluation_date"] > "2024")]
    found, sparse = (
        benchmarks(value_book(read_claims(each), QUICK | {"year_end_month": 12}))
        for each in (full, few)
    )
    for name, expected in plain_ladders(full, 3).items():
        assert found[name].outstanding == approx(expected.sum())
        assert sparse[name].outstanding == approx(expected.sum(), rel=0.1)
        assert "worked back" in str(sparse[name].notes) and not found[name].notes


def test_a_ladders_year_is_shared_between_accident_years_by_its_months():
    runs = loss_runs(evaluations_a_year=4).query("evaluation_date <= '2024-03-31'")
    book = value_book(read_claims(runs), QUICK | {"year_end_month": 12})
    expected, found = plain_ladders(runs, 3)[PAID], benchmarks(book)[PAID].by_year["outstanding"]
    assert found[2024] == approx(expected[2024] / 4)
    assert found[2023] == approx(expected[2024] * 3 / 4 + expected[2023] / 4)


@pytest.mark.parametrize("is_history", [True, False])
def test_mack_and_the_benchmarks_agree_whenever_years_end(is_history):
    claims = read_claims(loss_runs()) if is_history else examples.malpractice()[0]
    given = QUICK | EXPOSURE | {"valuation_date": date(2024, 12, 31), "expected_loss_ratio": 0.6}
    given |= {f"exposure.{year}": 1e7 for year in range(1990, 2016)}
    june, december = (
        value_book(claims, given | {"year_end_month": month, "occurrence.trend": "constant"})
        for month in (6, 12)
    )
    found = benchmarks(june)
    assert found[PAID].outstanding == approx(list(mack_figures(june.segments[0]))[-1].mack)
    for name in (PAID, BF):
        assert found[name].outstanding == approx(benchmarks(december)[name].outstanding)


def test_one_loss_run_keeps_the_ladder_on_settled_amounts():
    book = value_book(examples.malpractice()[0], QUICK | {"valuation_date": date(2024, 12, 31)})
    record = records.run(book)
    assert record["benchmarks"][PAID]["outstanding"] == approx(record["mack"]["unpaid"]["mack"])
    assert record["benchmarks"][PAID]["basis"] == "settled"
    assert record["benchmarks"][INCURRED] is record["benchmarks"][BF] is None
    assert tables.benchmarks(book)["method"].cells[1] == "Chain ladder on settled amounts"


def test_a_closed_claims_window_cuts_the_ladder_as_it_does_macks():
    window = QUICK | {"valuation_date": date(2018, 12, 31), "settled_until": END}
    claims = generated()
    record = records.run(value_book(claims.where(~claims.is_open), window))
    assert record["benchmarks"][PAID]["outstanding"] == approx(record["mack"]["unpaid"]["mack"])


def test_a_large_gap_is_the_first_warning_and_names_its_year():
    runs = loss_runs().assign(chosen=np.nan)
    latest = runs[(runs["evaluation_date"] == "2024-12-31") & runs["settlement_date"].isna()]
    runs.loc[latest.index[latest["occurrence_date"].dt.year == 2019][0], "chosen"] = 9e7
    asked = QUICK | {"column.selected_reserve": "chosen"}
    first = review(value_book(read_claims(runs, asked), asked))[0]
    assert "above the incurred chain ladder" in first and "mostly in 2019." in first
    assert first.amount == approx(9e7, rel=0.1)


def test_bornhuetter_ferguson_names_the_years_that_lack_exposure():
    changes = {"expected_loss_ratio": 0.6, "exposure.2024": 1e7, "occurrence.trend": "constant"}
    book = of_history(changes)
    assert any("Ferguson is not shown" in text and "2022 and 2023" in text for text in review(book))
    assert pd.isna(tables.accident_years(book)["loss_ratio"].values.iloc[-1])


def test_claims_without_occurrence_dates_go_by_report_year():
    book = value_book(*examples.paper())
    assert tables.accident_years(book).cells()[0][0] == "Report year"
    assert accident_years(book)["rbns"].sum() == approx(book.require("rbns").nominal_mean)


def test_a_history_that_lacks_its_early_closed_claims_says_so():
    runs = loss_runs(closed_drop_out=True)
    late, whole = (
        review(value_book(read_claims(each), QUICK))
        for each in (runs[runs["evaluation_date"] >= "2021"], runs)
    )
    assert any("lack the claims that closed" in text for text in late)
    assert "lack the claims" not in str(whole + review(of_history(first_evaluation=5)))


def test_a_reserve_far_below_the_case_reserves_is_warned_of():
    runs = loss_runs()[loss_runs()["evaluation_date"] == "2024-12-31"]
    book = value_book(read_claims(runs.assign(case_reserve=10 * runs["case_reserve"])), QUICK)
    (found,) = (text for text in review(book) if "against case reserves" in text)
    assert found.amount == approx(
        10 * runs["case_reserve"].sum() - book.require("rbns").nominal_mean
    )


def test_a_given_rate_of_claims_that_the_listing_belies_is_warned_of():
    right, wrong = (
        str(review(value_book(generated(), TRUTH | {"method": "moments", "occurrence.rate": rate})))
        for rate in (300.0, 600.0)
    )
    assert "belongs to these claims" in wrong and "belongs to these claims" not in right
