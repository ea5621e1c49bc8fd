"""A listing's own totals, checked against its claims, and the way from rows read to rows used."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from atrp_xl.model.arrays import Flags, Floats, Integers


class Totals:
    """Running sums of the claims' amounts, down the rows."""

    def __init__(self, rows: Integers, amounts: Mapping[str, Floats]) -> None:
        self.rows = rows
        self.sums = {
            name: np.concatenate([[0.0], np.cumsum(np.nan_to_num(values))])
            for name, values in amounts.items()
        }
        self.starts = [0]

    def above(self, row: int, name: str) -> float:
        return float(self.sums[name][np.searchsorted(self.rows, row)])

    def agree(self, row: int, stated: Mapping[str, float]) -> bool:
        """Whether a row sums the claims since some earlier total, or all of them."""
        end = int(np.searchsorted(self.rows, row))
        starts = np.array([*self.starts, 0])
        ends = np.array([*[end] * len(self.starts), len(self.rows)])
        fits = ends > starts
        for name, amount in stated.items():
            # Each amount may have been rounded on its own: to the cent, or to the unit.
            sums = self.sums[name][ends] - self.sums[name][starts]
            unit = 1.0 if amount.is_integer() else 0.01
            fits &= np.abs(sums - amount) <= unit * np.sqrt(np.abs(ends - starts)) + 1e-9 * abs(
                amount
            )
        return bool(fits.any())

    def passed(self, row: int) -> None:
        self.starts.append(int(np.searchsorted(self.rows, row)))


class Step(NamedTuple):
    step: str
    rows: int
    indemnity: float
    expense: float


def step(name: str, amounts: Mapping[str, Floats], chosen: Flags, sign: int = 1) -> Step:
    sums = (sign * float(np.nansum(values[chosen])) + 0.0 for values in amounts.values())
    return Step(name, sign * int(chosen.sum()), *sums)


def reconciliation(adjustments: list[Step], used: Step, read: Step) -> pd.DataFrame:
    """Each line but the last adds up to the last."""
    return pd.DataFrame([read, *(each for each in adjustments if any(each[1:])), used])
