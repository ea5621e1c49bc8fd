"""The development model's figures tie to one another, and work with every other feature."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

from atrp_xl.errors import InputError
from atrp_xl.examples.histories import HistorySettings, generate_history
from atrp_xl.listing.sources import read_claims
from atrp_xl.review.review import review
from atrp_xl.studies import breakdowns
from atrp_xl.studies.backtest import backtest
from atrp_xl.studies.proportions import cover_costs
from atrp_xl.studies.standard_set import standard_scenarios
from atrp_xl.valuation.portfolio import value_book
from tests import plain
from tests.books import TRUTH
from tests.listing.test_histories import LEDGER, YEAR_ENDS, loss_run, stacked

GIVEN = {"valuation_date": date(2020, 12, 31)}
ALONE = {"parameter_uncertainty": "no"}  # a pin is held in the backtests behind the default range
CLAIMS = read_claims(stacked())
ONLY_GROWTH = {"development.case_weight": 0.5, "development.incurred_weight": 0.5}


def means(claims, changes=None):
    parts = value_book(claims, GIVEN | {"method": "moments"} | (changes or {})).parts
    return np.array([[parts[k].mean, parts[k].sd] for k in ("rbns", "ibnr", "upr")])


def steady_book(ratio):
    """Each year half the claims close and pay `ratio` times their reserve. The rest stand still."""
    rows = []
    for year in range(2012, 2021):
        for number in range(256):
            closing = year + ((number ^ (number + 1)).bit_length())
            reserve = 1000.0 * (1 + (number * 7 + year) % 5)
            for now in range(year, min(closing, 2020) + 1):
                closed = now == closing
                rows.append({
                    "claim_id": f"{year}-{number}", "evaluation_date": f"{now}-12-31",
                    "report_date": f"{year}-07-01", "settlement_date": f"{now}-06-30" * closed,
                    "indemnity": ratio * reserve * closed, "case_reserve": reserve * (not closed),
                })  # fmt: skip
    return read_claims(pd.DataFrame(rows))


@pytest.mark.parametrize("ratio", [0.6, 1.0, 1.8])
def test_a_known_ratio_and_rate_of_payment_are_recovered(ratio):
    reserve = value_book(steady_book(ratio), GIVEN | ONLY_GROWTH | {"inflation_prior": 0.0})
    claims, part = breakdowns.by_claim(reserve), reserve.require("rbns")
    assert part.mean == pytest.approx(ratio * claims["case_reserve"].sum(), rel=0.02)
    assert (claims["outstanding"] / claims["case_reserve"]).median() == pytest.approx(
        ratio, rel=0.05
    )  # growth goes by the root of the size, so it cannot be in proportion on every claim
    assert part.cash_flows[0] / part.mean == pytest.approx(0.5, abs=0.04)


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"discount": 0.05, "inflation_shock": 0.02, "grain": "quarter", "origin": "occurrence"},
        {"discount_curve.1": 0.01, "discount_curve.5": 0.06, "year_end_month": 6},
        {"horizon": "triangle", "by_type": "yes", "max_years": 3.0},
    ],
)
def test_the_figures_tie(changes):
    reserve = value_book(CLAIMS, GIVEN | changes)
    triangle, rbns = reserve.triangle, reserve.require("rbns")
    assert reserve.parameters["claim_model"] == "development"
    assert np.nansum(triangle.mean) == pytest.approx(rbns.mean)
    assert np.nansum(triangle.nominal) == pytest.approx(rbns.nominal_mean)
    assert breakdowns.by_claim(reserve)["mean"].sum() == pytest.approx(rbns.mean)
    rows = range(1, len(triangle.origins) + 1)
    variances = breakdowns.by_origin(reserve.segments[0])["sd"].to_numpy() ** 2
    assert [triangle.covariances(row).sum() for row in rows] == pytest.approx(variances)
    assert breakdowns.ibnr_by_occurrence(reserve.segments[0])["mean"].sum() == pytest.approx(
        reserve.require("ibnr").mean
    )
    assert rbns.expense_mean / rbns.mean == pytest.approx(0.2)
    for part in reserve.parts.values():
        assert part.cash_flows.sum() == pytest.approx(part.nominal_mean)
        paths = part.simulate(100_000)
        plain.assert_sample_agrees(paths, part.mean, part.sd)
        assert part.distribution.method == "exact"
        assert np.mean(paths <= part.value_at_risk(0.95)) == pytest.approx(0.95, abs=0.003)


def test_discounting_and_a_shock_act_on_the_monthly_payments():
    flows = value_book(CLAIMS, GIVEN | {"grain": "month"}).require("total").cash_flows
    terms = (np.arange(len(flows)) + 0.5) / 12
    found = means(CLAIMS, {"discount": 0.06, "inflation_shock": 0.01})[:, 0].sum()
    assert found == pytest.approx(flows @ np.exp(-0.05 * terms), rel=5e-4)


def test_what_must_not_move_a_figure():
    rows, expected = stacked(), pytest.approx(means(CLAIMS), rel=1e-4)
    assert means(read_claims(rows.sample(frac=1, random_state=0))) == expected
    money = ["indemnity", "expense", "case_reserve"]
    assert means(read_claims(rows.assign(**rows[money] * 1000))) / 1000 == expected
    assert (
        means(CLAIMS, {"grain": "month", "year_end_month": 3, "origin": "occurrence"}) == expected
    )
    saved = value_book(CLAIMS, GIVEN).complete_parameters
    assert (
        means(CLAIMS, saved) == expected
        and not value_book(CLAIMS, saved).segments[0].calibration.fitted
    )
    for name in (name for name in saved if name.startswith("development.")):
        assert means(CLAIMS, ALONE | {name: saved[name]}) == pytest.approx(
            means(CLAIMS, ALONE), rel=1e-4
        )


def test_nothing_after_the_valuation_date_reaches_a_figure():
    rows, then = stacked(), {"valuation_date": date(2019, 12, 31)}
    later = rows["evaluation_date"] == YEAR_ENDS[-1]
    rows.loc[later, ["indemnity", "case_reserve"]] *= 50
    rows.loc[later, "occurrence_date"] -= pd.Timedelta(days=200)
    assert means(read_claims(rows), then) == pytest.approx(
        means(read_claims(rows[~later]), then), rel=1e-6
    )


def test_the_tail_and_the_weights_can_be_pinned():
    base = value_book(CLAIMS, GIVEN)
    paid, tail = np.nansum([CLAIMS.indemnity, CLAIMS.expense]), base.parameters["development.tail"]
    raised = base.changed({"development.tail": tail * 1.05}).require("rbns").mean
    assert paid + raised == pytest.approx(1.05 * (paid + base.require("rbns").mean))
    papers = base.changed({"development.settlement_weight": 1.0}).require("rbns").mean
    assert papers == pytest.approx(base.changed({"claim_model": "settlement"}).require("rbns").mean)
    with pytest.raises(InputError, match="must add to 1"):
        base.changed(ONLY_GROWTH | {"development.ladder_weight": 0.2})


def test_which_model_is_chosen_and_why():
    def chosen(claims, **more):
        reserve = value_book(claims, GIVEN | {"method": "moments"} | more)
        return reserve.parameters["claim_model"], " ".join(review(reserve))

    short = read_claims(stacked(YEAR_ENDS[-2:]))
    assert chosen(read_claims(loss_run(YEAR_ENDS[-1])))[0] == "settlement"
    assert chosen(CLAIMS, **TRUTH)[0] == "settlement"
    assert chosen(short)[0] == "settlement" and "three evaluations" in chosen(short)[1]
    assert "history is thin" in chosen(short, claim_model="development")[1]
    assert "closed-claims window" in chosen(CLAIMS, settled_until=date(2022, 1, 1))[1]
    with pytest.raises(InputError, match="needs a history"):
        chosen(read_claims(loss_run(YEAR_ENDS[-1])), claim_model="development")


@pytest.mark.parametrize(
    "days",
    [
        [f"{y}-{m}" for y in range(2017, 2021) for m in ("03-31", "06-30", "09-30", "12-31")],
        ["2017-03-31", "2018-09-30", "2019-05-31", "2020-12-31"],
        YEAR_ENDS[-3:],
    ],
)
def test_any_spacing_of_evaluations_gives_much_the_same_reserve(days):
    assert means(read_claims(stacked(days)))[0, 0] == pytest.approx(means(CLAIMS)[0, 0], rel=0.12)


def test_a_parameter_that_cannot_act_says_so():
    changes = {"settlement.scale_by": 2.0, "indemnity.kappa": 0.1}
    said = " ".join(review(value_book(CLAIMS, GIVEN | changes)))
    assert (
        "Nothing depends on settlement.scale_by" in said and "indemnity.kappa can act only" in said
    )
    assert means(CLAIMS, {"settlement.scale_by": 2.0}) == pytest.approx(means(CLAIMS))


def test_scenarios_backtests_covers_and_parameter_draws():
    base = value_book(read_claims(LEDGER), GIVEN | {"simulations": 2000})
    table = standard_scenarios(base).table().set_index("scenario")
    assert not any(table["problem"]) and table["mean_change"]["Tail factor +0.01"] > 0
    outcome = backtest(base, [date(2019, 12, 31)]).outcomes.iloc[0]
    assert outcome["low"] < outcome["actual"] < outcome["high"]
    covers = cover_costs(base.segments[0]).set_index("cover")["mean"]
    last_year = LEDGER[LEDGER["occurrence_date"].dt.year == 2016]
    assert covers["occurrence"] == pytest.approx(1.25 * last_year["indemnity"].sum(), rel=0.35)
    drawn = base.changed({"parameter_uncertainty": "yes", "parameter_draws": 20}).require("rbns")
    assert drawn.mean == base.require("rbns").mean and drawn.parameter_sd > 0.02 * drawn.mean


def test_a_path_is_the_same_whichever_others_are_drawn():
    for block in value_book(CLAIMS, GIVEN).segments[0].blocks.values():
        assert (
            block.simulate(3, range(500))[200:].tolist()
            == block.simulate(3, range(200, 500)).tolist()
        )


def test_an_outsize_and_a_blank_case_reserve_are_named():
    rows = stacked().astype({"case_reserve": float})
    today = rows.index[(rows["evaluation_date"] == YEAR_ENDS[-1]) & rows["settlement_date"].isna()]
    rows.loc[today[:2], "case_reserve"] = [1e8, np.nan]
    said = " ".join(review(value_book(read_claims(rows), GIVEN | {"method": "moments"})))
    assert f'reserve of "{rows["claim_id"][today[0]]}" is over 3 times' in said
    assert "blank on 1 open claim" in said


def test_a_history_that_has_run_off_is_not_taken_for_a_closed_claims_file():
    history = generate_history(HistorySettings(claims=600), 0)
    claims = read_claims(history.loss_runs)
    ran_off = claims.where(~np.isnat(claims.settlement_date))
    reserve = value_book(ran_off, {"valuation_date": claims.history.evaluations[-3].item()})
    assert reserve.require("rbns").count > 0
    assert not any("no open claims" in text for text in review(reserve))
