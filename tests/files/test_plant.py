import json

import pytest
import yaml

from platemill.files.documents.codec import encode
from platemill.files.errors import InputError
from tests.files.plants import read_plant
from tests.files.samples import PLANT


def refusal(path, text: str) -> str:
    path.write_text(text)
    with pytest.raises(InputError) as caught:
        read_plant(path)
    return str(caught.value)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(("name", "dump"), [("plant.json", json.dumps), ("plant.yaml", yaml.safe_dump)])
def test_json_and_yaml_give_the_same_plant(tmp_path, name, dump, encoding):
    (tmp_path / name).write_text(dump(encode(PLANT)), encoding=encoding)
    assert read_plant(tmp_path / name) == PLANT


def test_yaml_keeps_names_as_written_and_may_merge(tmp_path):
    (tmp_path / "plant.yaml").write_text(
        "density_t_m3: 7.85\ncutting: {max_plates: 010, max_orders: 2}\n"
        "grade_sets:\n- &first {id: NO, grades: [1.0570]}\n- {<<: *first, id: 007}\n"
    )
    plant = read_plant(tmp_path / "plant.yaml")
    assert [(row.id, row.grades) for row in plant.grade_sets] == [("NO", ("1.0570",)), ("007", ("1.0570",))]
    assert plant.cutting.max_plates == 10


def test_faults_of_form_and_of_sense_come_together_and_once_each(tmp_path):
    data = encode(PLANT)
    data["casters"][0]["max_widht_mm"] = data["casters"][0].pop("max_width_mm")
    data["density_t_m3"] = float("nan")
    data["grade_sets"][0]["followed_by"] = ["GB"]
    lines = refusal(tmp_path / "plant.json", json.dumps(data)).splitlines()
    assert [line.split("plant.json, ")[1].split(";")[0] for line in lines] == [
        "density_t_m3, value 'nan': is not a finite number",
        "casters[0]: unknown key 'max_widht_mm'",
        "grade_sets[0].followed_by: there is no grade set 'GB'",
    ]
    assert lines[1].endswith("did you mean 'max_width_mm'?")


ALIASES = "a0: &a0 [x, x]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(60))


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        ("plant.json", '{\n"name": "x",\n}', "line 3, column 1: is not valid JSON"),
        ("plant.json", '{"name": "x", "name": "y"}', "'name' comes twice"),
        ("plant.json", '{"rush_days": 1.5}', "is not a whole number"),
        ("plant.json", '{"rush_days": true}', "is not a finite number"),
        ("plant.json", '{"rush_days": 1e30}', "is too large"),
        ("plant.json", '{"name": "\\ud800"}', "half of a Unicode character"),
        ("plant.json", '{"rush_days": ' + "9" * 5000 + "}", "thousands of digits"),
        ("plant.json", "[]", "must hold keys"),
        ("plant.json", "[" * 33 + "]" * 33, "nested over 32 deep"),
        ("plant.json", "[" * 100_000, "nested over 32 deep"),
        ("plant.json", "[" + "0," * 300_000 + "0]", "over 300,000 values"),
        ("plant.json", " " * (4 * 2**20 + 1), "over the limit of 4 MiB"),
        ("plant.yaml", "name: x\n\tcutting: 1", "line 2: is not valid YAML"),
        ("plant.yaml", "name: x\nname: y", "line 2: the key 'name' comes twice"),
        ("plant.yaml", "name: !!python/name:os.getcwd", "has a tag"),
        ("plant.yaml", "casters: &loop [*loop]", "within its own anchor"),
        ("plant.yaml", "[" * 33 + "]" * 33, "nested over 32 deep"),
        ("plant.yaml", "[" * 100_000, "nest"),  # some builds of the parser refuse it first, in their own words
        ("plant.yaml", ALIASES, "with its aliases written out"),
    ],
    ids=lambda value: value[:24],
)
def test_a_faulty_or_oversized_document_is_refused(tmp_path, name, text, expected):
    assert expected in refusal(tmp_path / name, text)
