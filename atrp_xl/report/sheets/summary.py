"""Page one, for a director: what is held, why it moved, how far out it could be, where it sits and
what the actuary chose. It uses plain words, and no parameter's name."""

import re
from collections.abc import Iterator
from contextlib import suppress

import pandas as pd

from atrp_xl.errors import InputError
from atrp_xl.phrases import about, counted, listed
from atrp_xl.report import tables
from atrp_xl.report.formats import TEXT, long_date
from atrp_xl.report.sheet import Chart, Charts, Panel, Series, Sheet, Text
from atrp_xl.report.sheets.pieces import optional, sheet_of
from atrp_xl.report.table import Column, Table
from atrp_xl.review.review import decisions, report_notices
from atrp_xl.studies.audit import audit_trail
from atrp_xl.studies.handling import handling_expenses
from atrp_xl.studies.movement import Movement, last_close
from atrp_xl.studies.selections import present_values
from atrp_xl.triangles.accident_years import year_label
from atrp_xl.valuation.portfolio import Portfolio

_YEARS_SHOWN, _SEGMENTS_SHOWN = 7, 4
_WHOLE_AMOUNT = re.compile(r"\b\d{1,3}(,\d{3})+\b")
_CAUSES = {
    "Corrections": ("restatement",),
    "Paid": ("expected_payments", "extra_payments"),
    "New claims": ("new_exposure",),
    "Re-estimates": ("actual_against_expected", "refitting"),
    "Assumptions and interest": ("assumptions", "unwinding"),
}


def summary_sheet(book: Portfolio) -> Sheet:
    where = _where_it_sits(book)
    bars = [Series(each.name, "bars") for each in where.columns[1:-1]]
    panels: list[Panel] = [
        Text(headline(book), "lead"),
        tables.reserve_and_range(book),
        *optional("Why it moved", _since_last_time, book),
        where,
        Charts([Chart("The reserve by year", "stacked", where, "year", bars)], rows=10),
        Text("What the actuary chose", "caption"),
        *optional("", lambda: [Text(each, "paragraph") for each in _choices(book)]),
        *_open_points(book),
    ]
    return sheet_of(book, "Summary", "Reserve summary", panels, one_page=True)


def _money(book: Portfolio, amount: float, figures: int = 3) -> str:
    """An amount in words. On a page in thousands, no bare figure is in units."""
    currency, said = book.parameters.get("currency", ""), about(amount, figures)
    if book.parameters["units"] > 1 and not said.endswith("llion"):
        said = f"{about(amount / 1000, figures)} thousand"
    return f"{currency}{' ' * currency[-1:].isalpha()}{said}"


def headline(book: Portfolio) -> str:
    part, rbns = book.headline, book.require("rbns")
    claims = counted(round(rbns.count), "open claim")
    subject = "(RBNS)" if part is rbns else "and those not yet reported (RBNS + IBNR)"
    amount, basis = _money(book, part.mean, 4), tables.discounting(book)
    said = [f"The reserve for {claims} {subject} is {amount}, {basis}."]
    if (expenses := handling_expenses(book)) and expenses.mean:
        added, held = (_money(book, x, 4) for x in (expenses.mean, part.mean + expenses.mean))
        said.append(f"With {added} for handling them, we hold {held}.")
    if part.interval and part.mean:
        low, high = (_money(book, each, 4) for each in part.interval)
        said.append(f"The reserve's 90% range is {low} to {high}.")
    if part is rbns:
        said.append("IBNR and unearned premium risk are not valued.")
    return " ".join([*said, book.scope]).strip()


def _since_last_time(book: Portfolio) -> Iterator[Panel]:
    if isinstance(moved := last_close(book), Movement):
        amounts = {name: sum(moved.steps[x] for x in steps) for name, steps in _CAUSES.items()}
        if not moved.is_signed:
            del amounts["Corrections"]
        basis = "as it was signed" if moved.is_signed else "recomputed, for want of a signed figure"
        frame = pd.DataFrame([{"Last time": moved.opening, **amounts, "Now": moved.closing}])
        frame.insert(0, "since", long_date(moved.day))
        note = f"Last time's reserve is {basis}. Payments and re-estimates are on its claims."
        yield tables.tabled("Why it moved", frame, note)
    with suppress(InputError):  # The notes say why there is none.
        if (risk := book.headline.one_year).sd:
            yield Text("How far it could be out", "caption")
            yield Text(
                f"In a year the estimate typically moves by {_money(book, risk.sd)}, or "
                f"{risk.sd / book.headline.mean:.0%}, and one year in 200 it would worsen by "
                f"{_money(book, risk.capital)} or more. That assumes that error in the model shows "
                f"as claims are paid. In the end it is typically out by "
                f"{_money(book, book.headline.sd)}.",
                "paragraph",
            )


def _where_it_sits(book: Portfolio) -> Table:
    """Present values by accident year, for the largest segments or else for each part."""
    columns = {
        name: present_values(each, book.headline.name) for name, each in book.members.items()
    }
    columns = columns or {
        tables.PART_LABELS[x]: present_values(book, x) for x in book.headline.block_names
    }
    frame = pd.DataFrame(columns).fillna(0.0).sort_index()
    if len(rest := frame.sum().sort_values().index[:-_SEGMENTS_SHOWN]) > 1:
        frame = frame.drop(columns=rest).assign(**{"Other segments": frame[rest].sum(axis=1)})
    labels = [year_label(year, book.parameters["year_end_month"]) for year in frame.index]
    if (lumped := len(labels) - _YEARS_SHOWN + 1) > 1:
        labels[:lumped] = [f"To {labels[lumped - 1]}"] * lumped
    frame = frame.groupby(labels, sort=False).sum()
    shown = [Column(f"{k}", str(name), frame[name]) for k, name in enumerate(frame)]
    years = Column("year", tables.year_heading(book), frame.index.tolist(), TEXT)
    return Table(
        "Where it sits", [years, *shown, Column("all", "Reserve", frame.sum(axis=1))]
    ).with_total()


def _choices(book: Portfolio) -> Iterator[str]:
    trail = audit_trail(book)
    subjects = trail["judgement"].str.replace(r"select\..*|other_years", "selections", regex=True)
    default, *effects = trail["effect"].groupby(subjects, sort=False).sum().items()
    said = [
        f"{tables.judgement_in_words(name)} ({'+' if x > 0 else '−'}{_money(book, abs(x))})"
        for name, x in effects
        if abs(x) >= 0.5
    ]
    changes = f"It is changed by {listed(said, 6)}." if said else "No judgement changes it."
    yield f"With no judgement the model gives {_money(book, default[1], 4)}. {changes}"
    rows = tables.key_assumptions(book).cells()[1:]
    basis = " ".join(f"{name}: {text}" for name, text in rows if name != "Judgement")
    yield _WHOLE_AMOUNT.sub(lambda x: _money(book, float(x[0].replace(",", "")), 9), basis)


def _open_points(book: Portfolio) -> Iterator[Panel]:
    if upr := book.part("upr"):
        yield Text(
            f"Unearned premium risk: claims that will occur in the next "
            f"{12 * book.parameters['unexpired_years']:g} months are expected to cost "
            f"{_money(book, upr.mean)}. That is not in the reserve.",
            "paragraph",
        )
    if asked := decisions(report_notices(book)):
        said = f"The Notes sheet has {counted(len(asked), 'warning')} for the actuary to decide."
        if stake := max(each.amount for each in asked):
            said += f" The largest puts about {_money(book, stake, 2)} at stake."
        yield Text(said, "warning")
