"""The open claims (RBNS), each conditioned on how long it has been open."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from atrp_xl.aggregation.block import Flows, OpenBlock
from atrp_xl.aggregation.lower_triangle import LowerTriangle, Patterns
from atrp_xl.aggregation.payoffs import (
    BELOW_LIMIT,
    FULL_SCALING,
    Payoffs,
    payoff_moments,
    scaling_to,
)
from atrp_xl.aggregation.simulation import Sampler
from atrp_xl.aggregation.views import claim_edges
from atrp_xl.basis.claim_types import POOLED, named_types
from atrp_xl.claims.known import KnownClaims
from atrp_xl.numerics.arrays import Floats, Integers
from atrp_xl.settlement import theorems as m
from atrp_xl.settlement.cohort_block import CohortBlock
from atrp_xl.settlement.cohorts import NO_BREAKS, Cohorts, Nodes, Profiles
from atrp_xl.settlement.draws import trend_paths
from atrp_xl.settlement.draws.paths import open_sampler
from atrp_xl.settlement.model import SettlementModel
from atrp_xl.triangles.origins import Origins


@dataclass(frozen=True, eq=False)
class OpenClaims(CohortBlock, OpenBlock):
    model: SettlementModel
    known: KnownClaims
    origins: Origins

    @property
    def _trend(self) -> float:
        return self.model.parameters["settlement.trend_gamma"]

    @property
    def dependence(self) -> str:
        return "" if self._trend == 1 or not len(self.index) else "settlement.trend_gamma is not 1"

    @cached_property
    def _grouping(self) -> tuple[Cohorts, Integers, Integers]:
        """The cohorts in report order, the row of each, and each claim's cohort."""
        known, index = self.known, self.index
        codes, names = known.types
        own = sorted(named_types(self.model.parameters) & set(names)) if self.model.by_type else []
        code_of = {name: place + 1 for place, name in enumerate(own)}
        types = np.array([code_of.get(name, 0) for name in names], np.int64)[codes[index]]
        rows, days = self.origins.rows[index], known.report_date[index]
        keys = (days.astype(np.int64) * (len(own) + 1) + types) * self.origins.count + rows
        if self._trend != 1:  # each claim's delay then depends on its place in the queue
            keys = known.ranks[index]
        _, first, cohort_of = np.unique(keys, return_index=True, return_inverse=True)
        cohorts = Cohorts(
            ages=self.ages[first],
            starts=np.zeros(len(first)),
            deadlines=self.row_deadlines[rows[first]],
            types=types[first],
            type_names=[POOLED, *own],
        )
        return cohorts, rows[first], cohort_of

    @property
    def cohorts(self) -> Cohorts:
        return self._grouping[0]

    @cached_property
    def _profiling(self) -> tuple[Profiles, Integers]:
        cohort_of, is_selected = self._grouping[2], ~np.isnan(self.selected)
        apart = np.where(self.paid.any(axis=1) | is_selected, np.arange(len(cohort_of)) + 1, 0)
        if self.is_sliced or self.model.booked:
            edges = claim_edges(self.known, self.model.contract)[self.index]
            keys = np.column_stack([apart, edges, self.sizes])
            apart = np.unique(keys, axis=0, return_inverse=True)[1].ravel()
        _, first, profile_of, counts = np.unique(
            cohort_of * (len(apart) + 1) + apart, True, True, True
        )
        paid = np.where(is_selected[:, None], 0.0, self.paid)[first]
        return Profiles.plain(cohort_of[first], counts.astype(float), paid), profile_of

    @cached_property
    def _selections(self) -> tuple[Floats, Integers, Floats, Floats]:
        """Each profile's multiple of the unshocked cost of a like claim with nothing paid. Then,
        for each node of a selected claim: its profile, its chance, and its price of indemnity."""
        plain, profile_of = self._profiling
        selected = np.full(len(plain.counts), np.nan)
        selected[profile_of] = self.selected
        chosen = np.flatnonzero(~np.isnan(selected))
        if not len(chosen):
            return np.ones(len(selected)), chosen, np.empty(0), np.empty(0)
        cases = []
        for nodes in replace(self, model=self.model.changed({"inflation_shock": 0.0})).nodes():
            own = chosen[np.isin(plain.cohorts[chosen], nodes.cohorts)]
            rows = np.searchsorted(nodes.cohorts, plain.cohorts[own])
            place, node = np.nonzero(nodes.weights[rows])
            cells = rows[place], node
            cases.append((own[place], nodes.weights[cells], *(x[cells] for x in nodes.nominal)))
        profiles, chances, x, y = map(np.concatenate, zip(*cases, strict=True))
        mean_x, mean_y = self.model.size_moments[:2]
        costs = np.bincount(profiles, chances * (x * mean_x + y * mean_y), len(selected))
        multiples = np.nan_to_num(selected / np.maximum(costs, 1e-100), nan=1.0)
        return multiples, profiles, chances, x * multiples[profiles]

    @cached_property
    def selected_indemnity(self) -> Floats:
        multiples, profiles, chances, prices = self._selections
        costs = chances * prices * self.model.size_moments[0]
        return np.bincount(profiles, costs, len(multiples)).astype(float)

    def _boosts(self) -> Floats:
        """A selected claim's indemnity is scaled up until the limit leaves its mean."""
        used, size = self.limit_used, self.model.sizes[0]
        _, own, chances, prices = self._selections
        is_cut = used[own] > 0
        own, chances, prices = own[is_cut], chances[is_cut], prices[is_cut]
        odds = 1 + size.p_zero / (1 - size.p_zero) * used
        slopes = np.tile(BELOW_LIMIT, (len(own), 1))
        cases = Payoffs(own, chances * odds[own], prices / odds[own], self.edges[own], slopes)

        def limited(scaling: Floats) -> Floats:
            scaled = cases._replace(scales=cases.scales * scaling[own])
            return payoff_moments([(size, scaled)], len(used))[0]

        scaling = scaling_to(self.selected_indemnity * (used > 0), limited, FULL_SCALING)
        return np.column_stack([scaling / odds, odds])

    @cached_property
    def uncut_profiles(self) -> Profiles:
        plain, multiples = self._profiling[0], self._selections[0].copy()
        multiples[self.profile_of] *= self.sizes
        boosts = self._boosts() if self.is_sliced and self.limit_used.any() else plain.boosts
        return plain._replace(multiples=multiples, boosts=boosts)

    @property
    def profile_of(self) -> Integers:
        return self._profiling[1]

    def nodes(self, breaks: Floats = NO_BREAKS, node_density: float = 1) -> Iterator[Nodes]:
        if self.dependence:
            return trend_paths.sampled_nodes(self)
        return super().nodes(breaks, node_density)

    def _patterns(self) -> Iterator[Patterns]:
        ends, rows = self.period_ends, self._grouping[1][self.profiles.cohorts]
        for index, x in self.moments(self.profiles, ends[:-1]):
            moments = np.array([x[..., m.X] + x[..., m.Y], x[..., m.SQUARE], x[..., m.NOMINAL]])
            yield Patterns(rows[index], np.tile(self.counts[index], (3, 1)), moments)

    @cached_property
    def lower_triangle(self) -> LowerTriangle:
        return LowerTriangle(self.origins, 1.0, self._patterns, len(self.period_ends))

    @property
    def last_payment(self) -> float:
        return float(self.cohorts.deadlines.max(initial=0.0))

    def flows_until(self, ends: Floats) -> Flows:
        sums = self.totals(ends)[:-1]
        return Flows(settlements=sums[:, m.CHANCE], nominal=sums[:, m.NOMINAL])

    @cached_property
    def sampler(self) -> Sampler:
        # By its rank, a claim keeps its random numbers in every scenario and order of rows.
        return open_sampler(self, self.known.ranks[self.index[np.argsort(self.profile_of)]])
