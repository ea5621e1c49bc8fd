"""The reserve in detail: the triangles, cash flows, open claims, future claims and cover."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from atrp_xl.errors import InputError
from atrp_xl.report import tables
from atrp_xl.report.sheet import Chart, Charts, Panel, Series, Sheet, Text
from atrp_xl.report.sheets.pieces import optional, rows_of, sheet_of
from atrp_xl.report.table import Table
from atrp_xl.studies.proportions import coverage
from atrp_xl.valuation.portfolio import VIEW_LABELS, Portfolio

_MOST_ROWS = 1_048_000  # a sheet holds 1,048,576
_LATER_SHARE, _MOST_PERIODS = 0.005, 24  # the payments that are grouped, and the rows before them


def triangle_sheet(book: Portfolio) -> Sheet:
    origins, sd = tables.by_origin(book), book.require("rbns").sd_of_cells
    across = f"Development {book.parameters['grain']}s run across."

    def with_sums(title: str, table: Table, name: str) -> Table:
        whole = Table(title, [*table.columns, origins[name]], note=f"{across} {table.note}".strip())
        return whole.with_total(**dict.fromkeys(book.triangle.developments), sd=sd)

    nominal = tables.paid_and_predicted(book)
    panels = [with_sums("Paid and predicted, undiscounted", nominal, "outstanding")]
    below: list[Panel] = [
        with_sums("Mean present value", tables.triangle(book), "mean"),
        with_sums("Standard deviation", tables.triangle(book, "sd"), "sd"),
        origins.with_total(sd=sd),
        *_by_type(book),
    ]
    title = "RBNS in detail"
    return sheet_of(book, "Triangle", title, panels, below, frozen_columns=1, one_page=True)


def _by_type(book: Portfolio) -> list[Panel]:
    """The reserve by claim type and the tests of their difference, if the book has types."""
    has_types = any(any(each.known.types[1]) for each in book.segments)
    if not has_types and book.parameters["by_type"] == "no":
        return []

    def tests() -> list[Panel]:
        return [tables.heterogeneity(book), tables.type_shares(book)]

    by_type = tables.by_type(book).with_total(sd=book.require("rbns").sd_of_cells)
    return [by_type, *optional("Do claim types differ?", tests)]


def _shortened_cash_flows(book: Portfolio) -> Table:
    """The cash flows, with the far periods in one row."""
    table = tables.cash_flows(book)
    flows = np.array(table["total" if book.part("total") else "rbns"].cells, float)
    kept = int(np.sum(np.cumsum(flows[::-1]) > _LATER_SHARE * flows.sum()))
    kept = min(kept, _MOST_PERIODS)
    if kept + 1 >= len(table) or not kept:
        return table
    later = rows_of(table, range(kept, len(table))).with_total(period="Later", rbns_sd=None)
    columns = [
        replace(each, values=[*each.cells[:kept], later[each.name].cells[-1]])
        for each in table.columns
    ]
    return replace(table, columns=columns)


def _payments_charts(table: Table) -> list[Charts]:
    """The chart of expected payments, unless every payment rounds to nothing."""
    bars = [Series(each.name, "bars") for each in table.select("rbns", "ibnr", "upr").columns]
    if max((amount for each in bars for amount in table[each.y].cells), default=0) < 0.005:
        return []
    return [Charts([Chart("Expected payments, undiscounted", "stacked", table, "period", bars)])]


def cash_flow_sheet(book: Portfolio) -> Sheet:
    # The Summary's own totals, since a sum of periods can differ in the eighth figure.
    totals = {name: part.nominal_mean for name, part in book.parts.items()}
    rbns = book.require("rbns")
    table = _shortened_cash_flows(book)
    table = table.with_total(**totals, rbns_mean=rbns.mean, rbns_sd=rbns.sd_of_cells)
    panels: list[Panel] = [table, *_payments_charts(table)]
    return sheet_of(book, "Cash flows", table.title, panels, one_page=True, is_one_table=True)


def claims_sheet(book: Portfolio) -> Sheet:
    table = tables.claims(book)
    if not len(table):
        return sheet_of(book, "Open claims", table.title, [Text("None.", "paragraph")])
    # Rounded, so that claims with the same reserve keep the listing's order on every processor.
    order = np.argsort(-table["mean"].values.to_numpy().round(6), kind="stable")[:_MOST_ROWS]
    note = f"The largest come first. {table.note}"
    if len(table) > _MOST_ROWS:
        note = f"A sheet cannot hold them all: these are {_MOST_ROWS:,}. {note}"
    return sheet_of(
        book, "Open claims", table.title, [replace(rows_of(table, order), note=note)],
        filtered=True, frozen_columns=2, one_page=True, units=1,
    )  # fmt: skip


def review_sheets(book: Portfolio) -> list[Sheet]:
    """The sheet of claims to review, if open claims have case reserves or selected reserves."""
    panels = []
    with suppress(InputError):
        panels.append(tables.selected_claims(book).with_total(row="Total"))
    if tables.has_case_reserves(book) and book.require("rbns").count:
        panels.append(tables.largest_differences(book))
    title = "Claims to review"
    return [sheet_of(book, title, title, panels, one_page=True, units=1)] if panels else []


def future_sheet(book: Portfolio) -> Sheet:
    title = "IBNR and unearned premium risk"
    panels = optional("", _future_claims, book)
    below: list[Panel] = []
    if book.part("ibnr"):
        below += optional("Claims by period of occurrence", tables.occurrence_counts, book)
    below += optional("One coverage period", _cover, book)
    return sheet_of(book, "IBNR and UPR", title, panels, on_screen=below, one_page=True)


def _future_claims(book: Portfolio) -> list[Panel]:
    ibnr, every = book.require("ibnr"), tables.parts(book)
    rows = [list(every["part"].values).index(name) for name in ("ibnr", "upr")]
    both = rows_of(every.select("part", "count", "outstanding", "mean", "sd"), rows)
    both = replace(both, title="Claims not yet in the listing", note=tables.future_note(book))
    return [
        both.transposed("mean"),
        Charts([_trend_chart(tables.occurrence_counts(book))]),
        tables.ibnr_by_occurrence(book).with_total(sd=ibnr.sd_of_cells),
    ]


def _trend_chart(counts: Table) -> Chart:
    series = [Series("fitted", colour=1)]
    if any(counts["listed"].cells):
        series += [
            Series("listed", "bars", colour=3),
            Series("expected_listed", "dashes", colour=0),
        ]
    title = "The fitted trend against the claims"
    return Chart(title, "columns", counts, "period", series, x_title="Period of occurrence")


def _cover(book: Portfolio) -> list[Panel]:
    return [
        tables.proportions(book),
        *optional("Cost of each kind of cover", tables.covers, book),
        *optional("Other assumptions", tables.proportion_sensitivities, book),
        *(Text(text, "warning") for text in book.gather(lambda x: coverage(x).warnings)),
    ]


def cover_sheet(book: Portfolio) -> Sheet:
    # The period's claims are all counted, whatever limits the reserve's own scope.
    view = VIEW_LABELS[book.view] * (VIEW_LABELS[book.view] in book.scope)
    panels = optional("", _cover, book)
    return sheet_of(book, "Cover", "One coverage period", panels, scope=view)
