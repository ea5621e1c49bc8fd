"""A cumulative triangle, as actuaries lay one out or as a long table with a row for each cell."""

import re
from datetime import date
from itertools import filterfalse, permutations
from typing import NamedTuple

import numpy as np
import pandas as pd

from atrp_xl.errors import InputError
from atrp_xl.listing.fields.amount_columns import read_amounts
from atrp_xl.listing.fields.column import Findings, GridColumn
from atrp_xl.listing.fields.dates import day_or_month, is_date
from atrp_xl.listing.fields.numerals import LARGEST, maybe_numeral
from atrp_xl.listing.fields.synonyms import key
from atrp_xl.listing.formats.cells import CellArray, as_text, distinct, is_empty, is_error
from atrp_xl.listing.formats.grid import Grid
from atrp_xl.numerics.arrays import Floats, Integers

_MOST_PERIODS = 1_200
_MOST_PROBLEMS = 25
_LATEST_FIRST_AGE = 24
_EARLIEST_DAY = "1920-01-01"
_TOTALS = {key(each) for each in ("Total", "Totals", "Grand total", "Sum", "All")}
_PERIOD = re.compile(r"(19|20)\d\d(\.?[1-4]|0[1-9]|1[0-2])?")  # 2024, 20241 or 202403
_DAYS_IN_PERIODS = (range(28, 32), range(89, 93), (365, 366))

_MOST_LONG_COLUMNS = 20
_ORIGIN = re.compile(r"origin|accident|occurr|underwrit|policy|cohort|^(ay|uy|uw)")
_DEVELOPMENT = re.compile(r"dev|lag|^age|delay|matur|valuat|calendar|^as(of|at)")
_YEAR = r"(?P<year>(19|20)\d\d)"
# Each way to name a period, with the months in its part of a year.
_CALENDARS = (
    (re.compile(rf"\D*{_YEAR}"), 12),
    (re.compile(rf"\D*{_YEAR}\W?q?(?P<part>[1-4])"), 3),
    (re.compile(rf"q(?P<part>[1-4])\W*{_YEAR}"), 3),
    (re.compile(rf"{_YEAR}\W?m?(?P<part>0?[1-9]|1[0-2])"), 1),
    (re.compile(rf"\D*{_YEAR}[-/](19|20)?\d\d"), 12),
)
_COUNT = re.compile(r"[a-z_ ]*(\d{1,3})[a-z ]*")  # 12, 12m or Lag 1
_SLOPES = (1, 4, 12, 2, 3, 6, 1 / 4, 1 / 3, 1 / 12)  # development periods between origins


class Triangle(NamedTuple):
    origins: list[str]
    values: Floats  # origins × development periods, NaN where blank


def read_triangle(table: Grid | pd.DataFrame) -> Triangle:
    """Read a wide or long triangle. A wide grid's headings and origins are optional."""
    if long := _read_long(table):
        return long
    grid = table if isinstance(table, Grid) else _labelled(table)
    rows, columns = _extent(grid)
    if len(rows) > _MOST_PERIODS:
        raise InputError(f"{grid.place()} has more than {_MOST_PERIODS:,} rows, the limit.")
    has_corner = False
    if rows and _are_headings(grid.cells[np.ix_(rows, columns)]):
        has_corner = not re.search(r"\d", as_text(grid.cells[rows.pop(0), columns[0]]))
    origins = [str(number) for number in range(1, len(rows) + 1)]
    if rows and (has_corner or _are_origins(grid.cells[rows, columns[0]])):
        origins = [as_text(cell) for cell in grid.cells[rows, columns.pop(0)]]
    if len(rows) < 2 or len(columns) < 2:
        raise InputError(f"{grid.place()} needs at least two origins and two development periods.")

    findings = Findings()
    cells = [GridColumn(grid, at, "", np.array(rows)) for at in columns]
    values = np.column_stack(list(read_amounts(cells, "auto", findings).values()))
    known = ~np.isnan(values)
    if not findings.faults:
        later = np.logical_or.accumulate(known[:, ::-1], axis=1)[:, ::-1]
        gaps = np.logical_or.accumulate(known, axis=1) & later & ~known
        for column, where in zip(cells, gaps.T, strict=True):
            findings.fault(column, where, "is inside the triangle. Enter the amount")
        findings.fault(
            cells[0], ~later[:, 0], "begins an origin with no amount. Enter 0 if nothing was paid"
        )
    _refuse(findings)
    return Triangle(origins, values[:, known.any(axis=0)])


def _extent(grid: Grid) -> tuple[list[int], list[int]]:
    """The rows and columns in use, without titles and totals."""
    rows = [at for at, row in grid.rows() if key(next(filterfalse(is_empty, row))) not in _TOTALS]
    while rows and _is_title(grid.cells[rows[0]]):
        rows.pop(0)
    columns = [at for at, cells in enumerate(grid.cells[rows].T) if not all(map(is_empty, cells))]
    return rows, columns


def _refuse(findings: Findings) -> None:
    problems = [each.message(at) for each in findings.faults for at in each.positions.tolist()]
    if findings.doubts or problems:
        raise InputError(*(each.text for each in findings.doubts), *problems[:_MOST_PROBLEMS])


def _labelled(frame: pd.DataFrame) -> Grid:
    """A frame as a grid, its index as the origins, under headings that are clearly no amounts."""
    cells = Grid.of_frame(frame.reset_index(drop=True)).cells[1:]
    if cells.size and frame.index.equals(pd.RangeIndex(len(frame))):
        years = _numbers(cells[:, 0])
        if years is not None and set(np.diff(years)) == {1} and _PERIOD.fullmatch(f"{years[0]:g}"):
            raise InputError("The triangle's first column holds origins. They go in its index.")
    rows = ([str(origin), *row] for origin, row in zip(frame.index, cells, strict=True))
    return Grid.of([["Origin", *["Amount"] * frame.shape[1]], *rows], "The triangle")


def _is_title(row: CellArray) -> bool:
    held = [cell for cell in row if not is_empty(cell)]
    return len(held) == 1 and not maybe_numeral(held[0])


def _numbers(cells: CellArray) -> Floats | None:
    """The cells' numbers, or None where most of them are words or dates."""
    held = [cell for cell in cells if not is_empty(cell) and not is_error(cell)]
    numbers = [found.point for cell in held if (found := maybe_numeral(cell))]
    return np.clip(numbers, -LARGEST, LARGEST) if 2 * len(numbers) >= len(held) else None


def _are_headings(cells: CellArray) -> bool:
    """Whether the first row labels development periods: by words, or as in 12, 24, 36."""
    corner, numbers = as_text(cells[0, 0]), _numbers(cells[0, 1:])
    if numbers is None:
        return True
    if not corner:  # It may instead be an amount that is unknown.
        return _are_origins(cells[1:, 0]) or (_are_ages(numbers) and not is_empty(cells[0, 1]))
    if not re.search(r"\d", corner) and not is_error(cells[0, 0]):
        # An origin may be named without digits, but then the next one is too.
        return len(cells) < 2 or bool(re.search(r"\d", as_text(cells[1, 0])))
    first = maybe_numeral(cells[0, 0])
    if first is None or first.point > _LATEST_FIRST_AGE:
        return False
    return set(np.diff([first.point, *numbers])) in ({1}, {3}, {6}, {12})


def _are_ages(numbers: Floats) -> bool:
    """Whether they count development periods or their months."""
    steps = set(np.diff(numbers))
    if len(numbers) > 2 and steps in ({3}, {6}, {12}):
        return True
    return bool(steps) and numbers[0] <= _LATEST_FIRST_AGE and (steps == {1} or steps <= {3, 6, 12})


def _are_origins(cells: CellArray) -> bool:
    """Whether the first column labels origins: by words, dates, periods or a count from 1."""
    if len(cells) and all(isinstance(cell, date) for cell in cells):
        days = [as_text(cell) for cell in cells]  # Amounts in a date's format are in no order.
        return min(days) >= _EARLIEST_DAY and sorted(days) in (days, days[::-1])
    numbers = _numbers(cells)
    if numbers is None or len(numbers) < 2:
        return numbers is None
    steps = set(np.diff(numbers))
    are_periods = min(steps) > 0 and all(_PERIOD.fullmatch(as_text(cell)) for cell in cells)
    are_serials = numbers[0] > 20_000 and any(steps <= set(days) for days in _DAYS_IN_PERIODS)
    return are_periods or are_serials or (numbers[0] <= 1 and steps == {1})


class _Periods(NamedTuple):
    """A column of a long table that may hold origins or developments."""

    column: GridColumn
    numbers: Floats  # NaN where a cell names no period
    is_calendar: bool  # the numbers are then months from year 0, and otherwise counts


def _read_long(table: Grid | pd.DataFrame) -> Triangle | None:
    """Read a table with a row for each cell. None unless two columns hold repeating periods."""
    if isinstance(table, Grid):
        grid = table
    else:
        frame = table.reset_index(allow_duplicates=True) if table.shape[1] < 3 else table
        grid = Grid.of_frame(frame, "The triangle")
    rows, places = _extent(grid)
    if len(rows) < 3 or not 3 <= len(places) <= _MOST_LONG_COLUMNS:
        return None
    headings = [as_text(cell) for cell in grid.cells[rows[0]]]
    if grid is not table or not any(map(maybe_numeral, grid.cells[rows[0]])):
        rows.pop(0)
    else:
        headings = [""] * len(headings)
    columns = [GridColumn(grid, at, headings[at], np.array(rows)) for at in places]
    pairs = list(permutations(filter(None, map(_periods, columns)), 2))
    scores = [_score(*pair, len(columns)) for pair in pairs]
    if not (best := max(scores, default=())):
        return None
    origin, development = pairs[scores.index(best)]
    others = [each for each in columns if each not in (origin.column, development.column)]
    amounts = [each for each in others if _numbers(each.cells) is not None] or others
    if scores.count(best) > 1 or len(amounts) > 1:
        raise InputError(
            f"{grid.place()} has a row for each origin and development period, but it is not clear "
            "which column is which. Give three, headed origin, development and amount."
        )
    return _pivoted(origin, development, amounts[0])


def _periods(column: GridColumn) -> _Periods | None:
    """A column as periods, in the form that reads and tells apart most cells. None if unfit."""
    cells, codes = distinct(column.cells)
    if not 2 <= len(cells) <= min(len(codes) - 1, 2 * _MOST_PERIODS):
        return None
    texts = [as_text(cell).lower() for cell in cells]
    readings = [[float(x[1]) if x else np.nan for x in map(_COUNT.fullmatch, texts)]]
    for pattern, months in _CALENDARS:
        found = [x and x.groupdict() for x in map(pattern.fullmatch, texts)]
        readings.append([
            12 * int(x["year"]) + months * (int(x.get("part", 1)) - 1) if x else np.nan
            for x in found
        ])  # fmt: skip
    dates = [day_or_month(cell, column.grid.date1904) if is_date(cell) else None for cell in cells]
    for order in ("dmy", "mdy"):
        days = pd.DatetimeIndex([each and getattr(each, order) for each in dates])
        # An amount can pass for a date's serial number, but seldom for a month's first or last.
        is_day = days.is_month_start | days.is_month_end | [not maybe_numeral(x) for x in cells]
        readings.append(list(np.where(is_day, 12 * days.year + days.month - 1, np.nan)))
    every = [np.array(each, float)[codes] for each in readings]
    best = max(every, key=lambda each: (np.isfinite(each).sum(), len(np.unique(each))))
    return _Periods(column, best, best is not every[0]) if np.isfinite(best).mean() > 0.8 else None


def _ages(origin: _Periods, development: _Periods) -> Floats:
    return development.numbers - origin.numbers * development.is_calendar


def _score(origin: _Periods, development: _Periods, width: int) -> tuple[float, ...]:
    """How well two columns serve as origin and development; empty if they cannot."""
    cells = np.column_stack([origin.numbers, _ages(origin, development)])
    cells = cells[np.isfinite(cells).all(axis=1)]
    origins, ages = (np.unique(each) for each in cells.T)
    if not 2 <= min(len(origins), len(ages)) <= len(origins) < len(cells):
        return ()
    named = sum(
        bool(pattern.search(heading := key(each.column.heading))) and heading.isalpha()
        for pattern, each in ((_ORIGIN, origin), (_DEVELOPMENT, development))
    )
    held, step = set(map(tuple, cells.tolist())), np.diff(ages).min()
    different, followed = len(held), sum((start, age + step) in held for start, age in held)
    if origin.is_calendar:
        is_dense = followed >= max(different - len(origins), len(origins)) / 2
        fits = is_dense and max(np.diff(origins).min(), step) <= 12
    else:  # A wide triangle of small counts repeats its numbers too, so more is asked.
        fits = (
            width == 3
            and len(cells) == len(origin.numbers) >= 6
            and different > 0.9 * len(cells)
            and set(np.diff(origins)) == {1}
            and set(np.diff(ages)) == {step}
            and ages[0] <= step
            and set(cells[cells[:, 0] == origins[0], 1]) == set(ages)
            and set(cells[cells[:, 1] == ages[0], 0]) == set(origins)
        )
    if (development.is_calendar and not origin.is_calendar) or not (fits or named == 2):
        return ()
    return (
        named,
        origin.is_calendar,
        np.mean(cells[:, 1] >= 0),
        different,
        -len(origins) * len(ages),
    )


def _ranks(numbers: Floats) -> Integers:
    """Each number's steps above the least, in the longest step that reaches them all."""
    offsets = (numbers - numbers.min()).astype(np.int64)
    return offsets // max(np.gcd.reduce(offsets), 1)


def _pivoted(origin: _Periods, development: _Periods, amount: GridColumn) -> Triangle:
    """A long table's rows as a triangle, oldest origin first. A row with no amount is a blank."""
    findings, ages, column = Findings(), _ages(origin, development), development.column
    amounts = read_amounts([amount], "auto", findings)[amount.index]
    held = ~np.isnan(amounts)
    for each in (origin, development):
        findings.fault(each.column, held & np.isnan(each.numbers), "is not a period")
    findings.fault(column, held & (ages <= -12), "is before its origin")
    held &= ~np.isnan(origin.numbers + ages)
    findings.fault(
        column,
        held & pd.DataFrame([origin.numbers, ages, held]).T.duplicated().to_numpy(),
        "is given twice for its origin. Keep one row, or add them up",
    )
    _refuse(findings)
    if len(set(origin.numbers[held])) < 2 or len(set(ages[held])) < 2:
        raise InputError("The triangle needs at least two origins and two development periods.")

    times, firsts, rows = np.unique(
        _ranks(origin.numbers[held]), return_index=True, return_inverse=True
    )
    places = _ranks(ages[held])
    values = np.full((len(times), places.max() + 2), np.nan)
    values[rows, places] = amounts[held]
    lengths = (~np.isnan(values) * np.arange(1, values.shape[1] + 1)).max(axis=1)
    diagonals = (np.max(lengths + slope * times) - slope * times + 1e-9 for slope in _SLOPES)
    due = min((np.minimum(each // 1, lengths.max()) for each in diagonals), key=np.sum)
    findings.fault(
        column.only(held),
        np.isnan(values[rows, places + 1]) & (places + 1 < due[rows]),
        "is not followed by its origin's next development period. Add that amount",
    )
    _refuse(findings)
    return Triangle([as_text(cell) for cell in origin.column.cells[held][firsts]], values[:, :-1])
