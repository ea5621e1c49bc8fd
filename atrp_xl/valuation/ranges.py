"""What the default range adds to process risk: estimation error, and a systemic shock."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from atrp_xl import progress
from atrp_xl.aggregation.shocks import Shocks
from atrp_xl.basis.calendar import end_of, ends_of
from atrp_xl.basis.catalogue import AMOUNTS
from atrp_xl.basis.declaration import FIT_STAGES
from atrp_xl.basis.parameters import DEFAULTS, Parameters, at_stage
from atrp_xl.caching import cached
from atrp_xl.claims.known import KnownClaims
from atrp_xl.development.fit import WEIGHTS
from atrp_xl.errors import InputError
from atrp_xl.estimation.fit import FrozenRows, rows_named
from atrp_xl.settlement.cohorts import ROUGH
from atrp_xl.valuation.calibration import Calibration, Fits, calibrate, check_costs
from atrp_xl.valuation.estimation_error import estimation_covs
from atrp_xl.valuation.follow_up import default_dates, follow_up

COVS = {
    "estimation": "estimation_cov",
    "future_estimation": "future_estimation_cov",
    "systemic": "systemic_cov",
}
# The systemic shock before a book's own evidence, and that figure's spread in logs.
_PRIOR, _PRIOR_SPREAD = 0.13, 1.0
_OVERLAP = 2 / 3  # three backtests a year apart share many claims, and count as two


@dataclass(frozen=True, kw_only=True)
class Hindsight:
    """RBNS at an earlier date, in the follow-up to today. Variances are of the logarithm."""

    day: date
    expected: float
    actual: float
    noise: float  # the variance from process risk and estimation error

    def quantile(self, level: float, systemic: float) -> float:
        variance = self.noise + math.log1p(systemic**2)
        return self.expected * math.exp(special.ndtri(level) * math.sqrt(variance) - variance / 2)

    def deviate(self, systemic: Any) -> Any:
        variance = self.noise + np.log1p(systemic**2)
        return (math.log(self.actual / self.expected) + variance / 2) / np.sqrt(variance)


@dataclass(frozen=True, eq=False)
class RangeFit:
    """The fit of a range's shocks, with no discount or stress so that scenarios share it."""

    _calibration: Calibration

    def _has_fitted(self, *steps: str) -> bool:
        fits, fitted = self._calibration.fits, self._calibration.fitted
        return any(fit.redraw and fit.values.keys() & fitted for step, fit in fits if step in steps)

    @cached_property
    def estimation(self) -> tuple[float, float]:
        return estimation_covs(self._calibration) if self._calibration.fitted else (0.0, 0.0)

    @cached_property
    def prior(self) -> float:
        """0 for a claim model that is given in full."""
        return _PRIOR if self._has_fitted("settlement", "development", *AMOUNTS) else 0.0

    @cached_property
    def systemic(self) -> float:
        """The root mean square of what the prior and the book's own backtests allow."""
        if not self.prior:
            return 0.0
        deviates = np.linspace(-4, 4, 81)
        covs = self.prior * np.exp(_PRIOR_SPREAD * deviates - _PRIOR_SPREAD**2)
        logs = -(deviates**2) / 2
        for each in self.hindsight:
            logs -= (
                _OVERLAP * (each.deviate(covs) ** 2 + np.log(each.noise + np.log1p(covs**2))) / 2
            )
        return math.sqrt(np.average(covs**2, weights=np.exp(logs - logs.max())))

    @cached_property
    def hindsight(self) -> list[Hindsight]:
        days: list[date] = []
        found: list[Hindsight] = []
        with suppress(InputError):
            days = default_dates(self._calibration, self._calibration.known) if self.prior else []
        for day in days:
            with suppress(InputError), progress.listening(None):  # too little was known then
                found += self._looking_back(day)
        return found

    def _looking_back(self, day: date) -> Iterator[Hindsight]:
        today, known = self._calibration, self._calibration.known
        # What has little or no say in RBNS is held at today's values, which saves refitting it.
        held = ["reporting.", "occurrence.", "settlement.family", "claim_model", "inflation_base"]
        given = dict(today.given)
        if not today.claim_model.steps:
            held += [f"{name}." for name in ("settlement", *AMOUNTS)]
            given.setdefault(WEIGHTS["settlement"], 0.0)
        given |= dict(rows_named(today.parameters, *held)) | {"valuation_date": day}
        then = calibrate(known.plain().as_of(day), given)
        check_costs(then)
        since = follow_up(then, known)
        if not len(since.last_days):
            return
        paid_by = float(ends_of(since.last_days)[-1]) - end_of(day)
        model = replace(then.model, paid_by=paid_by, node_density=ROUGH)
        block = then.undivided_claims(model)
        actual = float(since.amounts("rbns").sum())
        if block.mean > 0 and actual > 0:
            estimation = math.log1p(self.estimation[0] ** 2) * len(known) / len(then.known)
            noise = math.log1p(block.variances.sum() / block.mean**2) + estimation
            yield Hindsight(day=day, expected=block.mean, actual=actual, noise=noise)

    def estimation_shocks(self, given: Parameters) -> Shocks:
        """The estimation errors as given or else fitted. Future claims' follows a given one."""
        estimation, future, _ = (given.get(name) for name in COVS.values())
        if estimation is None:
            estimation = self.estimation[0]
            future = self.estimation[1] if future is None else future
        elif future is None:
            own, theirs = self.estimation if estimation else (0.0, 0.0)
            future = estimation * theirs / own if own else max(estimation, theirs)
        return Shocks(estimation=estimation, future_estimation=future)

    def shocks(self, given: Parameters) -> Shocks:
        if (systemic := given.get(COVS["systemic"])) is None:
            systemic = self.systemic
        return replace(self.estimation_shocks(given), systemic=systemic)


@cached()
def _range_fit(
    known: KnownClaims, fits: Fits, given: FrozenRows, table: FrozenRows, fitted: frozenset[str]
) -> RangeFit:
    parameters = {**DEFAULTS, **dict(table), "year_end_month": known.valuation_date.month}
    return RangeFit(
        Calibration(known=known, given=dict(given), parameters=parameters, fitted=fitted, fits=fits)
    )


def range_fit(calibration: Calibration) -> RangeFit:
    """Shared by all calibrations that differ only in layout, or in what comes after the fit."""
    stages = [each for each in FIT_STAGES if each != "layout"]
    given, table = (
        frozenset(at_stage(each, *stages).items())
        for each in (calibration.given, calibration.parameters)
    )
    return _range_fit(calibration.known, calibration.fits, given, table, calibration.fitted)
