"""One segment from an earlier date to today, on the earlier model."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from atrp_xl.aggregation.block import FutureBlock
from atrp_xl.aggregation.views import in_view
from atrp_xl.basis.calendar import end_of
from atrp_xl.basis.contract import Contract
from atrp_xl.basis.selection import Scaling
from atrp_xl.numerics.arrays import Floats
from atrp_xl.occurrence.reports import not_reported
from atrp_xl.settlement.model import SettlementModel
from atrp_xl.triangles.accident_years import AccidentYears
from atrp_xl.triangles.origins import Origins
from atrp_xl.valuation.portfolio import Portfolio
from atrp_xl.valuation.segment import Segment


class RollForward:
    def __init__(self, then: Segment, now: Segment, has_ibnr: bool) -> None:
        self.then, self.now, self.has_ibnr = then, now, has_ibnr
        self.day, known = then.parameters["valuation_date"], now.known
        self.length = now.model.valuation - then.model.valuation
        starts = [each.parameters["occurrence.start_date"] for each in (then, now)]
        self.accidents = AccidentYears(known, now.parameters["year_end_month"], min(starts))
        self.was_known = (
            known.history.rows_at(self.day) >= 0
            if known.history
            else known.report_date <= np.datetime64(self.day)
        )
        self.had_occurred = self.was_known | (
            has_ibnr & (self.accidents.days <= np.datetime64(self.day))
        )
        self.paid = self._paid_since(then.model.contract)
        # Selections go on scaling their years' claims. Bulk IBNR that did not emerge is experience.
        booked = {year: Scaling(each.size) for year, each in then.booked_model.booked.items()}
        carried = then.calibration.claims_under(replace(then.model, booked=booked))
        model = carried.carried_to(known)
        self.rbns = unselected = model.open_claims(Origins.undivided(known))
        if then.model.takes_selections:
            # The opening's selections run down as they are paid. Today's are a change of basis.
            left = np.full(len(known), np.nan)
            left[self.was_known] = then.known.selected_reserve
            unselected, self.rbns = (
                carried.carried_to(replace(known, selected_reserve=each)).open_claims(
                    Origins.undivided(known)
                )
                for each in (left * np.nan, np.maximum(left - self._paid_since(Contract()), 0.0))
            )
        # In a year with a selected ultimate, a claim's own reserve adds nothing to the total.
        is_free = ~np.isin(self.accidents.years[self.accidents.rows[self.rbns.index]], list(booked))
        ours, models = (each.values.mean[each.profile_of] for each in (self.rbns, unselected))
        self.judgement = float((ours - models) @ is_free)
        later = replace(then.model, booked=booked).changed({"valuation_date": known.valuation_date})
        self.ibnr = model.future_claims(not_reported(later)) if has_ibnr else None

    def _paid_since(self, contract: Contract) -> Floats:
        before, paid = (in_view(x.known, contract).paid for x in (self.then, self.now))
        paid[self.was_known] -= before
        return paid

    @property
    def carried_total(self) -> float:
        return self.rbns.mean + (self.ibnr.mean if self.ibnr else 0.0)

    def _opening(self, model: SettlementModel, measure: str) -> Floats:
        """The opening reserve under a model, by today's accident years."""
        calibration = self.then.calibration
        block = calibration.undivided_claims(model)
        claims = np.flatnonzero(self.was_known)[block.index]
        sums = self.accidents.sums(getattr(block.values, measure)[block.profile_of], claims)
        if not self.has_ibnr:
            return sums
        if model.paid_by < math.inf:  # the paper's model cuts future claims by this
            model = model.changed({"settled_until": self.now.parameters["valuation_date"]})
        ibnr = calibration.claims_under(model).future_claims(not_reported(model))
        if not ibnr.count:
            return sums
        return sums + ibnr.by_occurrence(
            getattr(ibnr.values, measure), self.accidents.edges + self.length
        )

    def years(self) -> pd.DataFrame:
        model, accidents, rbns = self.then.booked_model, self.accidents, self.rbns
        opening = rolled = self._opening(model, "mean")
        if any(rate for rates in model.rates for rate in rates.spot_rates):
            rolled = self._opening(replace(model, discounted_to=self.length), "mean")
        expected = self._opening(replace(model, paid_by=self.length), "nominal")
        held = accidents.sums(
            rbns.values.mean[rbns.profile_of] * self.had_occurred[rbns.index], rbns.index
        )
        if self.ibnr:
            edges = np.append(np.minimum(accidents.edges, -self.length), np.inf)
            held += self.ibnr.by_occurrence(self.ibnr.values.mean, edges)[:-1]
        columns = {
            "year": accidents.years,
            "opening": opening,
            "expected_paid": expected,
            "actual_paid": accidents.sums(self.paid * self.had_occurred),
            "expected_closing": rolled - expected,
            "actual_closing": held,
        }
        return pd.DataFrame(columns)

    def claims(self) -> pd.DataFrame:
        """Each claim's undiscounted opening reserve, payments and closing reserve."""
        known, before, after = (
            self.now.known,
            *(each.open_claims for each in (self.then, self.now)),
        )
        opening, closing = np.zeros((2, len(known)))
        was_open = np.zeros(len(known), bool)
        were = np.flatnonzero(self.was_known)[before.index]
        opening[were], was_open[were] = before.values.nominal[before.profile_of], True
        closing[after.index] = after.values.nominal[after.profile_of]
        states = {
            "new": ~self.had_occurred,
            "reported late": ~self.was_known,
            "still open": was_open & known.is_open,
            "settled": was_open,
            "reopened": known.is_open,
        }
        columns = {
            "row": known.row,
            "claim_id": known.claim_id,
            **({"segment": self.now.name} if self.now.name else {}),
            "year": self.accidents.years[self.accidents.rows],
            "state": np.select(list(states.values()), list(states), "closed"),
            "opening": opening,
            "paid": self.paid,
            "closing": closing,
            "change": self.paid + closing - opening,
        }
        return pd.DataFrame(columns)


def cash_roll_forward(earlier: Portfolio, today: Portfolio, opening: float) -> dict[str, float]:
    """Undiscounted: opening + incurred − paid = closing. "Current" is the claims that occurred
    after the earlier date, and the payments add up to the change in all that is paid."""
    day, were = earlier.parameters["valuation_date"], {x.name: x.known for x in earlier.segments}
    paid_current = paid_prior = held_current = 0.0
    for each in today.segments:
        paid, block = each.calibration.viewed.paid, each.open_claims
        is_current = each.accident_years.days > np.datetime64(day)
        before = (
            in_view(were[each.name], each.model.contract).paid.sum() if each.name in were else 0.0
        )
        paid_current += paid[is_current].sum()
        paid_prior += paid[~is_current].sum() - before
        held_current += float(block.values.nominal[block.profile_of] @ is_current[block.index])
        if today.part("ibnr") and isinstance(ibnr := each.blocks["ibnr"], FutureBlock):
            terms = np.array([-np.inf, end_of(day) - each.model.valuation, np.inf])
            held_current += ibnr.by_occurrence(ibnr.values.nominal, terms)[1]
    closing = today.headline.nominal_mean
    return {
        "opening": opening,
        "incurred_current": held_current + paid_current,
        "incurred_prior": closing - held_current + paid_prior - opening,
        "paid_current": paid_current,
        "paid_prior": paid_prior,
        "closing": closing,
    }
