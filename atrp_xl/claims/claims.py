"""The validated claims that every later step works from, with their history."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from datetime import date
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from atrp_xl.basis.calendar import a_year_earlier
from atrp_xl.errors import InputError
from atrp_xl.notices import Notice
from atrp_xl.numerics.arrays import Dates, Flags, Floats, Integers
from atrp_xl.phrases import listed

_MOST_STRAY_ROWS = 2
_DAYS = 2**18  # more than lie between any two dates
_TOKEN = 0.002  # of the mean case reserve lately
_CHANGING = ("indemnity", "expense", "case_reserve", "selected_reserve", "recoveries")
NO_DATE, NO_TEXT = np.datetime64("NaT", "D"), np.array("", object)


def optional(blank: Any) -> Any:
    """A column that may be absent. It then takes no memory, and is left out of the checksum."""
    return field(default_factory=lambda: np.empty(0), metadata={"blank": blank})


def _is_absent(values: NDArray[Any]) -> bool:
    """Whether a column is one blank, seen on every row."""
    return values.strides == (0,) and not values.flags.writeable


@dataclass(frozen=True, eq=False, kw_only=True)
class Reading:
    """How a listing was read, for the report."""

    source: str = ""
    file_checksum: str = ""
    columns: Mapping[str, str] = field(default_factory=dict)  # field -> the heading it came from
    summary: str = ""  # how the amounts were read
    warnings: tuple[Notice, ...] = ()
    # Columns: step, rows, indemnity, expense. It leads from what was read to what is used.
    reconciliation: pd.DataFrame | None = None
    # Columns: row, claim_id, indemnity, expense, reason.
    set_aside: pd.DataFrame | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class Claims:
    """One entry a claim. Dates are datetime64[D], and a blank is NaT, NaN or an empty text.

    An absent column is all blank. Dates are in order.
    """

    row: NDArray[np.int64]  # as the sheet or file numbers it
    claim_id: NDArray[np.object_]
    occurrence_date: NDArray[np.datetime64]
    report_date: NDArray[np.datetime64]
    settlement_date: NDArray[np.datetime64]
    indemnity: NDArray[np.float64]
    expense: NDArray[np.float64]
    claim_type: NDArray[np.object_]
    case_reserve: Floats = optional(np.nan)
    # The day that the entry describes, where the source says. In a ledger, the transaction's.
    evaluation_date: Dates = optional(NO_DATE)
    segment: NDArray[np.object_] = optional(NO_TEXT)
    selected_reserve: Floats = optional(np.nan)
    policy_limit: Floats = optional(np.nan)
    recoveries: Floats = optional(np.nan)
    history: "History | None" = None  # of these same claims, of which this is the latest state
    reading: Reading = field(default_factory=Reading)

    @property
    def blanks(self) -> dict[str, Any]:
        return {each.name: each.metadata["blank"] for each in fields(self) if each.metadata}

    def __post_init__(self) -> None:
        for name, blank in self.blanks.items():
            if not len(getattr(self, name)):
                object.__setattr__(self, name, np.broadcast_to(blank, len(self)))

    def __len__(self) -> int:
        return len(self.row)

    @property
    def columns(self) -> dict[str, NDArray[Any]]:
        every = ((each.name, getattr(self, each.name)) for each in fields(self))
        return {name: values for name, values in every if isinstance(values, np.ndarray)}

    @cached_property
    def is_open(self) -> Flags:
        return np.isnat(self.settlement_date)

    @property
    def paid(self) -> NDArray[np.float64]:
        return np.nan_to_num(self.indemnity) + np.nan_to_num(self.expense)

    def lacks(self, name: str) -> bool:
        values = getattr(self, name)
        values = values[:1] if _is_absent(values) else values
        if values.dtype.kind in "Ob":
            return not any(values)
        return bool(np.isnan(values).all())

    @property
    def has_case_reserves(self) -> bool:
        return not self.lacks("case_reserve")

    @cached_property
    def last_date(self) -> date:
        if self.history:
            return self.history.end
        return np.append(self.report_date, self.settlement_date[~self.is_open]).max().item()

    def limits(self, usual: float = np.inf) -> NDArray[np.float64]:
        """Each claim's limit on indemnity: its own, or else the book's `usual` one."""
        return np.where(np.isnan(self.policy_limit), usual, self.policy_limit)

    def runs_past(self, day: date) -> bool:
        return len(self) > 0 and self.last_date > day

    def dated_after(self, day: date) -> Flags:
        return np.fmax(self.report_date, self.settlement_date) > np.datetime64(day)

    def only_strays_past(self, day: date) -> bool:
        """Whether the later dates are so few, among so many open claims, that they are slips."""
        later = int(self.dated_after(day).sum())
        return later <= _MOST_STRAY_ROWS and 10 * later <= self.is_open.sum()

    @property
    def looks_closed_only(self) -> bool:
        """Whether no claim is open, now or at any evaluation, as in a closed-claims file."""
        return not (self.is_open.any() or (self.history and self.history.rows.is_open.any()))

    def with_columns(self, columns: dict[str, Any]) -> Self:
        return replace(self, **columns)

    def warned(self, *said: Notice) -> Self:
        return replace(self, reading=replace(self.reading, warnings=self.reading.warnings + said))

    def plain(self) -> "Claims":
        """These claims as a bare `Claims`, without the fields that a subclass adds."""
        return Claims(**{each.name: getattr(self, each.name) for each in fields(Claims)})

    def where(self, chosen: Flags | Integers) -> Self:
        columns: dict[str, Any] = {
            name: values[:0] if _is_absent(values) else values[chosen]
            for name, values in self.columns.items()
        }
        return replace(self, **columns, history=self.history and self.history.of_claims(chosen))

    def net_of_recoveries(self) -> "Claims":
        """The claims and their history, with recoveries taken off the indemnity and dropped."""
        history = self.history and replace(self.history, rows=self.history.rows.net_of_recoveries())
        net = np.nan_to_num(self.indemnity) - self.recoveries
        net = np.where(np.abs(self.recoveries) > 0, net, self.indemnity)
        return replace(self, indemnity=net, recoveries=np.empty(0), history=history)

    def as_of(self, day: date) -> "Claims":
        """The claims as they stood at the end of a day: the one way to see the past.

        A history knows their amounts then. What a later listing shows on a claim then open has no
        date, so it is unknown.
        """
        if self.history:
            return replace(self.history.until(day).latest(), reading=self.reading)
        if not self.runs_past(day):
            return self
        then = self.where(self.report_date <= np.datetime64(day))
        later = then.settlement_date > np.datetime64(day)
        unknown = later if self.only_strays_past(day) else later | then.is_open
        amounts = {name: np.where(unknown, np.nan, getattr(then, name)) for name in _CHANGING}
        settled = np.where(later, NO_DATE, then.settlement_date)
        return then.with_columns(amounts | {"settlement_date": settled})

    @cached_property
    def checksum(self) -> str:
        """SHA-256 of the claims themselves, the same whichever format they came in."""
        digest = hashlib.sha256(self.history.checksum if self.history else b"")
        for name in ("policy_limit", "recoveries"):  # or one would pass for another such column
            digest.update(b"" if self.lacks(name) else name.encode())
        absent = [self.columns[name] for name in self.blanks if self.lacks(name)]
        for values in sorted(self.columns.values(), key=lambda each: "MfOi".find(each.dtype.kind)):
            if any(values is each for each in absent):
                continue
            if values.dtype.kind == "M":
                digest.update(values.astype("datetime64[D]").astype("<i8").tobytes())
            elif values.dtype.kind == "f":
                digest.update(np.nan_to_num(values + 0.0, nan=-np.inf).astype("<f8").tobytes())
            elif values.dtype.kind == "O":
                digest.update("\0".join(values).encode("utf-8", "surrogatepass"))
        return digest.hexdigest()


@dataclass(frozen=True, eq=False, kw_only=True)
class History:
    """Rows run by claim and then by date, with cumulative amounts. A claim stays as last seen."""

    rows: Claims
    claim: Integers  # of each row, counted from 0 with no gaps
    end: date
    is_ledger: bool  # its rows then show every change, so that any day is an evaluation
    whole_days: Dates | None = None  # for some of a book's claims, the whole book's evaluations

    @cached_property
    def start(self) -> date:
        return self.rows.evaluation_date.min().item()

    @cached_property
    def evaluations(self) -> Dates:
        if self.whole_days is not None:
            days = self.whole_days[self.whole_days >= np.datetime64(self.start)]
            return days[days <= np.datetime64(self.end)]
        if not self.is_ledger:
            return np.sort(pd.unique(self.rows.evaluation_date)).astype("datetime64[D]")
        ends, first = [self.end], self.start
        while (earlier := a_year_earlier(ends[-1])) >= first:
            ends.append(earlier)
        return np.array(ends[::-1], "datetime64[D]")

    @cached_property
    def paid(self) -> Floats:
        """Indemnity and expense paid to date, on each row."""
        return self.rows.paid

    @cached_property
    def reserved(self) -> Floats:
        """The case reserve on each row, taken as zero if it is negative or the claim is closed."""
        return np.where(self.rows.is_open, np.fmax(self.rows.case_reserve, 0.0), 0.0)

    @cached_property
    def days_with_reserves(self) -> Dates:
        """The evaluations at which case reserves were kept, or no claim is open.

        Loss runs from before they were kept hold blanks, zeros or token amounts.
        """
        each = (at[(at >= 0) & self.rows.is_open[at]] for at in map(self.rows_at, self.evaluations))
        means = np.array([self.reserved[at].mean() if len(at) else np.nan for at in each])
        lately = means[~np.isnan(means)][-3:]
        unkept = means <= _TOKEN * np.median(lately if len(lately) else 0.0)
        return self.evaluations[~unkept & self.rows.has_case_reserves]

    @cached_property
    def _keys(self) -> Integers:
        return self.claim * _DAYS + self.rows.evaluation_date.astype(np.int64)

    def rows_at(self, day: date | np.datetime64) -> Integers:
        """Each claim's row as it stood on a day, or −1 before its first."""
        claims = np.arange(self.claim[-1] + 1)
        wanted = claims * _DAYS + np.array(day, "datetime64[D]").astype(np.int64)
        rows = np.searchsorted(self._keys, wanted, side="right") - 1
        return np.where((rows >= 0) & (self.claim[rows] == claims), rows, -1)

    def nearest(self, day: date, before: date) -> date:
        """The evaluation nearest to a day, of those before another. In a ledger, that day."""
        earlier = [] if self.is_ledger else [x for x in self.evaluations.tolist() if x < before]
        return min(earlier, key=lambda each: abs(each - day), default=day)

    def latest(self) -> Claims:
        return replace(self.rows.where(self.rows_at(self.end)), history=self)

    def _where(self, chosen: Flags, end: date) -> "History":
        if chosen.all():
            return self if end == self.end else replace(self, end=end)
        claim = np.cumsum(np.diff(self.claim[chosen], prepend=-1) != 0) - 1
        return replace(self, rows=self.rows.where(chosen), claim=claim, end=end)

    def of_claims(self, chosen: Flags | Integers) -> "History | None":
        kept = np.zeros(self.claim[-1] + 1, bool)
        kept[chosen] = True
        whole = self if self.is_ledger else replace(self, whole_days=self.evaluations)
        return whole._where(kept[self.claim], self.end) if kept.any() else None

    def until(self, day: date) -> "History":
        chosen = self.rows.evaluation_date <= np.datetime64(day)
        if not chosen.any():
            raise InputError(f"The history begins on {self.start}, after {day}.")
        if self.is_ledger:
            return self._where(chosen, day)
        if day < self.end and np.datetime64(day) not in self.evaluations:
            nearest = self.evaluations[
                np.argsort(np.abs(self.evaluations - np.datetime64(day)))[:2]
            ]
            raise InputError(
                f"The history has no evaluation on {day}, so what was paid and reserved then is "
                f"not known. Use one of its own dates: the nearest are {listed(sorted(nearest))}."
            )
        return self._where(chosen, min(day, self.end))

    @property
    def checksum(self) -> bytes:
        return self.rows.checksum.encode() + self.claim.tobytes() + bytes([self.is_ledger])


def no_claims() -> Claims:
    dates, amounts, texts = np.empty(0, "datetime64[D]"), np.empty(0), np.empty(0, object)
    return Claims(
        row=np.empty(0, np.int64),
        claim_id=texts,
        occurrence_date=dates,
        report_date=dates,
        settlement_date=dates,
        indemnity=amounts,
        expense=amounts,
        claim_type=texts,
    )
