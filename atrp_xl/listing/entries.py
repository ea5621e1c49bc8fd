"""A source's rows as they were read, before rows of one claim are brought together."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from atrp_xl.basis.catalogue import AMOUNTS
from atrp_xl.claims.claims import NO_DATE, NO_TEXT, Claims, optional
from atrp_xl.numerics.arrays import Flags, Floats, Integers

SUMMED = (*AMOUNTS, "case_reserve", "incurred", "recoveries")


@dataclass(frozen=True, eq=False, kw_only=True)
class Entries(Claims):
    """One entry a row: a claim at an evaluation or, in a ledger, a movement.

    The amounts are as the source states them until `readings.as_read` has put them on one basis:
    movements in a ledger, and otherwise totals to date. That uses up the last five columns.
    """

    said_open: Flags  # by a status column
    said_closed: Flags  # likewise; in a history or ledger the settlement date may then be blank
    is_ledger: bool = False
    headed_as: frozenset[str] = frozenset()  # the words of a reading that the headings suggest
    incurred: Floats = optional(np.nan)
    transaction_type: NDArray[np.object_] = optional(NO_TEXT)
    is_void: Flags = optional(False)
    currency: NDArray[np.object_] = optional(NO_TEXT)
    time_of_day: Floats = optional(np.nan)

    def without(self, *names: str) -> Self:
        return self.with_columns(dict.fromkeys(names, np.empty(0)))

    def summed(self, groups: Integers) -> Self:
        """Sum each group into one entry, with its earliest dates, and open if any row is."""
        names = [name for name in (*SUMMED, "selected_reserve") if not self.lacks(name)]
        by_claim = pd.DataFrame(self.columns).groupby(groups)
        is_open = np.bincount(groups, self.is_open & ~self.said_closed) > 0
        sums = by_claim[names].sum(min_count=1).assign(policy_limit=by_claim["policy_limit"].max())
        starts = by_claim[["occurrence_date", "report_date"]].min()
        settled = by_claim["settlement_date"].max().to_numpy("datetime64[D]")
        first = self.where(np.unique(groups, return_index=True)[1])
        return replace(
            first,
            **{name: sums[name].to_numpy() for name in sums},
            **{name: starts[name].to_numpy("datetime64[D]") for name in starts},
            settlement_date=np.where(is_open, NO_DATE, settled),
            said_closed=first.said_closed & ~is_open,
        )


def numbered_alike(*keys: np.ndarray) -> Integers:
    """Number the rows, alike where all the keys agree. A blank text agrees with nothing."""
    numbers = np.zeros(len(keys[0]), np.int64)
    for key in keys:
        codes, values = pd.factorize(key, use_na_sentinel=False)
        if key.dtype.kind == "O":
            codes = np.where((values == "")[codes], len(key) + np.arange(len(key)), codes)
        numbers = pd.factorize(numbers * (codes.max(initial=0) + 1) + codes)[0]
    return numbers
