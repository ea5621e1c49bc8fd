"""The terminal: text that any console can print, and a progress bar where someone is watching."""

import io
import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import Any

from atrp_xl import progress

_QUIET_SECONDS = 0.5


def make_streams_safe() -> None:
    """A console with an old code page shows an escape for a foreign letter instead of failing."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def tell(text: str) -> None:
    """Say something on standard error, which keeps standard output for results."""
    print(text, file=sys.stderr)


@contextmanager
def showing_progress() -> Iterator[None]:
    with closing(_Bar()) as bar, progress.listening(bar.advance):
        yield


class _Bar:
    def __init__(self) -> None:
        self._shown: Any = None

    def advance(self, task: str, done: int, total: int) -> None:
        if total == 0:
            self.close()
            tell(task)
        elif sys.stderr.isatty():
            self._draw(task, done, total)

    def _draw(self, task: str, done: int, total: int) -> None:
        from tqdm import tqdm

        if self._shown is None or (self._shown.desc, self._shown.total) != (task, total):
            self.close()
            layout = "{desc} {percentage:3.0f}% |{bar:30}| {remaining} left"
            self._shown = tqdm(
                desc=task, total=total, leave=False, delay=_QUIET_SECONDS, bar_format=layout
            )
        self._shown.update(done - self._shown.n)
        if done >= total:
            self.close()

    def close(self) -> None:
        if self._shown is not None:
            self._shown.close()
            self._shown = None
