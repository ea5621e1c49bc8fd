"""Inflation, kappa and type effects: how the mean of an amount varies from claim to claim."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from atrp_xl.estimation.regression import Sample
from atrp_xl.numerics.arrays import Flags, Floats

FEWEST_FOR_SLOPES = 10
_LIMITS = {"inflation": 0.65, "kappa": 4.0}


@dataclass(frozen=True, kw_only=True)
class Prior:
    """What is believed of the force of inflation before seeing the claims."""

    mean: float
    sd: float


@dataclass(eq=False)
class Slopes:
    values: dict[str, float]
    errors: dict[str, float] = field(default_factory=dict)
    unsupported: list[str] = field(default_factory=list)
    own_inflation: tuple[float, float] | None = None  # the claims' estimate alone, and its error
    converged: bool = True


def _fit_free(sample: Sample, columns: dict[str, Floats], slopes: Slopes) -> Floats:
    """Fit the slopes that have no value yet, and return their covariance."""
    free = [name for name in columns if name not in slopes.values]
    offset = sum(slopes.values[name] * columns[name] for name in columns if name not in free)
    if not free:
        return np.zeros((0, 0))
    found = sample.regress(np.array([columns[name] for name in free]), np.asarray(offset))
    slopes.converged = found.converged
    for index, name in enumerate(free):
        slopes.values[name] = float(found.slopes[index])
        slopes.errors[name] = math.sqrt(found.covariance[index, index])
    return found.covariance


def _keep_in_range(slopes: Slopes, name: str) -> None:
    value, limit = slopes.values[name], _LIMITS[name]
    if name in slopes.errors and abs(value) > limit:
        # A power that large is noise, and even at its limit it would multiply the reserve.
        slopes.values[name] = 0.0 if name == "kappa" else math.copysign(limit, value)
        slopes.unsupported.append(name)


def fit_slopes(
    sample: Sample,
    paid: Flags,
    columns: dict[str, Floats],
    prior: Prior,
    staged: bool,
    own_error: float | None = None,
) -> Slopes:
    """Fit inflation and kappa, with nothing pinned.

    A resample passes the original `own_error`, so that it gives the claims the same credibility.
    """
    slopes, carried = Slopes({}), 0.0
    for name, fallback in (("inflation", prior.mean), ("kappa", 0.0)):
        if not _varies(name, columns, paid):
            slopes.values[name] = fallback
            slopes.unsupported.append(name)

    if "inflation" not in slopes.values and staged:
        _fit_free(sample, {"inflation": columns["inflation"]}, slopes)
    elif "inflation" not in slopes.values:
        kappa_free = "kappa" not in slopes.values
        covariance = _fit_free(sample, columns, slopes)
        estimate, error = slopes.values["inflation"], slopes.errors["inflation"]
        slopes.own_inflation = estimate, error
        error = max(error if own_error is None else own_error, 1e-12)
        credibility = prior.sd**2 / (prior.sd**2 + error**2) if slopes.converged else 0.0
        if prior.sd >= 1 and slopes.converged:
            credibility = 1.0
        slopes.values["inflation"] = prior.mean + credibility * (estimate - prior.mean)
        slopes.errors["inflation"] = error * math.sqrt(credibility) or prior.sd
        if kappa_free:
            del slopes.values["kappa"]
            carried = covariance[0, 1] / error**2 * slopes.errors["inflation"]
    _keep_in_range(slopes, "inflation")
    _fit_free(sample, columns, slopes)
    if carried:  # What is still uncertain in inflation is uncertain in kappa too.
        slopes.errors["kappa"] = math.hypot(slopes.errors["kappa"], carried)
    _keep_in_range(slopes, "kappa")
    return slopes


def refit_slopes(
    sample: Sample,
    columns: dict[str, Floats],
    offset: Floats,
    held: dict[str, float],
    prior: Prior,
    unpinned: Slopes,
    pull: float,
) -> Slopes:
    """The fit under some pins, in which the prior pulls on inflation as hard as it does without
    them. So a pin at its fitted value changes nothing. An infinite pull keeps inflation as it was.
    """
    fixed = {name: unpinned.values[name] for name in unpinned.unsupported}
    if pull == math.inf:
        fixed["inflation"] = unpinned.values["inflation"]
    slopes = replace(unpinned, values=fixed | held, converged=True)
    if free := [name for name in columns if name not in slopes.values]:
        starts = {"inflation": prior.mean, "kappa": 0.0} | slopes.values
        offset = offset + sum(starts[name] * columns[name] for name in columns)
        rows = np.array([columns[name] for name in free])
        found = sample.regress(rows, offset, pull if "inflation" in free else 0.0)
        slopes.values |= {k: starts[k] + float(x) for k, x in zip(free, found.slopes, strict=True)}
        slopes.converged = found.converged
    slopes.errors = {name: error for name, error in unpinned.errors.items() if name not in held}
    slopes.unsupported = [name for name in unpinned.unsupported if name not in held]
    for name in free:
        _keep_in_range(slopes, name)
    return slopes


def prior_pull(score: float, prior: Prior, slopes: Slopes) -> float:
    """The penalty on inflation's distance from the prior under which these slopes are best, where
    `score` is the slope of the likelihood in inflation."""
    distance = slopes.values["inflation"] - prior.mean
    if abs(distance) < 1e-9:
        return math.inf
    return max(score / distance, 0.0)


def _varies(name: str, columns: dict[str, Floats], paid: Flags) -> bool:
    """Whether enough claims differ in this respect, and not only in step with the other."""
    if paid.sum() < FEWEST_FOR_SLOPES or np.ptp(columns[name][paid]) < 0.01:
        return False
    if name == "inflation" and np.ptp(columns["kappa"][paid]) >= 0.01:
        return abs(np.corrcoef(columns[name][paid], columns["kappa"][paid])[0, 1]) < 0.9999
    return True
