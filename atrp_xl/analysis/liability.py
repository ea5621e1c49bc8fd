"""The blocks of claims that a calibrated book supports, and the paths that its parts share."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from atrp_xl.analysis.uncertainty import Draws, draw_parameters
from atrp_xl.errors import InputError
from atrp_xl.fitting.calibration import Calibration
from atrp_xl.model.arrays import Floats, Integers
from atrp_xl.model.catalogue import AMOUNTS
from atrp_xl.model.model import Model
from atrp_xl.model.parameters import Parameters
from atrp_xl.valuation.block import Block
from atrp_xl.valuation.future_claims import not_occurred, not_reported
from atrp_xl.valuation.open_claims import OpenClaims
from atrp_xl.valuation.origins import Origins


def check_costs(calibration: Calibration) -> None:
    if missing := calibration.missing("settlement", *AMOUNTS):
        cause = "There are no settled claims to fit the model on, so"
        if calibration.known.has_settled:
            cause = (
                "The settled claims have no amounts to fit. If a column was missed, name it in "
                "column.indemnity or column.expense. Otherwise"
            )
        raise InputError(f"{cause} these parameters must be given: {', '.join(missing)}.")


@dataclass(frozen=True, eq=False)
class Liability:
    calibration: Calibration
    sheet_rows: Integers  # of the known claims
    paid_by: float = math.inf
    _totals: dict[str, Floats] = field(default_factory=dict, init=False)

    @property
    def parameters(self) -> Parameters:
        return self.calibration.parameters

    @cached_property
    def origins(self) -> Origins:
        return Origins.of(self.calibration.model, self.calibration.known, self.sheet_rows)

    @property
    def missing_for_future(self) -> list[str]:
        return self.calibration.missing("reporting", "occurrence")

    def _blocks_of(self, model: Model) -> dict[str, Block]:
        model = replace(model, paid_by=self.paid_by)
        blocks: dict[str, Block] = {"rbns": OpenClaims(model, self.calibration.known, self.origins)}
        if not self.missing_for_future:
            blocks |= {"ibnr": not_reported(model), "upr": not_occurred(model)}
        return blocks

    @cached_property
    def blocks(self) -> dict[str, Block]:
        check_costs(self.calibration)
        return self._blocks_of(self.calibration.model)

    @property
    def is_uncertain(self) -> bool:
        return self.parameters["parameter_uncertainty"] == "yes" and bool(self.calibration.fitted)

    @cached_property
    def draws(self) -> Draws:
        dependent = any(block.dependence for block in self.blocks.values())
        simulated = dependent or self.parameters["method"] != "moments"
        paths = self.parameters["simulations"] if simulated else 0
        return draw_parameters(self.calibration, self._blocks_of, paths)

    def process_totals(self, names: tuple[str, ...], count: int) -> Floats:
        """Simulated under the fitted parameters alone."""
        for name in names:
            done = self._totals.get(name, np.empty(0))
            if len(done) < count:
                more = self.blocks[name].simulate(self.parameters["seed"], range(len(done), count))
                self._totals[name] = np.append(done, more)
        return np.sum([self._totals[name][:count] for name in names], axis=0)

    def totals(self, names: tuple[str, ...], count: int) -> Floats:
        if not self.is_uncertain:
            return self.process_totals(names, count)
        if count == self.parameters["simulations"] and len(self.draws.totals["rbns"]):
            return self.draws.sum("totals", names)
        return draw_parameters(self.calibration, self._blocks_of, count).sum("totals", names)
