"""The kernels' cache and their threads, each in processes of its own."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from atrp_xl import kernel_cache, threads

ROOT = Path(__file__).resolve().parents[1]
PROBE = """
from atrp_xl import progress
from atrp_xl.kernels import kernel
from atrp_xl.basis.probe import FACTOR

@kernel()
def scaled(x):
    return FACTOR * x

def show():
    with progress.listening(lambda task, *_: print(task.split()[0])):
        print(scaled(21), scaled(0.5))
"""
SHOW = "from atrp_xl.settlement.probe import show; show()"
COMPILED, CACHED = "Compiling 42 1.0", "42 1.0"


def python(code, folder, environment):
    command = [sys.executable, "-B", "-c", code]
    done = subprocess.run(
        command, cwd=folder, env=environment, capture_output=True, text=True, timeout=600
    )
    assert done.returncode == 0 and "Traceback" not in done.stderr, done.stderr
    return " ".join(done.stdout.split())


def files(folder):
    return sorted(path for path in folder.rglob("*") if path.is_file())


def leave_numba_files(package):
    folder = package / "settlement" / "__pycache__"
    folder.mkdir(parents=True)
    for name in ("lookup.read-40.py311.nbi", "lookup.read-40.py311.1.nbc"):
        (folder / name).touch()


class Installation:
    """A copy of the package with one more kernel, and a user with an empty home."""

    def __init__(self, folder):
        self.package, self.home = folder / "site" / "atrp_xl", folder / "home"
        shutil.copytree(
            ROOT / "atrp_xl", self.package, ignore=shutil.ignore_patterns("__pycache__")
        )
        (self.package / "settlement" / "probe.py").write_text(PROBE)
        (self.package / "basis" / "probe.py").write_text("FACTOR = 2\n")
        homes = ("HOME", "USERPROFILE", "APPDATA", "XDG_CONFIG_HOME", "XDG_CACHE_HOME")
        self.environment = os.environ | dict.fromkeys(homes, str(self.home))
        self.environment["NUMBA_CACHE_DIR"] = ""

    def run(self, code=SHOW):
        return python(code, self.package.parent, self.environment)


@pytest.fixture
def installed(tmp_path):
    return Installation(tmp_path)


def test_a_kernel_is_announced_once_and_cached_outside_the_package(installed):
    before = files(installed.package)
    leave_numba_files(installed.package)
    assert [installed.run(), installed.run()] == [COMPILED, CACHED]
    assert files(installed.package) == before


def test_only_a_change_that_could_reach_a_kernel_compiles_it_again(installed):
    installed.run()
    (installed.package / "report" / "table.py").write_text("")
    assert installed.run() == CACHED
    constants = installed.package / "basis" / "probe.py"
    stamp = constants.stat()
    constants.write_text("FACTOR = 4\n")
    os.utime(constants, ns=(stamp.st_atime_ns, stamp.st_mtime_ns))
    assert installed.run() == "Compiling 84 2.0"


def test_another_numba_compiles_again(installed):
    installed.run()
    assert installed.run(f"import numba; numba.__version__ += '.1'; {SHOW}") == COMPILED


def test_an_upgrade_under_a_running_process_neither_reads_nor_spoils_the_cache(installed):
    installed.run()
    upgrade = "import atrp_xl.kernels; open('atrp_xl/basis/probe.py', 'w').write('FACTOR = 10')"
    assert installed.run(f"{upgrade}; {SHOW}") == "Compiling 210 5.0"
    (installed.package / "basis" / "probe.py").write_text("FACTOR = 2\n")
    assert installed.run() == CACHED


@pytest.mark.parametrize(
    "damage",
    [lambda _: b"", lambda old: old[:500], lambda old: old.replace(b"\x7fELF", b"\0\0\0\0") + b"."],
    ids=["empty", "cut short", "altered"],
)
def test_a_damaged_file_is_a_miss_and_is_written_again(installed, damage):
    installed.run()
    for path in files(installed.home):
        path.write_bytes(damage(path.read_bytes()))
    assert [installed.run(), installed.run()] == [COMPILED, CACHED]


def test_with_no_folder_to_write_to_kernels_work_and_doctor_gives_the_remedy(installed, tmp_path):
    installed.home.touch()  # a file in the folder's place stops even root
    doctor = "from atrp_udfs import doctor; print(doctor._cache().text)"
    said = installed.run(f"{SHOW}; {doctor}")
    assert said.startswith(COMPILED) and "NUMBA_CACHE_DIR" in said
    installed.environment["NUMBA_CACHE_DIR"] = str(tmp_path / "chosen")
    assert [installed.run(), installed.run()] == [COMPILED, CACHED]


def test_the_generations_last_used_are_kept(installed):
    installed.run()
    (used,) = {path.parent for path in files(installed.home)}
    os.utime(used, (0, 0))
    others = [used.with_name(f"kernels-{n}") for n in range(kernel_cache.GENERATIONS_KEPT + 2)]
    for second, other in enumerate(others, 1):
        other.mkdir()
        os.utime(other, (second, second))
    assert installed.run() == CACHED
    (installed.package / "basis" / "probe.py").write_text("FACTOR = 4\n")
    installed.run()
    assert used.exists() and [other for other in others if other.exists()] == others[4:]


def test_uninstalling_the_add_in_clears_the_cache(installed):
    installed.run()
    assert files(installed.home)
    installed.run("from atrp_xl.cli import main; main(['addin', 'uninstall', '--calc'])")
    assert not files(installed.home)


def test_what_the_first_release_left_after_its_uninstall_is_removed(tmp_path):
    leave_numba_files(tmp_path / "atrp_xl")
    kernel_cache.remove_numba_files(tmp_path / "atrp_xl")
    assert tmp_path.is_dir() and not list(tmp_path.iterdir())


SIMULATE = """
import multiprocessing, threading
from concurrent.futures import ThreadPoolExecutor
from atrp_xl import examples, threads
from atrp_xl.valuation.portfolio import value_book

def simulate(seed):
    claims, model = examples.paper()
    return value_book(claims, model | {"seed": seed}).require("rbns").simulate(5000).tobytes()

def helpers(_=None):
    alive = []
    threads.over_paths(lambda *_: alive.append(threading.active_count()), [0] * 1000)
    return max(alive) - alive[0]

expected = [simulate(seed) for seed in range(4)]
"""


def after_simulating(code, **settings):
    return python(SIMULATE + code, ROOT, os.environ | {"NUMBA_NUM_THREADS": "2"} | settings)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks safely")
def test_forked_processes_simulate_after_their_parent_with_threads_of_their_own():
    code = """
with multiprocessing.get_context("fork").Pool(2) as pool:
    print(pool.map_async(simulate, range(4)).get(120) == expected, pool.apply(helpers))
"""
    assert after_simulating(code) == "True 1"


def test_several_threads_simulate_at_once():
    code = "print(list(ThreadPoolExecutor(4).map(simulate, [0, 1, 2, 3] * 5)) == expected * 5)"
    assert after_simulating(code, NUMBA_THREADING_LAYER="workqueue") == "True"


def test_a_thread_simulates_after_the_main_one_has_ended():
    code = """
def late():
    threading.main_thread().join()
    print(simulate(0) == expected[0])
threading.Thread(target=late).start()
"""
    assert after_simulating(code) == "True"


def test_numba_num_threads_is_the_thread_count():
    assert after_simulating("print(helpers())", NUMBA_NUM_THREADS="1") == "0"
    assert after_simulating("print(helpers())", NUMBA_NUM_THREADS="2") == "1"


@pytest.mark.parametrize("paths", [0, 1, 65, 1001])
def test_every_path_is_filled_once(monkeypatch, paths):
    def number(first, rows):
        rows += 3 * np.arange(first, first + len(rows))[:, None]

    monkeypatch.setattr(threads, "_THREADS", 7)
    results = np.zeros((paths, 2))
    threads.over_paths(number, results)
    np.testing.assert_array_equal(results.T, [3 * np.arange(paths)] * 2)
