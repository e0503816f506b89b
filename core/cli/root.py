"""The tree of commands. Each is imported when it is called, so that `--help` loads no library."""

from importlib import import_module

import click

from core.registry import STUDIES

# Each has a module of its name in this package, which holds a command of its name.
TOOLS = {
    "doctor": "Check the home folder, disk, engines, sign-in settings and saved runs.",
    "site": "Write the published advice as static web pages.",
    "report": "Make slides, an advice sheet or a bundle of tables from saved runs.",
    "runs": "List, show, compare, publish, rerun and delete saved runs.",
    "serve": "Start the dashboard.",
}
SUMMARIES = TOOLS | {name: study.summary for name, study in STUDIES.items()}


class _Root(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return sorted(SUMMARIES)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name in STUDIES:
            from core.cli.studies import StudyGroup

            return StudyGroup(cmd_name)
        return getattr(import_module(f"core.cli.{cmd_name}"), cmd_name) if cmd_name in TOOLS else None

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(sorted(SUMMARIES.items()))


@click.group(cls=_Root, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(package_name="fishadvice")
def root() -> None:
    """Turn fishery data into management advice."""
