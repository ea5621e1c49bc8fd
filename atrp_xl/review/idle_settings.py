"""Parameters that were given but cannot act, which must never pass in silence."""

import re
from collections.abc import Iterator

from atrp_xl.basis.catalogue import AMOUNTS
from atrp_xl.basis.parameters import DEFAULTS, at_stage, declared, on_curve, rows_of_segment
from atrp_xl.notices import Notice, note, warning
from atrp_xl.phrases import listed
from atrp_xl.valuation.calibration import Calibration
from atrp_xl.valuation.portfolio import Portfolio

_OF_BOTH_MODELS = ("inflation_", "rate_basis", "policy_limit", "occurrence.")


def _idle(calibration: Calibration) -> Iterator[tuple[str, str]]:
    """A pattern of names, and why they have no effect."""
    parameters, fitted = calibration.parameters, calibration.fitted
    curved = on_curve(parameters)
    yield rf"({'|'.join(curved)})\.discount", "the discount_curve takes its place"
    if not curved:
        yield r"discount_curve\..*", "a later source gives a flat rate, or see discount_curve_for"
    if parameters["occurrence.renewal"] == "exponential":
        yield r"occurrence\.renewal_shape", "occurrence.renewal is exponential"
    if fitted and (parameters["calibration"] == "staged" or not _fits_inflation(calibration)):
        names = "inflation_prior(_sd)?" if calibration.claim_model.steps else "inflation_prior_sd"
        yield names, "no inflation is fitted jointly"
    if parameters["method"] == "moments":
        yield "retentions|booked_reserve", "method is moments"
    if calibration.missing("reporting", "occurrence"):
        yield r"reporting\.scale_by|unexpired_years", "IBNR and UPR are not valued"
    if parameters["parameter_uncertainty"] != "auto":
        yield ".*_cov", "parameter_uncertainty is not auto"
    yield calibration.claim_model.idle
    if "recoveries" not in calibration.known.reading.columns:
        yield "net_of_recoveries", "no recoveries were read"
    for amount in AMOUNTS:
        if parameters.get(f"{amount}.p_zero") == 1:
            yield rf"{amount}\.(inflation|kappa)|copula\.theta", f"the model has no {amount}"


def _fits_inflation(calibration: Calibration) -> bool:
    return any(f"{amount}.inflation" in calibration.fitted for amount in AMOUNTS)


def idle_notices(calibration: Calibration) -> Iterator[Notice]:
    given = {k: v for k, v in calibration.given.items() if v != DEFAULTS.get(k, 0)}
    for pattern, reason in _idle(calibration):
        if names := [name for name in given if re.fullmatch(pattern, name)]:
            said = f"Nothing depends on {listed(names)}, since {reason}."
            yield warning(f"idle_{names[0]}", said)
    scale = next((k for k in ("settlement.mu", "settlement.c") if k in given), None)
    pins = [name for name in given if re.fullmatch(r"settlement\.(a|b|c|mu|sigma)", name)]
    own = [name for name in calibration.fitted if re.match(r"settlement\.\w+\[", name)]
    if own and pins:
        yield warning(
            "pin_by_type",
            f"With by_type, {listed(pins)} cannot hold a type that has a delay of its own. Give "
            f"{scale or pins[0]}[TYPE] for one type, or settlement.scale_by to move them all.",
        )
    weight = calibration.claim_model.paper_weight
    paper = [k for k in at_stage(given, "cost") if not k.startswith(_OF_BOTH_MODELS)]
    if not calibration.claim_model.steps and paper and calibration.fitted:
        yield note(
            "only_the_paper",
            f"With claim_model = development, {listed(paper, 3)} can act only through the paper's "
            f"model, which has {weight:.0%} of the weight, and inflation also on the cost of "
            "future claims. To move every future payment, set inflation_shock.",
        )


def overridden_notices(book: Portfolio) -> Iterator[Notice]:
    plain = rows_of_segment(book.given, "")
    names = [
        name
        for name, value in plain.items()
        if value != DEFAULTS.get(name) and (found := declared(name)) and found.scope == "inherited"
        if all(each.name and each.given.get(name) != value for each in book.segments)
    ]
    if names:
        said = f"Nothing depends on {listed(names)}, since every segment has its own NAME@SEGMENT."
        yield warning("overridden", said)
