"""One coverage period: the shares that are IBNR and UPR, and the cost of each kind of cover."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from atrp_xl.aggregation.block import Block, FutureBlock
from atrp_xl.basis.calendar import start_of
from atrp_xl.basis.parameters import Parameters
from atrp_xl.caching import cached
from atrp_xl.errors import InputError
from atrp_xl.notices import Notice, note
from atrp_xl.occurrence.reports import Reports, Which
from atrp_xl.settlement.model import SettlementModel
from atrp_xl.valuation.calibration import Calibration, check_costs
from atrp_xl.valuation.part import Part
from atrp_xl.valuation.portfolio import Portfolio
from atrp_xl.valuation.segment import Segment

# A Poisson process's proportions do not depend on its level, so these need not be known.
_LEVELS = {"occurrence.rate", "occurrence.scale", "occurrence.frequency"}
_COVER_LEVEL = 0.95
_COVERS = {"occurrence": ("made", "tail"), "claims_made": ("made",), "tail": ("tail",)}


@dataclass(frozen=True, eq=False)
class Coverage:
    """IBNR is measured at the period's end, and UPR after earned_years."""

    model: SettlementModel
    calibration: Calibration
    warnings: tuple[Notice, ...] = ()

    def _claims(self, stream: int, from_years: float, which: Which) -> FutureBlock:
        start = start_of(self.model.parameters["coverage_start"]) - self.model.valuation
        end = start + self.model.parameters["coverage_years"]
        reports = Reports(self.model, start + from_years, end, which, stream, start)
        return self.calibration.claims_under(self.model).future_claims(reports)

    @cached_property
    def claims_made(self) -> FutureBlock:
        return self._claims(4, 0.0, "reported")

    @cached_property
    def tail(self) -> FutureBlock:
        return self._claims(5, 0.0, "unreported")

    def _size(self, claims: FutureBlock, basis: str) -> float:
        if basis not in ("count", "cost"):
            raise InputError(f"There is no basis '{basis}'. Choose count or cost.")
        if basis == "count":
            return claims.reports.count
        check_costs(self.calibration)
        return claims.mean

    def sizes(self, part: str, basis: str) -> tuple[float, float]:
        """The claims or cost that are "ibnr" or "upr", and all the period's.

        Section 6.2 counts those unreported at the period's end, and section 6.7 those that occur
        after earned_years.
        """
        if part == "ibnr":
            tail = self._size(self.tail, basis)
            return tail, tail + self._size(self.claims_made, basis)
        earned, years = (self.model.parameters[k] for k in ("earned_years", "coverage_years"))
        if earned > years:
            raise InputError(f"earned_years ({earned:g}) is more than coverage_years ({years:g}).")
        unearned, whole = (self._size(self._claims(0, x, "all"), basis) for x in (earned, 0.0))
        return unearned, whole

    def _variations(self) -> Iterator[tuple[str, str, Parameters]]:
        parameters = self.model.parameters
        yield "This book", "As fitted or given", {}
        for name in ("reporting", "settlement"):
            for label, factor in (("doubled", 2.0), ("halved", 0.5)):
                stress = f"{name}.scale_by"
                changes = {stress: parameters[stress] * factor}
                yield "This book", f"{name.capitalize()} delay {label}", changes
        for gamma in (0.5, 1.0, 1.5):
            trend = {
                "occurrence.trend": "power",
                "occurrence.scale": 1.0,
                "occurrence.gamma": gamma,
                "occurrence.start_date": parameters["coverage_start"],
                "occurrence.renewal": "exponential",
            }
            for shock in (0.0, 0.01, -0.01, 0.05, -0.05):
                label = f"Inflation {shock:+.0%}" if shock else "No inflation shock"
                yield f"Power trend {gamma:g}", label, trend | {"inflation_shock": shock}

    def sensitivities(self) -> pd.DataFrame:
        """The paper's Tables 22 to 34: the proportions by delay, trend and inflation shock."""
        return pd.DataFrame(
            {"trend": trend, "change": label}
            | proportions([Coverage(self.model.changed(changes), self.calibration)])
            for trend, label, changes in self._variations()
        )


def proportion(covers: Sequence[Coverage], part: str, basis: str = "count") -> float:
    """The share of the segments' claims or cost that is "ibnr" or "upr"."""
    own, whole = np.sum([each.sizes(part, basis) for each in covers], axis=0).tolist()
    if whole <= 0:
        raise InputError(
            "No claims or costs are expected in the coverage period from "
            f"{covers[0].model.parameters['coverage_start']}. Check coverage_start against "
            "occurrence.start_date and the trend."
        )
    return min(own / whole, 1.0)


def proportions(covers: Sequence[Coverage]) -> dict[str, float]:
    """IBNR and UPR shares by count and by cost; those by cost are NaN with no model of costs."""
    has_costs = not any(x.calibration.missing(*x.calibration.claim_model.steps) for x in covers)
    return {
        f"{part}_{basis}": proportion(covers, part, basis)
        if has_costs or basis == "count"
        else np.nan
        for part in ("ibnr", "upr")
        for basis in ("count", "cost")
    }


def coverages(book: Portfolio) -> list[Coverage]:
    return [coverage(each) for each in book.segments]


@cached()
def coverage(segment: Segment) -> Coverage:
    """A closed-claims window is left aside: the proportions describe all the period's claims."""
    calibration, warnings = segment.calibration, []
    changes: dict[str, object] = {"settled_from": None, "settled_until": None}
    missing = calibration.missing("reporting", "occurrence")
    unknown_level = _LEVELS.intersection(missing)
    if set(missing) - _LEVELS or (
        unknown_level and segment.parameters["occurrence.renewal"] != "exponential"
    ):
        raise InputError(
            "The proportions need a listing with occurrence dates and settled claims, or these "
            f"parameters: {', '.join(missing)}."
        )
    changes |= dict.fromkeys(unknown_level, 1.0)
    if unknown_level and segment.parameters["occurrence.trend"] == "piecewise":
        changes["occurrence.trend"] = "constant"
        said = "No occurrence trend is given, so claims are taken to occur at a steady rate."
        warnings.append(note("steady_rate", said))
    if segment.parameters["parameter_uncertainty"] == "yes":
        said = "The cost of each kind of cover leaves out parameter uncertainty."
        warnings.append(note("covers_without_draws", said))
    start = segment.parameters["coverage_start"]
    if "occurrence.start_date" not in segment.given and not calibration.fitted:
        changes["occurrence.start_date"] = start
    model = segment.model.changed(changes)
    return Coverage(model, calibration, tuple(warnings))


class _Covered(Segment):
    """A segment whose blocks are a coverage period's claims, with no parameter draws."""

    is_uncertain = False

    @cached_property
    def blocks(self) -> dict[str, Block]:
        check_costs(self.calibration)
        return {"made": coverage(self).claims_made, "tail": coverage(self).tail}


def cover_parts(segment: Segment) -> list[Part]:
    covered = _Covered(segment.book, segment.given, segment.calibration)
    method = segment.parameters["method"].replace("exact", "auto")
    levels = {name: _COVER_LEVEL for name in segment.parameters if name.endswith("_level")}
    parameters = {**segment.parameters, **levels, "levels": (), "method": method}
    return [Part(name, (covered,), blocks, parameters) for name, blocks in _COVERS.items()]


def cover_costs(segment: Segment) -> pd.DataFrame:
    """The paper's Table 21, discounted to the valuation date, with VaR and TVaR at 95%."""
    rows = []
    for part in cover_parts(segment):
        rows.append({"cover": part.name, "count": part.count, "mean": part.mean, "sd": part.sd})
        if found := part.distribution:
            tails = found.value_at_risk(_COVER_LEVEL), found.tail_value_at_risk(_COVER_LEVEL)
            rows[-1] |= {"var": tails[0], "tvar": tails[1], "method": found.method}
    return pd.DataFrame(rows)
