"""The paper's Theorems 1 and 2, for one claim at a time.

X is a claim's indemnity and Y its expense, A₁ and A₂ their prices, and F the distribution of its
settlement delay v given how long it has been open. Claims are independent, so their means and
variances add, and Theorem 2's double sums over claims are never needed.
"""

import math
from typing import NamedTuple

import numpy as np

from atrp_xl.aggregation.excess import FINE, NO_TABLE, excess_shares, excess_table, sliced_shares
from atrp_xl.errors import InputError
from atrp_xl.kernels import kernel
from atrp_xl.numerics.arrays import Floats, Integers
from atrp_xl.settlement.cohorts import Nodes, Profiles
from atrp_xl.settlement.copula import NEGLIGIBLE_THETA, product_table
from atrp_xl.settlement.model import SettlementModel

# X is indemnity and Y expense, as present values of what is still to be paid.
CHANCE, X, Y, XX, YY, SQUARE, NOMINAL = range(7)
STATISTICS = 7
POWERS = np.array([0, 1, 1, 2, 2, 2, 1])  # of money, in each


class _Slices(NamedTuple):
    """How each claim's indemnity is cut by its limit and layer; no levels means no cut."""

    levels: Floats  # by claim: where each slice of its whole indemnity starts, and the limit
    logs: Floats
    boosts: Floats  # by claim: factors on the indemnity's size and on its chance
    turns: Floats  # the change in the view's share at each level
    expense_share: float
    products: Floats  # under a copula, as `product_table` gives it


@kernel(inline="always")
def first_moment(x: float, y: float, means: tuple[float, float]) -> tuple[float, float]:
    """Theorem 1's integrand, term by term, where x and y are the prices of a size of 1:

    E[W] = Σₖ ∫ { A₁ E[Xₖ | v] + A₂ E[Yₖ | v] } dF(v)
    """
    return x * means[0], y * means[1]


@kernel(inline="always")
def second_moment(
    x: float, y: float, squares: tuple[float, float], product: float
) -> tuple[float, float, float]:
    """Theorem 2's integrand for one claim: its two squares, and the whole with the cross term.

        E[Wₖ²] = ∫ { A₁² E[Xₖ² | v] + A₂² E[Yₖ² | v] + 2 A₁ A₂ E[Xₖ Yₖ | v] } dF(v)

    The paper sums the cross term to claim n − 1. It belongs to every claim.
    """
    xx, yy = x * x * squares[0], y * y * squares[1]
    return xx, yy, xx + yy + 2 * x * y * product


@kernel()
def _accumulate(
    nodes: tuple[Floats, Floats, Floats, Floats],
    bins: Integers,
    rows: Integers,
    paid: Floats,
    excess: tuple[Floats, Floats],
    slices: _Slices,
    size_moments: tuple[float, float, float, float, float],
    sums: Floats,
) -> None:
    weights, nominal, present, log_nominal = nodes
    (table_x, table_y), (mean_x, mean_y, square_x, product, square_y) = excess, size_moments
    levels, logs, boosts, turns, share_y, products = slices
    for claim, row in enumerate(rows):
        own_levels, own_logs, (size, chance) = levels[claim], logs[claim], boosts[claim]
        boost, square_boost = chance * size, chance * size * size
        places = bins[min(row, bins.shape[0] - 1)]
        has_x, has_y = paid[claim, 0] > 0, paid[claim, 1] > 0
        log_x, log_y = math.log(paid[claim, 0] + 1e-300), math.log(paid[claim, 1] + 1e-300)
        for node in range(weights.shape[1]):
            weight = weights[row, node]
            if weight == 0:
                continue
            unpaid_x = unpaid_xx = unpaid_y = unpaid_yy = 1.0
            if has_y:
                unpaid_y, unpaid_yy = excess_shares(table_y, log_y - log_nominal[1, row, node])
            if len(own_levels):
                lean = mean_x / max(square_x * nominal[0, row, node], 1e-300)
                unpaid_x, unpaid_xx = sliced_shares(
                    table_x, own_levels, own_logs, turns, log_nominal[0, row, node], lean
                )
                unpaid_y, unpaid_yy = share_y * unpaid_y, share_y**2 * unpaid_yy
            elif has_x:
                unpaid_x, unpaid_xx = excess_shares(table_x, log_x - log_nominal[0, row, node])
            joint = unpaid_x
            if len(products):
                joint = sliced_shares(
                    products, own_levels, own_logs, turns, log_nominal[0, row, node], 0.0
                )[0]
            means = (boost * unpaid_x * mean_x, unpaid_y * mean_y)
            squares = (square_boost * unpaid_xx * square_x, unpaid_yy * square_y)
            x, y = present[0, row, node], present[1, row, node]
            first = first_moment(x, y, means)
            second = second_moment(x, y, squares, boost * joint * unpaid_y * product)
            undiscounted = first_moment(nominal[0, row, node], nominal[1, row, node], means)
            place = places[node]
            sums[claim, place, CHANCE] += weight
            sums[claim, place, X] += weight * first[0]
            sums[claim, place, Y] += weight * first[1]
            sums[claim, place, XX] += weight * second[0]
            sums[claim, place, YY] += weight * second[1]
            sums[claim, place, SQUARE] += weight * second[2]
            sums[claim, place, NOMINAL] += weight * (undiscounted[0] + undiscounted[1])


def binned_moments(
    model: SettlementModel, nodes: Nodes, claims: Profiles, bins: Integers, count: int
) -> Floats:
    """Claims × bins × statistics, for claims of the nodes' cohorts. `bins` has each node's."""
    (x, y), contract, is_sliced = model.sizes, model.contract, claims.levels.size > 0
    logs, excess = nodes.nominal, (NO_TABLE, NO_TABLE)
    if claims.paid.any() or is_sliced:
        logs = np.log(np.fmin(np.fmax(logs, 1e-300), 1e300))
        excess = excess_table(x, FINE) if is_sliced else excess_table(x), excess_table(y)
    is_joined = is_sliced and abs(model.theta) > NEGLIGIBLE_THETA and x.components and y.components
    slices = _Slices(
        levels=claims.levels,
        logs=np.log(claims.levels + 1e-300),
        boosts=claims.boosts,
        turns=np.diff(contract.shares, prepend=0.0),
        expense_share=contract.expense_share,
        products=product_table(x, y, model.theta) if is_joined else NO_TABLE[:0],
    )
    rows = np.searchsorted(nodes.cohorts, claims.cohorts)
    sums, bins = np.zeros((len(rows), count, STATISTICS)), np.ascontiguousarray(bins)
    arrays = nodes.weights, nodes.nominal, nodes.present, logs
    _accumulate(arrays, bins, rows, claims.paid, excess, slices, model.size_moments, sums)
    if not sums.max(initial=0.0) < 1e250:
        raise InputError(
            "The costs are too large to compute. Check the inflation rates, inflation_base_date, "
            "kappa and the mu and sigma parameters."
        )
    return (
        sums if (claims.multiples == 1).all() else sums * claims.multiples[:, None, None] ** POWERS
    )
