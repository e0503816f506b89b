"""`fishadvice doctor`: is this installation well?"""

from dataclasses import asdict

import click

from core.cli.output import JSON_FLAG, print_json, quiet_stdout
from core.runs.doctor import examine
from core.runs.library import Library

MARKS = {"ok": "ok", "warning": "warning", "fail": "FAILED"}


@click.command()
@JSON_FLAG
def doctor(as_json: bool) -> int:
    """Check the home folder, disk, engines, sign-in settings and every saved run's hashes.

    The exit status is 1 if a check fails, and otherwise 0.
    """
    with quiet_stdout():
        checks = list(examine(Library()))
    if as_json:
        print_json({"checks": list(map(asdict, checks))})
    for check in () if as_json else checks:
        click.echo(f"{MARKS[check.level]:<8} {check.name}: {check.advice}")
    return int(any(check.level == "fail" for check in checks))
