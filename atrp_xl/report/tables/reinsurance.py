"""Gross, ceded and net."""

import math

from atrp_xl.basis.contract import Contract
from atrp_xl.report.formats import PERCENT, WHOLE_MONEY, percent
from atrp_xl.report.table import Table
from atrp_xl.report.tables.fields import tabled
from atrp_xl.report.tables.reserve import capital_rule
from atrp_xl.report.tables.years import by_years
from atrp_xl.studies import reinsurance
from atrp_xl.valuation.part_names import PART_LABELS
from atrp_xl.valuation.portfolio import Portfolio


def contract_in_words(book: Portfolio) -> str:
    """The limits and reinsurance in words; empty where there are none."""
    has_limits = any(not each.known.lacks("policy_limit") for each in book.segments)
    said = {each.name: _in_words(each.model.contract, has_limits) for each in book.segments}
    if len(set(said.values())) == 1:
        return said.popitem()[1]
    return "; ".join(f"{text or 'none'} for {name}" for name, text in said.items())


def _in_words(contract: Contract, has_limits: bool) -> str:
    said = []
    if has_limits:
        said.append("each claim's own policy limit")
    if contract.policy_limit < math.inf:
        whose = " on the others" if said else ""
        said.append(f"a policy limit of {contract.policy_limit:,.0f}{whose}")
    retention, limit = contract.layer
    if contract.yearly_layers:
        said.append("a layer on each claim, by accident year")
    elif contract.has_layer:
        size = f"of {limit:,.0f}" if limit < math.inf else "without limit"
        said.append(f"a layer {size} in excess of {retention:,.0f} on each claim")
    if contract.quota_share:
        said.append(f"a quota share of {percent(contract.quota_share)}")
    return ", then ".join(said)


def views(book: Portfolio) -> Table:
    return tabled(
        f"{PART_LABELS[book.headline.name]}: gross, ceded and net",
        reinsurance.by_view(book),
        f"Under {contract_in_words(book)}. Means add up, but deviations and capital do not. Risk "
        f"capital is {capital_rule(book)}. Reinsurers are taken to pay in full.",
        paid="Paid",
        mean="Reserve",
    )


def views_by_year(book: Portfolio) -> Table:
    """Gross, ceded and net amounts by accident year, with a total."""
    return by_years(
        book,
        "Gross, ceded and net by year",
        reinsurance.by_year_and_view(book),
        "Undiscounted. What is outstanding is RBNS + IBNR. A layer with a blank limit has none.",
        retention=("Retention", WHOLE_MONEY),
        limit=("Layer's limit", WHOLE_MONEY),
    ).with_total()


def claims_near_layer(book: Portfolio) -> Table:
    return tabled(
        "The open claims most likely to reach the layer",
        reinsurance.claims_near_layer(book),
        "Undiscounted. The ceded amount is a mean over all outcomes, with any quota share.",
        paid="Gross paid",
        outstanding="Gross outstanding",
        chance=("Chance of reaching it", PERCENT),
        ceded="Ceded outstanding",
    )
