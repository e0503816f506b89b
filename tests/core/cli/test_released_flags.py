"""Every flag of a release, with each of its choices, is still taken.

At a release, `python tests/core/cli/test_released_flags.py` adds the new ones to the list.
"""

import json
from pathlib import Path

import click

from core.cli.root import root
from core.cli.studies import analysis_command
from core.registry import analysis_named

RELEASED = Path(__file__).with_name("released_flags.json")


def flags_of(command, name="fishadvice"):
    context = click.Context(command)
    flags = set()
    for option in command.params:
        if isinstance(option, click.Option):
            for flag in (*option.opts, *option.secondary_opts):
                flags |= {flag, *(f"{flag}={choice}" for choice in getattr(option.type, "choices", ()))}
    found = {name: " ".join(sorted(flags))}
    for part in command.list_commands(context) if isinstance(command, click.Group) else ():
        found |= flags_of(command.get_command(context, part), f"{name} {part}")
    return found


def every_flag():
    return flags_of(root) | flags_of(analysis_command(analysis_named("moult")), "fishadvice moult")


def test_no_released_flag_is_gone():
    today = every_flag()
    for command, flags in json.loads(RELEASED.read_text()).items():
        assert set(flags.split()) <= set(today[command].split()), command


if __name__ == "__main__":
    if RELEASED.exists():
        test_no_released_flag_is_gone()
    RELEASED.write_text(json.dumps(every_flag(), indent=1) + "\n")
