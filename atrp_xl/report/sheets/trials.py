"""The sheets of a scenario run and of a backtest."""

from dataclasses import replace

from atrp_xl.report import tables
from atrp_xl.report.formats import TEXT
from atrp_xl.report.sheet import Chart, Charts, Panel, Series, Sheet
from atrp_xl.report.sheets.pieces import main_parts, notes_sheet, optional, sheet_of, split
from atrp_xl.report.table import Column
from atrp_xl.review.review import review_scenarios
from atrp_xl.studies.backtest import Backtest
from atrp_xl.studies.scenarios import Scenarios
from atrp_xl.studies.standard_set import CAPITAL_GROUP
from atrp_xl.valuation.part_names import PART_LABELS
from atrp_xl.valuation.portfolio import Portfolio


def scenario_sheets(found: Scenarios) -> list[Sheet]:
    base, sheets = found.base, []
    for part in ("rbns", "unpaid", "total") if base.part("total") else ("rbns",):
        table = tables.scenarios(found, part).in_bold(0)
        name = f"Scenarios {part if part != 'rbns' else 'RBNS'}"
        sheets.append(sheet_of(base, name, table.title, [table], frozen_columns=1))
    parts = main_parts(base)
    panels = [panel for part in parts for panel in optional("Tornado", _tornado, found, part)]
    sheets.append(sheet_of(base, "Tornado", "What moves the reserve most", panels))
    if any(each.group == CAPITAL_GROUP for each in found.outcomes):
        panels = []
        for part in parts:
            panels += optional(PART_LABELS[part], tables.capital_tables, found, part)
        sheets.append(sheet_of(base, "Capital tables", "Risk capital by assumption", panels))
    changes = tables.scenario_changes(found)
    return [
        *sheets,
        sheet_of(base, "Scenario changes", changes.title, [changes]),
        notes_sheet(base, "Scenario notes", review_scenarios(found)),
    ]


def _tornado(found: Scenarios, part: str) -> list[Panel]:
    table = tables.tornado(found, part)
    chart = Chart(
        table.title, "tornado", table, "group", [Series("low", "bars"), Series("high", "bars")]
    )
    return [Charts([chart], rows=min(8 + len(table), 45)), table]


def backtest_sheets(base: Portfolio, found: Backtest) -> list[Sheet]:
    outcomes, periods = tables.backtest(found), tables.backtest_periods(found)
    variants = tables.backtest_variants(found)
    dates = Column("day", "Valued at", [str(day) for day in outcomes["date"].cells], TEXT)
    compared = [outcomes["part"], dates, *outcomes.select("actual", "expected", "mack").columns]
    bars = [Series(name, "bars") for name in ("actual", "expected", "mack")]
    charts = [
        Chart(name, "columns", table, "day", bars, x_title="Valued at")
        for name, table in split(replace(outcomes, columns=compared)).items()
    ]
    return [
        sheet_of(base, "Backtest", "Backtest", [outcomes, Charts(charts)], one_page=True),
        sheet_of(base, "Backtest periods", periods.title, [periods]),
        sheet_of(base, "Backtest variants", variants.title, [variants]),
        notes_sheet(base, "Backtest notes", found.warnings),
    ]
