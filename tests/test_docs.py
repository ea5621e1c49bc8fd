import pkgutil
import re
import runpy
import shlex
import shutil

import pytest

import atrp_xl
from atrp_xl.cli import main
from tests.report.helpers import ROOT

DOCS = ROOT / "docs"


def page(name):
    return (DOCS / name).read_text(encoding="utf-8")


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    "name", ["first-reserve.md", "commands.md", "python.md", "quarter-end.md", "reinsurance.md"]
)
def test_the_examples_run(name, tmp_path, monkeypatch, capsys):
    """A csv block is saved under the name beside it, and a text block must have been printed."""
    monkeypatch.chdir(tmp_path)
    shutil.copytree(ROOT / "workbooks", "demo")
    blocks, names = re.findall(r"^```(\w+) ?(\S*)\n(.*?)^```", page(name), re.M | re.S), {}
    assert blocks
    for language, file, code in blocks:
        if language == "csv":
            (tmp_path / file).write_text(code, encoding="utf-8")
        elif language == "python":
            exec(code, names)
        elif language == "text":
            assert " ".join(code.split()) in " ".join(capsys.readouterr().out.split())
        else:
            for line in code.splitlines():
                program, *words = shlex.split(line, comments=True)
                assert (program, main(words)) == ("atrp-xl", 0), line


def test_the_parameters_page_is_current():
    made = runpy.run_path(str(DOCS / "make_parameters.py"))["page"]()
    assert page("parameters.md") == made, "run: python docs/make_parameters.py"


def test_the_python_page_names_every_public_name():
    assert [name for name in atrp_xl.__all__ if f"`{name}" not in page("python.md")] == []


def test_the_functions_that_the_method_page_names_exist_and_explain_themselves():
    names = re.findall(r"\| `([a-z_]+\.[\w.]+)` \|$", page("method.md"), re.M)
    assert len(names) >= 14
    assert [name for name in names if not pkgutil.resolve_name(f"atrp_xl.{name}").__doc__] == []


def test_every_link_resolves():
    for source in (ROOT / "README.md", *DOCS.glob("*.md")):
        for file, anchor in re.findall(r"\]\(([\w./-]*)#?([\w-]*)\)", source.read_text("utf-8")):
            target = source.parent / file if file else source
            assert target.exists(), (source.name, file)
            if anchor:
                headings = re.findall(r"^#+ (.*)", target.read_text("utf-8").lower(), re.M)
                anchors = [re.sub(r"[^\w -]", "", each).replace(" ", "-") for each in headings]
                assert anchor in anchors, (source.name, file, anchor)
