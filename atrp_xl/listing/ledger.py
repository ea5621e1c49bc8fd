"""A ledger of dated movements, turned into each claim's running totals."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from atrp_xl.basis.catalogue import AMOUNTS
from atrp_xl.claims.claims import NO_DATE
from atrp_xl.errors import InputError
from atrp_xl.listing.entries import Entries
from atrp_xl.listing.fields.synonyms import OWN_AMOUNTS
from atrp_xl.listing.segments import with_latest
from atrp_xl.listing.timelines import Timelines, rounding_of
from atrp_xl.notices import Notice, note, warning
from atrp_xl.numerics.arrays import Dates, Flags, Floats, Integers
from atrp_xl.phrases import counted, in_rows

# The order of a claim's events within a day.
_REPORT, _MOVEMENT, _CLOSING = range(3)
_FEWEST_TO_TELL = 5


def running_totals(entries: Entries, claim: Integers) -> tuple[Entries, Integers]:
    """A row for each claim's report, each movement and each closing, with the claim of each."""
    if (lacking := (entries.claim_id == "") | np.isnat(entries.evaluation_date)).any():
        raise InputError(
            "Each row of a ledger needs a claim number and a transaction date. One is missing in "
            f"{in_rows(entries.row[lacking])}."
        )
    if (early := entries.evaluation_date < entries.report_date).any():
        said = (
            f"The transaction is before the claim's report in {in_rows(entries.row[early])}, and "
            "counts from the report."
        )
        entries = entries.warned(note("transaction_before_report", said))
    days = np.maximum(entries.evaluation_date, entries.report_date)
    order = np.lexsort((days, claim))
    entries, claim, days = entries.where(order), claim[order], days[order]
    entries = with_latest("segment", entries, claim)
    lines = Timelines(entries, claim)
    entries = closed_when_nil(lines).warned(*_on_late_start(lines, days.min()))
    closing_days, reopens, notices = _closings(entries, lines.follows, days)

    reports = np.flatnonzero(~lines.follows)
    distinct = ~pd.DataFrame({"claim": claim, "day": closing_days}).duplicated().to_numpy()
    closings = np.flatnonzero(distinct & ~np.isnat(closing_days))
    source = np.concatenate([reports, np.arange(len(claim)), closings])
    kinds = np.repeat([_REPORT, _MOVEMENT, _CLOSING], [len(reports), len(claim), len(closings)])
    when = np.concatenate([entries.report_date[reports], days, closing_days[closings]])
    order = np.lexsort((kinds, when, claim[source]))
    source, kinds, when, claim = source[order], kinds[order], when[order], claim[source[order]]

    def running(name: str) -> Floats:
        amounts = getattr(entries, name)[source]
        if entries.lacks(name):
            return amounts
        own = pd.Series(np.where(kinds == _MOVEMENT, amounts, np.nan))
        is_level = name in OWN_AMOUNTS
        totals = own.groupby(claim).ffill() if is_level else own.fillna(0).groupby(claim).cumsum()
        return totals.to_numpy().round(6) + 0.0

    totals = {name: running(name) for name in (*AMOUNTS, *OWN_AMOUNTS, "recoveries")}
    reserves = running("case_reserve")
    # With no word on it, a claim has reopened when its case reserve rises again.
    rises = (np.diff(reserves, prepend=0) > 0) & np.isnat(closing_days[source])
    opens = (kinds == _REPORT) | ((kinds == _MOVEMENT) & (reopens[source] | rises))
    last = np.maximum.accumulate(np.where(opens | (kinds == _CLOSING), np.arange(len(when)), 0))
    # Payments on a ledger's first day may be balances brought forward, from days it does not show.
    starts_late = np.sum(entries.report_date[lines.is_last] < days.min()) >= _FEWEST_TO_TELL
    seen = np.maximum(when, days.min()) if starts_late else when
    rows = replace(
        entries.where(source).with_columns(totals).warned(*notices),
        evaluation_date=seen,
        settlement_date=np.where(kinds[last] == _CLOSING, when[last], NO_DATE),
        case_reserve=reserves,
    )
    ends_day = np.append((np.diff(claim) != 0) | (seen[1:] != seen[:-1]), True)
    return rows.where(ends_day), claim[ends_day]


def _on_late_start(lines: Timelines, start: np.datetime64) -> Iterator[Notice]:
    """Warn if claims older than the ledger end with negative reserves: they lack balances."""
    reserves = lines.added_up(lines.rows.case_reserve)[lines.is_last]
    is_wrong = reserves < -rounding_of(lines.rows.case_reserve)
    is_old = lines.rows.report_date[lines.is_last] < start
    by_chance = is_wrong[~is_old].sum() / max(np.sum(~is_old), 1) * is_old.sum()
    if (wrong := is_wrong[is_old].sum()) >= max(_FEWEST_TO_TELL, 3 * by_chance):
        yield warning(
            "no_opening_balances",
            f"The ledger starts on {start}, and seems to lack the opening balances of the "
            f"{is_old.sum():,} claims reported before then: {wrong:,} of their reserves end "
            "negative. Their payments and reserves are too low, which distorts the reserve. Add a "
            "row for each balance brought forward, or leave those claims out.",
            share=1,
        )


def closed_when_nil(lines: Timelines) -> Entries:
    """The rows with a status, if they have none and no closing dates: a claim is closed once its
    reserve is nil for good and its payments have stopped."""
    rows = lines.rows
    if rows.reading.columns.keys() & {"settlement_date", "status"} or not rows.has_case_reserves:
        return rows
    to_date = lines.added_up if rows.is_ledger else lines.carried
    paid = to_date(rows.indemnity) + to_date(rows.expense)
    reserves = to_date(rows.case_reserve) if rows.is_ledger else np.nan_to_num(rows.case_reserve)
    is_nil = np.abs(reserves) < 0.005
    if is_nil[lines.is_last].all():
        return rows
    held_later = pd.Series(~is_nil[::-1]).groupby(lines.claim[::-1]).cummax().to_numpy()[::-1]
    is_closed = ~held_later & (paid == lines.at_the_end(paid))
    said = (
        f"No closing date or status was found. {counted(is_closed[lines.is_last].sum(), 'claim')} "
        "count as closed, since the case reserve is nil and payments have stopped."
    )
    rows = rows.warned(note("closed_when_nil", said))
    return replace(rows, said_closed=is_closed, said_open=~is_closed)


def _closings(entries: Entries, follows: Flags, days: Dates) -> tuple[Dates, Flags, list[Notice]]:
    """The closing date that each row gives its claim, and whether it says the claim is open.

    A status that never changes within a claim is today's, and says nothing of the row's own day.
    """
    settled, undated = entries.settlement_date, entries.said_closed & entries.is_open
    if (follows & (entries.said_closed != np.roll(entries.said_closed, 1))).any():
        closes = undated & ~(follows & np.roll(entries.said_closed, 1))
        return np.where(closes, days, settled), entries.said_open, []
    said = "Where only the status shows a closing, it is dated by the last transaction."
    notices = [note("closings_dated_by_transaction", said)] if undated.any() else []
    closes = undated & np.append(~follows[1:], True)
    settled = np.where(entries.said_open, NO_DATE, settled)
    return np.where(closes, days, settled), np.zeros(len(days), bool), notices
