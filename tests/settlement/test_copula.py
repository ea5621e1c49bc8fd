import math

import numpy as np
import pytest
from scipy import integrate, stats

from atrp_xl.basis.sizes import Mixture
from atrp_xl.settlement.copula import frank_partner, kendall_tau, product_moment


@pytest.mark.parametrize("theta", [-12.0, -1.0, 3.0, 30.0])
def test_kendalls_tau_is_debyes_formula(theta):
    debye = integrate.quad(lambda t: t / math.expm1(t), 0, theta)[0] / theta
    tau = 1 - 4 / theta * (1 - debye)
    u, w = np.random.default_rng(0).random((2, 20_000))
    assert kendall_tau(theta) == pytest.approx(tau, abs=1e-3)
    assert stats.kendalltau(u, frank_partner(u, w, theta)).statistic == pytest.approx(
        tau, abs=0.015
    )


@pytest.mark.parametrize("theta", [-4.0, 5.0])
def test_the_product_moment_is_the_integral_of_the_density(theta):
    z = np.linspace(-7, 9, 1601)
    x, y = np.exp(1 + 0.8 * z), np.exp(0.5 * z)
    u, v = 0.4 + 0.6 * stats.norm.cdf(z)[:, None], stats.norm.cdf(z)[None, :]
    gap = np.expm1(-theta) + np.expm1(-theta * u) * np.expm1(-theta * v)
    density = -theta * np.expm1(-theta) * np.exp(-theta * (u + v)) / gap**2
    widths = stats.norm.pdf(z) * 0.01
    first = Mixture(p_zero=0.4, weights=(1.0,), mus=(1.0,), sigmas=(0.8,))
    second = Mixture(p_zero=0.0, weights=(1.0,), mus=(0.0,), sigmas=(0.5,))
    expected = 0.6 * (widths * x) @ density @ (widths * y)
    assert product_moment(first, second, theta) == pytest.approx(expected, rel=1e-6)
