"""Claims that share a report time and type, and quadrature over their settlement delay."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from atrp_xl.numerics.arrays import Floats, Integers
from atrp_xl.numerics.quadrature import delay_rule
from atrp_xl.settlement.model import SettlementModel

_NODES_A_BATCH = 60_000  # small enough to stay in the processor's cache
NO_BREAKS = np.empty(0)
ROUGH = 0.25  # a node_density that is good to about 0.1%


@dataclass(frozen=True, eq=False, kw_only=True)
class Cohorts:
    """Groups of like claims. One that settles in r years has delay age + r, at start + r."""

    ages: Floats
    starts: Floats
    deadlines: Floats  # the most years that may remain
    types: Integers
    type_names: list[str]

    def __len__(self) -> int:
        return len(self.ages)


@dataclass(frozen=True, eq=False, kw_only=True)
class Nodes:
    """The delays of some cohorts, as cohorts × nodes. A single row stands for every cohort."""

    cohorts: Integers
    remaining: Floats
    delays: Floats
    weights: Floats  # each row adds to 1
    nominal: Floats  # (indemnity, expense) × cohorts × nodes: what a size of 1 is paid
    present: Floats  # the same, discounted


class Profiles(NamedTuple):
    """Claims of one cohort that have been paid the same, in the order of the cohorts."""

    cohorts: Integers
    counts: Floats  # of future claims, the expected number
    paid: Floats  # profiles × (indemnity, expense)
    multiples: Floats  # of the model's cost: a selected reserve, or a quota share
    boosts: Floats  # profiles × 2: further factors on a sliced indemnity's size and on its chance
    levels: Floats  # where the slices of the model's whole indemnity start; no columns if unsliced

    @classmethod
    def plain(cls, cohorts: Integers, counts: Floats, paid: Floats | None = None) -> "Profiles":
        size = len(cohorts)
        paid = np.zeros((size, 2)) if paid is None else paid
        return cls(cohorts, counts, paid, np.ones(size), np.ones((size, 2)), np.empty((size, 0)))

    def where(self, chosen: Integers) -> "Profiles":
        return Profiles._make(each[chosen] for each in self)


def priced(
    model: SettlementModel, cohorts: Cohorts, index: Integers, remaining: Floats, weights: Floats
) -> Nodes:
    """Nodes for cohorts of one type."""
    claim_type = cohorts.type_names[cohorts.types[index[0]]]
    delays = _column(cohorts.ages[index]) + remaining
    terms = _column(cohorts.starts[index]) + remaining
    nominal, present = np.zeros((2, 2, *weights.shape))
    for k, (size, pricing) in enumerate(zip(model.sizes, model.pricing(claim_type), strict=True)):
        if size.components:
            nominal[k], present[k] = pricing.price(delays, terms)
    return Nodes(
        cohorts=index,
        remaining=remaining,
        delays=delays,
        weights=weights,
        nominal=nominal,
        present=present,
    )


def _column(values: Floats) -> Floats:
    return values[:1, None] if np.ptp(values) == 0 else values[:, None]


def integrate(
    model: SettlementModel, cohorts: Cohorts, breaks: Floats = NO_BREAKS, node_density: float = 1
) -> Iterator[Nodes]:
    """Theorem 1's conditional distribution, for a claim of age a that must settle by age d:

        F(v | open) = (F(v) − F(a)) / (F(d) − F(a))

    No interval straddles a break.
    """
    kinks = [0.9 * model.max_years, *model.curve_terms]
    for code in np.unique(cohorts.types):
        alike = np.flatnonzero(cohorts.types == code)
        delay = model.settlement(cohorts.type_names[code])
        deadlines = cohorts.deadlines[alike]
        stops = np.concatenate([deadlines, breaks, kinks])
        remaining, widths = delay_rule(
            delay.sharpness, stops[stops <= deadlines.max()], node_density * model.node_density
        )
        batches = math.ceil(len(alike) * len(remaining) / _NODES_A_BATCH)
        for index in np.array_split(alike, min(batches, len(alike))):
            ages = _column(cohorts.ages[index])
            logs = delay.log_density(ages + remaining) + np.log(widths)
            if (ages == 0).any():
                with np.errstate(divide="ignore"):
                    logs[ages[:, 0] == 0, 0] = np.log(delay.cdf(widths[:1]))[0]
            logs = np.where(remaining < cohorts.deadlines[index, None], logs, -np.inf)
            # Scaling in logs keeps a claim far older than any fitted delay from giving 0/0.
            weights = np.exp(logs - logs.max(axis=1, keepdims=True))
            weights /= weights.sum(axis=1, keepdims=True)
            yield priced(model, cohorts, index, remaining[None, :], weights)
