"""Accident years."""

import pandas as pd

from atrp_xl.phrases import counted
from atrp_xl.report.formats import (
    COUNT,
    TENTHS,
    TEXT,
    WHOLE_MONEY,
)
from atrp_xl.report.table import Table
from atrp_xl.report.tables.fields import Field, tabled
from atrp_xl.studies import accident_years as years
from atrp_xl.triangles.accident_years import year_label
from atrp_xl.valuation.portfolio import Portfolio


def year_heading(book: Portfolio) -> str:
    undated, claims = years.undated_claims(book)
    return "Report year" if undated == claims > 0 else "Accident year"


def by_years(
    book: Portfolio, title: str, frame: pd.DataFrame, note: str, /, **own: Field | str
) -> Table:
    """A frame with a column `year`, which sheets show by its label."""
    month = book.parameters["year_end_month"]
    labels = {year: year_label(year, month) for year in frame["year"]}
    return tabled(title, frame, note, year=(year_heading(book), labels), **own)


def accident_years(book: Portfolio) -> Table:
    """Each year's paid, outstanding and ultimate amounts, with a last row for the total."""
    frame, (undated, _) = years.accident_years(book), years.undated_claims(book)
    month = book.parameters["year_end_month"]
    rows = [(year_label(int(row["year"]), month), row) for _, row in frame.iterrows()]
    labels, figures = zip(*rows, ("Total", frame.sum(skipna=False)), strict=True)
    shown = years.with_ratios(pd.DataFrame(figures).reset_index(drop=True)).assign(year=labels)

    note = "Undiscounted. The ultimate is paid + RBNS"
    if book.part("ibnr"):
        note += " + IBNR"
    else:
        shown = shown.drop(columns=["ibnr", "ibnr_count"])
    if frame["case_reserve"].any():
        note += "; RBNS takes the place of the case reserves"
    else:
        shown = shown.drop(columns="case_reserve")
    notes = [f"{note}."]
    if undated:
        notes.append(
            f"The report date stands in for the occurrence of {counted(undated, 'claim')}."
        )
    if frame["exposure"].isna().all():
        shown = shown.drop(columns=["exposure", "loss_ratio"])
    else:
        notes.append("Exposure is the part of exposure.YEAR that had run by the valuation date.")
        notes += ["It is not reduced for reinsurance."] * (book.view != "gross")
    return tabled(
        f"Ultimate by {year_heading(book).lower()}",
        shown,
        " ".join(notes),
        year=(year_heading(book), TEXT),
        paid="Paid",
        case_reserve="Case reserves",
        reported_count=("Claims reported", COUNT),
        open_count=("Claims open", COUNT),
        ibnr_count=("Claims to come", TENTHS),
        average_cost=("Average cost", WHOLE_MONEY),
    ).in_bold(-1)
