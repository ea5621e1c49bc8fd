"""One part of a portfolio's liability: its moments, cash flows, distribution and risk measures.

Segments share a systemic shock, at segment_correlation, and nothing else.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from atrp_xl.aggregation.block import Block
from atrp_xl.aggregation.distribution import Distribution, Simulated
from atrp_xl.aggregation.exact import Exact
from atrp_xl.aggregation.shocks import STREAM, summed_sd
from atrp_xl.basis.parameters import Parameters
from atrp_xl.errors import InputError, NotExact
from atrp_xl.numerics.arrays import Floats, Integers
from atrp_xl.valuation.one_year import OneYear
from atrp_xl.valuation.projection import Projection
from atrp_xl.valuation.segment import Segment

MOST_PATHS = 20_000_000


@dataclass(frozen=True, eq=False)
class Part:
    """Amounts are present values of what is still to be paid, unless they are called nominal."""

    name: str
    segments: tuple[Segment, ...]
    block_names: tuple[str, ...]
    parameters: Parameters

    @property
    def projections(self) -> list[Projection]:
        return [each.projections[name] for each in self.segments for name in self.block_names]

    @property
    def blocks(self) -> list[Block]:
        return [each.block for each in self.projections]

    def _total(self, measure: str) -> float:
        return sum(each.total(measure) for each in self.projections)

    @property
    def count(self) -> float:
        return self._total("count")

    @property
    def indemnity_mean(self) -> float:
        return self._total("indemnity")

    @property
    def expense_mean(self) -> float:
        return self._total("expense")

    @cached_property
    def mean(self) -> float:
        """The best estimate, at the fitted parameters."""
        return self.indemnity_mean + self.expense_mean

    @property
    def nominal_mean(self) -> float:
        return self._total("nominal")

    @property
    def cash_flows(self) -> Floats:
        """Expected nominal payments in each future period."""
        each = [projection.by_period for projection in self.projections]
        length = max(map(len, each))
        return np.sum([np.pad(flows, (0, length - len(flows))) for flows in each], axis=0)

    @cached_property
    def process_sd(self) -> float:
        """The standard deviation from the claims' own chance, with no parameter uncertainty."""
        return math.sqrt(sum(each.process_variance(self.block_names) for each in self.segments))

    @cached_property
    def parameter_sd(self) -> float:
        """What estimation error adds."""
        return math.sqrt(sum(each.estimation_variance(self.block_names) for each in self.segments))

    @cached_property
    def sd(self) -> float:
        names, segments = self.block_names, self.segments
        means = [sum(each.blocks[name].mean for name in names) for each in segments]
        sds = np.sqrt([each.variance(names) for each in segments])
        shocks = [each.shocks for each in segments]
        return float(summed_sd(means, sds, shocks, self.parameters["segment_correlation"]))

    @property
    def systemic_sd(self) -> float:
        """What the systemic shock adds."""
        if not any(each.shocks.systemic for each in self.segments):
            return 0.0
        return math.sqrt(max(self.sd**2 - self.process_sd**2 - self.parameter_sd**2, 0))

    @property
    def sd_of_cells(self) -> float:
        """The deviation that ties to the cells and claims, which parameter draws do not reach."""
        return self.process_sd if self.is_uncertain else self.sd

    @property
    def is_uncertain(self) -> bool:
        return any(each.is_uncertain for each in self.segments)

    def simulate(self, count: int) -> Floats:
        if not 1 <= count <= MOST_PATHS:
            raise InputError(f"The number of simulations must be from 1 to {MOST_PATHS:,}.")
        if len(self.segments) == 1:
            return self.segments[0].totals(self.block_names, count)
        totals, tie = np.zeros(count), self.parameters["segment_correlation"]
        draws = _segments_draws(self.parameters["seed"], count, len(self.segments), tie)
        for segment, (order, normals) in zip(self.segments, draws, strict=True):
            if segment.is_uncertain:
                totals += segment.totals(self.block_names, count)[order]
                continue
            for name in self.block_names:
                factors = segment.shocks.factors(name != "rbns", normals)
                totals += segment.shocked_totals(name, factors)[order]
        return totals

    @property
    def levels(self) -> tuple[float, ...]:
        return tuple(sorted(set(self.parameters["levels"])))

    @property
    def _known_obstacle(self) -> str:
        """What rules out the exact method, before it is tried."""
        if self.is_uncertain:
            return "parameter_uncertainty is yes"
        if self._is_geared:
            return "the range is carried through each claim's limit and layer"
        if len(self.segments) > 1 and any(each.shocks for each in self.segments):
            return "each segment has a range of its own"
        return next((each.obstacle for each in self.blocks if each.obstacle and each.mean > 0), "")

    @property
    def _is_geared(self) -> bool:
        return any(each.is_geared(name) for each in self.segments for name in self.block_names)

    @property
    def obstacle(self) -> str:
        """Why method auto simulates; empty where it does not. This works out no distribution, so a
        failure to converge shows only once there is one."""
        if self.parameters["method"] in ("moments", "simulation"):
            return ""
        return self._allowed(self._chosen[1] if "_chosen" in vars(self) else self._known_obstacle)

    def _allowed(self, obstacle: str) -> str:
        # Workbooks with a limit or a layer must keep working.
        if obstacle and self.parameters["method"] == "exact" and not self._is_geared:
            raise InputError(
                f"The exact method cannot value {self.name}, since {obstacle}. Set method to auto "
                "or simulation."
            )
        return obstacle

    @cached_property
    def _chosen(self) -> tuple[Distribution | None, str]:
        if self.parameters["method"] == "moments":
            return None, ""
        first, obstacle = self.segments[0], self.obstacle
        if self.parameters["method"] != "simulation" and not obstacle:
            others = ("capital_level", "reserve_level", "risk_adjustment_level")
            levels = [*self.levels, *(self.parameters[name] for name in others)]
            sigma = first.shocks.sigma(self.blocks, self.process_sd**2)
            try:
                return Exact(self.blocks, levels, sigma), ""
            except NotExact as reason:
                obstacle = self._allowed(str(reason))
        runs = first.draws.first_paths if self.is_uncertain and len(self.segments) == 1 else None
        return Simulated(self.simulate(self.parameters["simulations"]), runs), obstacle

    @property
    def distribution(self) -> Distribution | None:
        """The distribution of the present value, or None where `method` is moments."""
        return self._chosen[0]

    def required_distribution(self) -> Distribution:
        if self.distribution is None:
            raise InputError("method is moments, which gives no distribution. Set method to auto.")
        return self.distribution

    def value_at_risk(self, level: float) -> float:
        return self.required_distribution().value_at_risk(_checked(level))

    def tail_value_at_risk(self, level: float) -> float:
        return self.required_distribution().tail_value_at_risk(_checked(level))

    @cached_property
    def interval(self) -> tuple[float, float] | None:
        """The 5% and 95% points; None where method is moments."""
        if self.distribution is None:
            return None
        try:
            return self.value_at_risk(0.05), self.value_at_risk(0.95)
        except InputError:  # the exact method was proved only at the levels that were asked for
            paths = Simulated(self.simulate(self.parameters["simulations"]))
            return paths.value_at_risk(0.05), paths.value_at_risk(0.95)

    @property
    def risk_capital(self) -> float:
        """Section 7: TVaR at capital_level less TVaR at reserve_level."""
        high, low = self.parameters["capital_level"], self.parameters["reserve_level"]
        return self.tail_value_at_risk(high) - self.tail_value_at_risk(low)

    def tail_figures(self, levels: Sequence[float]) -> dict[str, float | str]:
        """VaR and TVaR at each level, the risk capital and the method; none for moments."""
        if self.distribution is None:
            return {}
        measures = {"var": self.value_at_risk, "tvar": self.tail_value_at_risk}
        tails = {f"{name}_{x:.15g}": at(x) for name, at in measures.items() for x in levels}
        return {**tails, "risk_capital": self.risk_capital, "method": self.distribution.method}

    @cached_property
    def one_year(self) -> OneYear:
        return OneYear(self.segments, self.block_names, self.parameters)

    @property
    def risk_adjustment(self) -> float:
        return self.value_at_risk(self.parameters["risk_adjustment_level"]) - self.mean


@lru_cache(maxsize=1)
def _segments_draws(seed: int, count: int, many: int, tie: float) -> list[tuple[Integers, Floats]]:
    """Every segment draws from the one seed, so each takes its paths in an order of its own. With
    that come the normals of its shocks, by its own paths."""
    shared, found = np.random.default_rng([seed, STREAM]).standard_normal(count), []
    for place in range(1, many + 1):
        random = np.random.default_rng([seed, STREAM, place])
        order, normals = random.permutation(count), random.standard_normal((count, 3))
        normals[:, 0] = math.sqrt(tie) * shared + math.sqrt(1 - tie) * normals[:, 0]
        found.append((order, normals[np.argsort(order)]))
    return found


def _checked(level: float) -> float:
    if not 0 < level < 1:
        raise InputError(f"A level must lie between 0 and 1, such as 0.95; it is {level:g}.")
    return float(level)
