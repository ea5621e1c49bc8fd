"""The formulas. To add one, write a function here; a new argument goes in declaration.py."""

import datetime
import re
from collections.abc import Callable, Sequence
from typing import Annotated, Any, TypeVar

from atrp_udfs.books import checked, scenarios_of, valued
from atrp_udfs.declaration import Formula
from atrp_udfs.failures import LONGEST_TEXT
from atrp_udfs.ranges import NOTHING, Range
from atrp_xl.errors import InputError
from atrp_xl.listing.triangle import Triangle
from atrp_xl.listing.values import read_values
from atrp_xl.report import tables
from atrp_xl.report.formats import wrapped
from atrp_xl.report.named_tables import table_maker
from atrp_xl.report.table import Table
from atrp_xl.report.tables.trials import two_way_table
from atrp_xl.studies.backtest import backtest
from atrp_xl.studies.proportions import coverages, proportion
from atrp_xl.studies.scenarios import sensitivity
from atrp_xl.studies.two_way import Varied, two_way
from atrp_xl.triangles.given_triangle import given_mack

FORMULAS: dict[str, Formula] = {}

Function = TypeVar("Function", bound=Callable[..., Any])


def formula(function: Function) -> Function:
    declared = Formula(function)
    FORMULAS[declared.name] = declared
    return function


@formula
def atrp_mean(
    claims: Range, parameters: Range, part: str = "rbns", changes: Range = NOTHING
) -> float:
    """The reserve: the expected present value of what is still to be paid."""
    return valued(claims, parameters, changes).require(part).mean


@formula
def atrp_sd(
    claims: Range, parameters: Range, part: str = "rbns", changes: Range = NOTHING
) -> float:
    """The standard deviation of the present value of what is still to be paid."""
    return valued(claims, parameters, changes).require(part).sd


@formula
def atrp_var(
    claims: Range, parameters: Range, level: float, part: str = "rbns", changes: Range = NOTHING
) -> float:
    """Value at risk: the amount that is enough with the given probability."""
    return valued(claims, parameters, changes).require(part).value_at_risk(level)


@formula
def atrp_tvar(
    claims: Range, parameters: Range, level: float, part: str = "rbns", changes: Range = NOTHING
) -> float:
    """Tail value at risk: the average of the outcomes beyond the value at risk."""
    return valued(claims, parameters, changes).require(part).tail_value_at_risk(level)


@formula
def atrp_risk_capital(
    claims: Range, parameters: Range, part: str = "rbns", changes: Range = NOTHING
) -> float:
    """Risk capital: TVaR at capital_level less TVaR at reserve_level."""
    return valued(claims, parameters, changes).require(part).risk_capital


@formula
def atrp_cell(
    claims: Range,
    parameters: Range,
    i: int | str,
    j: int,
    statistic: str = "mean",
    changes: Range = NOTHING,
) -> float:
    """One future cell of the RBNS triangle. A cell in the past is an error."""
    triangle = valued(claims, parameters, changes).triangle
    return triangle.cell(i if isinstance(i, int) else _place_of(i, triangle.origins), j, statistic)


def _place_of(label: str, origins: list[str]) -> int:
    def key(text: str) -> str:
        return re.sub(r"[\s/-]", "", text).upper()

    if key(label) not in (keys := list(map(key, origins))):
        raise InputError(
            f"There is no origin {label}. They run from {origins[0]} to {origins[-1]}, or give a "
            f"count from 1 to {len(origins)}."
        )
    return keys.index(key(label)) + 1


@formula
def atrp_triangle(
    claims: Range, parameters: Range, statistic: str = "mean", changes: Range = NOTHING
) -> Table:
    """The lower RBNS triangle, by origin and development period, in present values."""
    return tables.triangle(valued(claims, parameters, changes), statistic)


@formula
def atrp_summary(claims: Range, parameters: Range, changes: Range = NOTHING) -> Table:
    """Each part's count, mean, standard deviation and risk measures."""
    return tables.summary(valued(claims, parameters, changes))


@formula
def atrp_claims(claims: Range, parameters: Range, changes: Range = NOTHING) -> Table:
    """The reserve of each open claim."""
    return tables.claims(valued(claims, parameters, changes))


@formula
def atrp_cashflows(claims: Range, parameters: Range, changes: Range = NOTHING) -> Table:
    """The expected payments of each future period, undiscounted."""
    return tables.cash_flows(valued(claims, parameters, changes))


@formula
def atrp_table(
    claims: Range, parameters: Range, name: Annotated[str, "by_origin"], changes: Range = NOTHING
) -> Table:
    """Any table of the report, by name. For an unknown name, Check inputs lists them."""
    return table_maker(name)(valued(claims, parameters, changes))


@formula
def atrp_fit(claims: Range, parameters: Range, changes: Range = NOTHING) -> Table:
    """The complete parameter table, which can itself be given as parameters."""
    return tables.fit(valued(claims, parameters, changes))


@formula
def atrp_simulate(
    claims: Range, parameters: Range, count: int, part: str = "rbns", changes: Range = NOTHING
) -> list[list[float]]:
    """A column of simulated present values. The same seed gives the same column."""
    return valued(claims, parameters, changes).require(part).simulate(count)[:, None].tolist()


@formula
def atrp_ibnr_proportion(
    parameters: Range, basis: str = "count", changes: Range = NOTHING, claims: Range = NOTHING
) -> float:
    """The share of a coverage period's claims that are still unreported at its end. With claims,
    what the parameters leave out is fitted."""
    return proportion(coverages(valued(claims, parameters, changes)), "ibnr", basis)


@formula
def atrp_upr_proportion(
    parameters: Range, basis: str = "count", changes: Range = NOTHING, claims: Range = NOTHING
) -> float:
    """The share of a coverage period's claims that are still to occur after earned_years. With
    claims, what the parameters leave out is fitted."""
    return proportion(coverages(valued(claims, parameters, changes)), "upr", basis)


@formula
def atrp_sensitivity(
    claims: Range, parameters: Range, name: str, values: Range, part: str = "rbns"
) -> Table:
    """The reserve and its risk measures at each of several values of one parameter."""
    base = valued(claims, parameters)
    base.require(part)
    found = sensitivity(base, name, read_values(name, values.grid()))
    # A bad value is an error, since a chart or MAX would pass over its blank row.
    rows = found.table(part).itertuples()
    if failed := [f"{row.scenario}: {row.problem}" for row in rows if row.problem]:
        raise InputError(*failed)
    return tables.scenarios(found, part)


@formula
def atrp_grid(
    claims: Range,
    parameters: Range,
    row_name: str,
    row_values: Range,
    column_name: str,
    column_values: Range,
    part: str = "rbns",
    measure: str = "mean",
) -> Table:
    """A two-way sensitivity grid: one figure at every pair of values of two parameters."""
    rows = Varied(row_name, read_values(row_name, row_values.grid()))
    columns = Varied(column_name, read_values(column_name, column_values.grid()))
    return two_way_table(two_way(valued(claims, parameters), rows, columns, part, measure))


@formula
def atrp_scenarios(claims: Range, parameters: Range, scenarios: Range, part: str = "rbns") -> Table:
    """The reserve and its risk measures under each scenario. One that fails shows why."""
    base = valued(claims, parameters)
    base.require(part)
    return tables.scenarios(scenarios_of(base, scenarios), part)


@formula
def atrp_mack(triangle: Triangle, table: str = "mack") -> list[list[Any]]:
    """The chain-ladder reserve of each origin, with Mack's standard error and any warnings."""
    found = given_mack(triangle)
    rows = tables.mack(found, triangle.origins, table).cells()
    lines = [line for text in found.warnings for line in wrapped(f"Warning: {text}", LONGEST_TEXT)]
    return rows + [[line, *[None] * (len(rows[0]) - 1)] for line in lines]


@formula
def atrp_backtest(claims: Range, parameters: Range, date: datetime.date) -> Table:
    """The forecast as it stood at an earlier date, beside what was paid or settled since."""
    return tables.backtest(backtest(valued(claims, parameters), [date]))


@formula
def atrp_check(claims: Range, parameters: Range, changes: Range = NOTHING) -> list[list[str]]:
    """Every error and warning in words, one to a row. It says why another formula fails."""
    found = checked(lambda: valued(claims, parameters, changes))
    return [[line] for line in check_lines(*found)]


def check_lines(errors: list[str], warnings: Sequence[str]) -> list[str]:
    _, *rows = tables.messages(errors, warnings).cells()
    return [line for kind, text in rows for line in wrapped(f"{kind}: {text}", LONGEST_TEXT)]
