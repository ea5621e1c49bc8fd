"""A block of claims that is valued as one: the open claims, or claims still to be reported."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from atrp_xl.model.arrays import Floats, Integers
from atrp_xl.model.model import Model
from atrp_xl.valuation import moments as m
from atrp_xl.valuation.cohorts import NO_BREAKS, Cohorts, Nodes, integrate
from atrp_xl.valuation.paid import Outstanding


@dataclass(frozen=True, eq=False, kw_only=True)
class Members:
    """Single open claims, or the expected number of future claims in each cohort."""

    cohorts: Integers
    counts: Floats
    left: Outstanding


@dataclass(frozen=True, eq=False, kw_only=True)
class Values:
    """What one claim of each member has still to be paid."""

    indemnity: Floats
    expense: Floats
    nominal: Floats
    square: Floats

    @property
    def mean(self) -> Floats:
        return self.indemnity + self.expense


@dataclass(frozen=True, eq=False, kw_only=True)
class Flows:
    """Expected settlements and payments, for each of some spans of time."""

    settlements: Floats
    nominal: Floats


class Block(ABC):
    model: Model
    has_random_count: bool

    @property
    @abstractmethod
    def cohorts(self) -> Cohorts: ...

    @property
    @abstractmethod
    def members(self) -> Members: ...

    @property
    @abstractmethod
    def last_payment(self) -> float:
        """The term after which nothing more is paid."""

    @abstractmethod
    def flows_until(self, ends: Floats) -> Flows:
        """Between each term and the one before it."""

    @property
    @abstractmethod
    def dependence(self) -> str:
        """What ties the claims to one another, in words; empty where nothing does."""

    @abstractmethod
    def simulate(self, seed: int, paths: range) -> Floats:
        """The total on each path. A path is the same whichever others are asked for."""

    def nodes(self, breaks: Floats = NO_BREAKS, fineness: float = 1) -> Iterator[Nodes]:
        return integrate(self.model, self.cohorts, breaks, fineness)

    @cached_property
    def cohort_moments(self) -> Floats:
        sums = np.zeros((len(self.cohorts), m.STATISTICS))
        for nodes in self.nodes():
            sums[nodes.cohorts] = m.binned_moments(self.model, nodes)[:, 0]
        return sums

    @cached_property
    def values(self) -> Values:
        each = self.cohort_moments[self.members.cohorts].T
        (x, y), (xx, yy) = self.members.left.mean_ratios.T, self.members.left.square_ratios.T
        return Values(
            indemnity=x * each[m.X],
            expense=y * each[m.Y],
            nominal=x * each[m.NOMINAL_X] + y * each[m.NOMINAL_Y],
            square=xx * each[m.XX] + 2 * x * y * each[m.XY] + yy * each[m.YY],
        )

    @cached_property
    def variances(self) -> Floats:
        """Of each member's total, where claims are independent and future counts Poisson."""
        values = self.values
        spread = values.square if self.has_random_count else values.square - values.mean**2
        return self.members.counts * np.maximum(spread, 0.0)

    def total(self, each_claim: Floats) -> float:
        return float(np.sum(self.members.counts * each_claim))

    @property
    def count(self) -> float:
        return float(self.members.counts.sum())

    @property
    def mean(self) -> float:
        return self.total(self.values.mean)

    @cached_property
    def period_ends(self) -> Floats:
        """The term at which each future period ends, up to the last with a payment."""
        periods, now = self.model.periods, self.model.valuation
        numbers = periods.covering(now, now + max(self.last_payment, 1e-6))
        return periods.starts(numbers + 1) - now

    @cached_property
    def cash_flows(self) -> Floats:
        return self.flows_until(self.period_ends).nominal

    def binned_totals(
        self,
        bins_of: Callable[[Nodes], Integers],
        count: int,
        breaks: Floats = NO_BREAKS,
        fineness: float = 1,
    ) -> Floats:
        """Settlements, present value and nominal payments, for each bin of the nodes."""
        members, sums = self.members, np.zeros((3, count))
        shares = members.counts * np.array(
            [np.ones(len(members.counts)), *members.left.mean_ratios.T]
        )
        by_cohort = np.array([np.bincount(members.cohorts, each) for each in shares])
        for nodes in self.nodes(breaks, fineness):
            each = m.binned_moments(self.model, nodes, bins_of(nodes), count).T
            claims, x, y = by_cohort[:, nodes.cohorts]
            sums[0] += (claims * each[m.CHANCE]).sum(axis=1)
            sums[1] += (x * each[m.X] + y * each[m.Y]).sum(axis=1)
            sums[2] += (x * each[m.NOMINAL_X] + y * each[m.NOMINAL_Y]).sum(axis=1)
        return sums
