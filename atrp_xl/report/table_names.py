"""A table's name as people type it."""

import re


def table_name(typed: str) -> str:
    """In any case, with spaces or hyphens for its underscores."""
    return re.sub(r"[\s_-]+", "_", typed.strip().lower())
