"""Columns of amounts. The decimal mark is decided from evidence, and never assumed."""

import math
import re
from collections.abc import Collection, Iterable, Iterator
from typing import Any

import numpy as np

from atrp_xl.listing.fields.column import Distinct, Findings, GridColumn
from atrp_xl.listing.fields.layout import MONEY
from atrp_xl.listing.fields.limits import limit, per_claim
from atrp_xl.listing.fields.numerals import LARGEST, Numeral, maybe_numeral, numeral
from atrp_xl.listing.fields.selection import Selection
from atrp_xl.listing.formats.cells import Unreadable
from atrp_xl.notices import Notice, note, warning
from atrp_xl.numerics.arrays import Floats, Integers
from atrp_xl.phrases import counted

_SHARE_OF_SLIPS = 0.02
# Plain numbers that a decimal comma could not explain, or would not change.
_PLAIN = re.compile(r"-?[0-9]++(?:\.(?:[0-9]{4,}+|[0-9][0-9]?+))?+")
_PLAIN_LINES = re.compile(rf"(?:(?:{_PLAIN.pattern})?+\n)*+")
_CELLS_AT_ONCE = 2_000


class _Amounts:
    """A column's plain numbers, read at once, and its other cells, read one by one."""

    def __init__(self, column: GridColumn, mark: str, is_limit: bool = False) -> None:
        self.column, self.is_limit = column, is_limit
        cells = column.cells
        self.numbers, self.points = np.full(len(cells), np.nan), 0
        for start in range(0, len(cells), _CELLS_AT_ONCE):
            part = slice(start, start + _CELLS_AT_ONCE)
            self.numbers[part] = self._plain_numbers(cells[part].tolist(), mark)
        self.rest = np.isnan(self.numbers)
        read = limit if is_limit else numeral
        self.others = Distinct(column.only(self.rest), read, numeral(None))
        self.votes = {mark: self.others.count(self.only(mark)) for mark in ("point", "comma")}
        self.votes["point"] += self.points
        self.doubtful = self.others.where(lambda one: one.is_ambiguous)

    def _plain_numbers(self, cells: list[Any], mark: str) -> list[float]:
        texts = cells if set(map(type, cells)) == {str} else [x for x in cells if type(x) is str]
        lines = "\n".join(texts) + "\n"
        if mark == "comma" or lines.count("\n") != len(texts) or not _PLAIN_LINES.fullmatch(lines):
            texts = [] if mark == "comma" else list(filter(_PLAIN.fullmatch, texts))
            lines = "".join(texts)
        self.points += lines.count(".")
        if len(texts) == len(cells):
            return list(map(float, [text or "nan" for text in texts] if "" in texts else texts))
        plain = set(texts) - {""}
        return [float(x) if type(x) is float or (x in plain) else math.nan for x in cells]

    def only(self, mark: str) -> list[int]:
        return self.others.where(lambda one: one.mark == mark)

    def mark_shown(self) -> str | None:
        if any(self.votes.values()):
            return max(self.votes, key=self.votes.__getitem__)
        texts = [self.others.cells[code] for code in self.doubtful]
        separators = {mark for text in texts for mark in ".," if mark in text}
        if len(separators) == 1 and self._separates_thousands(texts):
            return "point" if separators == {","} else "comma"
        return None

    def _separates_thousands(self, doubtful: list[str]) -> bool:
        currencies = {self.others.meanings[code].currency for code in self.doubtful}
        if currencies.isdisjoint(("", "KWD", "BHD")):  # The others have two decimals at most.
            return True
        # Decimals are either fixed, and 850 would be 850.000, or not, and 1.250 would be 1.25.
        written = (maybe_numeral(cell) for cell in self.column.cells if isinstance(cell, str))
        whole = [abs(one.point) for one in written if one and one.point == one.comma]
        ends_in_zero = any(re.search(r"[.,]\d\d0", text) for text in doubtful)
        return ends_in_zero and 0 < max(whole, default=0) < 1000


def read_amounts(
    columns: Iterable[GridColumn],
    given_mark: str,
    findings: Findings,
    dispensable: Collection[int] = (),
    limits: Collection[int] = (),
) -> dict[int, Floats]:
    """Numbers by column index. Bad cells in a dispensable column are left blank, with a warning."""
    read = {each.index: _Amounts(each, given_mark, each.index in limits) for each in columns}
    shown = {key: each.mark_shown() for key, each in read.items()}
    marks = {mark for key, mark in shown.items() if mark and key not in dispensable}
    marks = marks or {mark for mark in shown.values() if mark}
    shared = marks.pop() if len(marks) == 1 else None
    amounts = {}
    for key, each in read.items():
        mark = given_mark if given_mark != "auto" else shown[key] or shared
        own = Findings() if key in dispensable else findings
        if mark is None and each.doubtful:
            code = each.doubtful[0]
            said = (
                f"{each.others.about(code)} {either_mark(each.others.meanings[code])}, and no "
                "amount in the column tells which. Set decimal_mark to point or comma."
            )
            own.doubt(said, "decimal_mark", "point", "comma")
        if mark == "comma" and each.points:
            each = _Amounts(each.column, mark, each.is_limit)
        amounts[key] = _numbers(each, mark or "point", given_mark != "auto", own)
        if each.is_limit:
            findings.warnings += _on_split_limits(each.others)
        if key in dispensable:
            _leave_blank(amounts[key], own, findings)
    findings.currency_marks |= {one.currency for x in read.values() for one in x.others.meanings}
    return amounts


def _on_split_limits(limits: Distinct[Numeral]) -> Iterator[Notice]:
    cells = enumerate(limits.cells)
    if split := [code for code, cell in cells if code not in limits.causes and per_claim(cell)]:
        yield note(
            "split_limits",
            f"{limits.about(split[0])} is a split limit ({counted(limits.count(split), 'row')}). "
            "The first figure is taken as the claim's limit, and the aggregate is not applied.",
        )


def _leave_blank(amounts: Floats, own: Findings, findings: Findings) -> None:
    if own.doubts:
        amounts[:] = np.nan
        said = f"{own.doubts[0].text} The column was left blank."
        findings.warnings.append(warning("ambiguous_amounts", said))
    for each in own.faults:
        amounts[each.positions] = np.nan
        said = (
            f"{each.message(int(each.positions[0]))} It was left blank "
            f"({counted(len(each.positions), 'row')})."
        )
        findings.warnings.append(warning("unreadable_amounts", said))


def read_sums(
    selection: Selection, rows: Integers, dispensable: Collection[str]
) -> dict[str, Floats]:
    """Each field of money as the signed sum of its columns, blank only where they all are."""
    sums = {name: addends for name, addends in selection.addends.items() if name in MONEY}
    columns = {at: selection.column(at, rows) for addends in sums.values() for at, _ in addends}
    needed = {at for name in sums.keys() - dispensable for at, _ in sums[name]}
    mark = selection.parameters.get("decimal_mark", "auto")
    limits = {at for at, _ in sums.get("policy_limit", ())}
    read = read_amounts(columns.values(), mark, selection.findings, columns.keys() - needed, limits)
    return {name: _total([sign * read[at] for at, sign in sums[name]]) for name in sums}


def _total(parts: list[Floats]) -> Floats:
    if len(parts) == 1:
        return parts[0]
    return np.where(np.isnan(parts).all(axis=0), np.nan, np.nansum(parts, axis=0).round(6) + 0.0)


def either_mark(meaning: Numeral) -> str:
    low, high = sorted((meaning.point, meaning.comma), key=abs)
    return f"could be {high:.0f} or about {low:.2g}"


def _numbers(amounts: _Amounts, mark: str, given: bool, findings: Findings) -> Floats:
    others, other = amounts.others, "comma" if mark == "point" else "point"
    against = amounts.only(other)
    why = f"decimal_mark is {mark}" if given else f"other amounts have a decimal {mark}"
    cause = f"cannot be read, as {why}"
    if others.count(against) > max(_SHARE_OF_SLIPS * amounts.votes[mark], 0 if given else 1):
        said = f"{others.about(against[0])} {cause}."
        if amounts.votes[mark]:
            findings.doubt(f"{said} Write them all in one way.")
        else:
            findings.doubt(f"{said} Change decimal_mark.", "decimal_mark", other, mark)
    else:
        others.causes |= dict.fromkeys(against, Unreadable(cause))
    others.report(findings)
    numbers = amounts.numbers
    numbers[amounts.rest] = others.spread([getattr(one, mark) for one in others.meanings], float)
    too_large = (np.abs(numbers) >= LARGEST) & ~(np.isinf(numbers) & amounts.is_limit)
    findings.fault(amounts.column, too_large, "is too large to be an amount")
    return np.where(too_large, np.nan, numbers + 0.0)
