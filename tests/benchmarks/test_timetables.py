"""The benchmark counts a timetable's cost only if its file keeps every rule."""

import json

import pytest

from benchmarks.process import BenchmarkError
from benchmarks.timetables import judged_cost

CHARGES = [{"id": name, "due_min": due, "stages": [{"EAF": 50}, {"CC": 40}]} for name, due in (("a", 120), ("b", 140))]
PROBLEM = {"transfer_min": 10, "max_wait_min": 30, "waiting_weight": 1.5, "casts": [{"charges": CHARGES}]}


def judged(folder, **starts):
    def steps(melting, casting):
        return [
            {"unit": unit, "start_min": start, "end_min": start + minutes}
            for unit, start, minutes in (("EAF", melting, 50), ("CC", casting, 40))
        ]

    charges = [{"id": name, "steps": steps(*own)} for name, own in starts.items()]
    (folder / "problem.json").write_text(json.dumps(PROBLEM))
    (folder / "timetable.json").write_text(json.dumps({"charges": charges}))
    return judged_cost(folder / "problem.json", folder / "timetable.json")


def test_the_cost_counts_waiting_and_early_and_late_ends(tmp_path):
    assert judged(tmp_path, a=(0, 70), b=(50, 110)) == 1.5 * 10 + 10 + 10


@pytest.mark.parametrize(("rule", "second"), [("T1", {}), ("T3", {"b": (50, 111)}), ("T4", {"b": (49, 110)})])
def test_an_invalid_timetable_has_no_cost(tmp_path, rule, second):
    with pytest.raises(BenchmarkError, match=rule):
        judged(tmp_path, a=(0, 70), **second)
