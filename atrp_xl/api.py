"""The Python API: claims and parameters in, DataFrames out.

`claims` is a DataFrame, the path of a listing or workbook, a list of those to join, or None.
`parameters` is a mapping of names to values, a DataFrame with the columns name and value, or the
path of a model file. Bad input raises InputError, and each warning is issued as a UserWarning.
"""

import os
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import date
from typing import Any, TypeAlias, TypeVar

import numpy as np
import pandas as pd

from atrp_xl.caching import share_cache
from atrp_xl.claims.claims import Claims
from atrp_xl.errors import InputError
from atrp_xl.listing.parameter_tables import read_parameters, read_scenarios
from atrp_xl.listing.sources import Input, read_claims, read_input
from atrp_xl.listing.triangle import read_triangle
from atrp_xl.listing.values import read_value
from atrp_xl.report import results, tables
from atrp_xl.report.files import SUFFIXES, PathLike, check_output
from atrp_xl.report.filling.package import COPY_SUFFIXES
from atrp_xl.report.named_tables import table_maker
from atrp_xl.report.table import Table
from atrp_xl.report.tables.cover import cover_warnings
from atrp_xl.report.tables.trials import two_way_table
from atrp_xl.report.user_template import fill_template
from atrp_xl.review.review import review, review_scenarios
from atrp_xl.studies.backtest import backtest as run_backtest
from atrp_xl.studies.movement import movement as explain_movement
from atrp_xl.studies.scenarios import run_scenarios
from atrp_xl.studies.scenarios import sensitivity as run_sensitivity
from atrp_xl.studies.standard_set import standard_scenarios
from atrp_xl.studies.two_way import Varied, two_way
from atrp_xl.triangles.given_triangle import given_mack
from atrp_xl.valuation.part_names import part_name
from atrp_xl.valuation.portfolio import Portfolio, value_book

ClaimsLike: TypeAlias = Sequence[pd.DataFrame | PathLike] | pd.DataFrame | PathLike | None
ParametersLike: TypeAlias = Mapping[str, Any] | pd.DataFrame | PathLike | None
Choice = TypeVar("Choice")

_last_claims: list[Claims] = []


def reserve(
    claims: ClaimsLike, parameters: ParametersLike = None, by: str = "part"
) -> pd.DataFrame:
    """The reserve by "part", "accident_year", "segment", "view", "origin", "period", "claim",
    "type", (IBNR) "occurrence", "selection", "judgement" or, for the ledger, "booking"."""
    make = _chosen(
        by, part=tables.parts, origin=tables.by_origin, period=tables.cash_flows,
        claim=tables.claims, type=tables.by_type, occurrence=tables.ibnr_by_occurrence,
        accident_year=tables.accident_years, segment=tables.segments, view=tables.views,
        selection=tables.selections, judgement=tables.audit_trail, booking=tables.booking,
    )  # fmt: skip
    book = _valued(claims, parameters)
    return _frame(make(book), review(book))


def triangle(
    claims: ClaimsLike, parameters: ParametersLike = None, statistic: str = "mean"
) -> pd.DataFrame:
    """RBNS by origin and development period: "mean", "sd", "nominal" or "paid"."""
    book = _valued(claims, parameters)
    return _frame(tables.triangle(book, statistic), review(book))


def covariances(claims: ClaimsLike, parameters: ParametersLike, origin: int) -> pd.DataFrame:
    """The covariance matrix of the cells of one origin, which is counted from 1."""
    book = _valued(claims, parameters)
    return _frame(tables.covariances(book, origin), review(book))


def fit(claims: ClaimsLike, parameters: ParametersLike = None) -> pd.DataFrame:
    """The complete parameter table, which every function takes back as `parameters`."""
    book = _valued(claims, parameters)
    table = tables.saved_model(book).select("name", "value", "source", "standard_error")
    return _frame(table, results.fit(book).warnings, indexed=False)


def simulate(claims: ClaimsLike, parameters: ParametersLike, count: int) -> pd.DataFrame:
    """Simulated present values: a row for each path, and a column for each part."""
    book = _valued(claims, parameters)
    paths = pd.DataFrame({part.name: part.simulate(count) for part in book.parts.values()})
    _warn(review(book), stacklevel=3)
    return paths


def risk(
    claims: ClaimsLike,
    parameters: ParametersLike = None,
    table: str = "capital",
    part: str = "rbns",
) -> pd.DataFrame:
    """ "capital" or "variance_split" for every part; "past_outcomes"; or one part's "density",
    "one_year", "stop_loss", "normal_mixture", "mixture_errors", "simulation_errors" or
    "parameter_risk"."""
    make: Callable[[Portfolio, str], Table] = _chosen(
        table, capital=lambda book, _: tables.capital(book), density=tables.density,
        stop_loss=tables.stop_loss, normal_mixture=tables.normal_mixture,
        mixture_errors=tables.mixture_errors, simulation_errors=tables.simulation_errors,
        parameter_risk=tables.parameter_risk, one_year=tables.one_year,
        variance_split=lambda book, _: tables.variance_split(book),
        past_outcomes=lambda book, _: tables.past_outcomes(book),
    )  # fmt: skip
    book = _valued(claims, parameters)
    return _frame(
        make(book, part_name(part)), review(book), indexed=table in ("capital", "variance_split")
    )


def proportions(
    claims: ClaimsLike, parameters: ParametersLike = None, table: str = "proportions"
) -> pd.DataFrame:
    """One coverage period's "proportions", their "sensitivities", or the cost of its "covers"."""
    make = _chosen(
        table, proportions=tables.proportions, sensitivities=tables.proportion_sensitivities,
        covers=tables.covers,
    )  # fmt: skip
    book = _valued(claims, parameters)
    return _frame(make(book), cover_warnings(book), indexed=table == "covers")


def scenarios(
    claims: ClaimsLike,
    parameters: ParametersLike = None,
    scenarios: Mapping[str, Mapping[str, Any]] | pd.DataFrame | PathLike | None = None,
    table: str = "scenarios",
    part: str = "rbns",
) -> pd.DataFrame:
    """A part's "scenarios", "tornado" or "capital". With none given, the workbook's or the
    standard set."""
    make = _chosen(
        table, scenarios=tables.scenarios, tornado=tables.tornado, capital=tables.capital_tables
    )
    given = _read(claims, parameters)
    named = given.scenarios if scenarios is None else read_scenarios(scenarios)
    base = _value(given)
    found = run_scenarios(base, named) if named else standard_scenarios(base)
    return _frame(make(found, part_name(part)), review_scenarios(found), indexed=table != "capital")


def sensitivity(
    claims: ClaimsLike,
    parameters: ParametersLike,
    name: str,
    values: Iterable[Any],
    part: str = "rbns",
) -> pd.DataFrame:
    """A part under each value of one parameter."""
    base = _valued(claims, parameters)
    found = run_sensitivity(base, name, [read_value(name, each) for each in values])
    return _frame(tables.scenarios(found, part_name(part)), review_scenarios(found))


def grid(
    claims: ClaimsLike,
    parameters: ParametersLike,
    rows: tuple[str, Iterable[Any]],
    columns: tuple[str, Iterable[Any]],
    part: str = "rbns",
    measure: str = "mean",
) -> pd.DataFrame:
    """One figure at every pair of values of two parameters, each given as (name, values)."""
    down, across = (Varied(name, list(values)) for name, values in (rows, columns))
    found = two_way(_valued(claims, parameters), down, across, part, measure)
    return _frame(two_way_table(found), found.warnings)


def backtest(
    claims: ClaimsLike,
    parameters: ParametersLike = None,
    at: Iterable[date | str] | date | str = (),
    table: str = "outcomes",
) -> pd.DataFrame:
    """Valued at earlier dates, against the payments since or, with one loss run, the whole cost of
    the claims settled since: "outcomes", "periods" or "variants"."""
    make = _chosen(
        table, outcomes=tables.backtest, periods=tables.backtest_periods,
        variants=tables.backtest_variants,
    )  # fmt: skip
    days = [at] if isinstance(at, date | str) else at
    dates = [read_value("valuation_date", each, label="at") for each in days]
    found = run_backtest(_valued(claims, parameters), dates)
    return _frame(make(found), found.warnings, indexed=False)


def benchmarks(
    claims: ClaimsLike, parameters: ParametersLike = None, table: str = "benchmarks"
) -> pd.DataFrame:
    """The chain ladders and Bornhuetter–Ferguson beside the model: "benchmarks", "by_year", or
    "paid_triangle", "paid_factors", "incurred_triangle" and "incurred_factors"."""
    make = _chosen(
        table,
        benchmarks=tables.benchmarks,
        by_year=tables.benchmarks_by_year,
        **tables.LADDER_TABLES,
    )
    book = _valued(claims, parameters)
    return _frame(make(book), review(book))


def movement(
    claims: ClaimsLike,
    parameters: ParametersLike = None,
    since: date | str | None = None,
    opening: ParametersLike = None,
    table: str = "steps",
) -> pd.DataFrame:
    """How RBNS + IBNR moved since an earlier date, with the model saved then as `opening` if there
    is one: "steps", "actual_against_expected", "claims", "roll_forward" or "claims_development"."""
    make = _chosen(
        table, steps=tables.movement, actual_against_expected=tables.actual_against_expected,
        claims=tables.claim_movements, roll_forward=tables.roll_forward,
        claims_development=tables.claims_development,
    )  # fmt: skip
    day = None if since is None else read_value("movement_from", since, label="since")
    model = None if opening is None else read_parameters(opening)
    found = explain_movement(_valued(claims, parameters), day, model)
    return _frame(make(found), found.warnings)


def mack(cumulative: pd.DataFrame, table: str = "mack") -> pd.DataFrame:
    """Mack's chain ladder on cumulative amounts: origins as the index and NaN in the future, or a
    long table of origin, development and amount. "one_year" adds Merz and Wüthrich's error."""
    given = read_triangle(cumulative)
    found = given_mack(given)
    return _frame(tables.mack(found, given.origins, table), found.warnings)


def diagnostics(claims: ClaimsLike, parameters: ParametersLike, table: str) -> pd.DataFrame:
    """Any table of the report, by name; an unknown name lists them."""
    make = table_maker(table)
    book = _valued(claims, parameters)
    return _frame(make(book), book.notices, indexed=False)


def check(claims: ClaimsLike, parameters: ParametersLike = None) -> pd.DataFrame:
    """Every error and warning as a row of kind and message. Nothing is raised or issued."""
    try:
        return tables.messages(warnings=review(_valued(claims, parameters))).frame
    except InputError as error:
        return tables.messages(errors=error.problems).frame


def write_report(
    claims: ClaimsLike,
    parameters: ParametersLike,
    path: PathLike,
    template: PathLike | None = None,
    opening: ParametersLike = None,
) -> None:
    """What `atrp-xl run --out` writes: an .xlsx, .csv or .json file, or a template filled in."""
    sources = claims if isinstance(claims, list | tuple) else [claims]
    suffixes = SUFFIXES if template is None else COPY_SUFFIXES
    check_output(path, [*sources, parameters, template, opening], suffixes)
    book = _valued(claims, parameters)
    book = replace(book, opening=None if opening is None else read_parameters(opening))
    if template is not None:
        _warn([*fill_template(book, template, path), *review(book)], stacklevel=3)
        return
    results.run(book).write(path)
    _warn(review(book), stacklevel=3)


def _chosen(name: str, /, **choices: Choice) -> Choice:
    if name not in choices:
        raise InputError(f"There is no table '{name}'. Choose from {', '.join(choices)}.")
    return choices[name]


def _read(claims: ClaimsLike, parameters: ParametersLike) -> Input:
    typed = {} if parameters is None else read_parameters(parameters)
    if isinstance(claims, str | os.PathLike):
        return read_input(claims, typed)
    if isinstance(claims, list | tuple) and not claims:
        raise InputError("The list of claims' sources is empty.")
    return Input(None if claims is None else read_claims(claims, typed), typed, {})


def _valued(claims: ClaimsLike, parameters: ParametersLike) -> Portfolio:
    return _value(_read(claims, parameters))


def _value(given: Input) -> Portfolio:
    """Each call reads its claims again. Where they are the last call's, they take over its fits."""
    if (claims := given.claims) is not None:
        for last in _last_claims:
            is_alike = np.array_equal(last.row, claims.row) and last.checksum == claims.checksum
            if is_alike and last.reading.columns == claims.reading.columns:
                share_cache(last, claims)
        _last_claims[:] = [claims]
    return value_book(claims, given.parameters)


def _frame(table: Table, cautions: Iterable[str], *, indexed: bool = True) -> pd.DataFrame:
    _warn(cautions, stacklevel=4)
    return table.frame.set_index(table.columns[0].name) if indexed else table.frame


def _warn(cautions: Iterable[str], stacklevel: int) -> None:
    for text in cautions:
        warnings.warn(str(text), stacklevel=stacklevel)
