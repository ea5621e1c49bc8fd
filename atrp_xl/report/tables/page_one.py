"""What a chief actuary reads first: the reserve and its range, its basis and the main warnings."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np
import pandas as pd

from atrp_xl.basis.catalogue import AMOUNTS, VIEWS
from atrp_xl.basis.parameters import on_curve, stresses
from atrp_xl.errors import InputError
from atrp_xl.phrases import about, counted, listed
from atrp_xl.report.formats import MONEY, TEXT, percent
from atrp_xl.report.table import Table, table_of_rows
from atrp_xl.report.tables.fields import in_words, tabled
from atrp_xl.report.tables.ranges import range_covers
from atrp_xl.report.tables.reinsurance import contract_in_words
from atrp_xl.report.tables.segments import dependence_in_words
from atrp_xl.review.review import decisions, review
from atrp_xl.studies import breakdowns
from atrp_xl.valuation.portfolio import Portfolio

_KEY_WARNINGS = 3


def reserve_and_range(book: Portfolio) -> Table:
    """RBNS, IBNR and their sum."""
    rows = []
    for name in dict.fromkeys([*book.headline.block_names, book.headline.name]):
        part = book.require(name)
        row = {"part": name, "outstanding": part.nominal_mean, "mean": part.mean, "sd": part.sd}
        if part.interval:
            row["low"], row["high"] = part.interval
        rows.append(row)
    return tabled(
        "The reserve and its range",
        pd.DataFrame(rows),
        "RBNS: claims reported but not settled. IBNR: claims incurred but not reported. "
        f"{range_covers(book)}",
        part="Claims",
        outstanding="Undiscounted",
        mean="Reserve",
        sd="Deviation",
    ).in_bold(-1)


def discounting(book: Portfolio) -> str:
    parameters = book.parameters
    curved = on_curve(parameters)
    flat = {name: parameters[f"{name}.discount"] for name in AMOUNTS if name not in curved}
    if not flat:
        return "discounted on the yield curve"
    if not curved and not any(flat.values()):
        return "undiscounted"
    rates = " and ".join(f"{percent(rate)} for {name}" for name, rate in flat.items())
    if curved:
        rates += f" and on the yield curve for {curved[0]}"
    elif len(set(flat.values())) == 1:
        rates = percent(flat["indemnity"])
    basis = "annual" if parameters["rate_basis"] == "annual" else "continuous"
    return f"discounted at {rates} ({basis})"


def _assumptions(book: Portfolio) -> Iterator[tuple[str, str]]:
    parameters = book.parameters
    if book.is_split:
        names = listed(list(book.members))
        yield "Segments", f"{names}, each fitted alone. {dependence_in_words(book)}"
    else:
        (only,) = book.segments
        yield "Model", only.claim_model.description(only.calibration.sources)
    timing = ""
    if (flows := book.headline.cash_flows).sum() > 0:
        ends = np.append(0.0, max((b.period_ends for b in book.headline.blocks), key=len))
        term = np.average((ends[1:] + ends[:-1]) / 2, weights=flows)
        timing = f"; payments are about {term:.1f} years away on average"
    yield "Discount", discounting(book) + timing
    if book.claims is not None and not book.claims.lacks("recoveries"):
        basis = "net" if parameters["net_of_recoveries"] == "yes" else "gross"
        yield "Recoveries", f"every figure is {basis} of salvage, subrogation and the like"
    if terms := contract_in_words(book):
        yield "Terms", terms
    if book.has_reinsurance:
        amounts = [f"{about(book.seen_as(view).headline.mean)} {view}" for view in VIEWS]
        yield "Reinsurance", f"the reserve is {listed(amounts)}"
    if stressed := [f"{in_words(name)} {value:g}" for name, value in stresses(book.given).items()]:
        yield "Stresses", listed(stressed)
    with suppress(InputError):
        chosen = breakdowns.selected_claims(book)
        claims, effect = counted(len(chosen), "claim"), chosen["effect_on_mean"].sum()
        moves = "raises" if effect >= 0 else "lowers"
        yield "Judgement", f"a selected reserve on {claims} {moves} RBNS by {about(abs(effect))}"


def key_assumptions(book: Portfolio) -> Table:
    rows = [(name, f"{text}.") for name, text in _assumptions(book)]
    fields = [("assumption", "Assumption", TEXT), ("basis", "Basis", TEXT)]
    return table_of_rows("Key assumptions", fields, rows)


def key_warnings(book: Portfolio) -> Table:
    rows = [(str(text), text.amount or None) for text in decisions(review(book))[:_KEY_WARNINGS]]
    fields = [("warning", "Warning", TEXT), ("at_stake", "At stake", MONEY)]
    return table_of_rows("The warnings that matter most", fields, rows)
