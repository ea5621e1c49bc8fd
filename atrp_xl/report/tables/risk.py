"""Capital, and what else is read off a part's distribution."""

import numpy as np
import pandas as pd

from atrp_xl.aggregation.exact import Exact
from atrp_xl.errors import InputError
from atrp_xl.phrases import about
from atrp_xl.report.formats import GENERAL, MONEY, PERCENT, RATE, SMALL_PERCENT, WHOLE, percent
from atrp_xl.report.table import Table
from atrp_xl.report.tables.fields import tabled
from atrp_xl.report.tables.reserve import capital_rule
from atrp_xl.studies import risk_measures
from atrp_xl.valuation.one_year import EMERGENCE_RULE
from atrp_xl.valuation.part_names import PART_WORDS
from atrp_xl.valuation.portfolio import Portfolio


def capital(book: Portfolio) -> Table:
    parameters, rows = book.parameters, []
    for part in book.parts.values():
        found = part.required_distribution()
        rows.append(
            {
                "part": part.name,
                "mean": part.mean,
                "tvar_reserve": part.tail_value_at_risk(parameters["reserve_level"]),
                "tvar_capital": part.tail_value_at_risk(parameters["capital_level"]),
                "risk_capital": part.risk_capital,
                "diversification": risk_measures.diversification(book, part.name)
                if len(part.block_names) > 1
                else None,
                "risk_adjustment": part.risk_adjustment,
                "booked_percentile": risk_measures.booked_percentile(part),
                "method": found.method,
                "relative_error": found.error if isinstance(found, Exact) else None,
            }
        )
    booked = parameters.get("booked_reserve")
    advice = " Set booked_reserve to see where a booked figure stands." if booked is None else ""
    confidence = percent(parameters["risk_adjustment_level"])
    return tabled(
        "Risk capital",
        pd.DataFrame(rows),
        "The gain from diversification is the capital of the members taken alone, less that of "
        f"their sum.{advice}",
        part="Figure",
        mean="Reserve (mean present value)",
        **tvar_headings(book),
        risk_capital=f"Risk capital ({capital_rule(book)})",
        diversification="Gain from diversification",
        risk_adjustment=f"Risk adjustment (VaR {confidence} less mean)",
        booked_percentile=(
            "Percentile of the booked reserve" + ("" if booked is None else f", {booked:,.0f}"),
            PERCENT,
        ),
        relative_error=("Estimated error of the exact method", SMALL_PERCENT),
    )


def one_year(book: Portfolio, part: str = "") -> Table:
    """The year-by-year run-off of risk, for the headline part unless another is named."""
    own = book.require(part) if part else book.headline
    frame, parameters = own.one_year.run_off, book.parameters
    frame = frame.assign(share=frame["sd"] / (own.mean or np.nan))
    cost = f"{percent(parameters['risk_margin.rate'])} a year"
    if (taper := parameters["risk_margin.taper"]) < 1:
        cost += f", tapered by {taper:g} to a floor of {percent(parameters['risk_margin.floor'])}"
    return tabled(
        f"One-year risk of {PART_WORDS[own.name]}",
        frame[["year", "reserve", "sd", "share", "capital"]],
        f"Capital is the 99.5% point of a year's adverse development. At {cost}, the risk margin "
        f"is {about(own.one_year.risk_margin)}. Deviations are in today's money. {EMERGENCE_RULE}",
        year=("Year ahead", WHOLE),
        reserve="Reserve at its start",
        sd="Deviation of its result",
        share="Share of today's reserve",
        capital="Capital at its start",
    )


def tvar_headings(book: Portfolio) -> dict[str, str]:
    return {
        f"tvar_{use}": f"TVaR {percent(book.parameters[f'{use}_level'])}"
        for use in ("reserve", "capital")
    }


def density(book: Portfolio, part: str = "rbns") -> Table:
    frame = risk_measures.density(book.require(part))
    if frame.empty:
        raise InputError(f"There is no spread to show: {PART_WORDS[part]} is as good as certain.")
    return tabled(
        f"Distribution of {PART_WORDS[part]}",
        frame,
        amount=("Present value", MONEY),
        density=("Density", GENERAL),
    )


def stop_loss(book: Portfolio, part: str = "rbns") -> Table:
    frame = risk_measures.stop_loss(book.require(part))
    return tabled(
        f"Stop-loss premiums on {PART_WORDS[part]}",
        frame,
        "The premium is the mean of what exceeds the retention, with no loading.",
    )


def normal_mixture(book: Portfolio, part: str = "rbns") -> Table:
    found = risk_measures.normal_mixture(book.require(part))
    columns = {"weight": found.weights, "mean": found.means, "sd": found.sds}
    return tabled(
        f"Two normals that approximate {PART_WORDS[part]}",
        pd.DataFrame({"component": range(1, len(found.weights) + 1), **columns}),
        "" if found.converged else "The fit did not converge.",
        component=("Normal", WHOLE),
        weight=("Weight", RATE),
    )


def mixture_errors(book: Portfolio, part: str = "rbns") -> Table:
    own = book.require(part)
    return tabled(
        f"Errors of the two normals, for {PART_WORDS[part]}",
        risk_measures.mixture_errors(own, risk_measures.normal_mixture(own)),
        "No other figure in the report uses this approximation.",
        model="This model",
        mixture="Two normals",
        relative=("Relative difference", RATE),
    )


def simulation_errors(book: Portfolio, part: str = "rbns") -> Table:
    frame = risk_measures.simulation_errors(book.require(part))
    parameters = book.parameters
    note = f"From {parameters['simulations']:,} paths, with seed {parameters['seed']}."
    return tabled(f"Simulation error of {PART_WORDS[part]}", frame, note)
