"""The trial of the benchmark, once for each population."""

import pytest

from tests.trial.marks import Marks
from tests.trial.plants import plants
from tests.trial.run import outcomes
from tests.trial.units import units


@pytest.mark.parametrize("population", [units, plants])
def test_faults_are_caught_and_named_and_healthy_resources_left_alone(population):
    marks = Marks.of(outcomes(population(500, 11)))
    assert marks.faults > 200
    assert marks.passed, marks
