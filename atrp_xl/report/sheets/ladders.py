"""The Benchmarks sheet."""

from collections.abc import Iterator
from contextlib import suppress

import pandas as pd

from atrp_xl.errors import InputError
from atrp_xl.report import tables
from atrp_xl.report.sheet import Chart, Charts, Panel, Series, Sheet, Text
from atrp_xl.report.sheets.pieces import by_segment, for_the_screen, sheet_of
from atrp_xl.studies.benchmarks import available
from atrp_xl.studies.selections import booked_years
from atrp_xl.valuation.portfolio import Portfolio


def benchmark_sheet(book: Portfolio) -> Sheet:
    """The familiar methods beside the model. With no ladder it says why, and is not printed."""
    title, compared = "The familiar methods", tables.benchmarks(book)
    below = by_segment(book, _ladders) if book.is_split else list(_ladders(book))
    if tables.compares_models(book):
        models, problems = tables.claim_models_shown(book)
        below += [models, *map(Text, problems)]
    if not available(book):
        return for_the_screen(sheet_of(book, "Benchmarks", title, [compared, *below]))
    panels: list[Panel] = [
        tables.benchmarks_by_year(book),
        compared,
        Charts([_ultimates(book)], 18),
    ]
    return sheet_of(book, "Benchmarks", title, panels, below, one_page=True)


def _ultimates(book: Portfolio) -> Chart:
    years = booked_years(book).set_index("year")
    methods = {each.name: each.by_year["ultimate"] for each in available(book)}
    frame = pd.DataFrame({"model": years["model_ultimate"], **methods})
    if book.unbooked is not book:
        frame["ultimate"] = years["ultimate"]
    table = tables.by_years(book, "", frame.rename_axis("year").reset_index(), "", **tables.EXHIBIT)
    series = [Series(name, "line" if name == "ultimate" else "bars") for name in frame]
    return Chart("Ultimate by each method", "columns", table, "year", series)


def _ladders(book: Portfolio) -> Iterator[Panel]:
    for make in (*tables.LADDER_TABLES.values(), tables.mack_comparison):
        with suppress(InputError):
            yield make(book)
