"""Columns of dates. Day-first or month-first is decided from evidence, column by column."""

import re
from collections.abc import Iterator, Mapping
from datetime import date
from functools import partial
from itertools import pairwise

import numpy as np

from atrp_xl.basis.calendar import ONE_DAY
from atrp_xl.listing.fields.column import Distinct, Findings, GridColumn
from atrp_xl.listing.fields.dates import BLANK, CENTURY_TURNS_AT, Dated, OutOfRange, day_or_month
from atrp_xl.listing.formats.cells import Unreadable, is_empty, quoted
from atrp_xl.notices import Notice, note, warning
from atrp_xl.numerics.arrays import Dates, Flags, Floats, Integers
from atrp_xl.phrases import counted, listed

ORDERS = {"dmy": "day-first", "mdy": "month-first"}

# Dates in the other order are slips up to this share, and past it a second source of rows.
_SHARE_OF_SLIPS = 0.02
_FEWEST_TO_TELL = 4
_IN_SEQUENCE = ("occurrence_date", "report_date", "settlement_date")
_AT_MONTH_END = ("evaluation_date", "transaction_date")
_HEADING_HINTS = {"dmy": r"\bd+\W?m+\W?yy", "mdy": r"\bm+\W?d+\W?yy"}

_FEWEST_SHARING = 3
_FEWEST_TO_COMPARE = 10
_END_OF_CENTURY = np.datetime64("2099-12-31")  # no slip, even on one row
# Other placeholders and slips may lie as far out.
_MOST_AS_FAR = 4
_GAP_AFTER, _GAP_BEFORE = np.timedelta64(2 * 365, "D"), np.timedelta64(10 * 365, "D")

_YEAR = 365.25
_FEWEST_LENGTHS = 15
_MOST_STRAYS = 5
# A stray is this many times as far out as the next, and this many days farther.
_TIMES, _DAYS = 2.5, 3 * _YEAR
_DELAYS = (
    ("occurrence_date", "report_date", "reporting"),
    ("report_date", "settlement_date", "settlement"),
)


def read_dates(
    columns: Mapping[str, GridColumn], given_order: str, stated_open: Flags, findings: Findings
) -> dict[str, Dates]:
    read = {
        name: Distinct(column, partial(day_or_month, date1904=column.grid.date1904), BLANK)
        for name, column in columns.items()
    }
    _blank_placeholders(read)
    for each in (each for name, each in read.items() if name not in _AT_MONTH_END):
        for code in each.where(lambda one: one.is_quarter):
            each.meanings[code], each.causes[code] = BLANK, Unreadable("is a quarter, not a date")
    shown = {each: _order_shown(each) for each in read.values()}
    days, given = {}, given_order != "auto"
    for name, each in read.items():
        order = given_order if given else shown[each]
        order = order or _borrowed_order(each, shown, findings)
        if order and not _keeps_to(each, order, given, findings):
            order = None
        _check_half_converted(each, given, findings)
        _check_short_years(each, order, findings)
        _warn_of_blanks(each, name, findings)
        days[name] = each.spread([_day(one, order) for one in each.meanings], "datetime64[D]")
        placeholders = [code for code, why in each.causes.items() if isinstance(why, OutOfRange)]
        each.report(findings, each.flags(placeholders) & stated_open & (name == "settlement_date"))
    _place_months(read, days, findings)
    findings.warnings.extend(_stray_dates(columns, days))
    return days


def _blank_placeholders(read: Mapping[str, Distinct[Dated]]) -> None:
    """Blank the dates that stand for none, before the 31 of 12/31/2099 can suggest an order."""
    every = {
        name: np.array([one.dmy or one.mdy for one in each.meanings], "datetime64[D]")
        for name, each in read.items()
    }
    for name, each in read.items():
        rows = np.bincount(each.codes, minlength=len(each.cells))
        for code in np.flatnonzero(_far_and_shared(name, every[name], rows, every)).tolist():
            each.meanings[code] = BLANK
        strange = {code: why for code, why in each.causes.items() if isinstance(why, OutOfRange)}
        # Many different ones are dates in a form that is not read, which may well repeat.
        few = len(strange) <= _FEWEST_SHARING
        for code, why in strange.items():
            if why.is_placeholder or (few and rows[code] >= _FEWEST_SHARING):
                del each.causes[code]


def _place_months(
    read: Mapping[str, Distinct[Dated]], days: Mapping[str, Dates], findings: Findings
) -> None:
    in_months = {}
    for name, each in read.items():
        if not (codes := each.where(lambda one: one.is_month)):
            continue
        months = in_months[name] = each.flags(codes)
        if name in _AT_MONTH_END:
            following = days[name][months].astype("datetime64[M]") + 1
            days[name][months] = following.astype("datetime64[D]") - 1
        if not np.isnat(days[name][~months]).all():
            said = (
                f"Among the days in {each.column.title} there are months alone, such as "
                f"{quoted(each.cells[codes[0]])} ({each.column.in_rows(months)}). Each was read as "
                f"its {'last' if name in _AT_MONTH_END else 'first'} day."
            )
            findings.warnings.append(note(f"{name}_months_alone", said))
    # March is not before 15 March.
    for earlier, later in pairwise(name for name in _IN_SEQUENCE if name in days):
        if later in in_months:
            within = in_months[later] & (days[earlier].astype("datetime64[M]") == days[later])
            days[later][within] = days[earlier][within]


def _day(meaning: Dated, order: str | None) -> object:
    if order:
        return getattr(meaning, order)
    return None if meaning.is_ambiguous else meaning.dmy or meaning.mdy


def _only(dates: Distinct[Dated], order: str) -> list[int]:
    return dates.where(lambda one: one.order == order)


def _order_shown(dates: Distinct[Dated]) -> str | None:
    votes = {order: dates.count(_only(dates, order)) for order in ORDERS}
    if any(votes.values()):
        return max(votes, key=votes.__getitem__)
    heading = dates.column.heading.lower()
    return next((order for order, hint in _HEADING_HINTS.items() if re.search(hint, heading)), None)


def _borrowed_order(
    dates: Distinct[Dated], shown: Mapping[Distinct[Dated], str | None], findings: Findings
) -> str | None:
    """The order of the other columns that are written in the same way, if they agree."""
    doubtful = dates.where(lambda one: one.is_ambiguous)
    if not doubtful:
        return None
    shapes = {each: {one.shape for one in each.meanings} - {""} for each in shown}
    alike = {order for each, order in shown.items() if order and shapes[dates] <= shapes[each]}
    if len(alike) == 1:
        order = alike.pop()
        said = (
            f"Nothing in {dates.column.title} tells day from month, so it was read "
            f"{ORDERS[order]}, like the other dates. Set date_order to confirm that."
        )
        findings.warnings.append(note("date_order_borrowed", said))
        return order
    said = (
        f"{dates.about(doubtful[0])} {either_way(dates.meanings[doubtful[0]])}, and no date in "
        "the column tells which. Set date_order to dmy or mdy."
    )
    findings.doubt(said, "date_order", *ORDERS)
    return None


def either_way(meaning: Dated) -> str:
    days = (f"{day.day} {day:%B %Y}" for day in (meaning.dmy, meaning.mdy) if day)
    return f"could be {' or '.join(days)}"


def _keeps_to(dates: Distinct[Dated], order: str, given: bool, findings: Findings) -> bool:
    """Whether the column is in this order, but for a few slips."""
    other = "mdy" if order == "dmy" else "dmy"
    against, agreeing = _only(dates, other), dates.count(_only(dates, order))
    why = f"date_order is {order}" if given else f"others in the column are {ORDERS[order]}"
    cause = f"can only be {ORDERS[other]}, but {why}"
    if dates.count(against) > _SHARE_OF_SLIPS * agreeing:
        said = f"{dates.about(against[0])} {cause} ({counted(dates.count(against), 'such date')})."
        if agreeing:
            findings.doubt(f"{said} Write them all in one order.")
        else:
            findings.doubt(f"{said} Change date_order.", "date_order", other, order)
        return False
    dates.causes |= dict.fromkeys(against, Unreadable(cause))
    return True


def _check_half_converted(dates: Distinct[Dated], given: bool, findings: Findings) -> None:
    """Report a column in which Excel swapped the days and months it could, and left the rest."""
    texts = dates.where(lambda one: one.shape)
    real = [
        one.dmy
        for cell, one in zip(dates.cells, dates.meanings, strict=True)
        if one.dmy and not isinstance(cell, str)
    ]
    if not texts or sum(day.day != day.month for day in real) < _FEWEST_TO_TELL:
        return
    if all(day.day <= 12 for day in real) and all(dates.meanings[code].order for code in texts):
        message = (
            f"{dates.about(texts[0])} is text, like every date in the column after the 12th of a "
            "month, while the rest are real dates. Excel has probably swapped their day and month. "
            "Read the original text file instead"
        )
        if given:
            findings.warnings.append(warning("dates_half_converted", f"{message}."))
        else:
            said = f"{message}, or set date_order if the dates are right."
            findings.doubt(said, "date_order", *ORDERS)


def _check_short_years(dates: Distinct[Dated], order: str | None, findings: Findings) -> None:
    short = dates.where(lambda one: one.short_year)
    days = [day for code in short if (day := dates.meanings[code].dmy or dates.meanings[code].mdy)]
    if not days:
        return
    years = {day.year for day in days}
    if dates.meanings[short[0]].is_month:
        if date.today().year < max(years) <= 2031 and len(years) > 15:
            findings.doubt(
                f"{dates.about(short[0])} seems to be a month and a day with no year, as the "
                "column's numbers run like days of the month. Write the years with four digits."
            )
    # Days of the month taken for years run to 2031, and outnumber the years taken for days.
    elif years <= set(range(2001, 2032)) and len(years) > max(len({day.day for day in days}), 15):
        findings.doubt(
            f"{dates.about(short[0])} seems to start with its year, as the column's last two "
            "digits run like days of the month. Write the years with four digits."
        )
    said = (
        f"In {dates.column.title} years have two digits, which are read as "
        f"{1900 + CENTURY_TURNS_AT} to {1999 + CENTURY_TURNS_AT}: "
        f"{quoted(dates.cells[short[0]])} is {_day(dates.meanings[short[0]], order)}."
    )
    findings.warnings.append(note("two_digit_years", said))


def _warn_of_blanks(dates: Distinct[Dated], name: str, findings: Findings) -> None:
    words = [
        code
        for code in dates.where(lambda one: one == BLANK)
        if code not in dates.causes and not is_empty(dates.cells[code])
    ]
    if words:
        said = (
            f"In {dates.column.title}, {listed([quoted(dates.cells[code]) for code in words])} "
            f"was read as no date ({counted(dates.count(words), 'row')}): "
            f"{dates.column.in_rows(dates.flags(words))}."
        )
        said += " A claim with no settlement date is open." * (name == "settlement_date")
        findings.warnings.append(note(f"{name}_read_as_blank", said))


def _far_and_shared(name: str, days: Dates, rows: Integers, every: Mapping[str, Dates]) -> Flags:
    """Which distinct cells stand for no date, being far out and shared by several `rows`."""
    known = np.unique(np.concatenate(list(every.values())))
    known = known[~np.isnat(known)]
    different, which = np.unique(days, return_inverse=True)
    shared = (np.bincount(which, rows)[which] >= _FEWEST_SHARING) & ~np.isnat(days)
    is_uniform = len(different) == 1 and name != "occurrence_date"
    if name == "settlement_date":
        shared |= days == _END_OF_CENTURY
    elif is_uniform or len(known) < _FEWEST_TO_COMPARE:
        return np.zeros(len(days), bool)

    later = len(known) - np.searchsorted(known, days - _GAP_AFTER)
    future = (days > np.datetime64(date.today())) & (later <= min(_MOST_AS_FAR, len(known) - 1))
    earlier = np.searchsorted(known, days + _GAP_BEFORE)
    past = earlier <= min(_MOST_AS_FAR, len(known) // 3)
    if name == "settlement_date" and "report_date" in every:
        past |= days < np.fmin.reduce(every["report_date"], initial=np.datetime64(date.max))
    # One old event can bring many claims, so an old date must also be at the turn of a year.
    at_turn = (days + 2).astype("datetime64[Y]") != (days - 1).astype("datetime64[Y]")
    return shared & (future | (past & at_turn))


def _stray_dates(columns: Mapping[str, GridColumn], days: Mapping[str, Dates]) -> Iterator[Notice]:
    for start, end, kind in _DELAYS:
        if start in days and end in days:
            delays = (days[end] - days[start]) / ONE_DAY
            if (strays := _far_beyond(delays)).any():
                at = int(np.nanargmax(delays))
                yield warning(
                    f"stray_{kind}_delay",
                    f"The {kind} delay in {columns[end].in_rows(strays)} is far beyond all the "
                    f"others: {delays[at] / _YEAR:.1f} years, from {days[start][at]} to "
                    f"{days[end][at]}, where the next is {np.nanmax(delays[~strays]) / _YEAR:.1f}. "
                    "It is used as it stands, and can move the reserve. Check for a mistyped date.",
                )
    for name in ("report_date", "transaction_date"):
        if name in days and len(known := days[name][~np.isnat(days[name])]):
            middle = np.partition(known, len(known) // 2)[len(known) // 2]
            if (strays := _far_beyond(np.abs((days[name] - middle) / ONE_DAY))).any():
                yield warning(
                    f"stray_{name}",
                    f"In {columns[name].title}, {days[name][strays][0]} is far from all the other "
                    f"dates ({columns[name].in_rows(strays)}). It is used as it stands, and can "
                    "move the reserve. Check for a mistyped date.",
                )


def _far_beyond(lengths: Floats) -> Flags:
    """Which lengths lie far beyond the rest. Each counts once, as a history repeats its dates."""
    different = np.flatnonzero(np.bincount(lengths[lengths >= 0].astype(np.int64)))
    top = different[max(len(different) - _MOST_STRAYS, _FEWEST_LENGTHS) - 1 :]
    breaks = np.flatnonzero((top[1:] > _TIMES * top[:-1]) & (np.diff(top) > _DAYS))
    return lengths > (top[breaks[0]] if len(breaks) else np.inf)
