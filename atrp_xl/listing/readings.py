"""How a table's amounts are to be read: as movements or balances, by claim or by type, and with
which sign. Headings seldom say, so each candidate is scored on what must be true of claims."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

import numpy as np

from atrp_xl.basis.catalogue import AMOUNTS, READING_WORDS
from atrp_xl.basis.parameters import Parameters
from atrp_xl.errors import InputError, Question
from atrp_xl.listing.entries import SUMMED, Entries
from atrp_xl.listing.problems import refusal
from atrp_xl.listing.segments import claim_numbers
from atrp_xl.listing.timelines import ROUNDING, Timelines, in_order, rounding_of
from atrp_xl.notices import note, warning
from atrp_xl.numerics.arrays import Flags, Floats
from atrp_xl.phrases import counted, in_rows, listed

Words = frozenset[str]  # one reading, in the words of the parameter `reading`
_BASES = ("paid_in_period", "paid_to_date")
_CLOSE_CALL = 0.2  # between two scores
_UNSOUND = 0.75  # a score
_ROWS_SCORED = 30_000
_FEWEST_TO_DOUBT = 8  # payments that seldom fall, before a ledger's may be running totals
_SELDOM = 0.1
_CLEARLY_MORE = 1.25

_DOUBT = 5  # cases added to every count, so that a few rows decide nothing
_FEWEST_TO_EXPECT_A_FALL = 10

_SHARE_OF_SLIPS = 0.2


def as_read(entries: Entries, parameters: Parameters) -> Entries:
    """Restate the amounts by the best reading: as movements in a ledger, else totals to date."""
    if all(map(entries.lacks, SUMMED)):
        return entries.without("transaction_type", "time_of_day")
    claim = claim_numbers(entries)
    scored = claim % (len(claim) // _ROWS_SCORED + 1) == 0
    sample = _Table(in_order(entries.where(scored), claim[scored])[0])
    contenders = sample.contenders(frozenset(parameters.get("reading", "").lower().split()))
    words = contenders[0]
    if entries.is_ledger or words != sample.usual or len(contenders) > 1:
        lines, order = in_order(entries, claim)
        if len(contenders) > 1:
            raise refusal([_Table(lines).question(contenders)], entries.reading.columns)
        entries = _Table(lines).restated(words, sample.incurred_basis(words))
        entries = entries if entries.is_ledger else entries.where(np.argsort(order))
    said = f"The amounts were read as {_in_words(words, entries)}."
    entries = replace(entries, reading=replace(entries.reading, summary=said))
    if words != sample.usual:
        said = f"{said} Their arithmetic shows it. If it is wrong, set reading."
        entries = entries.warned(warning("unusual_reading", said))
    negative = int(np.sum(entries.indemnity < 0))
    if entries.is_ledger and negative > np.sum(entries.indemnity > 0) / 5 + 5:
        said = (
            f"The payment is negative on {counted(negative, 'row')}. If these "
            "are changes in the reserve, the file needs a column with each row's transaction type."
        )
        entries = entries.warned(warning("many_negative_payments", said, share=1))
    return _balanced(entries).without("transaction_type", "time_of_day")


def _in_words(words: Words, entries: Entries) -> str:
    has_reserves = entries.has_case_reserves or not entries.lacks("incurred")
    said = (x for x in READING_WORDS if x in words and (has_reserves or "reserve" not in x))
    return listed([READING_WORDS[each] for each in said])


def _share(broken: Flags, among: Flags) -> float:
    return float(np.sum(broken & among) / (np.sum(among) + _DOUBT))


@dataclass(frozen=True, eq=False, kw_only=True)
class Totals:
    """Paid and reserve to date on each row, under one reading. An unknown reserve is NaN."""

    lines: Timelines
    paid: Floats
    reserve: Floats
    incurred: list[Floats]  # each way in which a column of it could be read
    rounding: float
    is_summed: bool  # whether paid is the sum of the rows' own amounts

    def faults(self) -> float:
        """A score of how far the totals break the rules of claims. Each rule adds from 0 to 1."""
        return self._of_payments() + self._of_reserves() + self._of_incurred()

    def revisions(self) -> float:
        """How far incurred moves in all, after each claim's first day."""
        days, changes = self._day_by_day(self.paid + self.reserve)
        return float(np.nansum(np.abs(changes[days.follows])))

    def run_down(self) -> int:
        """How many claims have paid something, and end with no reserve."""
        is_nil = (np.abs(self.reserve) <= self.rounding) & (self.paid > self.rounding)
        return int(np.sum(is_nil & self.lines.is_last))

    def _on_claims(self, broken: Flags) -> Flags:
        """On each row, whether any row of its claim is `broken`."""
        return (np.bincount(self.lines.claim, broken) > 0)[self.lines.claim]

    def _day_by_day(self, totals: Floats) -> tuple[Timelines, Floats]:
        ends = self.lines.ends_day
        days = Timelines(self.lines.rows.where(ends), self.lines.claim[ends])
        return days, days.changes(totals[ends])

    def _of_payments(self) -> float:
        """Score the rules that paid seldom falls, a closed claim seldom pays, and two loss runs
        seldom state the same movement. Totals may well rise by equal steps, as a pension's do."""
        lines, (days, payments) = self.lines, self._day_by_day(self.paid)
        falls = payments < -self.rounding
        rises = payments[(payments > 0) & (days.follows | (self.paid[lines.ends_day] < 0).any())]
        fallen = -payments[falls].sum() / max(rises.sum(), 0.01)
        falls_far = np.clip((fallen - 0.1) / 0.4, 0, 1) * _share(falls, falls)
        was_closed = days.follows & np.roll(days.is_closed, 1) & days.is_closed
        pays_again = np.bincount(days.claim, was_closed & (payments > self.rounding)) > 0
        repeats = (payments == np.roll(payments, 1)) & (self.is_summed and not lines.rows.is_ledger)
        return (
            falls_far
            + _share(pays_again[lines.claim], lines.is_last & lines.is_closed)
            + _share(repeats, days.follows & (payments > self.rounding))
        )

    def _of_reserves(self) -> float:
        """Score the rules that no reserve is negative, a closed claim has none, an open one keeps
        its own when it pays, and some reserves fall."""
        lines, reserve, (days, changes) = self.lines, self.reserve, self._day_by_day(self.reserve)
        is_negative = self._on_claims(lines.ends_day & (reserve < -self.rounding))
        stays_open = ~lines.is_closed & ~(lines.is_last & lines.rows.is_open.all())
        pays = (lines.changes(self.paid) > self.rounding) & stays_open & lines.ends_day
        had_one = days.follows & (np.roll(reserve[lines.ends_day], 1) > self.rounding)
        never_falls = had_one.sum() >= _FEWEST_TO_EXPECT_A_FALL and not (changes < 0).any()
        return (
            _share(is_negative, lines.is_last & self._on_claims(np.abs(reserve) > self.rounding))
            + _share(np.abs(reserve) > self.rounding, lines.is_last & lines.is_closed)
            + _share(np.abs(reserve) <= self.rounding, pays) / 2
            + never_falls
        )

    def _of_incurred(self) -> float:
        """The share of days on which paid and reserve do not add up to incurred."""
        ends, whole = self.lines.ends_day, self.paid + self.reserve
        shares = (_share(np.abs(x - whole) > self.rounding, ends) for x in self.incurred)
        return min(shares, default=0.0)


@dataclass(frozen=True, eq=False)
class _Table:
    lines: Timelines

    @property
    def rows(self) -> Entries:
        return self.lines.rows

    @cached_property
    def _lacks_paid(self) -> bool:
        """Whether incurred is given but no payments, so that it must stand in for them."""
        return self.rows.lacks("indemnity") and not self.rows.lacks("incurred")

    @cached_property
    def _stated(self) -> tuple[Floats, Floats]:
        """Each row's paid and reserve as written. Incurred stands in for one that is absent."""
        rows = self.rows
        each = np.array([rows.incurred] if self._lacks_paid else [rows.indemnity, rows.expense])
        paid = np.where(np.isnan(each).all(axis=0), np.nan, np.nansum(each, axis=0))
        return paid, rows.case_reserve if rows.has_case_reserves else rows.incurred

    @cached_property
    def usual(self) -> Words:
        """The reading that the layout and the headings suggest."""
        rows = self.rows
        paid = "paid_in_period" if rows.is_ledger else "paid_to_date"
        moves = "reserve_changes" in rows.headed_as or (
            rows.is_ledger and rows.lacks("case_reserve")
        )
        return frozenset([paid, "reserve_changes" if moves else "reserve_balances"])

    def _candidates(self) -> list[Words]:
        """The readings that the columns could bear, those nearest to the usual one first."""
        lines, (paid, reserve) = self.lines, self._stated
        reserves = ["reserve_balances", "reserve_changes"]
        if (reserve != 0)[lines.follows].any() and (lines.at_the_end(reserve) == reserve).all():
            reserves.append("reserve_today")
        if (paid > 0).any() and not (np.abs(reserve) > 0)[paid > 0].any():
            reserves.append("reserve_not_on_payments")
        options = {
            "by_type": not self.rows.lacks("transaction_type"),
            "negative_paid": np.sum(paid < 0) > np.sum(paid > 0),
            "negative_reserve": np.sum(reserve < 0) > np.sum(reserve > 0) / 3,
            "reserve_includes_paid": self.rows.has_case_reserves and self.rows.lacks("incurred"),
        }
        flags = ([word, ""] if is_tried else [""] for word, is_tried in options.items())
        every = product(_BASES, reserves, *flags)
        return sorted((frozenset(each) - {""} for each in every), key=lambda x: len(x ^ self.usual))

    def _paid(self, amounts: Floats, words: Words) -> Floats:
        amounts = -amounts if "negative_paid" in words else amounts
        if "paid_in_period" in words:
            return self.lines.added_up(amounts)
        return self.lines.carried(amounts, "by_type" in words)

    def _reserve(self, words: Words) -> Floats:
        paid, reserve = self._stated
        reserve = -reserve if "negative_reserve" in words else reserve
        if "reserve_changes" in words:
            return self.lines.added_up(reserve)
        if "reserve_today" in words:
            return np.where(self.lines.is_last, reserve, np.nan)
        if "reserve_not_on_payments" in words:
            reserve = np.where(paid > 0, np.nan, reserve)
        return self.lines.carried(reserve, "by_type" in words)

    def _incurred(self, words: Words) -> list[Floats]:
        """Incurred to date, read as movements and as balances, the usual way first."""
        bases = _BASES[:: 1 if self.rows.is_ledger else -1]
        others = words - set(bases)
        return [self._paid(self.rows.incurred, others | {basis}) for basis in bases]

    def _totals(self, words: Words) -> Totals:
        rows, (stated, _) = self.rows, self._stated
        paid, reserve = self._paid(stated, words), self._reserve(words)
        if self._lacks_paid:
            paid = paid - np.nan_to_num(reserve)
        elif "reserve_includes_paid" in words or not rows.has_case_reserves:
            reserve = reserve - paid
        has_three = rows.has_case_reserves and not (rows.lacks("incurred") or self._lacks_paid)
        return Totals(
            lines=self.lines,
            paid=paid,
            reserve=np.where(np.isnan(self._stated[1]).all(), np.nan, reserve),
            incurred=self._incurred(words) if has_three else [],
            rounding=rounding_of(*self._stated),
            is_summed="paid_in_period" in words,
        )

    def _faults(self, words: Words) -> float:
        """A reading's score: `Totals.faults`, plus a rule for rows of different types at one time.
        They repeat a reserve that is the whole claim's, and seldom one that is by type."""
        lines, (paid, reserve), faults = self.lines, self._stated, self._totals(words).faults()
        types = self.rows.transaction_type
        pairs = lines.follows & ~np.roll(lines.ends_day, 1) & (types != np.roll(types, 1))
        pairs &= (reserve > 0) & (np.roll(reserve, 1) > 0)
        if "reserve_balances" in words and pairs.any():
            step = np.round(reserve - np.roll(reserve, 1), 2)
            is_one = (step == 0) | (step == -np.round(paid, 2))
            faults += np.mean(is_one[pairs] == ("by_type" in words)) * min(pairs.sum() / 10, 1)
        return float(faults)

    def contenders(self, given: Words) -> list[Words]:
        """The best readings, which differ in their figures and which no heading tells apart."""
        if not (candidates := [each for each in self._candidates() if given <= each]):
            source = self.rows.reading.source or "the table"
            raise InputError(
                f"reading is {' '.join(sorted(given))}, which {source} cannot be. Its words are "
                f"{listed(list(READING_WORDS), 12)}."
            )
        different: dict[bytes, Words] = {}
        for each in candidates:
            found, ends = self._totals(each), self.lines.ends_day
            figures = np.nan_to_num([found.paid[ends], found.reserve[ends]], nan=-1).round(2) + 0.0
            different.setdefault(figures.tobytes(), each)
        scores = {each: self._faults(each) for each in different.values()}
        least = min(scores.values())
        best = [each for each, score in scores.items() if score < least + _CLOSE_CALL]
        if least > _UNSOUND and self.usual in scores.keys() - best:  # nothing fits, so nothing wins
            is_named = self.usual & self.rows.headed_as & set(_BASES)
            return [self.usual] if is_named else [self.usual, best[0]]
        # Reserves do not come to nil by chance, even where nothing says that claims have closed.
        nil = [self._totals(each).run_down() for each in best] if len(best) > 1 else [0]
        best = [x for x, n in zip(best, nil, strict=True) if 4 * (n + 1) > max(nil)]
        open_words = {"by_type", *(_BASES if self._is_basis_in_doubt(best) else ())}
        distances = [len((each ^ self.usual) - open_words) for each in best]
        best = [each for each, far in zip(best, distances, strict=True) if far == min(distances)]
        return [each for each in best if each & self.rows.headed_as & open_words] or best

    def _is_basis_in_doubt(self, readings: list[Words]) -> bool:
        """Whether the layout is no guide to the payments, so that a tie is a question.

        So it is where a history's often fall. So it is too where a ledger's seldom do, unless as
        movements they run the reserves down clearly better.
        """
        rows, lines = self.rows, self.lines
        if len(readings) < 2 or "paid_to_date" in rows.headed_as:
            return rows.is_ledger
        to_date = readings[0] - set(_BASES)
        steps = np.array([lines.changes(self._paid(getattr(rows, x), to_date)) for x in AMOUNTS])
        had_paid = lines.follows & (np.nan_to_num(np.roll(self._stated[0], 1)) != 0)
        falls = steps.min(axis=0)[had_paid] < 0
        if len(falls) < _FEWEST_TO_DOUBT:
            return False
        if not rows.is_ledger:
            return bool(falls.mean() > 2 * _SELDOM)
        as_movements, as_totals = (
            min((self._totals(x).revisions() for x in readings if basis in x), default=0.0)
            for basis in _BASES
        )
        return falls.mean() < _SELDOM and as_totals <= _CLEARLY_MORE * as_movements

    def incurred_basis(self, words: Words) -> int:
        """Which of `_incurred` comes nearer to paid and reserve."""
        found = self._totals(words)
        gaps = [np.nansum(np.abs(each - found.paid - found.reserve)) for each in found.incurred]
        return int(np.argmin(gaps)) if gaps else 0

    def question(self, contenders: list[Words]) -> Question:
        settings = [" ".join(x for x in READING_WORDS if x in each) for each in contenders]
        answers = []
        for words, setting in zip(contenders, settings, strict=True):
            found, last = self._totals(words), self.lines.is_last
            reserves = np.nansum(found.reserve[last & ~self.lines.is_closed])
            answers.append(
                f"As {_in_words(words, self.rows)} ({setting}), {found.paid[last].sum():,.0f} is "
                f"paid and {reserves:,.0f} reserved."
            )
        source = self.rows.reading.source or "The table"
        text = f"{source} can be read in more than one way. {' '.join(answers)} Set reading."
        return Question(text, "reading", tuple(settings))

    def restated(self, words: Words, incurred_basis: int) -> Entries:
        rows, lines = self.rows, self.lines
        totals = {name: self._paid(getattr(rows, name), words) for name in AMOUNTS}
        totals["recoveries"] = self._paid(rows.recoveries, words - {"negative_paid"})
        totals["incurred"] = self._incurred(words)[incurred_basis]
        if self._lacks_paid:
            totals["incurred"] = self._paid(rows.incurred, words)
        totals = {name: x for name, x in totals.items() if not rows.lacks(name)}
        if not np.isnan(self._stated[1]).all():
            is_incurred = "reserve_includes_paid" in words or not rows.has_case_reserves
            totals["incurred" if is_incurred else "case_reserve"] = self._reserve(words)
        if rows.is_ledger:
            totals = {name: lines.changes(np.nan_to_num(x)) for name, x in totals.items()}
        blank = {name: np.full(len(rows), np.nan) for name in SUMMED}
        restated = rows.with_columns(blank | totals)
        return _reserved_at_the_end(restated) if "reserve_today" in words else restated


def _reserved_at_the_end(rows: Entries) -> Entries:
    """Move today's reserves in a ledger to rows of their own, dated on its last day."""
    if not rows.is_ledger:
        return rows
    held = np.flatnonzero(rows.case_reserve)
    both = rows.where(np.append(np.arange(len(rows)), held))
    is_new = np.arange(len(both)) >= len(rows)
    amounts = {
        name: getattr(both, name) * (is_new == (name == "case_reserve")) + 0.0 for name in SUMMED
    }
    days = np.where(is_new, rows.evaluation_date.max(), both.evaluation_date)
    return both.with_columns(amounts | {"evaluation_date": days})


def _balanced(rows: Entries) -> Entries:
    """Derive a missing paid or case reserve from incurred, which is checked and then dropped."""
    # All the amounts are totals to date, or all are movements.
    if rows.lacks("incurred"):
        return rows
    reserve, expense = rows.case_reserve, np.nan_to_num(rows.expense)
    unpaid, rows = rows.incurred - np.nan_to_num(rows.indemnity), rows.without("incurred")
    gap, recovered = unpaid - expense - np.nan_to_num(reserve), np.nan_to_num(rows.recoveries)
    if np.sum(np.abs(gap + recovered) < ROUNDING) > np.sum(np.abs(gap) < ROUNDING):
        unpaid, gap = unpaid + recovered, gap + recovered  # it was net of them
    is_short = (gap < -ROUNDING) & (gap + expense > -ROUNDING)
    if has_expense := rows.is_ledger or is_short.sum() <= _SHARE_OF_SLIPS * (expense > 0).sum():
        unpaid = unpaid - expense
    else:
        said = "Incurred was taken to leave out the expense, which it falls short of."
        rows = rows.warned(note("incurred_without_expense", said))
    gap, unpaid = unpaid - reserve, np.round(unpaid, 6) + 0.0
    if "indemnity" not in rows.reading.columns and rows.lacks("indemnity"):
        if not rows.has_case_reserves:
            return rows
        indemnity = np.round(unpaid - np.nan_to_num(reserve), 6) + 0.0
        said = (
            "The indemnity paid was taken as incurred less the case reserve"
            f"{' and the expense' * bool(has_expense and not rows.lacks('expense'))}."
        )
        rows = rows.warned(note("indemnity_from_incurred", said))
        return rows.with_columns({"indemnity": indemnity})
    if (differs := np.abs(gap) > ROUNDING).any():
        where = f"{counted(differs.sum(), 'row')} ({in_rows(rows.row[differs])})"
        said = (
            f"Incurred is not paid plus case reserve on {where}, by {gap[differs].sum():,.2f} in "
            "all. The payments and case reserves were used: check that none is missing."
        )
        rows = rows.warned(warning("incurred_differs", said, gap[differs].sum()))
    return rows.with_columns({"case_reserve": np.where(np.isnan(reserve), unpaid, reserve)})
