"""Paid, case reserve and incurred, any two of which give the third."""

from collections.abc import Mapping

import numpy as np

from atrp_xl.basis.catalogue import AMOUNTS
from atrp_xl.errors import at_stake
from atrp_xl.numerics.arrays import Floats, Integers
from atrp_xl.phrases import counted, in_rows

_ROUNDING = 1.51  # each of three amounts may be rounded to the unit
_SHARE_OF_SLIPS = 0.2


def balanced(
    read: Mapping[str, Floats], rows: Integers, is_ledger: bool, warnings: list[str]
) -> dict[str, Floats]:
    """Indemnity, expense and case reserve. In a ledger, a reserve from incurred is a movement."""
    amounts = {name: read.get(name, np.full(len(rows), np.nan)) for name in AMOUNTS}
    reserve, incurred = (
        read.get("case_reserve", read.get("case_reserve_change")),
        read.get("incurred"),
    )
    # A ledger's movements of incurred cannot be compared with balances of reserve.
    if incurred is not None and not (is_ledger and "case_reserve" in read):
        unpaid: Floats = incurred - np.nan_to_num(amounts["indemnity"])
        expense = np.nan_to_num(amounts["expense"])
        has_expense = is_ledger or _holds_expense(unpaid, reserve, expense)
        if has_expense:
            unpaid -= expense
        else:
            warnings.append("Incurred was taken to leave out the expense, which it falls short of.")
        if "indemnity" not in read:
            if reserve is not None:
                amounts["indemnity"] = np.round(unpaid - np.nan_to_num(reserve), 6) + 0.0
                warnings.append(
                    "The indemnity paid was taken as incurred less the case reserve"
                    f"{' and the expense' * (has_expense and 'expense' in read)}."
                )
        elif reserve is None:
            reserve = unpaid.round(6)
        else:
            gap = unpaid - reserve
            if (differs := np.abs(gap) > _ROUNDING).any():
                where = f"{counted(differs.sum(), 'row')} ({in_rows(rows[differs])})"
                amount = gap[differs].sum()
                warnings.append(
                    at_stake(
                        f"Incurred is not paid plus case reserve on {where}, by {amount:,.2f} in "
                        "all. The payments and case reserves were used: check that none is "
                        "missing.",
                        amount,
                    )
                )
            reserve = np.where(np.isnan(reserve), np.round(unpaid, 6) + 0.0, reserve)
    return amounts if reserve is None else amounts | {"case_reserve": reserve}


def _holds_expense(unpaid: Floats, reserve: Floats | None, expense: Floats) -> bool:
    """Whether incurred, less the indemnity and reserve, has room for the expense."""
    left = unpaid if reserve is None else unpaid - np.nan_to_num(reserve)
    is_short = (left < expense - _ROUNDING) & (left > -_ROUNDING)
    return bool(is_short.sum() <= _SHARE_OF_SLIPS * (expense > 0).sum())
