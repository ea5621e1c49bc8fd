"""Why RBNS + IBNR moved between an earlier valuation date and today's.

The opening model, with nothing refitted, is carried to today's claims. What it then holds, less
what it expected to hold, is experience. The rest of the way is the change of basis.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np
import pandas as pd

from atrp_xl.basis.calendar import a_year_earlier
from atrp_xl.basis.parameters import Parameters, held_numbers
from atrp_xl.caching import cached
from atrp_xl.errors import InputError, within
from atrp_xl.notices import Notice, note, warning
from atrp_xl.phrases import counted, listed
from atrp_xl.studies.accident_years import undated_claims
from atrp_xl.studies.claims_development import claims_development
from atrp_xl.studies.opening import Opening, settings_at, valued_at
from atrp_xl.studies.roll_forward import RollForward, cash_roll_forward
from atrp_xl.studies.signed import signed_figures
from atrp_xl.valuation.portfolio import Portfolio, value_book

STEPS = (
    "restatement",
    "expected_payments",
    "extra_payments",
    "unwinding",
    "new_exposure",
    "actual_against_expected",
    "refitting",
    "assumptions",
)
_CLAIMS_LISTED = 20


@dataclass(frozen=True, eq=False, kw_only=True)
class Movement:
    """Present values, apart from payments and `claims`.

    years, for what had occurred by the earlier date: year, opening, expected_paid, actual_paid,
        expected_closing, actual_closing, difference.
    claims: row, claim_id, year, state, opening, paid, closing, change.
    """

    earlier: Portfolio
    today: Portfolio
    steps: dict[str, float]
    years: pd.DataFrame
    claims: pd.DataFrame
    warnings: tuple[Notice, ...]
    signed: Mapping[tuple[date, str, int | str], float]  # by the opening model, if it is a report

    @property
    def day(self) -> date:
        return self.earlier.parameters["valuation_date"]

    @property
    def is_signed(self) -> bool:
        return (self.day, self.today.view, "reserve") in self.signed

    @property
    def opening(self) -> float:
        """The opening reserve as it was signed, or else as today's file gives it."""
        return self.earlier.headline.mean - self.steps["restatement"]

    @cached_property
    def estimates(self) -> pd.DataFrame:
        return claims_development(self.today, self.signed)

    def roll_forward(self, view: str) -> dict[str, float]:
        earlier = self.earlier.seen_as(view)
        opening = self.signed.get((self.day, view, "outstanding"), earlier.headline.nominal_mean)
        return cash_roll_forward(earlier, self.today.seen_as(view), opening)

    @property
    def closing(self) -> float:
        return self.today.headline.mean


def _opening_date(today: Portfolio, opening: Parameters | None) -> date:
    day = today.parameters.get("movement_from") or (opening or {}).get("valuation_date")
    if day:
        return day
    valuation, history = today.parameters["valuation_date"], today.claims and today.claims.history
    day = a_year_earlier(valuation)
    return history.nearest(day, valuation) if history else day


def _check(today: Portfolio, day: date) -> None:
    parameters = today.parameters
    if today.claims is None or day < today.claims.report_date.min().item():
        raise InputError(f"A movement needs claims that were reported by {day}.")
    if day >= parameters["valuation_date"]:
        raise InputError(
            f"A movement must start before the valuation date, {parameters['valuation_date']}. It "
            f"starts on {day}. An earlier model goes in the opening model, not the parameters."
        )
    _check_scope(parameters)


def _check_scope(parameters: Parameters) -> None:
    if parameters["horizon"] != "ultimate" or parameters.keys() & {"settled_from", "settled_until"}:
        raise InputError(
            "A movement needs the full reserve at both dates: horizon = ultimate, and no "
            "closed-claims window."
        )


@cached()
def usual_movement(today: Portfolio) -> Movement:
    return movement(today, opening=today.opening)


@cached()
def last_close(today: Portfolio) -> Movement | str | None:
    """The movement that a report shows, or why it cannot be had. Without an opening model only a
    history has one, since one loss run does not show the earlier payments."""
    if not (today.opening or (today.claims and today.claims.history)):
        return None
    try:
        return usual_movement(today)
    except InputError as error:
        return " ".join(error.problems)


def movement(
    closing: Portfolio, day: date | None = None, opening: Parameters | None = None
) -> Movement:
    """`opening` is an earlier saved model. Without it, today's settings serve at both dates."""
    day = day or _opening_date(closing, opening)
    _check(closing, day)
    basis = Opening(settings_at(closing, day) if opening is None else opening, closing)
    if opening is not None:
        basis.check()
    with within(f"At {day}"):
        earlier = valued_at(closing, basis.given, day)
        _check_scope(earlier.parameters)
        before = earlier.headline.mean

    has_ibnr = bool(earlier.part("ibnr"))
    were = {each.name: each for each in earlier.segments}
    periods = [RollForward(were[x.name], x, has_ibnr) for x in closing.segments if x.name in were]
    years = pd.concat(each.years() for each in periods).groupby("year", as_index=False).sum()
    years["difference"] = years.eval(
        "actual_paid + actual_closing - expected_paid - expected_closing"
    )
    sums = years.sum()
    carried = sum(each.carried_total for each in periods)
    new = (Portfolio.of(each) for each in closing.segments if each.name not in were)
    carried += sum(each.require(closing.headline.name).mean for each in new)
    refit, failures = _refitted(basis)
    refitted = refit.headline.mean + sum(each.judgement for each in periods)
    signed = signed_figures(closing, opening)
    amounts = (
        before - signed.get((day, closing.view, "reserve"), before),
        -sums["expected_paid"],
        sums["expected_paid"] - sums["actual_paid"],
        sums["expected_paid"] + sums["expected_closing"] - before,
        carried - sums["actual_closing"],
        sums["difference"],
        refitted - carried,
        closing.headline.mean - refitted,
    )
    # Rounding in a sum of years must not show as a step.
    steps = {
        name: float(x) * (abs(x) > 1e-9 * before) + 0.0
        for name, x in zip(STEPS, amounts, strict=True)
    }
    claims = pd.concat([each.claims() for each in periods], ignore_index=True)
    largest = np.argsort(-claims["change"].abs().to_numpy(), kind="stable")[:_CLAIMS_LISTED]
    return Movement(
        earlier=earlier,
        signed=signed,
        today=closing,
        steps=steps,
        years=years[years.drop(columns="year").abs().sum(axis=1) > 1e-9 * before].reset_index(
            drop=True
        ),
        claims=claims.iloc[largest].reset_index(drop=True),
        warnings=(
            *_warnings(earlier, refit, closing, opening),
            *(basis.warnings(earlier) if opening else ()),
            *failures,
            *closing.notices,
        ),
    )


def _refitted(basis: Opening) -> tuple[Portfolio, tuple[Notice, ...]]:
    """Today's claims, fitted again under the opening's assumptions."""
    try:
        found = value_book(basis.today.claims, basis.assumed_today())
        found.headline.mean  # noqa: B018
    except InputError as error:
        said = (
            "Today's claims cannot be fitted under the values given in the opening model, so "
            f"changes to those count as refitting. {error.problems[0]}"
        )
        return value_book(basis.today.claims, basis.assumed_today(in_the_fit=False)), (
            note("opening_unfit", said),
        )
    return found, ()


def _warnings(
    earlier: Portfolio, refitted: Portfolio, today: Portfolio, opening: Parameters | None
) -> Iterator[Notice]:
    day = earlier.parameters["valuation_date"]
    if (held := held_numbers(earlier.given)) and (opening or {}).get("valuation_date") != day:
        yield warning(
            "opening_holds",
            f"The opening reserve holds {listed(held, 3)} as given. If that came from data after "
            f"{day}, actual against expected flatters the model.",
        )
    if opening and (day, today.view, "reserve") not in signed_figures(today, opening):
        said = f"The opening model has no signed {today.view} figure for {day}: it is recomputed."
        yield note("opening_recomputed", said)
    if not earlier.part("ibnr") or not today.part("ibnr"):
        yield note(
            "movement_without_ibnr",
            "IBNR is not valued at both dates, so every claim reported since counts as new "
            "exposure, and any IBNR that appears or goes counts as refitting.",
        )
    elif undated := undated_claims(today)[0]:
        yield warning(
            "movement_undated",
            f"The occurrence date is blank on {counted(undated, 'claim')}. If reported since "
            f"{day}, such a claim counts as new exposure, which makes experience look too good.",
        )
    if today.claims and not today.claims.history:
        yield note(
            "movement_of_one_run",
            f"One loss run does not show what had been paid by {day} on the claims then open. The "
            "opening reserve is for their whole cost, and all their payments count as made since.",
        )
    then, between, now = (
        {each.parameters["claim_model"] for each in side.segments}
        for side in (earlier, refitted, today)
    )
    if then != now:
        step = "a changed assumption" if then == between else "refitting"
        said = f"The claim model is not the same at the two dates. The change counts as {step}."
        yield warning("model_changed", said)
    fitted, now_said = earlier.gather(lambda each: each.calibration.notices), today.notices
    for each in (each for each in fitted if each not in now_said):
        yield each.within(f"At {day}").changed(needs_action=False)  # That close is past.
