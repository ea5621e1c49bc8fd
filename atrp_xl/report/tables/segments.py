"""Segments side by side, and any table for each of them in turn."""

from collections.abc import Callable, Mapping
from functools import wraps

import pandas as pd

from atrp_xl.errors import InputError
from atrp_xl.report.formats import TEXT, Format, percent, plain
from atrp_xl.report.table import Column, Table
from atrp_xl.report.tables.fields import tabled
from atrp_xl.valuation.portfolio import Portfolio
from atrp_xl.valuation.segment import Segment

Maker = Callable[[Portfolio], Table]


def of_each_segment(make: Callable[[Segment], Table]) -> Maker:
    """Extend a table that describes one model to segments, with theirs one below another."""

    @wraps(make)
    def made(book: Portfolio) -> Table:
        if not book.is_split:
            return make(book.segments[0])
        found, problems = {}, []
        for name, segment in ((each.name, each) for each in book.segments):
            try:
                found[name] = make(segment)
            except InputError as error:
                why = " ".join(error.problems)
                problems.append(f"Segment {name}: {why}")
                found[name] = Table("", [Column("problem", "Why there is none", [why], TEXT)])
        if len(problems) == len(found):
            raise InputError(*problems)
        return _one_below_another(found)

    return made


def _one_below_another(each: Mapping[str, Table]) -> Table:
    names = [name for name, table in each.items() for _ in range(len(table))]
    columns = [Column("segment", "Segment", names, TEXT)]
    widest = sorted(each.values(), key=lambda table: -len(table.columns))
    for name, like in {c.name: c for table in widest for c in table.columns}.items():
        blank = like.format if isinstance(like.format, Format) else TEXT
        pieces = [
            table[name] if name in table else Column(name, "", [None] * len(table), blank)
            for table in each.values()
        ]
        values = [plain(value) for piece in pieces for value in piece.values]
        formats = [shown for piece in pieces for shown in piece.each(piece.format)]
        looks = [look for piece in pieces for look in piece.each(piece.look)]
        shown = formats if len(set(formats)) > 1 else next(iter(formats), TEXT)
        words = {k: v for piece in pieces for k, v in piece.words.items()}
        columns.append(Column(name, like.heading, values, shown, looks, words))
    notes = {table.note for table in widest if table.title}
    return Table(widest[0].title, columns, note=notes.pop() if len(notes) == 1 else "")


def dependence_in_words(book: Portfolio) -> str:
    if not any(each.shocks.systemic for each in book.segments):
        return "Segments are independent of one another"
    return (
        "Segments are independent, except that their systemic shocks have a correlation of "
        + percent(book.parameters["segment_correlation"])
    )


def segments(book: Portfolio) -> Table:
    """Each segment's reserve and range, with a last row for their sum."""
    if not book.is_split:
        raise InputError("This needs by_segment = yes.")
    rows = []
    for name, own in (*book.members.items(), ("Total", book)):
        part = own.require(book.headline.name)
        row = {"segment": name, "count": sum(len(each.known) for each in own.segments)}
        row |= {each: own.require(each).mean for each in (*part.block_names, part.name)}
        row["sd"] = part.sd
        if part.distribution:
            row["risk_capital"] = part.risk_capital
        row["claim_model"] = None if own.is_split else own.parameters["claim_model"]
        rows.append(row)
    return tabled(
        "The reserve by segment",
        pd.DataFrame(rows),
        f"Present values. Each segment is fitted alone. {dependence_in_words(book)}. Means add "
        "up, but deviations and capital do not.",
        count="Claims reported",
    ).in_bold(-1)
