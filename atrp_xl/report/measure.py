"""How much room text takes, in Excel's unit of column width: one digit of 11-point Calibri."""

import unicodedata
from functools import lru_cache

from atrp_xl.report.template import Look

PADDING = 3.0  # the indent, and slack for a substituted font
ROW_POINTS = 16.0
_TALLEST_ROW = 409.0


@lru_cache(maxsize=4096)
def _glyph_width(character: str) -> float:
    if character in " iljtfrI.,:;'!|()[]-":
        return 0.65
    if character in "mwMW%@&":
        return 1.7
    if unicodedata.east_asian_width(character) in "WF":
        return 2.2
    return 1.25 if character.isupper() or not character.isascii() else 1.03


def text_width(text: str, look: Look) -> float:
    return sum(map(_glyph_width, text)) * look.size / 11 * (1.06 if look.bold else 1)


def text_height(text: str, look: Look, width: float) -> float:
    """The points that wrapped text needs. Excel does not fit merged or saved rows by itself."""
    room = width - PADDING + 0.01
    space = text_width(" ", look)
    lines = 0
    for paragraph in text.split("\n"):
        lines += 1
        used = -space
        for word in paragraph.split(" "):
            length = text_width(word, look)
            if used > 0 and used + space + length > room:
                lines, used = lines + 1, -space
            whole_lines, used = divmod(used + space + length, room)
            lines += int(whole_lines)
    return min(max(lines * look.size * 1.3 + 3, ROW_POINTS), _TALLEST_ROW)
