from datetime import date
from functools import cache

import numpy as np
import pytest
from pytest import approx

from atrp_xl import InputError
from atrp_xl.development.lognormals import SIGMAS
from atrp_xl.examples.histories import GeneratedType, HistorySettings, generate_history
from atrp_xl.listing.sources import read_claims
from atrp_xl.report import records, sheets, tables
from atrp_xl.report.formats import MONEY
from atrp_xl.report.named_tables import table_maker
from atrp_xl.report.sheet import Text
from atrp_xl.report.sheets.pieces import FAULT
from atrp_xl.review.review import review
from atrp_xl.studies.backtest import backtest
from atrp_xl.studies.movement import movement
from atrp_xl.valuation.portfolio import value_book
from tests import plain

VIEWS = ("gross", "ceded", "net")
GIVEN = {"settlement.family": "gamma", "reporting.family": "exponential", "discount": 0.03,
         "simulations": 4000, "parameter_uncertainty": "no"}  # fmt: skip
LAYER = {"reinsurance.retention": 4e4, "reinsurance.limit": 6e4}
TERMS = LAYER | {"reinsurance.quota_share": 0.2, "policy_limit": 2e5}
SETTINGS = HistorySettings(
    claims=900, size_sigma=1.1, expense_share=0.1, paid_as_you_go=0.5,
    types=(GeneratedType("A", 0.5), GeneratedType("B", 0.5, 2.0)),
)  # fmt: skip


@cache
def runs():
    return generate_history(SETTINGS, seed=2).loss_runs


@pytest.fixture(scope="module", params=["development", "settlement"])
def book(request):
    return value_book(read_claims(runs()), GIVEN | TERMS | {"claim_model": request.param})


def test_every_mean_and_path_adds_up(book):
    gross, ceded, net = (book.seen_as(view) for view in VIEWS)
    for name in ("accident_years", "cash_flows", "claims", "by_type", "paid_triangle",
                 "incurred_triangle", "triangle_paid", "triangle_mean", "parts"):  # fmt: skip
        table = table_maker(name)(gross)
        sums = [
            c.name
            for c in table.columns
            if c.format is MONEY and not c.name.startswith(("sd", "rbns_sd", "var", "tvar", "risk"))
        ]
        whole, first, second = (
            table_maker(name)(x).frame[sums].to_numpy(float) for x in (gross, ceded, net)
        )
        assert first + second == approx(whole, rel=1e-6, abs=1e-2, nan_ok=True), name
    paths = [each.require("total").simulate(20_000) for each in (gross, ceded, net)]
    assert paths[1] + paths[2] == approx(paths[0], rel=1e-9)
    for each, sample in zip((gross, ceded, net), paths, strict=True):
        total = each.require("total")
        plain.assert_sample_agrees(sample, total.mean, total.sd)
        assert np.mean(sample <= total.value_at_risk(0.8)) == approx(0.8, abs=0.025)


def test_what_has_been_paid_is_cut_by_the_same_terms(book):
    last = runs().groupby("claim_id").last()
    indemnity, share = plain.in_view(TERMS | {"view": "ceded"}, last["indemnity"], 0.0)
    paid = tables.accident_years(book.seen_as("ceded"))["paid"].cells[-1]
    assert paid == approx(indemnity.sum() + share * last["expense"].sum())
    over = (last["indemnity"] - 2e5).clip(lower=0).sum()
    assert any(f"by {over:,.0f} in all" in text for text in review(book))


def test_reinsurance_leaves_the_gross_figures_and_a_quota_share_scales_them(book):
    bare = value_book(book.claims, GIVEN | {"claim_model": book.parameters["claim_model"]})
    layered, shared = (
        bare.changed(LAYER),
        bare.changed({"reinsurance.quota_share": 0.3, "view": "net"}),
    )
    for name, tolerance in (("rbns", 1e-7), ("total", 1e-5)):
        plainly, gross, net = (
            np.array([x.mean, x.sd, x.value_at_risk(0.95)])
            for x in (each.require(name) for each in (bare, layered, shared))
        )
        assert gross == approx(plainly, rel=tolerance)
        assert net == approx(0.7 * plainly, rel=1e-4)


def test_no_claim_is_expected_to_pass_its_limit_or_its_layer(book):
    only = book.changed({"reinsurance.quota_share": 0.0, "discount": 0.0})
    gross, ceded = (tables.claims(only.seen_as(view)).frame for view in ("gross", "ceded"))
    paid = runs().groupby("claim_id")["indemnity"].last()[gross["claim_id"]].to_numpy()
    assert (gross["indemnity_mean"] <= np.maximum(2e5 - paid, 0) + 1e-6).all()
    assert (ceded["whole_cost"] <= 6e4 + 1e-6).all() and not ceded["expense_mean"].any()


def test_the_development_models_layer_is_that_of_its_own_lognormals():
    model = GIVEN | {"reinsurance.retention": 4e4, "view": "ceded", "discount": 0.0}
    book = value_book(read_claims(runs().drop(columns="expense")), model)
    gross = book.changed({"reinsurance.retention": 1e12, "view": "gross"}).segments[0].open_claims
    found, paid = gross.lognormals, gross.paid[:, 0]
    z = np.linspace(-9, 11, 8001)[:, None]
    expected = np.zeros(len(paid))
    for step, chances in ((0, found.anything - found.wide), (1, found.wide)):
        sigmas = SIGMAS[found.kinds + step]
        whole = paid + found.scales * np.exp(sigmas * z - sigmas**2 / 2)
        density = np.exp(-z * z / 2) / np.sqrt(2 * np.pi)
        expected += chances * np.trapezoid(
            plain.in_view(model, whole, paid)[0] * density, z, axis=0
        )
    assert book.segments[0].open_claims.values.mean == approx(expected, rel=1e-4, abs=1e-3)


def test_a_limit_that_the_history_already_shows_is_not_taken_off_twice():
    capped = runs().drop(columns="expense").assign(indemnity=runs()["indemnity"].clip(upper=6e4))
    capped["case_reserve"] = capped["case_reserve"].clip(upper=6e4 - capped["indemnity"])
    unaware, aware, as_if = (
        value_book(read_claims(rows), GIVEN | terms).require("rbns")
        for rows, terms in ((capped, {}), (capped, {"policy_limit": 6e4}),
                            (runs().drop(columns="expense"), {"policy_limit": 6e4}))
    )  # fmt: skip
    paid = runs().groupby("claim_id")["indemnity"].last()
    final = paid + 0.9 * generate_history(SETTINGS, seed=2).reported["outstanding"]
    later = (final.clip(upper=6e4) - paid.clip(upper=6e4)).sum()
    assert aware.nominal_mean == approx(later, rel=0.04) and aware.sd < 0.8 * unaware.sd
    assert as_if.mean == approx(aware.mean, rel=1e-6)


def test_the_layer_is_paid_later_than_what_is_retained():
    book = value_book(read_claims(runs()), GIVEN | LAYER)
    ceded, net = (book.seen_as(view).require("ibnr") for view in ("ceded", "net"))
    assert ceded.mean / ceded.nominal_mean < net.mean / net.nominal_mean - 0.005


def test_a_movement_and_a_backtest_follow_the_view(book):
    moved = [movement(book.seen_as(view)) for view in VIEWS]
    assert {k: moved[1].steps[k] + moved[2].steps[k] for k in moved[0].steps} == approx(
        moved[0].steps, abs=1.0
    )
    assert moved[2].opening + sum(moved[2].steps.values()) == approx(
        book.seen_as("net").headline.mean
    )
    found = backtest(book.seen_as("ceded"), [date(2022, 12, 31)]).outcomes.iloc[0]
    then, now = (
        runs()[runs()["evaluation_date"] == day].set_index("claim_id")
        for day in ("2022-12-31", "2024-12-31")
    )
    now = now.loc[then.index]
    indemnity, share = plain.in_view(TERMS | {"view": "ceded"}, now["indemnity"], then["indemnity"])
    assert found["actual"] == approx(
        indemnity.sum() + share * (now["expense"] - then["expense"]).sum()
    )
    assert found["low"] < found["expected"] < found["high"]


def test_segments_selections_and_draws_take_the_terms(book):
    rows = runs().assign(chosen=np.nan)
    is_open = (rows["evaluation_date"] == "2024-12-31") & rows["settlement_date"].isna()
    rows.loc[rows.index[is_open][0], "chosen"] = 1.5e5
    given = book.given | {
        "column.segment": "claim_type",
        "by_segment": "yes",
        "column.selected_reserve": "chosen",
    }
    split = value_book(read_claims(rows, given), given)
    drawn = book.changed({"parameter_uncertainty": "yes", "parameter_draws": 4})
    assert tables.selected_claims(split)["outstanding"].cells == approx([1.5e5])
    for whole in (split, drawn):
        gross, ceded, net = (whole.seen_as(view).headline.simulate(400) for view in VIEWS)
        assert ceded + net == approx(gross)
    assert len(tables.claims_near_layer(split)) == 20


def test_the_report_and_the_json_show_the_three_side_by_side(book):
    net = book.seen_as("net")
    record, made = records.run(net), {sheet.name: sheet for sheet in sheets.run_sheets(net)}
    views = record["views"]
    assert views["net"]["mean"] == record["unpaid"]["mean"] < views["gross"]["mean"]
    assert views["capital_saved"] == approx(book.headline.risk_capital - net.headline.risk_capital)
    assert sum(row["ceded_outstanding"] for row in views["years"]) == approx(
        views["ceded"]["outstanding"]
    )
    assert "Net of reinsurance" in made["Summary"].subtitle
    assert "Gross of reinsurance" in made["Diagnostics"].subtitle
    assert made["Reinsurance"].panels[0]["view"].cells[:3] == ["Gross", "Ceded", "Net"]
    texts = [x.text for sheet in made.values() for x in sheet.panels if isinstance(x, Text)]
    assert not [text for text in texts if FAULT in text]
    with pytest.raises(InputError, match="gross"):
        table_maker("development_forms")(net)


def test_a_saved_model_keeps_the_terms(book):
    net = book.seen_as("net")
    again = value_book(book.claims, net.complete_parameters)
    assert again.headline.mean == approx(net.headline.mean, rel=1e-9)


@pytest.mark.parametrize(
    ("terms", "said"),
    [
        ({"view": "ceded"}, "no reinsurance is given"),
        ({"policy_limit": 4e4, **LAYER}, "No claim can reach the layer"),
        ({"reinsurance.retention.2024": 1e4}, "no layer for the accident years that end in 2016"),
        ({"reinsurance.quota_share": 1.0, "view": "net"}, ""),
    ],
)
def test_doubtful_terms_are_warned_of_and_still_report(book, terms, said):
    found = value_book(book.claims, GIVEN | {"claim_model": book.parameters["claim_model"]} | terms)
    assert said in " ".join(review(found))
    assert FAULT not in str([sheet.panels for sheet in sheets.run_sheets(found)])


@pytest.mark.parametrize("name", ["reinsurance.limit", "reinsurance.limit.2020"])
def test_a_limit_with_no_retention_is_refused(name):
    with pytest.raises(InputError, match=f"no retention to go with {name}"):
        value_book(read_claims(runs()), GIVEN | {name: 1e5}).headline.mean  # noqa: B018


def test_a_selected_claim_at_its_limit_stays_within_the_retention_net(book):
    rows = runs().drop(columns="expense").assign(chosen=np.nan)
    is_fresh = (rows["evaluation_date"] == "2024-12-31") & rows["settlement_date"].isna()
    rows.loc[rows[is_fresh]["indemnity"].idxmin(), "chosen"] = 9e5
    given = GIVEN | {
        "claim_model": book.parameters["claim_model"],
        "column.selected_reserve": "chosen",
    }
    given |= {"policy_limit": 1e6, "reinsurance.retention": 1e5, "reinsurance.limit": 9e5}
    found = value_book(read_claims(rows, given), given)
    gross, net = (
        tables.selected_claims(found.seen_as(x))["outstanding"].cells[0] for x in ("gross", "net")
    )
    assert gross == approx(9e5) and 5e4 < net <= 1e5


def test_bornhuetter_ferguson_is_gross_alone(book):
    given = {f"exposure.{year}": 5e6 for year in range(2015, 2026)} | {"expected_loss_ratio": 0.6}
    gross = book.changed(given)
    assert "bornhuetter_ferguson" in tables.benchmarks(gross)["method"].values.tolist()
    assert any("needs the gross view" in text for text in review(gross.seen_as("net")))


WITH_RANGE = {"parameter_uncertainty": "auto", "estimation_cov": 0.0, "systemic_cov": 0.2}


def test_the_range_adds_up_over_the_views_and_moves_no_mean(book):
    parts = [book.changed(WITH_RANGE).seen_as(view).headline for view in VIEWS]
    paths = [each.simulate(20_000) for each in parts]
    assert paths[1] + paths[2] == approx(paths[0], rel=1e-9)
    for view, part, sample in zip(VIEWS, parts, paths, strict=True):
        assert part.mean == book.seen_as(view).headline.mean
        assert sample.std() == approx(part.sd, rel=0.04)
    assert (
        book.changed(WITH_RANGE | {"method": "exact"}).headline.value_at_risk(0.9) > parts[0].mean
    )


def test_a_high_layer_magnifies_the_shock_as_larger_claims_would(book):
    """Claims a factor larger are, to a layer, a retention that factor lower."""
    given = GIVEN | {"claim_model": book.parameters["claim_model"], "view": "ceded"}

    def ceded(factor, **changes):
        return value_book(book.claims, given | {"reinsurance.retention": 2e5 / factor} | changes)

    up, down = (np.log(x * ceded(x).require("ibnr").mean) for x in (1.1, 1 / 1.1))
    elasticity = (up - down) / (2 * np.log(1.1))
    part = ceded(1, **WITH_RANGE | {"systemic_cov": 0.05}).require("ibnr")
    more, less = (
        part.blocks[0].simulate(0, range(50_000), np.full(50_000, x)).mean() for x in (1.1, 1 / 1.1)
    )
    assert elasticity > 1.5
    assert np.log(more / less) / (2 * np.log(1.1)) == approx(elasticity, rel=0.03)
    assert part.systemic_sd > 0.05 * elasticity * part.mean * 0.95


def test_no_path_passes_a_limit_whatever_the_shock(book):
    rows = runs().drop(columns="expense")
    is_open = rows.groupby("claim_id")["settlement_date"].transform(lambda x: x.iloc[-1]).isna()
    young = rows[is_open & (rows["report_date"] > "2024") & (rows["indemnity"] < 2e4)]
    largest = young["claim_id"][young["case_reserve"].idxmax()]
    claims = read_claims(rows[~is_open | (rows["claim_id"] == largest)])
    given = {"claim_model": book.parameters["claim_model"], "discount": 0.0, "policy_limit": 2e5}
    one = value_book(claims, GIVEN | LAYER | WITH_RANGE | given | {"systemic_cov": 0.5})
    for view in VIEWS:
        paid = tables.claims(one.seen_as(view)).frame["paid"].sum()
        most = {"gross": 2e5, "ceded": 6e4, "net": 1.4e5}[view] - paid
        part = one.seen_as(view).require("rbns")
        assert part.simulate(20_000).max() == approx(most, rel=1e-4)
        assert part.value_at_risk(0.995) <= most * (1 + 1e-4)
