"""A block whose figures are integrals over the settlement delay of each of its cohorts."""

import math
from abc import abstractmethod
from collections.abc import Iterator
from functools import cached_property, partial

import numpy as np
from scipy import special

from atrp_xl.aggregation.block import Block, ClaimMoments
from atrp_xl.aggregation.outcomes import OUTCOMES, deviates
from atrp_xl.aggregation.payoffs import Payoffs, lattice_transform
from atrp_xl.aggregation.size_transform import SMALLEST_SIGMA
from atrp_xl.aggregation.transform import Transform
from atrp_xl.numerics.arrays import Floats, Integers
from atrp_xl.settlement import theorems as m
from atrp_xl.settlement.cohorts import NO_BREAKS, ROUGH, Cohorts, Nodes, Profiles, integrate
from atrp_xl.settlement.copula import NEGLIGIBLE_THETA
from atrp_xl.settlement.model import SettlementModel
from atrp_xl.settlement.scale_grid import grid_transform

_SUMS_A_BATCH = 50_000
_NEGLIGIBLE_SHARE = 1e-7


class CohortBlock(Block):
    model: SettlementModel

    @property
    @abstractmethod
    def cohorts(self) -> Cohorts: ...

    @property
    @abstractmethod
    def uncut_profiles(self) -> Profiles:
        """The claims' profiles before any limit or reinsurance."""

    @cached_property
    def profiles(self) -> Profiles:
        uncut = self.uncut_profiles
        if not self.is_sliced:
            return uncut._replace(multiples=self.model.contract.expense_share * uncut.multiples)
        multiples = uncut.multiples * self.model.size_shock
        sizes = np.maximum(multiples * uncut.boosts[:, 0], 1e-100)
        levels = uncut.paid[:, :1] + self.edges / sizes[:, None]
        return uncut._replace(levels=levels, multiples=multiples)

    @property
    def counts(self) -> Floats:
        return self.uncut_profiles.counts

    def _payoffs(self, node_density: float) -> Iterator[Payoffs]:
        """The indemnity's payoffs, with a case for each profile and node that is of any account."""
        profiles, shares = self.profiles, self.model.contract.shares
        levels, multiples, boosts = profiles.levels, profiles.multiples, profiles.boosts
        for nodes in self.nodes(node_density=node_density):
            own = np.flatnonzero(np.isin(profiles.cohorts, nodes.cohorts) & (self.values.mean > 0))
            rows = np.searchsorted(nodes.cohorts, profiles.cohorts[own])
            costs = nodes.weights * nodes.present[0] ** 2
            is_felt = costs > _NEGLIGIBLE_SHARE * costs.sum(axis=1, keepdims=True)
            place, node = np.nonzero((is_felt | (nodes.weights > _NEGLIGIBLE_SHARE))[rows])
            cells, own = (rows[place], node), own[place]
            nominal, present = nodes.nominal[0][cells], nodes.present[0][cells]
            worth = present / nominal * multiples[own] * boosts[own, 0]
            chances = nodes.weights[cells] * boosts[own, 1]
            yield Payoffs(own, chances, nominal, levels[own], worth[:, None] * shares)

    @property
    def obstacle(self) -> str:
        sizes = [size.components for size in self.model.sizes]
        if self.dependence:
            return self.dependence
        if not self.is_proportional:
            said = "a limit or a layer cuts each claim's indemnity, but not its expense"
            return said if self.total(self.values.expense) else ""
        if abs(self.model.theta) > NEGLIGIBLE_THETA and all(sizes):
            return "a copula joins indemnity and expense"
        if any(sigma < SMALLEST_SIGMA for size in sizes for _, _, sigma in size):
            return f"a lognormal's sigma is below {SMALLEST_SIGMA}"
        return ""

    def transforms(self, resolution: int) -> list[Transform]:
        if self.is_proportional:
            nodes_at = partial(self.nodes, NO_BREAKS)
            sizes, cohorts = self.model.sizes, self.profiles.cohorts
            return [grid_transform(self, sizes, cohorts, nodes_at, self.stand_in, resolution)]
        cases = self._payoffs(0.5)
        return [lattice_transform(self, [(self.model.sizes[0], x) for x in cases], resolution)]

    def nodes(self, breaks: Floats = NO_BREAKS, node_density: float = 1) -> Iterator[Nodes]:
        return integrate(self.model, self.cohorts, breaks, node_density)

    def moments(
        self,
        profiles: Profiles,
        ends: Floats = NO_BREAKS,
        from_report: bool = False,
        node_density: float = 1,
    ) -> Iterator[tuple[Integers, Floats]]:
        """Some profiles at a time, with the moments of one claim of each: profiles × bins.

        Bins are cut at `ends`, in years still to wait or, `from_report`, in years of delay.
        """
        for nodes in self.nodes(NO_BREAKS if from_report else ends, node_density):
            first, last = np.searchsorted(profiles.cohorts, nodes.cohorts[[0, -1]] + [0, 1])
            own = first + np.flatnonzero(np.isin(profiles.cohorts[first:last], nodes.cohorts))
            bins = np.searchsorted(ends, nodes.delays if from_report else nodes.remaining)
            for index in np.array_split(own, 1 + len(own) * (len(ends) + 1) // _SUMS_A_BATCH):
                chosen = profiles.where(index)
                yield index, m.binned_moments(self.model, nodes, chosen, bins, len(ends) + 1)

    def _by_profile(self, profiles: Profiles, ends: Floats) -> Floats:
        sums = np.zeros((len(profiles.counts), len(ends) + 1, m.STATISTICS))
        for index, moments in self.moments(profiles, ends):
            sums[index] = moments
        return sums

    def _whole_moments(self, profiles: Profiles) -> Floats:
        paid_by = np.array([self.model.paid_by])
        return self._by_profile(profiles, paid_by[paid_by < math.inf])[:, 0]

    @cached_property
    def _profile_moments(self) -> Floats:
        return self._whole_moments(self.profiles)

    @cached_property
    def values(self) -> ClaimMoments:
        each = self._profile_moments
        return ClaimMoments(
            indemnity=each[:, m.X],
            expense=each[:, m.Y],
            nominal=each[:, m.NOMINAL],
            square=each[:, m.SQUARE],
        )

    @cached_property
    def stand_in(self) -> tuple[Floats, Floats]:
        """Profiles × (indemnity, expense): a chance, and the multiple of the cost then left.

        They give an unsliced claim the mean and variance of its excess over what is paid, and take
        its place in the exact distribution and the simulation.
        """
        has_paid, count = self.profiles.paid > 0, len(self.cohorts)
        multiples = self.profiles.multiples[:, None]
        if not has_paid.any():
            return np.ones(has_paid.shape), np.tile(multiples, 2)
        whole = self._whole_moments(Profiles.plain(np.arange(count), np.ones(count)))
        excess, whole = self._profile_moments, whole[self.profiles.cohorts] * multiples**m.POWERS
        means, squares = (
            np.where(has_paid, excess[:, own] / np.maximum(whole[:, own], 1e-300), 1.0)
            for own in ([m.X, m.Y], [m.XX, m.YY])
        )
        # The squares make up for what the stand-in misses of the cross term.
        cross, whole_cross = (e[:, m.SQUARE] - e[:, m.XX] - e[:, m.YY] for e in (excess, whole))
        missed = cross - means.prod(axis=1) * whole_cross
        raised = 1 + missed / np.maximum((excess[:, [m.XX, m.YY]] * has_paid).sum(axis=1), 1e-300)
        squares *= np.where(has_paid, np.maximum(raised, 0.5)[:, None], 1.0)
        spent = (means < 1e-12) | (squares < 1e-24)
        means[spent] = squares[spent] = 1.0
        chances = np.minimum(means**2 / squares, 1.0)
        return np.where(spent, 0.0, chances), means / chances * multiples

    def known_by(self, profiles: Integers, delays: Floats) -> Floats:
        """A claim's cost is known when it settles."""
        sums = self._by_profile(self.profiles.where(profiles), delays).cumsum(axis=1)[:, :-1]
        return np.array([sums[..., m.CHANCE], sums[..., m.X] + sums[..., m.Y], sums[..., m.SQUARE]])

    def outcomes(self, profiles: Integers) -> tuple[Floats, Floats]:
        """A claim's possible costs and chances, at its mean prices, on a grid of both sizes."""
        prices, own, contract = np.zeros((2, len(self.cohorts))), self.profiles, self.model.contract
        for nodes in self.nodes(node_density=ROUGH):
            prices[:, nodes.cohorts] = (nodes.weights * nodes.nominal).sum(axis=-1)
        (fine, chances), (coarse, weights) = deviates(OUTCOMES // 10, 10), deviates(10)
        steps = [fine.ravel(), np.repeat(coarse, OUTCOMES // 10)]
        first = np.argmax(self.counts @ self._profile_moments[:, [m.XX, m.YY]])
        sizes = np.zeros((2, 1, OUTCOMES))
        for k, size in enumerate(self.model.sizes):
            exceeded = special.ndtr(-steps[int(k != first)])
            if (is_paid := exceeded < 1 - size.p_zero).any():
                sizes[k, 0, is_paid] = np.exp(size.log_quantiles(exceeded[is_paid]))
        costs = prices[:, own.cohorts[profiles], None] * sizes - own.paid[profiles].T[..., None]
        x, y = np.maximum(costs, 0.0) * own.multiples[profiles, None]
        if self.is_sliced:
            edges = np.repeat(self.edges[profiles], OUTCOMES, axis=0)
            x = contract.indemnity_in_view(x.ravel(), edges).reshape(x.shape)
            y = contract.expense_share * y
        return x + y, np.tile((weights.T * chances).ravel(), (len(profiles), 1))

    def totals(self, ends: Floats, from_report: bool = False, node_density: float = 1) -> Floats:
        """The moments summed over all the claims: bins × statistics."""
        sums = np.zeros((len(ends) + 1, m.STATISTICS))
        for index, each in self.moments(self.profiles, ends, from_report, node_density):
            sums += np.tensordot(self.counts[index], each, 1)
        return sums
