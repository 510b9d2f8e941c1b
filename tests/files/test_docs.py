"""The pages on files keep up with the model and the readers."""

import re
from dataclasses import fields, is_dataclass
from pathlib import Path

import pytest

from platemill.files.findings import Findings
from platemill.files.headers.headings import meanings
from platemill.files.headers.mapping import read_formats
from platemill.files.headers.schema import ORDERS, STOCK
from platemill.files.options import ReadOptions
from platemill.files.words.vocabulary import SECTIONS, load_vocabulary
from platemill.model import day, objective, plan, plant

DOCS = Path(__file__).parents[2] / "docs"
INPUT_FILES = (DOCS / "files/input-files.md").read_text(encoding="utf-8")
FORMATS, RULES = ((DOCS / "reference" / name).read_text(encoding="utf-8") for name in ("formats.md", "rules.md"))

# The records whose keys stand in the rules, under these headings. The formats link to them.
IN_THE_RULES = {
    objective.Objective: ("Value", "Penalties"),
    objective.Targets: ("Penalties",),
    plan.Metrics: ("Metrics",),
}

NOT_IN_FILES = (day.Day, day.Urgency)


def reference_of(kind):
    if kind not in IN_THE_RULES:
        return FORMATS
    assert all(f"(rules.md#{heading.lower()})" in FORMATS for heading in IN_THE_RULES[kind])
    return "".join(RULES.split(f"\n## {heading}\n")[1].split("\n## ")[0] for heading in IN_THE_RULES[kind])


@pytest.mark.parametrize("module", [day, objective, plan, plant])
def test_every_key_is_in_the_reference(module):
    for kind in (kind for kind in vars(module).values() if is_dataclass(kind) and kind not in NOT_IN_FILES):
        named = set(re.findall(r"`(?:objective\.)?(\w+)(?:\[\])?`", reference_of(kind)))
        assert {field.name for field in fields(kind)} - named == set()


def test_weights_and_metrics_are_not_listed_again_in_the_formats():
    rows = set(re.findall(r"^\| `(\w+)`", FORMATS, re.MULTILINE))
    assert {field.name for kind in IN_THE_RULES for field in fields(kind)} & rows == set()


def test_every_header_that_is_shown_is_known():
    rows = re.findall(
        r"^\| `(\w+)` \|[^|]*\|(.*)\|$", (DOCS / "files/columns.md").read_text(encoding="utf-8"), re.MULTILINE
    )
    assert {column for column, _ in rows} == {*ORDERS.columns, *STOCK.columns}
    for column, headers in rows:
        schema = ORDERS if column in ORDERS.columns else STOCK
        for header in re.split("[|,]", headers):
            column = {"size_unit": "unit", "min_length_mm": "length_mm"}.get(column, column)  # the table tells which
            assert column in [heading.column for heading in meanings(header.strip(), schema, load_vocabulary())]


def test_every_key_of_a_language_file_is_explained():
    named = set(re.findall(r"`\[?(\w+)\]?`", (DOCS / "files/languages.md").read_text(encoding="utf-8")))
    assert {*SECTIONS, *(key for keys in SECTIONS.values() for key in keys if not key.isdigit())} - named == set()


def test_the_mapping_that_is_shown_can_be_read(tmp_path):
    (tmp_path / "mapping.yaml").write_text(INPUT_FILES.split("```yaml")[1].split("```")[0])
    formats = read_formats(ReadOptions(mapping=tmp_path / "mapping.yaml"), Findings())
    assert (formats.orders.units["length_mm"], formats.stock.columns) == ("ft", {"item_id": "Tag"})
