"""The report's tables by name, for formulas and the Python API."""

import re
from collections.abc import Callable
from functools import partial

from atrp_xl.claims.claims import Claims
from atrp_xl.errors import InputError
from atrp_xl.report import tables
from atrp_xl.report.table import Table
from atrp_xl.report.tables.segments import Maker
from atrp_xl.studies.movement import Movement, usual_movement
from atrp_xl.valuation.portfolio import Portfolio


def _of_claims(make: Callable[[Claims], Table], book: Portfolio) -> Table:
    if book.claims is None:
        raise InputError("This table needs claims.")
    return make(book.claims)


def _of_movement(make: Callable[[Movement], Table], book: Portfolio) -> Table:
    return make(usual_movement(book))


def _by_name(*makers: Maker) -> dict[str, Maker]:
    return {each.__name__: each for each in makers}


# Users' workbooks hold these names, so renaming one of the functions would break them.
TABLES: dict[str, Maker] = {
    **_by_name(
        tables.reserve_and_range, tables.accident_years, tables.benchmarks,
        tables.benchmarks_by_year, tables.key_assumptions,
        tables.key_warnings, tables.segments, tables.selected_claims,
        tables.views, tables.views_by_year, tables.claims_near_layer,
        tables.summary, tables.parts, tables.claim_models, tables.mack_comparison,
        tables.paid_and_predicted, tables.by_origin, tables.by_type, tables.cash_flows,
        tables.claims, tables.largest_differences, tables.ibnr_by_occurrence,
        tables.occurrence_counts, *tables.DEVELOPMENT_TABLES, tables.proportions, tables.covers,
        tables.proportion_sensitivities, tables.capital, tables.density, tables.stop_loss,
        tables.normal_mixture, tables.mixture_errors, tables.simulation_errors,
        tables.parameter_risk, tables.variance_split, tables.past_outcomes,
        tables.delay_curves, tables.quantiles, tables.amounts_by_delay,
        tables.calendar_residuals, tables.families, tables.dependence, tables.standard_errors,
        tables.heterogeneity, tables.type_shares, tables.conditional_intensity, tables.parameters,
        tables.selections, tables.booking, tables.handling_expenses, tables.audit_trail,
        tables.one_year,
        tables.claims_valued, tables.evaluations, tables.record,
    ),
    **tables.LADDER_TABLES,
    **{each.__name__: partial(_of_movement, each) for each in tables.MOVEMENT_TABLES},
    **{
        f"triangle_{statistic}": partial(tables.triangle, statistic=statistic)
        for statistic in ("mean", "sd", "nominal", "paid")
    },
    **{
        each.__name__: partial(_of_claims, each)
        for each in (tables.columns_read, tables.reconciliation, tables.set_aside)
    },
}  # fmt: skip


def table_name(typed: str) -> str:
    """A table's name as declared, from one typed in any case and with spaces or hyphens."""
    return re.sub(r"[\s_-]+", "_", typed.strip().lower())


def table_maker(name: str) -> Maker:
    """Found before anything is fitted, so that a wrong name fails at once."""
    name = table_name(name)
    if name not in TABLES:
        raise InputError(f"There is no table '{name}'. Choose from {', '.join(TABLES)}.")
    return TABLES[name]
