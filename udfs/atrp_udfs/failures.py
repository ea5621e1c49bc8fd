"""Why each failing formula last failed. A cell can show only #VALUE!, so Check inputs tells."""

_MOST_KEPT = 200

_reasons: dict[str, str] = {}  # by the cell's full address, such as '[Book.xlsx]Live'!$B$4


def note(address: str, reason: str | None) -> None:
    """None says that the cell's formula worked."""
    _reasons.pop(address, None)
    if reason and address:
        _reasons[address] = reason
    if len(_reasons) > _MOST_KEPT:
        del _reasons[next(iter(_reasons))]


def in_workbook(name: str) -> dict[str, str]:
    """The reasons by sheet and cell."""
    book = "[" + name.replace("'", "''") + "]"
    return {
        address.replace(book, "").replace("$", ""): reason
        for address, reason in _reasons.items()
        if book in address
    }
