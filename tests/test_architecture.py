import ast
import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
LAYERS = ["model", "listing", "fitting", "valuation", "analysis", "examples", "report"]


def imports(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (each.name for each in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{each.name}" for each in node.names)


@pytest.mark.parametrize("layer", LAYERS)
def test_a_folder_imports_only_from_those_before_it(layer):
    later = [f"atrp_xl.{name}" for name in (*LAYERS[LAYERS.index(layer) + 1 :], "api", "cli")]
    if layer not in ("listing", "report"):
        later += ["openpyxl", "python_calamine"]
    paths = list((ROOT / "atrp_xl" / layer).rglob("*.py"))
    forbidden = (*later, "atrp_udfs", "xlwings")
    assert paths
    assert not [(p.name, name) for p in paths for name in imports(p) if name.startswith(forbidden)]


def test_a_kernel_is_announced_once_and_cached_elsewhere_if_its_folder_cannot_be_written(tmp_path):
    (tmp_path / "__pycache__").touch()  # a file in the folder's place stops even root
    (tmp_path / "atrp_xl_probe.py").write_text(
        "from atrp_xl import progress\n"
        "from atrp_xl.kernels import kernel\n"
        "@kernel()\n"
        "def double(x):\n"
        "    return 2 * x\n"
        "with progress.listening(lambda task, *_: print(task)):\n"
        "    print(double(21))\n"
    )
    homes = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "LOCALAPPDATA"), str(tmp_path / "home"))
    environment = {k: v for k, v in os.environ.items() if k != "NUMBA_CACHE_DIR"} | homes
    command = [sys.executable, "-c", "import atrp_xl_probe"]
    first, second = (
        subprocess.check_output(command, cwd=tmp_path, env=environment, text=True) for _ in range(2)
    )
    assert first.startswith("Compiling") and second.split() == ["42"]
