"""The paid and incurred chain ladders and Bornhuetter–Ferguson, by accident year, beside ours."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from atrp_xl.analysis.accident_years import accident_years, paid_on, undated_claims, years_of
from atrp_xl.analysis.chain_ladder import extract_notes
from atrp_xl.analysis.kept import kept
from atrp_xl.errors import InputError
from atrp_xl.numerics.arrays import Floats, Integers
from atrp_xl.phrases import listed
from atrp_xl.triangles.accident_years import earned_exposure, runs_on_payments, year_label
from atrp_xl.triangles.mack import factors_to_ultimate, mack

if TYPE_CHECKING:
    from atrp_xl.analysis.reserve import Reserve

PAID, INCURRED, BF = "paid_chain_ladder", "incurred_chain_ladder", "bornhuetter_ferguson"
_NEEDS = {
    "paid": "payments, and claims from two accident years or more",
    "settled": "settled claims, and claims from two accident years or more",
    "incurred": "case reserves at evaluations a year or more apart, and two accident years",
}


@dataclass(frozen=True, eq=False, kw_only=True)
class Ladder:
    """One book's. Arrays are by accident year, except the factors."""

    amounts: str  # paid, incurred or settled
    years: Integers
    triangle: Floats
    factors: Floats
    tail: float
    latest: Floats
    ultimate: Floats
    outstanding: Floats
    notes: tuple[str, ...]


def ladder(reserve: "Reserve", amounts: str) -> Ladder:
    """On "paid" or "incurred". With one loss run, the settled claims' cost stands in for paid."""
    known, parameters, years = reserve.calibration.viewed, reserve.parameters, years_of(reserve)
    tail = parameters[f"ladder.{amounts}_tail"]
    amounts = "settled" if amounts == "paid" and not runs_on_payments(known) else amounts
    if (triangle := years.triangle(amounts)) is None:
        raise InputError(f"It needs {_NEEDS[amounts]}.")
    size = len(triangle)
    ages = np.arange(size)[::-1]
    years_ago = ages[:, None] - np.arange(size)
    found = mack(np.where(years_ago <= parameters.get("ladder.years", size), triangle, np.nan))
    ultimate, paid = found.ultimate * tail, years.sums(paid_on(known))[-size:]
    if known.settled_until:  # only what settles by then counts, in our figure too
        grown = np.cumprod(np.append(1.0, found.factors))
        until = np.interp(ages + reserve.model.window[1], np.arange(size), grown)
        ultimate, tail = (
            found.latest * np.maximum(until, 1e-300) / np.maximum(grown[ages], 1e-300),
            1.0,
        )
    if amounts == "settled":
        on_open = np.nan_to_num(known.amounts).sum(axis=1) * known.is_open
        paid = found.latest + years.sums(on_open)[-size:]
    return Ladder(
        amounts=amounts,
        years=years.years[-size:],
        triangle=triangle,
        factors=found.factors,
        tail=tail,
        latest=found.latest,
        ultimate=ultimate,
        outstanding=ultimate - paid,
        notes=(*found.warnings, *extract_notes(reserve, "unpaid")),
    )


@dataclass(frozen=True, eq=False, kw_only=True)
class Benchmark:
    """Of a book, or the sum of its segments'."""

    name: str
    basis: str  # the amounts that it runs on
    by_year: pd.DataFrame  # indexed by year: latest, ultimate, outstanding
    notes: tuple[str, ...]
    lacking: list[str]  # the segments with no ladder, where our own figure stands in

    @property
    def outstanding(self) -> float:
        return float(self.by_year["outstanding"].sum())


def _chain_ladder(reserve: "Reserve", name: str, amounts: str) -> Benchmark:
    frames, notes, bases, lacking = [], [], set(), []
    for name_of_book, book in reserve.segments.items() or [("", reserve)]:
        try:
            found = ladder(book, amounts)
            if found.outstanding.sum() < 0:
                raise InputError("It is negative, and is withheld.")
        except InputError:
            lacking.append(name_of_book)
            if len(lacking) == len(reserve.books):
                raise
            ours, paid = ours_by_year(book), accident_years(book).set_index("year")["paid"]
            frames.append(
                pd.DataFrame({"latest": paid, "ultimate": paid + ours, "outstanding": ours})
            )
            continue
        columns = {each: getattr(found, each) for each in ("latest", "ultimate", "outstanding")}
        frames.append(pd.DataFrame(columns, found.years))
        notes += [
            f"Segment {name_of_book}: {text}" if name_of_book else text for text in found.notes
        ]
        bases.add(found.amounts)
    summed = pd.concat(frames).groupby(level=0).sum()
    return Benchmark(
        name=name, basis=listed(sorted(bases)), by_year=summed, notes=tuple(notes), lacking=lacking
    )


def _bornhuetter_ferguson(reserve: "Reserve", pattern: Benchmark) -> Benchmark:
    """Ultimate = latest + expected loss ratio × exposure × (1 − 1 / factor to ultimate)."""
    parameters, ladders = reserve.parameters, pattern.by_year
    factors = pd.Series(1.0, ladders.index)
    if reserve.segments:  # the pattern is then that of the sum
        factors = (ladders["ultimate"] / ladders["latest"].where(ladders["latest"] > 0)).fillna(1.0)
    else:
        found = ladder(reserve, "incurred" if pattern.basis == "incurred" else "paid")
        factors[:] = factors_to_ultimate(found.factors)[::-1] * found.tail
    to_come = 1 - 1 / factors.clip(lower=1e-9)
    exposure = earned_exposure(ladders.index.to_numpy(), parameters)
    expected = (parameters["expected_loss_ratio"] * exposure * to_come).where(
        to_come.abs() > 1e-12, 0.0
    )
    if expected.isna().any():
        missing = expected.index[expected.isna()]
        labels = [year_label(year, parameters["year_end_month"]) for year in missing]
        raise InputError(f"It needs exposure.YEAR to cover {listed(labels)}.")
    ultimate = ladders["latest"] + expected
    outstanding = ladders["outstanding"] + ultimate - ladders["ultimate"]
    by_year = ladders.assign(ultimate=ultimate, outstanding=outstanding)
    return replace(pattern, name=BF, by_year=by_year, notes=())


@kept
def benchmarks(reserve: "Reserve") -> dict[str, Benchmark | str]:
    """Each method, or why it cannot be had."""
    found: dict[str, Benchmark | str] = {}
    for name, amounts in ((PAID, "paid"), (INCURRED, "incurred")):
        try:
            found[name] = _chain_ladder(reserve, name, amounts)
        except InputError as error:
            found[name] = str(error)
    ladders = [each for each in found.values() if isinstance(each, Benchmark)]
    try:
        if "expected_loss_ratio" not in reserve.parameters:
            raise InputError("It needs expected_loss_ratio and exposure.YEAR.")
        if reserve.terms.view != "gross":
            raise InputError("It needs the gross view, since expected_loss_ratio is gross.")
        if not ladders or "settled_until" in reserve.parameters:
            raise InputError("It needs a chain ladder's pattern to ultimate.")
        found[BF] = _bornhuetter_ferguson(reserve, ladders[-1])
    except InputError as error:
        found[BF] = str(error)
    return found


def available(reserve: "Reserve") -> list[Benchmark]:
    return [each for each in benchmarks(reserve).values() if isinstance(each, Benchmark)]


def method_name(benchmark: Benchmark) -> str:
    if benchmark.name == BF:
        return f"Bornhuetter–Ferguson on {benchmark.basis} amounts"
    if benchmark.basis == "settled":
        return "chain ladder on settled amounts"
    return f"{benchmark.basis} chain ladder"


def ours_by_year(reserve: "Reserve") -> pd.Series:
    """What the benchmarks estimate. By report year they know nothing of IBNR."""
    years, (undated, claims) = accident_years(reserve).set_index("year"), undated_claims(reserve)
    return years["rbns"] + years["ibnr"] * (undated < claims)
