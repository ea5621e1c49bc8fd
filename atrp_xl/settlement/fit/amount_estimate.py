"""One estimate of an amount's parameters, from the claims under any weights."""

import math
from dataclasses import dataclass, replace

import numpy as np

from atrp_xl.basis.rates import from_force
from atrp_xl.estimation.fit import ParameterValues
from atrp_xl.estimation.normal_mixture import MEAN, SIGMA, fit_normal_mixture
from atrp_xl.estimation.regression import Sample
from atrp_xl.numerics.arrays import Flags, Floats
from atrp_xl.settlement.fit.amount_data import AmountData
from atrp_xl.settlement.fit.mixture import (
    mean_size,
    mixture_rows,
    shift_to_mean,
    shift_within_limits,
    size_of,
)
from atrp_xl.settlement.fit.slopes import Prior, Slopes, fit_slopes, prior_pull, refit_slopes

_SMALLEST_SIGMA = 0.05
# A few token payments can make a lognormal very wide. With its upper tail hidden by the limits,
# nothing else would hold its mean down.
_LARGEST_CAPPED_SIGMA = 2.0
_LARGEST_EFFECT = 10.0
_LARGEST_CAPPED_EFFECT = 3.0  # a type whose claims are all at their limit would rise without end
_MOST_ROUNDS = 25
_FRESH_ROUNDS = 3  # in which the mixture is sought from every start


@dataclass(frozen=True, eq=False, kw_only=True)
class AmountEstimate:
    values: ParameterValues
    slopes: Slopes
    p_zero: float
    table: Floats
    sample: Sample  # that the slopes were fitted to
    offset: Floats  # the log of each claim's scale, before the fitted type effects
    scales: Floats  # each claim's cost per unit of size
    mixture_converged: bool
    shift: float  # of the mus, from where EM left them to where they balance
    balance: float  # the model's total for the settled claims, over their actual total

    @property
    def residuals(self) -> Floats:
        sample = self.sample
        means = np.exp(self.offset) * sample.levels(self.offset)[sample.groups]
        return sample.weights * (sample.amounts - means)


def estimate_amount(
    data: AmountData, weights: Floats, prior: Prior, first: AmountEstimate | None = None
) -> AmountEstimate:
    """Fit everything that is free. A resample starts from `first`, the unpinned estimate.

    Pins move the fit on from the unpinned one, so that at their fitted values they leave it.
    Where claims are capped, the slopes and the mixture depend on each other, and take turns.
    """
    free = None if data.unpinned is data else estimate_amount(data.unpinned, weights, prior, first)
    fit = _Round(data, weights, prior, first, free)
    if not data.censoring:
        return fit.after(None)
    start = replace(free, shift=0.0) if free else first or fit.after(None)
    if np.isnan(data.held[MEAN]).all() or not np.isnan(data.held).any():
        return _in_turns(fit, start)
    # A held mu would push the slopes, which move the sizes away from it, and so on without end.
    loose = _in_turns(replace(fit, data=replace(data, held=data.unpinned.held)), start)
    return fit.after(loose)


def _in_turns(fit: "_Round", last: AmountEstimate) -> AmountEstimate:
    for number in range(_MOST_ROUNDS):
        found = fit.after(last, afresh=not (fit.free or fit.first) and number < _FRESH_ROUNDS)
        moved, last = math.sqrt(np.mean(np.log(found.scales / last.scales) ** 2)), found
        if number and moved < (2e-3 if fit.first else 1e-5):
            break
    return last if moved < 0.01 else replace(last, slopes=replace(last.slopes, converged=False))


@dataclass(frozen=True, eq=False)
class _Round:
    """One round of the fit: the slopes, then the mixture, then its level."""

    data: AmountData
    weights: Floats
    prior: Prior
    first: AmountEstimate | None
    free: AmountEstimate | None  # under these weights and no pins; None if nothing is pinned

    def after(self, last: AmountEstimate | None, afresh: bool = False) -> AmountEstimate:
        data, weights, name = self.data, self.weights, self.data.name
        p_zero = data.given.get(
            f"{name}.p_zero", float(weights[data.amounts == 0].sum() / weights.sum())
        )
        sample, offset = data.sample(weights), data.by_claim(data.held_effects)
        if data.censoring and last:
            size = size_of(last.p_zero, last.table)
            sample = data.censoring.linearised(sample, size, last.scales)
        sample, slopes = self._slopes(sample, offset, p_zero)
        offset = offset + sum(slope * data.columns[key] for key, slope in slopes.values.items())
        effects = self._effects(sample, offset)
        scales = np.exp(offset + data.by_claim(effects))
        is_free = np.isnan(data.held[MEAN])
        if data.censoring:
            start = None if afresh or not last else _carried(last, scales, is_free)
            table, converged = self._mixture(scales, start)
            shift, balance = shift_within_limits(
                table, is_free, p_zero, data.censoring, weights, scales
            )
        else:
            target = float(weights @ data.amounts / (weights @ scales))
            table, converged = self._mixture(scales, self._start(p_zero, target))
            shift, balance = shift_to_mean(table, is_free, p_zero, target)
        return AmountEstimate(
            values={
                f"{name}.inflation": from_force(slopes.values["inflation"], data.basis),
                f"{name}.kappa": slopes.values["kappa"],
                f"{name}.p_zero": p_zero,
                **mixture_rows(name, table),
                **{f"{name}.effect[{each}]": effect for each, effect in effects.items()},
            },
            slopes=slopes,
            p_zero=p_zero,
            table=table,
            sample=sample,
            offset=offset,
            scales=scales,
            mixture_converged=converged,
            shift=shift,
            balance=balance,
        )

    def _slopes(self, sample: Sample, offset: Floats, p_zero: float) -> tuple[Sample, Slopes]:
        """The slopes, and the sample in units of any level that a whole mixture holds."""
        data, prior, free = self.data, self.prior, self.free
        staged = data.setting("calibration") == "staged"
        if not free:
            own = self.first and self.first.slopes.own_inflation
            paid, error = data.amounts > 0, own[1] if own else None
            return sample, fit_slopes(sample, paid, data.columns, prior, staged, error)
        score = float(free.residuals @ data.columns["inflation"])
        pull = math.inf if staged else prior_pull(score, prior, free.slopes)
        if not np.isnan(data.held).any() and (level := mean_size(p_zero, data.held)):
            # Type effects are measured from a level that is not quite the mean size.
            weights = free.sample.weights
            level *= float(weights @ free.scales / (weights @ np.exp(free.offset)))
            is_free, pull = np.arange(len(sample.free_levels)) > 0, pull / level
            sample = replace(sample, amounts=sample.amounts / level, free_levels=is_free)
        held = data.held_slopes()
        return sample, refit_slopes(sample, data.columns, offset, held, prior, free.slopes, pull)

    def _effects(self, sample: Sample, offset: Floats) -> dict[str, float]:
        """Each type's level against the whole book's, or against the one that is held."""
        if not self.data.free_types:
            return {}
        levels = sample.levels(offset)
        if not levels[0] > 0:
            levels[0] = sample.weights @ sample.amounts / (sample.weights @ np.exp(offset))
        limit = math.exp(_LARGEST_EFFECT)
        highest = math.exp(_LARGEST_CAPPED_EFFECT) if self.data.censoring else limit
        effects = np.log(np.clip(levels[1:-1] / levels[0], 1 / limit, highest))
        return dict(zip(self.data.free_types, effects.tolist(), strict=True))

    def _start(self, p_zero: float, target: float) -> Floats | None:
        if not (free := self.free):
            return self.first.table if self.first else None
        # EM's own solution, for sizes that have moved by as much.
        move = math.log(target / mean_size(p_zero, free.table)) if free.shift else 0.0
        return free.table + np.array([[0], [move], [0]])

    def _mixture(self, scales: Floats, start: Floats | None) -> tuple[Floats, bool]:
        data, paid = self.data, self.data.amounts > 0
        if not np.isnan(data.held).any():
            return data.held.copy(), True
        scales = scales[paid] * math.exp(-self.free.shift if self.free else 0.0)
        logs = np.log(data.amounts[paid] / scales)
        # The power law fits the quickest claims worst, and open claims are not like them.
        weights = self.weights[paid] * np.minimum(scales / np.median(scales), 1.0)
        floor = 1.0 if len(logs) < 3 else _SMALLEST_SIGMA
        censored, ceiling = None, math.inf
        if data.censoring:
            censored = data.censoring.at_limit[paid]
            ceiling = _LARGEST_CAPPED_SIGMA / (1 - data.censoring.passing)
        table, converged = fit_normal_mixture(
            logs, weights, data.held, floor, start, censored, ceiling
        )
        table[SIGMA] = np.minimum(table[SIGMA], 6.0)
        return table, converged


def _carried(last: AmountEstimate, scales: Floats, is_free: Flags) -> Floats:
    """The mixture from the last round of EM, in the units of new scales."""
    table = last.table.copy()
    table[MEAN] += np.log(last.scales / scales).mean() - last.shift * is_free
    return table
