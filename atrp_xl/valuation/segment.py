"""Claims that are fitted as one: their parameters, their blocks, and the paths that parts share."""

import math
from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from functools import cache, cached_property, partial

import numpy as np

from atrp_xl.aggregation.block import Block, OpenBlock
from atrp_xl.aggregation.claim_model import ClaimModel
from atrp_xl.aggregation.shared_draws import Draws, draw_states
from atrp_xl.aggregation.shocks import Shocks
from atrp_xl.basis.parameters import DEFAULTS, Parameters, in_order, merge, pinned, stresses
from atrp_xl.basis.selection import MODEL, is_selection, without_selections
from atrp_xl.claims.claims import Claims
from atrp_xl.claims.known import KnownClaims
from atrp_xl.errors import InputError, within
from atrp_xl.notices import Notice
from atrp_xl.numerics.arrays import Floats
from atrp_xl.occurrence.reports import not_occurred, not_reported
from atrp_xl.settlement.cohorts import ROUGH
from atrp_xl.settlement.model import SettlementModel
from atrp_xl.triangles.accident_years import AccidentYears
from atrp_xl.triangles.origins import Origins
from atrp_xl.valuation.booking import Booking
from atrp_xl.valuation.calibration import Calibration, calibrate, check_costs
from atrp_xl.valuation.estimation_error import CEILING
from atrp_xl.valuation.projection import Projection
from atrp_xl.valuation.ranges import COVS, range_fit
from atrp_xl.valuation.splitting import borrowed, claims_of, shared_layout, thinness


def value_segment(book: Claims | None, given: Parameters) -> "Segment":
    """The book's claims of the segment that is given, or else all of them."""
    if "segment" not in given:
        return Segment(book, given, calibrate(book, given))
    layout, own = shared_layout(book, given), claims_of(book, given["segment"])
    calibration, lent = calibrate(own, {**layout.values, **given}), None
    if not calibration.known.has_settled and any(fit.missing for _, fit in calibration.fits):
        whole = Segment(book, given, calibrate(book, given))
        if whole.known.has_settled:
            lent = borrowed(calibration, whole.complete_parameters)
            calibration = calibrate(own, {**layout.values, **lent, **pinned(given)})
    notes = (*layout.warnings, *thinness(calibration.known, lent is not None))
    return Segment(book, given, calibration, notes)


@dataclass(frozen=True, eq=False)
class Segment:
    """Everything is worked out when it is first asked for."""

    book: Claims | None  # all that were read
    given: Parameters
    calibration: Calibration
    notes: tuple[Notice, ...] = ()
    paid_by: float = math.inf  # a backtest counts only payments up to this term
    _totals: dict[Hashable, Floats] = field(default_factory=dict, init=False)

    @property
    def name(self) -> str:
        return self.given.get("segment", "")

    @property
    def claims(self) -> Claims | None:
        return claims_of(self.book, self.name) if self.name else self.book

    @property
    def known(self) -> KnownClaims:
        return self.calibration.known

    @property
    def model(self) -> SettlementModel:
        return self.calibration.model

    @property
    def claim_model(self) -> ClaimModel:
        return self.calibration.claim_model

    @property
    def parameters(self) -> Parameters:
        return self.calibration.parameters

    @cached_property
    def complete_parameters(self) -> Parameters:
        """Every parameter as it is shown and saved, with the range's, which need a valuation."""
        if not self.has_range:
            return self.parameters
        try:
            covs = {name: getattr(self.shocks, field) for field, name in COVS.items()}
        except InputError:  # a model of counts alone
            return self.parameters
        return in_order({**self.parameters, **covs})

    @property
    def sources(self) -> dict[str, str]:
        """Whether each parameter was given, fitted or is a default."""
        covs = {
            name: "default" if self.complete_parameters.get(name, 0) in (0, CEILING) else "fitted"
            for name in COVS.values()
        }
        known = covs | self.calibration.sources
        return {name: known[name] for name in self.complete_parameters}

    @property
    def notices(self) -> list[Notice]:
        """The notices from reading and fitting, which need no valuation."""
        read = self.book.reading.warnings if self.book is not None else ()
        return [*self.notes, *read, *self.known.warnings, *self.calibration.notices]

    def changed(self, changes: Parameters) -> "Segment":
        return value_segment(self.book, merge(self.given, changes)) if changes else self

    @cached_property
    def origins(self) -> Origins:
        return Origins.of(self.model, self.known)

    @property
    def missing_for_future(self) -> list[str]:
        return self.calibration.missing("reporting", "occurrence")

    def _blocks_of(self, model: SettlementModel, *names: str) -> dict[str, Block]:
        model = replace(model, paid_by=self.paid_by)
        claims = self.calibration.claims_under(model)
        blocks: dict[str, Block] = {"rbns": claims.open_claims(self.origins)}
        if not self.missing_for_future:
            blocks["ibnr"] = claims.future_claims(not_reported(model))
            model = replace(model, booked={})  # A selection is for claims that have occurred.
            blocks["upr"] = self.calibration.claims_under(model).future_claims(not_occurred(model))
        return {name: each for name, each in blocks.items() if name in names or not names}

    @cached_property
    def unbooked(self) -> "Segment":
        """This segment with no selected ultimate, so with the model's own figures."""
        given = without_selections(self.given)
        return self if given == self.given else replace(self, given=given)

    @cached_property
    def booking(self) -> Booking | None:
        """The selections and their scaling, or None where every year takes the model's figure."""
        if all(value == MODEL for name, value in self.given.items() if is_selection(name)):
            return None
        plain = {name: DEFAULTS[name] for name in stresses(self.parameters)}
        plain |= {} if self.model.contract.view == "gross" else {"view": "gross"}
        gross = self.changed(plain)
        return Booking(
            gross.parameters,
            gross.accident_years,
            lambda booked: gross._blocks_of(replace(gross.model, booked=booked), "rbns", "ibnr"),
        )

    @cached_property
    def booked_model(self) -> SettlementModel:
        with within(f"Segment {self.name}" * (self.parameters["by_segment"] == "yes")):
            return replace(self.model, booked=self.booking.scalings if self.booking else {})

    @cached_property
    def blocks(self) -> dict[str, Block]:
        check_costs(self.calibration)
        return self._blocks_of(self.booked_model)

    @property
    def open_claims(self) -> OpenBlock:
        block = self.blocks["rbns"]
        assert isinstance(block, OpenBlock)
        return block

    @cached_property
    def accident_years(self) -> AccidentYears:
        start = None if self.missing_for_future else self.parameters["occurrence.start_date"]
        return AccidentYears(self.calibration.viewed, self.parameters["year_end_month"], start)

    @cached_property
    def projections(self) -> dict[str, Projection]:
        return {name: Projection(each, self.accident_years) for name, each in self.blocks.items()}

    @property
    def is_uncertain(self) -> bool:
        return self.parameters["parameter_uncertainty"] == "yes" and bool(self.calibration.fitted)

    @property
    def has_range(self) -> bool:
        return self.parameters["parameter_uncertainty"] == "auto"

    @cached_property
    def shocks(self) -> Shocks:
        if not self.has_range:
            return Shocks()
        check_costs(self.calibration)
        shocks = range_fit(self.calibration).shocks(self.calibration.given)
        if not shocks or all(block.is_proportional for block in self.blocks.values()):
            return shocks
        model = replace(self.booked_model, node_density=ROUGH)
        return shocks.geared(cache(lambda size: self._blocks_of(replace(model, size_shock=size))))

    def is_geared(self, name: str) -> bool:
        """Whether a limit or a layer lies between the shocks and a block's total."""
        return bool(self.shocks) and not self.blocks[name].is_proportional

    def _draw(self, paths: int) -> Draws:
        def state(number: int) -> dict[str, Block]:
            model = self.calibration.redraw(self.parameters["seed"], number)
            booked = self.booked_model.booked
            return self._blocks_of(replace(model, node_density=ROUGH, booked=booked))

        return draw_states(self.blocks, state, self.parameters, paths)

    @cached_property
    def draws(self) -> Draws:
        dependent = any(block.dependence for block in self.blocks.values())
        simulated = dependent or self.parameters["method"] != "moments"
        paths = self.parameters["simulations"] if simulated else 0
        return self._draw(paths)

    def process_totals(self, names: tuple[str, ...], count: int) -> Floats:
        """Simulated under the fitted parameters alone."""
        for name in names:
            done = self._totals.get(name, np.empty(0))
            if len(done) < count:
                more = self.blocks[name].simulate(self.parameters["seed"], range(len(done), count))
                self._totals[name] = np.append(done, more)
        return np.sum([self._totals[name][:count] for name in names], axis=0)

    def shocked_totals(self, name: str, factors: Floats) -> Floats:
        """One block's simulated totals, with a factor on the claims of each path."""
        if not self.is_geared(name):
            return self.process_totals((name,), len(factors)) * factors
        key = name, hash(factors.tobytes())  # several parts ask for the same paths
        if key not in self._totals:
            paths = range(len(factors))
            self._totals[key] = self.blocks[name].simulate(self.parameters["seed"], paths, factors)
        return self._totals[key]

    def totals(self, names: tuple[str, ...], count: int) -> Floats:
        if not self.is_uncertain:
            factors = partial(self.shocks.on_paths, seed=self.parameters["seed"], paths=count)
            each = (self.shocked_totals(name, factors(name != "rbns")) for name in names)
            return np.sum(list(each), axis=0)
        if count == self.parameters["simulations"] and len(self.draws.totals["rbns"]):
            return self.draws.sum("totals", names)
        return self._draw(count).sum("totals", names)

    def _dependent(self, names: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(name for name in names if self.blocks[name].dependence)

    def process_variance(self, names: tuple[str, ...]) -> float:
        """The variance of some blocks' total, simulated only where claims depend on each other."""
        dependent = self._dependent(names)
        variance = sum(self.blocks[name].variances.sum() for name in names if name not in dependent)
        if dependent:
            variance += self.process_totals(dependent, self.parameters["simulations"]).var(ddof=1)
        return float(variance)

    def estimation_variance(self, names: tuple[str, ...]) -> float:
        """What estimation error adds. Under parameter draws, the variance of their means."""
        if self.is_uncertain:
            return float(self.draws.sum("means", names).var(ddof=1))
        blocks, process = [self.blocks[name] for name in names], self.process_variance(names)
        return max(replace(self.shocks, systemic=0.0).variance(blocks, process) - process, 0.0)

    def variance(self, names: tuple[str, ...]) -> float:
        if not self.is_uncertain:
            blocks = [self.blocks[name] for name in names]
            return self.shocks.variance(blocks, self.process_variance(names))
        if self._dependent(names):
            return float(self.draws.sum("totals", names).var(ddof=1))
        return self.draws.sum("variances", names).mean() + self.estimation_variance(names)
