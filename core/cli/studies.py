"""A command for each analysis, with a flag for each of its settings."""

from pathlib import Path
from typing import Any

import click

from core.base.analysis import Analysis
from core.base.fields import SettingField, fields_of
from core.base.words import setting_text
from core.cli.output import EXPORT_FLAG, JSON_FLAG, export_files, progress_on_stderr, quiet_stdout, show_run
from core.registry import MODULES, STUDIES, analyses_of, analysis_named
from core.runs.library import Library


class StudyGroup(click.Group):
    """Commands are built on demand. `moult FILE` is the study's own analysis; `moult validate` is another."""

    def __init__(self, study: str) -> None:
        super().__init__(study, help=STUDIES[study].summary)
        self._study = study

    def list_commands(self, ctx: click.Context) -> list[str]:
        return [name.split()[1] for name in analyses_of(self._study) if name != self._study]

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        name = f"{self._study} {cmd_name}"
        return analysis_command(analysis_named(name)) if name in MODULES else None

    def make_context(
        self, info_name: str | None, args: list[str], parent: click.Context | None = None, **extra: Any
    ) -> click.Context:
        if self._study in MODULES and not (args and f"{self._study} {args[0]}" in MODULES):
            command = analysis_command(analysis_named(self._study))
            others = [f"`fishadvice {name}`" for name in analyses_of(self._study) if name != self._study]
            command.epilog = f"See also {', '.join(others)}." if others else None
            return command.make_context(info_name, args, parent, **extra)
        return super().make_context(info_name, args, parent, **extra)


def analysis_command(analysis: Analysis[Any, Any]) -> click.Command:
    def run(as_json: bool, export: Path | None, files: tuple[Path, ...] = (), **flags: Any) -> None:
        given = {name: value for name, value in flags.items() if value not in (None, ())}
        sources, settings = Library().gather(analysis, files, given)
        with progress_on_stderr() as progress, quiet_stdout():
            saved = Library().execute(analysis.name, sources, settings, progress)
        show_run(saved, as_json)
        if export:
            export_files(saved, export)

    parameters: list[click.Parameter] = [_option(field) for field in fields_of(analysis.settings)]
    if analysis.files == "run":
        parameters.insert(0, click.Argument(["files"], metavar="RUN", callback=lambda *given: given[2:]))
    elif analysis.files == "runs":
        parameters.insert(0, click.Argument(["files"], metavar="RUN...", nargs=-1, required=True))
    elif analysis.files != "none":
        required = analysis.files == "required"
        parameters.insert(0, click.Argument(["files"], nargs=-1, required=required, type=Path))
    help_text = analysis.summary
    if analysis.roles:
        help_text += f"\n\nRoles for --column ROLE=HEADER: {', '.join(analysis.roles)}."
    command = click.Command(analysis.name.split()[-1], callback=run, params=parameters, help=help_text)
    return EXPORT_FLAG(JSON_FLAG(command))


def _option(field: SettingField) -> click.Option:
    """The flag defaults to None, so that the settings class alone holds the defaults."""
    notes = ["may be repeated"] if field.repeatable else []
    if default := setting_text(field.default):
        notes.append(f"default: {default}")
    text = f"{field.label}. {field.explanation}" + (f"  [{'; '.join(notes)}]" if notes else "")
    if field.kind is bool:
        return click.Option([f"{field.flag}/--no-{field.flag[2:]}", field.name], default=None, help=text)
    kind = click.Choice(field.choices, case_sensitive=False) if field.choices else field.kind
    return click.Option([field.flag, field.name], type=kind, multiple=field.repeatable, help=text)
