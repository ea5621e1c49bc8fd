"""Frank's copula between a claim's indemnity and expense."""

from functools import lru_cache

import numpy as np

from atrp_xl.aggregation.excess import FINE, cubic_table, table_logs
from atrp_xl.basis.sizes import Mixture
from atrp_xl.numerics.arrays import Floats

# Below this the copula is independence to the last digit that matters, and its formula 0/0.
NEGLIGIBLE_THETA = 1e-8


def frank_cdf(u: Floats, v: Floats, theta: float) -> Floats:
    if abs(theta) < NEGLIGIBLE_THETA:
        return u * v
    ratio = np.expm1(-theta * u) * np.expm1(-theta * v) / np.expm1(-theta)
    # Where 1 + ratio cancels, the same quantity as a sum of terms of one sign.
    rest = np.exp(-theta * u) * np.expm1(-theta * v)
    rest = rest + np.exp(-theta * v) * np.expm1(-theta * (1 - v))
    logs = np.where(
        ratio > -0.5, np.log1p(np.maximum(ratio, -0.5)), np.log(rest / np.expm1(-theta))
    )
    return -logs / theta


def frank_partner(u: Floats, w: Floats, theta: float) -> Floats:
    """The second uniform of a pair, from the first and an independent one."""
    if abs(theta) < NEGLIGIBLE_THETA:
        return w
    shared = (1 - w) * np.exp(-theta * u)
    return -np.log((shared + w * np.exp(-theta)) / (shared + w)) / theta


def _slices(size: Mixture) -> tuple[Floats, Floats]:
    """Gauss nodes over the amount axis: the width of each, and the chance of exceeding it."""
    steps = np.arange(-7.0, 13.0, 0.5)
    logs = np.unique([mu + max(sigma, 1e-9) * steps for _, mu, sigma in size.components])
    nodes, weights = np.polynomial.legendre.leggauss(4)
    half = np.diff(logs)[:, None] / 2
    at = (logs[:-1, None] + half * (1 + nodes)).ravel()
    widths = (half * weights).ravel() * np.exp(at)
    # Between narrow components a slice is wide, but the chance is level there.
    widths *= np.repeat(np.diff(np.exp(logs)) / widths.reshape(-1, 4).sum(axis=1), 4)
    return np.append(np.exp(logs[0]), widths), np.append(1 - size.p_zero, size.above(at))


def product_moment(first: Mixture, second: Mixture, theta: float) -> float:
    """E[XY] = ∬ P(X > x, Y > y); Frank's copula is its own survival copula."""
    if abs(theta) < NEGLIGIBLE_THETA or not (first.components and second.components):
        return first.moment(1) * second.moment(1)
    (dx, above_x), (dy, above_y) = _slices(first), _slices(second)
    return float(dx @ frank_cdf(above_x[:, None], above_y[None, :], theta) @ dy)


@lru_cache(maxsize=4)
def product_table(first: Mixture, second: Mixture, theta: float) -> Floats:
    """E[(X − z)⁺ Y] / E[XY], the same integral from z up, in the form of `excess_table`."""
    logs = table_logs(first, FINE)
    (dy, above_y) = _slices(second)
    chances = np.linspace(1e-9, 1, 400)
    given_above = frank_cdf(chances[:, None], above_y[None, :], theta) @ dy / chances
    above = first.above(logs)
    falls = np.exp(logs) * above * np.interp(above, chances, given_above)
    values = np.append(np.cumsum((np.diff(logs) * (falls[1:] + falls[:-1]) / 2)[::-1])[::-1], 0.0)
    shares = values / values[0], -falls / values[0]
    return cubic_table(logs, shares, shares)


def kendall_tau(theta: float, p_zero: tuple[float, float] = (0.0, 0.0)) -> float:
    """Kendall's tau-b of two amounts, allowing for the ties that their zeros make."""
    edges = [np.append(0.0, np.linspace(p, 1, 201)) for p in p_zero]
    below = frank_cdf(edges[0][:, None], edges[1][None, :], theta)
    mass = np.diff(np.diff(below, axis=0), axis=1)
    concordant = below[:-1, :-1]
    discordant = below[:-1, -1:] - below[:-1, 1:]
    tau_a = 2 * float(np.sum(mass * (concordant - discordant)))
    return tau_a / np.sqrt((1 - p_zero[0] ** 2) * (1 - p_zero[1] ** 2))
