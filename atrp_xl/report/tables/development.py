"""The development model: what it learnt from the history, and its place beside the paper's."""

from dataclasses import replace

import pandas as pd

from atrp_xl.basis.catalogue import DEVELOPMENT_METHODS
from atrp_xl.development import exhibits
from atrp_xl.development.claim_model import Development
from atrp_xl.development.fit import TAIL, WEIGHTS, Developed
from atrp_xl.errors import InputError
from atrp_xl.report.formats import CENTS, CHANGE, COUNT, NUMBER, PERCENT, TEXT
from atrp_xl.report.table import Table
from atrp_xl.report.tables.fields import Field, tabled
from atrp_xl.report.tables.reserve import check_gross
from atrp_xl.report.tables.segments import of_each_segment
from atrp_xl.valuation.calibration import CLAIM_MODELS
from atrp_xl.valuation.portfolio import Portfolio
from atrp_xl.valuation.segment import Segment

MODEL_NAMES = {name: kind.words.name for name, kind in CLAIM_MODELS.items()}

_RUN_OFF: dict[str, Field | str] = {
    "followed": ("Open claims followed", COUNT),
    "fitted_unpaid": "Unpaid: fitted",
    "actual_unpaid": "Unpaid: a step later",
    "fitted_paid": "Paid: fitted",
    "actual_paid": "Paid: actual",
    "fitted_closed": ("Closed: fitted", COUNT),
    "actual_closed": ("Closed: actual", COUNT),
}


def shows_development(book: Portfolio) -> bool:
    """Whether it has the DEVELOPMENT_TABLES."""
    return any(isinstance(each.claim_model, Development) for each in book.segments)


def _developed(segment: Segment) -> Developed:
    check_gross(segment)
    if not isinstance(segment.claim_model, Development):
        raise InputError("This needs claim_model = development, and so a history.")
    return segment.claim_model.developed


@of_each_segment
def development_forms(segment: Segment) -> Table:
    return tabled(
        "The methods and their weights",
        exhibits.development_forms(_developed(segment)),
        "Each method estimates the open claims' outstanding amount, undiscounted and before "
        "any stress, limit or selected reserve. Growth goes by the square root of the amount "
        "named. To choose a weight, give its parameter a value "
        f"from 0 to 1; in order, they are {', '.join(WEIGHTS.values())}. The other methods share "
        "what is left.",
        form=("Method", DEVELOPMENT_METHODS | {"tail": "added by the pinned tail"}),
        unpaid="Outstanding",
    )


@of_each_segment
def development_tail(segment: Segment) -> Table:
    found = _developed(segment)
    row = {
        "tail": found.tail,
        "source": segment.sources[TAIL],
        "oldest_age": found.experience.oldest_age,
        "reopenings": found.experience.methods.reopenings(found.experience.today),
    }
    return tabled(
        "The tail and reopenings",
        pd.DataFrame([row]),
        "The tail is the factor on the reported claims' ultimate for what the two growth methods "
        f"expect past the oldest age in the history. To pin it, set {TAIL}: 1 is no tail. The load "
        "is what those methods hold for closed claims that reopen or pay again.",
        tail=("Tail factor", NUMBER),
        source=("Source of the tail", TEXT),
        oldest_age=("Oldest age, years", CENTS),
        reopenings="Reopenings load",
    )


@of_each_segment
def reserve_build_up(segment: Segment) -> Table:
    words = {
        "case_reserves": "case reserves",
        "development": "development, as in the history",
        "tail": "the tail, past the history's oldest age",
    }
    return tabled(
        "From case reserves to RBNS",
        exhibits.reserve_build_up(_developed(segment)),
        "Undiscounted, and before any stress, limit or selected reserve. No data confirm the tail.",
        piece=("Made up of", words),
        unpaid="Outstanding",
    )


@of_each_segment
def reserve_strength(segment: Segment) -> Table:
    return tabled(
        "The strength of case reserves",
        exhibits.reserve_strength(_developed(segment).experience),
        "Case reserves, less token ones, against those usual for claims of the same age, type and "
        "payments, after inflation. No figure is adjusted for a change: if there is one, give "
        "payments alone more weight.",
        usual="Usual case reserve",
        error=("Standard error", PERCENT),
    )


@of_each_segment
def development_by_age(segment: Segment) -> Table:
    return tabled(
        "Development by age",
        exhibits.development_by_age(_developed(segment)),
        "Today's open claims, undiscounted and before any stress. The rates are for the next year: "
        "the share of the unpaid amount that is paid, and the share of the claims that close.",
        count="Open claims",
        unpaid="Unpaid",
        ratio=("Unpaid to case reserve", CENTS),
    )


@of_each_segment
def run_off_by_age(segment: Segment) -> Table:
    return tabled(
        "Actual against fitted, by age",
        exhibits.run_off_by_age(_developed(segment)),
        "Each open claim is followed for a step, from one evaluation to a later one. Fitted unpaid "
        "is what the two growth methods hold at the start. A step later it is the payments since, "
        "plus what they then hold. The model was fitted on these steps: a backtest is sterner.",
        **_RUN_OFF,
    )


@of_each_segment
def run_off_by_evaluation(segment: Segment) -> Table:
    return tabled(
        "Actual against fitted, by evaluation",
        exhibits.run_off_by_evaluation(_developed(segment)),
        "The same steps, by the date on which they start.",
        restated_by=("Case reserves restated by", CHANGE),
        **_RUN_OFF,
    )


DEVELOPMENT_TABLES = (
    development_forms,
    development_tail,
    development_by_age,
    run_off_by_age,
    run_off_by_evaluation,
    reserve_build_up,
    reserve_strength,
)


def _means(book: Portfolio, model: str) -> dict[str, object]:
    is_in_use = model == book.parameters["claim_model"]
    row: dict[str, object] = {"model": model, "booked": is_in_use}
    try:
        under = book if is_in_use else book.changed({"claim_model": model})
        for name in ("rbns", "ibnr"):
            if part := under.part(name):
                row |= {f"{name}_outstanding": part.nominal_mean, f"{name}_mean": part.mean}
    except InputError as error:
        row["problem"] = " ".join(error.problems)
    return row


@of_each_segment
def claim_models(segment: Segment) -> Table:
    """The case reserves and both models' means. One that cannot run has a `problem`."""
    known = segment.known
    if not known.history:
        raise InputError("Comparing the claim models needs a history of several evaluations.")
    rows = [_means(Portfolio.of(segment.unbooked), model) for model in MODEL_NAMES]
    if known.has_case_reserves:
        held = float(segment.open_claims.case_reserves.sum())
        rows.insert(0, {"model": "case_reserves", "booked": False, "rbns_outstanding": held})
    amounts = {
        "rbns_outstanding": "RBNS, undiscounted",
        "ibnr_outstanding": "IBNR, undiscounted",
        "rbns_mean": "RBNS, present value",
        "ibnr_mean": "IBNR, present value",
    }
    in_use = segment.parameters["claim_model"]
    words = {"case_reserves": "case reserves", in_use: f"{MODEL_NAMES[in_use]} (in use)"}
    return tabled(
        "Both claim models",
        pd.DataFrame(rows, columns=["model", *amounts, "booked", "problem"]),
        "The development model starts from each claim's payments and case reserve. The paper's "
        "takes a claim as paid in one sum, and ignores its case reserve. claim_model chooses.",
        model=("Basis", MODEL_NAMES | words),
        booked=("In use", TEXT),
        problem=("Why it cannot run", TEXT),
        **amounts,
    )


def compares_models(book: Portfolio) -> bool:
    """Whether it has one table `claim_models`."""
    return not book.is_split and bool(book.segments[0].known.history)


def claim_models_shown(book: Portfolio) -> tuple[Table, list[str]]:
    """The figures alone, and a sentence for each model that cannot run."""
    table = claim_models(book)
    pairs = zip(table["model"].cells, table["problem"].cells, strict=True)
    problems = [f"{model} cannot run: {problem}" for model, problem in pairs if problem]
    return replace(table, columns=table.columns[:-2]), problems
