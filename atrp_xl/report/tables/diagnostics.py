"""How well the model fits. A table of both delays or both amounts names them first."""

from dataclasses import asdict

import pandas as pd

from atrp_xl.errors import InputError
from atrp_xl.report.formats import (
    COUNT,
    DATE,
    GENERAL,
    NUMBER,
    PERCENT,
    TENTHS,
    TEXT,
    WHOLE_MONEY,
)
from atrp_xl.report.table import Table
from atrp_xl.report.tables.fields import stacked, tabled
from atrp_xl.report.tables.segments import of_each_segment
from atrp_xl.settlement.fit.copula import measure_dependence
from atrp_xl.studies import diagnostics
from atrp_xl.studies.heterogeneity import Heterogeneity
from atrp_xl.studies.heterogeneity import heterogeneity as test_types
from atrp_xl.valuation.segment import Segment


def diagnosed(segment: Segment) -> Segment:
    if not segment.known.has_settled:
        raise InputError("There are no settled claims to check the model against.")
    return segment


@of_each_segment
def delay_curves(segment: Segment) -> Table:
    return tabled(
        "Delays against Kaplan–Meier",
        stacked("delay", diagnostics.delay_curves(diagnosed(segment).calibration)),
        observed=("Kaplan–Meier", PERCENT),
        fitted=("Model", PERCENT),
        at_risk=("Claims at risk", COUNT),
    )


@of_each_segment
def quantiles(segment: Segment) -> Table:
    frame = stacked("amount", diagnostics.quantiles(diagnosed(segment)))
    return tabled(
        "Q–Q points",
        frame,
        "In the Q–Q plots each claim is restated as one of the median delay, "
        "settled at the valuation date. One paid at its policy limit counts as at least that.",
        observed=("Claims", WHOLE_MONEY),
        fitted=("Model", WHOLE_MONEY),
    )


@of_each_segment
def amounts_by_delay(segment: Segment) -> Table:
    frame = stacked("amount", diagnostics.amounts_by_delay(diagnosed(segment)))
    return tabled(
        "Mean amount by settlement delay",
        frame,
        actual=("Actual", WHOLE_MONEY),
        fitted=("Fitted", WHOLE_MONEY),
    )


@of_each_segment
def calendar_residuals(segment: Segment) -> Table:
    return tabled(
        "Actual against fitted, by period of settlement",
        stacked("amount", diagnostics.calendar_residuals(diagnosed(segment))),
        "A residual is in standard errors. A run of one sign suggests a trend the model lacks.",
    )


@of_each_segment
def conditional_intensity(segment: Segment) -> Table:
    return tabled(
        "The rate of claims at the end of each period",
        diagnostics.conditional_intensity(diagnosed(segment)),
        "Claims a year. The two differ only where occurrence.renewal is not exponential. In the "
        "latest periods a more recent claim may still be unreported.",
        last_claim=("Last claim listed", DATE),
        trend=("By the trend", TENTHS),
        conditional=("Given the last claim", TENTHS),
    )


@of_each_segment
def families(segment: Segment) -> Table:
    frame = pd.DataFrame(map(asdict, diagnosed(segment).calibration.candidates))
    if frame.empty:
        raise InputError("The delays were given, so no family was fitted.")
    return tabled(
        "Families tried for the delays",
        frame,
        "The lower AIC and BIC, the better.",
        log_likelihood=("Log-likelihood", TENTHS),
        aic=("AIC", TENTHS),
        bic=("BIC", TENTHS),
        chosen=("Chosen", GENERAL),
    ).in_bold(*frame.index[frame["chosen"]])


@of_each_segment
def standard_errors(segment: Segment) -> Table:
    errors = diagnosed(segment).calibration.standard_errors
    rows = [(name, x, errors[name]) for name, x in segment.parameters.items() if name in errors]
    frame = pd.DataFrame(rows, columns=["name", "value", "standard_error"])
    if frame.empty:
        raise InputError("No parameter was fitted.")
    return tabled(
        "Standard errors of the fitted parameters",
        frame,
        name=("Parameter", TEXT),
        value=("Estimate", NUMBER),
        standard_error=("Standard error", NUMBER),
    )


@of_each_segment
def dependence(segment: Segment) -> Table:
    found = measure_dependence(segment.model, diagnosed(segment).known)
    if found is None:
        raise InputError("Too few settled claims have both indemnity and expense.")
    return tabled(
        "Dependence between indemnity and expense",
        pd.DataFrame([asdict(found)]),
        "Measured on what inflation, the delay and claim types leave unexplained. The model uses "
        f"θ = {segment.model.theta:.3g}; set copula.theta to fit to use the θ shown.",
        tau=("Kendall's τ", NUMBER),
        theta=("Frank's θ", NUMBER),
        standard_error=("Standard error of θ", NUMBER),
    )


def _tests(segment: Segment) -> list[Heterogeneity]:
    if not (found := test_types(segment.calibration.viewed)):
        raise InputError("The test needs settled claims of two types or more.")
    return found


@of_each_segment
def heterogeneity(segment: Segment) -> Table:
    names = ("amount", "q", "q_p_value", "i_squared", "f", "f_p_value", "types_matter")
    return tabled(
        "Do claim types differ in cost?",
        pd.DataFrame([{name: getattr(each, name) for name in names} for each in _tests(segment)]),
        "Types matter where Q's p-value is under 0.05 and I² over 50%: by_type should be yes.",
        q=("Cochran's Q", TENTHS),
        q_p_value=("p-value of Q", NUMBER),
        i_squared=("I²", PERCENT),
        f=("ANOVA F", TENTHS),
        f_p_value=("p-value of F", NUMBER),
        types_matter=("Types matter", GENERAL),
    )


@of_each_segment
def type_shares(segment: Segment) -> Table:
    return tabled(
        "Settled claims by type",
        stacked("amount", {each.amount: each.types for each in _tests(segment)}),
        mean=("Mean paid", WHOLE_MONEY),
        total="Total paid",
    )
