"""The sheets of accident years, segments, reinsurance, benchmarks and movement."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import accumulate

from atrp_xl.analysis.benchmarks import available
from atrp_xl.analysis.movement import Movement
from atrp_xl.analysis.reserve import Reserve
from atrp_xl.errors import InputError
from atrp_xl.report import tables
from atrp_xl.report.sheet import Chart, Charts, Panel, Series, Sheet, Text
from atrp_xl.report.sheets.pieces import notes_sheet, optional, sheet_of
from atrp_xl.report.table import Column, Table
from atrp_xl.report.tables.segments import Maker

_LADDERS = (
    tables.paid_triangle, tables.paid_factors, tables.incurred_triangle, tables.incurred_factors,
)  # fmt: skip


def years_sheet(reserve: Reserve) -> Sheet:
    table = tables.accident_years(reserve)
    colours = {"paid": 3, "rbns": 0, "ibnr": 1}
    bars = [Series(name, "bars", colour=colours[name]) for name in colours if name in table]
    panels: list[Panel] = [table]
    if len(table) > 1:
        panels.append(Charts([Chart(table.title, "stacked", table, "year", bars)], rows=15))
    if tables.compares_models(reserve):
        models, problems = tables.claim_models_shown(reserve)
        panels += [models, *map(Text, problems)]
    return sheet_of(
        reserve, "Accident years", f"{tables.year_heading(reserve)}s", panels, one_page=True
    )


def segment_sheets(reserve: Reserve) -> list[Sheet]:
    if not reserve.segments:
        return []
    table = tables.segments(reserve)
    bars = [Series(name, "bars") for name in reserve.booked.block_names]
    chart = Chart("Reserve", "stacked", table, "segment", bars)
    years = [
        replace(tables.accident_years(book), title=f"Segment {name}", note="")
        for name, book in reserve.segments.items()
    ]
    panels: list[Panel] = [table, Charts([chart], rows=15)]
    return [sheet_of(reserve, "Segments", "Segments", panels, on_screen=years, one_page=True)]


def reinsurance_sheets(reserve: Reserve) -> list[Sheet]:
    if not reserve.terms.has_reinsurance:
        return []
    years = tables.views_by_year(reserve)
    bars = [
        Series("net_outstanding", "bars", colour=0),
        Series("ceded_outstanding", "bars", colour=1),
    ]
    panels: list[Panel] = [tables.views(reserve), years]
    if len(years) > 1:
        panels.append(Charts([Chart("Outstanding", "stacked", years, "year", bars)], rows=12))
    if reserve.terms.has_layer:
        panels += optional("Claims near the layer", tables.claims_near_layer, reserve)
    title = "Gross, ceded and net"
    scope = reserve.scope.replace(reserve.view_label, "All three views.")
    return [sheet_of(reserve, "Reinsurance", title, panels, scope=scope, one_page=True)]


def benchmark_sheets(reserve: Reserve) -> list[Sheet]:
    """None without a chain ladder: the Summary says what it needs."""
    panels = optional("", tables.benchmarks_by_year, reserve) if available(reserve) else []
    below: list[Panel] = []
    for name, book in reserve.segments.items():
        own = _those_possible(book, *_LADDERS, tables.mack_comparison)
        below += [replace(table, title=f"Segment {name}: {table.title}") for table in own]
    if not reserve.segments:
        panels += _those_possible(reserve, *_LADDERS)
        below += _those_possible(reserve, tables.mack_comparison)
    if not panels:
        return []
    return [sheet_of(reserve, "Benchmarks", "The familiar methods", panels, below, one_page=True)]


def _those_possible(book: Reserve, *makers: Maker) -> Iterator[Table]:
    for make in makers:
        with suppress(InputError):
            yield make(book)


def movement_sheets(found: Movement) -> list[Sheet]:
    steps, today = tables.movement(found), found.today
    panels: list[Panel] = [steps, Charts([_waterfall(steps)])]
    panels.append(tables.actual_against_expected(found))
    claims = tables.claim_movements(found)
    return [
        sheet_of(today, "Movement", "Why the reserve moved", panels, one_page=True),
        sheet_of(today, "Movement by claim", claims.title, [claims], units=1),
        notes_sheet(today, "Movement notes", found.warnings),
    ]


def _waterfall(steps: Table) -> Chart:
    opening, *moves, closing = steps["amount"].cells
    levels = list(accumulate(moves, initial=opening))
    columns = [
        steps["step"],
        Column("base", "Base", [None, *map(min, levels, levels[1:]), None]),
        Column("total", "Reserve", [opening, *[None] * len(moves), closing]),
        Column("rise", "Increase", [None, *(max(each, 0.0) for each in moves), None]),
        Column("fall", "Decrease", [None, *(max(-each, 0.0) for each in moves), None]),
    ]
    colours = {"base": 0, "total": 0, "rise": 1, "fall": 2}
    series = [Series(name, "bars", colour=colour) for name, colour in colours.items()]
    return Chart(steps.title, "waterfall", Table("", columns), "step", series)
