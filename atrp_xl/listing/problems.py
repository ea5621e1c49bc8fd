"""Everything that stops a reading, said at once, or else the reasons for setting rows aside."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from atrp_xl.errors import InputError, Question, Unsettled
from atrp_xl.listing.fields.selection import Selection
from atrp_xl.listing.formats.cells import distinct, quoted
from atrp_xl.notices import warning
from atrp_xl.numerics.arrays import Flags, Integers
from atrp_xl.phrases import counted

_MOST_FAULTS_SHOWN = 25  # of each kind
_FEWEST_OF_A_CLASS = 3


def refusal(every: list[Question], understood: Mapping[str, str], *faults: str) -> InputError:
    """An error that lists every open question and fault, and the settings that would answer."""
    questions: dict[str, Question] = {}
    for each in (each for each in every if each.parameter):
        questions.setdefault(each.parameter, each)
    problems = [*(each.text for each in every), *faults]
    if not questions:
        return InputError(*problems)
    if understood:
        read = "; ".join(f"{field} = {heading}" for field, heading in understood.items())
        problems.append(f"The columns were understood as: {read}.")
    problems.append("Check these settings, and paste them after the command or into Parameters:")
    for _, name, answers in questions.values():
        first, *others = answers or ["YOUR FIGURE"]
        alternatives = f"  (or {' | '.join(others)})" if others else ""
        problems.append(f'--set "{name}={first}"{alternatives}')
    return Unsettled(
        *problems, questions=list(questions.values()), understood=list(understood.items())
    )


def reasons_to_set_aside(
    rows: Integers, fields: Mapping[str, Any], selection: Selection
) -> dict[int, str]:
    """Why each bad row is set aside. Where that will not do, every problem is raised."""
    findings, set_aside = selection.findings, selection.parameters.get("bad_rows") == "set_aside"
    if findings.asked:  # The faults may come only from a column that is in question.
        raise refusal(findings.asked + findings.doubts, selection.understood)
    faults = [
        (each, positions)
        for each in findings.faults
        if len(positions := each.positions[np.isin(each.column.rows[each.positions], rows)])
    ]
    bad = np.unique(np.concatenate([rows[:0], *(each.column.rows[at] for each, at in faults)]))
    few = 2 * len(bad) <= len(rows)
    lost = next(_classes_lost(fields, np.isin(rows, bad)), None) if faults else None
    if findings.doubts or (faults and not (set_aside and few)):
        shown = sorted(
            (each.column.rows[position], each.column.index, each.message(position))
            for each, positions in faults
            for position in positions[:_MOST_FAULTS_SHOWN].tolist()
        )
        problems = [message for *_, message in shown]
        problems += [
            f"{counted(more, 'more row')} like that in {each.column.title}."
            for each, positions in faults
            if (more := len(positions) - _MOST_FAULTS_SHOWN) > 0
        ]
        share = f"{len(bad):,} of {counted(len(rows), 'row')}"
        if faults and few and not set_aside:
            problems.append(
                f"Mend {share}. They are {lost}, so leaving them out would distort the reserve."
                if lost
                else f"Mend {share}, or set bad_rows to set_aside to leave them out and list them."
            )
        elif set_aside and not few:
            problems.append(f"{share} are bad. More than half cannot be set aside.")
        raise refusal(findings.doubts, selection.understood, *problems)
    if lost:
        said = f"The rows set aside are {lost}, which distorts the reserve."
        findings.warnings.insert(0, warning("class_set_aside", said, share=1))
    reasons: dict[int, list[str]] = {}
    for each, positions in faults:
        for position in positions.tolist():
            value = quoted(each.column.cell(position))
            reason = f"{each.column.heading or each.column.title}: {value} {each.cause(position)}."
            reasons.setdefault(int(each.column.rows[position]), []).append(reason)
    return {row: " ".join(reasons[row]) for row in sorted(reasons)}


def _classes_lost(fields: Mapping[str, Any], is_bad: Flags) -> Iterator[str]:
    """The kinds of claim that are mostly in bad rows."""
    is_open = np.isnat(fields["settlement_date"]) & ~fields["said_closed"]
    classes = {
        "{} claims": np.where(is_open, "open", "closed"),
        'claims of type "{}"': fields["claim_type"],
        "rows dated {}": fields.get("evaluation_date"),
        "claims reported in {:%Y}": fields["report_date"].astype("datetime64[Y]"),
    }
    for wording, labels in classes.items():
        if labels is None:
            continue
        names, codes = distinct(labels)
        sizes, bad = np.bincount(codes), np.bincount(codes[is_bad], minlength=len(names))
        for code in np.flatnonzero((2 * bad > sizes) & (bad >= _FEWEST_OF_A_CLASS)).tolist():
            if names[code]:
                yield f"{bad[code]:,} of the {sizes[code]:,} {wording.format(names[code])}"
