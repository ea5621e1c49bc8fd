"""From claims and pinned parameters to a complete parameter table."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain

import numpy as np

from atrp_xl import progress
from atrp_xl.aggregation.block import OpenBlock
from atrp_xl.aggregation.claim_model import ClaimModel
from atrp_xl.aggregation.views import in_view
from atrp_xl.basis.catalogue import AMOUNTS
from atrp_xl.basis.declaration import FIT_STAGES
from atrp_xl.basis.parameters import (
    DEFAULTS,
    Parameters,
    at_stage,
    in_order,
    merge,
    pinned,
)
from atrp_xl.caching import cached
from atrp_xl.claims.claims import Claims, no_claims
from atrp_xl.claims.known import KnownClaims, known_at
from atrp_xl.development.choice import fit_development
from atrp_xl.development.claim_model import Development
from atrp_xl.errors import InputError
from atrp_xl.estimation.fit import Candidate, Fit, FrozenRows, ParameterValues, hold
from atrp_xl.notices import Notice
from atrp_xl.occurrence.fit.process import fit_arrivals
from atrp_xl.settlement.claim_model import Settlement
from atrp_xl.settlement.fit.steps import fit_settlement
from atrp_xl.settlement.model import SettlementModel
from atrp_xl.triangles.origins import Origins
from atrp_xl.valuation.defaults import late_defaults, valuation_settings

_STEPS = ("settlement", *AMOUNTS, "reporting", "occurrence")
CLAIM_MODELS: dict[str, type[ClaimModel]] = {"development": Development, "settlement": Settlement}
Fits = tuple[tuple[str, Fit], ...]  # each with the name of its step


@dataclass(frozen=True, eq=False, kw_only=True)
class Calibration:
    known: KnownClaims
    given: Parameters
    parameters: Parameters  # complete, but for what is `missing`
    fitted: frozenset[str]
    fits: Fits

    @cached_property
    def model(self) -> SettlementModel:
        return SettlementModel(self.parameters)

    @property
    def viewed(self) -> KnownClaims:
        """The known claims, with the view's share of their amounts."""
        return in_view(self.known, self.model.contract)

    @cached_property
    def claim_model(self) -> ClaimModel:
        has_sizes = not self.missing("settlement", *AMOUNTS)
        kind = CLAIM_MODELS[self.parameters["claim_model"]]
        return kind(self.model, self.known, self.fitted, has_sizes)

    def claims_under(self, model: SettlementModel) -> ClaimModel:
        """The claim model under other parameters, for the same claims."""
        return replace(self.claim_model, model=model)

    def undivided_claims(self, model: SettlementModel) -> OpenBlock:
        """The open claims under other parameters, for a total that needs no triangle."""
        return self.claims_under(model).open_claims(Origins.undivided(self.known))

    @property
    def sources(self) -> dict[str, str]:
        given = {name for name, value in self.given.items() if value == self.parameters[name]}
        return {
            name: "fitted" if name in self.fitted else "given" if name in given else "default"
            for name in self.parameters
        }

    @property
    def notices(self) -> list[Notice]:
        """The fits' notices, with the stakes of the paper's model scaled by its weight."""
        found: list[Notice] = []
        for step, fit in self.fits:
            if weight := self.claim_model.paper_weight if step in Settlement.steps else 1.0:
                found += [each.changed(share=weight * each.share) for each in fit.warnings]
        return found

    @property
    def candidates(self) -> list[Candidate]:
        return [each for _, fit in self.fits for each in fit.candidates]

    @property
    def standard_errors(self) -> dict[str, float]:
        every = (row for _, fit in self.fits for row in fit.standard_errors().items())
        return {name: error for name, error in every if name in self.fitted and error > 0}

    def missing(self, *steps: str) -> list[str]:
        """The parameters of these steps that were neither given nor fitted."""
        return [name for step, fit in self.fits if step in steps for name in fit.missing]

    def redraw(self, seed: int, draw: int) -> SettlementModel:
        """Another model that the claims would allow. What is pinned stays as it is."""
        # Both amounts get the same resample, since they come from the same claims.
        randoms = {
            place: np.random.default_rng([seed, draw, 0 if step in AMOUNTS else place + 1])
            for place, (step, _) in enumerate(self.fits)
        }
        drawn = self.redrawn(self.parameters, randoms)
        return replace(self.model.changed(drawn), resample=(seed, draw, 0))

    def redrawn(self, start: Parameters, randoms: Mapping[int, np.random.Generator]) -> Parameters:
        """The table with some fits, by their places, drawn again in turn."""
        drawn: ParameterValues = dict(start)
        for place, (_, fit) in enumerate(self.fits):
            if fit.redraw and place in randoms:
                values = fit.redraw(randoms[place], drawn)
                drawn |= {name: value for name, value in values.items() if name in self.fitted}
        return drawn


def check_costs(calibration: Calibration) -> None:
    if missing := calibration.missing(*calibration.claim_model.steps):
        cause = "There are no settled claims to fit the model on, so"
        read = calibration.known.reading.columns
        if read and read.keys().isdisjoint(("settlement_date", "status")):
            raise InputError(
                "No closing date or status was found, so every claim counts as open and there is "
                "nothing to fit. Add the closing dates, or name their column in "
                "column.settlement_date. For a list of open claims alone, give a saved model."
            )
        if calibration.known.has_settled:
            cause = (
                "The settled claims have no amounts to fit. If a column was missed, name it in "
                "column.indemnity or column.expense. Otherwise"
            )
        raise InputError(f"{cause} these parameters must be given: {', '.join(missing)}.")


def calibrate(claims: Claims | None, parameters: Parameters) -> Calibration:
    """Hold what is given, and fit the rest. The claims keep their fits, so that a change of
    parameters refits only the stages that it touches."""
    claims = no_claims() if claims is None else claims
    merged = merge(parameters)
    given = pinned(merged)
    relevant = at_stage(merged, *FIT_STAGES)
    if not len(claims):  # the coverage period then gives the default dates
        relevant |= {k: v for k, v in merged.items() if k.startswith("coverage_")}
    known, fits = _fit(claims, frozenset(relevant.items()))

    found = {name: value for _, fit in fits for name, value in fit.values.items()}
    decided = {name for name in found if given.get(name, "auto") == "auto"}
    decided |= {f"{a}.components" for a in AMOUNTS if f"{a}.components" in found} - {
        name for name in given if given[name] == found.get(name)
    }
    complete = {**DEFAULTS, **given, **{name: found[name] for name in decided}}
    complete = late_defaults(complete, given, known) | complete
    measured = {name for _, fit in fits if fit.redraw for name in fit.values}
    measured |= {n for n in found if n.endswith(".p_zero") or n.startswith("occurrence.mix")}
    return Calibration(
        known=known,
        given=given,
        parameters=in_order(complete),
        fitted=frozenset(decided & measured),
        fits=fits,
    )


@cached(32)
def _fit(claims: Claims, rows: FrozenRows) -> tuple[KnownClaims, Fits]:
    parameters = dict(sorted(rows))
    given = pinned(parameters)
    settings = valuation_settings(claims, given)
    so_far = settings.values | given
    known = _known(claims, frozenset(at_stage(so_far, "cut").items()))
    read: list[ParameterValues] = [{"date_precision": "month" if known.monthly else "day"}]
    read += [{"reported_from": known.reported_from}] if known.reported_from else []
    fits = [("settings", settings), *(("settings", hold(so_far, Fit(values=v))) for v in read)]
    for step, fit in chain(fit_settlement(parameters, so_far, known), fit_arrivals(so_far, known)):
        fits.append((step, fit))
        if step in _STEPS and known.has_settled:
            progress.advance("Fitting the model", _STEPS.index(step) + 1, len(_STEPS))
    paper = [fit for step, fit in fits if step in ("settlement", *AMOUNTS)]
    own = fit_development(given, so_far, known, paper, dict(fits)["reporting"])
    return known, (*fits, *(("development", fit) for fit in own))


@cached(4)
def _known(claims: Claims, cut: FrozenRows) -> KnownClaims:
    return known_at(claims, dict(cut))
