"""The trend renewal process that makes claims occur.

A trend gives Λ, its `cumulative` claims, and λ, its `intensity` a year, by years since day zero.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import special

from atrp_xl.basis.calendar import DAYS_A_YEAR
from atrp_xl.basis.delays import Delay, Exponential, Gamma, Weibull
from atrp_xl.numerics.arrays import Floats


@dataclass(frozen=True, kw_only=True)
class StepTrend:
    """A rate from each start until the next: the constant, piecewise and exposure trends."""

    starts: tuple[float, ...]
    rates: tuple[float, ...]

    def cumulative(self, years: Floats) -> Floats:
        starts, rates = np.array(self.starts), np.array(self.rates)
        so_far = np.append(0.0, np.cumsum(np.diff(starts) * rates[:-1]))
        return np.interp(years, starts, so_far) + rates[-1] * np.maximum(years - starts[-1], 0)

    def intensity(self, years: Floats) -> Floats:
        return np.array((0.0, *self.rates))[np.searchsorted(self.starts, years, side="right")]


@dataclass(frozen=True, kw_only=True)
class PowerTrend:
    scale: float
    gamma: float

    def cumulative(self, years: Floats) -> Floats:
        return self.scale * (DAYS_A_YEAR * np.maximum(years, 0.0)) ** self.gamma

    def intensity(self, years: Floats) -> Floats:
        return self.gamma * self.cumulative(years) / np.maximum(years, 1e-300)


@dataclass(frozen=True, kw_only=True)
class GammaMixtureTrend:
    """Waves of (claims, shape, rate a day). Λ is bounded, so the process simply ends."""

    waves: tuple[tuple[float, float, float], ...]

    def cumulative(self, years: Floats) -> Floats:
        days = DAYS_A_YEAR * np.maximum(years, 0.0)
        each = [claims * special.gammainc(shape, rate * days) for claims, shape, rate in self.waves]
        return np.sum(each, axis=0)

    def intensity(self, years: Floats) -> Floats:
        total = np.zeros_like(years)
        for claims, shape, rate in self.waves:
            z = rate * DAYS_A_YEAR * np.maximum(years, 1e-300)
            total += claims * rate * np.exp((shape - 1) * np.log(z) - z - math.lgamma(shape))
        return np.where(years > 0, DAYS_A_YEAR * total, 0.0)


Trend = StepTrend | PowerTrend | GammaMixtureTrend


def gap_variance(family: str, shape: float) -> float:
    if family == "weibull":
        return math.gamma(1 + 2 / shape) / math.gamma(1 + 1 / shape) ** 2 - 1
    return 1 / shape if family == "gamma" else 1.0


def _weibull_excess(shape: float, reach: float, steps: int) -> tuple[Floats, Floats]:
    """M(x) − x from the renewal equation, on a lattice that keeps the gaps' mean."""
    x = np.linspace(0, reach, steps + 2)
    z = (x * math.gamma(1 + 1 / shape)) ** shape
    beyond = np.diff(special.gammainc(1 / shape, z)) / x[1]
    # With gaps spread linearly over the lattice, M's generating function is 1 / (1 − f) − 1.
    damp = np.exp(-8.0 * np.arange(steps + 1) / steps)
    size = 4 * steps
    shift = np.exp(-8.0 / steps - 2j * np.pi * np.arange(size // 2 + 1) / size)
    arrivals = np.fft.irfft(1 / ((1 - shift) * np.fft.rfft(beyond * damp, size)) - 1, size)
    middles = (x[:-1] + x[1:]) / 2
    excess = np.cumsum(arrivals[: steps + 1] / damp) - middles
    return np.append(0.0, middles), np.append(0.0, excess)


@lru_cache(maxsize=16)
def _excess_table(family: str, shape: float) -> tuple[Floats, Floats]:
    """The renewal function less its slope, out to where it has levelled off."""
    variance = gap_variance(family, shape)
    reach = 40 * max(variance, 1.0) + 0.5 / variance
    if family == "gamma":
        x = reach * np.linspace(0, 1, 600) ** 3
        arrivals = np.arange(1, reach + 10 * math.sqrt(reach * variance) + 20)[:, None]
        return x, special.gammainc(shape * arrivals, shape * x).sum(axis=0) - x
    near, far = _weibull_excess(shape, 4.0, 4096), _weibull_excess(shape, reach, 16384)
    later = far[0] > near[0][-1]
    return np.append(near[0], far[0][later]), np.append(near[1], far[1][later])


@dataclass(frozen=True, kw_only=True)
class Occurrence:
    """Claims occur where Λ(time) passes the points of a renewal process. Times are in years."""

    start: float
    trend: Trend
    renewal: str = "exponential"
    shape: float = 1.0

    @property
    def is_poisson(self) -> bool:
        return self.renewal == "exponential" or self.shape == 1

    @property
    def gaps(self) -> Delay:
        """The gaps between claims in trend time, with mean 1."""
        if self.is_poisson:
            return Exponential(c=1.0)
        if self.renewal == "gamma":
            return Gamma(a=self.shape, c=1 / self.shape)
        return Weibull(b=self.shape, c=1 / math.gamma(1 + 1 / self.shape))

    def trend_time(self, times: Floats) -> Floats:
        """Definition 1: the Λ(Tₖ) form an ordinary renewal process, where Λ(t) = ∫₀ᵗ λ(u) du."""
        return self.trend.cumulative(times - self.start)

    def expected(self, times: Floats) -> Floats:
        """The expected number of claims that have occurred by each time."""
        trend_time = self.trend_time(times)
        if self.is_poisson:
            return trend_time
        return trend_time + np.interp(trend_time, *_excess_table(self.renewal, self.shape))

    def conditional_intensity(self, times: Floats, last_claims: Floats) -> Floats:
        """Remark 1(3): claims a year at time t, given that the last one occurred at T.

        f(Λ(t) − Λ(T)) / (1 − F(Λ(t) − Λ(T))) × λ(t)
        """
        now = self.trend_time(times)
        since = now - np.minimum(self.trend_time(last_claims), now - 1e-12)
        hazard = np.exp(self.gaps.log_density(since) - self.gaps.log_survival(since))
        return hazard * self.trend.intensity(times - self.start)

    def draw(self, end: float, random: np.random.Generator) -> Floats:
        """One path's occurrence times, from the start up to `end`."""
        total = float(self.trend_time(np.array([end]))[0])
        points = np.zeros(1)
        while points[-1] <= total:
            gaps = self.gaps.draw(int(total) + 100, random)
            points = np.append(points, points[-1] + np.cumsum(gaps))
        times = self.start + (end - self.start) * np.linspace(0, 1, 50_000) ** 2
        return np.interp(points[1:][points[1:] <= total], self.trend_time(times), times)
