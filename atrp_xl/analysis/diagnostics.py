"""How well the model fits the claims it was given."""

from dataclasses import asdict, dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from atrp_xl.analysis.reserve import Reserve
from atrp_xl.fitting.copula import Dependence, expected_scales, measure_dependence
from atrp_xl.fitting.known import KnownClaims
from atrp_xl.model.arrays import Flags, Floats, Integers
from atrp_xl.model.catalogue import AMOUNTS
from atrp_xl.model.delays import Delay
from atrp_xl.model.model import Model, build_delay

_CURVE_POINTS = 60
_QUANTILES = 99
_DELAY_BANDS = 10


def _survival_curves(
    delay: Delay, tick: float, taken: Integers, ended: Flags, limits: Floats
) -> pd.DataFrame:
    """Kaplan–Meier, and what it should look like if the model is right.

    In ticks, `limits` holds for each claim the shortest and longest delay that would have let it
    into the listing, and the longest that could be seen to end. Without truncation the model's
    curve is its survival function.
    """
    last = int(taken[ended].max())
    times = np.minimum(taken, last + 1).astype(np.int64)
    at_risk = np.cumsum(np.bincount(times, minlength=last + 2)[::-1])[::-1][: last + 1]
    observed = np.cumprod(1 - np.bincount(times[ended]) / at_risk)

    survival = delay.survival(np.maximum(np.arange(last + 2) - 0.5, 0) * tick)
    lowest, highest, watched = limits
    above, below = (delay.survival(np.maximum(x, 0) * tick) for x in (lowest - 0.5, highest + 0.5))
    weights = 1 / np.maximum(above - below, 1e-12)

    def over(start: Floats, stop: Floats, values: Floats) -> Floats:
        """At each tick, the sum of the values of claims with start ≤ tick ≤ stop."""
        first, after = (np.clip(x, 0, last + 1).astype(np.int64) for x in (start, stop + 1))
        steps = np.bincount(first, values, last + 2) - np.bincount(
            np.maximum(after, first), values, last + 2
        )
        return np.cumsum(steps)[:-1]

    stop = np.minimum(highest, watched)
    exposed = over(lowest, stop, weights)
    waiting = over(0 * lowest, np.minimum(lowest - 1, stop), np.ones(len(taken)))
    expected_at_risk = exposed * survival[:-1] - over(lowest, stop, weights * below) + waiting
    hazards = exposed * -np.diff(survival) / np.maximum(expected_at_risk, 1e-12)
    fitted = np.cumprod(1 - np.clip(hazards, 0, 1))
    shown = np.unique(np.round(last * np.linspace(0, 1, _CURVE_POINTS) ** 2).astype(np.int64))
    return pd.DataFrame(
        {"years": (shown + 0.5) * tick, "observed": observed[shown], "fitted": fitted[shown]}
    )


@dataclass(frozen=True, eq=False)
class Diagnostics:
    """Frames of several delays or amounts have that name in their first column."""

    reserve: Reserve

    @property
    def _known(self) -> KnownClaims:
        return self.reserve.calibration.known

    @cached_property
    def _model(self) -> Model:
        return self.reserve.model

    def delay_curves(self) -> dict[str, pd.DataFrame]:
        """For settlement and, with occurrence dates, reporting: years, observed, fitted."""
        known, given = self._known, self.reserve.parameters
        report, now = known.ticks(known.report_date), known.tick_of(known.valuation_date)
        ends = np.where(known.is_open, now, known.ticks(known.settlement_date))
        first = known.tick_of(known.settled_from) if known.settled_from else -1e9
        last = known.tick_of(known.settled_until) if known.settled_until else 1e9
        limits = np.array([np.maximum(first - report, 0), last - report, now - report], float)
        settlement = build_delay(given, "settlement")
        curves = {
            "settlement": _survival_curves(
                settlement, known.tick, ends - report, ~known.is_open, limits
            )
        }
        dated = ~np.isnat(known.occurrence_date)
        if dated.any() and not self.reserve.calibration.missing("reporting"):
            occurred = known.ticks(known.occurrence_date[dated])
            limits = np.array([0 * occurred, now - occurred, 0 * occurred + 1e9], float)
            taken, ended = report[dated] - occurred, np.ones(len(occurred), bool)
            reporting = build_delay(given, "reporting")
            curves["reporting"] = _survival_curves(reporting, known.tick, taken, ended, limits)
        return curves

    @cached_property
    def _settled(self) -> dict[str, pd.DataFrame]:
        known, scales = self._known, expected_scales(self._model, self._known)
        periods = self._model.periods.numbers(known.settlement_date[~known.is_open])
        frames = {}
        for k, (name, amount) in enumerate(zip(AMOUNTS, self._model.amounts, strict=True)):
            actual, size = known.settled.amounts[:, k], amount.size
            if size.components and (actual > 0).any():
                columns = {
                    "actual": actual,
                    "fitted": scales[:, k] * size.moment(1),
                    "variance": scales[:, k] ** 2 * (size.moment(2) - size.moment(1) ** 2),
                    "size": actual / scales[:, k],
                    "years": known.settled.delays,
                    "period": periods,
                }
                frames[name] = pd.DataFrame(columns).dropna()
        return frames

    def quantiles(self) -> dict[str, pd.DataFrame]:
        """Q–Q points of each amount's size above zero: fitted, observed."""
        frames = {}
        for name, settled in self._settled.items():
            size = self._model.amounts[AMOUNTS.index(name)].size
            sizes = settled["size"][settled["size"] > 0]
            count = min(len(sizes), _QUANTILES)
            levels = (np.arange(count) + 0.5) / count
            fitted = np.exp(size.log_quantiles((1 - levels) * (1 - size.p_zero)))
            observed = np.quantile(sizes, levels, method="hazen")
            frames[name] = pd.DataFrame({"fitted": fitted, "observed": observed})
        return frames

    def amounts_by_delay(self) -> dict[str, pd.DataFrame]:
        """Settled claims in ten bands of delay: years, count, and the mean actual and fitted."""
        frames = {}
        for name, settled in self._settled.items():
            bands = settled.groupby(np.ceil(settled["years"].rank(pct=True) * _DELAY_BANDS))
            frame = bands[["years", "actual", "fitted"]].mean()
            frames[name] = frame.assign(count=bands.size()).reset_index(drop=True)
        return frames

    def calendar_residuals(self) -> dict[str, pd.DataFrame]:
        """By period of settlement: count, actual, fitted, and the residual in standard errors."""
        frames = {}
        for name, settled in self._settled.items():
            periods = settled.groupby("period")
            sums = periods[["actual", "fitted", "variance"]].sum().assign(count=periods.size())
            sums = sums.reindex(range(sums.index.min(), sums.index.max() + 1), fill_value=0)
            errors = np.sqrt(sums["variance"].where(sums["variance"] > 0))
            frame = sums.assign(
                period=self._model.periods.labels(sums.index.to_numpy()),
                residual=(sums["actual"] - sums["fitted"]) / errors,
            )
            columns = ["period", "count", "actual", "fitted", "residual"]
            frames[name] = frame[columns].reset_index(drop=True)
        return frames

    def families(self) -> pd.DataFrame:
        """delay, family, parameters, log_likelihood, aic, bic, chosen."""
        return pd.DataFrame(map(asdict, self.reserve.calibration.candidates))

    def standard_errors(self) -> pd.DataFrame:
        given, errors = self.reserve.parameters, self.reserve.calibration.standard_errors
        rows = [(name, value, errors[name]) for name, value in given.items() if name in errors]
        return pd.DataFrame(rows, columns=["name", "value", "standard_error"])

    def dependence(self) -> Dependence | None:
        """Kendall's tau between indemnity and expense, and the Frank's theta that matches it."""
        return measure_dependence(self._model, self._known)


def diagnose(reserve: Reserve) -> Diagnostics | None:
    """None for a listing with no settled claims."""
    return Diagnostics(reserve) if reserve.calibration.known.has_settled else None
