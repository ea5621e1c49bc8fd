"""What differs by claim type: the settlement delay, and the mix of future claims."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from atrp_xl.fitting.delay_likelihoods import SettlementLikelihood
from atrp_xl.fitting.delays import check_names, fit_family, fit_warnings, held_values
from atrp_xl.fitting.known import KnownClaims
from atrp_xl.fitting.piece import Piece, Values
from atrp_xl.listing.phrases import listed
from atrp_xl.model.model import POOLED, build_delay, named_types, series
from atrp_xl.model.parameters import Parameters

FEWEST_SETTLED = 30


def separate_types(known: KnownClaims) -> list[str]:
    """The types with enough settled claims to be fitted on their own."""
    names = known.types[1]
    counts = np.bincount(known.settled.types, minlength=len(names))
    return [
        name
        for name, count in zip(names, counts, strict=True)
        if count >= FEWEST_SETTLED and name != POOLED
    ]


def fit_type_delays(given: Parameters, pooled: Values, known: KnownClaims) -> Iterator[Piece]:
    """Each type gets its own scale, and its own shape too where BIC prefers that."""
    whole = build_delay(pooled, "settlement")
    family = type(whole)
    for name in sorted(named_types(given)):
        check_names(
            "settlement", family, held_values(given, "settlement", f"[{name}]"), f"[{name}]"
        )
    shapes = {key: value for key, value in whole.values().items() if key != family.scale_name}
    given_shapes = {key: value for key, value in shapes.items() if f"settlement.{key}" in given}
    codes, names = known.types
    for name in separate_types(known):
        held = held_values(given, "settlement", f"[{name}]")
        if set(given_shapes | held) == set(family.names()):
            continue
        data = SettlementLikelihood.of(known, codes == names.index(name))
        fits = [fit_family(family, shared | held, data) for shared in (shapes, given_shapes)]
        sound = [fit for fit in fits if fit.optimum.converged and not fit.optimum.at_bound]
        best = min(sound or fits, key=lambda fit: fit.criterion(math.log(data.size)))
        warnings = fit_warnings(f"settlement[{name}]", best, data)
        yield replace(best.piece("settlement", f"[{name}]"), warnings=warnings)


def fit_mix(given: Parameters, known: KnownClaims) -> Piece:
    """Shares among all reported claims, open ones included, so that slow types count in full."""
    held = series(given, "occurrence.mix[", "]")
    codes, names = known.types
    counts = dict(zip(names, np.bincount(codes, minlength=len(names)).tolist(), strict=True))
    own = set(separate_types(known)) | named_types(given)
    free = [name for name in names if name in own and name not in held]
    others = sum(count for name, count in counts.items() if name not in held)
    room = max(1 - sum(held.values()), 0.0)
    return Piece(
        values={f"occurrence.mix[{name}]": room * counts[name] / others for name in free},
        warnings=tuple(_pooling_warnings(given, known, own)),
    )


def _pooling_warnings(given: Parameters, known: KnownClaims, own: set[str]) -> Iterator[str]:
    names = known.types[1]
    if names in ([], [POOLED]):
        yield "by_type is yes, but the listing has no claim types."
        return
    if pooled := [name or "(blank)" for name in names if name not in own]:
        shown = listed(pooled, 20)
        yield (
            f"These claim types have no name or fewer than {FEWEST_SETTLED} settled claims, so "
            f"they are pooled and take the whole book's delay and level of cost: {shown}."
        )
    if absent := sorted(named_types(given) - set(names)):
        yield f"These claim types have parameters but are not in the listing: {', '.join(absent)}."
