import re
from datetime import date
from pathlib import Path
from zipfile import ZipFile

import openpyxl
import pytest

from atrp_xl.listing.formats.cells import CellError
from atrp_xl.listing.sources import read_claims
from tests.listing.helpers import (
    ROWS,
    assert_is_the_listing,
    changed,
    read,
    refusal,
    warnings,
    write_xlsx,
    written,
)
from tests.listing.xlsb import write_xlsb
from tests.report.helpers import read_sheet

# listing.xls and listing.ods were saved by LibreOffice, in the 1904 date system. Their sheets hold
# the helpers' listing: with real dates, with serials, and with =NA() in D4.
DATA = Path(__file__).parent / "data"
NOT_AVAILABLE = changed((4, "settlement_date", ("=NA()", "#N/A")))
ERROR_IN_D4 = "row 4, column D (settlement_date): #N/A is an error value"


@pytest.fixture
def path(tmp_path):
    return tmp_path / "claims.xlsx"


def rewrite_sheet(path, change, part="sheet1.xml"):
    with ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    with ZipFile(path, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, change(content) if name.endswith(part) else content)
    return path


@pytest.mark.parametrize("name", ["claims.xlsx", "claims.xlsm", "claims.csv"])
@pytest.mark.parametrize("date1904", [False, True])
def test_xlsx_under_any_name(tmp_path, name, date1904):
    path = write_xlsx(tmp_path / name, {"Data": ROWS}, date_1904=date1904)
    assert_is_the_listing(read_claims(path))


def test_plain_serials_follow_the_workbooks_date_system(path):
    rows = written(day=lambda day: (day - date(1904, 1, 1)).days, amount=float)
    assert_is_the_listing(read_claims(write_xlsx(path, {"Data": rows}, date_1904=True)))


@pytest.mark.parametrize("name", ["listing.xls", "listing.ods"])
@pytest.mark.parametrize("sheet", ["Dates", "Serials"])
def test_xls_and_ods(name, sheet):
    assert_is_the_listing(read_claims(DATA / name, {"claims_sheet": sheet}))


@pytest.mark.parametrize("date1904", [False, True])
def test_xlsb(tmp_path, date1904):
    assert_is_the_listing(read_claims(write_xlsb(tmp_path / "a.xlsb", ROWS, date1904)))


def test_error_cells_in_xlsb_and_ods(tmp_path):
    path = write_xlsb(tmp_path / "a.xlsb", changed((4, "settlement_date", CellError())))
    assert ERROR_IN_D4 in refusal(read_claims, path)
    assert ERROR_IN_D4 in refusal(read_claims, DATA / "listing.ods", {"claims_sheet": "Error"})


def test_xls_warns_that_errors_look_blank():
    claims = read_claims(DATA / "listing.xls", {"claims_sheet": "Error"})
    assert "cannot be told from a blank" in warnings(claims)


@pytest.mark.parametrize(
    "change",
    [
        lambda xml: xml,
        lambda xml: re.sub(rb"<(/?)(?=\w)", rb"<\1x:", xml).replace(b"xmlns=", b"xmlns:x="),
        lambda xml: re.sub(rb' r="[A-Z]*\d+"', b"", xml),
        lambda xml: xml.replace(b'"', b"'").replace(b"><", b">\n<"),
    ],
    ids=["as Excel writes", "prefixed", "without references", "spread out"],
)
def test_an_error_cell_does_not_become_an_open_claim(path, change):
    rewrite_sheet(write_xlsx(path, {"Data": NOT_AVAILABLE}), change)
    assert refusal(read_claims, path).startswith(f"claims.xlsx, sheet Data, {ERROR_IN_D4}")


def test_formulas_give_their_saved_values(path):
    rows = changed((4, "settlement_date", ('=""', "x")), (4, "indemnity", ("=3*500", 1500)),
                   (4, "expense", ("=1-1", 0)))  # fmt: skip
    write_xlsx(path, {"Data": rows})
    rewrite_sheet(path, lambda xml: xml.replace(b"<v>x</v>", b"<v></v>"))
    assert_is_the_listing(read_claims(path))


def test_a_formula_with_no_saved_value(path):
    workbook = openpyxl.Workbook()
    for row in [["report_date", "settlement_date"], ["2020-01-01", "=A2+30"], ["=A2"]]:
        workbook.active.append(row)
    workbook.save(path)
    message = refusal(read_claims, path)
    assert "row 2, column B (settlement_date): a formula has no saved value" in message
    assert "row 3, column A (report_date): a formula has no saved value" in message


def test_the_zero_that_a_library_saves_for_every_formula_is_no_value(path):
    write_xlsx(path, {"Data": changed((2, "indemnity", ("=2*3", 0)))})
    assert "row 2, column E (indemnity): a formula has no saved value" in refusal(read_claims, path)


def test_the_listing_on_a_later_sheet_and_away_from_the_corner(path):
    sheets = {
        "Cover": [["Report date"], [date(2022, 1, 5)]],
        "Parameters": [["Account", "Acme"]],
        "Empty": [],
        "Detail": [[], [], *([None, *row] for row in ROWS)],
    }
    claims = read_claims(write_xlsx(path, sheets))
    assert_is_the_listing(claims)
    assert (claims.row[0], claims.reading.source) == (4, "claims.xlsx, sheet Detail")
    assert read_sheet(path, "detail").cells[3, 1] == "A1"


def test_two_listings_are_a_question(path):
    write_xlsx(path, {"Open": ROWS[:2], "Closed": ROWS})
    assert "or set claims_sheet to read one" in refusal(read_claims, path)
    assert_is_the_listing(read_claims(path, {"claims_sheet": "closed"}))
    assert 'no sheet "All"' in refusal(read_claims, path, {"claims_sheet": "All"})


def test_a_second_listing_beside_the_claims_sheet_gets_a_warning(path):
    claims = read_claims(write_xlsx(path, {"Closed": ROWS[:2], "Claims": ROWS}))
    assert_is_the_listing(claims)
    assert 'Only the sheet "Claims" was read' in warnings(claims)


def test_a_password_and_a_zip_of_something_else(path):
    path.write_bytes(b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le"))
    assert "has a password" in refusal(read_claims, path)
    with ZipFile(path, "w") as archive:
        archive.writestr("claims.csv", "report_date")
    assert "unzip it" in refusal(read_claims, path)


def test_empty_formatted_rows_are_cut_and_the_claims_kept(path):
    empty = b"".join(b'<row r="%d"><c r="A%d" s="1"/></row>' % (n, n) for n in range(6, 200_000))
    write_xlsx(path, {"Data": ROWS})
    rewrite_sheet(path, lambda xml: xml.replace(b"</sheetData>", empty + b"</sheetData>"))
    assert_is_the_listing(read_claims(path))
    last = b'<row r="200000"><c r="C200000" t="e"><v>#REF!</v></c></row></sheetData>'
    rewrite_sheet(path, lambda xml: xml.replace(b"</sheetData>", last))
    assert "row 200000, column C (report_date): #REF!" in refusal(read_claims, path)


def test_a_later_workbook_element_does_not_undo_the_1904_system(path):
    extension = (
        b'<extLst><ext uri="{140A7094-0E35-4892-8432-C4D2E57EDEB5}" xmlns:x15="http://schemas.'
        b'microsoft.com/office/spreadsheetml/2010/11/main"><x15:workbookPr '
        b'chartTrackingRefBase="1"/></ext></extLst></workbook>'
    )
    for rows in (ROWS, written(day=lambda day: (day - date(1904, 1, 1)).days, amount=float)):
        write_xlsx(path, {"Data": rows}, date_1904=True)
        rewrite_sheet(path, lambda xml: xml.replace(b"</workbook>", extension), "workbook.xml")
        assert_is_the_listing(read_claims(path))


@pytest.mark.parametrize(
    "error",
    ["#SPILL!", "#CALC!", "#FIELD!", "#BLOCKED!", "#CONNECT!", "#BUSY!", "#UNKNOWN!", "#PYTHON!",
     "#GETTING_DATA"],
)  # fmt: skip
def test_a_newer_error_value_matters_only_in_a_column_that_is_read(path, error):
    def saved(rows):
        write_xlsx(path, {"Data": rows})
        return rewrite_sheet(path, lambda xml: xml.replace(b">#N/A<", f">{error}<".encode()))

    beside = [[*ROWS[0], "Workings"], [*ROWS[1], ("=NA()", "#N/A")], *ROWS[2:]]
    assert_is_the_listing(read_claims(saved(beside)))
    assert ERROR_IN_D4.replace("#N/A", error) in refusal(read_claims, saved(NOT_AVAILABLE))
    assert "is an error value" in refusal(read, changed((4, "settlement_date", error)))


@pytest.mark.parametrize("shown", ["yyyy-mm-dd", "h:mm", "[h]:mm:ss"])
def test_an_amount_in_the_format_of_a_date(path, shown):
    workbook = openpyxl.load_workbook(write_xlsx(path, {"Data": ROWS}))
    for cell in workbook.active["F"]:
        cell.number_format = shown
    workbook.save(path)
    said = refusal(read_claims, path)
    assert "row 2, column F (expense)" in said and said.count("set the format to Number") == 4


@pytest.mark.parametrize("text", ["11/4/1906", "1906-11-04 06:00", "4-Nov-06", "########"])
def test_such_an_amount_saved_as_text(text):
    assert "set the format to Number" in refusal(read, changed((2, "expense", text)))
