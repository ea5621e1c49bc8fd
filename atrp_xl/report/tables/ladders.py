"""The chain ladders and Bornhuetter–Ferguson, beside the model."""

from datetime import timedelta
from functools import partial

import numpy as np
import pandas as pd

from atrp_xl.basis.selection import PAID
from atrp_xl.errors import InputError
from atrp_xl.numerics.arrays import Floats
from atrp_xl.phrases import counted, listed
from atrp_xl.report.formats import CHANGE, MONEY, NUMBER, TEXT, Format
from atrp_xl.report.table import Column, Table
from atrp_xl.report.tables.booking import METHOD_WORDS
from atrp_xl.report.tables.fields import capitalised, tabled
from atrp_xl.report.tables.segments import of_each_segment
from atrp_xl.report.tables.years import by_years, year_heading
from atrp_xl.studies import accident_years as years
from atrp_xl.studies.benchmarks import available, method_name, ours_by_year
from atrp_xl.studies.benchmarks import benchmarks as every_benchmark
from atrp_xl.triangles.accident_years import year_label
from atrp_xl.triangles.ladder import Ladder
from atrp_xl.triangles.mack import factors_to_ultimate
from atrp_xl.valuation.methods import chain_ladder
from atrp_xl.valuation.portfolio import Portfolio
from atrp_xl.valuation.segment import Segment


def _ladders_note(book: Portfolio) -> str:
    latest = book.parameters.get("ladder.years")
    span = f"the latest {counted(latest, 'year')}" if latest else "all years"
    factors = {name: book.parameters[f"ladder.{name}_tail"] for name in ("paid", "incurred")}
    tails = [f"{factor:g} on {name}" for name, factor in factors.items() if factor != 1]
    tail = f"a tail of {listed(tails)}" if tails else "no tail"
    note = (
        f"Undiscounted. The ladders run by {year_heading(book).lower()}, weighted by volume "
        f"over {span}, with {tail}."
    )
    return f"{note} Each is the sum of the segments' own." if book.is_split else note


def _part_year_notes(book: Portfolio) -> list[str]:
    day = book.parameters["valuation_date"]
    if day.month == book.parameters["year_end_month"] != (day + timedelta(days=1)).month:
        return []
    return [
        f"The ladders' years are counted back from {day}, so that none is a part year. Each "
        "one's development is shared evenly over its months, which puts too little in the "
        "unfinished year: compare the sum of the last two."
    ]


def benchmarks(book: Portfolio) -> Table:
    """The ultimate and outstanding by this model, then by each method that the claims allow."""
    ours, paid = ours_by_year(book.unbooked).sum(), years.accident_years(book)["paid"].sum()
    rows = [("model", paid + ours, ours, np.nan)]
    words = {"model": "this model"}
    for each in available(book):
        gap = ours / each.outstanding - 1 if each.outstanding > 0 else np.nan
        rows.append((each.name, each.by_year["ultimate"].sum(), each.outstanding, gap))
        words[each.name] = method_name(each)
    notes = [_ladders_note(book)] if available(book) else []
    notes += [
        f"No {METHOD_WORDS[name]}. {why}".replace(". It needs", ": it needs")
        for name, why in every_benchmark(book).items()
        if isinstance(why, str)
    ]
    return tabled(
        "Beside the familiar methods",
        pd.DataFrame(rows, columns=["method", "ultimate", "outstanding", "difference"]),
        " ".join(notes),
        method=("Method", words),
        outstanding="Outstanding",
        difference=("Ours against it", CHANGE),
    ).in_bold(0)


def benchmarks_by_year(book: Portfolio) -> Table:
    """What is outstanding, with a last row for the total."""
    if not (found := available(book)):
        raise InputError(f"There is no chain ladder. {every_benchmark(book)[PAID]}")
    columns = {"model": ours_by_year(book.unbooked)}
    columns |= {each.name: each.by_year["outstanding"] for each in found}
    frame = pd.DataFrame(columns).fillna(0.0).sort_index().rename_axis("year").reset_index()
    headings = {each.name: capitalised(method_name(each)) for each in found}
    notes = dict.fromkeys(text for each in found for text in each.notes)
    note = " ".join(["Ultimate less paid, undiscounted.", *_part_year_notes(book), *notes])
    return by_years(
        book, "Outstanding, year by year", frame, note, model="This model", **headings
    ).with_total()


def _ladder(segment: Segment, amounts: str) -> Ladder:
    return chain_ladder(segment.accident_years, segment.parameters, f"{amounts}_chain_ladder")


def _by_age(title: str, first: Column, values: Floats, shown: Format, note: str) -> Table:
    columns = [Column(str(k), str(k), each, shown) for k, each in enumerate(values.T, 1)]
    return Table(title, [first, *columns], note=note)


def _triangle(segment: Segment, amounts: str) -> Table:
    found = _ladder(segment, amounts)
    ages = range(len(found.triangle))[::-1]
    labels = [year_label(found.day.year - age, found.day.month) for age in ages]
    note = f"Each column is a year later, and the last diagonal is at {found.day}."
    title = f"Cumulative {amounts}"
    if found.amounts == "settled":
        title = "Cumulative cost of settled claims"
        note = (
            "One loss run does not date payments, so a claim's whole cost counts when it settles. "
            "What is paid on open claims is taken off the ladder's result."
        )
    first = Column("year", year_heading(Portfolio.of(segment)), labels, TEXT)
    return _by_age(title, first, found.triangle, MONEY, " ".join([note, *found.notes]))


def _factors(segment: Segment, amounts: str) -> Table:
    found = _ladder(segment, amounts)
    factors = found.mack.factors
    values = np.array([np.append(factors, found.tail), factors_to_ultimate(factors) * found.tail])
    first = Column("factor", "Factor", ["To the next", "To ultimate"], TEXT)
    note = f"The last is the tail, ladder.{amounts}_tail. To average fewer years, set ladder.years."
    return _by_age(f"Factors on {found.amounts} amounts", first, values, NUMBER, note)


LADDER_TABLES = {
    f"{amounts}_{name}": of_each_segment(partial(make, amounts=amounts))
    for amounts in ("paid", "incurred")
    for name, make in (("triangle", _triangle), ("factors", _factors))
}
