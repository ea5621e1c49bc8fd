"""The paper's claim model, as the rest of the project sees it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from atrp_xl.aggregation.block import Block
from atrp_xl.aggregation.claim_model import ClaimModel, ModelWords, Trial
from atrp_xl.basis.catalogue import AMOUNTS
from atrp_xl.basis.parameters import Parameters
from atrp_xl.notices import Notice, warning
from atrp_xl.occurrence.reports import Reports
from atrp_xl.phrases import listed
from atrp_xl.settlement.cohort_block import CohortBlock
from atrp_xl.settlement.fit.claim_types import separate_types
from atrp_xl.settlement.future_claims import FutureClaims
from atrp_xl.settlement.model import SettlementModel
from atrp_xl.settlement.open_claims import OpenClaims
from atrp_xl.settlement.scenarios import (
    NO_INFLATION,
    delay_trials,
    faster,
    independence,
    refitted_trials,
)
from atrp_xl.settlement.theorems import X, Y
from atrp_xl.triangles.origins import Origins

_EXTRAPOLATED_SHARE = 0.2
CAP_SHARE = 0.01


@dataclass(frozen=True, eq=False)
class Settlement(ClaimModel):
    model: SettlementModel

    words = ModelWords(
        name="the paper's model",
        claims="the model's average for such a claim, not a case estimate",
        cells="a claim settles in only one of them",
    )
    steps = ("settlement", "types", *AMOUNTS)
    idle = r"development\..*", "claim_model is settlement"

    def open_claims(self, origins: Origins) -> OpenClaims:
        return OpenClaims(self.model, self.known, origins)

    def future_claims(self, reports: Reports) -> FutureClaims:
        return FutureClaims(self.model, self.known, reports)

    @property
    def _other_typing(self) -> dict[str, Parameters]:
        name, choice = ("Types pooled", "no") if self.model.by_type else ("By claim type", "yes")
        return {name: {"by_type": choice}} if len(separate_types(self.known)) > 1 else {}

    def scenarios(self) -> Iterator[Trial]:
        yield from refitted_trials(self.model) if self.known.has_settled else ()
        yield from delay_trials(self.model.parameters, "settlement")
        yield from (Trial("Claim types", *each) for each in self._other_typing.items())
        yield Trial("Settlement trend", "Settlement trend 1.2", {"settlement.trend_gamma": 1.2})

    def capital_cases(self) -> dict[str, Parameters]:
        parameters = self.model.parameters
        refitted = {"No inflation": NO_INFLATION, "Independence": independence(parameters)}
        cases = refitted if self.known.has_settled else {}
        return {**cases, "Settlement twice as fast": faster(parameters, "settlement")}

    def variants(self) -> dict[str, Parameters]:
        return self.capital_cases() | self._other_typing

    def description(self, sources: Parameters) -> str:
        parameters = self.model.parameters
        rates = [
            f"{parameters[name]:.1%} for {amount} ({sources[name]})"
            for amount in AMOUNTS
            if (name := f"{amount}.inflation") in parameters and parameters[f"{amount}.p_zero"] < 1
        ]
        by_type = ", by claim type" if self.model.by_type else ""
        return f"the paper's model{by_type}, with inflation of {listed(rates)}"

    def types_note(self) -> str:
        if self.model.by_type:
            return "Each type has its own settlement delay and level of cost."
        return "All types share one model. Set by_type to yes to give each its own delay and cost."

    def notices(self, blocks: Sequence[Block]) -> Iterator[Notice]:
        """Warn where much of the reserve is paid near max_years, or past the longest delay seen."""
        cap, longest = self.model.max_years, None
        if any(name.startswith("settlement.") for name in self.fitted):
            longest = float(self.known.settled.delays.max())

        paying = [each for each in blocks if isinstance(each, CohortBlock) and each.mean > 0]

        def share_past(years: float, from_report: bool) -> float:
            sums = np.array([x.totals(np.array([years]), from_report, 0.5) for x in paying])
            means = sums[..., X] + sums[..., Y]
            # The first block is RBNS wherever there is any: it is the figure most users sign.
            return max(each[1] / each.sum() for each in (means[0], means.sum(axis=0)))

        if paying and (late := share_past(0.9 * cap, False)) > CAP_SHARE:
            yield warning(
                "depends_on_max_years",
                f"{late:.1%} of the reserve is paid in the last tenth of max_years ({cap:g}), so "
                "the reserve depends on that cap. Check the settlement delay's tail and inflation.",
                share=late,
            )
        if paying and longest and (beyond := share_past(longest, True)) > _EXTRAPOLATED_SHARE:
            yield warning(
                "delay_extrapolated",
                f"{beyond:.0%} of the reserve rests on extrapolation: it is for claims that take "
                f"longer to settle than any has so far ({longest:.1f} years). No data confirm it.",
                share=beyond,
                of="rbns",
            )
