"""What declares a formula and its arguments. Wrappers, help, self-test and reference follow."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date
from functools import partial
from typing import Any

from atrp_udfs.ranges import Range
from atrp_xl.errors import InputError
from atrp_xl.listing.formats.cells import CellError
from atrp_xl.listing.triangle import read_triangle
from atrp_xl.listing.values import read_value
from atrp_xl.report.sheet import LAST_ROW
from atrp_xl.triangles.origins import MOST_PERIODS
from atrp_xl.valuation.part_names import part_name


@dataclass(frozen=True)
class Argument:
    name: str
    help: str  # at most 255 characters, which is all that the function wizard takes
    read: Callable[[Range], Any] = lambda cells: cells
    example: Any = None  # None stands for the self-test workbook's range of the same name
    headed: bool = False  # a table that comes with its headings
    optional: bool = False

    @property
    def basic_name(self) -> str:
        """`date` and `name` are keywords in Basic."""
        return {"date": "at_date", "name": "parameter"}.get(self.name, self.name)


def _typed(value: Any) -> str:
    """A value as it is typed in a formula."""
    if isinstance(value, tuple):
        return f"{{{','.join(map(_typed, value))}}}"
    if isinstance(value, date):
        return f"DATE({value.year},{value.month},{value.day})"
    return f'"{value}"' if isinstance(value, str) else f"{value:g}"


def _one(cells: Range) -> Any:
    if len(cells.rows) > 1 or len(cells.rows[0]) > 1:
        raise InputError(f"{cells.name}: give one value, not several cells.")
    if cells.is_empty:
        raise InputError(f"{cells.name}: a value is needed.")
    value = cells.values()[0][0]
    if isinstance(value, CellError):
        raise InputError(f"{cells.name}: the cell shows {value.text}.")
    return value


def _word(cells: Range) -> str:
    return str(_one(cells)).strip()


def _choice(choices: tuple[str, ...], cells: Range) -> str:
    word = _word(cells)
    if word.lower() not in choices:
        raise InputError(f'{cells.name}: "{word}" is not one of {", ".join(choices)}.')
    return word.lower()


def _counted(cells: Range) -> int:
    value = _one(cells)
    if type(value) not in (int, float) or value % 1 or not 1 <= value <= LAST_ROW:
        raise InputError(f"{cells.name}: {value!r} is not a whole number, 1 to {LAST_ROW:,}.")
    return int(value)


def _origin(cells: Range) -> int | str:
    """Read an origin as a count or a label. A number too large to be a count is a year."""
    value = _one(cells)
    if isinstance(value, str):
        return value.strip()
    return number if (number := _counted(cells)) <= MOST_PERIODS else str(number)


def _like(parameter: str, cells: Range) -> Any:
    return read_value(parameter, _one(cells), label=cells.name, date1904=cells.date1904)


_DECLARED = (
    Argument(
        "claims",
        "The claim listing with its headings: a range, whole columns or an Excel table.",
        headed=True,
    ),
    Argument(
        "parameters",
        "Two columns, name and value. A blank takes its default, or is fitted to the claims.",
        headed=True,
    ),
    Argument(
        "part",
        '"rbns" (open claims, the default), "ibnr", "upr", "RBNS + IBNR" (or "unpaid") or '
        '"total", in any case.',
        lambda cells: part_name(_word(cells)),
        example="unpaid",
    ),
    Argument(
        "changes",
        'Names and values that override the parameters: two columns, or {"discount",0.02}.',
        example=("discount", 0.02),
    ),
    Argument(
        "level",
        "A probability between 0 and 1, such as 99.5%.",
        partial(_like, "capital_level"),
        example=0.995,
    ),
    Argument(
        "i",
        'The origin: a year or label, such as 2021, "2021Q3" or "2021/22", or a count from 1.',
        _origin,
        example=2023.0,
    ),
    Argument("j", "The development period, counted from 1.", _counted, example=3.0),
    Argument(
        "statistic",
        '"mean" (the default) or "sd", the standard deviation.',
        partial(_choice, ("mean", "sd")),
        example="sd",
    ),
    Argument("count", "How many totals to simulate.", _counted, example=100.0),
    Argument(
        "basis",
        '"count" (the default) for the share of claims, or "cost" for the share of their cost.',
        partial(_choice, ("count", "cost")),
        example="cost",
    ),
    Argument(
        "name",
        'The parameter to vary, such as "discount". For ATRP_TABLE, a table, such as "by origin".',
        _word,
        example="discount",
    ),
    Argument(
        "values", "The values to try: a row, a column or an array.", example=(0.0, 0.02, 0.04)
    ),
    Argument("row_name", "The parameter to vary down the grid.", _word, example="discount"),
    Argument("row_values", "Its values: a row, a column or an array.", example=(0.0, 0.02, 0.04)),
    Argument(
        "column_name", "The parameter to vary across the grid.", _word, example="inflation_shock"
    ),
    Argument("column_values", "Its values: a row, a column or an array.", example=(0.0, 0.01)),
    Argument(
        "measure",
        '"mean" (the default), "undiscounted", "sd", "risk capital", "one-year sd", "one-year '
        'capital", "risk margin", or a level, as in "VaR 99.5%" or "TVaR 95%".',
        _word,
        example="sd",
    ),
    Argument(
        "scenarios",
        "Three columns headed scenario, name and value. With no rows, the standard set is used.",
        headed=True,
    ),
    Argument(
        "triangle",
        "Cumulative amounts by origin, blank or 0 in the future; or origin, development, amount.",
        lambda cells: read_triangle(cells.grid()),
    ),
    Argument(
        "table",
        '"mack" (the default), or "one_year" for the one-year error of Merz and Wuthrich too.',
        _word,
        example="one_year",
    ),
    Argument(
        "date",
        "An earlier valuation date.",
        partial(_like, "valuation_date"),
        example=date(2023, 12, 31),
    ),
)

ARGUMENTS = {each.name: each for each in _DECLARED}


def _argument(parameter: inspect.Parameter) -> Argument:
    """A parameter's declared argument. Annotated[str, example] overrides its example."""
    declared = ARGUMENTS[parameter.name]
    (example,) = getattr(parameter.annotation, "__metadata__", [declared.example])
    return replace(declared, example=example, optional=parameter.default is not parameter.empty)


class Formula:
    """A formula has a function's name and arguments, and its docstring as help."""

    def __init__(self, compute: Callable[..., Any]) -> None:
        signature = inspect.signature(compute)
        self.compute = compute
        self.name = compute.__name__.upper()
        self.help = " ".join((compute.__doc__ or "").split())
        self.arguments = tuple(_argument(each) for each in signature.parameters.values())
        self.spills = signature.return_annotation is not float

    @property
    def signature(self) -> str:
        names = (f"[{each.name}]" if each.optional else each.name for each in self.arguments)
        return f"{self.name}({', '.join(names)})"

    @property
    def example(self) -> str:
        """A call, with no "=", that works in the self-test workbook."""
        typed = (a.name if a.example is None else _typed(a.example) for a in self.arguments)
        return f"{self.name}({','.join(typed)})"

    @property
    def basic_parameters(self) -> str:
        """The arguments as VBA and LibreOffice Basic declare them."""
        return ", ".join("Optional " * each.optional + each.basic_name for each in self.arguments)
