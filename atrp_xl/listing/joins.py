"""Sheets or files as one table: one below another, or side by side on the claim number."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd

from atrp_xl.basis.catalogue import AMOUNTS
from atrp_xl.claims.claims import Reading
from atrp_xl.errors import InputError
from atrp_xl.listing.entries import SUMMED, Entries, numbered_alike
from atrp_xl.listing.formats.cells import quoted
from atrp_xl.listing.timelines import in_order
from atrp_xl.notices import Notice, warning
from atrp_xl.phrases import counted, listed

_FACTS = ("occurrence_date", "report_date", "settlement_date", "claim_type", "segment", "currency",
          "policy_limit", "selected_reserve")  # fmt: skip
_PAID, _RESERVES = (*AMOUNTS, "recoveries"), ("case_reserve",)


def joined(parts: Sequence[Entries], as_read: Callable[[Entries], Entries]) -> Entries:
    """Read and join the parts. Those with like amounts are read as one, as they may run on."""
    alike: dict[object, list[Entries]] = {}
    for each in parts:
        money = {name for name in (*SUMMED, "amount") if name in each.reading.columns}
        alike.setdefault((each.is_ledger, each.headed_as, *sorted(money)), []).append(each)
    tables = [stacked(each) for each in alike.values()]
    pairs = list(combinations(tables, 2))
    if not any(_complement(*pair) for pair in pairs):
        return stacked([as_read(each) for each in tables])
    for each in tables:
        if "" in each.claim_id:
            raise InputError(
                f"{each.reading.source} needs a claim number on every row to be joined."
            )
    said = [text for pair in pairs for text in _unmatched(*pair)]
    tables = [as_read(_with_facts(each, tables)) for each in tables]
    return _side_by_side(sorted(tables, key=lambda each: not each.is_ledger)).warned(*said)


def is_dated(entries: Entries) -> bool:
    return not entries.lacks("evaluation_date")


def _holds(entries: Entries) -> set[tuple[str, ...]]:
    """The kinds of amount that a table has: payments, reserves, both or neither."""
    if not entries.lacks("incurred"):
        return {_PAID, _RESERVES}
    return {kind for kind in (_PAID, _RESERVES) if not all(map(entries.lacks, kind))}


def _complement(one: Entries, other: Entries) -> bool:
    """Whether one says things of the other's claims that the other does not."""
    if one.lacks("report_date") or other.lacks("report_date"):
        return True
    differ = one.is_ledger != other.is_ledger or _holds(one).isdisjoint(_holds(other))
    return differ and bool((set(one.claim_id) - {""}) & set(other.claim_id))


def stacked(parts: Sequence[Entries]) -> Entries:
    for each in parts:
        if (each.is_ledger, is_dated(each)) != (parts[0].is_ledger, is_dated(parts[0])):
            raise InputError(
                f"{parts[0].reading.source} and {each.reading.source} cannot be joined. They must "
                "both be ledgers, both have an evaluation date (in a column, a title, or a sheet's "
                "or file's name), or both have none. To read one sheet alone, set claims_sheet."
            )
    named = set().union(*(each.reading.columns for each in parts))
    optional = {"evaluation_date", "incurred", "status"}
    lacking = (
        warning(
            f"{name}_in_some_parts", f"{each.reading.source} has no {name}, though others have."
        )
        for each in parts
        for name in sorted(named - each.reading.columns.keys() - optional)
    )
    return _one_below_another(parts).warned(*lacking)


def _one_below_another(parts: Sequence[Entries]) -> Entries:
    if len(parts) == 1:
        return parts[0]
    readings = [each.reading for each in parts]
    steps = pd.concat([each.reconciliation for each in readings]).groupby("step", sort=False).sum()
    asides = [each.set_aside for each in readings if each.set_aside is not None]
    shared = set.intersection(*(set(each.warnings) for each in readings))
    own = (w if w in shared else w.within(each.source) for each in readings for w in each.warnings)
    reading = Reading(
        source="; ".join(each.source for each in readings[:3]) + "; ..." * (len(parts) > 3),
        file_checksum=" ".join(dict.fromkeys(each.file_checksum for each in readings)).strip(),
        columns={name: heading for each in readings for name, heading in each.columns.items()},
        summary=" ".join(dict.fromkeys(each.summary for each in readings if each.summary)),
        warnings=tuple(dict.fromkeys(own)),
        reconciliation=steps.reset_index(),
        set_aside=pd.concat(asides, ignore_index=True) if asides else None,
    )
    every = {
        name: np.concatenate([each.columns[name] for each in parts])
        for name in parts[0].columns
        if name not in parts[0].blanks or not all(each.lacks(name) for each in parts)
    }
    blank = dict.fromkeys(parts[0].blanks, np.empty(0))
    return parts[0].with_columns(blank | every | {"reading": reading})


def _unmatched(one: Entries, other: Entries) -> Iterator[Notice]:
    for own, theirs in ((one, other), (other, one)):
        names = pd.unique(own.claim_id[~pd.Series(own.claim_id).isin(set(theirs.claim_id))])
        if len(names):
            text = (
                f"{own.reading.source} has {counted(len(names), 'claim')} with no row in "
                f"{theirs.reading.source}: {listed([quoted(each) for each in names], 5)}."
            )
            if own.lacks("report_date") and 2 * len(names) > len(set(own.claim_id)):
                raise InputError(f"{text} That is most of them: check the claim numbers.")
            text += " Such a claim is kept, with what is known of it."
            yield warning("unmatched_claims", text, share=len(names) / len(set(own.claim_id)))


def _with_facts(part: Entries, every: Sequence[Entries]) -> Entries:
    """Fill the columns that a part lacks from each claim's latest row in the other tables."""
    lines, order = in_order(part, numbered_alike(part.claim_id))
    is_latest = lines.is_last[np.argsort(order)]
    facts: dict[str, np.ndarray] = {}
    for other in reversed([each for each in every if each is not part]):
        latest = other.where(np.argsort(other.evaluation_date, stable=True))
        latest = latest.where(~pd.Series(latest.claim_id).duplicated(keep="last").to_numpy())
        at = pd.Index(latest.claim_id).get_indexer(part.claim_id)
        names = [name for name in _FACTS if part.lacks(name) and not other.lacks(name)]
        for name in names:
            facts[name] = np.where(
                at >= 0, latest.columns[name][at], facts.get(name, part.columns[name])
            )
        if "status" in other.reading.columns and "status" not in part.reading.columns:
            for name in ("said_open", "said_closed"):  # today's, which only a ledger repeats
                facts[name] = (at >= 0) & latest.columns[name][at] & (is_latest | part.is_ledger)
    return part.with_columns(facts)


def _side_by_side(tables: list[Entries]) -> Entries:
    """Join tables on the claim number. A claim's payments, and its reserves, come from the first
    table that has any, but ledgers add up. An undated table takes the others' last date."""
    end = np.fmax.reduce(np.concatenate([each.evaluation_date for each in tables]))
    taken: dict[tuple[str, ...], set[str]] = {_PAID: set(), _RESERVES: set()}
    parts, is_ledger = [], tables[0].is_ledger
    for each in tables:
        if is_dated(each) and each.evaluation_date.max() < end and not each.is_ledger:
            said = f"It ends on {each.evaluation_date.max()}, before the rest, so is out of date."
            each = each.warned(warning("part_out_of_date", said, share=0.2))
        amounts = {} if is_dated(each) else {"evaluation_date": np.full(len(each), end)}
        for kind in _holds(each):
            is_taken = pd.Series(each.claim_id).isin(taken[kind]).to_numpy() & (not each.is_ledger)
            amounts |= {name: np.where(is_taken, np.nan, getattr(each, name)) for name in kind}
            taken[kind] |= set(each.claim_id) if each.is_ledger or is_ledger else set()
        part = each.with_columns(amounts)
        parts.append(_as_ledger(part) if is_ledger and not each.is_ledger else part)
    whole = _one_below_another(parts)
    if is_ledger:
        return whole
    return whole.summed(numbered_alike(whole.claim_id, whole.evaluation_date))


def _as_ledger(runs: Entries) -> Entries:
    """Turn loss runs into movements. A claim that drops out of the runs releases its reserve."""
    claim, days = numbered_alike(runs.claim_id), np.unique(runs.evaluation_date)
    following = np.searchsorted(days, runs.evaluation_date, side="right")
    listed_on = claim * len(days) + following - 1
    gone = np.flatnonzero((following < len(days)) & ~np.isin(listed_on + 1, listed_on))
    source = np.append(np.arange(len(runs)), gone)
    rows = runs.where(source).with_columns({
        "evaluation_date": np.append(runs.evaluation_date, days[following[gone]]),
        "case_reserve": np.append(runs.case_reserve, 0 * runs.case_reserve[gone]),
    })  # fmt: skip
    lines, _ = in_order(rows, claim[source])
    held = (name for name in SUMMED if not runs.lacks(name))
    moved = {name: lines.changes(lines.carried(getattr(lines.rows, name))) for name in held}
    return replace(lines.rows.with_columns(moved), is_ledger=True)
