"""The level of a mixture at which the model's total for the settled claims is what was paid."""

import math

import numpy as np

from atrp_xl.basis.sizes import Mixture
from atrp_xl.estimation.normal_mixture import MEAN, SIGMA, WEIGHT
from atrp_xl.numerics.arrays import Flags, Floats
from atrp_xl.settlement.fit.censoring import Censoring

# Where nearly every claim is at its limit, no level may be high enough to balance them.
_LARGEST_RISE = 2.0


def size_of(p_zero: float, table: Floats) -> Mixture:
    weights = tuple(table[WEIGHT] / table[WEIGHT].sum())
    return Mixture(
        p_zero=p_zero, weights=weights, mus=tuple(table[MEAN]), sigmas=tuple(table[SIGMA])
    )


def _component_means(p_zero: float, table: Floats) -> Floats:
    weights = table[WEIGHT] / table[WEIGHT].sum()
    return (1 - p_zero) * weights * np.exp(table[MEAN] + table[SIGMA] ** 2 / 2)


def mean_size(p_zero: float, table: Floats) -> float:
    return float(_component_means(p_zero, table).sum())


def shift_to_mean(table: Floats, free: Flags, p_zero: float, target: float) -> tuple[float, float]:
    """Move the free mus together. Returns how far, and the model's total over what was paid."""
    means = _component_means(p_zero, table)
    wanted = target - means[~free].sum()
    shift = math.log(wanted / means[free].sum()) if means[free].sum() > 0 and wanted > 0 else 0.0
    table[MEAN, free] += shift
    return shift, mean_size(p_zero, table) / target


def shift_within_limits(
    table: Floats, free: Flags, p_zero: float, censoring: Censoring, weights: Floats, scales: Floats
) -> tuple[float, float]:
    """The same for amounts that are capped, by the secant method."""
    mus = table[MEAN].copy()

    def gap_at(shift: float) -> tuple[float, float]:
        table[MEAN] = mus + shift * free
        return censoring.gap(weights, size_of(p_zero, table), scales)

    shift, (gap, slope) = 0.0, gap_at(0.0)
    for _ in range(20 * bool(free.any())):
        step = min(max(gap / slope, -1.0), 1.0, _LARGEST_RISE - shift)
        if abs(step) < 1e-7:
            break
        shift, before, gap = shift + step, gap, gap_at(shift + step)[0]
        if (slope := (before - gap) / step) < 1e-3:  # the free mus cannot close the gap
            return 0.0, math.exp(-gap_at(0.0)[0])
    return shift, math.exp(-gap)
