"""What the range covers, and how much each source of risk adds to it."""

import pandas as pd

from atrp_xl.errors import InputError
from atrp_xl.phrases import about, listed
from atrp_xl.report.formats import MONEY, PERCENT
from atrp_xl.report.table import Table
from atrp_xl.report.tables.fields import tabled
from atrp_xl.report.tables.reserve import check_gross
from atrp_xl.report.tables.segments import of_each_segment
from atrp_xl.studies import risk_measures
from atrp_xl.valuation.part_names import PART_WORDS
from atrp_xl.valuation.portfolio import Portfolio
from atrp_xl.valuation.ranges import range_fit
from atrp_xl.valuation.segment import Segment

_SEGMENTS_RANGE = "The range covers chance, and each segment's own estimation and systemic risk."


def range_covers(book: Portfolio) -> str:
    """One sentence."""
    said = set(map(_covered, book.segments))
    return said.pop() if len(said) == 1 else _SEGMENTS_RANGE


def _covered(segment: Segment) -> str:
    shocks, covered = segment.shocks, ["chance in the claims"]
    left_out: list[str] = []
    if segment.is_uncertain or shocks.estimation:
        covered.append("error in the fitted parameters")
    elif shocks.future_estimation:
        covered.append("error in the fitted parameters for IBNR and UPR")
    else:
        left_out.append("error in the fitted parameters")
    if shocks.systemic:
        covered.append(
            f"a shock of {shocks.systemic:.0%} that all claims share, for error in the model"
        )
    else:
        left_out.append("error in the model itself")
    but = f", but not {' or '.join(left_out)}" if left_out else ""
    return f"The range covers {listed(covered)}{but}."


def variance_split(book: Portfolio) -> Table:
    rows = [
        {"part": part.name, **risk_measures.variance_split(part)} for part in book.parts.values()
    ]
    sources = {
        "process": "Process risk",
        "estimation": "Estimation error",
        "systemic": "Systemic risk",
    }
    return tabled(
        "Where the risk comes from",
        pd.DataFrame(rows),
        f"{range_covers(book)} The deviations add up in squares. Only process risk diversifies.",
        part="Figure",
        **{f"{name}_sd": (f"{words}: deviation", MONEY) for name, words in sources.items()},
        **{
            f"{name}_share": (f"{words}: share of variance", PERCENT)
            for name, words in sources.items()
        },
    )


@of_each_segment
def past_outcomes(segment: Segment) -> Table:
    check_gross(segment)
    frame = risk_measures.past_outcomes(segment)
    if frame.empty:
        raise InputError(
            "These need parameter_uncertainty = auto, a claim model that is fitted, and claims "
            "settled a year or more before the valuation date. The Backtest has other dates."
        )
    return tabled(
        "How past outcomes fell in their ranges",
        frame,
        "RBNS was valued at each date and followed to the valuation date, undiscounted. These "
        "outcomes move the systemic shock from its prior of "
        f"{range_fit(segment.calibration).prior:.1%}, so they are no independent test: the "
        "Backtest is.",
        expected="Predicted",
        low="Range from (5%)",
        high="Range to (95%)",
    )


def parameter_risk(book: Portfolio, part: str = "rbns") -> Table:
    if not book.has_parameter_risk:
        raise InputError(
            "The figures leave out the risk that the parameters are wrong. To add it, set "
            "parameter_uncertainty to auto, and let settled claims fit the model or give "
            "estimation_cov."
        )
    return tabled(
        f"Process and parameter risk of {PART_WORDS[part]}",
        risk_measures.parameter_risk(book, part),
        "Parameter risk alone has a standard deviation of "
        f"{about(book.require(part).parameter_sd)}. The reserve itself is unchanged.",
        process="Process risk alone",
        with_parameters="With estimation and systemic risk"
        if book.require(part).systemic_sd
        else "With parameter risk",
    )
