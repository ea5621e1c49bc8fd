"""Claims by the day (or month) they occurred, and their chance of being in the listing."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from atrp_xl.basis.calendar import end_of, start_of
from atrp_xl.basis.claim_types import MixedDelays, build_delay, mixed_settlement
from atrp_xl.basis.delays import Delay
from atrp_xl.basis.parameters import Parameters
from atrp_xl.claims.known import KnownClaims
from atrp_xl.estimation.delay_fit import LEAST_GIVEN, LEAST_SEEN, anchor, log_between
from atrp_xl.numerics.arrays import Floats, Integers
from atrp_xl.occurrence.lattice import convolve
from atrp_xl.occurrence.process import Trend


def inside_window(known: KnownClaims, delay: Delay, report_ticks: Integers) -> Floats:
    """The chance that a claim settles inside a closed-claims window."""
    inside = np.ones(len(report_ticks))
    if known.settled_from:
        inside = delay.survival(
            (known.tick_of(known.settled_from) - report_ticks - 0.5) * known.tick
        )
    if known.settled_until:
        inside -= delay.survival(
            (known.tick_of(known.settled_until) - report_ticks + 0.5) * known.tick
        )
    return inside


@dataclass(frozen=True, eq=False)
class Thinning:
    """The chance that a claim is in the listing, by the tick in which it occurred."""

    known: KnownClaims
    first_tick: int
    settlement: MixedDelays  # needed for a closed-claims window alone

    @cached_property
    def ticks(self) -> Integers:
        return np.arange(self.first_tick, self.known.tick_of(self.known.valuation_date) + 1)

    @cached_property
    def edges(self) -> Floats:
        return np.maximum(np.arange(len(self.ticks) + 1) - 0.5, 0) * self.known.tick

    @cached_property
    def _ticks_missing(self) -> int:
        """The number of ticks before the first report that an extract can hold."""
        first = self.known.reported_from
        return max(self.known.tick_of(first) - self.first_tick, 0) if first else 0

    @cached_property
    def _in_window(self) -> Floats:
        by_type = [share * inside_window(self.known, d, self.ticks) for share, d in self.settlement]
        in_window = np.sum(by_type, axis=0)
        in_window[: self._ticks_missing] = 0.0
        return in_window

    def chances(self, log_survival: Floats) -> Floats:
        """Each tick's chance, from the reporting delay's log survival at `edges`."""
        reported = -np.expm1(log_survival)
        if not self.known.has_window:
            chances, missing = reported[:0:-1], self._ticks_missing
            between = log_between(log_survival[missing:0:-1], log_survival[:0:-1][:missing], 1e-300)
            return np.append(np.exp(between), chances[missing:])
        listed = convolve(np.diff(reported), self._in_window[::-1])
        return np.maximum(listed[len(self.ticks) - 1 :: -1], 1e-14)


class ReportingLikelihood:
    """Each claim's reporting delay, given that the claim made it into the listing."""

    def __init__(self, known: KnownClaims, settlement: MixedDelays) -> None:
        dated = known.arrived
        occurred = known.ticks(known.occurrence_date[dated])
        taken = known.ticks(known.report_date[dated]) - occurred
        self.observed, self.size = taken * known.tick, len(taken)
        self._thinning = Thinning(known, int(occurred.min()), settlement)
        self._taken, self._taken_counts = np.unique(taken, return_counts=True)
        self._occurred, self._counts = np.unique(occurred - occurred.min(), return_counts=True)

    def __call__(self, delay: Delay) -> float:
        log_survival = delay.log_survival(self._thinning.edges)
        seen = log_between(log_survival[self._taken], log_survival[self._taken + 1], LEAST_SEEN)
        chances = np.maximum(self._thinning.chances(log_survival)[self._occurred], LEAST_GIVEN)
        conditional = self._taken_counts @ seen - self._counts @ np.log(chances)
        return float(conditional) + anchor(log_survival[-1])


@dataclass(frozen=True, eq=False, kw_only=True)
class Arrivals:
    known: KnownClaims
    parameters: Parameters  # with both delays and occurrence.start_date
    edges: Floats  # years since the trend's day zero
    counts: Floats
    dated_share: float

    @classmethod
    def of(cls, known: KnownClaims, parameters: Parameters) -> Self:
        start = parameters["occurrence.start_date"]
        first, last = known.tick_of(start), known.tick_of(known.valuation_date)
        dated = ~np.isnat(known.occurrence_date)
        ticks = known.ticks(known.occurrence_date[known.arrived]) - first
        edges = known.tick_starts(np.arange(first, last + 2))
        return cls(
            known=known,
            parameters=parameters,
            edges=np.clip(edges, start_of(start), end_of(known.valuation_date)) - start_of(start),
            counts=np.bincount(ticks[ticks >= 0], minlength=last + 1 - first).astype(float),
            dated_share=float(dated.mean()),
        )

    @property
    def start(self) -> float:
        return start_of(self.parameters["occurrence.start_date"])

    @cached_property
    def chances(self) -> Floats:
        settlement = mixed_settlement(self.parameters) if self.known.has_window else ()
        first = self.known.tick_of(self.parameters["occurrence.start_date"])
        thinning = Thinning(self.known, first, settlement)
        log_survival = build_delay(self.parameters, "reporting").log_survival(thinning.edges)
        return self.dated_share * thinning.chances(log_survival)

    def expected(self, trend: Trend) -> Floats:
        """The claims that each tick should have put in the listing."""
        return self.chances * np.diff(trend.cumulative(self.edges))

    def with_delays(self, parameters: Parameters) -> Self:
        return replace(self, parameters={**self.parameters, **parameters})
