"""Finding LibreOffice, and running it with no window and nothing left behind."""

import os
import shutil
import signal
import subprocess
import sys
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from atrp_xl.errors import InputError

_LONGEST_SECONDS = 3600


def find_office() -> str | None:
    folders = [os.environ.get(name) for name in ("PROGRAMFILES", "PROGRAMFILES(X86)")]
    usual = [str(Path(folder, "LibreOffice", "program")) for folder in folders if folder]
    places = [os.environ.get("PATH", ""), *usual, "/Applications/LibreOffice.app/Contents/MacOS"]
    path = os.pathsep.join(places)
    return shutil.which("soffice", path=path) or shutil.which("libreoffice", path=path)


def run_office(profile: Path, *arguments: str, more: Mapping[str, str] | None = None) -> None:
    """Run LibreOffice on a profile until it quits, with `more` in its environment."""
    office = find_office()
    if office is None:
        raise InputError("LibreOffice was not found. Install it, or put soffice on the PATH.")
    options = [f"-env:UserInstallation={profile.absolute().as_uri()}", "--headless", "--norestore"]
    process = subprocess.Popen(
        [office, *options, *arguments], env={**_environment(), **(more or {})},
        stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL,
        start_new_session=True,
    )  # fmt: skip
    try:
        process.wait(_LONGEST_SECONDS)
    except subprocess.TimeoutExpired:
        raise InputError("LibreOffice did not finish in an hour, and was stopped.") from None
    finally:
        _end_family(process)


def _environment() -> dict[str, str]:
    """On Linux, LibreOffice takes the first python3 on the PATH for the system's, which it embeds.
    One from conda, pyenv or an active virtual environment would give it the wrong library."""
    environment = {k: v for k, v in os.environ.items() if k not in ("PYTHONHOME", "PYTHONPATH")}
    if sys.platform == "linux":
        environment["PATH"] = f"/usr/bin:{environment.get('PATH', os.defpath)}"
    return environment


def _end_family(process: subprocess.Popen[bytes]) -> None:
    """soffice is only a launcher: ending it alone would leave LibreOffice running."""
    if sys.platform != "win32":
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(process.pid, signal.SIGKILL)
    elif process.poll() is None:
        subprocess.run(["taskkill", "/PID", str(process.pid), "/T", "/F"], capture_output=True)
    process.wait()
