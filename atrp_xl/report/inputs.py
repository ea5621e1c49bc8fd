"""The workbook that users fill in: Claims, Parameters and Scenarios, with a short guide."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date
from typing import Any, NamedTuple

import numpy as np

from atrp_xl.basis.catalogue import FIELDS, FORMAT_VERSION, PARAMETERS
from atrp_xl.basis.declaration import FIT, Parameter
from atrp_xl.basis.parameters import Parameters, declared, in_order, split_name
from atrp_xl.basis.selection import is_selection, selected_year
from atrp_xl.claims.claims import Claims
from atrp_xl.errors import InputError
from atrp_xl.listing.entries import Entries
from atrp_xl.listing.fields.layout import ON_REQUEST
from atrp_xl.listing.fields.limits import UNLIMITED
from atrp_xl.listing.fields.synonyms import key
from atrp_xl.listing.segments import claim_numbers
from atrp_xl.listing.selections import LINK, LINK_FORMULA, TYPED
from atrp_xl.listing.timelines import Timelines
from atrp_xl.report.formats import CENTS, DATE, GENERAL, HIDDEN, TEXT, Format, plain
from atrp_xl.report.sheet import LAST_ROW, Panel, RowGroup, Sheet, Text
from atrp_xl.report.sheets.booking import selections_sheet
from atrp_xl.report.table import CellFormula, Column, Table, table_of_rows
from atrp_xl.report.tables.basis import meaning, value_format
from atrp_xl.valuation.portfolio import Portfolio

_CLAIM_FIELDS = (
    ("claim_id", TEXT, "Your claim number."),
    ("occurrence_date", DATE, "The date of the loss. Needed for claims not yet reported (IBNR)."),
    ("report_date", DATE, "The date the claim was reported. The one column that is always needed."),
    ("settlement_date", DATE, "The date the claim was closed. Leave it blank while it is open."),
    ("indemnity", CENTS, "The whole indemnity of a settled claim, or what is paid so far."),
    ("expense", CENTS, "The same for the claim's own expenses (ALAE)."),
    ("claim_type", TEXT, "Any grouping, such as severity of injury. Used when by_type is yes."),
    ("case_reserve", CENTS, "The handler's estimate of what is still to be paid. Optional."),
    ("evaluation_date", DATE, "The day that the row describes. Stack loss runs to make a history."),
    ("segment", TEXT, "A line of business to be reserved on its own. Used when by_segment is yes."),
    (
        "selected_reserve",
        CENTS,
        "Your own undiscounted figure for what an open claim has still to pay. "
        "Used when column.selected_reserve is set to this heading.",
    ),
    (
        "policy_limit",
        CENTS,
        "This claim's limit on indemnity, or Unlimited. "
        "Used when column.policy_limit is set to this heading.",
    ),
)
_ESSENTIALS = ("valuation_date", "year_end_month", "discount", "unexpired_years", "by_type",
               "by_segment", "units", "currency")  # fmt: skip

_STEPS = (
    "1. Paste your claims, settled and open, under the headings of the Claims sheet.",
    "2. On the Parameters sheet, type the valuation date, year-end month and discount rate. "
    "Whatever you leave blank takes its default, or is fitted to your claims.",
    "3. Press Run on the ATRP tab, or save the workbook and give it to atrp-xl run.",
    "4. To book your own figure, press Selections, choose a method or type an ultimate for any "
    "year on that sheet, and press Run again.",
    "5. To compare assumptions, list changes on the Scenarios sheet: a scenario's name, "
    "a parameter's name and its value on each row. With none, you get the standard set.",
)


def input_sheets(
    claims: Claims | None = None,
    parameters: Parameters | None = None,
    scenarios: Mapping[str, Parameters] | None = None,
    *,
    about: str = "",
    book: Portfolio | None = None,
) -> list[Sheet]:
    """A valued `book` puts the methods' figures beside the selections."""
    parameters, typed = dict(parameters or {}), []
    for name in list(filter(is_selection, parameters)):
        plain_name, segment = split_name(name)
        reason = parameters.pop(f"reason[{plain_name}]" + f"@{segment}" * bool(segment), None)
        typed.append((segment, selected_year(name), parameters.pop(name), reason))
    selections = selections_sheet(book if typed else None, typed)
    return [
        _guide_sheet(about),
        claims_sheet(claims),
        _parameters_sheet({**parameters, LINK: _link(selections)}),
        _scenarios_sheet(scenarios or {}),
        selections,
    ]


def _link(selections: Sheet) -> CellFormula:
    (table,) = (each for each in selections.panels if isinstance(each, Table))
    cells = (GENERAL.show(cell) for row in table.select(*TYPED).cells() for cell in row)
    return CellFormula(f"_xlfn.{LINK_FORMULA}", "\t".join(cells))


def _guide_sheet(about: str) -> Sheet:
    fields = [("column", "Column", TEXT), ("holds", "What it holds", TEXT)]
    rows = [(name, meaning) for name, _, meaning in _CLAIM_FIELDS]
    note = "Amounts are as paid, with no adjustment for inflation."
    panels: list[Panel] = [
        *([Text(about, "lead")] if about else []),
        Text("How to use this workbook", "caption"),
        *(Text(step, "paragraph") for step in _STEPS),
        Text("Cells like this one, blue on yellow, are yours to fill in.", "input"),
        table_of_rows("The Claims sheet", fields, rows, note=note),
    ]
    subtitle = "Claim-level reserves from a list of claims and a table of parameters"
    return Sheet("Guide", "Reserving workbook", subtitle, panels, one_page=True)


def _claim_columns(claims: Claims | None) -> list[Column]:
    return [
        Column(name, name, _cells(claims, name) if claims else np.array([None]), shown, "input")
        for name, shown, _ in _CLAIM_FIELDS
    ]


def _cells(claims: Claims, name: str) -> np.ndarray:
    values = getattr(claims, name)
    if name == "policy_limit" and np.isinf(values).any():
        return np.where(np.isinf(values), UNLIMITED, values.astype(object))
    return values


def claims_sheet(claims: Claims | None) -> Sheet:
    # Wide, so that formulas see every column of a pasted listing, as Run does.
    return _input_sheet("Claims", Table("", _claim_columns(claims)), "$A:$AZ")


def imported_sheet(claims: Entries, parameters: Parameters) -> Sheet:
    """A Claims sheet that reads back as the same claims, so it keeps a column.FIELD's heading."""
    if len(claims) >= LAST_ROW:
        raise InputError(
            f"{claims.reading.source} has {len(claims):,} rows, and a sheet holds "
            f"{LAST_ROW - 1:,} below its headings. Nothing was imported. Value the file from a "
            "terminal instead, with atrp-xl run."
        )

    def chosen(field: str) -> str | None:
        heading = parameters.get(f"column.{field}", "none")
        return None if heading.lower() == "none" else heading

    headings = {name: chosen(name) for name in FIELDS}
    # A column that serves as both is written once, or its heading would be found twice.
    read, segment = claims.reading.columns, chosen("segment") or "segment"
    serves_both = read.get("segment", "") == read.get("claim_type") and key(segment) == key(
        chosen("claim_type") or read["claim_type"]
    )
    if serves_both:
        headings["claim_type"] = segment
    columns = [
        replace(column, heading=headings[column.name] or column.heading)
        for column, is_needed in _entry_columns(claims, parameters)
        if (is_needed or headings[column.name]) and not (serves_both and column.name == "segment")
    ]
    # Excel would copy the names along with a sheet, as links to the scratch workbook.
    return Sheet("Claims", "", panels=[Table("", columns)], open_ended=True)


def _entry_columns(entries: Entries, parameters: Parameters) -> Iterator[tuple[Column, bool]]:
    """Every column that could be written, and whether these entries need it."""
    has_changes = entries.is_ledger and parameters.get("column.case_reserve", "none") == "none"
    if entries.is_ledger and not has_changes and entries.has_case_reserves:
        balances = Timelines(entries, claim_numbers(entries)).added_up(entries.case_reserve)
        entries = replace(entries, case_reserve=balances)
    names = {
        "case_reserve": "case_reserve_change" if has_changes else "case_reserve",
        "evaluation_date": "transaction_date" if entries.is_ledger else "evaluation_date",
    }
    for column in _claim_columns(entries):
        name = names.get(column.name, column.name)
        is_needed = column.name not in (*names, *ON_REQUEST) or not entries.lacks(column.name)
        if name == "settlement_date" and entries.reading.columns and entries.is_open.all():
            is_needed = name in entries.reading.columns  # a blank one says that all are open
        yield replace(column, name=name, heading=name), is_needed

    recovered = Column("recoveries", "recoveries", entries.recoveries, CENTS, "input")
    yield recovered, not entries.lacks("recoveries")

    is_dated = not np.isnat(entries.evaluation_date).all()
    said = np.select([entries.said_open, entries.said_closed], ["open", "closed"], "")
    yield Column("status", "status", said, TEXT, "input"), is_dated and bool((said != "").any())

    parts = np.array([entries.indemnity, entries.expense, entries.case_reserve])
    incurred = np.where(np.isnan(parts).all(axis=0), np.nan, np.nansum(parts, axis=0))
    # With a column switched off, incurred is what gave its amounts.
    gave_amounts = "incurred" in entries.reading.columns and any(
        parameters.get(f"column.{name}", "").lower() == "none"
        for name in ("indemnity", "case_reserve")
    )
    yield Column("incurred", "incurred", incurred, CENTS, "input"), gave_amounts


def _input_sheet(name: str, table: Table, cells: str, **more: Any) -> Sheet:
    return Sheet(name, "", panels=[table], open_ended=True, names={name.lower(): cells}, **more)


class _Line(NamedTuple):
    """A row of the Parameters sheet."""

    name: str | None  # None where users type the name of one of a series
    value: Any = None
    help: str | None = None
    shown: Format = GENERAL
    looks: tuple[str, str, str] = ("total", "total", "total")
    choices: tuple[str, ...] = ()


def _parameters_sheet(given: Parameters) -> Sheet:
    """The essentials, and then each section, folded away unless it holds a value."""
    typed = given.keys() - {"format_version", LINK}
    given = {**given, "format_version": FORMAT_VERSION}
    lines = [_line(name, each, given) for name in _ESSENTIALS if (each := declared(name))]
    advice = "All are optional. Press + in the left margin to open a section."
    lines += [_Line("Further parameters", help=advice, looks=("heading",) * 3)]
    groups = []
    for section, own in _sections(given).items():
        first = len(lines) + 3  # below the headings and the section's own line
        is_blank = typed.isdisjoint(line.name for line in own)
        groups.append(RowGroup(range(first, first + len(own)), is_blank))
        lines += [_Line(section), *own]
    names, values, helps, formats, looks, choices = zip(*lines, strict=True)
    name_looks, value_looks, help_looks = zip(*looks, strict=True)
    columns = [
        Column("name", "name", names, TEXT, name_looks),
        Column("value", "value", values, formats, value_looks),
        Column("help", "What it means", helps, TEXT, help_looks),
    ]
    drop_downs = {f"B{number}": each for number, each in enumerate(choices, 2) if each}
    return _input_sheet(
        "Parameters", Table("", columns), "$A:$B", drop_downs=drop_downs, groups=groups
    )


def _line(name: str | None, each: Parameter, given: Parameters) -> _Line:
    choices = (
        (*each.choices, *[FIT] * each.fittable)
        if each.choices
        else tuple(map(str, each.named_numbers.values()))
    )
    looks = ("body" if name else "input", "input", "quiet")
    value = plain(given.get(name or ""))
    if name == LINK:
        return _Line(LINK, value, f"{each.help} Leave it as it is.", HIDDEN, ("quiet",) * 3)
    return _Line(name, value, _help(name, each), value_format(each), looks, choices)


def _sections(given: Parameters) -> dict[str, list[_Line]]:
    """The further parameters in the catalogue's order, with a free row for each open series."""
    names, open_series = dict.fromkeys(given), []
    for each in (each for each in PARAMETERS if not each.name.startswith("signed")):
        if each.name.endswith("K"):
            names |= {each.name[:-1] + digit: None for digit in "12"}
        elif each.is_series:
            open_series.append((None, each))
        else:
            names[each.name] = None
    named = [(x, found) for x in in_order(names) if x not in _ESSENTIALS and (found := declared(x))]
    sections: dict[str, list[_Line]] = {each.section: [] for each in PARAMETERS}
    for name, each in (*named, *open_series):
        sections[each.section].append(_line(name, each, given))
    return {section: lines for section, lines in sections.items() if lines}


def _help(name: str | None, each: Parameter) -> str:
    if name is None:
        return f"Add rows named {each.name}. {each.help}"
    blank = when_blank(each)
    return f"{meaning(name)} If blank: {blank}." if blank else each.help


def when_blank(parameter: Parameter) -> str:
    if parameter.name.endswith(".discount"):
        return "the same as discount"
    if parameter.default is None:
        return parameter.when_blank
    return GENERAL.show(plain(parameter.default))


def _scenarios_sheet(scenarios: Mapping[str, Parameters]) -> Sheet:
    rows: list[Sequence[Any]] = [
        (scenario, name, plain(value))
        for scenario, changes in scenarios.items()
        for name, value in changes.items()
    ]
    rows.append((None, None, None))
    scenario, name, value = zip(*rows, strict=True)
    shown = [DATE if isinstance(cell, date) else GENERAL for cell in value]
    columns = [
        Column("scenario", "scenario", scenario, TEXT, "input"),
        Column("name", "name", name, TEXT, "input"),
        Column("value", "value", value, shown, "input"),
    ]
    return _input_sheet("Scenarios", Table("", columns), "$A:$C")
