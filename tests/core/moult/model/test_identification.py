import numpy as np
import pytest

from core.moult.model.identification import PeriodBlock, identify
from core.moult.model.simulate import TagStudy, simulate
from core.moult.model.year import exposure


def identified_in(**scenario):
    pairs = simulate(TagStudy(**scenario), 1).pairs
    return identify(exposure(pairs["release_date"], pairs["recapture_date"]))


@pytest.mark.parametrize("animals", [300, 1000, 20_000])
def test_an_ordinary_design_identifies_every_month(animals):
    assert identified_in(animals=animals).identified.all()


@pytest.mark.parametrize("animals", [300, 20_000])
@pytest.mark.parametrize("unfished", [(4, 5, 6, 7, 8, 9), (11, 0)])
def test_no_number_of_animals_separates_unfished_months(animals, unfished):
    assert identified_in(animals=animals, unfished=unfished).blocks == (PeriodBlock(unfished, True, False),)


def test_quarterly_surveys_give_a_block_for_each_quarter():
    found = identify(np.tile(np.kron(np.eye(4), np.ones(3)), (100, 1)))
    assert found.blocks == tuple(
        PeriodBlock((first, first + 1, first + 2), True, False) for first in (0, 3, 6, 9)
    )


def test_a_few_animal_days_do_not_count_as_seeing_a_month():
    time = np.vstack([np.tile(np.eye(12)[:11], (50, 1)), np.tile(np.eye(12)[11] / 31, (40, 1))])
    assert identify(time).blocks == (PeriodBlock((11,), False, True),)
