"""All that a history teaches, whatever the parameters."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from atrp_xl.development.ages import Hazard, fit_hazard, hats, knots_of, ratios_by_knot
from atrp_xl.development.regression import Growth, fit_growth, reopenings
from atrp_xl.development.steps import Evaluations, States, Steps
from atrp_xl.development.strength import restatements
from atrp_xl.numerics.arrays import Floats
from atrp_xl.triangles.evaluated import yearly_triangle, years_back
from atrp_xl.triangles.mack import factors_to_ultimate, mack

_RECENCY = 0.8  # the weight of each year against the one after it, for rates and levels
_MOST_LOAD = 1.5
_SPREADS = (0.02, 10.0)
_TAIL_RATIO = 2.0  # development fades to nothing by this many times the oldest age seen


def spread_over(reserves: Floats, total: float) -> Floats:
    """Reserves in the same proportions that add up to a total."""
    shares = reserves if reserves.sum() > 0 else np.ones(len(reserves))
    return shares * (max(total, 0.0) / max(shares.sum(), 1e-300))


@dataclass(frozen=True, eq=False)
class Experience:
    """Arrays of reserves are for the open claims, in their order among the known ones."""

    seen: Evaluations
    claim_weights: Floats
    later: Evaluations | None = None  # the same book since, whose claims then count as today's

    @cached_property
    def restatements(self) -> Floats:
        return restatements(self.seen)

    @cached_property
    def _reserves(self) -> Floats:
        """On each row of the history, at today's strength."""
        history = self.seen.history
        evaluation = np.searchsorted(self.seen.days, history.rows.evaluation_date)
        return history.reserved * self.restatements[np.minimum(evaluation, len(self.seen.days) - 1)]

    @cached_property
    def _every_step(self) -> Steps:
        return self.seen.steps(self._reserves, self.claim_weights)

    @cached_property
    def steps(self) -> Steps:
        return self._every_step.where(self._every_step.start.is_open)

    @cached_property
    def _closed_steps(self) -> Steps:
        return self._every_step.where(~self._every_step.start.is_open)

    @cached_property
    def all_today(self) -> States:
        seen = self.later or self.seen
        claims = np.arange(len(seen.rows))
        states = seen.states(
            claims, np.full(len(claims), len(seen.days) - 1), seen.history.reserved
        )
        codes = self.seen.type_names.get_indexer(seen.type_names)
        return replace(states, claim_type=codes[states.claim_type])

    @cached_property
    def today(self) -> States:
        return self.all_today.where(self.all_today.is_open)

    @cached_property
    def oldest_age(self) -> float:
        return float(np.quantile(self.steps.end.age, 0.995))

    @cached_property
    def _growths(self) -> list[Growth]:
        last_age = _TAIL_RATIO * self.oldest_age
        return [fit_growth(self.steps, size, last_age) for size in ("case_reserve", "incurred")]

    def unpaid(self, states: States) -> Floats:
        """By the two regressions, for any claims at any evaluation."""
        unpaid, opened = np.zeros(len(states.age)), states.where(states.is_open)
        unpaid[states.is_open] = np.mean([each.unpaid(opened) for each in self._growths], axis=0)
        return unpaid

    @cached_property
    def reopenings(self) -> float:
        closed = self._closed_steps
        return reopenings(closed, self.unpaid(closed.end), self.all_today)

    @cached_property
    def forms(self) -> dict[str, Floats]:
        """The regressions' reserves, with the reopenings spread over them, and the ladder's."""
        found = {}
        for name, growth in zip(("case", "incurred"), self._growths, strict=True):
            own = growth.unpaid(self.today)
            found[name] = spread_over(own, own.sum() + max(self.reopenings, -own.sum() / 2))
        return found | {"ladder": self._ladder()}

    @cached_property
    def tails(self) -> dict[str, float]:
        """What each regression expects of the development after the oldest age seen."""
        cut = (fit_growth(self.steps, each.size, self.oldest_age) for each in self._growths)
        pairs = zip(("case", "incurred"), self._growths, cut, strict=True)
        return {k: float(np.sum(a.unpaid(self.today) - b.unpaid(self.today))) for k, a, b in pairs}

    @cached_property
    def error(self) -> float:
        """The standard error of the regressions' total, from each claim's influence on it."""
        by_step = [
            g.unit * g.features(self.today).sum(axis=0) @ g.influences for g in self._growths
        ]
        return float(np.linalg.norm(np.bincount(self.steps.start.claim, np.mean(by_step, axis=0))))

    def _ladder(self) -> Floats:
        """Each report year's incurred chain ladder, shared out as the regressions would."""
        history, every = self.seen.history, self.all_today
        ages = years_back(history, self.seen.known.report_date)
        incurred = (history.paid + self._reserves) * self.claim_weights[history.claim]
        factors = mack(yearly_triangle(history, ages, incurred, self.seen.days)).factors
        if self.later:
            ages = years_back(self.later.history, self.later.known.report_date)
        to_ultimate = factors_to_ultimate(factors)[np.minimum(ages, len(factors))]
        by_year = np.bincount(ages, every.incurred * to_ultimate - every.paid)
        shares, own = self.unpaid(self.today) + 1e-9 * self._growths[0].unit, ages[every.is_open]
        reserves = np.maximum(by_year[own], 0.0) * shares / np.bincount(own, shares)[own]
        return spread_over(reserves, by_year.sum())

    def within_limits(self, unpaid: Floats, states: States, limits: Floats) -> Floats:
        share = self.expense_share
        room = np.maximum(limits[states.claim] - (1 - share) * states.paid, 0.0)
        return np.minimum(unpaid, share * unpaid + room)

    def limit_load(self, limits: Floats) -> float:
        """The regressions give a claim at its limit the usual growth, and the others too little.
        This factor keeps their total over the history, once each claim is held to its limit."""
        start, load = self.steps.start, 1.0
        held = self.unpaid(start)
        for _ in range(30):
            kept = float(self.steps.weights @ self.within_limits(load * held, start, limits))
            load = min(load * (float(self.steps.weights @ held) + 1e-9) / (kept + 1e-9), _MOST_LOAD)
        return load

    def _recency(self, states: States) -> Floats:
        return _RECENCY ** (self.seen.times[-1] - self.seen.times[states.evaluation])

    @cached_property
    def _runoff(self) -> dict[str, Floats]:
        """Of the steps that start open, a claim's first included."""
        both = self.steps, self.seen.first_steps(self._reserves, self.claim_weights)
        columns = [
            {
                "start": each.start.age,
                "end": each.end.age,
                "paid": np.maximum(each.payments, 0.0),
                "unpaid": self.unpaid(each.end),
                "closed": ~each.end.is_open * 1.0,
                "weight": each.weights * self._recency(each.end),
            }
            for each in both
        ]
        return {name: np.concatenate([each[name] for each in columns]) for name in columns[0]}

    @cached_property
    def payment(self) -> Hazard:
        r = self._runoff
        return fit_hazard(
            r["start"], r["end"], r["weight"] * r["paid"], r["weight"] * (r["paid"] + r["unpaid"])
        )

    @cached_property
    def closure(self) -> Hazard:
        r = self._runoff
        return fit_hazard(r["start"], r["end"], r["weight"] * r["closed"], r["weight"])

    @cached_property
    def lumpiness(self) -> float:
        """1 where claims are paid in one sum, and 0 where each pays evenly at the book's rate."""
        r = self._runoff
        there, expected = r["paid"] + r["unpaid"], self.payment.share(r["start"], r["end"])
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
    def _spread(self) -> tuple[Floats, Floats, float]:
        """Var(unpaid) = c(age) m (m + typical m): that of a step's surprise, plus the end's."""
        steps, knots = self.steps, knots_of(self.steps.start.age)
        before, after = self.unpaid(steps.start), self.unpaid(steps.end)
        typical, surprises = float(before.mean()), (steps.payments + after - before) ** 2
        shares, later = hats(steps.start.age, knots), hats(steps.end.age, knots)
        bases, spreads = steps.weights * before * (before + typical), np.ones(len(knots))
        for _ in range(25):
            variances = surprises + later @ spreads * after * (after + typical)
            spreads = np.clip(ratios_by_knot(shares, steps.weights * variances, bases), *_SPREADS)
        return knots, spreads, typical

    def variances(self, ages: Floats, unpaid: Floats) -> Floats:
        knots, spreads, typical = self._spread
        return np.interp(ages, knots, spreads) * unpaid * (unpaid + typical)

    def new_claim(self, unpaid: Floats, force: float) -> tuple[float, float, float]:
        """The mean and the mean square of the ultimate of a claim reported today, and the mean's
        relative standard error.

        They are those of the claims reported while the history ran, grown at a force of inflation.
        """
        every, variances = self.all_today, np.zeros(len(self.all_today.age))
        ultimates = np.maximum(every.paid, 0.0)
        ultimates[every.is_open] += unpaid
        variances[every.is_open] = self.variances(self.today.age, unpaid)
        in_history = self.seen.reported > min(self.seen.times[0] - 1, self.seen.reported.max() - 1)
        weights, grown = (
            self.claim_weights * in_history * _RECENCY**every.age,
            np.exp(force * every.age),
        )
        mean = float(np.average(ultimates * grown, weights=weights))
        square = float(np.average((ultimates**2 + variances) * grown**2, weights=weights))
        share = float(weights @ weights / weights.sum() ** 2)
        return mean, square, math.sqrt(max(square / max(mean, 1e-150) ** 2 - 1, 0) * share)
