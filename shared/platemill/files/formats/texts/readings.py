"""The ways in which a text might be a table."""

from collections.abc import Iterator
from functools import partial

from platemill.files.decoding.text import certain_text, possible_texts
from platemill.files.errors import InputError
from platemill.files.formats.grid import Grid, too_many_rows
from platemill.files.formats.texts.delimited import delimited_rows
from platemill.files.formats.texts.fixed_width import fixed_width_readings
from platemill.files.formats.texts.ruled import is_ruled, ruled_rows
from platemill.files.limits import MAX_LINE_CHARACTERS, MAX_ROWS

_DELIMITERS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars"}
_RULED_SAMPLE_CHARACTERS = 20_000


def text_grids(content: bytes, file: str, encoding: str | None) -> Iterator[Grid]:
    """Every way to read the file, the likeliest first. Its header will show which is right."""
    if max(content.count(b"\n"), content.count(b"\r") // 2) > 2 * MAX_ROWS:  # before any costly decoding
        raise too_many_rows(file)
    certain = certain_text(content, file, encoding)
    for code_page, text in possible_texts(content) if certain is None else [(None, certain)]:
        if (text.count("\n") or text.count("\r")) > MAX_ROWS:
            raise too_many_rows(file)
        if not text.strip():
            raise InputError(f"{file}: is empty; a table with no rows still needs its header")
        grid, name = partial(Grid, file=file, guessed_code_page=code_page), code_page or "text"
        start = text[:MAX_LINE_CHARACTERS]
        if is_ruled(start[:_RULED_SAMPLE_CHARACTERS]):
            yield grid(rows=partial(ruled_rows, text, file), form=f"{name} ruled with bars")
        for delimiter in sorted(_DELIMITERS, key=start.count, reverse=True):
            form = f"{name} with {_DELIMITERS[delimiter]}"
            yield grid(rows=partial(delimited_rows, text, delimiter, file), form=form)
        for rows in fixed_width_readings(text, file):
            yield grid(rows=rows, form=f"{name} in columns of fixed width")
