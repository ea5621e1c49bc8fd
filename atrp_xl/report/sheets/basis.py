"""The sheets that say what went in: the parameters, and the data as it was read."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from atrp_xl.basis.parameters import Parameters
from atrp_xl.claims.claims import Claims
from atrp_xl.report import tables
from atrp_xl.report.sheet import Panel, Sheet, Text
from atrp_xl.report.sheets.pieces import rows_of, sheet_of, warning_panels
from atrp_xl.valuation.portfolio import Portfolio


def parameters_sheet(book: Portfolio, signed: Mapping[str, float | str] | None = None) -> Sheet:
    title = "Parameters, given and fitted"
    table = tables.saved_model(book, signed)
    is_default = np.isin(table["source"].cells, ["default", "signed"])
    note = (
        "The complete model. The defaults and signed figures come last. Paste "
        "its first two columns into a workbook to hold these values."
    )
    table = replace(rows_of(table, np.argsort(is_default, kind="stable")), note=note)
    return sheet_of(book, "Parameters", title, [table])


def opening_sheet(model: Parameters) -> Sheet:
    """An earlier report's parameters and signed figures, which read back as they are."""
    table = tables.parameter_table(model, getattr(model, "sources", {}), {})
    advice = "Run, Export and Movement open on these. Delete the sheet to do without."
    return Sheet("Opening", "The last close", advice, [table])


def _read(claims: Claims) -> list[Panel]:
    steps = tables.reconciliation(claims)
    tied = [steps.in_bold(-1)] if len(steps) else []
    return [tables.columns_read(claims), *tied]


def set_aside_sheets(claims: Claims | None) -> list[Sheet]:
    if claims is None or not len(table := tables.set_aside(claims)):
        return []
    return [Sheet("Set aside", table.title, claims.reading.source, [table])]


def data_panels(book: Portfolio) -> list[Panel]:
    """How the listing was read."""
    if book.claims is None:
        return []
    caveat = Text("These amounts are as read, before any limit or reinsurance.", "paragraph")
    panels: list[Panel] = [caveat] if tables.contract_in_words(book) else []
    panels += [*_read(book.claims), tables.claims_valued(book)]
    return [*panels, tables.evaluations(book)] if book.claims.history else panels


def reading_sheets(claims: Claims) -> list[Sheet]:
    panels = [*_read(claims), *warning_panels(claims.reading.warnings)]
    sheet = Sheet("Data", "How the listing was read", claims.reading.source, panels)
    return [sheet, *set_aside_sheets(claims)]
