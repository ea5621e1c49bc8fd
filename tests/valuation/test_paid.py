import numpy as np
import pytest

from atrp_xl.analysis import breakdowns
from atrp_xl.analysis.reserve import value_book
from tests import plain
from tests.books import TRUTH, open_for

DAYS = [10, 400, 400, 1200]


def test_nothing_paid_gives_the_same_figures_as_blank():
    blank, zero = (
        value_book(open_for(DAYS, **paid), TRUTH).require("rbns")
        for paid in ({}, {"indemnity": [0] * 4, "expense": [0] * 4})
    )
    assert (blank.mean, blank.sd, blank.var(0.9)) == (zero.mean, zero.sd, zero.var(0.9))


@pytest.mark.parametrize("paid", [2_000, 30_000, 90_000])
def test_outstanding_is_the_excess_of_cost_over_what_is_paid(paid):
    model, random, paths = TRUTH | {"expense.p_zero": 1.0}, np.random.default_rng(0), 200_000
    part = value_book(open_for([366], indemnity=[paid]), model).require("rbns")
    taken = plain.delay(model, "settlement").rvs(paths, random_state=random)
    taken = taken[taken > 1]
    sizes = plain.draw_sizes(model, "indemnity", len(taken), random)
    left = np.maximum(sizes * plain.scale(model, "indemnity", taken, taken - 1) - paid, 0)
    # The delay's factor is taken as lognormal, which costs a few per cent far out in the tail.
    assert part.mean == pytest.approx(left.mean(), rel=0.01 + paid / 1e6)
    assert part.sd == pytest.approx(left.std(), rel=0.02 + paid / 6e5)


def test_moments_cells_and_distribution_describe_one_amount():
    paid = {"indemnity": [500, 0, 40_000, 1e9], "expense": [np.nan, 9_000, 100, 1e9]}
    reserve = value_book(open_for(DAYS, **paid), TRUTH | {"discount": 0.03})
    part, claims, triangle = reserve.require("rbns"), breakdowns.by_claim(reserve), reserve.triangle
    totals = part.simulate(300_000)
    plain.assert_sample_agrees(totals, part.mean, part.sd)
    assert np.mean(totals <= part.var(0.95)) == pytest.approx(0.95, abs=0.002)
    assert np.nanmin(triangle.mean) >= 0 and part.cash_flows.min() >= 0
    assert np.nansum(triangle.mean) == pytest.approx(part.mean)
    assert sum(triangle.covariances(row).sum() for row in range(1, 5)) == pytest.approx(part.sd**2)
    assert claims["paid"].tolist() == [500, 9_000, 40_100, 2e9]
    assert claims["outstanding"][3] == 0 and claims["whole_cost"][3] == 2e9
