import json
import math
from dataclasses import replace
from datetime import date
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from atrp_xl import InputError
from atrp_xl.examples.histories import HistorySettings, generate_history
from atrp_xl.listing.parameter_tables import read_parameters
from atrp_xl.listing.sources import read_claims
from atrp_xl.report import records, results, sheets, tables
from atrp_xl.report.named_tables import TABLES, table_maker
from atrp_xl.report.sheet import Text
from atrp_xl.report.sheets.pieces import FAULT
from atrp_xl.review.review import review
from atrp_xl.studies.backtest import backtest
from atrp_xl.studies.movement import movement
from atrp_xl.studies.scenarios import under_scenario
from atrp_xl.studies.standard_set import standard_scenarios
from atrp_xl.valuation.portfolio import value_book

GIVEN = {"settlement.family": "gamma", "reporting.family": "exponential", "discount": 0.03,
         "simulations": 20_000, "valuation_date": date(2024, 12, 31)}  # fmt: skip
SPLIT = GIVEN | {"by_segment": "yes"}
MEANS = {"method": "moments", "parameter_uncertainty": "no"}


@cache
def runs_of(name):
    settings = {
        "Motor": HistorySettings(claims=700, years=6, years_to_close=1.0, closed_drop_out=True),
        "Liability": HistorySettings(claims=600, size_sigma=1.0),
        "New": HistorySettings(claims=4, years=1, years_to_close=40, years_to_report=0.05),
        "Small": HistorySettings(claims=25, years=5),
    }
    runs = generate_history(settings[name], seed=len(name)).loss_runs
    return runs.assign(segment=name, claim_id=name + runs["claim_id"])


def claims(*names):
    return read_claims(pd.concat(map(runs_of, names), ignore_index=True), SPLIT)


@cache
def both():
    return value_book(claims("Motor", "Liability"), SPLIT)


def test_each_segment_is_what_its_own_claims_give_and_the_usual_keys_hold_the_sum():
    whole = records.run(both())
    for name, record in whole["segments"].items():
        alone = value_book(read_claims(runs_of(name)), GIVEN).require("unpaid")
        assert (record["unpaid"]["mean"], record["unpaid"]["sd"]) == approx((alone.mean, alone.sd))
        chosen = both().changed({"segment": name.upper()})
        assert chosen.require("unpaid").mean == approx(alone.mean)
    each = list(whole["segments"].values())
    for part in ("rbns", "ibnr", "upr", "unpaid", "total"):
        for key in ("mean", "outstanding", "count", "paid"):
            assert whole[part][key] == approx(sum(x[part][key] for x in each))
    for name in ("paid_chain_ladder", "incurred_chain_ladder"):
        summed = sum(x["benchmarks"][name]["outstanding"] for x in each)
        assert whole["benchmarks"][name]["outstanding"] == approx(summed)
    years = pd.DataFrame([row for x in each for row in x["accident_years"]]).groupby("year").sum()
    assert [row["ultimate"] for row in whole["accident_years"]] == approx(list(years["ultimate"]))
    assert np.nansum(whole["triangle"]["mean"]) == approx(whole["rbns"]["mean"], rel=1e-6)


@pytest.mark.parametrize("correlation", [0.0, 0.5, 1.0])
def test_the_sum_has_the_stated_dependence(correlation):
    book = both().changed({"segment_correlation": correlation, "systemic_cov": 0.3})
    whole, (a, b) = (
        book.require("unpaid"),
        (each.require("unpaid") for each in book.members.values()),
    )
    covariance = a.mean * b.mean * (1.09**correlation - 1)
    assert whole.sd == approx(math.sqrt(a.sd**2 + b.sd**2 + 2 * covariance))
    paths = whole.simulate(20_000)
    assert (paths.mean(), paths.std()) == approx((whole.mean, whole.sd), rel=0.025)
    assert paths == approx(sum(book.require(name).simulate(20_000) for name in ("rbns", "ibnr")))
    assert f"correlation of {correlation:.0%}" in tables.segments(book).note


def test_independent_segments_have_an_exact_sum_that_their_paths_bear_out():
    part = both().changed({"parameter_uncertainty": "no"}).require("rbns")
    assert part.distribution.method == "exact"
    assert np.quantile(part.simulate(40_000), 0.95) == approx(part.value_at_risk(0.95), rel=0.01)


def test_a_thin_segment_is_one_decision_and_its_fits_doubts_are_notes():
    notices = review(value_book(claims("Liability", "Small"), SPLIT | MEANS))
    own = {each.code: each.needs_action for each in notices if each.segment == "Small"}
    assert own["thin_segment"]
    assert (own["thin_history"], own["reporting_few_claims"]) == (False, False)


def test_a_stale_listing_needs_a_decision_however_thin_the_segments():
    late = {"valuation_date": date(2040, 12, 31), "segment": "Small"}
    notices = review(value_book(claims("Liability", "Small"), SPLIT | MEANS | late))
    assert {each.needs_action for each in notices if each.code == "stale_listing"} == {True}


def test_thin_segments_say_so_and_stay_in_the_total():
    book = value_book(claims("Liability", "New", "Small"), SPLIT | MEANS)
    assert book.require("unpaid").mean == approx(
        sum(x.require("unpaid").mean for x in book.members.values())
    )
    assert book.members["New"].require("rbns").mean > 0
    thin = {text.partition(":")[0]: text for text in review(book) if "too thin" in text}
    assert "takes the whole book's" in thin["Segment New"]
    assert "fitted alone" in thin["Segment Small"]
    assert thin["Segment New"].amount == approx(book.members["New"].require("unpaid").mean)
    found = movement(book)  # New began after the opening date
    assert found.opening + sum(found.steps.values()) == approx(found.closing)
    assert found.steps["new_exposure"] > book.members["New"].require("unpaid").mean


def test_a_blank_segment_is_one_too_and_ibnr_is_never_summed_in_part():
    listing = claims("Motor", "Liability").history.latest()
    motor = listing.segment == "Motor"
    undated = np.where(motor, np.datetime64("NaT"), listing.occurrence_date)
    listing = replace(listing, history=None, occurrence_date=undated,
                      segment=np.where(motor, "", listing.segment))  # fmt: skip
    book = value_book(listing, SPLIT | MEANS)
    assert list(book.members) == ["(blank)", "Liability"]
    assert book.require("rbns").count == listing.is_open.sum() and book.part("ibnr") is None
    assert any("not valued for (blank)" in text for text in review(book))


def test_scenarios_reach_every_segment():
    base = both().changed(MEANS)
    changed = under_scenario(base, {"discount": 0.0})
    assert changed.require("unpaid").mean == approx(base.require("unpaid").nominal_mean)
    table = standard_scenarios(base).table("unpaid").set_index("scenario")
    assert table.loc["Discount 0%", "mean"] == approx(changed.require("unpaid").mean)
    assert not table["problem"].any()


def test_every_table_and_sheet_works_or_says_why_not():
    for name in TABLES:
        try:
            assert len(table_maker(name)(both()).cells()) >= 1
        except InputError as error:
            assert "one at a time" not in str(error), name
    made = sheets.run_sheets(both())
    assert made[2].name == "Segments"
    texts = [panel.text for sheet in made for panel in sheet.panels if isinstance(panel, Text)]
    assert not [text for text in texts if FAULT in text]
    assert set(table_maker("parameters")(both())["segment"].cells) == {"Liability", "Motor"}


def test_a_backtest_of_segments_is_the_sum_of_their_own():
    day, quick = [date(2023, 12, 31)], GIVEN | MEANS
    whole = backtest(both(), day)
    each = [backtest(alone, day) for alone in both().members.values()]
    for name in ("actual", "expected", "mack", "actual_count"):
        assert list(whole.outcomes[name]) == approx(list(sum(x.outcomes[name] for x in each)))
    assert list(whole.variants["expected"]) == approx(
        list(sum(x.variants["expected"] for x in each))
    )
    assert (whole.outcomes["low"] > sum(x.outcomes["low"] for x in each)).all()
    chosen = backtest(value_book(both().claims, quick | {"segment": "Motor"}), day)
    alone = backtest(value_book(read_claims(runs_of("Motor")), quick), day)
    for name in ("actual", "expected"):
        assert list(chosen.outcomes[name]) == approx(list(alone.outcomes[name]))


def test_a_backtest_keeps_the_assumptions_of_the_claims_with_no_segment():
    def expected(label, name):
        runs = pd.concat([runs_of("Motor"), runs_of("Liability").assign(segment=label)])
        given = SPLIT | MEANS | {f"claim_model@{name}": "settlement"}
        book = value_book(read_claims(runs.reset_index(drop=True), given), given)
        return list(backtest(book, [date(2023, 12, 31)]).outcomes["expected"])

    assert expected("", "(blank)") == approx(expected("Liability", "Liability"))


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"segment": "Marine"}, 'no segment "Marine". The listing has "Liability" and "Motor"'),
        ({"development.tail@Marine": 1.1}, 'no segment "Marine". The listing has "Liability"'),
        ({"grain@Motor": "quarter"}, "All segments have the same grain"),
        ({"by_segment": "no", "discount@Motor": 0.01}, "needs by_segment = yes"),
        ({"occurrence.rate": 100.0}, "every segment would take the whole book's occurrence.rate"),
    ],
)
def test_bad_requests_are_refused(changes, said):
    with pytest.raises(InputError, match=said):
        both().changed(changes)


def test_a_segment_that_lacks_a_table_keeps_a_row_that_says_why():
    book = value_book(claims("Liability", "New"), SPLIT | MEANS)
    last = table_maker("paid_triangle")(book).frame.iloc[-1]
    assert last["segment"] == "New" and "two accident years" in last["problem"]
    ladders = [
        records.run(each)["benchmarks"]["paid_chain_ladder"]
        for each in (book, *book.members.values())
    ]
    new = book.members["New"].require("unpaid").nominal_mean
    assert ladders[0]["outstanding"] == approx(ladders[1]["outstanding"] + new)
    assert any("takes our own figure for New" in text for text in review(book))


@pytest.mark.parametrize("make", [results.fit, results.run])
@pytest.mark.parametrize("ending", ["xlsx", "json", "csv"])
def test_a_saved_model_gives_its_figures_back_with_nothing_fitted(tmp_path, make, ending):
    book, path = both().changed({"method": "moments"}), tmp_path / f"saved.{ending}"
    (results.fit if ending == "csv" else make)(book).write(path)
    again = value_book(book.claims, read_parameters(path))
    assert "fitted" not in again.sources.values()
    for name, alone in book.members.items():
        was, now = (x.require("total") for x in (alone, again.members[name]))
        assert (now.mean, now.sd) == approx((was.mean, was.sd), rel=1e-6)


@pytest.mark.parametrize("ending", ["xlsx", "json"])
def test_a_segmented_report_of_the_release_opens(ending):
    folder = Path(__file__).parents[1] / "listing" / "data"
    model = read_parameters(folder / f"segments_format_1.{ending}")
    book = value_book(read_claims(folder / "segments.csv", model), model)
    signed = json.loads((folder / "segments_format_1.json").read_text("utf-8"))["segments"]
    assert "fitted" not in book.sources.values()
    for name, alone in book.members.items():
        assert alone.headline.mean == approx(signed[name]["unpaid"]["mean"], rel=1e-9)


def test_a_change_hands_on_the_fits_that_it_does_not_touch():
    book = value_book(replace(both().claims), both().given)  # with no other test's fits
    liability, motor = book.segments
    discounted = book.changed({"discount": 0.05})
    assert [x.calibration.fits is y.calibration.fits for x, y in zip(
        discounted.segments, book.segments, strict=True)] == [True, True]  # fmt: skip
    other, changed = book.changed({"development.tail@motor": 1.2}).segments
    assert other is liability and changed.parameters["development.tail"] == 1.2
    assert dict(changed.calibration.fits)["reporting"] is dict(motor.calibration.fits)["reporting"]


def test_a_segment_column_says_the_same_as_the_name():
    rows = [("discount", "3%", None), ("development.tail", 1.2, "Motor")]
    table = pd.DataFrame(rows, columns=["name", "value", "segment"])
    assert read_parameters(table) == {"discount": 0.03, "development.tail@Motor": 1.2}


def test_a_plain_value_that_every_segment_overrides_is_named():
    given = {"development.tail": 1.1, "development.tail@Motor": 1, "development.tail@Liability": 1}
    codes = [each.code for each in review(value_book(both().claims, SPLIT | MEANS | given))]
    assert "overridden" in codes


def test_notices_have_codes_and_need_no_distribution():
    book = value_book(both().claims, SPLIT)
    found = review(book)
    assert all(each.code for each in found) and "simulated" in [each.code for each in found]
    assert {each.segment for each in found} <= {"", "Motor", "Liability"}
    assert not any("_chosen" in vars(part) for part in book.parts.values())


def test_proportions_are_those_of_all_the_segments_claims():
    record = records.proportions(both())
    counts = {name: tables.covers(x)["count"].cells[0] for name, x in both().members.items()}
    shares = [record["segments"][name]["ibnr_count"] for name in counts]
    assert record["ibnr_count"] == approx(np.average(shares, weights=[*counts.values()]), rel=1e-3)


def test_the_report_has_a_development_sheet():
    assert "Development" in [sheet.name for sheet in sheets.run_sheets(both())]
