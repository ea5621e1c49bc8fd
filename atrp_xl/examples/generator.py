"""Claim listings drawn from a known model. It shares no code with the valuation's kernels."""

import numpy as np

from atrp_xl.basis.parameters import Parameters
from atrp_xl.claims.claims import Claims
from atrp_xl.errors import InputError
from atrp_xl.numerics.arrays import Dates, Floats
from atrp_xl.settlement.copula import frank_partner
from atrp_xl.settlement.model import SettlementModel
from atrp_xl.valuation.calibration import calibrate


def _days(times: Floats) -> Dates:
    years = np.floor(times).astype(np.int64)
    first, following = (
        (years + k - 1970).astype("datetime64[Y]").astype("datetime64[D]") for k in (0, 1)
    )
    return first + ((times - years) * (following - first).astype(np.int64)).astype("timedelta64[D]")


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
    occurred = model.occurrence.draw(model.valuation, random)
    count, cap = len(occurred), model.max_years
    reported = occurred + np.minimum(model.reporting.draw(count, random), cap)
    order = np.argsort(reported)
    occurred, reported = occurred[order], reported[order]
    types = np.array(list(model.mix), object)[
        random.choice(len(model.mix), count, p=list(model.mix.values()))
    ]
    delays = np.zeros(count)
    for name in model.mix:
        own = types == name
        delays[own] = np.minimum(model.settlement(name).draw(int(own.sum()), random), cap)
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
