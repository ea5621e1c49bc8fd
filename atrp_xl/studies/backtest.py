"""The book valued at earlier dates on what was known then, against the claims that then settled."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from atrp_xl import progress
from atrp_xl.aggregation.distribution import Simulated
from atrp_xl.basis.calendar import end_of, ends_of
from atrp_xl.basis.parameters import (
    Parameters,
    at_segment,
    at_stage,
    held_numbers,
    merge,
    split_name,
    stresses,
)
from atrp_xl.basis.selection import without_selections
from atrp_xl.basis.valuation import SELECTIONS
from atrp_xl.claims.claims import Claims
from atrp_xl.claims.known import known_at
from atrp_xl.errors import InputError
from atrp_xl.notices import Notice, note, warning
from atrp_xl.numerics.arrays import Floats
from atrp_xl.phrases import listed
from atrp_xl.studies.scenarios import under_scenario
from atrp_xl.valuation.follow_up import default_dates, follow_up, follow_up_end
from atrp_xl.valuation.portfolio import Portfolio, value_book
from atrp_xl.valuation.segment import Segment
from atrp_xl.valuation.splitting import segment_names

OURS, MACK = "This model", "Mack's chain ladder"
_MOST_PATHS = 20_000


@dataclass(frozen=True, eq=False, kw_only=True)
class Backtest:
    """For rbns and unpaid. Amounts are nominal: with a history the payments of the follow-up, and
    otherwise the whole cost of the claims that settled in it.

    outcomes: date, part, until, actual_count, expected_count, actual, expected, error, mack,
        mack_error, low and high (the 90% interval), percentile.
    periods: date, part, period, actual_count, expected_count, actual, expected, mack.
    variants: date, part, model, expected, actual, error (the paper's Tables 18 and 19).
    """

    outcomes: pd.DataFrame
    periods: pd.DataFrame
    variants: pd.DataFrame
    warnings: tuple[Notice, ...]
    has_payments: bool


def _variants(then: Segment) -> dict[str, Parameters]:
    pinned = dict.fromkeys(held_numbers(then.given), "fit")
    return ({"Every parameter refitted": pinned} if pinned else {}) | then.claim_model.variants()


def _expected(book: Portfolio, part: str, ends: Floats) -> tuple[Floats, Floats]:
    flows = [block.flows_until(ends) for block in book.require(part).blocks]
    counts, amounts = np.sum([(each.settlements, each.nominal) for each in flows], axis=0)
    return counts, amounts


def _error(expected: float, actual: float) -> float:
    return expected / actual - 1 if actual else np.nan


class _Trial:
    """One earlier valuation date."""

    def __init__(self, base: Portfolio, claims: Claims, day: date, until: date) -> None:
        if not claims.report_date.min().item() <= day < until:
            raise InputError(
                f"A backtest's date must lie from the first report, {claims.report_date.min()}, to "
                f"before the end of the data, {until}. It is {day}."
            )
        given = without_selections(base.given if base.is_split else base.segments[0].given)
        # What is tied to today's date goes, and so do judgements on today's claims.
        tied = {*at_stage(given, "layout", "stress"), SELECTIONS, "segment"} - {"grain"}
        begun = segment_names(claims, {"valuation_date": day}) if base.is_split else []
        kept = {"", *map(str.casefold, begun)}
        given = {
            name: value
            for name, value in given.items()
            if name not in tied and split_name(name)[1].casefold() in kept
        }
        if any(each.model.contract.yearly_layers for each in base.segments):
            given["year_end_month"] = base.parameters["year_end_month"]
        if held_numbers(given):  # given sizes are in the money of the base's own date
            given["inflation_base_date"] = base.segments[0].parameters["inflation_base_date"]
        plain = {"horizon": "ultimate", "origin": "report", "valuation_date": day}
        plain |= {"by_segment": "yes" if base.is_split else "no"}
        plain |= {"simulations": min(base.parameters["simulations"], _MOST_PATHS)}
        self.then = value_book(claims.as_of(day), merge(given, plain)).changed({"discount": 0.0})
        later = {each.name * base.is_split: each.claims for each in base.segments}
        self.since = [
            follow_up(x.calibration, known_at(own, {**x.given, "valuation_date": until}))
            for x in self.then.segments
            if (own := later[x.name])
        ]
        last_days, periods = self.since[0].last_days, self.then.segments[0].model.periods
        self.day, self.until, self.labels = day, until, periods.labels(periods.numbers(last_days))
        self.ends = ends_of(last_days) - end_of(day)
        self.parts = [name for name in ("rbns", "unpaid") if self.then.part(name)]
        # Following claims only to `until` changes what is counted, not what was predicted.
        cut = tuple(replace(each, paid_by=float(self.ends[-1])) for each in self.then.segments)
        self.paths = replace(self.then, segments=cut)

    def periods(self, part: str) -> pd.DataFrame:
        counts, amounts = _expected(self.then, part, self.ends)
        columns = {
            "period": self.labels,
            "actual_count": sum(each.counts(part) for each in self.since),
            "expected_count": counts,
            "actual": sum(each.amounts(part) for each in self.since),
            "expected": amounts,
            "mack": sum(each.ladder(part, self.ends) for each in self.since),
        }
        return pd.DataFrame({"date": self.day, "part": part, **columns})

    def outcome(self, part: str, periods: pd.DataFrame) -> dict[str, Any]:
        row: dict[str, Any] = {"date": self.day, "part": part, "until": self.until}
        row |= {name: periods[name].sum(min_count=1) for name in periods.columns[3:]}
        row["error"], row["mack_error"] = (
            _error(row[k], row["actual"]) for k in ("expected", "mack")
        )
        if self.then.parameters["method"] != "moments":
            found = Simulated(
                self.paths.require(part).simulate(self.then.parameters["simulations"])
            )
            row |= {"low": found.value_at_risk(0.05), "high": found.value_at_risk(0.95)}
            row["percentile"] = found.percentile(row["actual"])
        return row

    def variants(
        self, outcomes: list[dict[str, Any]], warnings: list[Notice]
    ) -> Iterator[dict[str, Any]]:
        predicted = {OURS: [row["expected"] for row in outcomes]}
        own = {each.name: _variants(each) for each in self.then.segments}
        for name in next(iter(own.values())):
            if not all(name in each for each in own.values()):
                continue
            changes = merge(*(at_segment(each[name], segment) for segment, each in own.items()))
            try:
                other = under_scenario(self.then, changes)
                predicted[name] = [
                    _expected(other, part, self.ends[-1:])[1][0] for part in self.parts
                ]
            except InputError as problem:
                warnings.append(note("variant_failed", f"At {self.day}, {name.lower()}: {problem}"))
        predicted[MACK] = [row["mack"] for row in outcomes]
        for place, row in enumerate(outcomes):
            for name, amounts in predicted.items():
                labels = {"date": self.day, "part": row["part"], "model": name}
                figures = {"expected": amounts[place], "actual": row["actual"]}
                yield labels | figures | {"error": _error(**figures)}


def backtest(base: Portfolio, dates: Sequence[date] = ()) -> Backtest:
    """Value the book at each earlier date, segment by segment, and compare with what followed."""
    first = base.segments[0]
    claims = base.claims if base.is_split else first.claims
    if claims is None or np.isnat(claims.settlement_date).all():
        raise InputError("A backtest needs a listing with settled claims.")
    until, warnings = follow_up_end(first.calibration, claims), list(claims.reading.warnings)
    if pinned := held_numbers(base.given):
        said = (
            f"The backtest holds what is given: {listed(pinned)}. If that came from later data, "
            "it flatters the model: see the variant with every parameter refitted."
        )
        warnings.append(warning("backtest_holds", said))
    if stressed := list(stresses(base.given)):
        said = f"The backtest leaves out {listed(stressed)}: a stress is on the future."
        warnings.append(note("backtest_unstressed", said))
    days = sorted(set(dates)) or default_dates(first.calibration, claims)
    outcomes, periods = [], []
    variants: list[dict[str, Any]] = []
    for done, day in enumerate(days):
        with progress.listening(None):
            trial = _Trial(base, claims, day, until)
            tables = [trial.periods(part) for part in trial.parts]
            own = [trial.outcome(*pair) for pair in zip(trial.parts, tables, strict=True)]
            variants += trial.variants(own, warnings)
        outcomes += own
        periods += tables
        warnings += [text for each in trial.since for text in each.warnings()]
        fitted = trial.then.gather(
            lambda x: [*(() if x.known.history else x.known.warnings), *x.calibration.notices]
        )
        warnings += [each.within(f"At {day}") for each in fitted]
        progress.advance("Backtesting", done + 1, len(days))
    if claims.looks_closed_only and "settled_until" not in base.given:
        warnings += [each for each in base.notices if each.code == "closed_claims_only"]
    return Backtest(
        outcomes=pd.DataFrame(outcomes),
        periods=pd.concat(periods, ignore_index=True),
        variants=pd.DataFrame(variants),
        warnings=tuple(warnings),
        has_payments=claims.history is not None,
    )
