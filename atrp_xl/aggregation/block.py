"""Blocks of claims, each valued as one.

A block's claims fall into profiles, within which they are alike.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from atrp_xl.aggregation.lower_triangle import LowerTriangle
from atrp_xl.aggregation.simulation import Sampler, simulate_paths
from atrp_xl.aggregation.transform import Transform
from atrp_xl.aggregation.views import Stratum, claim_edges, in_view, is_sliced, strata_of
from atrp_xl.basis.claim_types import POOLED
from atrp_xl.basis.selection import Scaling
from atrp_xl.basis.valuation import Basis
from atrp_xl.claims.known import KnownClaims
from atrp_xl.numerics.arrays import Floats, Integers
from atrp_xl.occurrence.lattice import scaled_to, totals_between
from atrp_xl.occurrence.reports import Reports
from atrp_xl.triangles.accident_years import AccidentYears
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


class Block(ABC):
    model: Basis
    known: KnownClaims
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
        """Expected settlements and payments in each interval; `ends` are years from valuation."""

    @abstractmethod
    def known_by(self, profiles: Integers, delays: Floats) -> Floats:
        """3 × profiles × delays: the chance that a claim's cost W is known by then, and the means
        of W and W² over those cases. A delay runs from today, or from a future claim's report."""

    @abstractmethod
    def outcomes(self, profiles: Integers) -> tuple[Floats, Floats]:
        """Profiles × OUTCOMES: a claim's costs and their chances. Only their shape is used."""

    @property
    @abstractmethod
    def dependence(self) -> str:
        """What ties the claims to one another, in words; empty where nothing does."""

    @property
    @abstractmethod
    def sampler(self) -> Sampler: ...

    def simulate(self, seed: int, paths: range, shocks: Floats | None = None) -> Floats:
        """The total on each path. A path is the same whichever others are asked for.

        Its shock multiplies what each claim has still to pay, before any limit or layer.
        """
        if not self.count:
            return np.zeros(len(paths))
        shocks = np.ones(paths.stop) if shocks is None else shocks
        totals = simulate_paths(self.sampler, seed, paths, shocks)
        return totals if self.is_sliced else totals * shocks[paths.start : paths.stop]

    @property
    def obstacle(self) -> str:
        """Why it has no transform, in words that follow "since"; empty where it has one."""
        return self.dependence

    @abstractmethod
    def transforms(self, resolution: int) -> list[Transform]:
        """The Laplace transforms of independent amounts that add up to the total, or NotExact."""

    @property
    @abstractmethod
    def edges(self) -> Floats:
        """Profiles × 4: where each slice of the unpaid indemnity starts, and the policy limit."""

    @property
    def limit_used(self) -> Floats:
        """The share of each profile's remaining limit that its selected reserve takes.

        The chance of paying nothing falls by that share, or the limit could not leave that mean.
        """
        return np.zeros(len(self.counts))

    @cached_property
    def is_sliced(self) -> bool:
        return is_sliced(self.known, self.model.contract)

    @cached_property
    def is_proportional(self) -> bool:
        """Whether the view takes one share of all that a claim costs."""
        if not (self.is_sliced and len(self.counts)):
            return True
        shares = self.model.contract.shares
        return bool(shares[0] == shares[1] and np.isinf(self.edges[:, -1]).all())

    @cached_property
    def variances(self) -> Floats:
        """Each profile's total variance, with independent claims and Poisson future counts."""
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


class OpenBlock(Block):
    """The open claims (RBNS)."""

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
        """The positions of the known claims that are open and have a cell left to be paid in."""
        return np.flatnonzero(self.known.is_open & (self.row_deadlines[self.origins.rows] > 1e-6))

    @cached_property
    def paid(self) -> Floats:
        return np.nan_to_num(self.known.amounts[self.index])

    @property
    def paid_in_view(self) -> Floats:
        return np.nansum(in_view(self.known, self.model.contract).amounts[self.index], axis=1)

    @property
    def case_reserves(self) -> Floats:
        return np.fmax(in_view(self.known, self.model.contract).case_reserve[self.index], 0.0)

    @cached_property
    def selected(self) -> Floats:
        """The actuary's own outstanding amount, or NaN where the model's stands."""
        return np.where(
            self.model.takes_selections, self.known.selected_reserve[self.index], np.nan
        )

    @cached_property
    def sizes(self) -> Floats:
        """Each claim's factor from the selection for its year. A selected reserve has none."""
        if not self.model.booked:
            return np.ones(len(self.index))
        accidents = AccidentYears(self.known, self.model.contract.year_end_month)
        sizes = np.array([self.model.booked.get(x, Scaling()).size for x in accidents.years])
        return np.where(np.isnan(self.selected), sizes[accidents.rows[self.index]], 1.0)

    @property
    @abstractmethod
    def selected_indemnity(self) -> Floats:
        """The indemnity in each profile's selected reserve, or 0 where it has none."""

    @cached_property
    def edges(self) -> Floats:
        """What a selected reserve has beyond the policy limit stands, and lies above the layer."""
        whole = claim_edges(self.known, self.model.contract)[self.index]
        edges = np.zeros((self.profile_of.max(initial=-1) + 1, 4))
        edges[self.profile_of] = np.maximum(whole - self.paid[:, :1], 0.0)
        edges[:, -1] = np.maximum(edges[:, -1], self.selected_indemnity)
        return edges

    @property
    def limit_used(self) -> Floats:
        return self.selected_indemnity / np.maximum(self.edges[:, -1], 1e-100)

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


class FutureBlock(Block):
    """The claims that are still to be reported, of those that occur in a span of time."""

    reports: Reports
    has_random_count = True

    @cached_property
    def strata(self) -> list[Stratum]:
        """Profiles run stratum by stratum, with as many in each."""
        return strata_of(self.reports, self.known)

    @property
    def edges(self) -> Floats:
        return np.repeat([each.edges for each in self.strata], self.profiles_a_stratum, axis=0)

    @property
    def sizes(self) -> Floats:
        """Each profile's factor from the selection for its year."""
        return np.repeat([each.size for each in self.strata], self.profiles_a_stratum)

    @property
    def profiles_a_stratum(self) -> int:
        return len(self.mix) * (int(self.pools.max(initial=-1)) + 1)

    @property
    def dependence(self) -> str:
        is_poisson = self.reports.model.occurrence.is_poisson
        return "" if is_poisson else "claims do not occur as a Poisson process"

    @cached_property
    def mix(self) -> dict[str, Floats]:
        """Each claim type's share of the reports, by the steps that have a pool."""
        return {POOLED: np.ones(len(self.pools))}

    @property
    def claim_types(self) -> list[str]:
        """The claim type of each profile."""
        pools = self.profiles_a_stratum // len(self.mix)
        return [name for name in self.mix for _ in range(pools)] * len(self.strata)

    @property
    @abstractmethod
    def pools(self) -> Integers:
        """The pool of each first step of report. Profiles run through the pools again and again."""

    def pooled(self, by_step: Iterable[Floats], least: Floats | float = 0.0) -> Floats:
        """Each stratum's figure by step of report, added up by profile. Each step adds `least`."""
        shares, steps = self.mix.values(), len(self.pools)
        rows = [share * each[:steps] + least for each in by_step for share in shares]
        return np.concatenate([np.bincount(self.pools, row) for row in rows], dtype=float)

    @property
    def starts(self) -> Floats:
        """Each profile's mean term of report. One with no claims has the middle of its pool."""
        terms = self.reports.terms[: len(self.pools)]
        counts = [each.like.reporting[: len(terms)] for each in self.strata]
        sums = self.pooled((each * terms for each in counts), 1e-200 * terms)
        return sums / self.pooled(counts, 1e-200)

    def by_occurrence(self, each_claim: Floats, terms: Floats) -> Floats:
        """Something that a claim of each profile has, added up between terms of occurrence."""
        found, each = np.zeros(len(terms) - 1), self.counts * each_claim
        mix = np.array(list(self.mix.values()))
        for place, (reports, *_, (first, last)) in enumerate(self.strata):
            own = slice(place * self.profiles_a_stratum, (place + 1) * self.profiles_a_stratum)
            by_step = (mix * each_claim[own].reshape(len(mix), -1)[:, self.pools]).sum(axis=0)
            by_step = np.pad(by_step, (0, len(reports.steps) - len(by_step)))
            cut = np.select([terms < first + 1e-9, terms > last - 1e-9], [-np.inf, np.inf], terms)
            between = totals_between(reports.by_occurrence(by_step), reports.edges[0], cut)
            found += scaled_to(between, each[own].sum())
        return found
