import ast
import re
from pathlib import Path

import pytest

import platemill.files
from platemill.console.uploads.wording import in_console_words

# These speak of a day's folder or write a mapping file, which no upload does.
NOT_FOR_UPLOADS = {"folder.py", "mapping_writer.py"}


def texts_in(node):
    """Each string of the source, with a quoted word for each of its fields."""
    if isinstance(node, ast.JoinedStr):
        yield "".join(part.value if isinstance(part, ast.Constant) else "'x'" for part in node.values)
    elif isinstance(node, ast.Constant) and isinstance(node.value, str):
        yield node.value
    elif not (isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)):
        for child in ast.iter_child_nodes(node):
            yield from texts_in(child)


def test_no_message_of_the_readers_names_a_flag_or_a_command_on_the_page():
    sources = [path for path in Path(platemill.files.__file__).parent.rglob("*.py") if path.name not in NOT_FOR_UPLOADS]
    flag = re.compile(r"(^|[ (])--[a-z]{2}|`platemill ")
    texts = [text for path in sources for text in texts_in(ast.parse(path.read_text())) if flag.search(text)]
    assert len(texts) > 50
    assert [said for said in map(in_console_words, texts) if flag.search(said)] == []


@pytest.mark.parametrize(
    ("message", "said"),
    [
        ("give --decimal point or --decimal comma", "set “Decimal mark” to point or comma"),
        ("if not, give --date-order mdy", "if not, set “Order in dates” to mdy"),
        (
            "could be 2026-04-03 (--date-order dmy) or 2026-03-04 (--date-order mdy); give that option",
            "could be 2026-04-03 (dmy) or 2026-03-04 (mdy); choose one under “Order in dates”",
        ),
        (
            "give --keep-status 'X' to plan such rows, or --leave-out 'X'",
            "write 'X' under “Statuses to plan” to plan such rows, or write 'X' under “Statuses to leave out”",
        ),
        ("choose one with --sheet", "choose one under “Sheet”"),
        ("if that is wrong, give --ignore 'UT'", "if that is wrong, read 'UT' as “ignore”"),
    ],
)
def test_a_fix_is_one_that_the_page_offers(message, said):
    assert in_console_words(message) == said
