"""Writing the zip: Python, every package, their licences and the scripts to double-click."""

import re
import tempfile
import zlib
from collections.abc import Iterator
from importlib import metadata
from pathlib import Path, PurePosixPath
from zipfile import ZIP_DEFLATED, BadZipFile, ZipFile

import atrp_udfs
import atrp_xl
from atrp_udfs.bundle.wheels import windows_wheels
from atrp_xl import progress
from atrp_xl.errors import InputError
from atrp_xl.report.files import check_destination, replacing

Files = Iterator[tuple[str, bytes]]

# DLLs that must lie beside Python. numba needs the C++ runtime that only llvmlite's wheel carries.
_DLL = re.compile(r"llvmlite\.libs/(msvcp140)-\w+\.dll|pywin32_system32/(\w+)\.dll")
_SCRIPTS = Path(__file__).with_name("scripts")
_SITE = "python/Lib/site-packages"
_OLDEST_MINOR = 11
_AMD64 = 0x8664
_WANTED = 'Give the "Windows embeddable package (64-bit)" from python.org, still zipped.'
_LICENCE = re.compile(r"(?i)\.dist-info/(licenses/.+|(licen[cs]e|copying|notice)[^/]*)$")
_LEFT_OUT = re.compile(
    r"xlwings/(pro/|xlwingslib)|xlwings-.*/LICENSE_PRO"  # the paid part, and its engine
    r"|(numba|pandas|scipy)/(.*/)?tests/"  # thousands of files, each slow to unzip
    r"|adodbapi/|isapi/|PyWin32\.chm"
)


def build_bundle(python_zip: Path, out: Path) -> None:
    if out.suffix.lower() != ".zip":
        raise InputError(f"Cannot write {out}: the name must end in .zip.")
    check_destination(out, [python_zip])
    version, python = _read_python(python_zip)
    requirements = metadata.requires("atrp-xl") or []
    files = {f"python/{name}": content for name, content in python.items()}
    if licence := python.get("LICENSE.txt"):
        files["licences/Python/LICENSE.txt"] = licence
    with tempfile.TemporaryDirectory() as folder:
        progress.advance(f"Fetching the Windows packages for Python {version}.", 0, 0)
        for wheel in windows_wheels(requirements, version, Path(folder)):
            files.update(_unpacked(wheel))
    if "python/msvcp140.dll" not in files:
        raise InputError("This llvmlite's wheel has no C++ runtime, which numba needs.")
    files.update([*_our_packages(), *_scripts()])
    with replacing(out, [python_zip]) as draft, ZipFile(draft, "w", ZIP_DEFLATED) as bundle:
        for done, name in enumerate(sorted(files), 1):
            bundle.writestr(name, files[name])
            progress.advance("Writing the zip", done, len(files))


def _read_python(path: Path) -> tuple[str, dict[str, bytes]]:
    """The version and files of python.org's embeddable zip, set to see installed packages."""
    files = _beside_python(path)
    found = next(filter(None, (re.fullmatch(r"python3(\d+)\._pth", name) for name in files)), None)
    if not found or "pythonw.exe" not in files:
        raise InputError(f"{path} holds no embeddable Python. {_WANTED}")
    minor = int(found[1])
    if minor < _OLDEST_MINOR:
        raise InputError(f"{path} holds Python 3.{minor}. Use 3.{_OLDEST_MINOR} or later.")
    if _processor(files["python.exe"]) != _AMD64:
        raise InputError(f"{path} is not for 64-bit Intel and AMD processors. {_WANTED}")
    # While this file is there, Python ignores the registry and PYTHONPATH, and so any other
    # Python. It must not import `site`, which would add the user's own packages, so pywin32's
    # folders are named here.
    packages = [rf"Lib\site-packages{each}" for each in ("", r"\win32", r"\win32\lib")]
    search_path = [f"python3{minor}.zip", ".", *packages]
    files[found[0]] = "".join(f"{line}\r\n" for line in search_path).encode()
    return f"3.{minor}", files


def _beside_python(path: Path) -> dict[str, bytes]:
    """The files of the folder that holds python.exe, which may be the top of the zip or not."""
    try:
        with ZipFile(path) as archive:
            names = {PurePosixPath(name): name for name in archive.namelist() if name[-1] != "/"}
            top = next((each.parent for each in names if each.name == "python.exe"), None)
            return {each.name: archive.read(names[each]) for each in names if each.parent == top}
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. {_WANTED}") from error
    except (BadZipFile, zlib.error) as error:
        raise InputError(f"{path} is not a zip file, or is damaged. {_WANTED}") from error


def _processor(program: bytes) -> int:
    """The machine field of a Windows program's header."""
    header = int.from_bytes(program[0x3C:0x40], "little")
    return int.from_bytes(program[header + 4 : header + 6], "little")


def _unpacked(wheel: Path) -> Files:
    release = "-".join(wheel.name.split("-")[:2])
    with ZipFile(wheel) as archive:
        for name in archive.namelist():
            if name.endswith("/") or _LEFT_OUT.match(name):
                continue
            if place := _place(PurePosixPath(name)):
                yield place, archive.read(name)
            if dll := _DLL.fullmatch(name):
                yield f"python/{dll[1] or dll[2]}.dll", archive.read(name)
            if licence := _LICENCE.search(name):
                within = licence[1].removeprefix("licenses/")
                yield f"licences/{release}/{within}", archive.read(name)


def _place(name: PurePosixPath) -> str | None:
    """Where a wheel's file goes. Of its scripts, headers and data, only DLLs are needed."""
    if not name.parts[0].endswith(".data"):
        return f"{_SITE}/{name}"
    if name.parts[1] in ("purelib", "platlib"):
        return "/".join([_SITE, *name.parts[2:]])
    return f"python/{name.name}" if name.suffix == ".dll" else None


def _our_packages() -> Files:
    for package in (atrp_xl, atrp_udfs):
        folder = Path(package.__path__[0])
        for path in folder.rglob("*"):
            name = path.relative_to(folder.parent)
            if path.is_file() and not any(part.startswith((".", "__pyc")) for part in name.parts):
                yield f"{_SITE}/{name.as_posix()}", path.read_bytes()


def _scripts() -> Files:
    for path in _SCRIPTS.iterdir():
        text = path.read_text("ascii").replace("{version}", atrp_xl.__version__)
        yield path.name, text.replace("\n", "\r\n").encode()  # cmd misreads labels without CR
