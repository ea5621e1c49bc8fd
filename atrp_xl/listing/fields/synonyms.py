"""The usual names of each field, which are read without a doubt or a look at the column."""

import re
import unicodedata
from functools import lru_cache
from typing import Any

_LONGEST_HEADING = 80
# A unit or a date pattern after a heading. "(000s)" is not among them: it changes the amounts.
_REMARK = re.compile(
    r"[(\[]\s*(in )?([a-z]{0,2}[$£€¥]|usd|eur|gbp|cad|aud|chf|[dmy]{1,4}(\W?[dmy]{1,4}){2})\s*[)\]]"
    r"|[ _](usd|eur|gbp|cad|aud|chf)$"
)


def _date(events: str) -> str:
    return rf"(claim|clm)?((date|dte?)(of)?(claim)?({events})|({events})(date|dte?|on|datetime))"


def _amount(names: str) -> str:
    paid = "(paid|pd|payments?)"
    return rf"(total)?{paid}?({names}){paid}?(amount|amt|total)?{paid}?(todate)?"


_NUMBER = "(id|number|num|nbr|no|nr|ref|reference|identifier)"

# Headings that can mean nothing else. Two of these for one field are a question for the user.
_SURE = {
    "claim_id": rf"(claim|clm)(ref|reference)?{_NUMBER}|mpldeptfilenum",
    "occurrence_date": _date("occurr?[ea]nce|occurred|occ|loss|incident|accident|acc|injury|event")
    + "|dol|doa|doi|mploccurrencedate",
    "report_date": _date(
        "report|reported|reporting|rpt|rptd|received|receipt|recd|rcvd|notified|notification|"
        "notice|advised|firstreported|firstnotice"
    )
    + "|mplreportdate",
    "settlement_date": _date(
        "settlement|settled|settle|closed|close|closing|closure|finali[sz](ed|ation)|"
        "(final)?disposition"
    )
    + "|mplfindatedisp",
    "indemnity": _amount("indemnity|indem")
    + "|(total)?(paidloss(es)?|loss(es)?(paid|payments?))(amount|amt|todate)?|mplindemnitypaid",
    "expense": _amount(
        "expenses?|alae|dcce?|(allocated)?(loss)?adjustmentexpenses?|allocatedexpenses?|"
        "defen[cs]e(costs?|expenses?)"
    )
    + "|paidexp|exppaid|mpllossadjust",
    "claim_type": "(claim|clm)type|typeofclaim|mplseverity",
    "status": "(claim|clm|file|current)?status(code)?|open(or)?closed|statut|estado|stato",
    "transaction_type": "(transaction|trans?|txn|trx|entry|movement|posting|financial|cost)"
    "(type|code|kind|category|class)(code)?|typeof(transaction|cost|entry|movement)",
    "currency": "(claim|policy|payment|transaction|original|settlement)?(currency|ccy|curr)(code)?",
    "evaluation_date": _date("evaluation|eval|valuation|valued|snapshot|asof|asat") + "|asof|asat",
    "transaction_date": _date("transaction|trans|txn|payment|movement"),
}
# Headings that are taken only where there is no sure one.
_LIKELY = {
    "claim_id": rf"claim|id|ref|reference|(file|case){_NUMBER}",
    "occurrence_date": "occurred|occurrence",
    "report_date": _date("open|opened|fnol") + "|reported|received|notified|fnol|dor",
    "settlement_date": _date("resolved|resolution") + "|closed|settled",
    "claim_type": "type|severity|(injury|loss)(type|severity)|typeof(injury|loss)|severitycode",
}
# The first that heads a column is taken.
SEGMENTS = (
    re.compile("(reserving|reserve|business)?segment(name)?"),
    re.compile(
        "(lob|(line|class)of(business|insurance)|(business|product)line|reserving(class|line))"
        "(name)?"
    ),
    re.compile("(segment|lob|lineofbusiness)(code|id)"),
)
# Amounts that stand for a claim until they are changed, and are read only through column.FIELD.
OWN_AMOUNTS = {
    "selected_reserve": re.compile(
        "(selected|actuar(ys?|ial)(selected)?|override)(reserves?|unpaid|outstanding|estimate)"
        "(amount)?|reserve(selected|selection|override)"
    ),
    "policy_limit": re.compile(
        "(policy|pol|cover(age)?)?((per|each)?(claim|occ(urrence)?|loss)|indemnity|liability)?"
        "limits?(of(indemnity|liability))?((per|each|anyone)(claim|occ(urrence)?|loss))?(amount|amt)?"
    ),
}
# Of the tables of parameters, of scenarios and of a discount curve.
TABLE_HEADINGS = {
    "scenario": ("scenario", "scenarioname"),
    "name": ("name", "parameter", "parametername", "parameters", "assumption"),
    "value": ("value", "values"),
    "term": tuple(
        name + unit
        for name in ("term", "maturity", "tenor", "")
        for unit in ("", "years", "inyears", "year", "yrs", "months", "inmonths")
        if name + unit
    ),
    "spot": tuple(
        name + unit
        for name in ("spot", "spotrate", "spotrates", "zerorate", "discountrate", "rate", "yield")
        for unit in ("", "percent")
    ),
}
YES, NO = ("y", "yes", "true", "1"), ("n", "no", "false", "0")
_PATTERNS = [(field, re.compile(pattern)) for field, pattern in (*_SURE.items(), *_LIKELY.items())]


def key(heading: Any) -> str:
    """A heading without its case, accents, spaces and punctuation."""
    return _key(heading) if isinstance(heading, str) and len(heading) <= _LONGEST_HEADING else ""


@lru_cache(maxsize=4096)
def _key(heading: str) -> str:
    return "".join(filter(str.isalnum, bare(heading)))


def bare(heading: str) -> str:
    """A heading in lower case, without its unit."""
    text = _REMARK.sub("", unicodedata.normalize("NFKD", heading).casefold().strip())
    return text.replace("#", " number ").replace("%", " percent ")


@lru_cache(maxsize=4096)
def usual_field(heading: str) -> str | None:
    return next((field for field, each in _PATTERNS if each.fullmatch(key(heading))), None)


def is_plain(heading: str, *fields: str) -> bool:
    """Whether a heading can mean nothing but one of these fields."""
    field = usual_field(heading)
    return field in fields and bool(re.fullmatch(_SURE[field], key(heading)))


def is_heading(cell: str) -> bool:
    return bool(usual_field(cell)) or any(key(cell) in each for each in TABLE_HEADINGS.values())
