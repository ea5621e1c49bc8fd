"""Delimited text, in whatever encoding and with whichever delimiter."""

import codecs
import csv
import io
import locale
import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import partial
from itertools import chain, islice
from typing import Any

import numpy as np
import pandas as pd

from atrp_xl.errors import InputError
from atrp_xl.listing.fields.synonyms import is_heading
from atrp_xl.listing.fields.wording import money_heading
from atrp_xl.listing.formats.cells import CellArray
from atrp_xl.listing.formats.grid import LONGEST_ROW_BYTES, ROWS_SEARCHED, Grid, block, check_extent

_DELIMITERS = ",;\t|"
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SAMPLE = 65_536
_ROWS_AT_ONCE = 500  # few enough that the garbage collector never has many lists to visit
_ROWS_PARSED = 16_000  # by pandas, whose table of texts then stays in the processor's cache
_MOST_POOLED = 150_000
# Text that was guarded against being taken for a formula or a number: '=A1 and ="007".
_GUARDED = re.compile(r"""'([\x00-\x20]*[=+\-@].*|[\t\r\n].*)|="(.*)\"""", re.DOTALL)


def read_delimited(content: bytes, name: str) -> Grid:
    encoding, guessed = _encoding(content)
    if not encoding.startswith(("utf-16", "utf-32")):
        content = content.removesuffix(b"\x1a")

    def lines() -> io.TextIOWrapper:
        return io.TextIOWrapper(io.BytesIO(content), encoding, "replace", newline="")

    sample = lines().read(_SAMPLE)
    _check_is_text(sample, content, name)
    stated = re.match(r'"?sep=(.)"?[\r\n]', sample, re.IGNORECASE)
    delimiter = stated[1] if stated else max(_DELIMITERS, key=lambda each: _fit(sample, each))
    check_extent(name, 1, max(map(len, _first_rows(sample, delimiter)), default=0))
    reader = partial(csv.reader, delimiter=delimiter, skipinitialspace=True)
    try:
        cells = _rectangle(content, encoding, delimiter, name)
        if cells is None:
            cells = _cells(reader(lines(), strict=True), name)
    except csv.Error:
        cells = _cells(_one_a_line(reader(lines()), name), name)
    if b"'" in content or b"=" in content:
        _remove_guards(cells)
    return Grid(
        cells=cells, name=name, delimiter=delimiter, guessed_encoding=encoding if guessed else ""
    )


def _encoding(content: bytes) -> tuple[str, bool]:
    """The encoding, and whether it is a guess."""
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding, False
    head = content[:_SAMPLE]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 > 4 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be", False
    if content.isascii():
        return "utf-8", False
    text = content.decode("utf-8", "replace")
    strays = text.count("\ufffd") - content.count("\ufffd".encode())
    # Bytes that make valid UTF-8 seldom do so by chance.
    if not strays or len(text) - len(text.encode("ascii", "ignore")) > 2 * strays:
        return "utf-8", bool(strays)
    own = locale.getencoding().lower()
    return own if re.fullmatch(r"cp\d+", own) and own != "cp65001" else "cp1252", True


def _check_is_text(sample: str, content: bytes, name: str) -> None:
    if re.match(r"\s*(<(\?xml|!doctype|html|table|meta|head|style)|mime-version)", sample, re.I):
        raise InputError(f"{name} is a web page or XML. Open it in Excel and save it as .xlsx.")
    controls = len(re.findall("[\x00-\x08\x0e-\x19]", sample))
    if sample.startswith("%PDF") or controls > max(len(sample) / 20, 2):
        raise InputError(f"{name} is neither a spreadsheet nor delimited text.")
    for start in range(0, len(content) - LONGEST_ROW_BYTES, LONGEST_ROW_BYTES):
        if all(content.find(end, start, start + LONGEST_ROW_BYTES) < 0 for end in (b"\n", b"\r")):
            raise InputError(
                f"{name} has a line longer than {LONGEST_ROW_BYTES:,} bytes, the limit."
            )


def _first_rows(sample: str, delimiter: str) -> list[list[str]]:
    reader = csv.reader(io.StringIO(sample, newline=""), delimiter=delimiter, skipinitialspace=True)
    return list(islice(reader, ROWS_SEARCHED))


def _is_known(cell: str) -> bool:
    is_one_cell = not any(delimiter in cell for delimiter in _DELIMITERS)
    money = money_heading(cell) if is_one_cell else None
    return is_heading(cell) or (money is not None and money.is_understood)


def _fit(sample: str, delimiter: str) -> tuple[int, int]:
    """How many known headings a delimiter brings out, and then how many rows of one width."""
    rows = _first_rows(sample, delimiter)
    known = max((sum(map(_is_known, row)) for row in rows), default=0)
    widths = Counter(len(row) for row in rows if len(row) > 1)
    only_column = not widths and delimiter == _DELIMITERS[0]
    return known, len(rows) if only_column and known else max(widths.values(), default=0)


def _rectangle(content: bytes, encoding: str, delimiter: str, name: str) -> CellArray | None:
    """The cells by pandas' quicker parser. None if it could hide a short line or a stray quote."""
    if b"\0" in content or delimiter not in _DELIMITERS:
        return None
    mark, bare = delimiter.encode(), content
    if b'"' in content:
        whole_cell = rb'"(?<![^%b\n]")(?:[^"]++|"")*+"(?![^%b\r\n])' % (mark, mark)
        bare = re.sub(whole_cell, b"", content.removeprefix(codecs.BOM_UTF8))
    height = bare.count(b"\n") + (not bare.endswith(b"\n"))
    width = bare[: bare.find(b"\n")].count(mark) + 1
    if b'"' in bare or width < 2 or bare.count(mark) != height * (width - 1):
        return None
    check_extent(name, height, width)
    cells, top = np.empty((height, width), object, "F"), 0
    options = {"sep": delimiter, "skipinitialspace": True, "encoding_errors": "replace"}
    as_written = {"header": None, "dtype": object, "na_filter": False, "low_memory": False}
    try:
        for part in pd.read_csv(
            io.BytesIO(content), encoding=encoding, chunksize=_ROWS_PARSED, **options, **as_written
        ):
            cells[top : top + len(part)], top = part.to_numpy(), top + len(part)
    except ValueError:  # a long line makes up for a short one
        return None
    return cells if top == height else None


def _one_a_line(reader: Any, name: str) -> Iterator[list[str]]:
    """A lenient reader's rows. Stray quotes pass, unless one takes in a line end."""
    done = 0
    try:
        for row in reader:
            if reader.line_num != done + 1 or (row and row[-1].endswith(("\n", "\r"))):
                raise csv.Error
            done += 1
            yield row
    except csv.Error:
        raise InputError(
            f"{name}, row {done + 1}: a quotation mark is not closed, or a cell is far too long."
        ) from None


def _cells(reader: Iterator[list[str]], name: str) -> CellArray:
    parts: list[CellArray] = []
    pools: dict[int, dict[str, str]] = defaultdict(dict)
    height = width = 0
    while rows := list(islice(reader, _ROWS_AT_ONCE)):
        height, width = height + len(rows), max(chain([width], map(len, rows)))
        check_extent(name, height, width)
        parts.append(block(rows))
        # Dates and labels repeat, and keeping one copy of each halves the memory.
        for index, column in enumerate(parts[-1].T):
            if len(pool := pools[index]) < _MOST_POOLED:
                items = column.tolist()
                column[:] = np.fromiter(map(pool.setdefault, items, items), object, len(items))
    cells, top = np.empty((height, width), object, "F"), 0
    for part in parts:
        cells[top : top + len(part), : part.shape[-1]] = part
        top += len(part)
    return cells


def _remove_guards(cells: CellArray) -> None:
    for column in cells.T:
        for row, cell in enumerate(column.tolist()):
            if cell and cell[0] in "'=" and (found := _GUARDED.fullmatch(cell)):
                column[row] = found[1] or found[2]
