"""One parameter's value, typed and checked against its declaration."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

import numpy as np

from atrp_xl.basis.contract import NO_TERM
from atrp_xl.basis.declaration import FIT, Parameter, Value
from atrp_xl.basis.parameters import declared, nearest_name, split_name
from atrp_xl.basis.selection import BF, METHODS, MODEL, weights_in_words
from atrp_xl.errors import InputError
from atrp_xl.listing.fields.amount_columns import either_mark
from atrp_xl.listing.fields.date_columns import either_way
from atrp_xl.listing.fields.dates import BLANK, dated
from atrp_xl.listing.fields.limits import abbreviated, is_unlimited
from atrp_xl.listing.fields.numerals import maybe_numeral, no_number
from atrp_xl.listing.fields.synonyms import NO, YES, key
from atrp_xl.listing.formats.cells import Unreadable, as_text, is_empty, quoted, refuse_error, tidy
from atrp_xl.listing.formats.grid import Grid

_SAME_CHOICE = {
    **dict.fromkeys(YES, "yes"),
    **dict.fromkeys(NO, "no"),
    "yearly": "year",
    "quarterly": "quarter",
    "monthly": "month",
    ".": "point",
    ",": "comma",
}
_WEIGHTED = re.compile(r"((?P<weight>\d*[.,]?\d+) ?(?P<per>%)?[ *x×]*)?(?P<method>\D+)")
_METHODS = {key(each): each for each in METHODS} | {"bf": BF}


@dataclass(frozen=True, kw_only=True)
class Habits:
    """How a table writes its dates and numbers, as far as that is known."""

    date1904: bool = False
    date_order: str | None = None
    decimal_mark: str | None = "point"


def known_name(cell: Any, suggest: bool = True) -> tuple[str, Parameter]:
    """A parameter's name as it is declared. A claim type and a segment keep their case."""
    refuse_error(cell)
    plain, segment = split_name(as_text(cell))
    stem, bracket, claim_type = plain.partition("[")
    name = re.sub(r" ?\. ?", ".", tidy(stem).lower()).replace(" ", "_")
    if claim_type.endswith("]"):
        claim_type = as_text(claim_type[:-1]) + "]"
    name += bracket + claim_type
    found = declared(name)
    if found is None:
        nearest = nearest_name(name[:100]) if suggest else None
        raise Unreadable("is not a parameter" + (f". The nearest is {nearest}" if nearest else ""))
    if found.name.endswith(".DATE"):
        dated(name.rpartition(".")[2])
    if found.name.endswith(".CODE"):
        name = found.name.replace("CODE", name.rpartition(".")[2].upper())
    return f"{name}@{segment}" if segment else name, found


def typed(parameter: Parameter, cell: Any, habits: Habits) -> Value:
    if isinstance(cell, np.generic) and not isinstance(cell, np.datetime64):
        cell = cell.item()
    refuse_error(cell)
    if parameter.kind == "text":
        return as_text(cell)
    if isinstance(cell, str) and tidy(cell).lower() == FIT:
        if not parameter.fittable:
            raise Unreadable("is not possible, as this parameter is never fitted")
        return FIT
    if _says_none(parameter, cell):
        return NO_TERM
    if parameter.kind == "choice":
        return _choice(parameter, cell)
    if parameter.kind == "selection":
        return _selection(parameter, cell, habits)
    if parameter.named_numbers:
        return _named_number(parameter, cell, habits)
    if parameter.kind == "date":
        return _date(cell, habits)
    if parameter.kind == "numbers":
        numbers = tuple(_number(parameter, each, habits) for each in _items(cell))
        if not numbers:
            raise Unreadable("holds no number")
        return numbers
    return _number(parameter, cell, habits)


def _is_term(parameter: Parameter) -> bool:
    """Whether it is a limit or a retention."""
    return parameter.kind == "number" and parameter.name.startswith(("policy_", "reinsurance."))


def _says_none(parameter: Parameter, cell: Any) -> bool:
    """Whether a word says that there is no such limit or retention."""
    if not (_is_term(parameter) and isinstance(cell, str)):
        return False
    return tidy(cell).lower() == NO_TERM or ("limit" in parameter.name and is_unlimited(cell))


def _choice(parameter: Parameter, cell: Any) -> str:
    word = re.sub("[ -]", "_", tidy(as_text(cell)).lower())
    for each in (word, word.replace("_", ""), _SAME_CHOICE.get(word)):
        if each in parameter.choices:
            return each
    raise Unreadable(f"is not one of {parameter.allowed}")


def _selection(parameter: Parameter, cell: Any, habits: Habits) -> str | float:
    """An amount, or methods and their weights in their usual words."""
    if not isinstance(cell, str) or maybe_numeral(cell) or abbreviated(cell):
        if not parameter.is_series:
            raise Unreadable("is an amount, which can be the ultimate of one year: use select.YEAR")
        return _number(parameter, cell, habits)
    weights: dict[str, float] = {}
    for term in tidy(cell).split("+"):
        found = _WEIGHTED.fullmatch(term.strip())
        if not found or not (method := _METHODS.get(key(found["method"]))):
            raise Unreadable(
                f"is not an amount, nor one of {', '.join(METHODS)}, nor weights such as "
                f"60% {MODEL} + 40% {BF}"
            )
        weight = float((found["weight"] or "1").replace(",", ".")) / (100 if found["per"] else 1)
        weights[method] = weights.get(method, 0.0) + weight
    if abs(sum(weights.values()) - 1) > 1e-9:
        raise Unreadable(f"has weights that add up to {100 * sum(weights.values()):g}%, not 100%")
    return weights_in_words(weights)


def _named_number(parameter: Parameter, cell: Any, habits: Habits) -> float:
    word = tidy(as_text(cell)).lower().removesuffix("s") + "s"
    try:
        return parameter.named_numbers.get(word) or _number(parameter, cell, habits)
    except Unreadable:
        raise Unreadable(f"is not one of {parameter.allowed}") from None


def _date(cell: Any, habits: Habits) -> date:
    meaning = dated(cell, habits.date1904)
    if meaning == BLANK:
        raise Unreadable("is not a date. For none, leave the value blank")
    if not meaning.is_ambiguous:
        return meaning.dmy or meaning.mdy or date.min
    if habits.date_order is None:
        raise Unreadable(f"{either_way(meaning)}. Write it as yyyy-mm-dd, or set date_order")
    return getattr(meaning, habits.date_order)


def _items(cell: Any) -> list[Any]:
    if not isinstance(cell, str):
        return list(cell) if isinstance(cell, Iterable) else [cell]
    text = tidy(cell).strip("[](){}").replace(" %", "%")
    items = [each for each in re.split(r"[;|]|,? ", text) if each]
    if any(re.fullmatch(r"0\d\d", each) for each in items):
        raise Unreadable("has spaces inside a number, but spaces separate the numbers of a list")
    # In "0.6,0.8" and "60%,80%" the commas can only be separators.
    return [
        part
        for each in items
        for part in (each.split(",") if re.search("[.%].*,.*[.%]", each) else [each])
    ]


def _number(parameter: Parameter, cell: Any, habits: Habits) -> float:
    is_share = parameter.kind == "rate" or (parameter.kind == "numbers" and parameter.high == 1)
    percent = isinstance(cell, str) and "%" in cell
    meaning = maybe_numeral(cell.replace("%", "", 1) if percent else cell)
    if _is_term(parameter) or parameter.kind == "selection":
        meaning = meaning or abbreviated(cell)
        if percent:
            raise Unreadable("is a share, but this parameter is an amount of money")
    if meaning is None or (isinstance(cell, str) and not re.search(r"\d", cell)):
        raise no_number(cell)
    if percent and not re.search(r"%\W*$", cell):
        raise Unreadable("is not a number")
    readings = {
        mark: float(Decimal(repr(number)) / 100) if percent else number + 0.0
        for mark, number in (("point", meaning.point), ("comma", meaning.comma))
        if not math.isnan(number)
    }
    whole = parameter.kind == "integer"
    possible = {
        mark: number
        for mark, number in readings.items()
        if parameter.admits(number) and (number.is_integer() or not whole)
    }
    if not possible:
        raise Unreadable(_why_not(parameter, min(readings.values(), key=abs), is_share, percent))
    if len(set(possible.values())) == 1:
        number = next(iter(possible.values()))
    elif whole:  # nobody writes a count with three decimals
        number = max(possible.values())
    elif habits.decimal_mark == "comma" or (habits.decimal_mark and "," not in cell):
        number = possible[habits.decimal_mark]
    else:
        raise Unreadable(f"{either_mark(meaning)}. Write it without a thousands separator")
    return int(number) if whole else number


def _why_not(parameter: Parameter, number: float, is_share: bool, percent: bool) -> str:
    if parameter.admits(number):
        return "is not a whole number"
    if is_share and not percent and abs(number) >= 1 and parameter.admits(number / 100):
        return f"would be {number:,.0%}. For {number:g}%, write {number:g}% or {number / 100:g}"
    if math.isinf(number):
        return "is not a finite number"
    return f"is out of range: it must be {parameter.allowed}"


def read_value(name: str, cell: Any, *, label: str = "", date1904: bool = False) -> Any:
    """One value of the parameter `name`. A message calls it `label`."""
    subject = name
    try:
        _, parameter = known_name(name)
        subject = f"{label or name}: {quoted(cell)}"
        if is_empty(cell):
            raise Unreadable("is not a value")
        return typed(parameter, cell, Habits(date1904=date1904))
    except Unreadable as cause:
        raise InputError(f"{subject} {cause}.") from None


def read_values(name: str, grid: Grid) -> list[Any]:
    """The values of one parameter in a range, row by row."""
    values = []
    problems: list[str] = []
    for index, row in grid.rows():
        for column, cell in enumerate(row):
            if not is_empty(cell):
                label = grid.place(index, column)
                try:
                    values.append(read_value(name, cell, label=label, date1904=grid.date1904))
                except InputError as error:
                    problems += error.problems
    if problems or not values:
        raise InputError(*dict.fromkeys(problems or [f"{grid.place()} holds no values."]))
    return values
