"""The book valued again under named changes. Every scenario uses the base's random numbers."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from atrp_xl import progress
from atrp_xl.basis.catalogue import AMOUNTS
from atrp_xl.basis.contract import book_limit
from atrp_xl.basis.parameters import Parameters, at_stage, merge
from atrp_xl.errors import InputError
from atrp_xl.listing.parameter_tables import Scenario
from atrp_xl.notices import Notice, warning
from atrp_xl.settlement.fit.censoring import Censoring
from atrp_xl.valuation.portfolio import Portfolio
from atrp_xl.valuation.ranges import COVS
from atrp_xl.valuation.segment import Segment, value_segment

BASE = "Base"
_MOVING_THE_RANGE = ("parameter_uncertainty", "claim_model", "valuation_date", "estimation_cov")
_SHAPE_OF_AMOUNT = r"inflation|kappa|kappa_limit|p_zero|(weight|mu|sigma)\d|effect\[.+\]"


def under_scenario(base: Portfolio, changes: Parameters) -> Portfolio:
    if isinstance(changes, Scenario) and changes.problems:
        raise InputError(*changes.problems)
    if read := list(at_stage(changes, "read")):
        raise InputError(f"{read[0]} cannot be varied here, as the claims are read only once.")
    return base.changed(merge(changes), _varied)


def _varied(base: Segment, changes: Parameters) -> Segment:
    """A change of inflation, kappa or by_type refits the rest of that amount, as the paper does."""
    changes, given, notes = dict(changes), dict(base.given), []
    moved = {name for name, value in changes.items() if base.parameters.get(name) != value}
    if "policy_limit" in moved and Censoring.of(base.known, base.parameters).at_limit.any():
        limit = {"policy_limit": changes.pop("policy_limit")}
        base = _varied(base, changes)
        held = base.claim_model.under_limit(book_limit(limit))
        return replace(base.changed({**held, **limit}), notes=base.notes)
    if any(name.startswith("occurrence.rate.") for name in changes.keys() & base.parameters):
        # One year's rate changes alone, where a given rate would run on over the later years.
        given |= {k: v for k, v in base.parameters.items() if k.startswith("occurrence.rate.")}
    if changes.keys().isdisjoint(_MOVING_THE_RANGE):
        # A scenario keeps the base's range, so that only what it changes moves the figures.
        given |= {k: v for k, v in base.complete_parameters.items() if k in COVS.values()}
    for amount in AMOUNTS:
        causes = moved & {f"{amount}.inflation", f"{amount}.kappa", "by_type"}
        complete = not any(name.startswith(f"{amount}.") for name in base.calibration.fitted)
        if not causes or not complete or base.parameters.get(f"{amount}.p_zero") == 1:
            continue
        if base.known.has_settled:
            own = re.compile(rf"{amount}\.({_SHAPE_OF_AMOUNT})")
            given = {k: v for k, v in given.items() if not own.fullmatch(k)}
        else:
            said = (
                f"There are no settled claims to refit {amount} on, so the change of "
                f"{' and '.join(sorted(causes))} moves the level of every claim: inflation "
                "compounds from inflation_base_date. inflation_shock moves the future alone."
            )
            notes.append(warning(f"{amount}_not_refitted", said))
    found = value_segment(base.book, merge(given, changes))
    return replace(found, notes=(*found.notes, *notes))


@dataclass(frozen=True, eq=False, kw_only=True)
class ScenarioResult:
    name: str
    changes: Parameters
    group: str = ""
    book: Portfolio | None = None
    problem: str = ""  # why there is no book


@dataclass(frozen=True, eq=False)
class Scenarios:
    base: Portfolio
    outcomes: Sequence[ScenarioResult]
    notes: Sequence[Notice] = ()

    def table(self, part: str = "rbns") -> pd.DataFrame:
        """The base, then each scenario. Changes are relative; a failed scenario has its problem."""
        levels = self.base.require(part).levels

        def figures(book: Portfolio) -> dict[str, Any]:
            own = book.require(part)
            return {"mean": own.mean, "sd": own.sd, **own.tail_figures(levels)}

        rows = [{"scenario": BASE, "group": "", **figures(self.base), "problem": ""}]
        for each in self.outcomes:
            if each.book is self.base:
                continue
            row = {"scenario": each.name, "group": each.group, "problem": each.problem}
            try:
                rows.append(row | (figures(each.book) if each.book else {}))
            except InputError as error:
                rows.append(row | {"problem": " ".join(error.problems)})
        frame = pd.DataFrame(rows)
        for name in frame.columns.intersection(["mean", "sd", "risk_capital"]):
            frame[f"{name}_change"] = frame[name] / (frame[name][0] or np.nan) - 1
        return frame


def run_scenarios(
    base: Portfolio, named: Mapping[str, Parameters], groups: Mapping[str, str] | None = None
) -> Scenarios:
    """One that fails keeps its reason, and the others still run."""
    base.require("rbns")
    outcomes = []
    for name, changes in named.items():
        outcome = ScenarioResult(name=name, changes=changes, group=(groups or {}).get(name, ""))
        try:
            with progress.listening(None):
                book = base if name == BASE and not changes else under_scenario(base, changes)
                _ = [(x.mean, x.obstacle) for x in book.parts.values()]  # a failure shows here
            outcomes.append(replace(outcome, book=book))
        except InputError as error:
            outcomes.append(replace(outcome, problem=" ".join(error.problems)))
        progress.advance("Valuing the scenarios", len(outcomes), len(named))
    return Scenarios(base, outcomes)


def setting_label(name: str, value: Any) -> str:
    return f"{name} = {value:.10g}" if isinstance(value, float) else f"{name} = {value}"


def sensitivity(base: Portfolio, name: str, values: Sequence[Any]) -> Scenarios:
    """One scenario for each typed value of one parameter."""
    return run_scenarios(base, {setting_label(name, value): {name: value} for value in values})
