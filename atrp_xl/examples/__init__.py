"""The example books: a reconstruction of the paper's case study, and generated ones."""

from datetime import date
from pathlib import Path
from typing import Any

from atrp_xl.claims.claims import Claims
from atrp_xl.listing.parameter_tables import read_parameters
from atrp_xl.listing.sources import read_claims

_FOLDER = Path(__file__).parent
BOARD_TEMPLATE = _FOLDER / "board-template.xlsx"

Example = tuple[Claims, dict[str, Any]]


def paper() -> Example:
    """The paper's model, and 354 open claims reconstructed from its tables."""
    return read_claims(_FOLDER / "paper_claims.csv"), read_parameters(_FOLDER / "paper_model.csv")


def malpractice() -> Example:
    """About 5,000 generated claims as they stood at the valuation date, and a few settings."""
    settings = {"valuation_date": date(2024, 12, 31), "discount": 0.03, "by_type": "yes"}
    return read_claims(_FOLDER / "malpractice_claims.csv"), settings


def liability_history() -> Example:
    """About 2,300 generated claims in eight yearly loss runs, with case reserves that run low."""
    settings = {"valuation_date": date(2024, 12, 31), "discount": 0.03}
    return read_claims(_FOLDER / "liability_history.csv"), settings


def two_closes() -> Example:
    """A smaller book of that kind in two segments, as it was booked a year before its last run."""
    given: dict[str, Any] = {"by_segment": "yes"}
    return read_claims(_FOLDER / "two_closes.csv", given), given | {
        "valuation_date": date(2023, 12, 31),
        "discount": 0.03,
        "units": 1000,
        "ulae_ratio": 0.06,
        "development.tail@Injury": 1.03,
        "reason[development.tail]@Injury": "Injury claims stay open for longer than this history.",
        "select@Damage": "incurred_chain_ladder",
        "reason[select]@Damage": "Damage claims settle quickly, and their case reserves are sound.",
        "select.2023@Injury": "50% model + 50% incurred_chain_ladder",
        "reason[select.2023]@Injury": "The latest year is too young for one method.",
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
