"""The one error that users are meant to see."""


class InputError(ValueError):
    """Something the user can mend. Each problem names its place and cause in plain words."""

    def __init__(self, *problems: str) -> None:
        super().__init__("\n".join(problems))
        self.problems = problems
