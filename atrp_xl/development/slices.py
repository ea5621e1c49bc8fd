"""A limit and a layer on claims whose unpaid amount is a stream of payments.

The history shows amounts within their limits, so a claim's mean is a limited one. Its size is
scaled up until the limit leaves that mean. The stream then pays the slices in turn.
"""

import math

import numpy as np

from atrp_xl.aggregation.payoffs import payoff_moments
from atrp_xl.development.lognormals import Lognormals, payoffs_of
from atrp_xl.numerics.arrays import Floats, Integers

_MOST_SCALING = 30.0
_SHARES_PAID = np.linspace(0, 1, 33) ** 2
_BELOW_LIMIT = np.array([1.0, 1.0, 1.0, 0.0])


def _means(found: Lognormals, scales: Floats, edges: Floats, slopes: Floats) -> Floats:
    payoffs = payoffs_of(
        found._replace(scales=scales, edges=edges, slopes=np.tile(slopes, (len(scales), 1)))
    )
    return payoff_moments(payoffs, len(scales))[0]


def unlimited_scales(found: Lognormals, edges: Floats, groups: Integers, counts: Floats) -> Floats:
    """Those that keep each group's mean under its limits, as far as the limits allow."""
    if np.isinf(edges[:, -1]).all():
        return found.scales
    wanted = np.bincount(groups, counts * found.scales * found.anything)
    low, width = np.zeros(len(wanted)), math.log(_MOST_SCALING)
    for _ in range(36):
        width /= 2
        means = _means(found, found.scales * np.exp(low + width)[groups], edges, _BELOW_LIMIT)
        low += width * (np.bincount(groups, counts * means) < wanted)
    return found.scales * np.exp(low)[groups]


def paid_in_slices(
    found: Lognormals, edges: Floats, so_far: Floats, lumpiness: float
) -> tuple[Floats, Floats]:
    """Each slice's mean, and by when it is paid: slices × profiles, and the same × spans of time.

    `so_far` is the share of a claim's indemnity that has been paid by the end of each span.
    """
    place = np.clip(np.sqrt(so_far) * (len(_SHARES_PAID) - 1), 0, len(_SHARES_PAID) - 2).astype(
        np.int64
    )
    beyond = (so_far - _SHARES_PAID[place]) / np.diff(_SHARES_PAID)[place]
    means, paid = np.zeros((3, len(edges))), np.zeros((3, *so_far.shape))
    for k in np.flatnonzero((edges[:, 1:] > edges[:, :-1]).any(axis=0)):
        each = (
            _means(found, found.scales * max(x, 1e-100), edges, np.eye(4)[k]) for x in _SHARES_PAID
        )
        reached = np.column_stack(list(each))
        before, after = (np.take_along_axis(reached, place + step, axis=1) for step in (0, 1))
        means[k] = reached[:, -1]
        so_much = (1 - lumpiness) * (before + beyond * (after - before))
        paid[k] = np.diff(so_much + lumpiness * so_far * reached[:, -1:], prepend=0.0)
    return means, paid
