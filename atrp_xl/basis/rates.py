"""Inflation and discounting of one kind of payment."""

import math
from dataclasses import dataclass

import numpy as np

from atrp_xl.errors import InputError
from atrp_xl.numerics.arrays import Floats


def as_force(rate: float, basis: str) -> float:
    if basis == "force":
        return rate
    if rate <= -1:
        raise InputError("An annual inflation rate plus inflation_shock must stay above -100%.")
    return math.log1p(rate)


def from_force(force: float, basis: str) -> float:
    return force if basis == "force" else math.expm1(force)


@dataclass(frozen=True, kw_only=True)
class Rates:
    """Rates as the user gave them. Times are terms: years after the valuation date."""

    basis: str
    inflation: float
    shock: float
    years_since_base: float
    terms: tuple[float, ...]
    spot_rates: tuple[float, ...]
    discounted_to: float = 0.0  # a later term, before which nothing is discounted

    @property
    def future_force(self) -> float:
        return as_force(self.inflation + self.shock, self.basis)

    @property
    def net_force(self) -> float:
        """Future inflation less discount; of a curve, at its far end."""
        return self.future_force - as_force(self.spot_rates[-1], self.basis)

    def log_inflation(self, terms: Floats) -> Floats:
        force = as_force(self.inflation, self.basis)
        shocked = (self.future_force - force) * np.maximum(terms, 0.0)
        return force * (self.years_since_base + terms) + shocked

    def log_discount(self, terms: Floats) -> Floats:
        """Spot rates are linear between the curve's terms, and level outside them."""
        if self.discounted_to:
            terms = np.maximum(terms - self.discounted_to, 0.0)
        spot = np.interp(terms, self.terms, self.spot_rates)
        return -terms * (spot if self.basis == "force" else np.log1p(spot))

    def log_net(self, terms: Floats) -> Floats:
        return self.log_inflation(terms) + self.log_discount(terms)
