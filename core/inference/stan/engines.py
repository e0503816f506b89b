"""The choice between CmdStan and the embedded engine. Both run the same Stan files."""

from dataclasses import dataclass

from core.base.checks import Check, Criterion
from core.base.errors import InputError
from core.base.progress import Progress, silent
from core.inference.stan.programs import Chain, ChainTask, UnusableError

ENGINE = Criterion("engine", "Mend CmdStan, or choose --engine embedded.")


@dataclass(frozen=True)
class Engine:
    """`note` says why a CmdStan that was found is not used. One that the user `insisted` on never yields."""

    name: str = "embedded"
    note: str = ""
    insisted: bool = False

    def sample(self, task: ChainTask) -> Chain:
        # Each worker process loads only the engine that it runs.
        if self.name == "cmdstan":
            from core.inference.stan import cmdstan

            return cmdstan.sample(task)
        from core.inference.stan import embedded

        return embedded.sample(task)

    def after(self, error: UnusableError) -> "Engine":
        """The engine that takes over when CmdStan fails."""
        trouble = f"CmdStan can't be used: {error}."
        if self.insisted:
            raise InputError(f"{trouble} Mend it, or choose the embedded engine.") from None
        return Engine(note=f"{trouble} The embedded engine ran the same model instead.")

    @property
    def checks(self) -> list[Check]:
        return [ENGINE.warn(self.note)] if self.note else []


def choose_engine(
    wanted: str, *programs: str, on_cluster: bool = False, progress: Progress = silent
) -> Engine:
    """`auto` takes CmdStan where it works, except on a cluster, whose workers may have none."""
    if wanted == "embedded" or (wanted == "auto" and on_cluster):
        return Engine()
    from core.inference.stan import cmdstan

    if not cmdstan.is_present():
        if wanted == "auto":
            return Engine()
        raise InputError(
            "CmdStan was not found. Install it with install_cmdstan, set CMDSTAN to its folder, "
            "or choose the embedded engine, which needs nothing."
        )
    engine = Engine("cmdstan", insisted=wanted == "cmdstan")
    try:
        for program in programs:
            cmdstan.executable(program, progress)
    except UnusableError as error:
        return engine.after(error)
    return engine
