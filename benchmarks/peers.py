"""The same work done by other libraries. They come with: pip install ".[peers]" """

import warnings
from collections.abc import Callable, Iterator
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from atrp_xl.basis.delays import GeneralizedGamma
from atrp_xl.claims.known import known_at
from atrp_xl.estimation.delay_fit import fit_family
from atrp_xl.examples.histories import generate_history
from atrp_xl.listing.sources import read_claims
from atrp_xl.settlement.fit.delay import SettlementLikelihood
from atrp_xl.valuation.portfolio import value_book
from benchmarks.histories import SMALL_HISTORY, value_history
from benchmarks.pages import BOOKS
from benchmarks.timing import (
    COMPOUND_POISSON,
    Row,
    against,
    in_own_process,
    memory,
    seconds,
    unseen,
)

_VAR = 12_341_250


def _gemact(**method: Any) -> Any:
    from gemact.lossmodel import Frequency, LossModel, Severity

    return LossModel(
        frequency=Frequency(dist="poisson", par={"mu": 300}),
        severity=Severity(dist="lognormal", par={"scale": np.exp(9), "shape": 1.5}),
        **method,
    )


def _gemact_paths(paths: int) -> None:
    _gemact(aggr_loss_dist_method="mc", n_sim=paths, random_state=0)


def _our_paths(paths: int) -> None:
    value_book(None, COMPOUND_POISSON).require("upr").simulate(paths)


def _time_and_memory(simulate: Callable[[int], None]) -> tuple[float, float]:
    simulate(100)
    before = memory("VmRSS")
    return seconds(lambda: simulate(100_000), 3, warm=False), memory() - before


def _compound_poisson() -> Iterator[Row]:
    from aggregate import build

    (ours, our_peak), (theirs, their_peak) = (
        in_own_process(_time_and_memory, each) for each in (_our_paths, _gemact_paths)
    )
    work = "Compound Poisson(300) lognormal, 100,000 paths"
    yield against(work, ours, "GEMAct's Monte Carlo", theirs, "10× faster")
    yield "Its added memory", f"{our_peak:,.0f} MB", f"GEMAct: {their_peak:,.0f} MB", "a tenth"

    # Each peer gets the smallest grid on which it reaches 0.01%.
    nodes = {"n_aggr_dist_nodes": 2**15, "n_sev_discr_nodes": 2**15, "sev_discr_step": 2000}
    program = f"agg A 300 claims sev {np.exp(9)} * lognorm 1.5 poisson"
    ways = {
        "ours": lambda: value_book(None, COMPOUND_POISSON).require("upr").value_at_risk(0.995),
        "GEMAct's FFT": lambda: _gemact(aggr_loss_dist_method="fft", **nodes).ppf(0.995),
        "aggregate's FFT": lambda: build(program, log2=16, bs=1000).q(0.995),
    }
    assert all(abs(way() / _VAR - 1) < 1e-4 for way in ways.values())
    ours = seconds(ways.pop("ours"), 10)
    for peer, way in ways.items():
        yield against("Its 99.5% VaR, to 0.01%", ours, peer, seconds(way, 10), "faster")


def _delay_fit() -> Row:
    from lifelines import GeneralizedGammaFitter

    random, end = np.random.default_rng(0), np.datetime64("2020-12-31")
    reported = end - random.integers(1, 3650, 50_000)
    settled = reported + np.ceil(
        365.25 * GeneralizedGamma(a=3.3, b=0.68, c=0.36).draw(50_000, random)
    ).astype(int)
    claims = read_claims(
        pd.DataFrame({"report_date": reported, "settlement_date": settled, "indemnity": 1.0})
    )
    known, fitter, found = (
        known_at(claims, {"valuation_date": end.item()}),
        GeneralizedGammaFitter(),
        [],
    )
    years = (
        np.where(
            settled > end, (end - reported).astype(float) + 0.5, (settled - reported).astype(float)
        )
        / 365.25
    )
    theirs = seconds(lambda: fitter.fit(years, settled <= end), 1, warm=False)

    def fit() -> None:
        found.append(
            fit_family(GeneralizedGamma, {}, SettlementLikelihood(known, np.ones(50_000, bool)))
        )

    ours, shape = seconds(fit), fitter.lambda_
    their_delay = GeneralizedGamma.at([fitter.mu_, fitter.ln_sigma_, shape - 1])
    gap = found[0].optimum.value - SettlementLikelihood(known, np.ones(50_000, bool))(their_delay)
    assert -0.01 < gap < 0.5, "the two optima differ"
    return against(
        "A censored generalized gamma on 50,000 delays", ours, "lifelines", theirs, "100× faster"
    )


def _whole_job() -> Row:
    import chainladder as cl

    claims = read_claims(BOOKS / "prism_auto.csv")
    table = pd.read_csv(
        BOOKS / "prism_auto.csv", parse_dates=["occurrence_date", "settlement_date"]
    )
    day = date(2015, 12, 31)
    table = table[table["settlement_date"] <= pd.Timestamp(day)]

    def theirs() -> None:
        paid = cl.Triangle(
            table, "occurrence_date", "settlement_date", "indemnity", cumulative=False
        )
        samples = cl.BootstrapODPSample(n_sims=10_000, random_state=0).fit_transform(
            paid.grain("OYDY").incr_to_cum()
        )
        np.quantile(cl.Chainladder().fit(samples).ibnr_.sum("origin").values, 0.995)

    def ours() -> None:
        given = {"valuation_date": day, "settled_until": date(2017, 12, 31)}
        value_book(unseen(claims), given).require("unpaid").value_at_risk(0.995)

    work, peer = (
        "Fit, reserve and distribution of prism_auto.csv",
        "chainladder's triangle and bootstrap",
    )
    return against(work, seconds(ours), peer, seconds(theirs, 3), "2× faster")


def _history() -> Row:
    import chainladder as cl

    history = generate_history(SMALL_HISTORY)

    def theirs() -> None:
        rows = history.loss_runs.eval("incurred = indemnity + case_reserve")
        incurred = cl.Triangle(rows, "report_date", "evaluation_date", "incurred", cumulative=True)
        samples = cl.BootstrapODPSample(n_sims=10_000, random_state=0).fit_transform(
            incurred.grain("OYDY")
        )
        np.quantile(cl.Chainladder().fit(samples).ibnr_.sum("origin").values, 0.995)

    work, peer = "The history of 5,000 claims", "chainladder's triangle and bootstrap"
    ours = seconds(lambda: value_history(history))
    return against(work, ours, peer, seconds(theirs, 3), "faster")


def measure() -> list[Row]:
    with warnings.catch_warnings(action="ignore"):
        public = [_whole_job()] if BOOKS.is_dir() else []
        return [*_compound_poisson(), _delay_fit(), *public, _history()]


if __name__ == "__main__":
    for line in measure():
        print(*line, sep=" | ")
