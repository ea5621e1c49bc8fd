"""A block whose claims pay a known nominal amount, as a stream in time.

A claim's ultimate is random, and so is its timing: with the book's chance (its lumpiness) it is
paid in one sum at a random time, and otherwise evenly at the rates for its age.
"""

import math
from abc import abstractmethod
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from atrp_xl.aggregation.block import Block, ClaimMoments, Flows
from atrp_xl.aggregation.payoffs import lattice_transform, payoff_moments
from atrp_xl.aggregation.transform import Transform
from atrp_xl.development.ages import Hazard
from atrp_xl.development.experience import Experience
from atrp_xl.development.lognormals import Lognormals, lognormal_transforms, lognormals, payoffs_of
from atrp_xl.development.slices import paid_in_slices, unlimited_scales
from atrp_xl.numerics.arrays import Floats, Integers
from atrp_xl.settlement.pricing import Pricing

_FINE_TERMS = np.append(np.arange(1, 48) / 24, 2 * 1.04 ** np.arange(120))


@dataclass(frozen=True, eq=False, kw_only=True)
class Streams:
    """By profile. Those of a cohort share an age, a starting term and a deadline."""

    counts: Floats
    unpaid: Floats
    square: Floats  # the mean square of what is unpaid
    cohort: Integers
    ages: Floats  # by cohort, like the next two
    starts: Floats
    deadlines: Floats


@dataclass(frozen=True, eq=False, kw_only=True)
class Shares:
    """Cohorts × spans of time: what an unpaid amount of 1 pays in each."""

    nominal: Floats
    indemnity: Floats  # present values, like the next two
    expense: Floats
    square: Floats  # were it paid in one sum


class _Spans(NamedTuple):
    """Of time, short enough to price at their middles."""

    ends: Floats
    paid: Floats  # cohorts × spans: the share of the unpaid amount
    indemnity: tuple[Floats, Floats]  # the nominal and the present value of 1
    expense: tuple[Floats, Floats]


class _Valued(NamedTuple):
    shares: Shares
    squares: Floats  # by profile, in place of Streams.square
    sliced: Lognormals | None  # the distribution of the present value


class StreamBlock(Block):
    experience: Experience

    @property
    @abstractmethod
    def streams(self) -> Streams: ...

    @property
    def counts(self) -> Floats:
        return self.streams.counts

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
    def _spans(self) -> _Spans:
        first = float(self.streams.starts.min(initial=0.0))
        ends = np.concatenate([np.arange(first, 0, 1 / 24), [0], _FINE_TERMS, self.period_ends])
        ends = np.unique(np.append(ends[ends < self.last_payment], self.last_payment))
        if self.model.paid_by < self.last_payment:
            ends = np.append(ends[ends < self.model.paid_by], self.model.paid_by)
        gone = self._gone_by(self.experience.payment, ends)
        gone[:, -1] = 1.0 if self.model.paid_by >= self.last_payment else gone[:, -1]
        paid, middles = np.diff(gone, prepend=0.0), (ends + np.append(first, ends[:-1])) / 2
        # Inflation is already in the development, so only a shock to it is priced.
        x, y = (
            Pricing(
                kappa=0, kappa_limit=math.inf, effect=0, rates=replace(rates, inflation=0.0)
            ).price(0.0, middles)
            for rates in self.model.rates
        )
        return _Spans(ends, paid, x, y)

    @cached_property
    def _uncut_shares(self) -> Shares:
        _, paid, (x, present_x), (y, present_y) = self._spans
        share = self.experience.expense_share
        indemnity, expense = (1 - share) * present_x, share * present_y
        return Shares(
            nominal=paid * ((1 - share) * x + share * y),
            indemnity=paid * indemnity,
            expense=paid * expense,
            square=paid * (indemnity + expense) ** 2,
        )

    @cached_property
    def _valued(self) -> _Valued:
        if not self.is_proportional and len(self.counts):
            return self._in_slices
        uncut, share = self._uncut_shares, self.model.terms.expense_share
        if share != 1:
            powers = {each.name: 1 + (each.name == "square") for each in fields(uncut)}
            uncut = Shares(**{k: getattr(uncut, k) * share**power for k, power in powers.items()})
        return _Valued(uncut, self.streams.square, None)

    @cached_property
    def _in_slices(self) -> _Valued:
        """Each profile is then a cohort of its own."""
        streams, uncut, terms = self.streams, self._uncut_shares, self.model.terms
        (_, paid, (x, present_x), (y, _)), experience = self._spans, self.experience
        unpaid, share = np.maximum(streams.unpaid, 1e-100), min(experience.expense_share, 1 - 1e-12)
        found = lognormals(unpaid, streams.square)
        groups = np.arange(len(unpaid)) * (not self.has_random_count)
        shock = np.maximum(paid @ x, 1e-100) / np.maximum(paid.sum(axis=1), 1e-100)
        indemnity = found._replace(scales=found.scales * (1 - share))
        scales = shock * unlimited_scales(indemnity, self.edges, groups, self.counts)
        so_far = np.cumsum(paid * x, axis=1) / shock[:, None]
        means, flows = paid_in_slices(
            found._replace(scales=scales), self.edges, so_far, experience.lumpiness
        )

        # Timing is as uncertain in each slice as in the whole, and is drawn as a chance of nothing.
        worth = (uncut.indemnity + uncut.expense).sum(axis=1)
        timing = self.mean_squares(worth, uncut.square.sum(axis=1)) / np.maximum(worth**2, 1e-200)
        timing = np.maximum(timing, 1.0)
        discounts = (flows @ (present_x / x) / np.maximum(means, 1e-200)).T
        expense = terms.expense_share * uncut.expense
        slopes = np.pad(discounts, ((0, 0), (0, 1))) * terms.shares
        slopes += (expense.sum(axis=1) * found.scales / scales)[:, None]
        sliced = Lognormals(
            found.kinds,
            scales,
            found.wide / timing,
            found.anything / timing,
            self.edges,
            slopes * timing[:, None],
        )

        nominal = np.tensordot(terms.shares[:3], flows, 1) / unpaid[:, None]
        present, nominal = nominal * present_x / x, nominal + terms.expense_share * share * paid * y
        whole = nominal.sum(axis=1, keepdims=True) / np.maximum(
            paid.sum(axis=1, keepdims=True), 1e-100
        )
        as_one_sum = (present + expense) ** 2 * whole / np.maximum(nominal, 1e-200)
        shares = Shares(nominal=nominal, indemnity=present, expense=expense, square=as_one_sum)
        each = self.mean_squares((present + expense).sum(axis=1), as_one_sum.sum(axis=1))
        squares = payoff_moments(payoffs_of(sliced), len(unpaid))[1]
        return _Valued(shares, np.divide(squares, each, 0 * each, where=each > 1e-250), sliced)

    @property
    def squares(self) -> Floats:
        """The mean square of the unpaid amount, or what gives the view's spread in its place."""
        return self._valued.squares

    def shares_until(self, ends: Floats) -> Shares:
        """Between each term and the one before it. A span that a term cuts is shared out evenly."""
        own, shares = self._spans.ends, self._valued.shares
        lengths = np.maximum(np.diff(own, prepend=own[0] - 1), 1e-12)
        inside = np.clip((ends - own[:, None]) / lengths[:, None] + 1, 0.0, 1.0)
        spans = np.diff(inside, prepend=0.0)
        return Shares(**{each.name: getattr(shares, each.name) @ spans for each in fields(shares)})

    def mean_squares(self, means: Floats, squares: Floats) -> Floats:
        """Of what an amount of 1 pays in a span, from its mean and its square as one sum."""
        lumpiness = self.experience.lumpiness
        return lumpiness * squares + (1 - lumpiness) * means**2

    @cached_property
    def values(self) -> ClaimMoments:
        streams, shares = self.streams, self.shares_until(np.array([math.inf]))
        x, y, own = shares.indemnity[:, 0], shares.expense[:, 0], streams.cohort
        return ClaimMoments(
            indemnity=streams.unpaid * x[own],
            expense=streams.unpaid * y[own],
            nominal=streams.unpaid * shares.nominal[own, 0],
            square=self.squares * self.mean_squares(x + y, shares.square[:, 0])[own],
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

    @cached_property
    def lognormals(self) -> Lognormals:
        """For paths, which must add up over the views even where this one is proportional."""
        sliced = self._in_slices.sliced if self.is_sliced else None
        return sliced or lognormals(self.values.mean, self.values.square)

    def transforms(self, resolution: int) -> list[Transform]:
        if not self.is_proportional:
            return [lattice_transform(self, payoffs_of(self.lognormals), resolution)]
        found = lognormals(self.values.mean, self.values.square)
        return lognormal_transforms(found, self.counts, self.has_random_count, resolution)
