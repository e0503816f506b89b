"""The contract between a study and everything else."""

import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path, PurePath, PurePosixPath
from typing import Any, Generic, Literal, TypeVar

from core.base.account import Reading
from core.base.answer import Answer
from core.base.digest import Digest, blank
from core.base.disclosure import Disclosure
from core.base.errors import InputError
from core.base.presentation import Download, Item, KeyNumber, Section, WhatIf
from core.base.progress import Progress, silent
from core.base.result import Result
from core.base.schema import Schema, conformed
from core.base.settings import Settings
from core.base.source import Source
from core.base.threads import one_thread

Data = TypeVar("Data")
Options = TypeVar("Options", bound=Settings)
Values = Mapping[str, Any]
Kind = Literal["catch", "closure", "forecast", "rules", "research"]
"""What an analysis advises on, in the order in which a stock's advice is listed."""


class _Started(BaseException):
    """Not an Exception, so that nothing in a run takes it for a failure of its own."""


def nothing(given: object) -> tuple[()]:
    return ()


def unchanged(result: Result, settings: Values, stored_format: int) -> tuple[Result, Values]:
    return result, settings


def read_paths(paths: Sequence[Path]) -> list[Source]:
    return [Source.from_path(path) for path in paths]


@dataclass(frozen=True, kw_only=True)
class Analysis(Generic[Data, Options]):
    """One command of a study, such as `shrimp status`. Its flags, form, page and reports come from this.

    `kind` is what it advises on: a stock's later advice replaces its earlier advice of that kind.
    `answer` is what a result says at first sight. It gives a new result its headline.
    `disclosure` is what visitors may see when the yearly totals are withheld.
    `read` is quick and does no fitting: a page calls it to show the account before a run.
    `preview` charts what was read, for the form to show before the fit. It is quick too.
    `files` says what it takes; a "run" is one saved run, packed, and "runs" are several.
    `collect` turns command-line paths into sources.
    `file_settings` are settings that name a further file.
    `unused` names the settings that these files make pointless, which the form then hides.
    `roles` are the column roles that a user may map.
    `sections[0]` is the answer. It alone goes on the sheet, the slides and the presenter view.
    `method` (a short paragraph) and `caveats` go on the sheet and in the speaker notes.
    `tables` declares every table that `run` may return.
    `upgrade` brings a result and its settings from an older storage format, given by number, up to date.
    `assessor` gives the estimator for a closed loop, from a result, one of its stocks, its files and
    settings. `digest` is what a run has in common with other years' runs: comparisons and briefings read it.
    `until` cuts what was read back to an earlier last year. `example` gives simulated input and its settings,
    from which the shipped example is built.
    """

    name: str
    title: str
    summary: str
    kind: Kind
    settings: type[Options]
    files: Literal["required", "optional", "none", "run", "runs"]
    read: Callable[[Sequence[Source], Options], Reading[Data]]
    run: Callable[[Data, Options, Progress], Result]
    sections: Sequence[Section]
    key_numbers: Callable[[Result], Sequence[KeyNumber]]
    method: str
    caveats: Sequence[str]
    example: Callable[[], tuple[Sequence[Source], Options]]
    tables: Sequence[Schema]
    answer: Callable[[Result], Answer]
    disclosure: Disclosure = field(default_factory=Disclosure)
    preview: Callable[[Data], Sequence[Item]] = nothing
    upgrade: Callable[[Result, Values, int], tuple[Result, Values]] = unchanged
    glossary: Mapping[str, str] = field(default_factory=dict)
    templates: Sequence[Download] = ()
    roles: Sequence[str] = ()
    what_ifs: Callable[[Result], Sequence[WhatIf]] = nothing
    downloads: Callable[[Result], Sequence[Download]] = nothing
    collect: Callable[[Sequence[Path]], Sequence[Source]] = read_paths
    file_settings: Sequence[str] = ()
    unused: Callable[[Sequence[Source]], Sequence[str]] = nothing
    assessor: Callable[[Result, Any, Sequence[Source], Values], Any] | None = None
    digest: Callable[[Result], Digest] = blank
    until: Callable[[Data, int], Data] | None = None

    @property
    def takes_runs(self) -> bool:
        return self.files in ("run", "runs")

    def gather(self, paths: Sequence[Path], values: Values) -> tuple[list[Source], Options]:
        """The sources and settings of a command. Only here does a setting's value become a path."""
        settings = self.settings.checked(**{name: _plain(value) for name, value in values.items()})
        sources = list(self.collect(paths)) if paths else []
        for name in self.file_settings:
            if (given := getattr(settings, name)) and given not in [source.name for source in sources]:
                source = Source.from_path(Path(given))
                if source not in sources:
                    sources.append(source)
                settings = settings.model_copy(update={name: source.name})
        return sources, settings

    def terms_in(self, texts: Sequence[str]) -> dict[str, str]:
        """The glossary's entries for terms that occur in `texts`."""
        prose = "\n".join(texts)
        return {
            term: meaning
            for term, meaning in self.glossary.items()
            if any(_mentions(prose, form.strip()) for form in re.split(r"[(),]", term) if form.strip())
        }

    def rehearse(self, data: Data, settings: Options) -> None:
        """Run as far as the first report of progress, to raise any refusal that needs no fit."""

        def stop(fraction: float, step: str) -> None:
            raise _Started

        with suppress(_Started), one_thread():
            self.run(data, settings, stop)

    def stored_settings(self, sources: Sequence[Source], stored: Values) -> Options:
        """A run that is older than a question about its files gets the answer that it then assumed."""
        unasked = {name: answer for name, answer in self.settings.UNASKED.items() if name not in stored}
        settings = self.settings.checked(**stored)
        try:
            if unasked:
                self.read(sources, settings)
        except InputError as error:
            if error.question and (name := error.question.setting) in unasked:
                return self.stored_settings(sources, {**stored, name: unasked[name]})
        return settings

    def execute(
        self,
        sources: Sequence[Source],
        settings: Options,
        progress: Progress = silent,
        *,
        until: int | None = None,
    ) -> Result:
        """Read, run, and make the account of the rows part of the result. `until` drops later years."""
        if self.files == "required" and not sources:
            raise InputError(f"{self.name} needs at least one data file.")
        if self.files == "none" and sources:
            raise InputError(f"{self.name} takes no data file.", sources[0].name)
        progress(0.0, "Reading the data")
        with one_thread():
            reading = self.read(sources, settings)
            data = self.until(reading.data, until) if self.until and until else reading.data
            result = self.run(data, settings, progress)
        result = conformed(result, self.tables)
        files = [] if self.takes_runs else sources
        result = replace(result, stock=settings.stock or _default_name(result.stock or self.title, files))
        if reading.account is not None:
            result = replace(
                result,
                checks=(*result.checks, *reading.account.checks),
                tables={**result.tables, **reading.account.tables()},
                confidential=result.confidential | {"set_aside"},
            )
        return replace(result, headline=self.answer(result).headline)


def _plain(value: Any) -> Any:
    return str(value) if isinstance(value, PurePath) else value


def _default_name(kind: str, sources: Sequence[Source]) -> str:
    """Tells unnamed stocks apart by their files."""
    return f"{kind} ({PurePosixPath(sources[0].name).stem[:60]})" if 0 < len(sources) <= 4 else kind


def _mentions(prose: str, term: str) -> bool:
    return bool(re.search(rf"(?<!\w){re.escape(term)}(s|es|ed|ing)?(?!\w)", prose, re.IGNORECASE))
