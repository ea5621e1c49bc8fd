"""Limits as people write them: 1M, 500k, Unlimited, or 1M/3M for each claim and in all."""

import re
from decimal import Decimal
from typing import Any

import numpy as np

from atrp_xl.listing.fields.numerals import Numeral, maybe_numeral, numeral
from atrp_xl.listing.formats.cells import Unreadable, tidy

UNLIMITED = "Unlimited"
_UNLIMITED = re.compile(r"unlimited|unltd\.?|no limit|uncapped|inf(inity|inite)?|∞", re.IGNORECASE)
_SHORT = re.compile(
    r"(?P<number>.*\d) ?(?:(?P<thousands>k|thousand)|(?P<m>m)|mm|mn|mio\.?|mil|millions?)"
    r"(?P<currency> ?\W| [a-z]{3})?",
    re.IGNORECASE,
)
_LEAST_SPLIT = 1_000  # 100/300 is in thousands, and 1/3 in millions
_DOUBTFUL_MILLIONS = 100  # to an American underwriter, 500M can be 500,000


def is_unlimited(cell: Any) -> bool:
    return bool(_UNLIMITED.fullmatch(tidy(cell))) if isinstance(cell, str) else cell == np.inf


def abbreviated(cell: Any) -> Numeral | None:
    """An amount in thousands or millions, such as 500k or $1.5M."""
    short = _SHORT.fullmatch(tidy(cell)) if isinstance(cell, str) else None
    if not short or not (found := maybe_numeral(short["number"] + (short["currency"] or ""))):
        return None
    if short["m"] and any(each >= _DOUBTFUL_MILLIONS for each in (found.point, found.comma)):
        raise Unreadable("could be in thousands or in millions. Write it in full")
    unit = 1_000 if short["thousands"] else 1_000_000
    point, comma = (float(Decimal(repr(each)) * unit) for each in (found.point, found.comma))
    return Numeral(point, comma, found.currency)


def per_claim(cell: Any) -> Numeral | None:
    """The first figure of a split limit, whose second is the aggregate."""
    if not isinstance(cell, str) or len(parts := cell.split("/")) != 2:
        return None
    first, second = (abbreviated(each) or maybe_numeral(each) for each in parts)
    if not first or not (second or is_unlimited(parts[1])):
        return None
    size, total = (np.fmax(each.point, each.comma) if each else np.inf for each in (first, second))
    if not _LEAST_SPLIT <= size <= total:
        raise Unreadable("is not a clear limit. Write the limit for one claim in full")
    return first


def limit(cell: Any) -> Numeral:
    if is_unlimited(cell):
        return Numeral(np.inf, np.inf)
    return per_claim(cell) or abbreviated(cell) or numeral(cell)
