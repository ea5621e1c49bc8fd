"""Ranges to a valued book, remembered by content, so that many formulas share one valuation."""

from collections.abc import Callable
from typing import Any

from atrp_udfs.cache import Cache
from atrp_udfs.failures import explained
from atrp_udfs.ranges import NOTHING, Range
from atrp_xl.basis.parameters import Parameters, declared, merge
from atrp_xl.claims.claims import Claims
from atrp_xl.errors import InputError
from atrp_xl.listing.fields.layout import is_blank
from atrp_xl.listing.fields.on_request import wants_segments
from atrp_xl.listing.parameter_tables import read_parameters, read_scenarios
from atrp_xl.listing.sources import read_claims
from atrp_xl.review.review import review
from atrp_xl.studies.scenarios import Scenarios, run_scenarios
from atrp_xl.studies.standard_set import standard_scenarios
from atrp_xl.valuation.portfolio import Portfolio, value_book

_tables: Cache[Parameters] = Cache(200, 100_000, len)
_listings: Cache[Claims | None] = Cache(8, 2_000_000, lambda claims: len(claims or ()))
_reserves: Cache[Portfolio] = Cache(24, 2_000_000, lambda book: len(book.claims or ()))


def valued(claims: Range, parameters: Range, changes: Range = NOTHING) -> Portfolio:
    listing, merged = read(claims, parameters, changes)
    key = (claims.key, frozenset(merged.items()))
    return _reserves.get(key, lambda: value_book(listing, merged))


def scenarios_of(base: Portfolio, scenarios: Range) -> Scenarios:
    """The listed scenarios, or the standard set if none is listed."""
    listed = read_scenarios(scenarios.grid(), base.given)
    return run_scenarios(base, listed) if listed else standard_scenarios(base)


def checked(value: Callable[[], Portfolio]) -> tuple[list[str], list[str]]:
    """The errors that stop a book being valued, and the warnings if there are none."""
    try:
        with explained():
            book = value()
            _ = [part.distribution for part in book.parts.values()]  # a formula may fail on one
            return [], list(review(book))
    except InputError as error:
        return list(error.problems), []


def read(
    claims: Range, parameters: Range, changes: Range = NOTHING
) -> tuple[Claims | None, Parameters]:
    """The claims, if there are any, and the merged parameters; or the problems of all three."""
    problems: list[str] = []
    merged: Parameters = {}
    for cells in (parameters, changes):
        try:
            merged = merge(merged, _table(cells, merged))
        except InputError as error:
            problems += error.problems
    try:
        listing = listing_of(claims, merged)
    except InputError as error:
        problems += error.problems
    if problems:
        raise InputError(*problems)
    return listing, merged


def _table(cells: Range, known: Parameters) -> Parameters:
    return _tables.get(_key(cells, known), lambda: read_parameters(cells.grid(), known))


def listing_of(cells: Range, known: Parameters) -> Claims | None:
    def make() -> Claims | None:
        grid = cells.grid()
        return None if is_blank(grid) else read_claims(grid, known)

    return _listings.get(_key(cells, known), make)


def _key(cells: Range, known: Parameters) -> tuple[Any, ...]:
    # The report's currency says which of the file's needs no exchange rate.
    steering = (k for k in known if k == "currency" or ((p := declared(k)) and p.stage == "read"))
    return cells.key, wants_segments(known), frozenset((k, known[k]) for k in steering)
