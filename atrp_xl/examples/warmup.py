"""Compiling every kernel ahead of need, by valuing a small book in each of the ways there are."""

from datetime import date

from atrp_xl.examples.generator import generate_claims
from atrp_xl.examples.histories import HistorySettings, generate_history
from atrp_xl.listing.sources import read_claims
from atrp_xl.valuation.portfolio import value_book

_END = date(2020, 12, 31)
_SMALL_BOOK = {
    "valuation_date": _END,
    "simulations": 100,
    "indemnity.inflation": 0.0,
    "indemnity.kappa": 0.0,
    "indemnity.p_zero": 0.0,
    "indemnity.mu1": 5.0,
    "indemnity.sigma1": 1.0,
    "settlement.family": "exponential",
    "settlement.c": 1.0,
    "reporting.family": "exponential",
    "reporting.c": 0.5,
    "occurrence.start_date": date(2018, 1, 1),
    "occurrence.rate": 40.0,
}
_DEPENDENT = {
    "settlement.trend_gamma": 1.2,
    "occurrence.renewal": "gamma",
    "occurrence.renewal_shape": 2.0,
}
_CEDED = {"reinsurance.retention": 100.0, "view": "ceded"}


def compile_kernels() -> None:
    claims = generate_claims(_SMALL_BOOK).as_of(_END)
    book = value_book(claims, _SMALL_BOOK | {"indemnity.sigma1": "fit", "indemnity.kappa": "fit"})
    history = generate_history(HistorySettings(claims=300, years=4, last_year=_END.year))
    developed = value_book(
        read_claims(history.loss_runs), {"valuation_date": _END, "claim_model": "development"}
    )
    ceded = (each.changed(_CEDED) for each in (book, developed))
    for each in (book, book.changed(_DEPENDENT), developed, *ceded):
        total = each.require("total")
        total.value_at_risk(0.95), total.simulate(2), each.triangle.mean
