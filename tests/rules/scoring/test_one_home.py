import sys
from dataclasses import asdict, fields, replace
from pathlib import Path

from platemill.model.objective import Objective
from tests import builders as b
from tests.solvers import planned


def test_only_the_objective_reads_its_weights():
    weights, readers = {field.name for field in fields(Objective)}, set()

    class Watched(Objective):
        def __getattribute__(self, name):
            if name in weights:
                readers.add(Path(sys._getframe(1).f_code.co_filename).name)
            return super().__getattribute__(name)

    day = b.with_mill_features(b.random_day(44), 44)
    assert planned(replace(day, plant=replace(day.plant, objective=Watched(**asdict(day.plant.objective))))).casts
    assert readers == {"objective.py"}
