"""The steps from the rows read to the claims used."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from atrp_xl.basis.catalogue import AMOUNTS
from atrp_xl.listing.entries import Entries
from atrp_xl.notices import warning
from atrp_xl.numerics.arrays import Flags, Floats
from atrp_xl.phrases import counted, in_rows


class Step(NamedTuple):
    step: str
    rows: int
    indemnity: float
    expense: float


def step(name: str, amounts: Mapping[str, Floats], chosen: Flags, sign: int = 1) -> Step:
    sums = (sign * float(np.nansum(values[chosen])) + 0.0 for values in amounts.values())
    return Step(name, sign * int(chosen.sum()), *sums)


def reconciled(rows: Entries) -> Entries:
    """Finish the reconciliation with what reading the amounts changed, and what is then used."""
    so_far, everything = rows.reading.reconciliation, np.ones(len(rows), bool)
    assert so_far is not None
    amounts = {name: getattr(rows, name) for name in AMOUNTS}
    read = np.subtract(
        step("", amounts, everything)[1:], so_far.drop(columns="step").sum().tolist()
    )
    steps = [Step("Types, voids, currencies and running totals", int(read[0]), *read[1:].round(2))]
    if not rows.is_ledger:
        negative = {name: np.minimum(values, 0.0) for name, values in amounts.items()}
        steps.append(
            step("Negative totals raised to zero", negative, everything, -1)._replace(rows=0)
        )
        amounts = {name: np.maximum(values, 0.0) for name, values in amounts.items()}
        for name, x in negative.items():
            if (x < 0).any():
                said = (
                    f"The {name} is negative on {counted(np.sum(x < 0), 'claim')} "
                    f"({in_rows(rows.row[x < 0])}), by {-np.nansum(x):,.2f} in all. A negative "
                    "total counts as zero."
                )
                rows = rows.warned(warning(f"{name}_negative", said, np.nansum(x)))
    changes = [each for each in (*so_far.itertuples(index=False), *steps) if any(each[1:])]
    table = pd.DataFrame([*changes, step("Claims used", amounts, everything)], columns=Step._fields)
    return replace(rows, reading=replace(rows.reading, reconciliation=table))
