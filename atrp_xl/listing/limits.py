"""How much is read. Each limit lies above real use, and is checked before memory is spent."""

from atrp_xl.errors import InputError

MOST_ROWS = 2_000_000
MOST_COLUMNS = 16_384
MOST_CELLS = 40_000_000
MOST_BYTES = 1_000_000_000  # of a file, and of a workbook once unpacked
LONGEST_ROW_BYTES = 10_000_000
MOST_PARAMETER_ROWS = 20_000


def check_extent(name: str, rows: int, columns: int) -> None:
    if rows > MOST_ROWS:
        raise InputError(f"{name} has more than {MOST_ROWS:,} rows, which is the limit.")
    if columns > MOST_COLUMNS:
        raise InputError(f"{name} has more than {MOST_COLUMNS:,} columns, which is the limit.")
    if rows * columns > MOST_CELLS:
        raise InputError(
            f"{name} reaches to row {rows:,} and column {columns:,}, past the limit of "
            f"{MOST_CELLS:,} cells. Delete unused columns, and stray cells far from the table."
        )


def check_size(name: str, size: int) -> None:
    if size > MOST_BYTES:
        raise InputError(
            f"{name} holds {size / 1e6:,.0f} MB, past the limit of {MOST_BYTES / 1e6:,.0f} MB. "
            "Save the columns that are needed in a file of their own."
        )
