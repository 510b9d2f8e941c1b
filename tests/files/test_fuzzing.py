"""No file gives a traceback: our own parsers, the header search and the doubts, under seeded damage."""

import io
import random
import re
import zipfile

import pytest

from platemill.files.day import examine_tables
from platemill.files.errors import Question
from platemill.files.findings import Findings
from platemill.files.folder import DayFiles
from platemill.files.options import ReadOptions
from platemill.rules.validation.day import day_problems
from tests.files.formats import writers
from tests.files.samples import PLANT

HEADER = ["Order", "Grade", "Thickness", "Width", "Length", "Qty", "Due"]
KNOWN = """Size|Item|Total Qty|Sets|Open Qty|Delivered|Weight|kg|mm|Unit|Status|Hold reason|Type|Remaining length
Min|Max|+|-|Tol %|Delivery month|Printed by:|Total|月末库存|t|*|〃|NULL|Closed|Order|Return|A36|x|0|1|2|3|6
-4|1.200|7,5|1e99|4-6|50 t ±5%|20x2000x6000|PL20*2000|CHS508*12|0x0x0|Apr-26|1753-01-01"""
WORDS = [*HEADER, *re.split("[|\n]", KNOWN), *[""] * 15]
TOKENS = re.compile(rb"<[^<>]*>|[^<>]+")
VALUES = [b"", b"-1", b"0", b"99999999999", b"1e400", b"nan", b"x", b"A0", b"_xD800_", b"../..", b"1:1"]


def any_rows(chance):
    """A sound table with more columns, with rows put in anywhere, and with cells changed."""
    more = chance.randrange(5)
    rows = [[*HEADER, *chance.choices(WORDS[:30], k=more)]]
    for number in range(chance.randrange(6)):
        amounts = [str(chance.randrange(4)) for _ in range(more)]
        rows.append([f"O{number}", "A36", "20", "2000", "6000", str(chance.randrange(5)), "2026-03-25", *amounts])
    if chance.random() < 0.5:
        dropped = chance.sample(range(len(HEADER)), chance.randint(1, 2))
        rows = [[cell for place, cell in enumerate(row) if place not in dropped] for row in rows]
    for _ in range(chance.randrange(3)):
        line = [""] * chance.randrange(7) + chance.choices(WORDS, k=chance.randrange(5))
        rows.insert(chance.choice([0, 1, chance.randrange(len(rows) + 1)]), line)
    for row in chance.choices(rows, k=chance.randrange(4)):
        if row:
            row[chance.randrange(len(row))] = chance.choice(WORDS)
    return rows


def with_damaged_markup(chance, markup):
    """Tags are dropped, repeated or given odd values, so that much of it is still well formed."""
    tokens = TOKENS.findall(markup)
    for place in chance.choices(range(len(tokens)), k=chance.randint(1, 3)):
        odd = chance.choice(VALUES)
        valued = re.sub(rb'"[^"]*"', lambda found, odd=odd: chance.choice([found[0], b'"%s"' % odd]), tokens[place])
        tokens[place] = chance.choice([b"", tokens[place] * 2, valued, valued, valued if b"<" in valued else odd])
    return b"".join(tokens)


def any_file(chance):
    rows = any_rows(chance)
    form = chance.choice([*"\t;,|  ", *writers.WORKBOOKS, writers.html])
    if form == " ":
        return "\n".join("".join(cell.ljust(chance.choice([14] * 30 + [3])) for cell in row) for row in rows).encode()
    if isinstance(form, str):
        return "\n".join(map(form.join, rows)).encode()
    content = form(writers.Page([[int(cell) if cell.isdigit() else cell or None for cell in row] for row in rows]))
    if chance.random() < 0.5:
        return content
    if form is writers.xls:
        place = chance.randrange(len(content))
        return content[:place] + chance.randbytes(2) + content[place + 2 :]
    if not content.startswith(b"PK"):
        return with_damaged_markup(chance, content)
    with zipfile.ZipFile(io.BytesIO(content)) as package:
        parts = {name: package.read(name) for name in package.namelist()}
    name = chance.choice([name for name in parts if "theme" not in name and "docProps" not in name])
    return writers.zipped(parts | {name: with_damaged_markup(chance, parts[name])})


def read_and_answer(path, chance):
    """A reading gives a valid day or errors, and no answer is followed by its own question."""
    files = DayFiles(None, path, None) if chance.random() < 0.6 else DayFiles(None, None, path)
    answers, answered = (), []
    while True:
        findings = Findings()
        day = examine_tables(files, PLANT, ReadOptions(answers=answers), findings)
        assert day_problems(day) == [] if day else findings.errors
        question = next((error for error in findings.errors if isinstance(error, Question)), None)
        if not question:
            return
        assert question not in answered
        answered.append(question)
        answers += (chance.choice(question.choices),)


@pytest.mark.parametrize("seeds", [range(150), pytest.param(range(150, 30_000), marks=pytest.mark.soak)], ids=len)
def test_any_file_gives_a_day_or_an_error(tmp_path, seeds):
    for seed in seeds:
        chance = random.Random(seed)
        (tmp_path / "table").write_bytes(any_file(chance))
        try:
            read_and_answer(tmp_path / "table", chance)
        except Exception as error:
            error.add_note(f"seed {seed}")
            raise
