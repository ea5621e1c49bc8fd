"""The paper's model, built from a complete parameter table."""

import math
from functools import cached_property

from atrp_xl.basis.catalogue import AMOUNTS
from atrp_xl.basis.claim_types import POOLED, build_delay
from atrp_xl.basis.delays import Delay
from atrp_xl.basis.parameters import Parameters, numbered
from atrp_xl.basis.sizes import NOTHING, Mixture
from atrp_xl.occurrence.model import OccurrenceModel
from atrp_xl.settlement.copula import product_moment
from atrp_xl.settlement.pricing import Pricing


def build_mixture(parameters: Parameters, name: str) -> Mixture:
    if parameters[f"{name}.p_zero"] == 1:
        return NOTHING
    weights, mus, sigmas = (
        tuple(numbered(parameters, f"{name}.{stem}").values()) for stem in ("weight", "mu", "sigma")
    )
    return Mixture(
        p_zero=parameters[f"{name}.p_zero"],
        weights=tuple(weight / sum(weights) for weight in weights),
        mus=mus,
        sigmas=sigmas,
    )


class SettlementModel(OccurrenceModel):
    @property
    def theta(self) -> float:
        return self.parameters["copula.theta"]

    @cached_property
    def sizes(self) -> tuple[Mixture, ...]:
        return tuple(build_mixture(self.parameters, name) for name in AMOUNTS)

    def pricing(self, claim_type: str = POOLED) -> tuple[Pricing, ...]:
        get = self.parameters.get
        return tuple(
            Pricing(
                kappa=get(f"{name}.kappa", 0.0),
                kappa_limit=get(f"{name}.kappa_limit", math.inf),
                effect=get(f"{name}.effect[{claim_type}]", 0.0) if self.by_type else 0.0,
                rates=rates,
            )
            for name, rates in zip(AMOUNTS, self.rates, strict=True)
        )

    @cached_property
    def size_moments(self) -> tuple[float, float, float, float, float]:
        """E[X], E[Y], E[X²], E[XY] and E[Y²] of the unscaled indemnity X and expense Y."""
        x, y = self.sizes
        return x.moment(1), y.moment(1), x.moment(2), product_moment(x, y, self.theta), y.moment(2)

    def settlement(self, claim_type: str = POOLED) -> Delay:
        delay = build_delay(self.parameters, "settlement", claim_type if self.by_type else POOLED)
        return delay.scaled(self.parameters["settlement.scale_by"])
