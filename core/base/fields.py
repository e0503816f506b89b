"""A settings class as a list of plain fields, from which flags and forms are both built."""

import re
from dataclasses import dataclass
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from core.base.settings import Settings


@dataclass(frozen=True)
class SettingField:
    """`kind` is bool, int, float or str; a str may be limited to `choices`."""

    name: str
    label: str
    explanation: str
    group: str
    default: Any
    kind: type
    choices: tuple[str, ...]
    optional: bool
    repeatable: bool
    suggestions: tuple[str, ...]

    @property
    def flag(self) -> str:
        return f"--{self.name.replace('_', '-')}"


def fields_of(settings: type[Settings]) -> list[SettingField]:
    """A class's own fields come first, then those that it inherits."""
    names = dict.fromkeys(
        name
        for owner in settings.__mro__
        for name in getattr(owner, "__annotations__", {})
        if name in settings.model_fields
    )
    return [_field(settings, name) for name in names]


def _field(settings: type[Settings], name: str) -> SettingField:
    info = settings.model_fields[name]
    kind: Any = info.annotation
    optional = get_origin(kind) in (Union, UnionType) and NoneType in get_args(kind)
    if optional:
        (kind,) = (member for member in get_args(kind) if member is not NoneType)
    repeatable = get_origin(kind) is tuple
    if repeatable:
        kind = get_args(kind)[0]
    if get_origin(kind) is Annotated:
        kind = get_args(kind)[0]
    choices = get_args(kind) if get_origin(kind) is Literal else ()
    extra: dict[str, Any] = info.json_schema_extra if isinstance(info.json_schema_extra, dict) else {}
    return SettingField(
        name=name,
        label=info.title or name,
        explanation=info.description or "",
        group=str(extra.get("group", "")),
        default=info.default,
        kind=str if choices else kind,
        choices=choices,
        optional=optional,
        repeatable=repeatable,
        suggestions=tuple(extra.get("suggestions", ())),
    )


def in_page_words(message: str, settings: type[Settings] = Settings) -> str:
    """A message is written once, for the command line. A page names the control in a flag's place."""
    if "--" not in message and "Setting " not in message:
        return message
    labels = {name.replace("_", "-"): info.title for name, info in settings.model_fields.items()}
    message = re.sub(r" \(--[a-z-]+\)", "", message)
    message = re.sub(r"\bSetting ([a-z-]+):", lambda found: f"{labels.get(found[1], found[1])}:", message)
    return re.sub(
        r"(?<![\w-])--(no-)?([a-z][a-z0-9-]*[a-z0-9])",
        lambda found: (
            f"“{labels.get(found[2]) or found[2].replace('-', ' ')}”" + (" turned off" if found[1] else "")
        ),
        message,
    )
