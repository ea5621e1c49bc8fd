"""When an unpaid amount of 1 is paid, and what that is worth."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from atrp_xl.numerics.arrays import Floats


class Shares(NamedTuple):
    """Cohorts × spans of time: what an unpaid amount of 1 pays in each."""

    nominal: Floats
    indemnity: Floats  # present values, like the next two
    expense: Floats
    square: Floats  # were it paid in one sum


@dataclass(frozen=True, eq=False, kw_only=True)
class Timing:
    """Spans of time that are short enough to price at their middles."""

    ends: Floats
    paid: Floats  # cohorts × spans: the share of the unpaid amount
    indemnity: tuple[Floats, Floats]  # by span: the nominal and the present value of 1
    expense: tuple[Floats, Floats]
    expense_share: float
    lumpiness: float

    @cached_property
    def shares(self) -> Shares:
        """What an unpaid amount of 1 pays in each span, before any limit or reinsurance."""
        (x, present_x), (y, present_y), share = self.indemnity, self.expense, self.expense_share
        indemnity, expense = (1 - share) * present_x, share * present_y
        return Shares(
            nominal=self.paid * ((1 - share) * x + share * y),
            indemnity=self.paid * indemnity,
            expense=self.paid * expense,
            square=self.paid * (indemnity + expense) ** 2,
        )

    def whole_square(self, shares: Shares) -> Floats:
        """By cohort: the mean square of the present value of 1, over all the spans."""
        worth = (shares.indemnity + shares.expense).sum(axis=1)
        return self.lumpiness * shares.square.sum(axis=1) + (1 - self.lumpiness) * worth**2
