"""What a size of 1 is paid, and what that is worth today. No other module prices a payment."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from atrp_xl.basis.calendar import DAYS_A_YEAR
from atrp_xl.basis.rates import Rates
from atrp_xl.numerics.arrays import Floats


def log_delay(years: Floats, limit: float = math.inf) -> Floats:
    """log(1 + days). Past the limit a delay counts for less and less, up to twice the limit."""
    if limit < math.inf:
        years = np.minimum(years, limit * (2 - limit / np.maximum(years, limit)))
    return np.log1p(DAYS_A_YEAR * years)


@dataclass(frozen=True, kw_only=True)
class Pricing:
    """The price of indemnity or expense, for one type of claim."""

    kappa: float = 0.0
    kappa_limit: float = math.inf
    effect: float = 0.0  # of the claim's type, on the log of its cost
    rates: Rates

    def price(self, delays: Any, terms: Any) -> tuple[Floats, Floats]:
        """The nominal and the present value of a size of 1, for a claim that settles after a delay
        of ζ years, at a term of u years. The second is the paper's A(u) (1 + 365 ζ)^κ:

            exp(effect) (1 + 365 ζ)^κ × exp(α (u + years since the base)) × exp(−β u)
        """
        with np.errstate(over="ignore", invalid="ignore"):  # only far past any claim's deadline
            growth = np.exp(self.kappa * log_delay(delays, self.kappa_limit) + self.effect)
            nominal = growth * np.exp(self.rates.log_inflation(terms))
            return nominal, nominal * np.exp(self.rates.log_discount(terms))

    def worth(self, terms: Floats) -> Floats:
        """The present value, for a claim that settles as it is reported."""
        return self.price(0.0, terms)[1]

    def discount(self, terms: Any) -> Floats:
        return np.exp(self.rates.log_discount(terms))

    def relative(self, delays: Any, terms: Any) -> Floats:
        """The present value, over that of a claim that is reported and settled today."""
        return self.price(delays, terms)[1] / self.price(0.0, 0.0)[1]
