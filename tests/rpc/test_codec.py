import dataclasses
import importlib
import json
import pkgutil
from datetime import UTC, datetime
from typing import get_type_hints

import pytest
from google.protobuf import json_format
from google.protobuf.descriptor import FieldDescriptor

from platemill import model
from platemill.coordinator.book.history import StoredEntry
from platemill.coordinator.book.state import Change, StoredActual, StoredRelease, StoredRun
from platemill.files.day import read_day
from platemill.files.plan import write_plan
from platemill.model.day import Day, Order
from platemill.model.design import Share
from platemill.model.jobs import Budget, Job
from platemill.model.objective import Objective, Target, Targets
from platemill.model.plan import Plan
from platemill.model.plant import Plant
from platemill.model.runs import JobTotals, Retention, Run, RunStatistics
from platemill.rpc import codec
from tests import builders as b
from tests.report.sample import sample_day, sample_plan
from tests.system import ROOT

MESSAGES = codec.message_types()
MODULES = [importlib.import_module(f"platemill.model.{found.name}") for found in pkgutil.iter_modules(model.__path__)]
CLASSES = {kind for module in MODULES for kind in vars(module).values() if isinstance(kind, type)}
DEFINED = set(filter(dataclasses.is_dataclass, CLASSES))
STORED = {Change, StoredActual, StoredEntry, StoredRelease, StoredRun}
PAIRED = sorted((DEFINED - {Job, Retention}) | STORED, key=lambda kind: kind.__name__)
SCALARS = {
    int: {FieldDescriptor.TYPE_INT32, FieldDescriptor.TYPE_INT64},
    float: {FieldDescriptor.TYPE_DOUBLE},
    str: {FieldDescriptor.TYPE_STRING},
    bool: {FieldDescriptor.TYPE_BOOL},
}


@pytest.mark.parametrize("kind", PAIRED, ids=lambda kind: kind.__name__)
def test_each_dataclass_is_in_step_with_its_message(kind):
    described = dict(MESSAGES[kind.__name__].DESCRIPTOR.fields_by_name)
    if issubclass(kind, Job):
        del described["day"]  # only a direct call carries it
    assert set(described) == {field.name for field in dataclasses.fields(kind)}
    hints = get_type_hints(kind)
    for field in dataclasses.fields(kind):
        if hints[field.name] in SCALARS:
            assert described[field.name].type in SCALARS[hints[field.name]], field.name
            if field.default and field.default is not dataclasses.MISSING:
                assert described[field.name].has_presence, f"{field.name} has a default other than 0: make it optional"


@pytest.mark.parametrize("root", [Day, Plan])
def test_the_messages_of_files_have_no_64_bit_integer(root):
    pending = [MESSAGES[root.__name__].DESCRIPTOR]
    while pending:
        for field in pending.pop().fields:
            assert field.type != FieldDescriptor.TYPE_INT64, field.full_name
            pending += filter(None, [field.message_type])


@pytest.mark.parametrize(
    "value",
    [
        sample_plan(sample_day()),
        *map(b.random_day, range(5)),
        b.plant(plan_date=None, max_surplus_slab_ratio=0, objective=Objective(cast=0)),
        Targets(yield_ratio=Target()),
        Budget(work=0),
        Run(
            run_id="r",
            plan_date=b.TODAY,
            create_time=datetime(2026, 3, 2, 1, 2, 3, 999_999, UTC),
            statistics=RunStatistics(by_kind={"DesignSlabs": JobTotals(request_bytes=2**40)}),
        ),
    ],
    ids=lambda value: type(value).__name__,
)
def test_a_value_survives_the_wire(value):
    assert codec.decode(type(value), codec.encode(value)) == value


def test_an_absent_field_has_the_models_default():
    assert codec.decode(Objective, b"") == Objective()
    assert codec.decode(Plant, b"").max_surplus_slab_ratio == 1


def test_maps_come_back_in_one_order():
    made = {f"O{number}": number for number in range(50)}
    assert list(codec.decode(Share, codec.encode(Share(made_plates=made))).made_plates) == sorted(made)


def test_a_bad_date_names_its_field():
    with pytest.raises(ValueError, match=r"due_date is '2\.3\.2026'"):
        codec.from_message(Order, MESSAGES["Order"](due_date="2.3.2026"))


def test_plant_json_is_the_json_form_of_its_message():
    folder = ROOT / "examples/small"
    message = json_format.Parse((folder / "plant.json").read_text(), MESSAGES["Plant"]())
    assert codec.from_message(Plant, message) == read_day(folder).plant


def test_plan_json_is_the_json_form_of_its_message(tmp_path):
    plan = sample_plan(sample_day())
    write_plan(plan, tmp_path / "plan.json")
    message = json_format.ParseDict(json.loads((tmp_path / "plan.json").read_text()), MESSAGES["Plan"]())
    assert codec.from_message(Plan, message) == plan
