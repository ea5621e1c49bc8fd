"""Mack's chain ladder on a listing's settled amounts, beside our figure for the same liability."""

from dataclasses import dataclass

import numpy as np

from atrp_xl.analysis.mack import Mack, mack
from atrp_xl.analysis.reserve import Reserve
from atrp_xl.fitting.known import KnownClaims
from atrp_xl.model.arrays import Dates, Floats, Integers
from atrp_xl.model.calendar import ONE_DAY, ends_of, first_days, month_numbers
from atrp_xl.valuation.origins import MOST_PERIODS


def _months_before(days: Dates, last: Dates) -> Integers:
    months = month_numbers(last) - month_numbers(days)
    if month_numbers(last + ONE_DAY) != month_numbers(last):
        return months
    later_in_month = days - first_days(month_numbers(days)) > last - first_days(month_numbers(last))
    return months - later_in_month


def settled_mack(known: KnownClaims, part: str, months: int) -> Mack | None:
    """By report period for rbns and by occurrence period for unpaid; None without the data.

    Periods are counted back from the valuation date, so that the last diagonal is whole.
    """
    origins = known.report_date if part == "rbns" else known.occurrence_date
    if not known.has_settled or np.isnat(origins).any():
        return None
    last, closed = np.array([known.valuation_date], "datetime64[D]"), ~known.is_open
    ages = _months_before(origins, last) // months
    size = int(ages.max()) + 1
    if not 2 <= size <= MOST_PERIODS:
        return None
    columns = ages[closed] - _months_before(known.settlement_date[closed], last) // months
    paid = np.zeros((size, size))
    np.add.at(paid, (size - 1 - ages[closed], columns), np.nansum(known.settled.amounts, axis=1))
    past = np.add.outer(np.arange(size), np.arange(size)) < size
    return mack(np.where(past, paid.cumsum(axis=1), np.nan))


def mack_payments(found: Mack, known: KnownClaims, months: int, ends: Floats) -> Floats:
    """Between each term and the one before it, taking a period's payments as evenly spread."""
    last = np.array([known.valuation_date], "datetime64[D]")
    following = month_numbers(last) + 1 + months * np.arange(len(found.future_payments) + 1)
    terms = ends_of(first_days(following) - ONE_DAY)
    so_far = np.interp(ends, terms - terms[0], np.append(0.0, np.cumsum(found.future_payments)))
    return np.diff(so_far, prepend=0.0)


@dataclass(frozen=True, kw_only=True)
class Comparison:
    """Nominal amounts still to be paid."""

    part: str
    ours: float
    ours_beyond_triangle: float  # of RBNS, in `ours`: the chain ladder has no tail
    mack: float  # the cost of the claims yet to settle, less what is paid on them
    mack_error: float | None
    paid_on_open: float
    notes: tuple[str, ...]


def compare_with_mack(reserve: Reserve) -> list[Comparison]:
    """For rbns and unpaid, where the listing allows."""
    known, months = reserve.calibration.known, reserve.model.periods.months
    triangle, found = reserve.triangle, []
    for name in ("rbns", "unpaid"):
        part = reserve.part(name)
        if part is None or (ladder := settled_mack(known, name, months)) is None:
            continue
        cost, error, notes = ladder.reserve, ladder.total_error, ladder.warnings
        if known.settled_until:
            cost = float(
                mack_payments(ladder, known, months, np.array([reserve.model.window[1]]))[0]
            )
            error = np.nan
        if known.settled_from and np.datetime64(known.settled_from) > known.report_date.min():
            notes += ("The chain ladder is overstated: settled_from hides the earliest payments.",)
        paid = float(triangle.open_claims.paid.sum())
        has_tail = reserve.liability.origins.has_tail
        found.append(
            Comparison(
                part=name,
                ours=part.nominal_mean,
                ours_beyond_triangle=float(triangle.nominal[:, -1].sum()) if has_tail else 0.0,
                mack=cost - paid,
                mack_error=None if np.isnan(error) else error,
                paid_on_open=paid,
                notes=notes,
            )
        )
    return found
