"""The Python side of a formula on 50,000 claims: python -m benchmarks.formulas"""

import statistics
import time
from collections.abc import Callable
from datetime import date
from itertools import count
from typing import Any

from atrp_udfs.evaluation import evaluate
from atrp_udfs.ranges import Range
from atrp_xl.examples import malpractice_model
from atrp_xl.examples.generator import generate_claims
from atrp_xl.examples.warmup import compile_kernels
from atrp_xl.report.inputs import claims_sheet
from atrp_xl.report.table import Table
from benchmarks.timing import Row

CLAIMS = 50_000
_DAY_ZERO = date(1899, 12, 30)


def _serial(cell: Any) -> Any:
    return float((cell - _DAY_ZERO).days) if isinstance(cell, date) else cell


def listing(claims: int) -> tuple[tuple[tuple[Any, ...], ...], tuple[tuple[Any, ...], ...]]:
    """Claims and parameters, as Excel sends them."""
    model = malpractice_model()
    end = model["valuation_date"]
    rows: list[Any] = []
    for seed in count():
        (table,) = claims_sheet(generate_claims(model, seed).as_of(end)).panels
        assert isinstance(table, Table)
        headings, *more = table.cells()
        rows += [(f"{seed}-{number}", *map(_serial, rest)) for number, *rest in more]
        if len(rows) >= claims:
            break
    return (tuple(headings), *rows[:claims]), (("valuation_date", _serial(end)),)


def _milliseconds(work: Callable[[], object], times: int = 1) -> str:
    taken = []
    for _ in range(times):
        start = time.perf_counter()
        work()
        taken.append(time.perf_counter() - start)
    return f"{statistics.median(taken) * 1000:,.0f} ms"


def measure() -> list[Row]:
    compile_kernels()
    rows, parameters = listing(CLAIMS)
    rates = count(1)

    def mean(changes: Any = None) -> None:
        # New Range each time, so that every call digests the whole range, as it does from Excel.
        evaluate("ATRP_MEAN", [Range.of(each) for each in (rows, parameters, None, changes)])

    def discounted() -> None:
        mean(("discount", next(rates) / 1000))

    return [
        (f"A first formula on {CLAIMS:,} claims: read, fit, value", _milliseconds(mean), "", ""),
        ("The same formula again", _milliseconds(mean, 15), "", "100 ms"),
        ("The same with a new discount rate", _milliseconds(discounted, 7), "", "no refit"),
    ]


if __name__ == "__main__":
    for row in measure():
        print(*row, sep=" | ")
