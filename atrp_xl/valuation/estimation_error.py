"""How far the fitted means may be from the true ones, by the delta method."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from typing import cast

import numpy as np

from atrp_xl.basis.catalogue import AMOUNTS
from atrp_xl.basis.parameters import Parameters
from atrp_xl.estimation.nudges import STEP, Nudge, telling_directions
from atrp_xl.numerics.arrays import Floats
from atrp_xl.occurrence.reports import not_reported
from atrp_xl.settlement.cohorts import ROUGH
from atrp_xl.settlement.model import SettlementModel
from atrp_xl.valuation.calibration import Calibration

_ARRIVALS = ("reporting", "occurrence")
CEILING = 2.0  # past this the method measures nothing, and the report says so


def _nudged(calibration: Calibration, start: Parameters, nudges: Mapping[int, Nudge]) -> Parameters:
    """The table with some fits nudged, by their places, and the later ones following suit."""
    first, steps = min(nudges), [step for step, _ in calibration.fits]
    later = () if steps[first] in AMOUNTS else range(first + 1, len(steps))
    followers = {place: Nudge() for place in later if steps[place] not in AMOUNTS}
    randoms = cast(Mapping[int, np.random.Generator], {**followers, **nudges})
    return calibration.redrawn(start, randoms)


def _moves(calibration: Calibration, steps: Collection[str]) -> Iterator[tuple[str, Parameters]]:
    """The table as fitted, and then with each independent source of error a STEP from there."""
    fits = {
        k: fit for k, (step, fit) in enumerate(calibration.fits) if fit.redraw and step in steps
    }
    counters = {place: Nudge() for place in fits}
    still = (
        _nudged(calibration, calibration.parameters, counters) if fits else calibration.parameters
    )
    yield "", still
    # Both amounts come from the same claims, and lean on the same prior.
    amounts = {place: fit.influences() for place, fit in fits.items() if fit.influences}
    each: list[dict[int, Nudge]] = [
        {place: Nudge(k)}
        for place in fits.keys() - amounts.keys()
        for k in range(counters[place].drawn)
    ]
    if amounts:
        directions = telling_directions(np.vstack(list(amounts.values())))
        each += [{place: Nudge(direction=row) for place in amounts} for row in directions]
        each.append({place: Nudge(0) for place in amounts})
    for nudges in each:
        with suppress(ArithmeticError):  # a refit that fails says nothing of the error
            yield calibration.fits[min(nudges)][0], _nudged(calibration, still, nudges)


def estimation_covs(calibration: Calibration) -> tuple[float, float]:
    """The coefficients of variation of the means of RBNS and of IBNR."""
    has_future = not calibration.missing(*_ARRIVALS)
    costs = calibration.claim_model.steps
    steps = [*_ARRIVALS * has_future, *costs]

    def logs(step: str, parameters: Parameters) -> Floats:
        """The logs of RBNS and of IBNR's count and average cost; NaN where a step moves none."""
        model = SettlementModel(parameters, node_density=ROUGH)
        reports = not_reported(model) if has_future else None
        found = [np.nan, reports.count if reports else np.nan, np.nan]
        if costs and step not in _ARRIVALS:
            found[0] = calibration.undivided_claims(model).mean
            if reports:
                future = calibration.claims_under(model).future_claims(reports)
                found[2] = future.mean / max(found[1], 1e-300)
        return np.log(np.maximum(found, 1e-300))

    fitted, *moved = (logs(*each) for each in _moves(calibration, steps))
    changes = np.nan_to_num(np.reshape(moved, (-1, 3)) - fitted) / STEP
    variances = np.array([np.sum(changes[:, 0] ** 2), np.sum(changes[:, 1:].sum(axis=1) ** 2)])
    variances += calibration.claim_model.estimation_variances()
    rbns, ibnr = np.minimum(np.sqrt(np.expm1(np.minimum(variances, 9))), CEILING).tolist()
    return rbns, ibnr if has_future else rbns
