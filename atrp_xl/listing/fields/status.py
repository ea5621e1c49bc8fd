"""A status column, which overrules the closing date that a reopened claim keeps."""

import re
from collections.abc import Mapping
from functools import partial
from typing import Any

from atrp_xl.basis.parameters import Parameters, series
from atrp_xl.errors import Question
from atrp_xl.listing.fields.column import Distinct, Findings, GridColumn
from atrp_xl.listing.fields.synonyms import NO, YES, key
from atrp_xl.listing.fields.wording import words
from atrp_xl.listing.formats.cells import Unreadable, as_text, is_error, is_null, refuse_error
from atrp_xl.numerics.arrays import Flags
from atrp_xl.phrases import counted

_STATES = {
    "open": re.compile(
        "o|op|opn|r|ro|(re)?open(?!.*clos).*|closedreopen(ed)?|pending|active|outstanding|new|"
        "inprogress|unsettled|(in)?(suit|litigation)"
    ),
    "closed": re.compile(
        "c|cl|cls|clsd|f|rc|cwo?p|cnp|(re)?close(?!.*open).*|reopen(ed)?(re)?closed|settled.*|"
        "final|finali[sz]ed|denied|declined|withdrawn|dismissed"
    ),
}
_MOST_WORDS_ASKED = 20


def state_of(cell: Any, heading: str = "") -> str:
    """Open or closed, nothing for a blank, or a question mark."""
    if is_null(cell):
        return ""
    asked = words(heading) - {"claim", "status", "tally", "indemnity", "?is", "?indicator"}
    # Under a heading such as "Closed?".
    if asked in ({"open"}, {"close"}) and (answer := key(as_text(cell))) in YES + NO:
        return "open" if (answer in YES) == ("open" in asked) else "closed"
    return next((name for name, each in _STATES.items() if each.fullmatch(key(as_text(cell)))), "?")


def _state(cell: Any, heading: str, given: Mapping[str, str]) -> str:
    refuse_error(cell)
    if (state := given.get(as_text(cell).casefold()) or state_of(cell, heading)) == "?":
        raise Unreadable("is neither open nor closed")
    return state


def read_status(
    column: GridColumn, looks_closed: Flags, parameters: Parameters, findings: Findings
) -> tuple[Flags, Flags]:
    """Which claims are said to be open, and which closed. Each unknown word is a question."""
    given = {word.casefold(): x for word, x in series(parameters, "status[", "]").items()}
    states = Distinct(column, partial(_state, heading=column.heading, given=given), "")
    unknown = [code for code in states.causes if not is_error(states.cells[code])]
    if len(unknown) <= _MOST_WORDS_ASKED and parameters.get("bad_rows") != "set_aside":
        for code in unknown:
            own, name = states.flags([code]), f"status[{as_text(states.cells[code])}]"
            text = f"{states.about(code)} {states.causes[code]} ({counted(own.sum(), 'row')})."
            choices = ("closed", "open") if looks_closed[own].mean() > 0.5 else ("open", "closed")
            findings.asked.append(Question(f"{text} Set {name} to one of them.", name, choices))
    states.report(findings)
    is_open, is_closed = (states.flags(states.where(name.__eq__)) for name in _STATES)
    return is_open, is_closed
