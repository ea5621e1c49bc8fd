"""Dates as calendar years, actual/actual, and the periods of a triangle."""

import math
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from atrp_xl.numerics.arrays import Dates, Floats, Integers

# The paper's trends and delay factor count a year as 365 days.
DAYS_A_YEAR = 365.0
MONTHS_A_PERIOD = {"year": 12, "quarter": 3, "month": 1}
YEAR_ZERO = 1971  # in which the year numbered 0 ends
ONE_DAY = np.timedelta64(1, "D")


def starts_of(days: Dates) -> Floats:
    """The start of each day in years, so that 1 January starts on a whole number."""
    year = days.astype("datetime64[Y]")
    first = year.astype("datetime64[D]")
    length = (year + np.timedelta64(1, "Y")).astype("datetime64[D]") - first
    return 1970 + year.astype(np.int64) + (days - first) / length


def ends_of(days: Dates) -> Floats:
    return starts_of(days + ONE_DAY)


def start_of(day: date) -> float:
    return float(starts_of(np.array([day], "datetime64[D]"))[0])


def end_of(day: date) -> float:
    return start_of(day + timedelta(days=1))


def day_starting(time: float) -> date:
    """The day whose start is nearest to a time."""
    first = date(math.floor(time), 1, 1)
    length = (date(first.year + 1, 1, 1) - first).days
    return first + timedelta(days=round((time - first.year) * length))


def year_before(valuation: date) -> date:
    """The first day of the year that ends on the valuation date."""
    after = valuation + timedelta(days=1)
    return after.replace(year=after.year - 1, day=min(after.day, 28 if after.month == 2 else 31))


def a_year_earlier(day: date) -> date:
    return year_before(day) - timedelta(days=1)


def month_numbers(days: Dates) -> Integers:
    return days.astype("datetime64[M]").astype(np.int64)


def first_days(months: Integers) -> Dates:
    return months.astype("datetime64[M]").astype("datetime64[D]")


@dataclass(frozen=True, kw_only=True)
class Periods:
    """Years, quarters or months, numbered consecutively along the calendar."""

    grain: str
    year_end_month: int

    @property
    def months(self) -> int:
        return MONTHS_A_PERIOD[self.grain]

    def numbers(self, days: Dates) -> Integers:
        return (month_numbers(days) - self.year_end_month) // self.months

    def number(self, day: date) -> int:
        return int(self.numbers(np.array([day], "datetime64[D]"))[0])

    def first_days(self, numbers: Integers) -> Dates:
        return first_days(np.asarray(numbers) * self.months + self.year_end_month)

    def first_day(self, number: int) -> date:
        return self.first_days(np.array([number]))[0].item()

    def starts(self, numbers: Integers) -> Floats:
        return starts_of(self.first_days(numbers))

    def covering(self, start: float, end: float) -> Integers:
        """The numbers of the periods that overlap the time from start to end."""
        near = np.arange(self.number(day_starting(start)) - 1, self.number(day_starting(end)) + 2)
        slack = 1e-9
        return near[(self.starts(near + 1) > start + slack) & (self.starts(near) < end - slack)]

    def label(self, number: int) -> str:
        first = self.first_day(number)
        last = self.first_day(number + 1) - timedelta(days=1)
        if self.grain == "month":
            return f"{first:%Y-%m}"
        if self.grain == "year":
            return str(last.year) if last.month == 12 else f"{first.year}/{last.year % 100:02}"
        if last.month % 3 == 0:
            return f"{last.year}Q{last.month // 3}"
        return f"{first:%Y-%m}/{last:%m}"

    def labels(self, numbers: Integers) -> list[str]:
        return [self.label(int(number)) for number in numbers]
