"""The time to value a history."""

import time
from dataclasses import replace

from atrp_xl.examples.histories import GeneratedHistory, HistorySettings, generate_history
from atrp_xl.listing.sources import read_claims
from atrp_xl.valuation.portfolio import value_book
from benchmarks.timing import Row, in_own_process, memory, seconds, shown, unseen

SMALL_HISTORY = HistorySettings(claims=5_000, years=10)


def value_history(history: GeneratedHistory) -> None:
    claims = unseen(read_claims(history.loss_runs))
    reserve = value_book(claims, {"valuation_date": history.valuation_date})
    assert reserve.parameters["claim_model"] == "development"
    reserve.require("unpaid").value_at_risk(0.995)


def _large() -> Row:
    value_history(generate_history(SMALL_HISTORY))
    history = generate_history(replace(SMALL_HISTORY, claims=100_000, years=20))
    start = time.perf_counter()
    value_history(history)
    taken = f"{shown(time.perf_counter() - start)}, {memory():,.0f} MB"
    work = f"The same for 100,000 claims at 20 evaluations, {len(history.loss_runs):,} rows"
    return work, taken, "", "30 s, 2 GB"


def measure() -> list[Row]:
    history = generate_history(SMALL_HISTORY)
    work = "A history of 5,000 claims at 10 evaluations: read, fit, reserve and distribution"
    return [
        (work, shown(seconds(lambda: value_history(history))), "", "2 s"),
        in_own_process(_large),
    ]


if __name__ == "__main__":
    for line in measure():
        print(*line, sep=" | ")
