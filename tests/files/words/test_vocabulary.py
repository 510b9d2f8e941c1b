"""Languages are data, and a user can add one."""

import pytest

from platemill.files.words.vocabulary import load_vocabulary
from tests.files.exports import EXPECTED, MORE, PLATES, mapping, orders, understood
from tests.files.samples import load, refusal

HUNGARIAN = """
[headers]
quantity = "mennyiség"
status = "állapot"
[qualifiers]
open = "nyitott"
[units]
pcs = "db"
[statuses]
live = "aktív"
left_out = "törölt"
"""


def test_a_users_words_are_combined_as_the_built_in_ones_are(tmp_path):
    (tmp_path / "hungarian.toml").write_text(HUNGARIAN, encoding="utf-8")
    content = orders({"Mennyiség": MORE, "Nyitott mennyiség (db)": PLATES, "Állapot": "Aktív Aktív Törölt"})
    assert "has no column for quantity" in refusal(tmp_path, content)
    for options in (
        {"words": (tmp_path / "hungarian.toml",)},
        {"mapping": mapping(tmp_path, "words: [hungarian.toml]")},
    ):
        assert understood(load(tmp_path, content, **options)) == EXPECTED[:2]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("[header]", "did you mean 'headers'?"),
        ('[headers]\nthicknes = "x"', "did you mean 'thickness_mm'?"),
        ("[headers]\ngrade = 3", "must be one text"),
        ("grade: x", "is not valid TOML"),
    ],
)
def test_a_faulty_language_file_is_named(tmp_path, text, expected):
    (tmp_path / "own.toml").write_text(text)
    message = refusal(tmp_path, orders({"Qty": PLATES}), words=(tmp_path / "own.toml",))
    assert "own.toml" in message
    assert expected in message


def test_no_word_has_senses_that_contradict_each_other():
    sections = load_vocabulary().sections
    for name in ("units", "kinds", "months", "facilities"):
        assert {word: senses for word, senses in sections[name].items() if len(senses) > 1} == {}
    for table in ("orders", "stock"):
        live, left_out = ({sense, f"{sense}_{table}"} for sense in ("live", "left_out"))
        assert [
            word for word, senses in sections["statuses"].items() if live & {*senses} and left_out & {*senses}
        ] == []
    assert [word for word, senses in sections["words"].items() if {"yes", "no"} <= {*senses}] == []
