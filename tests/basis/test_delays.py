"""The contract that every delay family keeps."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from atrp_xl.basis.catalogue import FAMILY_NAMES
from atrp_xl.basis.delays import FAMILIES, Gamma
from tests import plain

COORDINATES = st.tuples(st.floats(-3, 2), st.floats(-1.5, 0.7), st.floats(-0.7, 1.5))
every_family = pytest.mark.parametrize("family", FAMILIES.values())


def member(family, coordinates):
    return family.at(coordinates[: len(family.coordinate_bounds)])


def test_every_family_can_be_chosen():
    assert set(FAMILY_NAMES) == set(FAMILIES)


@every_family
@given(COORDINATES)
def test_it_is_the_distribution_scipy_means(family, coordinates):
    delay = member(family, coordinates)
    rows = {f"x.{name}": value for name, value in delay.values().items()}
    theirs = plain.delay(rows | {"x.family": family.family}, "x")
    years = theirs.ppf([1e-6, 0.1, 0.5, 0.9, 1 - 1e-9])
    np.testing.assert_allclose(delay.log_density(years), theirs.logpdf(years), rtol=1e-8, atol=1e-8)
    np.testing.assert_allclose(delay.cdf(years), theirs.cdf(years), rtol=1e-8)
    np.testing.assert_allclose(delay.survival(years), theirs.sf(years), rtol=1e-8)


@every_family
@given(COORDINATES, st.floats(0.1, 10))
def test_it_scales_and_its_log_survival_never_underflows(family, coordinates, factor):
    delay, years = member(family, coordinates), np.geomspace(1e-6, 1e4, 50)
    logs = delay.log_survival(years)
    assert np.isfinite(logs).all() and (np.diff(logs) <= 0).all()
    np.testing.assert_allclose(
        delay.scaled(factor).log_survival(factor * years), logs, rtol=1e-7, atol=1e-200
    )


@every_family
def test_its_draws_follow_it(family):
    delay = member(family, (0.3, -0.2, 0.4))
    assert stats.kstest(delay.draw(5000, np.random.default_rng(0)), delay.cdf).pvalue > 1e-3


def test_the_far_tail_matches_a_closed_form():
    years = np.array([600.0, 5000.0])
    np.testing.assert_allclose(Gamma(a=2.0, c=1.0).log_survival(years), np.log1p(years) - years)
