import math

import numpy as np
import pytest
from scipy import integrate, stats

from atrp_xl.occurrence.process import GammaMixtureTrend, Occurrence, PowerTrend, StepTrend

STEADY = StepTrend(starts=(0.0,), rates=(1.0,))


@pytest.mark.parametrize(
    "trend",
    [
        StepTrend(starts=(0.0, 1.0, 2.5), rates=(3.0, 0.0, 7.0)),
        PowerTrend(scale=0.2, gamma=1.4),
        GammaMixtureTrend(waves=((50.0, 3.0, 0.01), (20.0, 8.0, 0.007))),
    ],
)
def test_a_trend_is_the_integral_of_its_intensity(trend):
    area = integrate.quad(lambda t: trend.intensity(np.array([t]))[0], 0, 4, points=[1, 2.5])[0]
    assert trend.cumulative(np.array([4.0]))[0] == pytest.approx(area)


def test_the_renewal_function_of_erlang_gaps_has_its_closed_form():
    times = np.array([0.1, 0.7, 3.0, 500.0])
    process = Occurrence(start=0.0, trend=STEADY, renewal="gamma", shape=2.0)
    np.testing.assert_allclose(process.expected(times), times + np.expm1(-4 * times) / 4, atol=1e-4)


@pytest.mark.parametrize("shape", [0.5, 3.0])
def test_the_renewal_function_of_weibull_gaps_matches_simulation(shape):
    gaps = np.random.default_rng(0).weibull(shape, (100_000, 60)) / math.gamma(1 + 1 / shape)
    process = Occurrence(start=0.0, trend=STEADY, renewal="weibull", shape=shape)
    for time in (0.3, 1.2, 8.0):
        counts = (gaps.cumsum(axis=1) <= time).sum(axis=1)
        assert process.expected(np.array([time]))[0] == pytest.approx(
            counts.mean(), abs=4 * stats.sem(counts)
        )


def test_the_conditional_intensity_is_the_gaps_hazard_times_the_trend():
    trend = PowerTrend(scale=1 / 365**2, gamma=2.0)  # Λ = t²
    process = Occurrence(start=0.0, trend=trend, renewal="gamma", shape=3.0)
    gaps = stats.gamma(3, scale=1 / 3)
    expected = gaps.pdf(3) / gaps.sf(3) * 4
    assert process.conditional_intensity(np.array([2.0]), np.array([1.0]))[0] == pytest.approx(
        expected
    )


def test_drawn_times_are_a_renewal_process_in_trend_time():
    process = Occurrence(
        start=2000.0, trend=PowerTrend(scale=0.01, gamma=1.5), renewal="gamma", shape=3.0
    )
    times = process.draw(2010.0, np.random.default_rng(0))
    gaps = np.diff(0.01 * (365 * (times - 2000)) ** 1.5)
    assert stats.kstest(gaps, stats.gamma(3, scale=1 / 3).cdf).pvalue > 1e-3
