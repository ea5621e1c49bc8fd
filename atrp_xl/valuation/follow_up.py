"""What happened after a backtest's date, and the chain ladder's forecast of the same."""

from collections.abc import Iterator
from datetime import date

import numpy as np

from atrp_xl.aggregation.views import in_view
from atrp_xl.basis.calendar import (
    ONE_DAY,
    a_year_earlier,
    end_of,
    first_days,
    month_numbers,
)
from atrp_xl.claims.claims import Claims, History
from atrp_xl.claims.known import KnownClaims
from atrp_xl.errors import InputError
from atrp_xl.notices import Notice, note
from atrp_xl.numerics.arrays import Flags, Floats, Integers
from atrp_xl.phrases import counted
from atrp_xl.triangles.ladder import part_ladder
from atrp_xl.valuation.calibration import Calibration

_YEARS_BACK = 3
_FEWEST_SETTLED = 30


def _month_end(day: date) -> date:
    return (first_days(month_numbers(np.array([day], "datetime64[D]")) + 1) - ONE_DAY)[0].item()


def follow_up_end(base: Calibration, claims: Claims) -> date:
    last = claims.last_date
    if claims.history and not claims.history.is_ledger:
        return last
    if base.known.monthly:
        last = _month_end(last)
    last = max(last, base.parameters["valuation_date"])
    return min(last, base.parameters.get("settled_until", last))


def default_dates(base: Calibration, claims: Claims) -> list[date]:
    """The three anniversaries before the valuation date, or before the last report if earlier.

    A history of loss runs gives the evaluations nearest to them.
    """
    day = _month_end(min(base.parameters["valuation_date"], claims.report_date.max().item()))
    dates, history = set(), claims.history
    for _ in range(_YEARS_BACK):
        day = a_year_earlier(day)
        chosen = history.nearest(day, history.end) if history else day
        is_seen = not history or chosen >= history.start
        if is_seen and np.sum(claims.settlement_date <= np.datetime64(chosen)) >= _FEWEST_SETTLED:
            dates.add(chosen)
    if not dates:
        raise InputError(
            f"A backtest needs at least {_FEWEST_SETTLED} claims settled a year or more before the "
            "valuation date, or a date of your own."
        )
    return sorted(dates)


def follow_up(then: Calibration, later: KnownClaims) -> "Settlements":
    later = in_view(later, then.model.contract)
    return Payments(then, later, later.history) if later.history else Settlements(then, later)


class Settlements:
    """A single listing shows only the whole cost of the claims that have settled since."""

    basis = "settled"

    def __init__(self, then: Calibration, later: KnownClaims) -> None:
        self.then, self.later, self.day = then, later, then.parameters["valuation_date"]
        periods = then.model.periods
        numbers = periods.covering(end_of(self.day), end_of(later.valuation_date))
        days = periods.first_days(numbers + 1) - ONE_DAY
        self.last_days = np.minimum(days, np.datetime64(later.valuation_date))

    def _followed(self, part: str) -> Flags:
        later, cut = self.later, np.datetime64(self.day)
        return (later.report_date <= cut) | ((later.occurrence_date <= cut) & (part == "unpaid"))

    def _settling(self, part: str) -> tuple[Flags, Integers]:
        """The claims that settled in the follow-up, and the period of each."""
        settled = self._followed(part) & (self.later.settlement_date > np.datetime64(self.day))
        return settled, np.searchsorted(self.last_days, self.later.settlement_date[settled])

    def counts(self, part: str) -> Integers:
        return np.bincount(self._settling(part)[1], minlength=len(self.last_days))

    def amounts(self, part: str) -> Floats:
        settled, period = self._settling(part)
        costs = self.later.settled_costs[settled[~self.later.is_open]]
        return np.bincount(period, costs, len(self.last_days)).astype(float)

    def ladder(self, part: str, ends: Floats) -> Floats | float:
        found = part_ladder(self.then.viewed, part, self.basis, self.then.model.periods.months)
        return found.payments(ends) if found else np.nan

    def warnings(self) -> Iterator[Notice]:
        blank = np.isnan(self.later.settled.amounts)
        followed = self._settling("unpaid")[0][~self.later.is_open]
        if unknown := int((blank & ~blank.all(axis=0))[followed].any(axis=1).sum()):
            yield note(
                "unknown_in_follow_up",
                f"At {self.day}: an amount is unknown on {counted(unknown, 'claim')} settled in "
                "the follow-up, so the actual cost counts it as the mean of similar claims.",
            )


class Payments(Settlements):
    """A history shows what was really paid since, up to its last evaluation in each period."""

    basis = "paid"

    def __init__(self, then: Calibration, later: KnownClaims, history: History) -> None:
        super().__init__(then, later)
        self.history = history
        if not history.is_ledger:
            days = history.evaluations
            days = np.unique(days[np.searchsorted(days, self.last_days, side="right") - 1])
            self.last_days = days[days > np.datetime64(self.day)]

    def _followed(self, part: str) -> Flags:
        listed = self.history.rows_at(self.day) >= 0
        return listed | super()._followed(part) if part == "unpaid" else listed

    def amounts(self, part: str) -> Floats:
        followed, history = self._followed(part), self.history
        each = map(history.rows_at, (self.day, *self.last_days))
        return np.diff([history.paid[rows[followed & (rows >= 0)]].sum() for rows in each])

    def warnings(self) -> Iterator[Notice]:
        return iter(())
