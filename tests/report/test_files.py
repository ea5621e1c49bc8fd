import csv
import errno
import os
from pathlib import Path

import pytest

from atrp_xl.errors import InputError
from atrp_xl.report import workbook
from atrp_xl.report.files import replacing, write_csv, write_json
from atrp_xl.report.sheet import Sheet

WRITERS = {
    "report.xlsx": lambda path: workbook.write_sheets([Sheet("One", "Title")], path),
    "report.csv": lambda path: write_csv([["a", 1]], path),
    "report.json": lambda path: write_json({"a": 1}, path),
}


def raising(error):
    def fail(*_):
        raise error

    return fail


@pytest.fixture(params=WRITERS)
def earlier(request, tmp_path):
    """An earlier report, which must be whole and alone in its folder when the test ends."""
    path = tmp_path / request.param
    path.write_text("the earlier report")
    yield path
    assert path.read_text() == "the earlier report"
    assert list(tmp_path.iterdir()) == [path]


def test_a_full_disk_leaves_the_earlier_report(earlier, monkeypatch):
    monkeypatch.setattr(os, "fsync", raising(OSError(errno.ENOSPC, "No space left on device")))
    with pytest.raises(InputError, match="the disk is full"):
        WRITERS[earlier.name](earlier)


def test_a_file_open_in_excel_is_left_and_named(earlier, monkeypatch):
    monkeypatch.setattr(Path, "replace", raising(PermissionError(errno.EACCES, "Access is denied")))
    with pytest.raises(InputError, match=f"{earlier.name}: it is open in Excel"):
        WRITERS[earlier.name](earlier)


def test_an_interrupt_leaves_the_earlier_report(earlier, monkeypatch):
    monkeypatch.setattr(os, "fsync", raising(KeyboardInterrupt()))
    with pytest.raises(KeyboardInterrupt):
        WRITERS[earlier.name](earlier)


def test_an_input_is_not_written_over_under_another_name(tmp_path):
    listing = tmp_path / "claims.csv"
    listing.write_text("claims")
    (tmp_path / "link.csv").hardlink_to(listing)
    (tmp_path / "sub").mkdir()
    for name in ("claims.csv", "link.csv", "sub/../claims.csv"):
        with pytest.raises(InputError, match="is an input"), replacing(tmp_path / name, [listing]):
            pass
    assert listing.read_text() == "claims"


@pytest.mark.parametrize(
    ("name", "cause"), [(".", "is a folder"), ("absent/out.csv", "there is no folder")]
)
def test_a_place_that_cannot_hold_a_file_is_explained(tmp_path, name, cause):
    with pytest.raises(InputError, match=cause):
        write_csv([["a"]], tmp_path / name)


def test_a_whole_file_replaces_the_earlier_one(tmp_path):
    path = tmp_path / "out.json"
    write_json({"run": 1}, path)
    write_json({"run": 2}, path)
    assert "2" in path.read_text()
    assert list(tmp_path.iterdir()) == [path]


def test_csv_text_is_never_a_formula_and_numbers_stay_numbers(tmp_path):
    risky = ["=1+1", "+1", "-1", "@SUM(A1)", "\t=1", "\r=1", " =1"]
    write_csv([[*risky, "A-1", "Décès", -1.5, None]], tmp_path / "out.csv")
    with (tmp_path / "out.csv").open(encoding="utf-8-sig", newline="") as file:
        (row,) = csv.reader(file)
    assert row == [*(f"'{text}" for text in risky), "A-1", "Décès", "-1.5", ""]
    assert (tmp_path / "out.csv").read_bytes().startswith(b"\xef\xbb\xbf")
