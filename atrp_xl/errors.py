"""What users are told: the one error meant for them, and the questions that it may hold."""

import traceback
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple


class InputError(ValueError):
    """Something the user can mend. Each problem names its place and cause in plain words."""

    def __init__(self, *problems: str) -> None:
        super().__init__("\n".join(problems))
        self.problems = problems


@contextmanager
def within(place: str) -> Iterator[None]:
    """Put a place, if there is one, before each problem of an error."""
    try:
        yield
    except InputError as error:
        if not place:
            raise
        raise InputError(*(f"{place}: {text}" for text in error.problems)) from None


class Question(NamedTuple):
    """A doubt about a listing, and the parameter that settles it."""

    text: str
    parameter: str = ""  # none where the file itself must be mended
    choices: tuple[str, ...] = ()  # the likeliest first


class Unsettled(InputError):
    """Every open question about a listing at once. The problems say the same in words."""

    def __init__(
        self,
        *problems: str,
        questions: Sequence[Question] = (),
        understood: Sequence[tuple[str, str]] = (),
    ) -> None:
        super().__init__(*problems)
        self.questions, self.understood = questions, understood  # the latter as (field, heading)


class NotExact(Exception):
    """Why the exact method does not apply, in words that follow "since"."""


def lack_of_memory(error: MemoryError) -> str:
    """The advice that suits the step which ran out."""
    frames = traceback.walk_tb(error.__traceback__)
    if any(frame.f_globals.get("__name__") == "atrp_xl.listing.sources" for frame, _ in frames):
        return (
            "not enough memory to read the claims. Close other programs, or delete the columns "
            "and sheets that are not needed."
        )
    return "not enough memory. Try fewer simulations or a longer grain."
