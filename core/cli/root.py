"""The tree of commands."""

import click

from core.cli.report import report
from core.cli.runs import runs
from core.cli.serve import serve
from core.cli.studies import StudyGroup
from core.registry import STUDIES


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(package_name="fishadvice")
def root() -> None:
    """Turn fishery data into management advice."""


for command in (serve, runs, report, *(StudyGroup(study) for study in STUDIES)):
    root.add_command(command)
