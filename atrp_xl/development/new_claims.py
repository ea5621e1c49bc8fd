"""What a claim that is not yet reported will cost."""

import math

import numpy as np

from atrp_xl.development.experience import RECENCY, Experience
from atrp_xl.development.recursion import HALF_CREDIBLE
from atrp_xl.numerics.arrays import Floats

_LONGEST_DELAY = 5.0  # years that count, so that one mistyped date decides nothing
_LEAST_RELATIVITY = 0.1


class NewClaimCost:
    """The ultimate of a claim reported today, from those of the claims reported so far.

    Late reports differ in type and size, so the cost moves with the reporting delay. A claim is
    unreported for as long as its delay, so the slope is the one that gives past claims their mean
    cost when each is weighted by its delay.
    """

    def __init__(self, experience: Experience, unpaid: Floats) -> None:
        every, known = experience.all_today, experience.seen.known
        ultimates, variances = np.maximum(every.paid, 0.0), np.zeros(len(every.age))
        ultimates[every.is_open] += unpaid
        variances[every.is_open] = experience.variances(experience.today.age, unpaid)
        weights = experience.claim_weights * every.credit * RECENCY**every.age
        weights *= every.has_whole_year | ~every.has_whole_year.any()
        weights, grown = weights / weights.sum(), np.exp(experience.inflation * every.age)
        costs = ultimates * grown
        self.mean = float(weights @ costs)
        self.square = float(weights @ (costs**2 + variances * grown**2))  # the mean square
        excess = costs / max(self.mean, 1e-300) - 1
        # The relative standard error of the mean for IBNR.
        self.error = float(np.linalg.norm(weights * excess))
        self.usual_delay, self.usual_lateness, self.slope = 1.0, 0.0, 0.0
        days = (known.report_date - known.occurrence_date) / np.timedelta64(1, "D")
        delays = np.clip(np.nan_to_num(days) / 365.25, 0.0, _LONGEST_DELAY)
        dated = weights * ~np.isnan(days)
        if np.ptp(delays[dated > 0]) if dated.any() else 0:
            self._fit_slope(delays, excess, dated / dated.sum())

    def _fit_slope(self, delays: Floats, excess: Floats, weights: Floats) -> None:
        late = weights * delays / (weights @ delays)
        credibility, tilt = 1 / (1 + HALF_CREDIBLE * float(late @ late)), late - weights
        self.usual_delay = float(late @ delays)  # of the unreported claims
        lateness = self._lateness(delays)
        self.usual_lateness = float(weights @ lateness)
        self.slope = credibility * float(tilt @ excess / (tilt @ lateness))
        self.error = math.hypot(self.error, credibility * np.linalg.norm(tilt * excess))

    def _lateness(self, delays: Floats) -> Floats:
        """Each delay over the usual one, capped at 1 so that a fitted tail cannot inflate costs."""
        return np.minimum(delays / self.usual_delay, 1.0)

    def relativity(self, delays: Floats) -> Floats:
        """The cost at each reporting delay, for a mean of 1."""
        moved = self.slope * (self._lateness(delays) - self.usual_lateness)
        return np.maximum(1 + moved, _LEAST_RELATIVITY)
