"""Moments, simulation, the exact distribution, scenarios and parameter draws."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from functools import partial

import numpy as np
from scipy import stats

from atrp_xl import examples
from atrp_xl.claims.claims import Claims
from atrp_xl.examples.generator import generate_claims
from atrp_xl.studies.proportions import coverages, proportion
from atrp_xl.studies.reinsurance import by_view
from atrp_xl.valuation.portfolio import Portfolio, value_book
from benchmarks.timing import Row, against, seconds, shown, unseen

PATHS = 100_000
_CHUNK = 1000


def _numpy_uniforms(claims: int) -> None:
    random = np.random.default_rng(0)
    for _ in range(PATHS // _CHUNK):
        random.random((3, _CHUNK, claims))


def _plain_numpy(reserve: Portfolio) -> float:
    """The same simulation, vectorised, with the delay interpolated from its distribution."""
    model, block, random = (
        reserve.segments[0].model,
        reserve.segments[0].open_claims,
        np.random.default_rng(0),
    )
    a, b, c = (reserve.parameters[f"settlement.{name}"] for name in "abc")
    delay, years = stats.gengamma(a, b, scale=c), np.linspace(0, 12, 4000)
    ages, deadlines = (
        x[block.profiles.cohorts[block.profile_of]]
        for x in (block.cohorts.ages, block.cohorts.deadlines)
    )
    low, high, chances = delay.cdf(ages), delay.cdf(ages + deadlines), delay.cdf(years)
    totals, shape = np.zeros((PATHS // _CHUNK, _CHUNK)), (_CHUNK, len(ages))
    for chunk in totals:
        taken = np.interp(random.uniform(low, high, shape), chances, years)
        for size, pricing in zip(model.sizes, model.pricing(), strict=True):
            which = (random.random(shape) > size.weights[0]).astype(int)
            logs = np.take(size.mus, which) + np.take(size.sigmas, which) * random.normal(
                size=shape
            )
            logs += pricing.kappa * np.log1p(365 * taken) + pricing.rates.log_net(taken - ages)
            chunk += (np.exp(logs) * (random.random(shape) > size.p_zero)).sum(axis=1)
    return float(totals.mean())


def _simulation() -> Iterator[Row]:
    claims, model = examples.paper()
    reserve = value_book(claims, model)

    def cost_a_claim(changes: dict, name: str) -> float:
        (block,) = reserve.changed(changes).require(name).blocks  # A part would remember its paths.
        return seconds(lambda: block.simulate(0, range(PATHS))) / block.count

    ours, work = cost_a_claim({}, "rbns") * len(claims), "100,000 paths, the paper's case"
    floor = seconds(lambda: _numpy_uniforms(len(claims)))
    peer = f"NumPy drawing three uniforms a claim and path: {shown(floor)}"
    yield work, f"{shown(ours)}, {ours / floor:.2f}× its time", peer, "at most 0.8×"
    assert abs(_plain_numpy(reserve) / reserve.require("rbns").mean - 1) < 0.002
    plain = seconds(lambda: _plain_numpy(reserve), runs=1, warm=False)
    yield against("The same", ours, "plain vectorised NumPy", plain, "30× faster")
    future = {"occurrence.rate": 700.0, "occurrence.start_date": date(2015, 1, 1)}
    renewal = {"occurrence.renewal": "gamma", "occurrence.renewal_shape": 2.0}
    for name, changes in (("Poisson", future), ("gamma renewals", future | renewal)):
        ratio = cost_a_claim(changes, "upr") * len(claims) / ours
        yield f"Simulating a future claim, {name}", f"{ratio:.1f}× an open one", "", "at most 2×"


def _many_open_claims() -> tuple[Claims, dict]:
    model = examples.malpractice_model()
    day = model["valuation_date"]
    claims = generate_claims(model | {"occurrence.scale": 65.0}).as_of(day)
    chosen = np.flatnonzero(np.isnat(claims.settlement_date))[:100_000]
    fields = {k: v[chosen] for k, v in vars(claims).items() if isinstance(v, np.ndarray)}
    assert len(chosen) == 100_000
    return replace(claims, **fields), model


def _formulas() -> Iterator[Row]:
    def measures(claims: Claims, model: dict) -> list[float]:
        part = value_book(unseen(claims), model | {"method": "exact"}).require("rbns")
        return [
            measure(level)
            for level in part.levels
            for measure in (part.value_at_risk, part.tail_value_at_risk)
        ]

    claims, model = examples.paper()
    taken = seconds(lambda: value_book(unseen(claims), model).triangle.sd, 20)
    yield "Both triangles of the paper's case", shown(taken), "", "10 ms"
    power = model | {"occurrence.scale": 1.0, "occurrence.gamma": 1.5}
    speeds = iter(np.linspace(1, 2, 30))  # a new delay each time, so that nothing is reused
    taken = seconds(
        lambda: proportion(
            coverages(value_book(None, power | {"reporting.scale_by": next(speeds)})),
            "ibnr",
            "cost",
        ),
        20,
    )
    yield "An IBNR proportion, by cost", shown(taken), "", "20 ms"
    taken = seconds(lambda: measures(claims, model))
    yield "All VaRs and TVaRs of the paper's case, exact", shown(taken), "", "100 ms"
    claims, model = _many_open_claims()
    yield (
        "The same for 100,000 open claims of four types",
        shown(seconds(lambda: measures(claims, model), 2)),
        "",
        "2 s",
    )
    part_paid = replace(claims, expense=np.random.default_rng(0).lognormal(9, 1, len(claims)))
    yield (
        "The same, each with a payment so far",
        shown(seconds(lambda: measures(part_paid, model), 2)),
        "",
        "2 s",
    )


def _analyses() -> Iterator[Row]:
    claims, given = examples.malpractice()

    total, levels = value_book(claims, given).require("total"), iter(np.linspace(0.701, 0.991, 30))
    yield (
        "A further VaR on the malpractice example",
        shown(seconds(lambda: total.value_at_risk(next(levels)), 20)),
        "",
        "100 ms",
    )
    given = given | {"parameter_uncertainty": "yes"}
    taken = seconds(
        lambda: value_book(unseen(claims), given).require("total").value_at_risk(0.95), 1, False
    )
    yield "500 parameter draws and 100,000 paths on it", shown(taken), "", "20 s"


def _views() -> Iterator[Row]:
    claims, given = examples.malpractice()
    layer = {"reinsurance.retention": 5e5, "reinsurance.limit": 1e6}

    def side_by_side(terms: dict) -> None:
        by_view(value_book(claims, given | terms))

    work = "Gross, ceded and net with their risk capital, on the same book once fitted"
    yield work, shown(seconds(partial(side_by_side, layer), 3)), "", "2 s"
    taken = seconds(partial(side_by_side, layer | {"policy_limit": 2e6}), 3)
    yield "The same with a policy limit too", shown(taken), "", "2 s"
    taken = seconds(partial(side_by_side, layer | {"policy_limit": 2e6, "method": "moments"}), 3)
    yield "The same, means and deviations alone", shown(taken), "", ""


def measure() -> list[Row]:
    return [*_simulation(), *_formulas(), *_analyses(), *_views()]


if __name__ == "__main__":
    for line in measure():
        print(*line, sep=" | ")
