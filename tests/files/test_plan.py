import json
from dataclasses import replace

import pytest
from google.protobuf import json_format

from platemill.files.errors import InputError
from platemill.files.plan import read_plan, write_plan
from platemill.model.objective import Objective
from platemill.model.plan import Bound, Metrics, PhaseRecord, StockUse, Unplanned, ValuePoint
from platemill.v1 import plan_pb2
from tests.builders import cast, charge, day, item, order, piece, plan, slab, strand, surplus_slab

PLAN = replace(
    plan(
        day([order(plates=3)], [item()]),
        [cast(charge(strand([slab(), surplus_slab()])))],
        [StockUse(item_id="S1", pieces=(piece(), piece("")))],
    ),
    unplanned=(Unplanned(order_id="O1", missing_plates=1, reason="CAPACITY", detail="Größe"),),
    penalties={"yield_ratio": 0.1 + 0.2},
    objective=Objective(cast=0),
    bound=Bound(value=10, gap=0.5),
    phases=(PhaseRecord(phase="stock", elapsed_s=1.5, metrics=Metrics(casts=1)),),
    progress=(ValuePoint(elapsed_s=1.5, value=-3),),
    notes=("A note.",),
)


@pytest.fixture
def path(tmp_path):
    write_plan(PLAN, tmp_path / "plan.json")
    return tmp_path / "plan.json"


def test_a_plan_comes_back_as_it_was(path):
    assert read_plan(path) == PLAN
    assert list(path.parent.iterdir()) == [path]


def test_surplus_has_no_mother_plate_and_no_order(path):
    data = json.loads(path.read_bytes())
    assert "mother_plate" not in data["casts"][0]["charges"][0]["strands"][0]["cast_slabs"][0]["slabs"][1]
    assert "order_id" not in data["stock"][0]["pieces"][1]


def test_the_file_is_the_json_form_of_the_proto(path):
    message = json_format.Parse(path.read_bytes(), plan_pb2.Plan())
    path.write_text(json_format.MessageToJson(message, preserving_proto_field_name=True))
    assert read_plan(path) == PLAN


def test_unknown_keys_are_ignored(path):
    path.write_bytes(path.read_bytes().replace(b'"caster"', b'"remark": [1], "caster"'))
    assert read_plan(path) == PLAN


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("{}", "plan_date: is missing"),
        ('{"plan_date": "2026-03-02", "metrics": {"value": NaN}}', "metrics.value, value 'nan'"),
        ('{"plan_date": "2026-03-02", "casts": [null]}', r"casts\[0\]: must hold keys"),
    ],
)
def test_a_plan_of_the_wrong_form_names_the_place(path, text, expected):
    path.write_text(text)
    with pytest.raises(InputError, match=expected):
        read_plan(path)


def test_a_place_that_cannot_be_written_is_an_input_error(path):
    with pytest.raises(InputError, match="cannot be written"):
        write_plan(PLAN, path / "plan.json")
