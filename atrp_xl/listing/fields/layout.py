"""Where a listing's headings are, which fields they name, and which columns a setting names."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

from atrp_xl.basis.catalogue import AMOUNTS, FIELDS
from atrp_xl.basis.parameters import Parameters
from atrp_xl.listing.fields.dates import is_date
from atrp_xl.listing.fields.synonyms import OWN_AMOUNTS, is_plain, key, usual_field
from atrp_xl.listing.fields.wording import date_field, money_heading, words
from atrp_xl.listing.formats.cells import as_text, is_empty, tidy
from atrp_xl.listing.formats.grid import ROWS_SEARCHED, Grid

DATES = ("occurrence_date", "report_date", "settlement_date")
TIMINGS = ("evaluation_date", "transaction_date")
BALANCES = ("case_reserve", "incurred", "case_reserve_change")
MONEY = (*AMOUNTS, *BALANCES, *OWN_AMOUNTS, "amount", "recoveries")
ON_REQUEST = ("segment", *OWN_AMOUNTS)

_MOST_DATED_TITLES = 20


@dataclass(frozen=True)
class Headings:
    row: int
    texts: list[str]
    candidates: dict[str, list[int]]  # field -> the columns that could hold it

    @property
    def is_listing(self) -> bool:
        return "report_date" in self.candidates

    @property
    def is_detail(self) -> bool:
        """Whether it could give amounts to the claims of another sheet."""
        return "claim_id" in self.candidates and not self.candidates.keys().isdisjoint(MONEY)

    def heads_claims(self, grid: Grid) -> bool:
        """Whether report dates stand below, as they do not under a cover sheet's "Report date"."""
        if not self.is_listing:
            return False
        below = grid.cells[self.row + 1 :, self.candidates["report_date"][0]][:ROWS_SEARCHED]
        return sum(map(is_date, below)) > (len(self.candidates) == 1)


def find_headings(grid: Grid, parameters: Parameters) -> Headings | None:
    """The row near the top that names the most fields."""
    best, best_score = None, (False, 0, 0)
    for headings, has_dates in _possible_headings(grid, parameters):
        # A column chosen by its letter is no sign of a heading.
        fields = sum(
            parameters.get(f"column.{field}") != grid.letter(at)
            or key(headings.texts[at]) == key(grid.letter(at))
            for field, (at, *_) in headings.candidates.items()
        )
        # A title such as "Report date: | 31/12/2024" names a field too, but holds a date.
        is_title = has_dates and fields < 3
        worded = 0 if fields or has_dates else sum(text[:1].isalpha() for text in headings.texts)
        score = (headings.is_listing and not is_title, 0 if is_title else fields, worded)
        if best is None or score > best_score:
            best, best_score = headings, score
    return best


def _possible_headings(grid: Grid, parameters: Parameters) -> Iterator[tuple[Headings, bool]]:
    above: list[str] = []
    dated_rows = 0
    for index, row in islice(grid.rows(), ROWS_SEARCHED):
        texts = [tidy(as_text(cell)) if cell else "" for cell in row]
        has_dates = any(is_date(text) for text in texts if text)
        dated_rows += has_dates
        if dated_rows > _MOST_DATED_TITLES:
            return
        above = [] if has_dates else above
        grouped = _under_groups(above, texts) if above else texts
        yield Headings(index, grouped, _candidates(grid, index, grouped, parameters)), has_dates
        if above:
            joined = [
                f"{upper} {lower}".strip() if own == lower else own
                for upper, lower, own in zip(above, texts, grouped, strict=True)
            ]
            yield Headings(index, joined, _candidates(grid, index, joined, parameters)), False
        above = [] if has_dates else texts


def _under_groups(above: list[str], texts: list[str]) -> list[str]:
    """Amounts' headings with the word that spans them, as Incurred does Indemnity and Expense."""
    runs: list[list[int]] = [[]]
    for at, text in enumerate(texts):
        is_money = money_heading(text) or words(text) == {"other"}
        if not is_money or text in (texts[each] for each in runs[-1]):
            runs.append([])
        if is_money:
            runs[-1].append(at)
    grouped = list(texts)
    for run in filter(None, runs):
        labels = [above[at] for at in run if above[at]]
        # Where like groups repeat, the word may stand over the middle of its own.
        is_repeated = texts.count(texts[run[0]]) > 1
        label = labels[0] if len(labels) == 1 and is_repeated else ""
        for at in run:
            label = above[at] or label
            upper, lower = money_heading(label), money_heading(texts[at])
            if not upper or not (upper.is_understood or at > 0):
                continue
            adds_measure = upper.measure and not (lower and lower.measure)
            if adds_measure or (upper.parts and lower and not lower.parts):
                is_own = above[at] or not (upper.measure and upper.parts)
                grouped[at] = f"{label} {texts[at]}" if is_own else texts[at]
    return grouped


def _candidates(
    grid: Grid, row: int, texts: list[str], parameters: Parameters
) -> dict[str, list[int]]:
    chosen = {
        field: named(grid, texts, wanted) or [at for at, _ in addends_of(grid, texts, wanted)]
        for field in FIELDS
        if (wanted := parameters.get(f"column.{field}"))
    }
    taken = {column for field in chosen.keys() - {"segment"} for column in chosen[field]}
    free = [column for column, text in enumerate(texts) if text and column not in taken]
    usual = [(column, found) for column in free if (found := usual_field(texts[column]))]
    for field in FIELDS:
        own = [column for column, found in usual if found == field]
        chosen.setdefault(field, [at for at in own if is_plain(texts[at], field)] or own)
    for column in free:
        if not (worded := _worded_field(texts[column])) or chosen[worded]:
            continue
        is_free = not parameters.get(f"column.{worded}")
        if is_free and (worded in MONEY or _has_dates_below(grid, row, column)):
            chosen[worded] = [column]
    return {field: chosen[field] for field in FIELDS if chosen[field]}


def _worded_field(text: str) -> str | None:
    if usual_field(text):
        return None
    if (money := money_heading(text)) and money.is_understood:
        paid = "expense" if money.is_expense else "indemnity"
        return {"reserve": "case_reserve", "incurred": "incurred"}.get(money.measure, paid)
    return date_field(text)


def _has_dates_below(grid: Grid, row: int, column: int) -> bool:
    below = [cell for cell in grid.cells[row + 1 :, column][:ROWS_SEARCHED] if not is_empty(cell)]
    return 2 * sum(map(is_date, below)) > len(below)


def is_blank(grid: Grid) -> bool:
    """Whether a grid holds nothing, or only a listing's headings."""
    rows = [row for _, row in islice(grid.rows(), 2)]
    return not rows or (len(rows) == 1 and any(usual_field(key(cell)) for cell in rows[0]))


class Addend(NamedTuple):
    column: int
    sign: int = 1


def named(grid: Grid, texts: Sequence[str], wanted: str) -> list[int]:
    """The columns with this heading or letter."""
    columns, wanted = range(len(texts)), tidy(wanted)
    if wanted.lower() in ("none", ""):
        return []
    return (
        [each for each in columns if texts[each].casefold() == wanted.casefold()]
        or [each for each in columns if key(wanted) and key(texts[each]) == key(wanted)]
        or [each for each in columns if len(wanted) <= 3 and grid.letter(each) == wanted]
    )


def addends_of(grid: Grid, texts: Sequence[str], wanted: str) -> list[Addend]:
    """The columns of a sum, or none unless each is found once. A heading may itself hold a sign."""
    pieces = ["+", *re.split(r"(\+|\s-\s)", wanted)]
    addends: list[Addend] = []
    while pieces:
        for end in range(len(pieces), 0, -2):
            if len(found := named(grid, texts, "".join(pieces[1:end]))) == 1:
                addends.append(Addend(found[0], 1 if pieces[0] == "+" else -1))
                pieces = pieces[end:]
                break
        else:
            return []
    return addends if len({each.column for each in addends}) == len(addends) else []
