"""Each command's result as formatted sheets, for a file or for the open workbook."""

from atrp_xl.report.sheet import Sheet
from atrp_xl.report.sheets import details
from atrp_xl.report.sheets.basis import data_panels, parameters_sheet, set_aside_sheets
from atrp_xl.report.sheets.booking import audit_sheet, booking_sheet
from atrp_xl.report.sheets.development import development_sheets
from atrp_xl.report.sheets.diagnostics import diagnostics_sheet
from atrp_xl.report.sheets.ladders import benchmark_sheet
from atrp_xl.report.sheets.movement import movement_sheet
from atrp_xl.report.sheets.movement import movement_sheets as movement_sheets
from atrp_xl.report.sheets.pieces import for_the_screen, guarded, notes_sheet
from atrp_xl.report.sheets.risk import risk_sheet
from atrp_xl.report.sheets.summary import summary_sheet
from atrp_xl.report.sheets.trials import backtest_sheets, scenario_sheets  # noqa: F401
from atrp_xl.report.sheets.years import reinsurance_sheets, segment_sheets, years_sheet
from atrp_xl.review.review import report_notices
from atrp_xl.studies.movement import Movement, last_close
from atrp_xl.studies.signed import signed_rows
from atrp_xl.valuation.calibration import check_costs
from atrp_xl.valuation.portfolio import Portfolio


def run_sheets(book: Portfolio) -> list[Sheet]:
    """The report's sheets. At most ten print, each on a page; the rest are for the screen."""
    gross, moved = book.seen_as("gross"), last_close(book)
    movement = [movement_sheet(moved)] if isinstance(moved, Movement) else []
    detail = [
        guarded(book, "Audit trail", audit_sheet),
        details.triangle_sheet(book),
        details.claims_sheet(book),
        *details.review_sheets(book),
        *development_sheets(gross),
        details.future_sheet(book),
        diagnostics_sheet(gross),
        parameters_sheet(book, signed_rows(book)),
        *set_aside_sheets(book.claims),
    ]
    return [
        summary_sheet(book),
        notes_sheet(book, "Notes", report_notices(book), data_panels(book)),
        *segment_sheets(book),
        guarded(book, "Accident years", years_sheet),
        guarded(book, "Benchmarks", benchmark_sheet),
        guarded(book, "Booking", booking_sheet),
        *movement,
        *reinsurance_sheets(book),
        details.cash_flow_sheet(book),
        risk_sheet(book),
        *map(for_the_screen, detail),
    ]


def fit_sheets(book: Portfolio) -> list[Sheet]:
    """The sheets on the fitted model, which need no valuation."""
    for each in book.segments:
        check_costs(each.calibration)
    notes = notes_sheet(book, "Fit notes", book.notices)
    gross = book.seen_as("gross")
    return [parameters_sheet(book), *development_sheets(gross), diagnostics_sheet(gross), notes]


def proportion_sheets(book: Portfolio) -> list[Sheet]:
    notes = notes_sheet(book, "Notes", book.notices)
    return [details.cover_sheet(book), parameters_sheet(book), notes]
