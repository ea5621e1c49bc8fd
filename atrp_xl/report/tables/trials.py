"""Scenarios and backtests."""

import pandas as pd

from atrp_xl.errors import InputError
from atrp_xl.report.formats import CHANGE, COUNT, DATE, GENERAL, TENTHS, TEXT, plain
from atrp_xl.report.table import Column, Table
from atrp_xl.report.tables.fields import tabled
from atrp_xl.report.tables.reserve import capital_rule
from atrp_xl.report.tables.risk import tvar_headings
from atrp_xl.studies import standard_set
from atrp_xl.studies.backtest import Backtest
from atrp_xl.studies.scenarios import Scenarios
from atrp_xl.studies.two_way import TwoWay
from atrp_xl.valuation.part_names import PART_WORDS

_COUNTS = {
    "actual_count": ("Claims settled", COUNT),
    "expected_count": ("Claims expected", TENTHS),
}


def scenarios(found: Scenarios, part: str = "rbns") -> Table:
    """The base, then each scenario or each value of a sensitivity. A failure gives its reason."""
    frame = found.table(part)
    tails = [name for name in frame.columns if name.startswith(("var_", "tvar_"))]
    order = ["scenario", "mean", "mean_change", "sd", "sd_change", *tails]
    order += ["risk_capital", "risk_capital_change", "method"]
    order += ["problem"] * bool(frame["problem"].any())
    return tabled(
        f"Scenarios for {PART_WORDS[part]}",
        frame[[name for name in order if name in frame]],
        "Amounts are present values, and changes are from the base. Risk capital is "
        f"{capital_rule(found.base)}. Simulated scenarios share their random numbers.",
        mean_change=("Change in mean", CHANGE),
        sd_change=("Change in deviation", CHANGE),
        risk_capital_change=("Change in capital", CHANGE),
        problem=("Why it failed", TEXT),
    )


def scenario_changes(found: Scenarios) -> Table:
    rows = [
        (each.name, "; ".join(f"{k} = {GENERAL.show(plain(v))}" for k, v in each.changes.items()))
        for each in found.outcomes
        if each.changes
    ]
    return tabled(
        "What each scenario changes",
        pd.DataFrame(rows, columns=["scenario", "changes"]),
        "A change of inflation, kappa or by_type refits the amounts, where claims have settled.",
    )


def capital_tables(found: Scenarios, part: str = "rbns") -> Table:
    frame = standard_set.capital_tables(found, part)
    if frame.empty:
        raise InputError(
            "These tables need the standard set of scenarios, and some risk to measure."
        )
    tvars = tvar_headings(found.base)
    return tabled(
        f"Risk capital for {PART_WORDS[part]}, beside the base",
        frame,
        case=("Assumption", TEXT),
        **tvars,
        **{f"base_{name}": f"Base {heading}" for name, heading in tvars.items()},
        change=("Change in capital", CHANGE),
    )


def tornado(found: Scenarios, part: str = "rbns") -> Table:
    frame = standard_set.tornado(found, part)
    if frame.empty:
        raise InputError("No scenario gives a change from the base to show.")
    return tabled(
        f"Change in the mean of {PART_WORDS[part]}",
        frame,
        "The standard set's scenarios without kappa are other models, and are left out here.",
        group=("Assumption", TEXT),
        low=("Largest fall", CHANGE),
        high=("Largest rise", CHANGE),
    )


def backtest(found: Backtest) -> Table:
    amounts = (
        "Amounts are the payments made in the follow-up, and the chain ladder runs on payments."
        if found.has_payments
        else "Amounts are the whole cost, undiscounted, of the claims that settled in the "
        "follow-up, and not the payments made in it."
    )
    return tabled(
        "Expected against actual",
        found.outcomes,
        f"{amounts} Each error is expected over actual, less one. The actual should lie between "
        "the 5% and 95% points nine times in ten.",
        until=("Followed to", DATE),
        **_COUNTS,
        mack_error=("Chain ladder's error", CHANGE),
        percentile="Percentile of actual",
    )


def backtest_periods(found: Backtest) -> Table:
    return tabled("Expected against actual, by period", found.periods, **_COUNTS)


def backtest_variants(found: Backtest) -> Table:
    return tabled("The error of each variant of the model", found.variants, model=("Model", TEXT))


def two_way_table(found: TwoWay) -> Table:
    """The first parameter's values down the side, and the second's in the headings."""
    side = Column(found.rows.name, found.rows.name, list(found.rows.values), GENERAL)
    columns = [
        Column(label, label, figures)
        for label, figures in zip(found.columns.labels, found.figures.T, strict=True)
    ]
    return Table("Two-way sensitivity", [side, *columns])
