"""The one error that a user can mend. Any other exception is a bug."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Question:
    """A choice that only the user can make, which a page turns into a widget.

    Each option pairs a value for `setting` with its label. A repeatable setting gains the value.
    `by_flags` is the end of the refusal that tells a command's user how to answer; a page leaves it out.
    """

    setting: str
    prompt: str
    options: tuple[tuple[str, str], ...] = ()
    by_flags: str = ""


class InputError(Exception):
    """A refusal that names where the trouble is and its cause, with the way out where there is one."""

    def __init__(
        self,
        cause: str,
        file: str | None = None,
        line: int | None = None,
        question: Question | None = None,
    ) -> None:
        super().__init__(cause, file, line, question)
        self.cause = cause
        self.file = file
        self.line = line
        self.question = question

    def __str__(self) -> str:
        place = ", ".join(filter(None, [self.file, f"line {self.line}" if self.line else None]))
        return f"{place}: {self.cause}" if place else self.cause
