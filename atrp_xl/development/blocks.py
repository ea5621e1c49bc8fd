"""The development model's open and future claims."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from atrp_xl.aggregation.block import FutureBlock, OpenBlock
from atrp_xl.aggregation.lower_triangle import LowerTriangle, Patterns
from atrp_xl.aggregation.simulation import Sampler
from atrp_xl.basis.valuation import Basis
from atrp_xl.claims.known import KnownClaims
from atrp_xl.development.experience import Experience
from atrp_xl.development.lognormals import LEAST_RATIO, arrivals_sampler, claims_sampler
from atrp_xl.development.new_claims import NewClaimCost
from atrp_xl.development.streams import StreamBlock, Streams
from atrp_xl.numerics.arrays import Floats, Integers
from atrp_xl.occurrence.reports import Reports
from atrp_xl.triangles.origins import Origins

_POOLS_A_YEAR = 12  # of future reports at first, and then ever fewer


@dataclass(frozen=True, eq=False)
class DevelopingClaims(StreamBlock, OpenBlock):
    model: Basis
    known: KnownClaims
    origins: Origins
    experience: Experience
    unpaid: Floats  # of every open claim

    @property
    def profile_of(self) -> Integers:
        return np.arange(len(self.index))

    @property
    def selected_indemnity(self) -> Floats:
        return np.nan_to_num(self.selected) * (1 - self.experience.expense_share)

    @cached_property
    def _cohorts(self) -> tuple[Integers, Integers]:
        """A claim of each cohort, and each claim's cohort."""
        if self.is_sliced:
            return self.profile_of, self.profile_of
        days, rows = self.known.report_date[self.index], self.origins.rows[self.index]
        return np.unique(days.astype(np.int64) * self.origins.count + rows, True, True)[1:]

    @cached_property
    def streams(self) -> Streams:
        first, cohort = self._cohorts
        unpaid = self.unpaid[np.searchsorted(np.flatnonzero(self.known.is_open), self.index)]
        unpaid = np.where(np.isnan(self.selected), unpaid, self.selected)
        square = unpaid**2 + self.experience.variances(self.ages, unpaid)
        return Streams(
            counts=np.ones(len(unpaid)),
            unpaid=unpaid * self.sizes,
            square=np.maximum(square, LEAST_RATIO * unpaid**2) * self.sizes**2,
            cohort=cohort,
            ages=self.ages[first],
            starts=np.zeros(len(first)),
            deadlines=self.row_deadlines[self._cohort_rows],
        )

    @property
    def _cohort_rows(self) -> Integers:
        return self.origins.rows[self.index[self._cohorts[0]]]

    @cached_property
    def lower_triangle(self) -> LowerTriangle:
        unpaid, ends = self.streams.unpaid, np.append(self.period_ends[:-1], math.inf)
        sizes = np.array([self.by_cohort(x) for x in (unpaid, self.squares, unpaid**2)])
        shares = self.shares_until(ends)
        moments = np.array([shares.indemnity + shares.expense, shares.square, shares.nominal])
        batch = Patterns(self._cohort_rows, sizes, moments)
        return LowerTriangle(self.origins, self.experience.lumpiness, lambda: [batch], len(ends))

    @property
    def sampler(self) -> Sampler:
        return claims_sampler(self.lognormals, self.known.ranks[self.index])


@dataclass(frozen=True, eq=False)
class NewClaims(StreamBlock, FutureBlock):
    model: Basis
    known: KnownClaims
    reports: Reports
    experience: Experience
    cost: NewClaimCost
    force: float  # of inflation in that cost
    years_since: float  # the valuation at which that cost was learnt

    @cached_property
    def pools(self) -> Integers:
        """The pool of each step of report that has any claims."""
        reporting, terms = self.reports.reporting, self.reports.terms
        to_come = np.cumsum(reporting[::-1])[::-1]
        live = terms[to_come > 1e-10 * to_come[0]]
        pools = np.floor(_POOLS_A_YEAR * np.sign(live) * np.log1p(np.abs(live)))
        return np.unique(pools, return_inverse=True)[1]

    def _relativity(self, delays: Floats) -> Floats:
        """A stress on the reporting delay changes when a claim is reported, and not its cost."""
        return self.cost.relativity(delays / self.model.parameters["reporting.scale_by"])

    @cached_property
    def streams(self) -> Streams:
        every, starts = [each.like for each in self.strata], self.starts
        sums = {each: each.reporting_times(self._relativity) for each in set(every)}
        costs = self.pooled((sums[each] for each in every), 1e-200)
        costs /= self.pooled((each.reporting for each in every), 1e-200)
        grown = np.exp(self.force * (self.years_since + starts)) * costs * self.sizes
        counts = self.pooled((each.reports.reporting for each in self.strata), 1e-200)
        mean, square = self.cost.mean, self.cost.square
        return Streams(
            counts=counts,
            unpaid=mean * grown,
            square=max(square, LEAST_RATIO * mean**2) * grown**2,
            cohort=np.arange(len(counts)),
            ages=np.zeros(len(counts)),
            starts=starts,
            deadlines=np.full(len(counts), self.model.max_years),
        )

    @property
    def sampler(self) -> Sampler:
        return arrivals_sampler(self.lognormals, self.counts, self.reports.stream)
