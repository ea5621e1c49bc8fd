"""What the words of a heading say, in whatever order and among whatever others."""

import re
from functools import lru_cache
from typing import NamedTuple

from atrp_xl.basis.catalogue import AMOUNTS
from atrp_xl.listing.fields.synonyms import bare, usual_field

_MOST_WORDS = 7
_LOSS_PARTS = {
    "loss": "loss(es)?|damages",
    "indemnity": "indemnity|indem|indm|ind",
    "medical": "medicals?|med",
    "bodily": "bi|bodily",
    "property": "property|prop",
    "compensation": "compensation|comp|wages?|disability",
    "rehabilitation": "rehab(ilitation)?|voc(ational)?",
    "liability": "liab(ility)?",
    "collision": "collision",
    "pip": "pip",
}
_EXPENSE_PARTS = {
    "expense": "expenses?|exps?|a?lae|allocated|alloc|fees?",
    "defence": "defen[cs]e|dcce?",
    "legal": "legal|attorney|atty|counsel",
    "adjusting": "adjust(ment|ing|ers?|ors?)?|adj",
    "expert": "experts?|investigation",
}
_MEASURES = {
    "aside": "recoverable|reimburse(d|ments?)|limits?|"
    "deductible|ded|premium|retention|sir|excess|demand(ed)?|offer|claimed|billed|ibnr|ultimate|"
    "ceded|reinsurance|ulae|unallocated|initial|original|opening|ytd|average|"
    "avg|thousands?|millions?|000s?|selected",
    "recovery": "recover(y|ies|ed)|recov|subro(gation)?|salvage|regress|recours",
    "incurred": "incurred|incur|inc|incd",
    "reserve": "reserves?|reserved|res|rsv|resv|outstanding|os|unpaid|estimated?|future|remaining",
    "paid": "paid|payments?|pmts?|pymts?|payouts?",
}
_WORDS = _LOSS_PARTS | _EXPENSE_PARTS | _MEASURES | {
    "pd": "pd",
    "cost": "costs?",
    "other": "other|oth|misc",
    "total": "totals?|tot|ttl|all",
    "amount": "amounts?|amt|sum",
    "change": "changes?|chg|movements?|incremental|mtd|qtd|monthly|quarterly",
    "previous": "prior|previous(ly)?|prev|bf|broughtforward",
    "void": "void(ed)?|cancell?(ed|ation)?|stop(ped)?|revers(ed|al)|storn(o|iert)|annul(ee?|led)|"
    "rejected|bounced",
    "time": "time",
    "cumulative": "cumulative|cum|todate|itd|ptd|running",
    "basis": "net|gross",
    "date": "dates?|dte?|datetime|day|on",
    "number": "number|num|nbr|no|nr|id|ref|reference|identifier|key",
    "tally": "code|count|days|years?|yr|months|age|delay|duration|weeks|"
    "percent|pct|ratio|rate|zip|lag|flag|type|phone",
    "claim": "claims?|clm|file|case|matter",
    "status": "status|stat|sts",
    "occurrence": "occurr?[ea]nce|occurred|occur|occ|incident|accident|acc|event",
    "injury": "injury|inj",
    "report": "report(ed|ing)?|re?ptd?|rep|received|receipt|recd|rcvd|notified|notification|"
    "notice|advised|fnol",
    "open": "open(ed)?|filed|filing|lodged|made|submitted|registered|entered|created|presented",
    "close": "close[ds]?|closing|closure|clos|clsd?|settle(d|ment)?|final(i[sz](ed|ation))?|"
    "dispo(sition|sed|sal)?|disp|resolved|resolution|concluded",
    "evaluation": "e?valuation|eval|e?valued|evaluated|val|snapshot|asof|asat|period",
    "transaction": "transactions?|trans?|txn|trx|posted|posting|booked|booking|accounting|"
    "check|cheque",
    "latest": "last|latest|first|recent",
    # Events and states that are not the claim's own.
    "unrelated": "reopen(ed|ing)?|birth|dob|death|hired?|policy|effective|eff|expir(y|ation)|"
    "inception|(law)?suit|litigation|trial|hearing|mediation|employ(er|ee|ment)|due|diary|review|"
    "activity|updated?|modified|work|rtw|mmi|denied|denial|assigned|run|print(ed)?|next|"
    "expected|target|statute|contact(ed)?",
    "": "of|the|and|in|to|by|for|current|balance|value|damage|benefits?|mpl",
}  # fmt: skip
_PATTERNS = {word: re.compile(pattern) for word, pattern in _WORDS.items()}
_PHRASES = re.compile(r"\b(to|as|re|o|b|brought)\W+(date|of|at|open\w*|s|f|forward)\b")
_PERIOD = re.compile(r"\b(this|in|during|for|current)( the)? (month|quarter|qtr|period|year)\b")
_GLUED = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})|_")
_OF_MONEY = {*_LOSS_PARTS, *_EXPENSE_PARTS, *_MEASURES, "pd", "total", "amount", "cost"}
_BESIDE_MONEY = {
    "other",
    "change",
    "cumulative",
    "previous",
    "basis",
    "claim",
    "injury",
    "transaction",
    "close",
}


@lru_cache(maxsize=4096)
def words(heading: str) -> frozenset[str]:
    """Each word by its usual name. One that is not known is marked with a question mark."""
    text = _PHRASES.sub(r"\1\2", _PERIOD.sub("change", bare(_GLUED.sub(" ", heading[:200]))))
    written = re.findall(r"[^\W_]+", text)
    if len(written) > _MOST_WORDS:
        return frozenset("?")
    return frozenset(word for each in written for word in _known(each) or [f"?{each}"]) - {""}


@lru_cache(maxsize=4096)
def _known(text: str) -> tuple[str, ...]:
    """The word, or the words that run together in it, as in PAIDMED."""
    if found := [word for word, pattern in _PATTERNS.items() if pattern.fullmatch(text)]:
        return (found[0],)
    for cut in range(3, len(text) - 1 if text.isalpha() and len(text) < 30 else 0):
        if len(first := _known(text[:cut])) == 1 and (rest := _known(text[cut:])):
            return first + rest
    return ()


class MoneyHeading(NamedTuple):
    measure: str  # paid, reserve, incurred, recovery, aside, or nothing
    parts: frozenset[str]  # none where it could be the whole claim
    is_understood: bool  # in every word

    @property
    def is_expense(self) -> bool:
        return not self.parts.isdisjoint(_EXPENSE_PARTS)


@lru_cache(maxsize=4096)
def money_heading(heading: str) -> MoneyHeading | None:
    said = set(words(heading))
    if (field := usual_field(heading)) in AMOUNTS and said.isdisjoint(_OF_MONEY):
        said = {field}
    if said.isdisjoint(_OF_MONEY) or said & {"date", "number", "tally", "status"}:
        return None
    if "pd" in said:
        is_paid = said.isdisjoint(_MEASURES) and (
            said & {*_LOSS_PARTS, *_EXPENSE_PARTS} or "Pd" in heading
        )
        said.add("paid" if is_paid else "property")
    # "Costs paid" are legal costs, but a total cost is the whole claim's.
    if "cost" in said and said.isdisjoint({*_LOSS_PARTS, *_EXPENSE_PARTS}):
        is_whole = said & {"total", "claim"} or said.isdisjoint(_MEASURES)
        said.add("?" if is_whole else "expense")
    parts = said & {*_LOSS_PARTS, *_EXPENSE_PARTS, "other"}
    if (
        said & {"loss", "indemnity"}
        and "expense" in said
        and re.search(r"(?i)&|\+|\band\b", heading)
    ):
        parts = set()
    elif len(parts) > 1:
        parts.discard("loss")
    measure = next((each for each in _MEASURES if each in said), "")
    if measure == "recovery" and said & {"reserve", "incurred", "basis", "unrelated"}:
        measure = "aside"  # not money received
    return MoneyHeading(measure, frozenset(parts), said <= _OF_MONEY | _BESIDE_MONEY)


def transaction_meaning(label: str) -> str:
    """One of TRANSACTION_TYPES, or nothing where the words do not say."""
    said = words(label)
    if said == {"total"}:
        return "total"
    if "recovery" in said and "aside" not in said:
        return "none" if "reserve" in said else "recovery"
    if "aside" in said and not re.search("(?i)opening|initial|original", label):
        return ""
    for measure in ("incurred", "reserve"):
        if measure in said:
            return measure
    if not said.isdisjoint(_EXPENSE_PARTS):
        return "expense"
    is_paid = said & {"paid", "pd", "?p", "?pay", "void", *_LOSS_PARTS}
    return "indemnity" if is_paid else ""


def date_field(heading: str) -> str | None:
    """The field that a column of dates would be, by its heading."""
    said = words(heading)
    if said & {"unrelated", "aside", "recovery", "previous", "void", "reserve", "tally", "number"}:
        return None
    if "close" in said:
        return "settlement_date"
    if "evaluation" in said:
        return "evaluation_date"
    if said & {"transaction", "paid", "change"}:
        return None if "latest" in said else "transaction_date"
    if said & {"report", "open"}:
        return "report_date"
    if said & {"occurrence", "injury", "loss"}:
        return "occurrence_date"
    return "report_date" if said == {"claim", "date"} else None


def could_close(heading: str) -> bool:
    """Whether nothing in a heading says that its dates are of something other than closing."""
    others = {"unrelated", "status", "legal", "void", *_MEASURES, "transaction", "report", "open"}
    return date_field(heading) == "settlement_date" or (
        not date_field(heading) and words(heading).isdisjoint(others)
    )


def names_claims(heading: str) -> bool:
    said = words(heading)
    is_of_claim = bool(said & {"claim", "occurrence", "loss"})
    return (
        "number" in said and is_of_claim and said.isdisjoint(("unrelated", "transaction", "paid"))
    )
