"""A known severity, fitted to claims capped at their limits: python -m benchmarks.censoring"""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date

import numpy as np

from atrp_xl.basis.parameters import Parameters
from atrp_xl.claims.claims import Claims
from atrp_xl.examples.generator import generate_claims
from atrp_xl.settlement.fit.copula import expected_scales
from atrp_xl.valuation.calibration import calibrate
from benchmarks.pages import show

_SEEDS, _LIMIT, _END = range(20), 1_000_000.0, date(2020, 12, 31)
_GIVEN = {"valuation_date": _END, "inflation_base_date": date(2011, 1, 1)}
_TRUTH = _GIVEN | {
    "indemnity.inflation": 0.05,
    "indemnity.kappa": 0.4,
    "indemnity.p_zero": 0.3,
    "indemnity.weight1": 0.6,
    "indemnity.mu1": 8.0,
    "indemnity.sigma1": 1.0,
    "indemnity.weight2": 0.4,
    "indemnity.mu2": 10.3,
    "indemnity.sigma2": 0.9,
    "expense.p_zero": 1.0,
    "settlement.family": "exponential",
    "settlement.c": 2.0,
    "reporting.family": "exponential",
    "reporting.c": 0.5,
    "occurrence.start_date": date(2011, 1, 1),
    "occurrence.rate": 500.0,
}


def _figures(claims: Claims, parameters: Parameters) -> list[float]:
    """Kappa, inflation, and averages over the settled claims' own delays and dates."""
    fit = calibrate(claims, parameters)
    size, scales = fit.model.sizes[0], expected_scales(fit.model, fit.known)[:, 0]

    def excess(amount: float) -> float:
        logs = np.log(amount / scales)
        return float(np.mean(scales * size.above(logs, 1) - amount * size.above(logs)))

    mean = size.moment(1) * scales.mean()
    return [
        fit.parameters["indemnity.kappa"],
        100 * fit.parameters["indemnity.inflation"],
        (mean - excess(_LIMIT)) / 1000,
        (excess(_LIMIT / 2) - excess(_LIMIT)) / 1000,
        mean / 1000,
        100 * size.above(np.log(2 * _LIMIT / scales)).mean(),
    ]


def _rows() -> Iterator[list[str]]:
    found: dict[str, list[list[float]]] = {}
    for seed in _SEEDS:
        claims = generate_claims(_TRUTH, seed).as_of(_END)
        found.setdefault("Truth", []).append(_figures(claims, _TRUTH))
        mixed = np.random.default_rng(seed).choice([0.25, 1, 3], len(claims)) * _LIMIT
        every = {"1m": _LIMIT, "250k": _LIMIT / 4, "250k, 1m or 3m": mixed}
        for name, limits in every.items():
            capped = replace(claims, indemnity=np.minimum(claims.indemnity, limits))
            marked = replace(capped, policy_limit=np.ones(len(claims)) * limits)
            for fit, book in (("naive", capped), ("censored", marked)):
                found.setdefault(f"Limit {name}, {fit}", []).append(_figures(book, _GIVEN))
    for name, figures in found.items():
        each = zip(np.mean(figures, 0), np.std(figures, 0), (2, 1, 0, 1, 0, 2), strict=True)
        yield [name, *(f"{x:.{n}f}" + f" ± {sd:.{n}f}" * (name != "Truth") for x, sd, n in each)]


if __name__ == "__main__":
    headings = ("Fit", "κ", "Inflation, %", "Mean within 1m, thousands",
                "Mean in 500k xs 500k, thousands", "Uncapped mean, thousands",
                "Chance above 2m, %")  # fmt: skip
    show(headings, _rows())
