"""The RBNS triangle: what was paid above the diagonal, and what is predicted below it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from atrp_xl.aggregation.shocks import summed_sd, systemic_ties
from atrp_xl.basis.calendar import ONE_DAY, ends_of
from atrp_xl.claims.claims import History
from atrp_xl.errors import InputError
from atrp_xl.numerics.arrays import Dates, Floats
from atrp_xl.valuation.segment import Segment


def _summed(each: list[Floats]) -> Floats:
    return np.where(np.isnan(each).all(axis=0), np.nan, np.nansum(each, axis=0))


@dataclass(frozen=True, eq=False)
class ReserveTriangle:
    """Arrays are origins × development periods, with a tail column if the horizon is ultimate.

    Predictions are NaN in the past and payments NaN in the future. A period that the valuation date
    cuts in two has both. Deviations have the shocks in them, but not parameter draws.
    """

    segments: tuple[Segment, ...]  # which all have one layout
    correlation: float

    @property
    def origins(self) -> list[str]:
        return self.segments[0].model.periods.labels(self.segments[0].origins.numbers)

    @property
    def developments(self) -> list[str]:
        origins = self.segments[0].origins
        return [str(column + 1) for column in range(origins.count)] + ["Tail"] * origins.has_tail

    def future_periods(self, count: int) -> list[str]:
        """Labels for the first periods after the valuation date."""
        first = self.segments[0]
        return first.model.periods.labels(first.origins.first_future + np.arange(count))

    def _cells(self, statistic: str) -> list[Floats]:
        return [getattr(each.open_claims.lower_triangle, statistic) for each in self.segments]

    @property
    def mean(self) -> Floats:
        return _summed(self._cells("mean"))

    @property
    def sd(self) -> Floats:
        shocks, means = [each.shocks for each in self.segments], self._cells("mean")
        own = zip(shocks, self._cells("sd"), means, strict=True)
        sds = [each.shocked_sds(sd, mean) for each, sd, mean in own]
        return summed_sd(means, sds, shocks, self.correlation)

    @property
    def nominal(self) -> Floats:
        return _summed(self._cells("nominal"))

    @property
    def past(self) -> "Past":
        """The first segment's past, which shows how payments are dated."""
        return Past(self.segments[0])

    @cached_property
    def paid(self) -> Floats:
        return _summed([Past(each).paid for each in self.segments])

    def cell(self, origin: int, development: int, statistic: str = "mean") -> float:
        """Counted from 1."""
        rows, columns = self.mean.shape
        if not (1 <= origin <= rows and 1 <= development <= columns):
            raise InputError(
                f"There is no cell ({origin}, {development}): origins run from 1 to {rows}, and "
                f"development periods from 1 to {columns}."
            )
        if np.isnan(self.mean[origin - 1, development - 1]):
            raise InputError(f"Cell ({origin}, {development}) lies before the valuation date.")
        return float(getattr(self, statistic)[origin - 1, development - 1])

    def covariances(self, origin: int) -> Floats:
        """The covariance matrix of the cells of one origin, which is counted from 1."""
        if not 1 <= origin <= (count := len(self.origins)):
            raise InputError(f"There is no origin {origin}: they run from 1 to {count}.")
        shocks = [each.shocks for each in self.segments]
        growths = np.array([each.growth(False) for each in shocks])
        own = [each.open_claims.lower_triangle.covariances(origin - 1) for each in self.segments]
        means = np.nan_to_num(self._cells("mean"))[:, origin - 1]
        ties = systemic_ties(shocks, self.correlation) + np.diag(growths - 1)
        return np.tensordot(growths, own, 1) + means.T @ ties @ means


@dataclass(frozen=True, eq=False)
class Past:
    """A segment's upper triangle."""

    segment: Segment

    @property
    def history(self) -> History | None:
        """The claims' history, if it has enough evaluations to date the payments."""
        history = self.segment.calibration.viewed.history
        return history if history and (history.is_ledger or len(history.evaluations) > 1) else None

    @property
    def paid(self) -> Floats:
        """A history's own payments, and otherwise the cost of settled claims."""
        return self._payments(self.history) if self.history else self.settled

    @property
    def is_interpolated(self) -> bool:
        """Whether a period ends between two evaluations."""
        if not self.history or self.history.is_ledger:
            return False
        days, ends = self.history.evaluations, self._period_ends
        return not np.isin(ends[(ends > days[0]) & (ends < days[-1])], days).all()

    @property
    def _period_ends(self) -> Dates:
        periods = self.segment.model.periods
        return periods.first_days(self.segment.origins.numbers + 1) - ONE_DAY

    def _payments(self, history: History) -> Floats:
        """Past payments by cell, even between evaluations and lumped before the first of them."""
        origins, ends = self.segment.origins, ends_of(self._period_ends)
        starts = self.segment.model.periods.starts(origins.numbers)
        days = self._period_ends if history.is_ledger else history.evaluations
        times, paid = ends_of(days), np.full((origins.count, origins.columns), np.nan)
        totals = np.array(
            [
                np.bincount(origins.rows, np.where(at >= 0, history.paid[at], 0.0), origins.count)
                for at in map(history.rows_at, days)
            ]
        )
        for row, start in enumerate(starts):
            # An origin's payments cannot be spread over time before it began.
            moments = np.maximum(times, start)
            so_far = np.interp(ends[row:], moments, totals[:, row], left=np.nan)
            steps = np.diff(np.nan_to_num(so_far), prepend=0.0)
            paid[row, : len(steps)] = np.where(np.isnan(so_far), np.nan, steps)
        return paid

    @property
    def settled(self) -> Floats:
        """The nominal cost of settled claims, in the period of their settlement."""
        origins, calibration = self.segment.origins, self.segment.calibration
        known = calibration.viewed
        rows = origins.rows[~known.is_open]
        settled = calibration.model.periods.numbers(known.settlement_date[~known.is_open])
        paid = np.zeros((origins.count, origins.columns))
        columns = np.maximum(settled - origins.numbers[rows], 0)
        np.add.at(paid, (rows, columns), np.nansum(known.settled.amounts, axis=1))
        return np.where(np.indices(paid.shape).sum(axis=0) < origins.count, paid, np.nan)
