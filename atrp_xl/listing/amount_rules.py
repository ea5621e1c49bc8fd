"""What is made of amounts that the model cannot take as they stand."""

from dataclasses import replace
from typing import Any

import numpy as np

from atrp_xl.listing.claims import Claims
from atrp_xl.listing.column import Findings
from atrp_xl.listing.phrases import counted, in_rows
from atrp_xl.listing.totals import Step
from atrp_xl.model.catalogue import AMOUNTS


def without_recoveries(claims: Claims, findings: Findings) -> tuple[Claims, Step]:
    raised: dict[str, Any] = {}
    added = []
    for name in AMOUNTS:
        amounts = getattr(claims, name)
        negative = amounts < 0
        raised[name] = np.where(negative, 0.0, amounts)
        added.append(float(-amounts[negative].sum()) + 0.0)
        if negative.any():
            findings.warnings.append(
                f"The {name} is negative on {counted(negative.sum(), 'claim')} "
                f"({in_rows(claims.row[negative])}), by {added[-1]:,.2f} in all. The model has no "
                "recoveries, so a negative total counts as zero."
            )
    return replace(claims, **raised), Step("Negative totals raised to zero", 0, *added)


def with_blanks_settled(claims: Claims, meaning: str, findings: Findings) -> Claims:
    """A system that never writes a zero means zero by a blank; one that does means unknown."""
    filled: dict[str, Any] = {}
    settled = ~np.isnat(claims.settlement_date)
    for name in AMOUNTS:
        amounts = getattr(claims, name)
        blank = np.isnan(amounts) & settled
        if not blank.any() or np.isnan(amounts).all():
            continue
        is_zero = meaning == "zero" or (meaning == "auto" and not (amounts[settled] == 0).any())
        if is_zero:
            filled[name] = np.where(blank, 0.0, amounts)
        taken = "zero" if is_zero else "unknown, and left out of the fit of amounts"
        reason = f" The column has {'no' if is_zero else 'written'} zeros; see blank_amounts."
        findings.warnings.append(
            f"The {name} is blank on {counted(blank.sum(), 'settled claim')} "
            f"({in_rows(claims.row[blank])}), and is taken as {taken}."
            + (reason if meaning == "auto" else "")
        )
    return replace(claims, **filled)
