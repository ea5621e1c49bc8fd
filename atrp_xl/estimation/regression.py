"""Poisson quasi-likelihood for a log-linear mean, with a level for each group of claims."""

from dataclasses import dataclass

import numpy as np

from atrp_xl.numerics.arrays import Flags, Floats, Integers


@dataclass(frozen=True, eq=False, kw_only=True)
class Regression:
    slopes: Floats
    covariance: Floats  # of the slopes; a sandwich, since amounts are nothing like Poisson
    converged: bool


@dataclass(frozen=True, eq=False, kw_only=True)
class Sample:
    amounts: Floats
    weights: Floats
    groups: Integers
    free_levels: Flags  # by group; the others keep a level of 1

    def _ratios(self, above: Floats, below: Floats, held: float) -> Floats:
        """Each free group's ratio of sums, and `held` for the others."""
        sums = [np.bincount(self.groups, each, len(self.free_levels)) for each in (above, below)]
        return np.where(self.free_levels, sums[0] / np.maximum(sums[1], 1e-300), held)

    def levels(self, offset: Floats) -> Floats:
        """Each group's best level, where `offset` is the rest of the log of each claim's mean."""
        return self._ratios(self.weights * self.amounts, self.weights * np.exp(offset), 1.0)

    def regress(self, columns: Floats, offset: Floats, pull: float = 0.0) -> Regression:
        """Newton's method on the slopes (one row of `columns` each), with levels profiled out.

        The first slope is drawn towards zero by a penalty of `pull` times half its square.
        """
        weighted, reaches = self.weights * self.amounts, np.abs(columns).max(axis=1)
        slopes, converged, spreads = np.zeros(len(columns)), False, columns.std(axis=1)
        for _ in range(60):
            fitted = self.weights * np.exp(offset + np.einsum("k,kn->n", slopes, columns))
            centres = np.array([self._ratios(fitted * each, fitted, 0.0) for each in columns])
            centred = columns - centres.take(self.groups, axis=1)
            fitted *= self._ratios(weighted, fitted, 1.0)[self.groups]
            information, score = centred * fitted @ centred.T, centred @ (weighted - fitted)
            if pull:
                information[0, 0] += pull
                score[0] -= pull * slopes[0]
            inverse = _inverse(information)
            step = inverse @ score
            size = np.abs(step * spreads).max()
            if size < 1e-9:
                converged = True
                break
            slopes = slopes + step / max(1.0, size)
            if np.abs(slopes * spreads).max() > 40 or np.abs(slopes) @ reaches > 300:
                break  # running away, and the next step could overflow
        # Leverage matters here: one large claim can pull the fit onto itself and hide its residual.
        influence = inverse @ centred
        leverage = np.minimum(fitted * (influence * centred).sum(axis=0), 0.9)
        scores = influence * ((weighted - fitted) / (1 - leverage))
        return Regression(slopes=slopes, covariance=scores @ scores.T, converged=converged)


def _inverse(information: Floats) -> Floats:
    """The inverse information matrix, with zero in directions that the data do not inform."""
    values, vectors = np.linalg.eigh(np.nan_to_num(information))
    informed = values > 1e-15 * values.max(initial=0.0)
    return (vectors[:, informed] / values[informed]) @ vectors[:, informed].T
