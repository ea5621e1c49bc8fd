"""An evaluation date from a loss run's title, or from the name of its sheet or file."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import date, timedelta

import numpy as np

from atrp_xl.listing.entries import Entries
from atrp_xl.listing.fields.dates import Dated, dated, is_date
from atrp_xl.listing.fields.selection import Selection
from atrp_xl.listing.formats.cells import Unreadable, as_text, is_empty, quoted, tidy
from atrp_xl.notices import note, warning
from atrp_xl.numerics.arrays import Dates
from atrp_xl.phrases import listed

_LONGEST_SILENCE = timedelta(days=400)
_YEAR = r"(?P<year>(?:19|20)\d\d)"
_DAYS = (r"\d{8}", r"\d{1,4}[-. ]\d\d?[-. ]\d{1,4}", r"\d\d?[-. ]?[a-z]{3,9}[-. ]?\d{2,4}",
         r"[a-z]{3,9}[-. ]\d\d?,?[-. ]\d{4}")  # fmt: skip
_MONTHS = (rf"{_YEAR}[- ]?q(?P<quarter>[1-4])", rf"q(?P<quarter>[1-4])[- ]?{_YEAR}",
           rf"(?P<quarter>[1-4])q[- ]?{_YEAR}", rf"{_YEAR}[-. ]?(?P<month>\d\d)",
           rf"(?P<month>\d\d?|[a-z]{{3,9}})[-. ]?{_YEAR}", _YEAR)  # fmt: skip

_LEAD = re.compile(
    r"(?P<printed>\b(?<!loss )(run|print(ed)?|generated|created|prepared|exported)( date)?\W+)?"
    r"\b((?P<valued>e?valu(ed|ated|ation))( date)?(\W+(as.?(of|at)|at|on|through|thru))?"
    r"|as.?(of|at)( date)?)\b[\s:=-]*",
    re.IGNORECASE,
)
_MOST_WORDS_OF_DATE = 4


def _month_end(year: int, month: int) -> date:
    return date(year + month // 12, month % 12 + 1, 1) - timedelta(days=1)


def days_in_name(name: str) -> list[date]:
    """Each day that a name could stand for, in its most exact form. A period means its end."""
    text = name.lower().replace("_", "-")
    for pattern in (*_DAYS, *_MONTHS):
        days: set[date | None] = set()
        for found in re.finditer(rf"(?<!\d){pattern}(?!\d)", text):
            with suppress(Unreadable):
                if not (parts := found.groupdict()):
                    days |= set(dated(found[0])[:2])
                    continue
                month = parts.get("month") or 3 * int(parts.get("quarter", 4))
                first = dated(f"{parts['year']}-{month}-01").dmy
                days.add(first and _month_end(first.year, first.month))
        if any(days):
            return sorted(day for day in days if day)
    return []


def dated_by_name(entries: Entries, names: list[str], month_ends_only: bool) -> Entries:
    """Date undated entries by the first day in `names` that the claims' own dates lead up to."""
    if not np.isnat(entries.evaluation_date).all():
        return entries
    for name in names:
        for day in days_in_name(name):
            fits = day - _LONGEST_SILENCE < entries.last_date and entries.only_strays_past(day)
            if fits and not (month_ends_only and day != _month_end(day.year, day.month)):
                said = f"The evaluation date is taken from the name {quoted(name)}, as {day}."
                days = np.full(len(entries), day, "datetime64[D]")
                return replace(entries, evaluation_date=days).warned(note("date_from_name", said))
    return entries


def title_date(selection: Selection, report_dates: Dates) -> date | None:
    """The title's evaluation date, if it gives just one and no claim was reported after it."""
    stated = list(_stated(selection))
    meanings = [one for one, is_valued in stated if is_valued] or [one for one, _ in stated]
    order = selection.parameters.get("date_order", "auto")
    if order == "auto" and "report_date" in selection.addends:
        cells = selection.contents[selection.places["report_date"]].cells
        shown = {dated(cell).order for cell in cells if is_date(cell)} - {None}
        order = shown.pop() if len(shown) == 1 else "auto"
    days: set[date] = set()
    for one in meanings:
        own = [getattr(one, order, None)] if one.is_ambiguous and order != "auto" else one[:2]
        days |= {day for day in own if day}
    if not days:
        return None
    warnings, day = selection.findings.warnings, min(days)
    if len(days) > 1:
        said = (
            f"The title's evaluation date could be {listed(sorted(days))}, so none was taken. "
            "Set date_order or valuation_date."
        )
        warnings.append(warning("title_date_ambiguous", said))
    elif (report_dates > np.datetime64(day)).any():
        said = f"The title's date, {day}, was not used: claims were reported after it."
        warnings.append(note("title_date_unused", said))
    else:
        said = f"The evaluation date, {day}, was taken from the title."
        warnings.append(note("date_from_title", said))
        return day
    return None


def _stated(selection: Selection) -> Iterator[tuple[Dated, bool]]:
    """Each date after "valued" or "as of", and whether it was the former."""
    grid = selection.grid
    for index, row in grid.rows():
        if index >= selection.headings.row:
            return
        line = " ".join(tidy(as_text(cell)) for cell in row if not is_empty(cell))
        for lead in _LEAD.finditer(line):
            after = line[lead.end() :].split()
            for count in range(_MOST_WORDS_OF_DATE, 0, -1):
                text = " ".join(after[:count]).strip(".,;()[]")
                is_year = text.isdigit() and len(text) < 5
                if is_date(text) and not is_year and (lead["valued"] or not lead["printed"]):
                    yield dated(text, grid.date1904), bool(lead["valued"])
                    break
