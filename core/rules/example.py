"""The usual rules, on the simulated stock of the status example."""

from core.base.packing import Packed, pack
from core.base.source import Source
from core.registry import analysis_named
from core.rules.settings import RulesSettings


def example() -> tuple[list[Source], RulesSettings]:
    status = analysis_named("shrimp status")
    sources, settings = status.example()
    run = Packed(status.execute(sources, settings), settings.model_dump(mode="json"), sources)
    return [pack(run, "the status example")], RulesSettings()
