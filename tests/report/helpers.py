"""Books and readers that the tests of the commands, the API and the report share."""

import json
from functools import cache
from pathlib import Path

import openpyxl
import pandas as pd
from pytest import approx

from atrp_xl import examples
from atrp_xl.basis.catalogue import FIELDS
from atrp_xl.listing.formats.files import File

ROOT = Path(__file__).resolve().parents[2]
PAPER_CLAIMS, PAPER_MODEL = (
    ROOT / "atrp_xl" / "examples" / f"paper_{name}.csv" for name in ("claims", "model")
)
_EXPECTED = json.loads((ROOT / "tests" / "data" / "paper_expected.json").read_text())
PUBLISHED, INDEPENDENT = _EXPECTED["published"], _EXPECTED["computed_independently"]

# Named families spare each fit the search through the others.
QUICK = {
    "valuation_date": "2024-12-31",
    "settlement.family": "gamma",
    "reporting.family": "weibull",
    "simulations": 2000,
}


@cache
def _generated():
    claims, _ = examples.malpractice()
    return pd.DataFrame({name: getattr(claims, name) for name in FIELDS[:7]})


def small_book():
    """Every sixth claim of the generated example."""
    return _generated().iloc[::6].reset_index(drop=True)


def near(cells, rel):
    """To compare with a row that holds figures among its texts and blanks."""
    return [approx(cell, rel=rel) if isinstance(cell, float | int) else cell for cell in cells]


def settings(parameters):
    return [word for name, value in parameters.items() for word in ("--set", f"{name}={value}")]


def read_sheet(path, name):
    file = File(path)
    return file.grid(file.require(name))


def rows_by_sheet(path):
    return {
        sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook(path, data_only=True)
    }


def row_of(rows, label):
    """The filled cells to the right of a label in the first column."""
    found = next(row for row in rows if row[0] == label)
    return [cell for cell in found[1:] if cell is not None]
