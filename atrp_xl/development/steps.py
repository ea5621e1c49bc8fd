"""A history as steps: a claim at one evaluation, and the same claim about a year later."""

from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np
import pandas as pd

from atrp_xl.basis.calendar import ends_of
from atrp_xl.listing.history import History
from atrp_xl.listing.known import KnownClaims
from atrp_xl.numerics.arrays import Dates, Flags, Floats, Integers

_SHORTEST_STEP = 0.7  # years
_CLOSEST_STARTS = 0.2  # years: monthly evaluations say little more than quarterly ones


@dataclass(frozen=True, eq=False, kw_only=True)
class States:
    """Claims as they stood at some evaluations. Ages run from the report, in years."""

    claim: Integers
    evaluation: Integers
    age: Floats
    paid: Floats
    case_reserve: Floats
    is_open: Flags
    years_closed: Floats
    claim_type: Integers

    @property
    def incurred(self) -> Floats:
        return self.paid + self.case_reserve

    def where(self, chosen: Flags) -> "States":
        return States(**{each.name: getattr(self, each.name)[chosen] for each in fields(self)})


@dataclass(frozen=True, eq=False, kw_only=True)
class Steps:
    start: States
    end: States
    weights: Floats  # overlapping steps share the weight of one

    def __len__(self) -> int:
        return len(self.weights)

    @property
    def payments(self) -> Floats:
        return self.end.paid - self.start.paid

    def where(self, chosen: Flags) -> "Steps":
        start, end = self.start.where(chosen), self.end.where(chosen)
        return Steps(start=start, end=end, weights=self.weights[chosen])


@dataclass(frozen=True, eq=False)
class Evaluations:
    """Each claim at each evaluation that has case reserves."""

    known: KnownClaims
    history: History

    @cached_property
    def _evaluated(self) -> tuple[Dates, Integers]:
        history, rows = self.history, self.history.rows
        every = np.column_stack([history.rows_at(day) for day in history.evaluations])
        listed = rows.is_open & ~np.isnan(rows.case_reserve)
        usable = (listed[every] & (every >= 0)).any(axis=0)
        return history.evaluations[usable], every[:, usable]

    @property
    def days(self) -> Dates:
        return self._evaluated[0]

    @property
    def rows(self) -> Integers:
        """Claims × evaluations: the history's row, or −1."""
        return self._evaluated[1]

    @cached_property
    def times(self) -> Floats:
        return ends_of(self.days)

    @cached_property
    def reported(self) -> Floats:
        return self.known.times(self.known.report_date)

    @cached_property
    def type_names(self) -> pd.Index:
        return pd.Index(np.sort(pd.unique(self.history.rows.claim_type)), dtype=object)

    @cached_property
    def _by_row(self) -> tuple[Floats, Integers]:
        rows = self.history.rows
        closed = np.where(rows.is_open, rows.evaluation_date, rows.settlement_date)
        return self.known.times(closed), self.type_names.get_indexer(rows.claim_type)

    def states(self, claim: Integers, evaluation: Integers, reserves: Floats) -> States:
        """With the case reserves given for the history's rows."""
        history, rows, times = self.history, self.rows[claim, evaluation], self.times[evaluation]
        return States(
            claim=claim,
            evaluation=evaluation,
            age=np.maximum(times - self.reported[claim], 0.0),
            paid=history.paid[rows],
            case_reserve=reserves[rows],
            is_open=history.rows.is_open[rows],
            years_closed=np.maximum(times - self._by_row[0][rows], 0.0),
            claim_type=self._by_row[1][rows],
        )

    @cached_property
    def _pairs(self) -> list[tuple[int, int]]:
        times, pairs = self.times, []
        for start in range(len(times) - 2, -1, -1):
            end = start + 1 + int(np.abs(times[start + 1 :] - times[start] - 1).argmin())
            pairs.append((start, end))
        pairs = [(a, b) for a, b in pairs if times[b] - times[a] > _SHORTEST_STEP] or pairs[-1:]
        spaced = pairs[:1]
        for start, end in pairs:
            spaced += [(start, end)] * bool(times[spaced[-1][0]] - times[start] > _CLOSEST_STARTS)
        return spaced

    @cached_property
    def step_places(self) -> tuple[Integers, Integers, Integers]:
        """Each step's claim, and its two evaluations. An open claim that vanishes makes none."""
        starts, ends = np.array(self._pairs, np.int64).reshape(-1, 2).T
        before, after = self.rows[:, starts], self.rows[:, ends]
        vanished = (
            (before == after) & self.history.rows.is_open[before] & (not self.history.is_ledger)
        )
        claim, pair = np.nonzero((before >= 0) & ~vanished)
        return claim, starts[pair], ends[pair]

    @property
    def open_steps(self) -> int:
        claim, start, _ = self.step_places
        return int(self.history.rows.is_open[self.rows[claim, start]].sum())

    def steps(self, reserves: Floats, claim_weights: Floats) -> Steps:
        (claim, start, end), times = self.step_places, self.times
        covered = sum(times[b] - times[a] for a, b in self._pairs)
        overlap = max(covered / (times[-1] - times[self._pairs[-1][0]]), 1.0)
        return Steps(
            start=self.states(claim, start, reserves),
            end=self.states(claim, end, reserves),
            weights=claim_weights[claim] / overlap,
        )

    def first_steps(self, reserves: Floats, claim_weights: Floats) -> Steps:
        """From each claim's report, with nothing paid, to an evaluation within about a year."""
        evaluation = (self.rows >= 0).argmax(axis=1)
        end = self.states(np.arange(len(self.rows)), evaluation, reserves)
        start = replace(
            end, age=0 * end.age, paid=0 * end.paid, is_open=np.ones(len(end.age), bool)
        )
        return Steps(start=start, end=end, weights=claim_weights).where(
            (end.age > 0) & (end.age < 1.1)
        )
