"""Our ladders against chainladder-python's: python -m benchmarks.ladders"""

import warnings

import chainladder as cl
import numpy as np
import pandas as pd

from atrp_xl.basis.selection import BF, INCURRED, PAID
from atrp_xl.examples.histories import HistorySettings, generate_history
from atrp_xl.listing.sources import read_claims
from atrp_xl.studies.benchmarks import benchmarks
from atrp_xl.valuation.portfolio import value_book
from benchmarks.pages import HISTORIES, show

_LOSS_RATIO, _PREMIUM = 0.65, 5e7
_SETTINGS = ((None, 1.0), (3, 1.0), (5, 1.08))  # years averaged, and tail


def _their_triangles(runs: pd.DataFrame) -> cl.Triangle:
    """Made by pandas from the loss runs, with each closed claim carried forward."""
    runs = runs.assign(paid=runs["indemnity"], incurred=runs["indemnity"] + runs["case_reserve"])
    years = runs.groupby("claim_id")["occurrence_date"].last().dt.year
    wide = runs.pivot(index="claim_id", columns="evaluation_date", values=["paid", "incurred"])
    sums = {k: wide[k].ffill(axis=1).groupby(years).sum().stack() for k in ("paid", "incurred")}
    cells = pd.DataFrame(sums).rename_axis(["year", "day"]).reset_index()
    cells = cells[cells["year"] <= cells["day"].dt.year].astype({"year": str})
    return cl.Triangle(cells, "year", "day", ["paid", "incurred"], cumulative=True)


def _their_ultimates(both: cl.Triangle, years: int | None, tail: float) -> dict[str, np.ndarray]:
    paid, incurred = (
        cl.TailConstant(tail).fit_transform(cl.Development(years or -1).fit_transform(both[name]))
        for name in ("paid", "incurred")
    )
    premium = both["paid"].latest_diagonal * 0 + _PREMIUM
    methods = {
        PAID: cl.Chainladder().fit(paid),
        INCURRED: cl.Chainladder().fit(incurred),
        BF: cl.BornhuetterFerguson(_LOSS_RATIO).fit(incurred, sample_weight=premium),
    }
    return {name: each.ultimate_.values.ravel() for name, each in methods.items()}


def _largest_differences(runs: pd.DataFrame) -> list[str]:
    claims, both, largest = read_claims(runs), _their_triangles(runs), {}
    given = {f"exposure.{year}": _PREMIUM for year in range(1990, 2030)}
    given |= {"expected_loss_ratio": _LOSS_RATIO, "occurrence.trend": "piecewise"}
    for years, tail in _SETTINGS:
        own = {"ladder.paid_tail": tail, "ladder.incurred_tail": tail}
        ours = benchmarks(
            value_book(claims, given | own | ({"ladder.years": years} if years else {}))
        )
        for name, theirs in _their_ultimates(both, years, tail).items():
            gap = np.nanmax(np.abs(ours[name].by_year["ultimate"].to_numpy() / theirs - 1))
            largest[name] = max(largest.get(name, 0.0), gap)
    return [f"{each:.0e}" for each in largest.values()]


if __name__ == "__main__":
    books = {"Generated": generate_history(HistorySettings()).loss_runs}
    days = ["occurrence_date", "evaluation_date"]
    for name, last in (("splice_1", 2012), ("splice_2_cov", 2014), ("trinostics", 2006)):
        runs = pd.read_csv(HISTORIES / f"{name}.csv", parse_dates=days)
        books[f"`{name}` at {last}"] = runs[runs["evaluation_date"].dt.year <= last]
    with warnings.catch_warnings(action="ignore"):
        rows = [(name, *_largest_differences(runs)) for name, runs in books.items()]
    headings = ("History", "Paid ladder", "Incurred ladder", "Bornhuetter–Ferguson")
    show(headings, rows)
