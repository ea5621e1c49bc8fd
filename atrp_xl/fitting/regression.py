"""Poisson quasi-likelihood for a log-linear mean, with a level for each group of claims."""

from dataclasses import dataclass

import numpy as np

from atrp_xl.model.arrays import Flags, Floats, Integers


@dataclass(frozen=True, eq=False, kw_only=True)
class Regression:
    slopes: Floats
    covariance: Floats  # of the slopes; a sandwich, since amounts are nothing like Poisson
    levels: Floats
    converged: bool


@dataclass(frozen=True, eq=False, kw_only=True)
class Sample:
    amounts: Floats
    weights: Floats
    groups: Integers
    free_levels: Flags  # by group; the others keep a level of 1

    def _sums(self, values: Floats) -> Floats:
        return np.asarray(np.bincount(self.groups, values, len(self.free_levels)), float)

    def regress(self, columns: Floats, offset: Floats) -> Regression:
        """Newton's method on the slopes (one row of `columns` each), with levels profiled out."""
        weighted = self.weights * self.amounts
        totals = self._sums(weighted)
        slopes, converged = np.zeros(len(columns)), False
        spreads = columns.std(axis=1)
        for _ in range(60):
            scale = self.weights * np.exp(offset + slopes @ columns)
            scales = np.maximum(self._sums(scale), 1e-300)
            levels = np.where(self.free_levels, totals / scales, 1.0)
            fitted = scale * levels[self.groups]
            centred = columns.copy()
            for row in centred:
                row -= (self.free_levels * self._sums(scale * row) / scales)[self.groups]
            inverse = np.linalg.pinv((centred * fitted) @ centred.T)
            step = inverse @ (centred @ (weighted - fitted))
            size = np.abs(step * spreads).max(initial=0.0)
            if size < 1e-9:
                converged = True
                break
            slopes = slopes + step / max(1.0, size)
            if np.abs(slopes * spreads).max() > 40:
                break
        # Leverage matters here: one large claim can pull the fit onto itself and hide its residual.
        leverage = np.minimum(fitted * ((inverse @ centred) * centred).sum(axis=0), 0.9)
        scores = inverse @ centred * ((weighted - fitted) / (1 - leverage))
        return Regression(
            slopes=slopes, covariance=scores @ scores.T, levels=levels, converged=converged
        )
