"""What the figures rest on: the parameters, the data as read, the warnings and the record."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import pandas as pd

from atrp_xl import __version__
from atrp_xl.basis.catalogue import AMOUNTS, FIELDS, FORMAT_VERSION
from atrp_xl.basis.declaration import Parameter
from atrp_xl.basis.parameters import Parameters, declared, split_name
from atrp_xl.claims.claims import Claims
from atrp_xl.claims.history_checks import evaluation_totals
from atrp_xl.errors import InputError
from atrp_xl.report.formats import (
    DATE,
    ESTIMATE,
    GENERAL,
    NUMBER,
    RATE,
    TEXT,
    Format,
    plain,
)
from atrp_xl.report.table import Column, Table
from atrp_xl.report.tables.fields import tabled
from atrp_xl.report.tables.segments import of_each_segment
from atrp_xl.valuation.portfolio import Portfolio
from atrp_xl.valuation.segment import Segment

_RECORD_WORDS = {
    "version": "Version of atrp-xl",
    "format_version": "Format version",
    "input": "Input",
    "file_checksum": "SHA-256 of the file",
    "claims_checksum": "SHA-256 of the claims",
    "valuation_date": "Valuation date",
    "seed": "Seed",
}


def meaning(name: str) -> str:
    """A parameter's one-line help, with the number of its mixture component filled in."""
    each = declared(name)
    assert each is not None, name
    return (
        each.help.replace(" K", f" {split_name(name)[0][-1]}")
        if each.name.endswith("K")
        else each.help
    )


def value_format(parameter: Parameter) -> Format:
    """Rates show as percentages, so that Excel reads a typed 6 as 6%."""
    if parameter.kind == "rate":
        return RATE
    return {"date": DATE, "text": replace(TEXT, left=False)}.get(parameter.kind, GENERAL)


def _shown(name: str, value: object) -> Format:
    """Cells keep every digit of an estimate, and show a few."""
    found = declared(name)
    assert found is not None, name
    is_long = isinstance(value, float) and abs(value) >= 0.01 and round(value, 5) != value
    return ESTIMATE if found.kind == "number" and is_long else value_format(found)


def saved_model(book: Portfolio, signed: Mapping[str, float | str] | None = None) -> Table:
    """The complete table, with where each value came from. It reads back as a model."""
    parameters = {**book.complete_parameters, **(signed or {})}
    sources = book.sources | dict.fromkeys(signed or (), "signed")
    errors = book.about_parameters(lambda each: each.calibration.standard_errors)
    return parameter_table(parameters, sources, errors)


def parameter_table(parameters: Parameters, sources: Parameters, errors: Parameters) -> Table:
    formats = [_shown(name, value) for name, value in parameters.items()]
    columns = [
        Column("name", "name", list(parameters), TEXT),
        Column("value", "value", [plain(value) for value in parameters.values()], formats),
        Column("source", "Source", list(map(sources.get, parameters)), TEXT),
        Column("standard_error", "Standard error", list(map(errors.get, parameters)),
               [RATE if each is RATE else NUMBER for each in formats]),
        Column("meaning", "What it means", list(map(meaning, parameters)), TEXT, "quiet"),
    ]  # fmt: skip
    return Table("Parameters", columns)


@of_each_segment
def parameters(segment: Segment) -> Table:
    return saved_model(Portfolio.of(segment))


def fit(book: Portfolio) -> Table:
    """Name and value alone, to paste into a Parameters sheet or keep as a model file."""
    return saved_model(book).select("name", "value")


def messages(errors: Sequence[str] = (), warnings: Sequence[str] = ()) -> Table:
    """A row for each error and warning, or one row that says there are none."""
    rows = [("Error", text) for text in errors] + [("Warning", str(text)) for text in warnings]
    frame = pd.DataFrame(rows or [("OK", "No errors or warnings.")], columns=["kind", "message"])
    return tabled("Warnings", frame)


_SHOWN_IF_READ = ("transaction_type", "amount", "recoveries", "currency")


def columns_read(claims: Claims) -> Table:
    read = claims.reading.columns
    fields = [name for name in FIELDS if name in read or name not in _SHOWN_IF_READ]
    headings = [read.get(name, "(none)") for name in fields]
    return tabled(
        "Which column was read as what",
        pd.DataFrame({"field": fields, "heading": headings}),
        f"{claims.reading.summary} To read a field from another column, set column.FIELD to its "
        "heading.".strip(),
        heading=("Your heading", TEXT),
    )


def reconciliation(claims: Claims) -> Table:
    frame = claims.reading.reconciliation
    return tabled(
        "From what was read to what is used",
        pd.DataFrame(columns=["step", "rows", *AMOUNTS]) if frame is None else frame,
    )


def set_aside(claims: Claims) -> Table:
    frame = claims.reading.set_aside
    return tabled(
        "Rows set aside",
        pd.DataFrame(columns=["row", "claim_id", *AMOUNTS, "reason"]) if frame is None else frame,
        "These rows are in no figure.",
        row="Row",
    )


@of_each_segment
def claims_valued(segment: Segment) -> Table:
    """The reconciliation of the claims read to those that stand at the valuation date."""
    known, listed = segment.known, len(segment.claims or ())
    paid = pd.DataFrame(known.amounts, columns=list(AMOUNTS))
    steps = {"Settled by the valuation date": ~known.is_open, "Open at that date": known.is_open}
    rows = [{"step": step, "count": own.sum(), **paid[own].sum()} for step, own in steps.items()]
    if left_out := listed - len(known):
        rows.append({"step": "Reported later, or outside the window", "count": left_out})
    return tabled(
        "The claims at the valuation date",
        pd.DataFrame(rows),
        "Amounts are those paid by the valuation date.",
        step="State",
    )


@of_each_segment
def evaluations(segment: Segment) -> Table:
    if not (history := segment.known.history):
        raise InputError("The claims are a single loss run, with no history.")
    return tabled(
        "The history, evaluation by evaluation",
        evaluation_totals(history),
        "A claim that a loss run leaves out is carried as last seen. Listed and carried add up to "
        "all the claims, as do those of the evaluation before and the new ones.",
        evaluation_date="Evaluated",
        paid_listed="Paid on those listed",
        paid_carried="Paid on those carried",
        paid="Paid in all",
    )


def record_items(book: Portfolio) -> dict[str, object]:
    claims = book.claims
    return {
        "version": __version__,
        "format_version": FORMAT_VERSION,
        "input": (claims.reading.source or None) if claims else None,
        "file_checksum": (claims.reading.file_checksum or None) if claims else None,
        "claims_checksum": claims.checksum if claims else None,
        "valuation_date": book.parameters["valuation_date"],
        "seed": book.parameters["seed"],
    }


def record(book: Portfolio) -> Table:
    items = {name: value for name, value in record_items(book).items() if value is not None}
    columns = [
        Column("item", "Item", list(items), TEXT, words=_RECORD_WORDS),
        Column("entry", "Entry", list(map(str, items.values())), TEXT),
    ]
    note = "The same version, claims and parameters give the same figures again."
    return Table("Record", columns, note=note)
