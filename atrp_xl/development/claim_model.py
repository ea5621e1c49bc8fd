"""The development model, as the rest of the project sees it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from atrp_xl.aggregation.block import Block
from atrp_xl.aggregation.claim_model import ClaimModel, ModelWords, Trial
from atrp_xl.basis.catalogue import DEVELOPMENT_METHODS
from atrp_xl.basis.parameters import Parameters
from atrp_xl.basis.rates import as_force
from atrp_xl.claims.known import KnownClaims
from atrp_xl.development.blocks import DevelopingClaims, NewClaims
from atrp_xl.development.fit import (
    COUNT_FACTOR,
    TAIL,
    WEIGHTS,
    Developed,
    carried_forward,
    develop,
    rows_used,
)
from atrp_xl.errors import InputError
from atrp_xl.estimation.fit import FrozenRows
from atrp_xl.notices import Notice, note
from atrp_xl.occurrence.reports import Reports
from atrp_xl.phrases import about
from atrp_xl.triangles.origins import Origins


@dataclass(frozen=True, eq=False)
class Development(ClaimModel):
    carried: Developed | None = None  # from an earlier date

    words = ModelWords(
        name="the development model",
        claims="the average for a claim of this age, type, paid and case reserve",
        cells="a claim's payments run through them",
    )
    steps = ()
    idle = r"settlement\.(scale_by|trend_gamma)", "claim_model is development"

    @property
    def _held(self) -> FrozenRows:
        rows = self.model.parameters.items()
        return rows_used({k: v for k, v in rows if k != TAIL or k not in self.fitted})

    @cached_property
    def developed(self) -> Developed:
        """What it has learnt, and the reserves that it gives."""
        return self.carried or develop(self.known, self._held, self.has_sizes, self.model.resample)

    def open_claims(self, origins: Origins) -> DevelopingClaims:
        found = self.developed
        return DevelopingClaims(self.model, self.known, origins, found.experience, found.unpaid)

    def future_claims(self, reports: Reports) -> NewClaims:
        found, experience = self.developed, self.developed.experience
        x, y = (as_force(rates.inflation, rates.basis) for rates in self.model.rates)
        force = (1 - experience.expense_share) * x + experience.expense_share * y
        if reports.which == "unreported":
            reports = replace(reports, share=self.model.parameters.get(COUNT_FACTOR, 1.0))
        return NewClaims(
            self.model, self.known, reports, experience, found.new_claim, force, found.years_since
        )

    def carried_to(self, later: KnownClaims) -> Self:
        found = carried_forward(self.developed, later, dict(self._held), self.has_sizes)
        return replace(super().carried_to(later), carried=found)

    @property
    def paper_weight(self) -> float:
        return self.model.parameters[WEIGHTS["settlement"]]

    def estimation_variances(self) -> tuple[float, float]:
        found = self.developed
        unpaid = max(float(found.unpaid.sum()), 1e-100)
        ultimate = unpaid + abs(found.experience.all_today.paid.sum())
        rbns, ibnr = np.log1p((found.error / np.array([unpaid, ultimate])) ** 2)
        return rbns, ibnr + np.log1p(found.new_claim.error**2)

    def scenarios(self) -> Iterator[Trial]:
        yield from (Trial("Form of development", *each) for each in self.variants().items())
        for step in (0.01, -0.01):
            tail = self.model.parameters[TAIL] + step
            yield Trial("Tail", f"Tail factor {step:+.2f}", {TAIL: tail})

    def capital_cases(self) -> dict[str, Parameters]:
        shock = self.model.parameters["inflation_shock"] + 0.01
        return {"Future inflation +1%": {"inflation_shock": shock}}

    def variants(self) -> dict[str, Parameters]:
        return {
            f"Only {DEVELOPMENT_METHODS[method]}": {
                name: float(each == method) for each, name in WEIGHTS.items()
            }
            for method in self.developed.methods
        }

    def under_limit(self, limit: float) -> Parameters:
        if limit > self.model.contract.policy_limit:
            raise InputError(
                "The development model learns from the claims as they were capped, so it cannot "
                "value a higher policy_limit. Set claim_model to settlement for that."
            )
        return super().under_limit(limit)

    def description(self, sources: Parameters) -> str:
        return (
            "the development model, from payments and case reserves, with a tail of "
            f"{self.model.parameters[TAIL]:.3f} ({sources[TAIL]}) that is worth "
            f"{about(self.developed.tail_amount)} gross; inflation continues as in the history"
        )

    def types_note(self) -> str:
        return (
            "Each type with enough history has its own growth of case reserves. Payment and "
            "closure rates are shared. by_type splits the paper's model, one of the methods."
        )

    def notices(self, blocks: Sequence[Block]) -> Iterator[Notice]:
        if self.model.parameters["occurrence.renewal"] != "exponential" and len(blocks) > 1:
            yield note(
                "renewal_spread",
                "With claim_model = development, occurrence.renewal sets the expected number of "
                "future claims, but their spread is that of a Poisson process.",
            )
