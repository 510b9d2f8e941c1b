"""The lines of a text."""

import re
from collections.abc import Iterator

from platemill.files.errors import InputError, Problem
from platemill.files.limits import MAX_COLUMNS, MAX_LINE_CHARACTERS

_LINE = re.compile(r"[^\r\n]+(?:\r?\r?\n|\r)?|\r?\r?\n|\r")
_RULE = re.compile(r"[\s\-=_~*+:|¦\u2500-\u257f]*")
_UNPRINTED = re.compile(r"[\f\x1a]|\x1b\[[\d;]*m")
_CHANGING = re.compile(r"[\d\s]+")


def lines(text: str, file: str) -> Iterator[str]:
    """The lines, each with its line end."""
    for number, line in enumerate(_LINE.finditer(text), 1):
        if line.end() - line.start() > MAX_LINE_CHARACTERS:
            limit = f"{MAX_LINE_CHARACTERS:,} characters, the limit"
            raise InputError(f"{file}, line {number}: has over {limit}; check that it is the right file")
        yield line[0]


def printed_lines(text: str, file: str) -> Iterator[str]:
    """As a printer would set them, without the marks for a new page, for the end of the file and for colours."""
    return (_UNPRINTED.sub("", line).rstrip().expandtabs() for line in lines(text, file))


def is_rule(line: str) -> bool:
    """Whether it is blank, or a line drawn across the table."""
    return bool(_RULE.fullmatch(line))


def title_key(line: str) -> str:
    """What the titles of all pages share: they differ in the page's number, and perhaps the time."""
    return _CHANGING.sub("", line)


def too_many_columns(file: str, row: int) -> InputError:
    message = f"has over {MAX_COLUMNS:,} columns, the limit; remove those that are not needed"
    return InputError(Problem(file=file, row=row, message=message))
