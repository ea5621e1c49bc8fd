"""How often the 90% interval holds on generated books: python -m benchmarks.coverage"""

from datetime import date

import numpy as np

from atrp_xl import examples
from atrp_xl.examples.generator import generate_claims
from atrp_xl.valuation.portfolio import value_book
from benchmarks.pages import show

BOOKS = 300
_SETTINGS = {"by_type": "yes", "parameter_uncertainty": "no"}


def _trial(seed: int) -> list[list[float]]:
    """For each part: the outcome's percentile without and with uncertainty, the mean, the outcome,
    and the predicted and true count."""
    model = examples.malpractice_model()
    day: date = model["valuation_date"]
    claims = generate_claims(model, seed)
    cost, cut = claims.indemnity + claims.expense, np.datetime64(day)
    unpaid, unknown = claims.settlement_date > cut, claims.report_date > cut
    alone = value_book(claims.as_of(day), _SETTINGS | {"valuation_date": day})
    ranged, rows = alone.changed({"parameter_uncertainty": "auto", "systemic_cov": 0.0}), []
    for name, own in (("rbns", unpaid & ~unknown), ("ibnr", unknown), ("unpaid", unpaid)):
        actual, part = cost[own].sum(), alone.require(name)
        places = [
            each.require(name).required_distribution().percentile(actual)
            for each in (alone, ranged)
        ]
        rows.append([*places, part.mean, actual, part.count, own.sum()])
    return rows


def _bias(ours: np.ndarray, true: np.ndarray) -> str:
    errors = (ours - true) / true.mean()
    return f"{errors.mean():+.1%} ± {errors.std() / BOOKS**0.5:.1%}"


if __name__ == "__main__":
    found = np.array([_trial(seed) for seed in range(BOOKS)]).transpose(1, 2, 0)
    rows = []
    for name, (*places, mean, actual, count, true_count) in zip(
        ("RBNS", "IBNR", "RBNS + IBNR"), found, strict=True
    ):
        held = (f"{np.mean((each >= 0.05) & (each <= 0.95)):.1%}" for each in places)
        biases = (_bias(ours, true) for ours, true in ((mean, actual), (count, true_count)))
        rows.append((name, *held, *biases))
    headings = (
        "Part",
        "Held, process risk alone",
        "Held, with estimation error",
        "Bias of the mean",
        "Bias of the count",
    )
    show(headings, rows)
