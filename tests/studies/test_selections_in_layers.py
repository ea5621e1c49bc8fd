"""One open claim with a selected reserve, under a policy limit and a layer."""

from functools import cache

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats

from atrp_xl.examples.histories import HistorySettings, generate_history
from atrp_xl.listing.sources import read_claims
from atrp_xl.studies.breakdowns import by_claim
from atrp_xl.valuation.portfolio import value_book

VIEWS = ("gross", "ceded", "net")
GIVEN = {"method": "moments", "parameter_uncertainty": "no", "settlement.family": "gamma",
         "reporting.family": "exponential", "column.selected_reserve": "chosen",
         "policy_limit": 3e6, "reinsurance.retention": 1e6, "reinsurance.limit": 2e6}  # fmt: skip
both_models = pytest.mark.parametrize("model", ["development", "settlement"])


@cache
def claims(selected, expense_share=0.0):
    """The other open claims are selected at nothing, and this one has been paid nothing."""
    runs = generate_history(HistorySettings(claims=900, expense_share=expense_share), 1).loss_runs
    is_open = (runs["evaluation_date"] == "2024-12-31") & runs["settlement_date"].isna()
    runs = runs.assign(chosen=np.where(is_open, 0.0, np.nan))
    runs.loc[runs[is_open & (runs["indemnity"] == 0)].index[0], "chosen"] = selected
    return read_claims(runs, GIVEN)


def book(model, selected=2.5e6, expense_share=0.0, **changes):
    return value_book(claims(selected, expense_share), GIVEN | {"claim_model": model} | changes)


def figures(found):
    return np.array([by_claim(found.seen_as(x))[["mean", "sd"]].max() for x in VIEWS])


@both_models
@pytest.mark.parametrize(
    ("name", "at"),
    [("reinsurance.limit", 2e6), ("reinsurance.retention", 1e6), ("reinsurance.retention", 3e6),
     ("policy_limit", 3e6), ("policy_limit", 2.5e6)],
)  # fmt: skip
def test_selected_reserve_in_a_layer(model, name, at):
    below, on, above = (figures(book(model, **{name: at + step})) for step in (-1, 0, 1))
    for each in (below, above):
        assert each[:, 0] == approx(on[:, 0], abs=20)
        # The deviation of a claim that is all but sure to reach its limit is mostly rounding.
        assert each[:, 1] == approx(on[:, 1], abs=5e3 if at == 2.5e6 else 20)


@both_models
@pytest.mark.parametrize("selected", [5e5, 2.5e6, 2.95e6, 3e6, 3.4e6])
def test_means_deviations_and_paths_keep_within_the_limits(model, selected):
    found = book(model, selected, **{"indemnity.p_zero": 0.3})
    beyond = max(selected - 3e6, 0)  # which stands, and is not ceded
    parts = [found.seen_as(view).require("rbns") for view in VIEWS]
    paths = [each.simulate(20_000) for each in parts]
    assert parts[0].mean == approx(selected, rel=1e-5)
    assert parts[1].mean + parts[2].mean == approx(parts[0].mean)
    assert paths[1] + paths[2] == approx(paths[0], abs=1e-3)
    for part, sample, most in zip(parts, paths, (3e6 + beyond, 2e6, 1e6 + beyond), strict=True):
        assert max(part.mean, sample.max()) <= most * (1 + 1e-5)
        assert part.sd <= np.sqrt(part.mean * max(most - part.mean, 0)) + 5e3  # Bhatia and Davis
        assert sample.mean() == approx(part.mean, abs=4 * part.sd / 141 + 50)
        squares = (sample - part.mean) ** 2
        assert squares.mean() == approx(part.sd**2, abs=4 * squares.std() / 141 + 5e3**2)


def test_a_lognormal_claim_has_the_layer_of_the_closed_form():
    """With a chance of nothing of 30%, less the five sixths of the limit that are selected."""
    chance = 1 - 0.3 / 6

    def limited(mu, top):
        z = np.log(top) - mu
        return chance * (np.exp(mu + 0.5) * stats.norm.cdf(z - 1) + top * stats.norm.sf(z))

    mu = optimize.brentq(lambda x: limited(x, 3e6) - 2.5e6, 10, 25)
    size = {"components": 1, "mu1": 9.0, "sigma1": 1.0, "p_zero": 0.3, "kappa": 0, "inflation": 0}
    found = book("settlement", **{f"indemnity.{name}": value for name, value in size.items()})
    assert figures(found)[1:, 0] == approx([2.5e6 - limited(mu, 1e6), limited(mu, 1e6)], rel=1e-5)
    (transform,) = found.seen_as("ceded").require("rbns").blocks[0].transforms(1)
    assert transform.mean == approx(2.5e6 - limited(mu, 1e6), rel=1e-5)


@both_models
def test_the_limit_changes_neither_the_expense_nor_the_timing(model):
    cut, free = (
        book(model, 3e6, 0.1, policy_limit=limit, discount=0.05).require("rbns")
        for limit in (3e6, "none")
    )
    assert cut.nominal_mean == approx(3e6)
    expenses = [x.blocks[0].total(x.blocks[0].values.expense) for x in (cut, free)]
    assert expenses[0] == approx(expenses[1]) and expenses[0] > 0
    # In the paper's model late payments are the largest, so the limit cuts them most.
    assert cut.mean == approx(free.mean, rel=1e-4 if model == "development" else 0.05)
