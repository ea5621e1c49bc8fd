"""Mack's chain ladder on a listing's settled amounts."""

import numpy as np

from atrp_xl.basis.calendar import ONE_DAY, ends_of, first_days, month_numbers
from atrp_xl.listing.known import KnownClaims
from atrp_xl.numerics.arrays import Dates, Floats, Integers
from atrp_xl.triangles.mack import Mack, mack
from atrp_xl.triangles.origins import MOST_PERIODS


def months_before(days: Dates, last: Dates) -> Integers:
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
    ages = months_before(origins, np.array([known.valuation_date], "datetime64[D]")) // months
    return mack(settled_triangle(known, ages, months)) if 1 <= ages.max() < MOST_PERIODS else None


def settled_triangle(known: KnownClaims, ages: Integers, months: int) -> Floats:
    """Cumulative, from each claim's origin in periods before the latest."""
    last, closed = np.array([known.valuation_date], "datetime64[D]"), ~known.is_open
    size = int(ages.max()) + 1
    columns = ages[closed] - months_before(known.settlement_date[closed], last) // months
    paid = np.zeros((size, size))
    np.add.at(paid, (size - 1 - ages[closed], np.maximum(columns, 0)), known.settled_costs)
    past = np.add.outer(np.arange(size), np.arange(size)) < size
    return np.where(past, paid.cumsum(axis=1), np.nan)


def mack_payments(found: Mack, known: KnownClaims, months: int, ends: Floats) -> Floats:
    """Between each term and the one before it, taking a period's payments as evenly spread."""
    last = np.array([known.valuation_date], "datetime64[D]")
    following = month_numbers(last) + 1 + months * np.arange(len(found.future_payments) + 1)
    terms = ends_of(first_days(following) - ONE_DAY)
    so_far = np.interp(ends, terms - terms[0], np.append(0.0, np.cumsum(found.future_payments)))
    return np.diff(so_far, prepend=0.0)
