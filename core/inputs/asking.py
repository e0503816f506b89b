"""Refusals that the user can settle by a choice."""

from collections.abc import Iterable
from dataclasses import dataclass

from core.base.errors import InputError, Question


@dataclass(frozen=True)
class Asker:
    """Words a question about one file. Among `several` files, the answer applies to that file alone."""

    file: str
    several: bool = False

    def ask(
        self,
        cause: str,
        setting: str,
        prompt: str,
        options: Iterable[tuple[str, str]],
        line: int | None = None,
        pattern: str | None = None,
    ) -> InputError:
        """`pattern` stands in the message for options that are too many to spell out."""
        choices = tuple(options)
        flag = setting.replace("_", "-")
        prefix = f"{self.file}:{flag}=" if self.several else ""
        if self.several:
            setting, flag, prompt = "for_file", "for-file", f"{self.file}: {prompt}"
        shown = [pattern] if pattern else [value for value, _ in choices[:4]]
        flags = " or ".join(f"--{flag} {_as_typed(prefix + value)}" for value in shown)
        options = tuple((prefix + value, label) for value, label in choices)
        question = Question(setting, prompt, options, f" Choose with {flags}.")
        return InputError(cause + question.by_flags, self.file, line, question if choices else None)


def _as_typed(value: str) -> str:
    return value if all(char.isalnum() or char in "-_=.,:" for char in value) else f'"{value}"'


def quoted(text: str, most: int = 40) -> str:
    """A header or value as it appears in a message."""
    text = " ".join(text.split())
    return f"“{text if len(text) <= most else text[: most - 1] + '…'}”"
