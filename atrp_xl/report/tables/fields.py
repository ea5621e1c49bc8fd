"""The heading and format of each figure, so that it reads the same in every table."""

import re
from collections.abc import Mapping
from typing import Any

import pandas as pd

from atrp_xl.report import formats
from atrp_xl.report.formats import MONEY, TEXT, Format, percent
from atrp_xl.report.table import Column, Table
from atrp_xl.valuation.part_names import PART_LABELS

Words = Mapping[Any, str]  # what a sheet shows for each code of a column of text
Field = tuple[str, Format | Words]

_MEASURES = {"mean": "Mean", "sd": "Standard deviation", "var": "VaR", "tvar": "TVaR"}

_WORDS: Mapping[str, Words] = {
    "part": PART_LABELS,
    "measure": _MEASURES,
    "cover": {"occurrence": "Occurrence", "claims_made": "Claims-made", "tail": "Tail"},
    "view": {"gross": "Gross", "ceded": "Ceded", "net": "Net"},
    "delay": {"settlement": "Settlement", "reporting": "Reporting"},
    "amount": {"indemnity": "Indemnity", "expense": "Expense"},
}

# A column is headed by its name, and is money, unless these say otherwise.
_HEADINGS = (
    _MEASURES
    | PART_LABELS
    | {
        "row": "Listing row",
        "claim_id": "Claim",
        "date": "Valued at",
        "report_date": "Reported",
        "evaluation_date": "Evaluation",
        "age": "Years since report",
        "years": "Delay in years",
        "count": "Claims",
        "paid": "Paid so far",
        "outstanding": "Outstanding, undiscounted",
        "over_case_reserve": "Outstanding less case reserve",
        "whole_cost": "Whole cost, undiscounted",
        "indemnity_mean": "Indemnity reserve",
        "expense_mean": "Expense reserve",
        "low": "5% point",
        "high": "95% point",
        "discount": "Discount rate",
    }
)
_NAMES_BY_FORMAT = {
    TEXT: "origin period method scenario changes family trend field reason segment claim_id "
    "claim_type kind message step state setting selection claim_model since",
    formats.DATE: "date report_date evaluation_date",
    formats.WHOLE: "row age parameters",
    formats.COUNT: "count rows listed carried new open reopened",
    formats.CENTS: "years years_open residual indemnity expense",
    formats.PERCENT: "level weight share percentile loss_ratio strength payment_rate closure_rate",
    formats.CHANGE: "error increase",
    formats.RATE: "discount chance_exceeded",
}
_FORMATS = {name: shown for shown, names in _NAMES_BY_FORMAT.items() for name in names.split()}


def tabled(title: str, frame: pd.DataFrame, note: str = "", /, **own: Field | str) -> Table:
    """A frame as a table. `own` gives a column a heading, or one with a format or words."""
    columns = []
    for name in frame.columns:
        stated = own.get(name)
        heading, shown = stated if isinstance(stated, tuple) else _field(name, stated)
        if isinstance(shown, Format):
            columns.append(Column(name, heading, frame[name], shown))
        else:
            words = {code: capitalised(text) for code, text in shown.items()}
            columns.append(Column(name, heading, frame[name], TEXT, words=words))
    return Table(title, columns, note=note)


def _field(name: str, heading: str | None) -> Field:
    measure, _, level = name.partition("_")
    if measure in ("var", "tvar") and level[:1].isdigit():
        return f"{_MEASURES[measure]} {percent(float(level))}", MONEY
    usual = _HEADINGS.get(name, name.replace("_", " ").capitalize())
    return heading or usual, _WORDS.get(name) or _FORMATS.get(name, MONEY)


def in_words(parameter: str) -> str:
    return re.sub("[._]", " ", parameter).replace("@", " for ")


def capitalised(text: str) -> str:
    return text[0].upper() + text[1:]


def stacked(key: str, frames: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """Frames one below another, with their names in a first column."""
    if not frames:
        return pd.DataFrame({key: []})
    return pd.concat(frames, names=[key]).reset_index(key).reset_index(drop=True)
