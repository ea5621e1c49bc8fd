"""How long work tells a terminal or a status bar how far it has come."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Listener = Callable[[str, int, int], None]

_listener: ContextVar[Listener | None] = ContextVar("progress_listener", default=None)


@contextmanager
def listening(listener: Listener | None) -> Iterator[None]:
    """Send progress to `listener(task, done, total)`; None silences work nested in a longer job."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def advance(task: str, done: int, total: int) -> None:
    """Say that `done` of `total` steps are finished. A total of 0 marks a plain notice."""
    listener = _listener.get()
    if listener is not None:
        listener(task, done, total)
