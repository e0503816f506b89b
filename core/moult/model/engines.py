"""The choice between CmdStan and the embedded engine. Both run the same Stan files."""

from dataclasses import dataclass

from core.base.errors import InputError
from core.moult.model.programs import Chain, ChainTask


@dataclass(frozen=True)
class Engine:
    """`note` says why a CmdStan that was found is not used."""

    name: str = "embedded"
    note: str = ""

    def sample(self, task: ChainTask) -> Chain:
        # Each worker process loads only the engine that it runs.
        if self.name == "cmdstan":
            from core.moult.model import cmdstan

            return cmdstan.sample(task)
        from core.moult.model import embedded

        return embedded.sample(task)


def choose_engine(wanted: str, program: str, *, on_cluster: bool = False) -> Engine:
    """`auto` takes CmdStan where it works, except on a cluster, whose workers may have none."""
    if wanted == "embedded" or (wanted == "auto" and on_cluster):
        return Engine()
    from core.moult.model import cmdstan

    if not cmdstan.is_present():
        if wanted == "auto":
            return Engine()
        raise InputError(
            "CmdStan was not found. Install it with install_cmdstan, set CMDSTAN to its folder, "
            "or choose the embedded engine, which needs nothing."
        )
    try:
        cmdstan.executable(program)
    except cmdstan.UnusableError as error:
        trouble = f"CmdStan can't be used: {error}."
        if wanted == "auto":
            return Engine(note=f"{trouble} The embedded engine ran the same model instead.")
        raise InputError(f"{trouble} Mend it, or choose the embedded engine.") from None
    return Engine("cmdstan")
