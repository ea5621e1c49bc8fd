"""Claim listings drawn from a known model. It shares no code with the valuation's kernels."""

from pathlib import Path

import numpy as np

from atrp_xl.basis.parameters import Parameters
from atrp_xl.claims.claims import Claims
from atrp_xl.errors import InputError
from atrp_xl.listing.parameter_tables import read_parameters
from atrp_xl.numerics.arrays import Dates, Floats
from atrp_xl.settlement.copula import NEGLIGIBLE_THETA
from atrp_xl.settlement.model import SettlementModel
from atrp_xl.valuation.calibration import calibrate


def _days(times: Floats) -> Dates:
    years = np.floor(times).astype(np.int64)
    first, following = (
        (years + k - 1970).astype("datetime64[Y]").astype("datetime64[D]") for k in (0, 1)
    )
    return first + ((times - years) * (following - first).astype(np.int64)).astype("timedelta64[D]")


def frank_partner(u: Floats, w: Floats, theta: float) -> Floats:
    """The second uniform of a pair, from the first and an independent one."""
    if abs(theta) < NEGLIGIBLE_THETA:
        return w
    shared = (1 - w) * np.exp(-theta * u)
    return -np.log((shared + w * np.exp(-theta)) / (shared + w)) / theta


def malpractice_model():
    """The true model behind the malpractice example."""
    return read_parameters(Path(__file__).with_name("malpractice_model.csv"))


def draw_delays(delay, count, random):
    if delay.family == "lognormal":
        return random.lognormal(delay.mu, delay.sigma, count)
    return delay.c * random.standard_gamma(delay.a, count) ** (1 / delay.b)


def draw_occurrences(process, end, random):
    """One path's occurrence times, from the process's start up to `end`."""
    total = float(process.trend_time(np.array([end]))[0])
    points = np.zeros(1)
    while points[-1] <= total:
        gaps = draw_delays(process.gaps, int(total) + 100, random)
        points = np.append(points, points[-1] + np.cumsum(gaps))
    times = process.start + (end - process.start) * np.linspace(0, 1, 50_000) ** 2
    return np.interp(points[1:][points[1:] <= total], process.trend_time(times), times)


def _costs(
    model: SettlementModel,
    terms: Floats,
    delays: Floats,
    types: np.ndarray,
    random: np.random.Generator,
) -> Floats:
    first = random.random(len(terms))
    chances = first, frank_partner(first, random.random(len(terms)), model.theta)
    costs = np.zeros((2, len(terms)))
    for name in model.mix:
        for k, (size, pricing) in enumerate(zip(model.sizes, model.pricing(name), strict=True)):
            own = (types == name) & (chances[k] < 1 - size.p_zero)
            if own.any():
                sizes = np.exp(size.log_quantiles(chances[k][own]))
                costs[k, own] = sizes * pricing.price(delays[own], terms[own])[0]
    return np.round(costs, 2)


def generate_claims(parameters: Parameters, seed: int = 0) -> Claims:
    """Every claim that occurs by the valuation date, run off in full and in order of report.

    The parameters must be a complete model. `Claims.as_of` cuts the result at a date.
    """
    calibration = calibrate(None, parameters)
    if missing := [name for _, fit in calibration.fits for name in fit.missing]:
        raise InputError(f"Generating claims needs these parameters: {', '.join(missing)}.")
    model, random = calibration.model, np.random.default_rng(seed)
    occurred = draw_occurrences(model.occurrence, model.valuation, random)
    count, cap = len(occurred), model.max_years
    reported = occurred + np.minimum(draw_delays(model.reporting, count, random), cap)
    order = np.argsort(reported)
    occurred, reported = occurred[order], reported[order]
    types = np.array(list(model.mix), object)[
        random.choice(len(model.mix), count, p=list(model.mix.values()))
    ]
    delays = np.zeros(count)
    for name in model.mix:
        own = types == name
        delays[own] = np.minimum(draw_delays(model.settlement(name), int(own.sum()), random), cap)
    indemnity, expense = _costs(model, reported + delays - model.valuation, delays, types, random)
    return Claims(
        row=np.arange(count) + 2,
        claim_id=np.array([f"C{number + 1:06}" for number in range(count)], object),
        occurrence_date=_days(occurred),
        report_date=_days(reported),
        settlement_date=_days(reported + delays),
        indemnity=indemnity,
        expense=expense,
        claim_type=types,
    )
