"""Which segment each claim belongs to."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from atrp_xl.basis.parameters import Parameters
from atrp_xl.errors import InputError
from atrp_xl.listing.entries import Entries, numbered_alike
from atrp_xl.listing.fields.limits import UNLIMITED
from atrp_xl.listing.fields.on_request import wants_segments
from atrp_xl.listing.formats.cells import CellArray, quoted
from atrp_xl.notices import Notice, note, warning
from atrp_xl.numerics.arrays import Flags, Integers
from atrp_xl.phrases import counted, listed

_ON_CHANGE = {"segment": "counts in its latest segment", "policy_limit": "has its latest limit"}


def segments_if_wanted(entries: Entries, parameters: Parameters) -> Entries:
    reading = entries.reading
    if not wants_segments(parameters):
        columns = {name: text for name, text in reading.columns.items() if name != "segment"}
        return replace(entries.without("segment"), reading=replace(reading, columns=columns))
    if entries.lacks("segment"):
        asker = "segment is set" if parameters.get("segment") else "by_segment is yes"
        raise InputError(
            f"{reading.source or 'The table'} gives no claim a segment, but {asker}. Fill in a "
            "column headed segment, or set column.segment to the heading of the one to use."
        )
    return entries.warned(*spelt_alike("segments", entries.segment))


def claim_numbers(entries: Entries) -> Integers:
    """A number for each row, which is the same on all the rows of one claim."""
    numbers = numbered_alike(entries.claim_id)
    if entries.lacks("segment"):
        return numbers
    alike = numbered_alike(numbers, entries.occurrence_date, entries.report_date)
    return numbered_alike(numbers, _telling_segments(entries, numbers, alike))


def _telling_segments(entries: Entries, numbers: Integers, alike: Integers) -> Integers:
    """A code that parts the claims of different segments which share a number.

    A claim that has only moved keeps its dates, so its rows are `alike`, and it is never in two
    segments at one evaluation.
    """
    named = pd.Series(np.where(entries.segment == "", np.nan, pd.factorize(entries.segment)[0]))

    def is_mixed(*groups: np.ndarray) -> Flags:
        mixed = named.groupby(list(groups), dropna=False).transform("nunique").to_numpy() > 1
        return np.isin(numbers, numbers[mixed])

    is_shared = ~is_mixed(alike)
    if not entries.is_ledger:
        # One date may have been corrected as it moved.
        is_shared &= ~is_mixed(numbers, entries.report_date)
        is_shared &= ~is_mixed(numbers, np.fmin(entries.occurrence_date, entries.report_date))
        is_shared |= is_mixed(numbers, entries.evaluation_date)
    filled = named.fillna(named.groupby(alike).transform("last")).fillna(-1)
    return np.where(is_shared & is_mixed(numbers), filled, -1).astype(np.int64)


def with_latest(name: str, rows: Entries, claim: Integers) -> Entries:
    """The rows, in order of time, each with its claim's last stated segment or policy_limit."""
    if rows.lacks(name):
        return rows
    values = getattr(rows, name)
    is_stated = values != "" if name == "segment" else ~np.isnan(values)
    places = pd.Series(np.where(is_stated, np.arange(len(rows)), -1))
    last = places.groupby(claim).transform("max").to_numpy()
    latest = np.where(last < 0, values, values[last])
    if (changed := is_stated & (values != latest)).any():
        at = int(changed.argmax())
        said = (
            f"The {name} changes on {counted(len(np.unique(claim[changed])), 'claim')}, such as "
            f"{quoted(rows.claim_id[at])} from {_shown(values[at])} to {_shown(latest[at])}. "
            f"Such a claim {_ON_CHANGE[name]} at every date."
        )
        rows = rows.warned(note(f"{name}_changes", said))
    return rows.with_columns({name: latest})


def _shown(value: str | float) -> str:
    if isinstance(value, str):
        return quoted(value)
    return UNLIMITED if np.isinf(value) else f"{value:,.0f}"


def spelt_alike(kind: str, labels: CellArray) -> Iterator[Notice]:
    spellings: dict[str, list[str]] = {}
    for name in dict.fromkeys(labels.tolist()):
        spellings.setdefault(" ".join(name.casefold().split()), []).append(quoted(name))
    if alike := next((names for names in spellings.values() if len(names) > 1), None):
        said = f"The {kind} {listed(alike)} differ only in case or spaces, and are kept apart."
        yield warning(f"{kind.replace(' ', '_')}_spelt_alike", said)
