import json
from dataclasses import replace
from datetime import date

import pytest

from platemill.console.uploads.corrections import from_form
from platemill.console.uploads.reading import Upload, read_upload
from platemill.files.errors import InputError
from platemill.model.book import ColumnMapping
from platemill.model.plant import Facility
from tests import builders as b

PLANT = b.plant(facilities=[Facility(id="UT", capacity_t=100)])
HEADERS = ("order", "grade", "thickness", "width", "length", "quantity", "ZZ1", "ZZ2")
ROW = "O1;A;2;200;1000;1;03/04/2026;x"
SAID = ColumnMapping(
    table="orders", headers=HEADERS, columns={"ZZ1": "due_date"}, options={"unit": "cm", "date_order": "dmy"}
)
OTHER = ColumnMapping(table="orders", headers=(*HEADERS, "ZZ3"), columns={"ZZ3": "due_date"}, options={"unit": "in"})


@pytest.fixture
def read(tmp_path):
    def read_orders(headers=HEADERS, row=ROW, **upload):
        (path := tmp_path / "orders.csv").write_text(f"{';'.join(headers)}\n{row}\n")
        return read_upload(Upload(files={"orders": path}, plant=PLANT, **upload))

    return read_orders


@pytest.mark.parametrize("remembered", [[SAID], [SAID, OTHER], [OTHER, SAID]])
def test_the_mapping_for_these_headers_is_found_among_others(read, remembered):
    (order,) = read(remembered=remembered).day.orders
    assert (order.width_mm, order.due_date) == (2000, date(2026, 4, 3))


def test_a_mapping_still_applies_when_the_export_gains_a_column(read):
    assert read((*HEADERS, "ZZ9"), f"{ROW};y", remembered=[SAID]).day.orders[0].width_mm == 2000


def submitted(reading, **more):
    """The form as the page would send it back."""
    mapping = reading.mappings["orders"]
    fields = {"shown": "1", **mapping.options, **more}
    for number, (header, column) in enumerate(mapping.columns.items()):
        fields |= {f"header.{number}": header, f"column.{number}": column}
    return {"orders": from_form("orders", {f"orders.{name}": value for name, value in fields.items()})}


def test_the_units_of_another_export_are_not_applied_unasked(read):
    headers, only_units = (*HEADERS[:6], "due date"), replace(SAID, columns={})
    row = "O1;A;20;2000;10000;1;2026-04-03"
    asked = read(headers, row, remembered=[only_units])
    assert (asked.day, [question.column for question in asked.findings.errors]) == (None, ["due date"])
    reading = read(headers, row, remembered=[only_units], corrections=submitted(asked, afresh="1"))
    assert reading.day.orders[0].width_mm == 2000
    assert reading.mappings["orders"] == ColumnMapping(table="orders", headers=headers)

    unlike = ("Auftrag", "Güte", "Dicke", "Breite", "Länge", "quantity", "due date")
    assert read(unlike, row, remembered=[only_units]).day.orders[0].width_mm == 2000


def test_a_renamed_column_keeps_its_correction(read):
    headers = (*HEADERS[:6], "YY1", "ZZ2")
    asked = read(headers, remembered=[SAID])
    (question,) = asked.findings.errors
    reading = read(headers, corrections=submitted(asked, answer=json.dumps(question.choices[0].mapping)))
    assert (reading.day.orders[0].width_mm, reading.findings.warnings[1:]) == (2000, [])
    assert reading.mappings["orders"].columns == {"YY1": "due_date"}


@pytest.mark.parametrize("answer", ["{", "[]", '{"columns": 3}', '{"words": ["/etc"]}', "[" * 100_000], ids=len)
def test_a_faulty_answer_is_refused(answer):
    with pytest.raises(InputError, match="answer"):
        from_form("orders", {"orders.shown": "1", "orders.answer": answer})


def test_what_the_form_says_overrides_what_is_remembered(read):
    said = replace(SAID, columns={"ZZ1": "due_date", "ZZ2": "facility UT"}, options={"unit": "cm", "date_order": "mdy"})
    (order,) = read(remembered=[SAID], corrections={"orders": said}).day.orders
    assert (order.due_date, order.facilities) == (date(2026, 3, 4), ("UT",))


def test_priorities_and_missing_columns_can_be_given(read):
    options = {**SAID.options, "priorities": "x=2.5; y=1", "fill": "condition=N"}
    said = replace(SAID, columns={"ZZ1": "due_date", "ZZ2": "priority"}, options=options)
    (order,) = read(corrections={"orders": said}).day.orders
    assert (order.priority, order.condition) == (2.5, "N")


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({"columns": {"ZZ1": "due_date", "ZZ2": "due_date"}}, "'ZZ1' and 'ZZ2' are both set to due_date"),
        ({"columns": {"ZZ1": "deadline"}}, "'deadline' is not a column of the orders"),
        ({"options": {"unit": "yards"}}, "write mm, cm"),
        ({"options": {"fill": "grade"}}, "'grade' gives no value"),
        ({"options": {"priorities": "x=high"}}, "is not a finite number"),
    ],
)
def test_a_faulty_correction_is_named(read, change, fault):
    reading = read(corrections={"orders": replace(SAID, **change)})
    assert reading.day is None
    assert fault in str(reading.findings.errors[0])


def test_no_option_makes_the_server_open_a_file_of_its_own(read, tmp_path):
    (own := tmp_path / "own.yaml").write_text("not: [a mapping")
    said = replace(SAID, options={**SAID.options, "mapping": str(own), "words": str(own), "stock": str(own)})
    assert read(corrections={"orders": said}).findings.errors == []
