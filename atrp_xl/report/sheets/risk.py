"""The Risk sheet."""

from dataclasses import replace

from atrp_xl.report import tables
from atrp_xl.report.formats import GENERAL, percent
from atrp_xl.report.sheet import Chart, Charts, Panel, Series, Sheet
from atrp_xl.report.sheets.pieces import main_parts, optional, rows_of, sheet_of
from atrp_xl.report.table import Column
from atrp_xl.valuation.part_names import PART_WORDS
from atrp_xl.valuation.portfolio import Portfolio

_YEARS_LISTED, _YEARS_CHARTED = 5, 15


def risk_sheet(book: Portfolio) -> Sheet:
    has_distribution, booked = book.parameters["method"] != "moments", book.headline.name
    panels: list[Panel] = [tables.summary(book)]
    if has_distribution:
        panels += optional("Distribution", lambda: Charts([_density_chart(book, booked)], rows=11))
    panels += optional("One-year risk", _one_year, book)
    below: list[Panel] = [tables.variance_split(book).transposed("sd")]
    below += optional("Risk capital", lambda: tables.capital(book).transposed("risk_capital"))
    if book.headline.systemic_sd and book.view == "gross":
        below += optional("Past outcomes", tables.past_outcomes, book)
    for name in main_parts(book):
        if has_distribution:
            below += optional(f"Distribution of {PART_WORDS[name]}", _distribution, book, name)
        if book.is_uncertain or name == booked:
            below += optional("Parameter risk", tables.parameter_risk, book, name)
    return sheet_of(book, "Risk", "Risk", panels, on_screen=below, one_page=True)


def _one_year(book: Portfolio) -> list[Panel]:
    table = tables.one_year(book)
    bars = [Series("reserve", "bars", colour=3), Series("capital", "bars", colour=1)]
    first = rows_of(table, range(min(len(table), _YEARS_CHARTED)))
    chart = Chart("The run-off of the reserve and capital", "columns", first, "year", bars)
    return [rows_of(table, range(min(len(table), _YEARS_LISTED))), Charts([chart], rows=9)]


def _distribution(book: Portfolio, name: str) -> list[Panel]:
    def mixture() -> list[Panel]:
        return [tables.normal_mixture(book, name), tables.mixture_errors(book, name)]

    panels: list[Panel] = []
    if name != book.headline.name:  # whose chart is on the printed page
        panels.append(Charts([_density_chart(book, name)]))
    if book.require(name).required_distribution().method != "exact":
        panels.append(tables.simulation_errors(book, name))
    return [*panels, tables.stop_loss(book, name), *optional("Two normals", mixture)]


def _density_chart(book: Portfolio, name: str) -> Chart:
    part, level = book.require(name), book.parameters["capital_level"]
    table = tables.density(book, name)
    marks = {
        "Mean": part.mean,
        f"VaR {percent(level)}": part.value_at_risk(level),
        f"TVaR {percent(level)}": part.tail_value_at_risk(level),
    }
    columns, series = list(table.columns), [Series("density")]
    height, rest = max(table["density"].cells), [None] * (len(table) - 2)
    for (label, amount), colour in zip(marks.items(), (3, 1, 5), strict=True):
        columns += [
            Column(f"{label} at", f"{label} at", [amount, amount, *rest], GENERAL),
            Column(label, label, [0.0, height, *rest], GENERAL),
        ]
        series.append(Series(label, "dashes", f"{label} at", colour))
    amounts = [*table["amount"].cells, *marks.values()]
    return Chart(
        table.title, "scatter", replace(table, columns=columns), "amount", series,
        x_title="Present value", hide_y=True, x_range=(min(amounts), max(amounts)),
    )  # fmt: skip
