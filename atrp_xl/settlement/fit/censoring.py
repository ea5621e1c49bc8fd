"""Settled claims that were paid at their policy limit, whose true size is at least that."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from atrp_xl.basis.contract import book_limit
from atrp_xl.basis.parameters import Parameters
from atrp_xl.basis.sizes import Mixture
from atrp_xl.claims.known import KnownClaims
from atrp_xl.estimation.regression import Sample
from atrp_xl.numerics.arrays import Flags, Floats

ROUNDING = 0.001  # how near its limit a payment is taken to be at it
_LEAST_RESPONSE = 0.05


def limited_moment(size: Mixture, scales: Floats, limits: Floats, order: int = 1) -> Floats:
    """E[min(scale × Z, limit) ** order]."""
    below, capped = _parts(size, scales, limits, order)
    return below + capped


def _parts(size: Mixture, scales: Floats, limits: Floats, order: int = 1) -> tuple[Floats, Floats]:
    """What the claims below the limit add to a limited moment, and what those at it add."""
    logs = np.log(limits / scales)
    below = np.maximum(size.moment(order) - size.above(logs, order), 0.0) * scales**order
    return below, size.above(logs) * np.where(np.isinf(limits), 0.0, limits) ** order


@dataclass(frozen=True, eq=False)
class Censoring:
    """The indemnity of settled claims, beside their limits."""

    paid: Floats
    limits: Floats

    @classmethod
    def of(cls, known: KnownClaims, parameters: Parameters) -> "Censoring":
        limits = known.limits(book_limit(parameters))
        return cls(known.settled.amounts[:, 0], limits[~known.is_open])

    @cached_property
    def above_limit(self) -> Flags:
        return self.paid > self.limits * (1 + ROUNDING)

    @cached_property
    def at_limit(self) -> Flags:
        return (self.paid >= self.limits * (1 - ROUNDING)) & ~self.above_limit

    @cached_property
    def passing(self) -> float:
        """The share of the claims that reach their limit which are paid above it."""
        return float(self.above_limit.sum() / (self.above_limit | self.at_limit).sum())

    @cached_property
    def _counted(self) -> Floats:
        """An excess counts as much as it is usual: fully under a what-if limit on uncapped claims,
        and hardly at all as a rare verdict, which would upset the balance within the limits.
        """
        return self.paid - (1 - self.passing) * np.maximum(self.paid - self.limits, 0.0)

    def _expected(self, size: Mixture, scales: Floats) -> tuple[Floats, Floats]:
        """The mean of what is counted, and its derivative in the log of the scale."""
        below, capped = _parts(size, scales, self.limits)
        share = self.passing**2  # that pass, times what is counted of their excess
        growth = (1 - share) * below + share * size.moment(1) * scales
        mean = growth + (1 - share) * capped
        return mean, np.maximum(growth, _LEAST_RESPONSE * mean)

    def linearised(self, sample: Sample, size: Mixture, scales: Floats) -> Sample:
        """Uncapped stand-ins, on which Poisson's equations are a step of Newton's method for

            Σ weight × column × (paid − E[min(scale × Z, limit)]) = 0

        They have those residuals and that Jacobian, and so the right sandwich. Unlike filling in
        each capped claim's conditional mean, this asks nothing of the tail above the limits.
        """
        (mean, growth), uncapped = self._expected(size, scales), size.moment(1) * scales
        stand_ins = uncapped * (1 + (self._counted - mean) / growth)
        return replace(sample, amounts=stand_ins, weights=sample.weights * growth / uncapped)

    def gap(self, weights: Floats, size: Mixture, scales: Floats) -> tuple[float, float]:
        """The log of the paid total over the model's, and how fast the level closes it."""
        mean, growth = (float(weights @ each) for each in self._expected(size, scales))
        return math.log(weights @ self._counted / mean), growth / mean
