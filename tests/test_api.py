import numpy as np
import pandas as pd
import pytest
from pytest import approx

import atrp_xl
from tests.report.helpers import (
    INDEPENDENT,
    PAPER_CLAIMS,
    PAPER_MODEL,
    PUBLISHED,
    QUICK,
    small_book,
)

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

PAPER = PAPER_CLAIMS, PAPER_MODEL
BY_DISCOUNT = PUBLISHED["table_10_by_discount"]
EXACT = INDEPENDENT["by_transform_inversion"]


def test_a_frame_and_a_mapping_give_the_papers_reserve_with_its_warning():
    model = dict(pd.read_csv(PAPER_MODEL).to_numpy())
    with pytest.warns(UserWarning, match="IBNR and UPR are not valued") as caught:
        rbns = atrp_xl.reserve(pd.read_csv(PAPER_CLAIMS), model).loc["rbns"]
    assert caught[0].filename == __file__
    assert rbns[list(PUBLISHED["total"])].to_dict() == approx(PUBLISHED["total"], rel=2e-4)
    assert rbns["tvar_0.95"] == approx(EXACT["tvar"]["0.95"], rel=1e-4)


@pytest.mark.parametrize(
    ("by", "column", "part"),
    [
        ("origin", "mean", "rbns"),
        ("claim", "mean", "rbns"),
        ("type", "mean", "rbns"),
        ("period", "rbns_mean", "rbns"),
        ("occurrence", "mean", "ibnr"),
    ],
)
def test_each_breakdown_adds_up_to_its_part(by, column, part):
    book = small_book(), QUICK | {"discount": "3%", "method": "moments"}
    whole = atrp_xl.reserve(*book).loc[part, "mean"]
    assert atrp_xl.reserve(*book, by=by)[column].sum() == approx(whole, rel=1e-5)


def test_the_triangle_and_its_covariances():
    assert atrp_xl.triangle(*PAPER).loc["2012", "4"] == approx(8713198, rel=1e-3)  # Table 5
    covariances = atrp_xl.covariances(*PAPER, origin=8).to_numpy()
    assert np.sqrt(np.diag(covariances))[3:] == approx(
        PUBLISHED["table_6_sd"]["2012"][3:], rel=1e-3
    )
    row_sd = atrp_xl.reserve(*PAPER, by="origin").loc["2012", "sd"]
    assert np.nansum(covariances) == approx(row_sd**2)


def test_a_fit_says_what_was_given_and_serves_as_parameters():
    given = QUICK | {"indemnity.inflation": 0.02, "method": "moments"}
    model = atrp_xl.fit(small_book(), given)
    sources = model.set_index("name")["source"]
    assert list(sources[["indemnity.inflation", "indemnity.kappa"]]) == ["given", "fitted"]
    pd.testing.assert_frame_equal(*(atrp_xl.reserve(small_book(), p) for p in (model, given)))


def test_parts_are_simulated_on_the_same_paths():
    paths = atrp_xl.simulate(small_book(), QUICK | {"method": "moments"}, 200)
    assert paths.shape == (200, 5)
    assert paths["total"].to_numpy() == approx(paths[["rbns", "ibnr", "upr"]].sum(axis=1))


def test_risk_tables():
    var, tvar = EXACT["var"], EXACT["tvar"]
    capital = atrp_xl.risk(*PAPER).loc["rbns", "risk_capital"]
    assert capital == approx(tvar["0.95"] - tvar["0.6"], rel=1e-3)
    premium = atrp_xl.risk(*PAPER, "stop_loss")["premium"][0]
    assert premium == approx(0.4 * (tvar["0.6"] - var["0.6"]), rel=1e-3)
    density = atrp_xl.risk(*PAPER, "density")
    assert np.trapezoid(density["density"], density["amount"]) == approx(1, abs=0.005)
    assert atrp_xl.risk(*PAPER, "normal_mixture")["weight"].sum() == approx(1)
    assert atrp_xl.risk(*PAPER, "mixture_errors")["relative"].abs().max() < 0.05
    with pytest.raises(atrp_xl.InputError, match="not simulated"):
        atrp_xl.risk(*PAPER, "simulation_errors")


def test_proportions_and_covers():
    assert atrp_xl.proportions(None, PAPER_MODEL)["upr_count"].item() == approx(0.5)
    covers = atrp_xl.proportions(small_book(), QUICK, "covers")["mean"]
    assert covers["occurrence"] == approx(covers["claims_made"] + covers["tail"])
    with pytest.raises(atrp_xl.InputError, match=r"occurrence\.rate"):
        atrp_xl.proportions(None, PAPER_MODEL, "covers")


def test_scenarios_and_sensitivity_give_table_10():
    means = [BY_DISCOUNT[rate]["mean"] for rate in ("0.06", "0", "0.02")]
    named = {"None": {"discount": 0}, "Low": {"discount": "2%"}}
    assert list(atrp_xl.scenarios(*PAPER, named)["mean"]) == approx(means, rel=5e-4)
    assert list(atrp_xl.sensitivity(*PAPER, "discount", [0, "2%"])["mean"]) == approx(
        means, rel=5e-4
    )


def test_a_backtest_by_period():
    found = atrp_xl.backtest(small_book(), QUICK, "2023-12-31", "periods").set_index("part")
    later = small_book().query("report_date <= '2023-12-31' < settlement_date")
    assert found.loc["rbns", "actual_count"] == len(later)


def test_mack_on_a_triangle_worked_by_hand():
    paid = pd.DataFrame([[100, 150, 165], [200, 330, None], [300, None, None]], [2021, 2022, 2023])
    reserves = atrp_xl.mack(paid)["reserve"].to_dict()
    assert reserves == approx({"2021": 0, "2022": 33, "2023": 228, "Total": 261})


def test_diagnostics_by_name():
    book = small_book()
    shares = atrp_xl.diagnostics(book, QUICK, "type_shares").query("amount == 'indemnity'")
    paid = book.dropna(subset="settlement_date").groupby("claim_type")["indemnity"].sum()
    assert list(shares["share"]) == approx(list(paid / paid.sum()))
    with pytest.raises(atrp_xl.InputError, match=r"Choose from .*delay_curves"):
        atrp_xl.diagnostics(book, QUICK, "everything")


def test_check_lists_errors_without_raising():
    claims = pd.DataFrame({"report_date": ["2020-01-05", "soon"]})
    kind, message = atrp_xl.check(claims).iloc[0]
    assert kind == "Error"
    assert "soon" in message


def test_a_report_is_not_written_over_its_input(tmp_path):
    path = tmp_path / "claims.csv"
    path.write_bytes(PAPER_CLAIMS.read_bytes())
    with pytest.raises(atrp_xl.InputError, match="is an input"):
        atrp_xl.write_report(path, PAPER_MODEL, path)


def test_every_public_name_is_documented():
    assert all(getattr(atrp_xl, name).__doc__ for name in atrp_xl.__all__)
    assert not hasattr(atrp_xl, "value_book")


def test_the_quarter_end_tables_tie_to_the_parts():
    claims, given = small_book(), QUICK | {"method": "moments", "discount": 0.03}
    unpaid = atrp_xl.reserve(claims, given).loc["unpaid"]
    years = atrp_xl.reserve(claims, given, by="accident_year").loc["Total"]
    assert years["ultimate"] - years["paid"] == approx(unpaid["outstanding"])
    assert atrp_xl.benchmarks(claims, given).loc["model", "outstanding"] == approx(
        unpaid["outstanding"]
    )
    assert atrp_xl.movement(claims, given).loc["closing", "amount"] == approx(unpaid["mean"])
    rates = ("discount", [0, "3%"]), ("inflation_shock", [0, 0.01])
    grid = atrp_xl.grid(claims, given, *rates, part="RBNS + IBNR")
    assert list(grid.iloc[:, 0]) == approx([unpaid["outstanding"], unpaid["mean"]], rel=2e-5)
