"""The settled claims of indemnity or expense, and what the user holds fixed in their fit."""

import math
import re
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from atrp_xl.basis.calendar import start_of
from atrp_xl.basis.catalogue import AMOUNTS
from atrp_xl.basis.parameters import DEFAULTS, Parameters, series
from atrp_xl.basis.rates import as_force
from atrp_xl.claims.known import KnownClaims
from atrp_xl.estimation.regression import Sample
from atrp_xl.numerics.arrays import Flags, Floats
from atrp_xl.settlement.fit.censoring import Censoring
from atrp_xl.settlement.fit.claim_types import separate_types
from atrp_xl.settlement.fit.slopes import Prior
from atrp_xl.settlement.pricing import log_delay


@dataclass(frozen=True, eq=False)
class AmountData:
    name: str
    given: Parameters
    known: KnownClaims
    held: Floats

    def setting(self, name: str) -> Any:
        return self.given.get(name, DEFAULTS.get(name))

    @property
    def basis(self) -> str:
        return self.setting("rate_basis")

    @cached_property
    def usable(self) -> Flags:
        """Which of the settled claims have this amount recorded."""
        return ~np.isnan(self.known.settled.amounts[:, AMOUNTS.index(self.name)])

    @cached_property
    def amounts(self) -> Floats:
        return self.known.settled.amounts[self.usable, AMOUNTS.index(self.name)]

    @cached_property
    def censoring(self) -> Censoring | None:
        """The usable claims beside their limits; None unless one was paid at its limit."""
        if self.name != "indemnity":
            return None
        every = Censoring.of(self.known, self.given)
        if not every.at_limit.any():
            return None
        return Censoring(self.amounts, every.limits[self.usable])

    @cached_property
    def columns(self) -> dict[str, Floats]:
        settled = self.known.settled
        limit = self.given.get(f"{self.name}.kappa_limit", math.inf)
        return {
            "inflation": settled.times[self.usable] - start_of(self.given["inflation_base_date"]),
            "kappa": log_delay(settled.delays[self.usable], limit),
        }

    @cached_property
    def held_effects(self) -> dict[str, float]:
        by_type = self.setting("by_type") == "yes"
        return series(self.given, f"{self.name}.effect[", "]") if by_type else {}

    @cached_property
    def free_types(self) -> list[str]:
        separate = separate_types(self.known) if self.setting("by_type") == "yes" else []
        return [each for each in separate if each not in self.held_effects]

    def by_claim(self, by_type: dict[str, float]) -> Floats:
        table = np.array([by_type.get(each, 0.0) for each in self.known.types[1]])
        return table[self.known.settled.types[self.usable]]

    @property
    def prior(self) -> Prior:
        mean = as_force(self.setting("inflation_prior"), self.basis)
        return Prior(mean=mean, sd=self.setting("inflation_prior_sd"))

    def held_slopes(self) -> dict[str, float]:
        names = {key: f"{self.name}.{key}" for key in self.columns}
        held = {key: self.given[name] for key, name in names.items() if name in self.given}
        if "inflation" in held:
            held["inflation"] = as_force(held["inflation"], self.basis)
        return held

    @cached_property
    def unpinned(self) -> "AmountData":
        pins = re.compile(rf"{self.name}\.(inflation|kappa|p_zero|effect\[.+\])", re.DOTALL)
        given = {k: v for k, v in self.given.items() if not pins.fullmatch(k)}
        lone = self.held.shape[1] == 1  # whose weight is no pin
        if given == self.given and np.isnan(self.held[int(lone) :]).all():
            return self
        return AmountData(self.name, given, self.known, np.full_like(self.held, np.nan))

    def sample(self, weights: Floats) -> Sample:
        """Group 0 has the level that effects are measured from. Thin types come last."""
        numbers = {each: k + 1 for k, each in enumerate(self.free_types)}
        numbers |= dict.fromkeys(self.held_effects, 0)
        thin = len(self.free_types) + 1 if self.unpinned.free_types else 0
        groups = np.array([numbers.get(each, thin) for each in self.known.types[1]], np.int64)
        return Sample(
            amounts=self.amounts,
            weights=weights,
            groups=groups[self.known.settled.types[self.usable]],
            free_levels=np.ones(thin + 1, bool),
        )
