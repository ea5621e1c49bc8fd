"""Which rows under the headings are claims. A row in doubt is a claim, and so must pass as one."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from atrp_xl.basis.catalogue import AMOUNTS
from atrp_xl.listing.fields.column import Findings
from atrp_xl.listing.fields.dates import is_date
from atrp_xl.listing.fields.layout import DATES
from atrp_xl.listing.fields.numerals import maybe_numeral
from atrp_xl.listing.fields.synonyms import key, usual_field
from atrp_xl.listing.formats.cells import as_text, distinct, filled, is_empty, is_error, tidy
from atrp_xl.listing.formats.grid import Grid
from atrp_xl.notices import warning
from atrp_xl.numerics.arrays import Flags, Floats, Integers
from atrp_xl.phrases import in_rows

# A footer can hold a date where claims have theirs, so the last rows are looked at in any case.
_FOOTER_ROWS = 30
_SAMPLED_IDS = 1_000
_MOST_SUBTOTALS_SPANNED = 1_000
_TOTAL = re.compile(
    r"^\W*(grand |sub-? ?|report )?(totals?|sum|summe|gesamt|totaal|totale)\b(?! loss$| theft)"
    r"|\b(sub-?)?totals?\W*$",
    re.IGNORECASE,
)
_STATISTIC = re.compile(
    r"(average|mean|median|max(imum)?|min(imum)?|count|(number|no\.) of|"
    r"(claim|record|row) count)\b",
    re.IGNORECASE,
)
_STAMP = re.compile(
    r".*:$|(run|print(ed)?|generated|extract(ed)?|export(ed)?|created|prepared|valued|valuation|"
    r"(data )?as (of|at))\b\D*$",
    re.IGNORECASE,
)
_WORDS = re.compile(r"[^\W\d]{2,}")


@dataclass(frozen=True, eq=False)
class RowKinds:
    """The grid's row indices, by kind of row. Blank rows are in none of these."""

    claims: Integers
    totals: Integers
    # Amounts and nothing else: a total if they add up, and otherwise a claim that lacks its dates.
    bare: Integers
    notes: Integers


def sort_rows(grid: Grid, heading_row: int, columns: Mapping[str, int]) -> RowKinds:
    below = np.arange(heading_row + 1, len(grid.cells))
    anchor, marks_claim = (
        ("report_date", is_date) if "report_date" in columns else ("claim_id", _is_number)
    )
    cells, codes = distinct(grid.cells[heading_row + 1 :, columns[anchor]])
    has_date = np.array([marks_claim(cell) for cell in cells], bool)[codes]
    dated, undated = below[has_date], below[~has_date]
    sure, footer = dated[:-_FOOTER_ROWS], dated[-_FOOTER_ROWS:]
    undated = undated[filled(grid.cells[undated]).any(axis=1)]

    judge = _Judge(grid, heading_row, columns, dated)
    kinds: dict[str, list[int]] = {"claim": [], "total": [], "bare": [], "note": [], "blank": []}
    for index in footer.tolist():
        kinds[judge.dated_row(index)].append(index)
    judge.last_claim = max(kinds["claim"], default=len(grid.cells))
    for index in undated.tolist():
        kinds[judge.undated_row(index)].append(index)
    claims, totals, bare, notes, _ = (np.array(sorted(x), np.int64) for x in kinds.values())
    return RowKinds(np.sort(np.concatenate([sure, claims]), kind="stable"), totals, bare, notes)


def _is_number(cell: Any) -> bool:
    return "9" in _shape(cell) and not _TOTAL.search(as_text(cell))


def _shape(cell: Any) -> str:
    return re.sub(r"[^\W\d]+", "A", re.sub(r"\d+", "9", as_text(cell)))


class _Judge:
    def __init__(
        self, grid: Grid, heading_row: int, columns: Mapping[str, int], dated: Integers
    ) -> None:
        self.cells, self.columns = grid.cells, columns
        self.headings = self._keys(heading_row)
        self.last_claim = len(grid.cells)
        self.id_shapes: set[str] = set()
        if "claim_id" in columns:
            sample = dated[: max(len(dated) - _FOOTER_ROWS, len(dated) // 2, 1)]
            ids = grid.cells[sample[:: len(sample) // _SAMPLED_IDS + 1], columns["claim_id"]]
            self.id_shapes = set(map(_shape, ids)) - {""}

    def _fields(self, index: int) -> dict[str, Any]:
        row = self.cells[index]
        return {name: row[at] for name, at in self.columns.items() if not is_empty(row[at])}

    def _keys(self, index: int) -> list[str]:
        return [key(self.cells[index, at]) for at in self.columns.values()]

    def _is_id(self, cell: Any) -> bool:
        shape = _shape(cell)
        return shape in self.id_shapes or ("9" in shape and " " not in shape)

    def dated_row(self, index: int) -> str:
        fields = self._fields(index)
        label = tidy(as_text(fields.get("claim_id", fields.get("occurrence_date"))))
        if not label or (self._is_id(label) and "9" in _shape(label)):
            return "claim"
        if _TOTAL.search(label):
            return "total"
        return "note" if _STAMP.match(label) and not fields.keys() & AMOUNTS else "claim"

    def undated_row(self, index: int) -> str:
        held = [cell for cell in self.cells[index] if not is_empty(cell)]
        fields = self._fields(index)
        if not held:
            return "blank"
        if "report_date" in fields and self._keys(index) == self.headings:
            return "note"
        headed = [name for name, cell in fields.items() if usual_field(key(cell))]
        if "report_date" in headed and len(headed) > 1:
            return "claim"  # the headings of another layout, which must not pass unseen
        if all(isinstance(cell, str) and not cell.strip("-=_*+` ") for cell in held):
            return "note"
        label = tidy(held[0]) if isinstance(held[0], str) else ""
        has_id = "claim_id" in fields and self._is_id(fields["claim_id"])
        has_amount = any(maybe_numeral(fields.get(name)) for name in AMOUNTS)
        if has_id and "9" in _shape(fields["claim_id"]):
            is_count = has_amount and as_text(fields["claim_id"]).isdigit()
            return "total" if is_count and self._says_total(fields.values()) else "claim"
        if not has_amount and _STAMP.match(label):
            return "note"
        if any(is_date(fields.get(name)) for name in DATES):
            return "claim"
        if self._says_total(held):
            return "total" if has_amount or fields.keys() & AMOUNTS else "note"
        if _STATISTIC.match(label):
            return "note"
        if fields and fields.keys() <= set(AMOUNTS) and has_amount:
            return "bare"
        if has_id or has_amount or any(map(is_error, fields.values())):
            return "claim"
        return "note" if not fields or self._is_prose(index, label, len(held)) else "claim"

    @staticmethod
    def _says_total(cells: Any) -> bool:
        return any(isinstance(cell, str) and _TOTAL.search(tidy(cell)) for cell in cells)

    def _is_prose(self, index: int, label: str, cells_held: int) -> bool:
        words = len(_WORDS.findall(label))
        if index < self.last_claim:
            return cells_held == 1 and words >= (1 if self.id_shapes else 2)
        after_gap = all(map(is_empty, self.cells[index - 1]))
        return words >= (1 if after_gap or self.id_shapes else 2)


def are_totals(
    grid: Grid, read: Integers, rows: RowKinds, amounts: Mapping[str, Floats], findings: Findings
) -> Flags:
    """Which of the rows read are totals: those that say so, and bare amounts that add up."""
    is_total = np.isin(read, rows.totals)
    in_doubt = is_total | np.isin(read, rows.bare)
    if not in_doubt.any():
        return is_total
    stated = np.column_stack(list(amounts.values()))
    of_claims = np.where(in_doubt[:, None], 0.0, np.nan_to_num(stated))
    sums = np.vstack([np.zeros(len(amounts)), np.cumsum(of_claims, axis=0)])
    starts, unexplained = [0], []
    for position in np.flatnonzero(in_doubt).tolist():
        if _adds_up(stated[position], sums, starts, position):
            is_total[position] = True
        elif is_total[position] and not np.isnan(stated[position]).all():
            unexplained.append(position)
        if is_total[position]:
            starts.append(position + 1)
    if unexplained:
        last = unexplained[-1]
        figures = (
            f"{name} {total:,.2f}, where the claims above come to {above:,.2f}"
            for name, total, above in zip(amounts, stated[last], sums[last], strict=True)
            if not np.isnan(total)
        )
        said = (
            f"The totals in {in_rows(read[unexplained] + grid.first_row)} are not the sums of the "
            f"claims ({'; '.join(figures)}). Check that no rows are missing."
        )
        findings.warnings.append(warning("totals_differ", said))
    return is_total


def _adds_up(stated: Floats, sums: Floats, starts: list[int], end: int) -> bool:
    """Whether amounts are the sums of the rows since an earlier total, or of every row."""
    firsts = np.array([*starts[-_MOST_SUBTOTALS_SPANNED:], 0, 0])
    ends = np.full(len(firsts), end)
    ends[-1] = len(sums) - 1
    # Each amount may have been rounded on its own: to the cent, or to the unit.
    unit = np.where(stated % 1 == 0, 1.0, 0.01)
    allowed = unit * np.sqrt(ends - firsts)[:, None] + 1e-9 * np.abs(stated)
    differs = np.abs(sums[ends] - sums[firsts] - stated) > allowed
    return bool(((ends > firsts) & ~differs.any(axis=1) & ~np.isnan(stated).all()).any())
