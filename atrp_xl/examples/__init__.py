"""The example books: a reconstruction of the paper's case study, and generated ones."""

from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np

from atrp_xl.claims.claims import Claims
from atrp_xl.examples.generator import generate_claims
from atrp_xl.examples.histories import GeneratedType, HistorySettings, generate_history
from atrp_xl.listing.parameter_tables import read_parameters
from atrp_xl.listing.sources import read_claims

_FOLDER = Path(__file__).parent
BOARD_TEMPLATE = _FOLDER / "board-template.xlsx"
_SHARE_WITH_INTERIM_INDEMNITY = 0.1
LIABILITY = HistorySettings(
    claims=2_400,
    years=8,
    closed_drop_out=True,
    types=(GeneratedType("Injury", 0.4, 2.0, 1.3), GeneratedType("Damage", 0.6, 0.6, 0.6)),
    expense_share=0.15,
    size_sigma=1.1,
    paid_as_you_go=0.4,
)

Example = tuple[Claims, dict[str, Any]]


def paper() -> Example:
    """The paper's model, and 354 open claims reconstructed from its tables."""
    return read_claims(_FOLDER / "paper_claims.csv"), read_parameters(_FOLDER / "paper_model.csv")


def malpractice_model() -> dict[str, Any]:
    """The true model behind `malpractice`."""
    return read_parameters(_FOLDER / "malpractice_model.csv")


def malpractice(seed: int = 0) -> Example:
    """About 5,000 generated claims as they stood at the valuation date, and a few settings."""
    model = malpractice_model()
    day = model["valuation_date"]
    claims = _part_paid(generate_claims(model, seed), day, np.random.default_rng([seed, 1]))
    return claims, {"valuation_date": day, "discount": 0.03, "by_type": "yes"}


def _part_paid(run_off: Claims, day: date, random: np.random.Generator) -> Claims:
    """Expenses are paid as a claim runs, and faster near its end. Indemnity mostly waits for it."""
    claims = run_off.as_of(day)
    known = run_off.report_date <= np.datetime64(day)
    taken = (run_off.settlement_date[known] - claims.report_date).astype(float)
    run = (np.datetime64(day) - claims.report_date).astype(float) / np.maximum(taken, 1)
    interim = random.random(len(claims)) < _SHARE_WITH_INTERIM_INDEMNITY
    shares = {"indemnity": interim * run / 2, "expense": run**2}
    paid = {
        name: np.where(
            np.isnat(claims.settlement_date),
            np.round(getattr(run_off, name)[known] * share, 2),
            getattr(claims, name),
        )
        for name, share in shares.items()
    }
    return replace(claims, indemnity=paid["indemnity"], expense=paid["expense"])


def liability_history(seed: int = 0) -> Example:
    """About 2,300 generated claims in eight yearly loss runs, with case reserves that run low."""
    history = generate_history(LIABILITY, seed)
    settings = {"valuation_date": history.valuation_date, "discount": 0.03}
    return read_claims(history.loss_runs), settings


def two_closes() -> Example:
    """A smaller book of that kind in two segments, as it was booked a year before its last run."""
    runs = generate_history(replace(LIABILITY, claims=900, years=6), seed=3).loss_runs
    given: dict[str, Any] = {"by_segment": "yes"}
    claims = read_claims(runs.assign(segment=runs["claim_type"]), given)
    year = claims.last_date.year - 1
    return claims, given | {
        "valuation_date": date(year, 12, 31),
        "discount": 0.03,
        "units": 1000,
        "ulae_ratio": 0.06,
        "development.tail@Injury": 1.03,
        "reason[development.tail]@Injury": "Injury claims stay open for longer than this history.",
        "select@Damage": "incurred_chain_ladder",
        "reason[select]@Damage": "Damage claims settle quickly, and their case reserves are sound.",
        f"select.{year}@Injury": "50% model + 50% incurred_chain_ladder",
        f"reason[select.{year}]@Injury": "The latest year is too young for one method.",
    }


# A workbook's name -> its example, and what its Guide sheet says of it.
WORKBOOKS = {
    "paper-reconstruction": (
        paper,
        "The case study of Hamel, Abdallah and Léveillé, with the paper's model. The insurer's "
        "records are not public: the 354 open claims are a reconstruction from the paper's tables.",
    ),
    "malpractice": (
        malpractice,
        "A generated book like a medical malpractice insurer's. No claim in it is real. The model "
        "is left blank, so it is fitted to the claims.",
    ),
    "liability-history": (
        liability_history,
        "Eight yearly loss runs of a generated liability book, stacked. No claim in it is real. A "
        "closed claim is listed once and then drops out. Each open claim is reserved from how "
        "payments and case reserves have developed.",
    ),
    "two-closes": (
        two_closes,
        "A generated book in two segments, with the actuary's selections. No claim in it is real. "
        "It is valued a year before its last loss run, so that you can practise the next close.",
    ),
}
