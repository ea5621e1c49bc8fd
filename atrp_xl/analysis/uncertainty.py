"""Parameter uncertainty (Appendix C): the book valued under other parameters the claims allow."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from atrp_xl import progress
from atrp_xl.errors import InputError
from atrp_xl.fitting.calibration import Calibration
from atrp_xl.model.arrays import Floats, Integers
from atrp_xl.model.model import Model
from atrp_xl.valuation.block import Block
from atrp_xl.valuation.cohorts import ROUGH
from atrp_xl.valuation.simulation import check_size

WILD_RATIO = 10.0


@dataclass(frozen=True, eq=False, kw_only=True)
class Draws:
    """By block. Every block sees the same parameters on a path."""

    means: dict[str, Floats]
    variances: dict[str, Floats]
    totals: dict[str, Floats]
    first_paths: Integers
    failed: int
    wild: int

    def sum(self, measure: str, blocks: Sequence[str]) -> Floats:
        return np.sum([getattr(self, measure)[name] for name in blocks], axis=0)


def draw_parameters(
    calibration: Calibration, blocks_of: Callable[[Model], dict[str, Block]], paths: int
) -> Draws:
    """A draw that fails or is wild is counted, and another takes its place."""
    wanted, seed = (calibration.parameters[name] for name in ("parameter_draws", "seed"))
    wanted = min(wanted, paths or wanted)
    base = blocks_of(calibration.model)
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
                model = calibration.redraw(seed, done + failed + wild)
                blocks = blocks_of(replace(model, fineness=ROUGH))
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
    return Draws(
        means=means,
        variances=variances,
        totals=totals,
        first_paths=firsts[:-1],
        failed=failed,
        wild=wild,
    )
