"""What a placeholder stands for: a figure at a path of the run's JSON, or a table by name."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from difflib import get_close_matches
from typing import Any

import numpy as np

from atrp_xl.basis.parameters import declared
from atrp_xl.errors import InputError
from atrp_xl.phrases import counted, listed
from atrp_xl.report.named_tables import TABLES, table_name
from atrp_xl.report.records import Record
from atrp_xl.report.table import Table
from atrp_xl.valuation.part_names import PARTS
from atrp_xl.valuation.portfolio import Portfolio


@dataclass(frozen=True)
class Absent:
    """A sound placeholder that this book has nothing for."""

    reason: str


class BadPlaceholder(Exception):
    """Why, in words that follow the placeholder."""


Filling = float | str | date | Absent


def figure_at(record: Record, path: str) -> Filling:
    found = _at(record, path, ())
    if found is None:
        paths = [*_paths(record), *(f"table:{name}" for name in TABLES)]
        raise BadPlaceholder(f"is not a figure of this run{_hint(path, paths)}")
    return found


def table_named(book: Portfolio, typed: str) -> Table | Absent:
    if (name := table_name(typed)) not in TABLES:
        hint = _hint(name, TABLES) or f". Choose from {', '.join(TABLES)}"
        raise BadPlaceholder(f"is not a table{hint}")
    try:
        return TABLES[name](book)
    except InputError as error:
        return Absent(f"there is no table {name} here ({' '.join(error.problems).rstrip('.')})")


def _at(node: Any, path: str | None, walked: tuple[str, ...]) -> Filling | None:
    """The value at a dotted path, or None. Keys may hold dots, so each that fits is tried."""
    if isinstance(node, np.ndarray | np.generic):
        node = node.tolist()
    if node is None and path is None and walked[-1] == "scope":  # The whole needs no label.
        return ""
    if node is None or (isinstance(node, float) and not math.isfinite(node)):
        return Absent(f"this book has no value for {'.'.join(walked)}")
    if not isinstance(node, Mapping | list | tuple):
        return node if path is None else None
    if path is None:
        names = list(node) if isinstance(node, Mapping) else range(max(len(node), 1))
        raise BadPlaceholder(
            f"is not one figure. Add a dot and one of its items, which are {listed(names)}"
        )
    if not isinstance(node, Mapping):
        return _item(node, path, walked)
    for key, rest in _keys_that_begin(path, node):
        if key in PARTS and node[key] is None and rest and not _is_of_a_part(rest, node):
            continue
        if (found := _at(node[key], rest, (*walked, str(key)))) is not None:
            return found
    if walked[-1:] == ("parameters",) and declared(path):
        return Absent(f"the parameter {path} is not set")
    return None


def _item(items: list[Any] | tuple[Any, ...], path: str, walked: tuple[str, ...]) -> Filling | None:
    index, dot, rest = path.partition(".")
    # Four digits would be a year, mistaken for a place in the list.
    if not re.fullmatch(r"-?[0-9]{1,3}", index):
        return None
    if -len(items) <= int(index) < len(items):
        return _at(items[int(index)], rest if dot else None, (*walked, index))
    if walked[-1] == "warnings" and not dot:  # Fewer warnings than places for them is no fault.
        return ""
    return Absent(f"{'.'.join(walked)} has {counted(len(items), 'item')}, counted from 0")


def _keys_that_begin(path: str, node: Mapping[Any, Any]) -> Iterator[tuple[Any, str | None]]:
    """Each key that begins a path, longest first, with the rest. Case matters only in a tie."""
    steps = path.split(".")
    for count in range(len(steps), 0, -1):
        head, rest = ".".join(steps[:count]), ".".join(steps[count:])
        alike = [key for key in node if str(key).casefold() == head.casefold()]
        if head in node or len(alike) == 1:
            yield head if head in node else alike[0], rest if count < len(steps) else None


def _is_of_a_part(path: str, parts: Mapping[str, Any]) -> bool:
    """Whether a path names a figure of a part, so that a misspelling shows in an absent one."""
    return path.partition(".")[0].lower() in {*(parts.get("rbns") or ()), "diversification"}


def _paths(node: Any, path: str = "") -> Iterator[str]:
    if isinstance(node, Mapping):
        for key, each in node.items():
            is_like_rbns = key in PARTS and each is None
            yield from _paths(node.get("rbns") if is_like_rbns else each, f"{path}{key}.")
    elif isinstance(node, list | tuple | np.ndarray) and len(node):
        yield from _paths(node[0], f"{path}0.")
    else:
        yield path[:-1]


def _hint(typed: str, names: Iterable[str]) -> str:
    nearest = get_close_matches(typed[:200].lower(), list(names), 1, 0.5)
    return f". The nearest is {nearest[0]}" if nearest else ""
