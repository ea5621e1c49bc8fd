"""The integrals of the paper's Theorems 1 and 2, for one claim of each cohort."""

import numpy as np

from atrp_xl.errors import InputError
from atrp_xl.kernels import kernel
from atrp_xl.model.arrays import Floats, Integers
from atrp_xl.model.model import Model
from atrp_xl.valuation.cohorts import Nodes

# X is indemnity and Y expense, as present values unless they are called nominal.
CHANCE, X, Y, XX, XY, YY, NOMINAL_X, NOMINAL_Y, NOMINAL_XX, NOMINAL_YY = range(10)
STATISTICS = 10
ONE_BIN = np.zeros((1, 1), np.int64)


@kernel()
def _accumulate(
    weights: Floats, nominal: Floats, present: Floats, bins: Integers, sums: Floats
) -> None:
    for cohort in range(weights.shape[0]):
        places = bins[min(cohort, bins.shape[0] - 1)]
        for node in range(weights.shape[1]):
            weight = weights[cohort, node]
            if weight == 0:
                continue
            place = places[min(node, len(places) - 1)]
            x, y = present[0, cohort, node], present[1, cohort, node]
            paid_x, paid_y = nominal[0, cohort, node], nominal[1, cohort, node]
            sums[cohort, place, CHANCE] += weight
            sums[cohort, place, X] += weight * x
            sums[cohort, place, Y] += weight * y
            sums[cohort, place, XX] += weight * x * x
            sums[cohort, place, XY] += weight * x * y
            sums[cohort, place, YY] += weight * y * y
            sums[cohort, place, NOMINAL_X] += weight * paid_x
            sums[cohort, place, NOMINAL_Y] += weight * paid_y
            sums[cohort, place, NOMINAL_XX] += weight * paid_x * paid_x
            sums[cohort, place, NOMINAL_YY] += weight * paid_y * paid_y


def binned_moments(model: Model, nodes: Nodes, bins: Integers = ONE_BIN, count: int = 1) -> Floats:
    """Cohorts × bins × statistics, where `bins` says which bin each node's payment falls in."""
    sums = np.zeros((len(nodes.cohorts), count, STATISTICS))
    _accumulate(nodes.weights, nodes.nominal, nodes.present, np.ascontiguousarray(bins), sums)
    x, y, xx, xy, yy = model.size_moments
    with np.errstate(over="ignore", invalid="ignore"):
        sums *= (1, x, y, xx, xy, yy, x, y, xx, yy)
    if not sums.max() < 1e250:
        raise InputError(
            "The costs are too large to compute. Check the inflation rates, inflation_base_date, "
            "kappa and the mu and sigma parameters."
        )
    return sums
