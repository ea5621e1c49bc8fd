"""What is read off a part's distribution, beyond VaR and TVaR."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from atrp_xl.aggregation.distribution import Simulated
from atrp_xl.errors import InputError
from atrp_xl.estimation.normal_mixture import fit_normal_mixture
from atrp_xl.numerics.arrays import Floats
from atrp_xl.valuation.part import Part
from atrp_xl.valuation.part_names import PART_WORDS
from atrp_xl.valuation.portfolio import Portfolio
from atrp_xl.valuation.ranges import range_fit
from atrp_xl.valuation.segment import Segment


def diversification(book: Portfolio, name: str) -> float:
    """The risk capital of a part's members taken alone, less its own."""
    part = book.require(name)
    return sum(book.require(each).risk_capital for each in part.block_names) - part.risk_capital


def stop_loss(part: Part) -> pd.DataFrame:
    distribution = part.required_distribution()
    retentions = part.parameters.get("retentions") or [
        part.value_at_risk(level) for level in part.levels
    ]
    return pd.DataFrame(
        {
            "retention": retentions,
            "chance_exceeded": [1 - distribution.percentile(each) for each in retentions],
            "premium": [distribution.stop_loss(each) for each in retentions],
        }
    )


def booked_percentile(part: Part) -> float | None:
    booked = part.parameters.get("booked_reserve")
    return None if booked is None else part.required_distribution().percentile(booked)


@dataclass(frozen=True, eq=False)
class TwoNormals:
    """The approximation of the paper's section 3.3."""

    weights: Floats
    means: Floats
    sds: Floats
    converged: bool

    @property
    def mean(self) -> float:
        return float(self.weights @ self.means)

    @property
    def sd(self) -> float:
        return float(np.sqrt(self.weights @ (self.sds**2 + (self.means - self.mean) ** 2)))

    def _z(self, amounts: Floats) -> Floats:
        return (amounts[:, None] - self.means) / self.sds

    def density(self, amounts: Floats) -> Floats:
        return np.exp(-(self._z(amounts) ** 2) / 2) @ (self.weights / self.sds) / np.sqrt(2 * np.pi)

    def value_at_risk(self, level: float) -> float:
        amounts = np.unique(self.means + self.sds * np.linspace(-8, 8, 8001)[:, None])
        return float(np.interp(level, special.ndtr(self._z(amounts)) @ self.weights, amounts))

    def tail_value_at_risk(self, level: float) -> float:
        (z,) = self._z(np.array([self.value_at_risk(level)]))
        above = self.means * special.ndtr(-z) + self.sds * np.exp(-z * z / 2) / np.sqrt(2 * np.pi)
        return float(self.weights @ above) / (1 - level)


def normal_mixture(part: Part) -> TwoNormals:
    """Two normals, by EM on the distribution itself."""
    distribution = part.required_distribution()
    edges, chances = distribution.histogram(400, 1e-5)
    if edges[-1] - edges[0] <= 1e-9 * edges[-1]:
        raise InputError(
            f"There is no spread to fit: {PART_WORDS[part.name]} is as good as certain."
        )
    amounts = np.append(edges[0], (edges[:-1] + edges[1:]) / 2)
    chances = np.append(distribution.percentile(edges[0]), chances)
    unit, free = edges[1] - edges[0], np.full((3, 2), np.nan)
    table, converged = fit_normal_mixture((amounts - edges[0]) / unit, chances, free, 0.5)
    weights, means, sds = table
    return TwoNormals(weights, edges[0] + unit * means, unit * sds, converged)


def density(part: Part, bins: int = 80) -> pd.DataFrame:
    """The density in even bins that reach past the highest level; empty for a certain total."""
    tail = min(0.001, (1 - part.levels[-1]) / 3)
    edges, chances = part.required_distribution().histogram(bins, max(tail, 1e-6))
    spread = np.diff(edges) > 0
    amounts = (edges[:-1] + edges[1:])[spread] / 2
    return pd.DataFrame({"amount": amounts, "density": chances[spread] / np.diff(edges)[spread]})


def _measures(total: Part | TwoNormals | Simulated, levels: tuple[float, ...]) -> list[float]:
    """The mean, the deviation, and then VaR and TVaR at each level."""
    tails = [*map(total.value_at_risk, levels), *map(total.tail_value_at_risk, levels)]
    return [total.mean, total.sd, *tails]


def _measure_frame(levels: tuple[float, ...], **columns: list[float]) -> pd.DataFrame:
    measures = ["mean", "sd"] + ["var"] * len(levels) + ["tvar"] * len(levels)
    return pd.DataFrame(
        {"measure": measures, "level": [np.nan, np.nan, *levels, *levels], **columns}
    )


def mixture_errors(part: Part, mixture: TwoNormals) -> pd.DataFrame:
    """The two normals' risk measures against the model's: the paper's Table 8."""
    ours, theirs = _measures(part, part.levels), _measures(mixture, part.levels)
    frame = _measure_frame(part.levels, model=ours, mixture=theirs)
    frame["difference"] = frame["mixture"] - frame["model"]
    return frame.assign(relative=frame["difference"] / frame["model"].where(frame["model"] != 0))


def simulation_errors(part: Part) -> pd.DataFrame:
    """Each simulated figure with its standard error."""
    found, levels = part.distribution, part.levels
    if not isinstance(found, Simulated):
        raise InputError(f"There is no simulation error: {PART_WORDS[part.name]} is not simulated.")
    errors = [found.mean_error, found.sd_error]
    errors += [*map(found.var_error, levels), *map(found.tvar_error, levels)]
    return _measure_frame(levels, simulated=_measures(found, levels), standard_error=errors)


def parameter_risk(book: Portfolio, name: str) -> pd.DataFrame:
    """The paper's Table 9, for a range that covers more than process risk."""
    part, method = book.require(name), book.parameters["method"]
    alone = book.changed({"parameter_uncertainty": "no"}).require(name)
    levels = () if method == "moments" else part.levels
    mean = sum(
        float(each.draws.sum("means", part.block_names).mean())
        if each.is_uncertain
        else Portfolio.of(each).require(name).mean
        for each in book.segments
    )
    drawn = [mean, *_measures(part, levels)[1:]]
    frame = _measure_frame(levels, process=_measures(alone, levels), with_parameters=drawn)
    process = frame["process"].where(frame["process"] != 0)
    return frame.assign(increase=frame["with_parameters"] / process - 1)


def variance_split(part: Part) -> dict[str, float]:
    """The process, estimation and systemic deviations, and each one's share of the variance."""
    added = {"estimation": part.parameter_sd, "systemic": part.systemic_sd}
    sds = {"process": math.sqrt(max(part.sd**2 - sum(x**2 for x in added.values()), 0)), **added}
    shares = {
        f"{name}_share": (sd / part.sd) ** 2 if part.sd else np.nan for name, sd in sds.items()
    }
    return {"sd": part.sd, **{f"{name}_sd": sd for name, sd in sds.items()}, **shares}


def past_outcomes(segment: Segment) -> pd.DataFrame:
    """The backtests behind the systemic shock, each in a lognormal range that has today's shock."""
    systemic, rows = segment.shocks.systemic, []
    for x in range_fit(segment.calibration).hindsight if segment.has_range else ():
        low, high = (x.quantile(level, systemic) for level in (0.05, 0.95))
        rows.append((x.day, x.expected, low, high, x.actual, special.ndtr(x.deviate(systemic))))
    return pd.DataFrame(rows, columns=["date", "expected", "low", "high", "actual", "percentile"])
