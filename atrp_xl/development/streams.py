"""A block whose claims pay a known nominal amount, as a stream in time.

A claim's ultimate is random, and so is its timing: with the book's chance (its lumpiness) it is
paid in one sum at a random time, and otherwise evenly at the rates for its age.
"""

from abc import abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from atrp_xl.aggregation.block import Block, ClaimMoments, Flows
from atrp_xl.aggregation.payoffs import lattice_transform
from atrp_xl.aggregation.transform import Transform
from atrp_xl.development.ages import Hazard
from atrp_xl.development.experience import Experience
from atrp_xl.development.lognormals import (
    Lognormals,
    lognormal_transforms,
    lognormals,
    outcomes_of,
    payoffs_of,
)
from atrp_xl.development.shares import Shares, Timing
from atrp_xl.development.slices import SlicedStreams
from atrp_xl.numerics.arrays import Floats, Integers
from atrp_xl.settlement.pricing import Pricing

_FINE_TERMS = np.append(np.arange(1, 48) / 24, 2 * 1.04 ** np.arange(120))


@dataclass(frozen=True, eq=False, kw_only=True)
class Streams:
    """Each profile's unpaid amount and timing. A cohort shares an age, a start and a deadline."""

    counts: Floats
    unpaid: Floats
    square: Floats  # the mean square of what is unpaid
    cohort: Integers
    ages: Floats  # by cohort, like the next two
    starts: Floats
    deadlines: Floats


class StreamBlock(Block):
    experience: Experience

    @property
    @abstractmethod
    def streams(self) -> Streams: ...

    @property
    def counts(self) -> Floats:
        return self.streams.counts

    @property
    def dependence(self) -> str:
        return ""

    def _gone_by(self, hazard: Hazard, terms: Floats) -> Floats:
        """Cohorts × terms, given that all is gone by the deadline."""
        ages, deadlines = self.streams.ages[:, None], self.streams.deadlines[:, None]
        run = np.clip(terms - self.streams.starts[:, None], 0.0, deadlines)
        return hazard.share(ages, ages + run) / hazard.share(ages, ages + deadlines)

    @cached_property
    def last_payment(self) -> float:
        streams = self.streams
        spent = np.minimum(
            streams.deadlines,
            14 / self.experience.payment.rates[-1] + self.experience.payment.knots[-1],
        )
        return float((streams.starts + spent).max(initial=0.0))

    @cached_property
    def timing(self) -> Timing:
        first = float(self.streams.starts.min(initial=0.0))
        ends = np.concatenate([np.arange(first, 0, 1 / 24), [0], _FINE_TERMS, self.period_ends])
        ends = np.unique(np.append(ends[ends < self.last_payment], self.last_payment))
        if self.model.paid_by < self.last_payment:
            ends = np.append(ends[ends < self.model.paid_by], self.model.paid_by)
        gone = self._gone_by(self.experience.payment, ends)
        gone[:, -1] = 1.0 if self.model.paid_by >= self.last_payment else gone[:, -1]
        paid, middles = np.diff(gone, prepend=0.0), (ends + np.append(first, ends[:-1])) / 2
        # Inflation is already in the development, so only a shock to it is priced.
        shocks = (Pricing(rates=replace(rates, inflation=0.0)) for rates in self.model.rates)
        x, y = (each.price(0.0, middles) for each in shocks)
        return Timing(
            ends=ends,
            paid=paid,
            indemnity=x,
            expense=y,
            expense_share=self.experience.expense_share,
            lumpiness=self.experience.lumpiness,
        )

    @cached_property
    def _sliced(self) -> SlicedStreams:
        """Each profile is then a cohort of its own."""
        return SlicedStreams(
            unpaid=np.maximum(self.streams.unpaid, 1e-100),
            square=self.streams.square,
            counts=self.counts if self.has_random_count else None,
            edges=self.edges,
            limit_used=self.limit_used,
            timing=self.timing,
            contract=self.model.contract,
            size_shock=self.model.size_shock,
        )

    @cached_property
    def _shares(self) -> Shares:
        if not self.is_proportional:
            return self._sliced.shares
        share = self.model.contract.expense_share
        *means, square = self.timing.shares
        return Shares._make([*(share * each for each in means), share**2 * square])

    @property
    def squares(self) -> Floats:
        """The mean square of the unpaid amount, or what gives the view's spread in its place."""
        return self.streams.square if self.is_proportional else self._sliced.squares

    def shares_until(self, ends: Floats) -> Shares:
        """The shares paid in each interval up to `ends`, taking payments as even within a span."""
        own, shares = self.timing.ends, self._shares
        lengths = np.maximum(np.diff(own, prepend=own[0] - 1), 1e-12)
        inside = np.clip((ends - own[:, None]) / lengths[:, None] + 1, 0.0, 1.0)
        spans = np.diff(inside, prepend=0.0)
        return Shares._make(each @ spans for each in shares)

    @cached_property
    def values(self) -> ClaimMoments:
        unpaid, own, shares = self.streams.unpaid, self.streams.cohort, self._shares
        return ClaimMoments(
            indemnity=unpaid * shares.indemnity.sum(axis=1)[own],
            expense=unpaid * shares.expense.sum(axis=1)[own],
            nominal=unpaid * shares.nominal.sum(axis=1)[own],
            square=self.squares * self.timing.whole_square(shares)[own],
        )

    def by_cohort(self, each_claim: Floats) -> Floats:
        sums = np.bincount(self.streams.cohort, self.counts * each_claim, len(self.streams.ages))
        return sums.astype(float)

    def flows_until(self, ends: Floats) -> Flows:
        closed = np.diff(self._gone_by(self.experience.closure, ends), prepend=0.0)
        return Flows(
            settlements=self.by_cohort(np.ones(len(self.counts))) @ closed,
            nominal=self.by_cohort(self.streams.unpaid) @ self.shares_until(ends).nominal,
        )

    def known_by(self, profiles: Integers, delays: Floats) -> Floats:
        """The variance that is left is the fitted one for the claim's age then, on what is then
        unpaid. The rest has emerged, and is taken to have come all at once."""
        ages = self.streams.ages[self.streams.cohort[profiles], None]
        deadlines = self.streams.deadlines[self.streams.cohort[profiles], None]
        paid, spread = self.experience.payment.share, self.experience.variances.spread
        later = ages + np.minimum(delays, deadlines)
        left = (1 - paid(ages, later) / paid(ages, ages + deadlines)) * spread(later)
        known = 1 - np.minimum.accumulate(np.minimum(left / (spread(ages) + 1e-300), 1.0), axis=1)
        moments = np.ones(len(profiles)), self.values.mean[profiles], self.values.square[profiles]
        return known * np.array(moments)[..., None]

    def outcomes(self, profiles: Integers) -> tuple[Floats, Floats]:
        return outcomes_of(self.lognormals, profiles)

    @cached_property
    def lognormals(self) -> Lognormals:
        """Each claim's distribution for simulation, sliced so that paths add up over the views."""
        if self.is_sliced:
            return self._sliced.distribution
        return lognormals(self.values.mean, self.values.square)

    def transforms(self, resolution: int) -> list[Transform]:
        if not self.is_proportional:
            return [lattice_transform(self, payoffs_of(self.lognormals), resolution)]
        found = lognormals(self.values.mean, self.values.square)
        return lognormal_transforms(found, self.counts, self.has_random_count, resolution)
