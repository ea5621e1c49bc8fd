"""Ceded and limited amounts against what was later paid: python -m benchmarks.layers [--write]"""

from collections.abc import Iterator
from datetime import date

import numpy as np
import pandas as pd

from atrp_xl.examples.histories import HistorySettings, generate_history
from atrp_xl.listing.sources import read_claims
from atrp_xl.valuation.portfolio import value_book
from benchmarks.pages import HISTORIES, publish

_QUICK = {"method": "moments", "parameter_uncertainty": "no"}
_MODELS = ("development", "settlement")
_GENERATED = {
    "Generated, paid at closing": HistorySettings(claims=8000),
    "Generated, paid as you go": HistorySettings(claims=8000, paid_as_you_go=0.9),
}
Case = tuple[str, date, pd.DataFrame, pd.Series]  # with the loss runs so far, and each final cost


def _cases() -> Iterator[Case]:
    cases = pd.read_csv(HISTORIES / "cases.csv", parse_dates=["valuation_date"])
    for case in cases.dropna(subset="actual_outstanding").itertuples():
        name = case[1].removesuffix(".csv")
        runs = pd.read_csv(HISTORIES / f"{name}.csv", parse_dates=["evaluation_date"])
        so_far = runs[runs["evaluation_date"] <= case.valuation_date]
        yield f"`{name}`", case.valuation_date.date(), so_far, _paid(runs)[_paid(so_far).index]
    for name, settings in _GENERATED.items():
        found = generate_history(settings)
        final = _paid(found.loss_runs) + found.reported["outstanding"]
        yield name, found.valuation_date, found.loss_runs, final


def _paid(runs: pd.DataFrame) -> pd.Series:
    return runs.groupby("claim_id")["indemnity"].last()


def _outstanding(runs: pd.DataFrame, terms: dict[str, object]) -> list[float]:
    books = (value_book(read_claims(runs), _QUICK | terms | {"claim_model": x}) for x in _MODELS)
    return [each.require("rbns").nominal_mean for each in books]


def _errors(runs: pd.DataFrame, final: pd.Series) -> tuple[float, float, list[float]]:
    paid, level = _paid(runs), float(f"{final.quantile(0.95):.2g}")
    incurred = paid + runs.groupby("claim_id")["case_reserve"].last()
    ceded, by_case = (
        (x.clip(lower=level) - paid.clip(lower=level)).sum() for x in (final, incurred)
    )
    layer = _outstanding(runs, {"reinsurance.retention": level, "view": "ceded"})
    # The loss runs as an insurer with that policy limit would have had them.
    capped = runs.assign(indemnity=runs["indemnity"].clip(upper=level))
    capped["case_reserve"] = runs["case_reserve"].clip(upper=level - capped["indemnity"])
    limited = (final.clip(upper=level) - paid.clip(upper=level)).sum()
    gross = _outstanding(capped, {"policy_limit": level})
    return (
        level,
        ceded,
        [*(x / ceded - 1 for x in (*layer, by_case)), *(x / limited - 1 for x in gross)],
    )


if __name__ == "__main__":
    rows, every = [], []
    for name, day, runs, final in _cases():
        level, ceded, errors = _errors(runs, final)
        rows.append((name, day, f"{level:,.0f}", f"{ceded:,.0f}", *(f"{x:+.0%}" for x in errors)))
        every.append(errors)
    means = (f"**{x:.0%}**" for x in np.abs(every).mean(axis=0))
    rows.append(("**Mean absolute error**", "", "", "", *means))
    headings = ("Book", "Valued at", "Retention or limit", "Actual ceded", "Ceded: development",
                "Ceded: the paper's", "Ceded: case reserves", "Limited: development",
                "Limited: the paper's")  # fmt: skip
    publish("validation.md", "layers", headings, rows)
