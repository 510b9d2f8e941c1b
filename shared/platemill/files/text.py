"""From a path to bytes, and from bytes to text."""

import codecs
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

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
_CODE_PAGES = ("cp1252", "cp949", "gb18030", "cp932", "cp950", "cp1250", "cp1251")
_SAMPLE_BYTES = 20_000

# Western text has its accents and signs one or two at a time. Other scripts, read as cp1252, give runs of them.
_NOT_WESTERN = re.compile(r"[^\x00-\x7f]{3}|[^\x00-\x7fÀ-ÿŒœŠšŽž€£§°±²³µ¼½¾·–—‘’‚“”„…«»®©™\xa0]")
_NOT_KOREAN = re.compile(r"[^\x00-\x7f가-힣\u3000㎜×]")


def read_bytes(path: Path, max_bytes: int) -> bytes:
    try:
        with path.open("rb") as file:
            # A pipe states no size, so the read is capped as well.
            if path.stat().st_size <= max_bytes and len(content := file.read(max_bytes + 1)) <= max_bytes:
                return content
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}); check the path") from error
    raise InputError(f"{path}: is over the limit of {max_bytes // MIB} MiB; check that it is the right file")


def certain_text(content: bytes, file: str, encoding: str | None) -> str | None:
    """The text, if it is Unicode or the user has named its code page."""
    if marked := _unicode_form(content):
        return _decode(content, marked, file, "the file is damaged or cut short, so export it again")
    if b"\0" in content:
        raise InputError(f"{file}: is not a text file; check that it is the right one, and export it again")
    with suppress(UnicodeDecodeError):
        return content.decode()
    return _decode(content, encoding, file, "name another with --encoding") if encoding else None


def possible_texts(content: bytes, file: str) -> Iterator[tuple[str, str]]:
    """Each code page that can read the bytes, with its text. The likeliest comes first."""
    readable = [name for name in _CODE_PAGES if _can_decode(content, name)]
    if not readable:
        raise InputError(f"{file}: its encoding is not known; name it with --encoding, or save the file as UTF-8")
    first = _likeliest(content, readable)
    for name in sorted(readable, key=lambda name: name != first):
        yield name, content.decode(name)


def guess_warning(code_page: str) -> str:
    return f"is not Unicode, and was read as {code_page}; if this text looks wrong, name the code page with --encoding"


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


def _can_decode(content: bytes, code_page: str) -> bool:
    try:
        content.decode(code_page)
    except UnicodeDecodeError:
        return False
    return True


def _likeliest(content: bytes, readable: list[str]) -> str:
    """A table has too few words for statistics alone, so the two plain cases are settled first."""
    start = re.search(rb"[\x80-\xff]", content)
    lines = content[start.start() if start else 0 :][: 50 * _SAMPLE_BYTES].splitlines()
    sample = b"\n".join(line for line in lines if not line.isascii())[:_SAMPLE_BYTES].rsplit(b"\n", 1)[0]
    if _can_decode(sample, "euc_kr") and "cp949" in readable and not _NOT_KOREAN.search(sample.decode("euc_kr")):
        return "cp949"
    if "cp1252" in readable and not _NOT_WESTERN.search(sample.decode("cp1252")):
        return "cp1252"

    from charset_normalizer import from_bytes  # slow to import, and seldom needed

    words = b" ".join(re.findall(rb"[\x80-\xff][\x40-\xff]*", sample))
    best = from_bytes(words, cp_isolation=readable).best()
    return best.encoding if best else readable[0]
