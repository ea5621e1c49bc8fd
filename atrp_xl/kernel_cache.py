"""Compiled kernels on disk. numba's own cache will not do: it writes inside the package, where its
files outlive pip's uninstall, it watches only a kernel's own file, and a damaged file stops it."""

import hashlib
import os
import pickle
import shutil
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, cast

import llvmlite
import numba
import numpy as np
from numba.core import serialize
from numba.core.compiler import CompileResult
from numba.misc.appdirs import AppDirs

from atrp_xl import progress

# No other source imports these and they declare no kernel. A test holds them to both.
BEYOND_KERNELS = (
    "valuation", "studies", "review", "examples", "report", "api", "cli", "commands", "__main__",
)  # fmt: skip
GENERATIONS_KEPT = 10

_PACKAGE = Path(__file__).parent
_DIGEST_SIZE = hashlib.sha256().digest_size


def _sources() -> Iterator[Path]:
    """Each file that a kernel could depend on."""
    for path in sorted(_PACKAGE.rglob("*.py")):
        top = path.relative_to(_PACKAGE).parts[0].removesuffix(".py")
        if path.stem.isidentifier() and top not in BEYOND_KERNELS:
            yield path


def _stamps() -> list[tuple[int, int]]:
    return [(each.st_mtime_ns, each.st_size) for each in map(os.stat, _SOURCES)]


def _generation() -> str:
    versions = sys.version, numba.__version__, llvmlite.__version__, np.__version__
    digest = hashlib.sha256(repr(versions).encode())
    for path in _SOURCES:
        name = path.relative_to(_PACKAGE).as_posix()
        digest.update(b"\0".join([name.encode(), path.read_bytes(), b""]))
    return digest.hexdigest()[:20]


_SOURCES = list(_sources())
_STAMPS_AT_IMPORT = _stamps()
_GENERATION = _generation()


def _sources_are_as_imported() -> bool:
    """An upgrade or an edit under a running process leaves it with code that no key describes."""
    return bool(_SOURCES) and _stamps() == _STAMPS_AT_IMPORT


def folder() -> Path:
    if chosen := cast(Any, numba.config).CACHE_DIR:
        return Path(chosen) / "atrp_xl"
    return Path(AppDirs("atrp_xl", appauthor=False).user_cache_dir)


def _generations() -> list[Path]:
    return list(folder().glob("kernels-*"))


def clear() -> None:
    for generation in _generations():
        shutil.rmtree(generation, ignore_errors=True)
    with suppress(OSError):
        folder().rmdir()
    remove_numba_files(_PACKAGE)


def remove_numba_files(package: Path) -> None:
    """Remove what version 0.1.0 cached inside a package, and the folders that held nothing else.
    Python would take those for the package, in place of an editable installation."""
    for path in list(package.glob("**/__pycache__/*.nb[ic]")):
        with suppress(OSError):
            path.unlink()
            for parent in path.relative_to(package).parents:
                (package / parent).rmdir()


def _tidy() -> None:
    remove_numba_files(_PACKAGE)
    by_last_use = sorted(_generations(), key=os.path.getmtime, reverse=True)
    for generation in by_last_use[GENERATIONS_KEPT:]:
        shutil.rmtree(generation, ignore_errors=True)


@cache  # so that a process says it once
def _announce_compiling() -> None:
    progress.advance("Compiling the calculations. This happens once.", 0, 0)


class KernelCache:
    """What a numba dispatcher asks of its cache. Each signature has a file to itself, so processes
    that compile at once share no index. Any failure costs only a compilation."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._name = f"{function.__module__}.{function.__qualname__}"

    @property
    def cache_path(self) -> Path:
        return folder() / f"kernels-{_GENERATION}"

    def _path(self, signature: Any, codegen: Any) -> Path:
        key = repr((self._name, signature, codegen.magic_tuple()))  # the last names the processor
        return self.cache_path / hashlib.sha256(key.encode()).hexdigest()[:20]

    def load_overload(self, signature: Any, context: Any) -> CompileResult | None:
        context.refresh()
        with suppress(Exception):
            stored = self._path(signature, context.codegen()).read_bytes()
            digest, content = stored[:_DIGEST_SIZE], stored[_DIGEST_SIZE:]
            # Damaged machine code may well unpickle, and then crash or miscalculate.
            if hashlib.sha256(content).digest() == digest and _sources_are_as_imported():
                saved_for, parts = pickle.loads(content)
                if saved_for == signature:  # two types can print alike
                    with suppress(OSError):
                        os.utime(self.cache_path)
                    return CompileResult._rebuild(context, *parts)
        _announce_compiling()
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(Exception):
            # Dynamic globals are addresses, which mean nothing to another process.
            if compiled.library.has_dynamic_globals or not _sources_are_as_imported():
                return
            content = serialize.dumps((signature, compiled._reduce()))
            self.cache_path.mkdir(parents=True, exist_ok=True)
            # The digest makes a miss of a file that is half written, or written by two at once.
            stored = hashlib.sha256(content).digest() + content
            self._path(signature, compiled.codegen).write_bytes(stored)
            _tidy()
