"""What a claim model offers: blocks of claims, each valued as one.

A block's claims fall into profiles, within which they are alike.
"""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from atrp_xl.aggregation.transform import Transform
from atrp_xl.basis.valuation import Basis
from atrp_xl.listing.known import KnownClaims
from atrp_xl.numerics.arrays import Floats, Integers
from atrp_xl.occurrence.reports import Reports
from atrp_xl.triangles.origins import Origins


@dataclass(frozen=True, eq=False, kw_only=True)
class ClaimMoments:
    """What one claim of each profile has still to be paid."""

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


@dataclass(frozen=True, eq=False, kw_only=True)
class LowerTriangle:
    """Origins × development periods, NaN in the past, and totals by future period."""

    mean: Floats
    sd: Floats
    nominal: Floats
    period_means: Floats
    period_sds: Floats


class Block(ABC):
    model: Basis
    has_random_count: ClassVar[bool]

    @property
    @abstractmethod
    def counts(self) -> Floats:
        """The claims of each profile; of future claims, the expected number."""

    @property
    @abstractmethod
    def values(self) -> ClaimMoments: ...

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

    @abstractmethod
    def transforms(self, resolution: int) -> list[Transform]:
        """Of independent amounts that add up to the total; or NotExact, with the reason."""

    @cached_property
    def variances(self) -> Floats:
        """Of each profile's total, where claims are independent and future counts Poisson."""
        values = self.values
        spread = values.square if self.has_random_count else values.square - values.mean**2
        return self.counts * np.maximum(spread, 0.0)

    def total(self, each_claim: Floats) -> float:
        return float(np.sum(self.counts * each_claim))

    @property
    def count(self) -> float:
        return float(self.counts.sum())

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


class OpenBlock(Block):
    """The open claims (RBNS)."""

    known: KnownClaims
    origins: Origins
    has_random_count = False

    @cached_property
    def row_deadlines(self) -> Floats:
        """The term by which each origin's claims are taken to be paid."""
        model, origins = self.model, self.origins
        deadlines = np.full(origins.count, min(model.max_years, model.window[1]))
        if origins.has_tail:
            return deadlines
        last_columns = model.periods.starts(origins.numbers + origins.count)
        return np.minimum(deadlines, last_columns - model.valuation)

    @cached_property
    def index(self) -> Integers:
        """Among the known claims: those that are open and have a cell left to be paid in."""
        return np.flatnonzero(self.known.is_open & (self.row_deadlines[self.origins.rows] > 1e-6))

    @cached_property
    def paid(self) -> Floats:
        return np.nan_to_num(self.known.amounts[self.index])

    @cached_property
    def case_reserves(self) -> Floats:
        return np.fmax(self.known.case_reserve[self.index], 0.0)

    @cached_property
    def selected(self) -> Floats:
        """The actuary's own outstanding amount, or NaN where the model's stands."""
        return np.where(
            self.model.takes_selections, self.known.selected_reserve[self.index], np.nan
        )

    @cached_property
    def ages(self) -> Floats:
        reported = self.known.times(self.known.report_date[self.index])
        return np.maximum(self.model.valuation - reported, 0.0)

    @property
    @abstractmethod
    def profile_of(self) -> Integers:
        """Each claim's profile."""

    @property
    @abstractmethod
    def lower_triangle(self) -> LowerTriangle: ...

    @abstractmethod
    def covariances(self, row: int) -> Floats:
        """Between the cells of one origin. Different origins are independent."""


class FutureBlock(Block):
    """The claims that are still to be reported, of those that occur in a span of time."""

    reports: Reports
    has_random_count = True

    @property
    def dependence(self) -> str:
        is_poisson = self.reports.model.occurrence.is_poisson
        return "" if is_poisson else "claims do not occur as a Poisson process"

    @property
    @abstractmethod
    def claim_types(self) -> list[str]:
        """Of each profile."""

    @abstractmethod
    def by_occurrence(self, each_claim: Floats, edges: Floats) -> Floats:
        """Something that a claim of each profile has, added up between terms of occurrence."""


class ClaimModel(ABC):
    """How a claim is paid, once it is reported."""

    @abstractmethod
    def open_claims(self, origins: Origins) -> OpenBlock: ...

    @abstractmethod
    def future_claims(self, reports: Reports) -> FutureBlock: ...

    @abstractmethod
    def warnings(self, blocks: Sequence[Block], fitted: Collection[str]) -> Iterator[str]:
        """On the blocks that it made, RBNS first."""
