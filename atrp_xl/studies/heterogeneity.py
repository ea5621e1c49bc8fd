"""Whether claim types differ in cost: the paper's section 3.1."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from atrp_xl.basis.catalogue import AMOUNTS
from atrp_xl.claims.known import KnownClaims
from atrp_xl.settlement.fit.claim_types import FEWEST_SETTLED

NO_TYPE, OTHER_TYPES = "(blank)", "(pooled types)"


@dataclass(frozen=True, eq=False, kw_only=True)
class Heterogeneity:
    amount: str
    q: float  # Cochran's Q
    q_p_value: float
    i_squared: float
    f: float  # of the one-way ANOVA
    f_p_value: float
    types: pd.DataFrame  # claim_type, count, mean, total, share

    @property
    def types_matter(self) -> bool:
        return self.q_p_value < 0.05 and self.i_squared > 0.5


def _test(amount: str, paid: pd.Series, labels: np.ndarray) -> Heterogeneity | None:
    groups = paid.groupby(labels).agg(["count", "mean", "var", "sum"])
    tested = groups[groups["var"] > 0]
    if len(tested) < 2:
        return None
    weights, freedom = tested["count"] / tested["var"], len(tested) - 1
    q = float(weights @ (tested["mean"] - np.average(tested["mean"], weights=weights)) ** 2)
    between = groups["count"] @ (groups["mean"] - paid.mean()) ** 2 / (len(groups) - 1)
    within = (tested["count"] - 1) @ tested["var"] / (len(paid) - len(groups))
    types = groups[["count", "mean"]].assign(total=groups["sum"], share=groups["sum"] / paid.sum())
    return Heterogeneity(
        amount=amount,
        q=q,
        q_p_value=float(special.chdtrc(freedom, q)),
        i_squared=max(1 - freedom / q, 0.0) if q else 0.0,
        f=float(between / within),
        f_p_value=float(special.fdtrc(len(groups) - 1, len(paid) - len(groups), between / within)),
        types=types.rename_axis("claim_type").reset_index(),
    )


def heterogeneity(known: KnownClaims) -> list[Heterogeneity]:
    """Test each settled amount as paid, with thin types pooled. Empty with under two types."""
    codes, names = known.settled.types, known.types[1]
    thick = np.bincount(codes, minlength=len(names)) >= FEWEST_SETTLED
    shown = [
        (name or NO_TYPE) if own else OTHER_TYPES for name, own in zip(names, thick, strict=True)
    ]
    labels, found = np.array(shown, object)[codes], []
    for amount, paid in zip(AMOUNTS, known.settled.amounts.T, strict=True):
        usable = ~np.isnan(paid)
        if test := _test(amount, pd.Series(paid[usable]), labels[usable]):
            found.append(test)
    return found
