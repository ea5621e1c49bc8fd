"""Claims not yet reported (IBNR) or not yet occurred (UPR), and those of a coverage period."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from atrp_xl.aggregation.block import Flows, FutureBlock
from atrp_xl.aggregation.simulation import Sampler
from atrp_xl.claims.known import KnownClaims
from atrp_xl.numerics.arrays import Floats, Integers
from atrp_xl.occurrence.lattice import (
    STEP,
    convolve,
    lag_survival,
    scaled_to,
    steps_in,
    totals_between,
)
from atrp_xl.occurrence.reports import Reports
from atrp_xl.settlement.cohort_block import CohortBlock
from atrp_xl.settlement.cohorts import Cohorts, Profiles
from atrp_xl.settlement.draws import renewal_paths
from atrp_xl.settlement.draws.paths import poisson_sampler
from atrp_xl.settlement.model import SettlementModel
from atrp_xl.settlement.theorems import NOMINAL

# Claims are pooled by report time as long as their present values differ by less than this.
_POOLING = 0.01
# A layer magnifies inflation, and its payments are timed from their pools.
_SLICED_POOLING, _SLICED_POOLS_A_YEAR = 0.002, 16
_DELAYS = np.append(np.arange(1, 24) / 12, 2 * 1.04 ** np.arange(120))


@dataclass(frozen=True, eq=False)
class FutureClaims(CohortBlock, FutureBlock):
    model: SettlementModel
    known: KnownClaims
    reports: Reports

    @property
    def _greatest_growth(self) -> Floats:
        force = max(0.0, *(max(r.future_force, r.net_force) for r in self.model.rates))
        return np.exp(np.minimum(2 * force * self.reports.terms, 600))

    @cached_property
    def _length(self) -> int:
        """The steps of report that have any claims to settle."""
        to_come = np.cumsum(self.reports.reporting[::-1] * self._greatest_growth[::-1])[::-1]
        live = (to_come > 1e-10 * to_come[0]) & (
            self.reports.terms < self.model.window[1] - STEP / 4
        )
        return int(np.flatnonzero(live).max(initial=-1)) + 1

    @cached_property
    def _terms(self) -> Floats:
        return self.reports.terms[: self._length]

    def _deadlines(self, terms: Floats) -> Floats:
        return np.minimum(self.model.window[1] - terms, self.model.max_years)

    @cached_property
    def in_window(self) -> Floats:
        """Types × steps of report: the chance of settling inside a closed-claims window."""
        in_window = np.ones((len(self.model.mix), self._length))
        if math.isfinite(self.model.window[1]):
            deadlines = np.append(self._deadlines(self._terms), self.model.max_years)
            for row, name in zip(in_window, self.model.mix, strict=True):
                settled = np.maximum(self.model.settlement(name).cdf(deadlines), 1e-300)
                row[:] = settled[:-1] / settled[-1]
        return in_window

    @cached_property
    def pools(self) -> Integers:
        """The pool of each step of report. Each type has a cohort for each pool."""
        if not self._length:
            return np.empty(0, np.int64)
        terms = self._terms
        moves = np.max(
            [np.abs(np.diff(rates.log_net(terms))) for rates in self.model.rates], axis=0
        )
        pace = np.maximum(moves / _POOLING, STEP / 2) * self.model.node_density
        if self.is_sliced:
            inflation = np.abs(np.diff(self.model.rates[0].log_inflation(terms)))
            finer = np.maximum(inflation / _SLICED_POOLING, STEP * _SLICED_POOLS_A_YEAR)
            to_come = np.cumsum(self.reports.reporting[: self._length][::-1])[::-1]
            pace = np.maximum(
                pace, finer * np.cbrt(to_come[1:] / to_come[0]) * self.model.node_density**2
            )
        if math.isfinite(self.model.window[1]):
            pace = np.maximum(pace, 20 * STEP / (self.model.window[1] - terms[:-1]))
        return np.append(0, np.cumsum(np.minimum(pace, 1.0))).astype(np.int64)

    @cached_property
    def mix(self) -> dict[str, Floats]:
        pairs = zip(self.model.mix.items(), self.in_window, strict=True)
        return {name: share * inside for (name, share), inside in pairs}

    @cached_property
    def cohorts(self) -> Cohorts:
        starts, names = self.starts, list(self.mix)
        return Cohorts(
            ages=np.zeros(len(starts)),
            starts=starts,
            deadlines=self._deadlines(starts),
            types=np.array([names.index(each) for each in self.claim_types], np.int64),
            type_names=names,
        )

    @cached_property
    def uncut_profiles(self) -> Profiles:
        counts = self.pooled(each.reports.reporting for each in self.strata)
        return Profiles.plain(np.arange(len(counts)), counts)._replace(multiples=self.sizes)

    @cached_property
    def _payments(self) -> Flows:
        """Settlements and payments in each step from the first report, before limits and layers."""
        model = self.model
        if not self._length:
            return Flows(settlements=np.zeros(1), nominal=np.zeros(1))
        remaining: Floats = STEP * np.arange(steps_in(self._deadlines(self._terms[:1])[0]) + 1.0)
        settlements, nominal = np.zeros((2, self._length + len(remaining) - 1))
        sized = np.sum([x.size * x.reports.reporting[: self._length] for x in self.strata], axis=0)
        for name, share in model.mix.items():
            reported = share * self.reports.reporting[: self._length]
            lags = -np.diff(lag_survival(model.settlement(name), len(remaining)))
            lags /= max(model.settlement(name).cdf(np.array([model.max_years]))[0], 1e-300)
            settlements += convolve(reported, lags)
            for size, pricing in zip(model.sizes, model.pricing(name), strict=True):
                # A price is that at the claim's report times its growth from there.
                growth = pricing.price(remaining, remaining)[0] / pricing.price(0.0, 0.0)[0]
                at_report = share * sized * pricing.price(0.0, self._terms)[0]
                nominal += size.moment(1) * convolve(at_report, lags * growth)
        ends = self.reports.start + STEP * (np.arange(len(nominal)) + 1)
        inside = np.clip((model.window[1] - ends) / STEP + 1, 0.0, 1.0)
        return Flows(
            settlements=scaled_to(settlements * inside, self.count),
            nominal=nominal * inside,
        )

    @property
    def last_payment(self) -> float:
        to_come = np.cumsum(self._payments.nominal[::-1])
        steps = np.count_nonzero(to_come > 1e-11 * to_come[-1])
        return min(self.reports.start + STEP * steps, self.model.window[1])

    def flows_until(self, ends: Floats) -> Flows:
        # The step that straddles the window's end holds only what is paid inside it.
        edges = np.append(-math.inf, np.where(ends >= self.last_payment, math.inf, ends))
        settlements, start = self._payments.settlements, self.reports.start
        if self.is_sliced:
            nominal = np.diff(self._sliced_paid_by(edges))
        else:
            nominal = scaled_to(self._payments.nominal, self.total(self.values.nominal))
            nominal = totals_between(nominal, start, edges)
        return Flows(settlements=totals_between(settlements, start, edges), nominal=nominal)

    def _sliced_paid_by(self, terms: Floats) -> Floats:
        """A sliced payment is no product of report and delay, so each pool is integrated."""
        paid, delays = np.zeros(len(terms)), _DELAYS[self.model.max_years > _DELAYS]
        for index, moments in self.moments(self.profiles, delays):
            for profile, amounts in zip(index, moments[:, :, NOMINAL], strict=True):
                ends = np.minimum(np.append(delays, np.inf), self.cohorts.deadlines[profile])
                so_far = np.interp(
                    terms - self.cohorts.starts[profile], [0, *ends], [0, *np.cumsum(amounts)]
                )
                paid += self.counts[profile] * so_far
        return paid

    @cached_property
    def sampler(self) -> Sampler:
        if self.dependence:
            return renewal_paths.sampler(
                self, self.reports, self.strata, self.in_window, self.pools
            )
        return poisson_sampler(self, self.reports.stream)
