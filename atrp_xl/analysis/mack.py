"""Mack's chain ladder (1993), with no tail."""

import math
from dataclasses import dataclass

import numpy as np

from atrp_xl.errors import InputError
from atrp_xl.listing.phrases import counted
from atrp_xl.model.arrays import Flags, Floats

SIGMA_RULE = (
    "Where a development has fewer than two ratios, its σ follows Mack's rule: the least of the "
    "two σ before it and their geometric continuation."
)


@dataclass(frozen=True, eq=False, kw_only=True)
class Mack:
    """By origin, except the factors and sigmas. An error is NaN where no σ can be estimated."""

    latest: Floats
    ultimate: Floats
    errors: Floats
    total_error: float
    factors: Floats
    sigmas: Floats
    future_payments: Floats  # by period after each origin's latest
    warnings: tuple[str, ...]

    @property
    def reserves(self) -> Floats:
        return self.ultimate - self.latest

    @property
    def reserve(self) -> float:
        return float(self.reserves.sum())


def _lengths(seen: Flags) -> np.ndarray:
    lengths = seen.sum(axis=1)
    broken = (seen != (np.arange(seen.shape[1]) < lengths[:, None])).any(axis=1) | (lengths == 0)
    if broken.any():
        raise InputError(
            f"Origin {np.argmax(broken) + 1} of the triangle has a blank before its latest "
            "amount, or no amount. The triangle must be cumulative, with 0 where nothing was paid."
        )
    return lengths


def _variances(before: Floats, after: Floats, usable: Flags, factors: Floats) -> Floats:
    with np.errstate(divide="ignore", invalid="ignore"):
        squares = np.where(usable, (after - factors * before) ** 2 / before, 0.0).sum(axis=0)
        ratios = usable.sum(axis=0)
        variances = np.where(ratios > 1, squares / (ratios - 1), np.nan)
    for j in np.flatnonzero(ratios < 2):
        earlier = [each for each in variances[max(j - 2, 0) : j] if not math.isnan(each)]
        if len(earlier) == 2 and earlier[0] > 0:
            earlier.append(earlier[1] ** 2 / earlier[0])
        variances[j] = min(earlier, default=math.nan)
    return variances


def mack(cumulative: Floats) -> Mack:
    """Origins × development periods, NaN in the future. It need not be square."""
    if cumulative.ndim != 2 or not cumulative.size:
        raise InputError("The triangle is empty.")
    if len(negative := np.argwhere(cumulative < 0)):
        row, column = negative[0] + 1
        raise InputError(f"The triangle is negative at origin {row}, development period {column}.")
    lengths = _lengths(~np.isnan(cumulative))
    cumulative = cumulative[:, : lengths.max()]
    before, after = cumulative[:, :-1], cumulative[:, 1:]
    paired = ~np.isnan(after)
    volumes = np.where(paired, before, 0.0).sum(axis=0)
    factors = np.divide(np.nansum(after, axis=0), volumes, np.ones(len(volumes)), where=volumes > 0)
    variances = _variances(before, after, paired & (before > 0), factors)

    full = cumulative.copy()
    squares, total_square = np.zeros(len(full)), 0.0
    for j, factor in enumerate(factors):  # Mack's recursion, which needs no division by an amount
        ahead = lengths <= j + 1
        full[ahead, j + 1] = full[ahead, j] * factor
        amounts = np.append(np.where(ahead, full[:, j], 0.0), full[ahead, j].sum())
        added = variances[j] * amounts * (1 + amounts / volumes[j]) if volumes[j] else 0 * amounts
        added[amounts == 0] = 0.0
        squares, total_square = (
            squares * factor**2 + added[:-1],
            total_square * factor**2 + added[-1],
        )

    latest = full[np.arange(len(full)), lengths - 1]
    periods = np.arange(1, full.shape[1]) - lengths[:, None]
    future = np.bincount(periods[periods >= 0], np.diff(full)[periods >= 0]).astype(float)
    return Mack(
        latest=latest,
        ultimate=full[:, -1],
        errors=np.sqrt(squares),
        total_error=math.sqrt(total_square),
        factors=factors,
        sigmas=np.sqrt(variances),
        future_payments=future,
        warnings=_warnings(latest, lengths < full.shape[1], volumes, np.nansum(after, axis=0)),
    )


def _warnings(latest: Floats, developing: Flags, volumes: Floats, after: Floats) -> tuple[str, ...]:
    warnings = []
    if empty := int(np.sum((latest == 0) & developing)):
        origins = counted(empty, "origin")
        warnings.append(f"The chain ladder gives no reserve to {origins} with nothing paid yet.")
    if undefined := int(np.sum((volumes == 0) & (after > 0))):
        factors = counted(undefined, "factor")
        warnings.append(f"The chain ladder sets {factors} to 1, since nothing was paid before.")
    return tuple(warnings)
