"""Compiling every kernel ahead of need, by valuing a small book in each of the ways there are."""

from atrp_xl.examples import two_closes
from atrp_xl.valuation.portfolio import value_book

_DEPENDENT = {
    "settlement.trend_gamma": 1.2,
    "occurrence.renewal": "gamma",
    "occurrence.renewal_shape": 2.0,
}
_CEDED = {"reinsurance.retention": 10_000.0, "view": "ceded"}


def compile_kernels() -> None:
    developed = value_book(two_closes()[0], {"simulations": 100})
    book = developed.changed({"claim_model": "settlement"})
    ceded = (each.changed(_CEDED) for each in (book, developed))
    for each in (book, book.changed(_DEPENDENT), developed, *ceded):
        total = each.require("total")
        total.value_at_risk(0.95), total.simulate(2), each.triangle.mean
