"""One figure of one part, at every pair of values of two parameters."""

import re
from collections.abc import Callable, Sequence
from itertools import product
from operator import attrgetter, methodcaller
from typing import Any, NamedTuple

import numpy as np

from atrp_xl import progress
from atrp_xl.errors import InputError, within
from atrp_xl.listing.values import known_name, read_value
from atrp_xl.notices import Notice, warning
from atrp_xl.numerics.arrays import Floats
from atrp_xl.studies.scenarios import setting_label, under_scenario
from atrp_xl.valuation.part import Part
from atrp_xl.valuation.part_names import part_name
from atrp_xl.valuation.portfolio import Portfolio

MOST_PAIRS = 2500

_MEANS = {"mean": "mean", "nominal mean": "nominal_mean", "undiscounted": "nominal_mean"}
_FIGURES = _MEANS | {"sd": "sd", "standard deviation": "sd", "risk capital": "risk_capital"}
_FIGURES |= {f"one year {name}": f"one_year.{name}" for name in ("sd", "capital")}
_FIGURES["risk margin"] = "one_year.risk_margin"
_TAILS = {"var": "value_at_risk", "tvar": "tail_value_at_risk"}


class Varied(NamedTuple):
    name: str
    values: Sequence[Any]

    @property
    def labels(self) -> list[str]:
        return [setting_label(self.name, each) for each in self.values]


class TwoWay(NamedTuple):
    rows: Varied
    columns: Varied
    figures: Floats
    warnings: list[Notice]


def two_way(
    base: Portfolio, rows: Varied, columns: Varied, part: str = "rbns", measure: str = "mean"
) -> TwoWay:
    """Each pair is a scenario, of which only the one figure is worked out. A pair that cannot be
    valued is an error, since a chart or MAX would pass over a blank."""
    rows, columns, part = _typed(rows), _typed(columns), part_name(part)
    if rows.name == columns.name:
        raise InputError(f"The rows and the columns both vary {rows.name}. Name two parameters.")
    shape = len(rows.values), len(columns.values)
    if not 0 < (count := shape[0] * shape[1]) <= MOST_PAIRS:
        raise InputError(f"A grid takes 1 to {MOST_PAIRS:,} pairs of values, and not {count:,}.")
    words = " ".join(re.sub("[_-]", " ", measure.lower()).split())
    figure_of = _measure(words)
    # A scenario that names this does not fit the base's range, which a mean does not need.
    uncertainty = {"parameter_uncertainty": base.parameters["parameter_uncertainty"]}
    held = uncertainty if words in _MEANS else {}
    figures, notes = np.empty(shape), base.notices
    for done, (row, column) in enumerate(product(*map(range, shape))):
        pair = {rows.name: rows.values[row], columns.name: columns.values[column]}
        with (
            within(f"With {rows.labels[row]} and {columns.labels[column]}"),
            progress.listening(None),
        ):
            book = under_scenario(base, held | pair)
            figures[row, column] = figure_of(book.require(part))
        notes += book.gather(lambda each: each.notes)
        progress.advance("Valuing the grid", done + 1, count)
    notes += [
        warning("idle_change", f"Changing {varied.name} moves none of the figures.")
        for varied, lines in ((rows, figures), (columns, figures.T))
        if len(set(varied.values)) > 1 and (lines == lines[0]).all()
    ]
    return TwoWay(rows, columns, figures, list(dict.fromkeys(notes)))


def _typed(varied: Varied) -> Varied:
    values = [read_value(varied.name, each) for each in varied.values]
    return Varied(known_name(varied.name)[0] if values else varied.name, values)


def _measure(words: str) -> Callable[[Part], float]:
    if words in _FIGURES:
        return attrgetter(_FIGURES[words])
    if tail := re.fullmatch(r"(t?var) ?(\d.*)", words):
        return methodcaller(_TAILS[tail[1]], read_value("capital_level", tail[2], label="measure"))
    raise InputError(
        f"There is no measure '{words}'. Choose from mean, undiscounted, sd, risk capital, risk "
        "margin, one-year sd and one-year capital, or give a level, as in VaR 99.5% or TVaR 95%."
    )
