"""From a path to bytes, and from bytes to text."""

import codecs
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import partial
from itertools import islice
from pathlib import Path

from platemill.files.decoding.code_pages import ranked_code_pages
from platemill.files.errors import InputError
from platemill.files.limits import MIB

# UTF-32 comes first, as its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_OPENING_BYTES = 8192
_LABELS = {"windows-31j": "cp932", "x-sjis": "cp932", "windows-949": "cp949", "x-gbk": "gbk", "windows-874": "cp874"}
_SUPERSETS = {
    "iso8859-1": "cp1252",
    "iso8859-9": "cp1254",
    "euc_kr": "cp949",
    "shift_jis": "cp932",
    "gb2312": "gb18030",
    "gbk": "gb18030",
    "big5": "cp950",
}
_CODE_PAGE_FAMILIES = ("cp", "iso8859", "euc", "shift_jis", "gb", "big5", "koi8", "mac")


def read_bytes(path: Path, max_bytes: int) -> bytes:
    try:
        with path.open("rb") as file:
            if path.stat().st_size <= max_bytes:
                # A pipe states no size, so the read is capped as well.
                content = b"".join(islice(iter(partial(file.read, MIB), b""), max_bytes // MIB + 1))
                if len(content) <= max_bytes:
                    return content
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}); check the path") from error
    raise InputError(f"{path}: is over the limit of {max_bytes // MIB} MiB; check that it is the right file")


def certain_text(content: bytes, file: str, encoding: str | None) -> str | None:
    """The text, if it is Unicode or the user has named its code page."""
    if marked := _unicode_form(content):
        return _decode(content, marked, file, "the file is damaged or cut short, so export it again")
    if b"\0" in content and re.search(rb"\0[^\0,;\t|\"\r\n]|\A\0", content):  # a cell may be padded with them
        raise InputError(f"{file}: is not a text file; check that it is the right one, and export it again")
    with suppress(UnicodeDecodeError):
        return content.decode()
    if encoding:
        return _decode(content, encoding, file, "name another with --encoding")
    # A code page would read this too, but would garble every sound character in it.
    if _is_mostly_utf8(content):
        return _decode(content, "utf-8", file, "type that line again, or name the file's code page with --encoding")
    return None


def possible_texts(content: bytes) -> Iterator[tuple[str, str]]:
    """Each code page that can read the bytes, with its text. The likeliest comes first."""
    for name in ranked_code_pages(content):  # some of them read any bytes, so there is always one
        try:
            text = content.decode(name)
        except UnicodeDecodeError:
            continue
        yield name, text


def declared_text(
    content: bytes, file: str, encoding: str | None, declared: Iterable[str | None]
) -> tuple[str, str | None]:
    """The text of a file that may state its own encoding, and the code page if that had to be guessed."""
    if not encoding and not _unicode_form(content) and not _can_decode(content, "utf-8"):
        code_pages = (_code_page(label) for label in declared if label)
        encoding = next((name for name in code_pages if name and _can_decode(content, name)), None)
    if (text := certain_text(content, file, encoding)) is not None:
        return text, None
    code_page, text = next(possible_texts(content))
    return text, code_page


def opening_text(content: bytes) -> str:
    """The start of a file, good enough to find ASCII words in."""
    return content[:_OPENING_BYTES].decode(_unicode_form(content) or "utf-8", errors="replace").lstrip("\ufeff")


def guess_warning(code_page: str) -> str:
    return f"is not Unicode, and was read as {code_page}; if this text looks wrong, name the code page with --encoding"


def _code_page(label: str) -> str | None:
    """The code page that a label stands for in practice, which often has more characters than the one that it names."""
    try:
        name = codecs.lookup(_LABELS.get(label.lower(), label)).name
    except (LookupError, ValueError):
        return None
    return _SUPERSETS.get(name, name) if name.startswith(_CODE_PAGE_FAMILIES) else None


def _unicode_form(content: bytes) -> str | None:
    for mark, name in _MARKS.items():
        if content.startswith(mark):
            return name
    # UTF-16 without a mark shows in its digits and separators, whose high bytes are zero.
    even, odd = content[:2000:2].count(0), content[1:2000:2].count(0)
    if max(even, odd) > 4 * min(even, odd) + len(content[:2000]) // 10:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _decode(content: bytes, encoding: str, file: str, fix: str) -> str:
    try:
        return content.decode(encoding).lstrip("\ufeff")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(f"{file}, line {line}: is not valid {encoding}; {fix}") from error
    except (LookupError, ValueError) as error:
        raise InputError(f"{file}: the encoding {encoding!r} is not known; use a name such as cp1252") from error


def _is_mostly_utf8(content: bytes) -> bool:
    text = content.decode(errors="replace")
    broken = text.count("\ufffd")
    sound = len(text) - len(text.encode("ascii", errors="ignore")) - broken
    return sound > 2 * broken


def _can_decode(content: bytes, code_page: str) -> bool:
    try:
        content.decode(code_page)
    except UnicodeDecodeError:
        return False
    return True
