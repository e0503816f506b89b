"""Read the model that is to be the truth."""

from collections.abc import Sequence
from dataclasses import dataclass

from core.base.account import Reading
from core.base.errors import InputError
from core.base.source import Source
from core.casal.fit import reading
from core.casal.fit.settings import FitSettings
from core.casal.formats.csl2.model import Casal2Model
from core.casal.model.fitting.surface import Surface
from core.casal.model.objective import Evaluation
from core.casal.study.own_model.assumptions import changed_model, designs
from core.casal.study.settings import StudySettings


@dataclass(frozen=True, eq=False)
class OwnModel:
    files: Sequence[Source]
    model: Casal2Model


def read_own_model(files: Sequence[Source], settings: StudySettings) -> Reading[OwnModel]:
    """Assumptions that can't apply are refused here, before the model is fitted."""
    read = reading.read(files, FitSettings(config=settings.config))
    assert isinstance(read.data, reading.ModelInput)
    model = read.data.model
    if not model.observations or not Surface(model).names:
        lack = "estimates nothing" if model.observations else "has no observations to simulate"
        raise InputError(f"This model {lack}, so there is no assessment to test.", model.files[0])
    for design in designs(settings, Evaluation(model))[1:]:
        changed_model(files, settings.config, design, None)
    return Reading(OwnModel(files, model), read.account)
