"""Generated loss runs, and what was later paid. It shares no code with the model that it tests."""

from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from atrp_xl.numerics.arrays import Dates, Flags, Floats

_YEAR = 365.25
_LONGEST_YEARS = 30  # of a spell, and of the wait for one
_SHARE_WITH_NO_COST = 0.15
_LOG_SIZE = 9.0
_CHANGE_YEARS = 3  # a change in strength or speed began this long before the valuation
_SHOCK_YEARS = 2  # a shock runs for this long on each side of the valuation


class GeneratedType(NamedTuple):
    name: str = ""
    share: float = 1.0
    size: float = 1.0  # a factor on the cost
    duration: float = 1.0  # a factor on the time to close


@dataclass(frozen=True, kw_only=True)
class HistorySettings:
    claims: int = 2_700  # that occur by the valuation date, reported or not
    years: int = 9
    last_year: int = 2024  # the valuation is at its end
    evaluations_a_year: int = 1  # a divisor of 12
    first_evaluation: int = 0  # the number of early loss runs that are lost
    closed_drop_out: bool = False  # after being listed once
    types: tuple[GeneratedType, ...] = (GeneratedType(),)
    expense_share: float = 0.0
    years_to_report: float = 0.3
    years_to_close: float = 2.5  # a Weibull's scale
    closing_shape: float = 1.2
    size_sigma: float = 1.4
    size_by_duration: float = 0.6  # the power of the duration in the cost
    paid_as_you_go: float = 0.1  # the rest is paid at closing
    strength: float = 0.7  # a factor on every case reserve
    strengthening: float = 0.0  # its yearly growth lately
    reserve_noise: float = 0.7
    stair_stepping: bool = False  # handlers learn a claim's size only as it nears its close
    speeding_up: float = 0.0  # the yearly fall in the duration of claims reported lately
    inflation: float = 0.03
    inflation_shock: float = 0.0
    reopening: float = 0.03  # the chance that a claim reopens, and costs half as much again


@dataclass(frozen=True, eq=False)
class GeneratedHistory:
    """The truth has a row a claim, by claim_id: its `outstanding` and its `next_year`."""

    loss_runs: pd.DataFrame
    valuation_date: date
    reported: pd.DataFrame
    unreported: pd.DataFrame


class _Spell(NamedTuple):
    """A time for which each claim is open. Times are in days from the valuation date."""

    start: Floats
    end: Floats
    cost: Floats  # in the valuation date's money
    pace: Floats  # the power of the time run in the payments made along the way

    def run(self, day: float) -> Floats:
        return np.clip((day - self.start) / (self.end - self.start), 0, 1)

    def is_open(self, day: float) -> Flags:
        return (self.start <= day) & (day < self.end)

    def paid(self, day: float, as_you_go: float) -> Floats:
        along_the_way = as_you_go * self.run(day) ** self.pace
        return self.cost * (along_the_way + (1 - as_you_go) * (day >= self.end))


@dataclass(frozen=True, eq=False)
class _Lives:
    settings: HistorySettings
    occurred: Floats
    kinds: NDArray[np.int64]
    spells: tuple[_Spell, _Spell]  # the second is a reopening, which for most never comes
    misjudged: Floats  # the lasting part of the handler's error

    def prices(self, days: Floats | float) -> Floats:
        years, settings = np.asarray(days) / _YEAR, self.settings
        shocked = np.clip(years, -_SHOCK_YEARS, _SHOCK_YEARS) + _SHOCK_YEARS
        return np.exp(settings.inflation * years + settings.inflation_shock * shocked)

    def paid_between(self, after: float, until: float) -> Floats:
        total, share = np.zeros(len(self.occurred)), self.settings.paid_as_you_go
        for spell in self.spells:
            first, last = np.maximum(spell.start, after), np.minimum(spell.end, until)
            day = last - share * (last - first) / 2
            total += (spell.paid(until, share) - spell.paid(after, share)) * self.prices(day)
        return total

    def case_reserves(self, day: float, random: np.random.Generator) -> Floats:
        """Reserves in the day's money, between a typical cost and what each has left to pay."""
        settings, total = self.settings, np.zeros(len(self.occurred))
        typical = np.exp(_LOG_SIZE + settings.size_sigma**2 / 2) / 2
        error = 0.8 * self.misjudged + 0.6 * random.standard_normal(len(total))
        for spell in self.spells:
            run, years = spell.run(day), np.maximum(day - spell.start, 0) / _YEAR
            left = spell.cost - spell.paid(day, settings.paid_as_you_go)
            known = (
                np.minimum(0.35 + 0.8 * run, 1)
                if settings.stair_stepping
                else 1 - np.exp(-years) / 2
            )
            guess = (left + 0.03 * typical * (1 - run)) ** known * typical ** (1 - known)
            sigma = settings.reserve_noise * (1 - 0.7 * run)
            total += spell.is_open(day) * guess * np.exp(sigma * error - sigma**2 / 2)
        lately = max(day / _YEAR + _CHANGE_YEARS, 0)
        strength = settings.strength * np.exp(settings.strengthening * lately)
        return total * strength * self.prices(day)


def _lives(settings: HistorySettings, random: np.random.Generator) -> _Lives:
    count = settings.claims
    shares, sizes, durations = np.array([each[1:] for each in settings.types]).T
    kinds = random.choice(len(shares), count, p=shares / shares.sum())

    def days(years: Floats) -> Floats:
        return np.ceil(_YEAR * np.clip(years, 1e-9, _LONGEST_YEARS))

    occurred = -np.floor(random.uniform(0, settings.years * 365, count))
    reported = occurred + days(random.exponential(settings.years_to_report, count))
    usual = settings.years_to_close * durations[kinds]
    usual = usual * random.weibull(settings.closing_shape, count) + 0.02
    # Closing sooner does not make a claim cheaper.
    cost = random.lognormal(_LOG_SIZE, settings.size_sigma, count) * sizes[kinds]
    cost *= (usual + 0.1) ** settings.size_by_duration
    cost *= random.random(count) > _SHARE_WITH_NO_COST
    lately = np.maximum(reported / _YEAR + _CHANGE_YEARS, 0)
    closed = reported + days(usual * np.exp(-settings.speeding_up * lately))
    reopens, pace = random.random(count) < settings.reopening, random.uniform(0.6, 1.4, count)
    reopened = closed + np.where(reopens, days(random.exponential(1, count)), 4e4)
    closed_again = reopened + days(random.exponential(0.7, count))
    spells = (
        _Spell(reported, closed, cost, pace),
        _Spell(reopened, closed_again, reopens * cost / 2, pace),
    )
    return _Lives(settings, occurred, kinds, spells, random.standard_normal(count))


def _evaluations(settings: HistorySettings) -> Dates:
    back = np.arange(settings.years * settings.evaluations_a_year)[::-1]
    months = np.datetime64(f"{settings.last_year + 1}-01", "M")
    return (months - back * (12 // settings.evaluations_a_year)).astype("datetime64[D]") - 1


def generate_history(settings: HistorySettings, seed: int = 0) -> GeneratedHistory:
    random, evaluations = np.random.default_rng(seed), _evaluations(settings)
    lives, today = _lives(settings, random), evaluations[-1]
    first, second = lives.spells
    ids = np.array([f"C{number:06}" for number in range(1, settings.claims + 1)], object)
    names = np.array([each.name for each in settings.types], object)

    def dates(days: Floats) -> Dates:
        return today + days.astype("timedelta64[D]")

    runs, paid, before, last_listed = [], np.zeros(len(ids)), -366.0 * settings.years, -np.inf
    for number, day in enumerate((evaluations - today).astype(float).tolist()):
        paid, before = paid + lives.paid_between(before, day), day
        case_reserves = lives.case_reserves(day, random)
        if number < settings.first_evaluation:
            continue
        is_open = first.is_open(day) | second.is_open(day)
        closed = np.where(second.start <= day, second.end, first.end)
        listed = first.start <= day
        if settings.closed_drop_out:
            listed &= is_open | (closed > last_listed)
        columns = {
            "claim_id": ids,
            "evaluation_date": np.full(len(ids), evaluations[number]),
            "occurrence_date": dates(lives.occurred),
            "report_date": dates(first.start),
            "settlement_date": np.where(is_open, np.datetime64("NaT", "D"), dates(closed)),
            "indemnity": np.round(paid * (1 - settings.expense_share), 2),
            **({"expense": np.round(paid * share, 2)} if (share := settings.expense_share) else {}),
            **({"claim_type": names[lives.kinds]} if len(names) > 1 else {}),
            "case_reserve": np.round(case_reserves, 2),
        }
        runs.append(pd.DataFrame({name: values[listed] for name, values in columns.items()}))
        last_listed = day

    # Year by year, so that each payment takes its own year's prices.
    years = range(int(np.where(second.cost > 0, second.end, first.end).max() // 365) + 1)
    next_year = lives.paid_between(0, 365)
    outstanding = sum((lives.paid_between(365 * k, 365 * (k + 1)) for k in years[1:]), next_year)
    truth = pd.DataFrame(
        {"outstanding": outstanding, "next_year": next_year}, pd.Index(ids, name="claim_id")
    )
    loss_runs, is_reported = pd.concat(runs, ignore_index=True), first.start <= 0
    return GeneratedHistory(loss_runs, today.item(), truth[is_reported], truth[~is_reported])
