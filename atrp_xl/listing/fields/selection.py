"""What each column holds, which are chosen for each field so far, and the doubts raised."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cache, cached_property
from typing import Any

import numpy as np
import pandas as pd

from atrp_xl.basis.parameters import Parameters
from atrp_xl.errors import Question
from atrp_xl.listing.fields.column import Findings, GridColumn
from atrp_xl.listing.fields.dates import day_or_month, is_date
from atrp_xl.listing.fields.layout import Addend, Headings, named
from atrp_xl.listing.fields.numerals import LARGEST, maybe_numeral
from atrp_xl.listing.fields.status import state_of
from atrp_xl.listing.fields.synonyms import usual_field
from atrp_xl.listing.fields.wording import date_field, money_heading, words
from atrp_xl.listing.formats.cells import CellArray, as_text, distinct, filled, is_null, quoted
from atrp_xl.listing.formats.grid import Grid
from atrp_xl.notices import Notice, note
from atrp_xl.numerics.arrays import Dates, Flags, Floats, Integers
from atrp_xl.phrases import listed

_MOST_HEADINGS_SHOWN = 30

_SAMPLED_ROWS = 600
_MOST = 0.8
_SERIALS = (25_000, 60_000)  # 1968 to 2064
_LEAST_PACKED_DATE = 190_001  # yyyymm


class Contents:
    """What one column holds, judged from a sample of its cells."""

    def __init__(self, heading: str, cells: CellArray, date1904: bool) -> None:
        self.heading, self.cells, self.date1904 = heading, cells.tolist(), date1904

    @cached_property
    def held(self) -> Flags:
        return np.array([not is_null(cell) for cell in self.cells], bool)

    @cached_property
    def numbers(self) -> Floats:
        read = list(map(maybe_numeral, self.cells))
        marks = [each.mark for each in read if each]
        mark = "comma" if marks.count("comma") > marks.count("point") else "point"
        numbers = np.array([getattr(each, mark) if each else np.nan for each in read], float)
        return np.where(np.abs(numbers) < LARGEST, numbers, np.nan)

    @cached_property
    def amounts(self) -> Floats:
        return np.nan_to_num(self.numbers)

    @cached_property
    def days(self) -> Dates:
        """The cells as dates, day-first or month-first, whichever reads more of them."""
        read = [day_or_month(cell, self.date1904) if is_date(cell) else None for cell in self.cells]
        orders = [each.order for each in read if each]
        order = "mdy" if orders.count("mdy") > orders.count("dmy") else "dmy"
        return np.array([each and getattr(each, order) for each in read], "datetime64[D]")

    @cached_property
    def states(self) -> CellArray:
        return np.array([state_of(cell, self.heading) for cell in self.cells], object)

    def _different(self, chosen: Flags) -> set[str]:
        return {as_text(self.cells[at]) for at in np.flatnonzero(chosen)}

    @cached_property
    def holds_dates(self) -> bool:
        dates, numbers = ~np.isnat(self.days), self.numbers
        if money_heading(self.heading) and date_field(self.heading) != "occurrence_date":
            dates &= np.isnan(numbers)
        # Any small number is some day's serial, so a number must look like a claim's date.
        is_serial = (numbers > _SERIALS[0]) & (numbers < _SERIALS[1])
        is_named = "date" in words(self.heading) or date_field(self.heading)
        could_be = (is_serial | (numbers >= _LEAST_PACKED_DATE)) & (
            bool(is_named) | ((numbers % 1 == 0) & ("number" not in words(self.heading)))
        )
        dates &= np.isnan(numbers) | could_be
        # One cell, however often it comes, may stand for no date.
        others = self._different(self.held & ~dates)
        return bool(dates.any() and (len(others) <= 1 or dates.sum() >= _MOST * self.held.sum()))

    @cached_property
    def holds_numbers(self) -> bool:
        is_number = ~np.isnan(self.numbers)
        others = self._different(self.held & ~is_number)
        return bool(is_number.any() and len(others) <= is_number.sum()) and not self.holds_dates

    @cached_property
    def holds_money(self) -> bool:
        if not self.holds_numbers or not self.amounts.any():
            return False
        if money_heading(self.heading):
            return True
        if words(self.heading) & {"number", "tally", "date"}:
            return False
        sizes = np.abs(self.numbers[~np.isnan(self.numbers)])
        return bool(
            sizes.max() >= 100 and ((sizes % 1).any() or sizes.max() > 3 * np.median(sizes))
        )

    @cached_property
    def holds_statuses(self) -> bool:
        said = self.states[self.held].tolist()
        return "open" in said and "closed" in said and said.count("?") <= (1 - _MOST) * len(said)

    def follows(self, earlier: "Contents") -> bool:
        both = ~np.isnat(self.days) & ~np.isnat(earlier.days)
        return bool((self.days >= earlier.days).sum() >= 0.9 * both.sum())


class Selection:
    def __init__(
        self, grid: Grid, headings: Headings, parameters: Parameters, is_one_of_many: bool
    ) -> None:
        self.is_one_of_many = is_one_of_many
        self.grid, self.headings = grid, headings
        self.parameters, self.findings = parameters, Findings()
        self.texts = headings.texts
        self.contents = _sample(grid, headings.row, headings.texts)
        self.addends: dict[str, list[Addend]] = {}
        # Not read, and no loss: a total of columns that are, or one that a message has named.
        self.explained: set[int] = set()
        self.guessed: set[str] = set()
        self.void_columns: list[int] = []
        self.distinct = cache(self._distinct)

    @cached_property
    def _claim_rows(self) -> Integers:
        """The rows with a report date or, failing that column, a claim number."""
        first, places = self.headings.row + 1, self.places
        anchor = places.get("report_date", places.get("claim_id", 0))
        return first + np.flatnonzero(filled(self.grid.cells[first:, anchor]))

    def _distinct(self, at: int) -> tuple[list[Any], Integers]:
        """A whole column's different cells, and which of them each row has."""
        return distinct(self.grid.cells[self._claim_rows, at])

    def combinations(self, *columns: int) -> int:
        """How many different rows these columns make."""
        codes = np.zeros(1, np.int64)
        for cells, own in map(self.distinct, columns):
            codes = codes * len(cells) + own
        return len(pd.unique(codes))

    def column(self, at: int, rows: Integers) -> GridColumn:
        return GridColumn(self.grid, at, self.texts[at], rows)

    def headed(self, field: str) -> list[int]:
        """The unread columns that have one of a wanted field's usual headings."""
        found = self.headings.candidates.get(field, []) if self.is_wanted(field) else []
        return [at for at in found if at in self.unread and usual_field(self.texts[at])]

    @property
    def places(self) -> dict[str, int]:
        """Each field's first column."""
        return {field: addends[0].column for field, addends in self.addends.items()}

    @property
    def unread(self) -> list[int]:
        taken = self.explained | {at for addends in self.addends.values() for at, _ in addends}
        return [at for at in range(len(self.texts)) if at not in taken]

    @property
    def unread_dates(self) -> list[int]:
        return [at for at in self.unread if self.contents[at].holds_dates]

    @property
    def understood(self) -> dict[str, str]:
        return {
            field: self.setting(addends)
            if len(addends) > 1
            else self.texts[addends[0].column] or f"column {self.grid.letter(addends[0].column)}"
            for field, addends in self.addends.items()
        }

    def is_given(self, field: str) -> bool:
        return bool(self.parameters.get(f"column.{field}"))

    def is_wanted(self, field: str) -> bool:
        return field not in self.addends and not self.is_given(field)

    def take(self, field: str, columns: Iterable[int], is_guess: bool = False) -> None:
        self.addends[field] = [Addend(at) for at in columns]
        self.guessed |= {field} if is_guess else set()

    def inferences(self) -> Iterator[Notice]:
        """A note for each guess, and for each sum that was not asked for."""
        is_shared_out = "transaction_type" in self.addends  # and the types' note says how
        for field, addends in self.addends.items():
            if len(addends) > 1 and not self.is_given(field):
                setting = self.setting(addends)
                said = f"{field} was read as {setting}. If that is wrong, set column.{field}."
                yield note(f"{field}_summed", said)
            elif field in self.guessed and not (field == "indemnity" and is_shared_out):
                heading = self.quoted([addends[0].column])
                said = f"{heading} was read as {field}. If it is not, set column.{field}."
                yield note(f"{field}_guessed", said)

    def setting(self, addends: Sequence[Addend]) -> str:
        """The setting that reads these columns: by heading, or else by letter."""
        grid, texts = self.grid, self.texts
        signed = (
            f"{'+' if sign > 0 else '-'} "
            + (texts[at] if named(grid, texts, texts[at]) == [at] else grid.letter(at))
            for at, sign in addends
        )
        return " ".join(signed).removeprefix("+ ")

    def choices(self, columns: Iterable[int]) -> list[str]:
        return [self.setting([Addend(at)]) for at in columns]

    def quoted(self, columns: Iterable[int]) -> str:
        names = (
            quoted(self.texts[at]) if self.texts[at] else f"column {self.grid.letter(at)}"
            for at in columns
        )
        return listed(list(names), _MOST_HEADINGS_SHOWN)

    def refuse(self, text: str) -> None:
        self.findings.doubt(f"{self.grid.place(self.headings.row)}: {text}")

    def ask(self, field: str, text: str, choices: Sequence[str]) -> None:
        if not choices:
            self.refuse(text)
            return
        text = f"{self.grid.place(self.headings.row)}: {text}"
        self.findings.asked.append(Question(text, f"column.{field}", tuple(choices)))

    def take_one(self, field: str, columns: Sequence[int], is_guess: bool = False) -> None:
        """Take the first column for a field. If there are several, also ask which is meant."""
        if columns:
            self.take(field, columns[:1], is_guess and len(columns) == 1)
        if len(columns) > 1:
            self.ask_which(field, columns, self.choices(columns))

    def ask_which(self, field: str, columns: Sequence[int], choices: Sequence[str]) -> None:
        each = [f"{quoted(self.texts[at])} (column {self.grid.letter(at)})" for at in columns]
        self.explained |= set(columns)
        text = (
            f"{listed(each)} could each be {field}. Set column.{field} to one's heading or letter."
        )
        self.ask(field, text, choices)


def _sample(grid: Grid, heading_row: int, headings: list[str]) -> list[Contents]:
    rows = np.arange(heading_row + 1, len(grid.cells))
    if len(rows) > _SAMPLED_ROWS:
        # A formula over whole columns brings a long blank tail.
        end = len(rows)
        while end > _SAMPLED_ROWS and all(
            map(is_null, grid.cells[rows[end // 2 : end : end // 100]].flat)
        ):
            end //= 2
        # Not at even steps, which could keep time with a history's evaluations.
        picked = np.random.default_rng(0).choice(end, min(end, _SAMPLED_ROWS), replace=False)
        rows = rows[np.sort(picked)]
    cells = grid.cells[rows]
    is_dated = np.array([any(map(is_date, row)) for row in cells], bool)
    # Rows with no date are notes or totals, unless the table has hardly any dates.
    if is_dated.sum() > len(cells) // 100 * 10:
        cells = cells[is_dated]
    return [Contents(text, cells[:, at], grid.date1904) for at, text in enumerate(headings)]
