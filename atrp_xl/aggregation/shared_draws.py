"""What all claims share is drawn once, as a state of the world that every block sees.

A state is another set of parameters that the claims allow (the paper's Appendix C).
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from atrp_xl import progress
from atrp_xl.aggregation.block import Block
from atrp_xl.aggregation.simulation import check_size
from atrp_xl.basis.parameters import Parameters
from atrp_xl.errors import InputError
from atrp_xl.numerics.arrays import Floats, Integers

WILD_RATIO = 10.0


@dataclass(frozen=True, eq=False)
class Draws:
    """Each block's mean and variance by draw, and its total by path."""

    means: dict[str, Floats]
    variances: dict[str, Floats]
    totals: dict[str, Floats]
    first_paths: Integers
    failed: int
    wild: int

    def sum(self, measure: str, blocks: Sequence[str]) -> Floats:
        return np.sum([getattr(self, measure)[name] for name in blocks], axis=0)


def draw_states(
    base: Mapping[str, Block],
    state: Callable[[int], Mapping[str, Block]],
    parameters: Parameters,
    paths: int,
) -> Draws:
    """A draw that fails or is wild is counted, and another takes its place."""
    wanted, seed = (parameters[name] for name in ("parameter_draws", "seed"))
    wanted = min(wanted, paths or wanted)
    check_size(paths, sum(block.count for block in base.values()))
    highest = WILD_RATIO * sum(block.mean for block in base.values())
    means, variances = ({name: np.zeros(wanted) for name in base} for _ in range(2))
    totals = {name: np.zeros(paths) for name in base}
    firsts = np.arange(wanted + 1) * paths // wanted
    done = failed = wild = 0
    while done < wanted:
        if failed + wild > max(wanted, 20):
            raise InputError(
                f"Parameter uncertainty cannot be measured: {failed} refits failed and {wild} gave "
                f"over {WILD_RATIO:g} times the reserve. The claims say too little; give the "
                "doubtful parameters yourself, or set parameter_uncertainty to no."
            )
        own = range(firsts[done], firsts[done + 1])
        try:
            with progress.listening(None):
                blocks = state(done + failed + wild)
                if sum(block.mean for block in blocks.values()) > highest:
                    wild += 1
                    continue
                for name, block in blocks.items():
                    means[name][done], variances[name][done] = block.mean, block.variances.sum()
                    if paths:
                        totals[name][own.start : own.stop] = block.simulate(seed, own)
        except (ArithmeticError, InputError, np.linalg.LinAlgError):
            failed += 1
            continue
        done += 1
        progress.advance("Drawing parameters", done, wanted)
    return Draws(means, variances, totals, firsts[:-1], failed, wild)
