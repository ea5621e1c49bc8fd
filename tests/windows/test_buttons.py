"""Every button that reaches Python, through xlwings' DLL and COM."""

import io
import shutil

import openpyxl
import PIL.Image
import pytest
from openpyxl.drawing.image import Image

from atrp_udfs.buttons import BUTTONS, press
from atrp_xl.examples import BOARD_TEMPLATE
from tests.windows.figures import as_cells, leaves, like, sent, sheets_of
from tests.windows.wine import held_open, unix_path, windows_path


@pytest.fixture(scope="module")
def inputs(book):
    sheets = sheets_of(book)
    return [sent(sheets[name], name) for name in ("Claims", "Parameters", "Scenarios")]


def pressed(addin, name, chosen, inputs):
    request = [name, "\n".join(map(windows_path, chosen)), "Book1", "Book1", "1900"]
    return addin.call("button", request, inputs, None)["answer"]


def figures(path):
    """Texts are left out, as they name the time and the file."""
    return {
        name: [cell for cell in leaves(rows) if isinstance(cell, float)]
        for name, rows in sheets_of(path).items()
    }


def with_a_logo(path):
    """Its loss would be a warning, were Pillow missing from the zip."""
    book, logo = openpyxl.load_workbook(BOARD_TEMPLATE), io.BytesIO()
    PIL.Image.new("RGB", (40, 20)).save(logo, "PNG")
    book.active.add_image(Image(logo), "K1")
    book.save(path)
    return path


@pytest.mark.parametrize("name", [name for name, each in BUTTONS.items() if each.act])
def test_a_button_writes_what_it_writes_on_linux(addin, book, inputs, tmp_path, name):
    def chosen(system):
        out = tmp_path / f"résumé {system}.xlsx"
        return {"import": [book], "export": [out], "template": [template, out]}.get(name, [])

    template = with_a_logo(tmp_path / "modèle.xlsx")
    expected = press(
        name, "\n".join(map(str, chosen("Linux"))), "Book1", "Book1", "1900",
        inputs=lambda: as_cells(inputs), show=print, scratch=tmp_path,
    )  # fmt: skip
    action, path, message = pressed(addin, name, chosen("Windows"), inputs)
    assert (action, message) == (expected.action, expected.message)
    assert action != "fail"
    assert leaves(figures(unix_path(path))) == like(figures(expected.path))


def test_export_leaves_a_report_that_is_open(addin, book, inputs, tmp_path):
    report = shutil.copy(book, tmp_path / "report.xlsx")
    with held_open(report):
        action, _, message = pressed(addin, "export", [report], inputs)
    assert action == "fail" and "open in Excel" in message
    assert report.read_bytes() == book.read_bytes()
