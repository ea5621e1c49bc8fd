"""How well the model fits the claims. Frames come by the name of their delay or amount."""

import numpy as np
import pandas as pd

from atrp_xl.basis.catalogue import AMOUNTS
from atrp_xl.basis.claim_types import POOLED, build_delay
from atrp_xl.basis.delays import Delay
from atrp_xl.caching import cached
from atrp_xl.errors import InputError
from atrp_xl.numerics.arrays import Flags, Floats, Integers
from atrp_xl.settlement.fit.censoring import Censoring, limited_moment
from atrp_xl.settlement.fit.copula import expected_scales
from atrp_xl.valuation.calibration import Calibration
from atrp_xl.valuation.portfolio import Portfolio
from atrp_xl.valuation.segment import Segment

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
        {
            "years": (shown + 0.5) * tick,
            "observed": observed[shown],
            "fitted": fitted[shown],
            "at_risk": at_risk[shown],
        }
    )


def delay_curves(calibration: Calibration) -> dict[str, pd.DataFrame]:
    """Observed and fitted survival of the settlement delay and, if known, the reporting delay."""
    known, parameters = calibration.known, calibration.parameters
    report, now = known.ticks(known.report_date), known.tick_of(known.valuation_date)
    ends = np.where(known.is_open, now, known.ticks(known.settlement_date))
    first = known.tick_of(known.settled_from) if known.settled_from else -1e9
    last = known.tick_of(known.settled_until) if known.settled_until else 1e9
    limits = np.array([np.maximum(first - report, 0), last - report, now - report], float)
    settlement = build_delay(parameters, "settlement")
    curves = {
        "settlement": _survival_curves(
            settlement, known.tick, ends - report, ~known.is_open, limits
        )
    }
    dated = known.arrived
    if dated.any() and not calibration.missing("reporting"):
        occurred = known.ticks(known.occurrence_date[dated])
        since = known.tick_of(known.reported_from) if known.reported_from else -1e9
        limits = np.array(
            [np.maximum(since - occurred, 0), now - occurred, 0 * occurred + 1e9], float
        )
        taken, ended = report[dated] - occurred, np.ones(len(occurred), bool)
        reporting = build_delay(parameters, "reporting")
        curves["reporting"] = _survival_curves(reporting, known.tick, taken, ended, limits)
    return curves


@cached()
def _settled(segment: Segment) -> dict[str, pd.DataFrame]:
    known, scales = segment.known, expected_scales(segment.model, segment.known)
    periods = segment.model.periods.numbers(known.settlement_date[~known.is_open])
    frames, censoring = {}, Censoring.of(known, segment.parameters)
    for k, (name, size) in enumerate(zip(AMOUNTS, segment.model.sizes, strict=True)):
        actual = known.settled.amounts[:, k]
        if size.components and (actual > 0).any():
            columns = {
                "actual": actual,
                "fitted": scales[:, k] * size.moment(1),
                "variance": scales[:, k] ** 2 * (size.moment(2) - size.moment(1) ** 2),
                "size": actual / scales[:, k],
                "years": known.settled.delays,
                "period": periods,
                "is_capped": censoring.at_limit & (name == "indemnity"),
            }
            if columns["is_capped"].any():  # like with like: both sides within the limits
                limits = censoring.limits
                mean, square = (limited_moment(size, scales[:, k], limits, n) for n in (1, 2))
                columns["actual"] = np.minimum(actual, limits)
                columns |= {"fitted": mean, "variance": square - mean**2}
            frames[name] = pd.DataFrame(columns).dropna()
    return frames


def quantiles(segment: Segment) -> dict[str, pd.DataFrame]:
    """Q–Q points of each amount above zero: fitted, observed.

    Each claim is restated as one of the median delay and no particular type, settled today.
    With claims at their limit, the points are Kaplan–Meier's, and stop where it does.
    """
    frames, model = {}, segment.model
    for name, settled in _settled(segment).items():
        k = AMOUNTS.index(name)
        size, pricing = model.sizes[k], model.pricing(POOLED)[k]
        typical = pricing.price(settled["years"].median(), 0.0)[0]
        sizes = settled["size"][settled["size"] > 0]
        count = min(len(sizes), _QUANTILES)
        levels = (np.arange(count) + 0.5) / count
        if (is_capped := settled["is_capped"][sizes.index].to_numpy()).any():
            observed = _censored_quantiles(sizes.to_numpy(), is_capped, levels)
        else:
            observed = np.quantile(sizes, levels, method="hazen")
        if not len(levels := levels[: len(observed)]):
            continue
        fitted = np.exp(size.log_quantiles((1 - levels) * (1 - size.p_zero)))
        frames[name] = pd.DataFrame({"fitted": fitted, "observed": observed}) * typical
    return frames


def amounts_by_delay(segment: Segment) -> dict[str, pd.DataFrame]:
    """Settled claims in ten bands of delay: years, count, and the mean actual and fitted."""
    frames = {}
    for name, settled in _settled(segment).items():
        bands = settled.groupby(np.ceil(settled["years"].rank(pct=True) * _DELAY_BANDS))
        frame = bands[["years", "actual", "fitted"]].mean()
        frames[name] = frame.assign(count=bands.size()).reset_index(drop=True)
    return frames


def calendar_residuals(segment: Segment) -> dict[str, pd.DataFrame]:
    """Actual and fitted amounts by period of settlement, with residuals in standard errors."""
    frames = {}
    for name, settled in _settled(segment).items():
        periods = settled.groupby("period")
        sums = periods[["actual", "fitted", "variance"]].sum().assign(count=periods.size())
        sums = sums.reindex(range(sums.index.min(), sums.index.max() + 1), fill_value=0)
        errors = np.sqrt(sums["variance"].where(sums["variance"] > 0))
        frame = sums.assign(
            period=segment.model.periods.labels(sums.index.to_numpy()),
            residual=(sums["actual"] - sums["fitted"]) / errors,
        )
        columns = ["period", "count", "actual", "fitted", "residual"]
        frames[name] = frame[columns].reset_index(drop=True)
    return frames


def conditional_intensity(segment: Segment) -> pd.DataFrame:
    """Claims a year at each period's end, without and with knowing the last claim listed."""
    Portfolio.of(segment).require("ibnr")
    known, model = segment.known, segment.model
    days = np.sort(known.occurrence_date[~np.isnat(known.occurrence_date)])
    if not len(days):
        raise InputError("The conditional intensity needs occurrence dates.")
    occurred = known.times(days)
    numbers = model.periods.covering(min(occurred[0], model.valuation - 1e-3), model.valuation)
    ends = np.minimum(model.periods.starts(numbers + 1), model.valuation) - 1e-6
    last = np.maximum(np.searchsorted(occurred, ends) - 1, 0)
    columns = {
        "last_claim": days[last],
        "trend": model.occurrence.trend.intensity(ends - model.occurrence.start),
        "conditional": model.occurrence.conditional_intensity(ends, occurred[last]),
    }
    return pd.DataFrame({"period": model.periods.labels(numbers), **columns})


def _censored_quantiles(sizes: Floats, is_capped: Flags, levels: Floats) -> Floats:
    """Kaplan–Meier quantiles, at those of the rising levels that the uncapped claims reach."""
    order = np.lexsort((is_capped, sizes))
    is_seen = ~is_capped[order]
    if not is_seen.any():
        return np.empty(0)
    below = 1 - np.cumprod(1 - is_seen / np.arange(len(sizes), 0, -1))[is_seen]
    middles = below - np.diff(below, prepend=0.0) / 2
    return np.interp(levels[levels <= below[-1]], middles, sizes[order][is_seen])
