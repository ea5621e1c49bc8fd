"""All that a history teaches, whatever the weights and the tail."""

import math
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from atrp_xl.basis.parameters import DEFAULTS
from atrp_xl.development.ages import Hazard, fit_hazard
from atrp_xl.development.methods import Methods
from atrp_xl.development.recursion import HALF_CREDIBLE
from atrp_xl.development.steps import Evaluations, States, Steps
from atrp_xl.development.tail import share_left
from atrp_xl.numerics.arrays import Floats

_LEAST_COV = 0.2  # however large the claim, unless the book's claims are all steadier
RECENCY = 0.8  # the weight of each year against the one after it, for rates and levels
_MOST_LOAD = 1.5
_PACES = (1 / 3, 3.0)


class ClaimVariance:
    """The variance of what is unpaid. For a reserve of m at an age of j whole years it is
    spread(j) × m, as in the over-dispersed Poisson model.

    Each past reserve is compared with what has been paid since plus the reserve today. The square
    of that miss, plus the variance still left today, is summed over the sum of the reserves, from
    the oldest age back. A thin age leans on all the ages together.
    """

    def __init__(self, steps: Steps, methods: Methods) -> None:
        """`steps` are those that start open."""
        start, weights, today = steps.start, steps.weights, methods.latest.where(steps.start.claim)
        then, next_, now = (methods.guide(each) + 1e-100 for each in (start, steps.end, today))
        surprises = (steps.payments + next_ - then) ** 2
        usual = weights @ surprises / (weights @ then * (1 - share_left(steps, then, next_)))
        misses = (today.paid - start.paid + now - then) ** 2
        spreads = np.full(today.year.max() + 1, usual)
        lent = HALF_CREDIBLE * np.average(then, weights=weights)
        for age in np.unique(start.year)[::-1]:
            own = weights * (start.year == age)
            variance = own @ (misses + spreads[today.year] * now)
            spreads[age] = (variance + lent * usual) / (own @ then + lent)
        cov = math.sqrt((weights @ (spreads[start.year] * then)) / (weights @ then**2))
        self.spreads, self.least_cov = spreads, min(cov, _LEAST_COV)

    def spread(self, ages: Floats) -> Floats:
        return np.interp(ages, np.arange(len(self.spreads)) + 0.5, self.spreads)

    def __call__(self, ages: Floats, unpaid: Floats) -> Floats:
        return np.maximum(self.spread(ages) * unpaid, (self.least_cov * unpaid) ** 2)


@dataclass(frozen=True, eq=False)
class Experience:
    """Arrays of reserves are for the open claims, in their order among the known ones."""

    seen: Evaluations
    claim_weights: Floats
    inflation: float  # a force, at which past amounts are compared with today's

    @cached_property
    def methods(self) -> Methods:
        return Methods(self.seen.steps(self.claim_weights), self.seen.latest, self.inflation)

    @cached_property
    def steps(self) -> Steps:
        """The steps that start with the claim open."""
        return self.methods.every_step.where(self.methods.every_step.start.is_open)

    @property
    def all_today(self) -> States:
        return self.seen.latest

    @cached_property
    def today(self) -> States:
        return self.all_today.where(self.all_today.is_open)

    def as_learnt(self, later: Evaluations) -> States:
        """Every claim of the same book at a later date, with its type numbered as here."""
        codes = self.seen.type_names.get_indexer(later.type_names)
        return replace(later.latest, claim_type=codes[later.latest.claim_type])

    @cached_property
    def oldest_age(self) -> float:
        return float(np.quantile(self.steps.end.age, 0.995))

    def within_limits(self, unpaid: Floats, states: States, limits: Floats) -> Floats:
        share = self.expense_share
        room = np.maximum(limits[states.claim] - (1 - share) * states.paid, 0.0)
        return np.minimum(unpaid, share * unpaid + room)

    def limit_load(self, limits: Floats) -> float:
        """The methods give a claim at its limit the usual growth, and the others too little.
        This factor keeps their total over the history, once each claim is held to its limit."""
        start, load = self.steps.start, 1.0
        held = self.methods.guide(start)
        for _ in range(30):
            kept = float(self.steps.weights @ self.within_limits(load * held, start, limits))
            load = min(load * (float(self.steps.weights @ held) + 1e-9) / (kept + 1e-9), _MOST_LOAD)
        return load

    @cached_property
    def _runoff(self) -> dict[str, Floats]:
        """Ages, payments, reserves and closings of the open steps, each claim's first included."""
        both = self.steps, self.seen.first_steps(self.claim_weights)
        columns = [
            {
                "start": each.start.age,
                "end": each.end.age,
                "paid": np.maximum(each.payments, 0.0),
                "unpaid": self.methods.by_growth(each.end),
                "closed": ~each.end.is_open * 1.0,
                "weight": each.weights * RECENCY**each.end.years_ago,
            }
            for each in both
        ]
        return {name: np.concatenate([each[name] for each in columns]) for name in columns[0]}

    @cached_property
    def _past_payment(self) -> Hazard:
        r = self._runoff
        return fit_hazard(
            r["start"], r["end"], r["weight"] * r["paid"], r["weight"] * (r["paid"] + r["unpaid"])
        )

    def _next_years_payments(self, method: str, power: float) -> float:
        """Forecast them at a rate by age on a power of size. A thin age leans on the one before."""
        groups, steps, today = self.methods.groups[method], self.methods.every_step, self.today

        def due(states: States, until: Floats) -> Floats:
            return groups.exposure(states, power) * self._past_payment.share(states.age, until)

        start, weights = steps.start, steps.weights * RECENCY**steps.end.years_ago
        ages, exposure = max(start.year.max(), today.year.max()) + 1, due(start, steps.end.age)
        paid, exposed = (
            np.bincount(start.year, weights * x, ages) for x in (steps.payments, exposure)
        )
        one_claim, rates = weights @ exposure**2 / exposed.sum(), [paid.sum() / exposed.sum()]
        for own_paid, own_exposed in zip(paid, exposed, strict=True):
            rates.append((own_paid + one_claim * rates[-1]) / (own_exposed + one_claim))
        return float(today.credit * due(today, today.age + 1) @ np.array(rates[1:])[today.year])

    @cached_property
    def payment(self) -> Hazard:
        """The history's rates by age, quickened or slowed to pay next year what today's claims
        foretell: the mean of a forecast from their case reserves and one from their payments."""
        from scipy.optimize import brentq  # slow to import, and a given model never needs it

        past, today = self._past_payment, self.today
        foretold = (
            self._next_years_payments("case", 1) + self._next_years_payments("paid", 0.5)
        ) / 2
        reserves, weights = self.methods.unpaid(self.all_today), self.methods.usual_weights
        unpaid = today.credit * sum(weights[method] * each for method, each in reserves.items())

        def excess(pace: float) -> float:
            share = partial(past.quickened(pace).share, today.age)
            next_year = share(today.age + 1) / share(today.age + DEFAULTS["max_years"])
            return float(unpaid @ next_year) - foretold

        slowest, quickest = _PACES
        if excess(slowest) < 0 < excess(quickest):
            return past.quickened(brentq(excess, slowest, quickest))
        return past.quickened(slowest if excess(slowest) >= 0 else quickest)

    @cached_property
    def closure(self) -> Hazard:
        r = self._runoff
        return fit_hazard(r["start"], r["end"], r["weight"] * r["closed"], r["weight"])

    @cached_property
    def lumpiness(self) -> float:
        """1 where claims are paid in one sum, and 0 where each pays evenly at the book's rate."""
        r = self._runoff
        there, expected = r["paid"] + r["unpaid"], self._past_payment.share(r["start"], r["end"])
        missed = np.sum((r["paid"] - expected * there) ** 2 / np.maximum(there, 1e-300))
        return min(float(missed) / max(float(there @ (expected * (1 - expected))), 1e-300), 1.0)

    @cached_property
    def expense_share(self) -> float:
        rows = self.seen.history.rows
        paid = np.nan_to_num(np.column_stack([rows.indemnity, rows.expense]))
        start, end = self.steps.start, self.steps.end
        before, after = (paid[self.seen.rows[each.claim, each.evaluation]] for each in (start, end))
        sums = np.maximum(self.steps.weights @ (after - before), 0.0)
        return float(sums[1] / max(sums.sum(), 1e-300))

    @cached_property
    def variances(self) -> ClaimVariance:
        return ClaimVariance(self.steps, self.methods)
