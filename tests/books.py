"""Books and models that several test files use."""

import json
from datetime import date, timedelta
from pathlib import Path

import numpy as np

from atrp_xl.claims.claims import Claims
from atrp_xl.examples.generator import generate_claims

END = date(2020, 12, 31)
PAPER = json.loads((Path(__file__).parent / "data" / "paper_expected.json").read_text())

TRUTH = {
    "valuation_date": END,
    "indemnity.inflation": 0.05,
    "indemnity.kappa": 0.4,
    "indemnity.p_zero": 0.3,
    "indemnity.weight1": 0.6,
    "indemnity.mu1": 6.0,
    "indemnity.sigma1": 0.5,
    "indemnity.weight2": 0.4,
    "indemnity.mu2": 8.0,
    "indemnity.sigma2": 0.4,
    "expense.inflation": 0.02,
    "expense.kappa": 0.9,
    "expense.p_zero": 0.1,
    "expense.weight1": 1.0,
    "expense.mu1": 2.0,
    "expense.sigma1": 0.7,
    "settlement.family": "gengamma",
    "settlement.a": 2.0,
    "settlement.b": 0.8,
    "settlement.c": 0.6,
    "reporting.family": "weibull",
    "reporting.b": 1.2,
    "reporting.c": 0.8,
    "occurrence.start_date": date(2011, 1, 1),
    "occurrence.rate": 300.0,
}


def without(parameters, *prefixes):
    return {name: value for name, value in parameters.items() if not name.startswith(prefixes)}


def generated(changes=None, seed=0, model=TRUTH):
    """A listing drawn from a known model, as it stood at END."""
    return generate_claims(model | (changes or {}), seed).as_of(END)


def listing(report_dates, **columns):
    """Open claims, unless the columns say otherwise."""
    count = len(report_dates)
    blank = {
        "claim_id": np.array([f"c{k}" for k in range(count)], object),
        "claim_type": np.full(count, "", object),
        "occurrence_date": [None] * count,
        "settlement_date": [None] * count,
        "indemnity": np.full(count, np.nan),
        "expense": np.full(count, np.nan),
    }
    kinds = {"date": "datetime64[D]", "indemnity": float, "expense": float}
    fields = {
        name: np.array(values, kinds.get(name.rpartition("_")[2], object))
        for name, values in (blank | columns | {"report_date": report_dates}).items()
    }
    return Claims(row=np.arange(count) + 2, **fields)


def open_for(days, **columns):
    return listing([END - timedelta(days=int(each)) for each in days], **columns)


def random_model(seed, widest_sigma=1.2):
    """Any family, often with a singular start, under any rates."""
    random = np.random.default_rng(seed)

    def between(low, high):
        return float(random.uniform(low, high))

    model = {
        "valuation_date": END,
        "rate_basis": ("force", "annual")[seed % 2],
        "inflation_base_date": date(int(between(2000, 2024)), 3, 1),
        "inflation_shock": between(-0.02, 0.02),
        "max_years": between(8, 50),
        "occurrence.start_date": date(2016, 1, 1),
        "occurrence.rate": between(5, 40),
    }
    for name in ("indemnity", "expense"):
        weight = between(0.2, 0.8)
        model |= {
            f"{name}.inflation": between(-0.02, 0.1),
            f"{name}.discount": between(0, 0.08),
            f"{name}.kappa": between(-0.2, 1.2),
            f"{name}.p_zero": between(0, 0.7),
            f"{name}.weight1": weight,
            f"{name}.weight2": 1 - weight,
        }
        for k in (1, 2):
            model |= {
                f"{name}.mu{k}": between(2, 6),
                f"{name}.sigma{k}": between(0.2, widest_sigma),
            }
    for offset, name in enumerate(("settlement", "reporting")):
        shapes = [
            ("gengamma", {"a": between(0.3, 3), "b": between(0.5, 2), "c": between(0.2, 2)}),
            ("gamma", {"a": between(0.2, 0.9), "c": between(0.5, 3)}),
            ("weibull", {"b": between(0.5, 2.5), "c": between(0.5, 3)}),
            ("lognormal", {"mu": between(-1, 1), "sigma": between(0.3, 1.2)}),
            ("exponential", {"c": between(0.3, 3)}),
        ]
        family, values = shapes[(seed + 2 * offset) % 5]
        model |= {f"{name}.family": family} | {f"{name}.{k}": v for k, v in values.items()}
    if seed % 3 == 0:
        model |= {f"discount_curve.{term}": between(0, 0.06) for term in (1, 2.5, 10)}
    return model


def told(calibration):
    return [*calibration.known.warnings, *calibration.notices]
