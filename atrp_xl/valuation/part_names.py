"""A part's name from what people type, and from the labels that the tables show."""

import re

from atrp_xl.errors import InputError

# Each with the blocks that it adds up, in the order in which tables show them.
PARTS = {
    "rbns": ("rbns",),
    "ibnr": ("ibnr",),
    "unpaid": ("rbns", "ibnr"),
    "upr": ("upr",),
    "total": ("rbns", "ibnr", "upr"),
}
PART_LABELS = {
    "rbns": "RBNS",
    "ibnr": "IBNR",
    "unpaid": "RBNS + IBNR",
    "upr": "UPR",
    "total": "Total",
}
PART_WORDS = PART_LABELS | {"total": "the total"}  # within a sentence
_SUMS = {("ibnr", "rbns"): "unpaid", ("ibnr", "rbns", "upr"): "total", ("unpaid", "upr"): "total"}


def part_name(typed: str) -> str:
    """A part's name, from one typed in any case and spacing: "RBNS + IBNR" is "unpaid"."""
    addends = tuple(sorted(each.strip() for each in re.split(r"[+&]|\band\b", str(typed).lower())))
    name = addends[0] if len(addends) == 1 else _SUMS.get(addends)
    if name not in PARTS:
        raise InputError(
            f"There is no part '{typed}': it is not one of rbns, ibnr, upr, unpaid (RBNS + IBNR) "
            "and total."
        )
    return name
