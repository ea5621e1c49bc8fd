"""The sheets of a movement."""

from itertools import accumulate

from atrp_xl.report import tables
from atrp_xl.report.sheet import Chart, Charts, Panel, Series, Sheet
from atrp_xl.report.sheets.pieces import notes_sheet, sheet_of
from atrp_xl.report.table import Column, Table
from atrp_xl.studies.movement import Movement


def movement_sheet(found: Movement) -> Sheet:
    steps, years = tables.movement(found), tables.actual_against_expected(found)
    panels: list[Panel] = [steps, Charts([_waterfall(steps)]), years, tables.roll_forward(found)]
    return sheet_of(found.today, "Movement", "Why the reserve moved", panels, one_page=True)


def movement_sheets(found: Movement) -> list[Sheet]:
    today, claims = found.today, tables.claim_movements(found)
    estimates = tables.claims_development(found)
    return [
        movement_sheet(found),
        sheet_of(today, "Claims development", estimates.title, [estimates], one_page=True),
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
