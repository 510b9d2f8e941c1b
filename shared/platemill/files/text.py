"""From a path to bytes, and from bytes to text."""

import codecs
import re
import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from itertools import islice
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
_FOREIGN_WORD = re.compile(rb"[\x80-\xff][\x40-\xff]{0,199}")
_SAMPLE_WORDS = 2_000

# Western text has its accents and signs one or two at a time. Other scripts, read as cp1252, give runs of them.
_NOT_WESTERN = re.compile(r"[^\x00-\x7f]{3}|[^\x00-\x7fÀ-ÿŒœŠšŽž€£§°±²³µ¼½¾·–—‘’‚“”„…«»®©™\xa0]")

# Chinese bytes are often valid Korean too, but then give rare syllables: this is a common one, letter by letter.
_COMMON_HANGUL = re.compile(r"[ᄀᄂᄃᄅᄆᄇᄉᄋᄌᄎ-ᄒ][ᅡᅢᅥ-ᅧᅩᅪᅬᅭᅮᅯᅱ-ᅳᅵ][ᆨᆫᆯᆷᆸᆼ]?")
_COMMON_HANGUL_SHARE = 0.85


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
    if b"\0" in content:
        raise InputError(f"{file}: is not a text file; check that it is the right one, and export it again")
    with suppress(UnicodeDecodeError):
        return content.decode()
    if encoding:
        return _decode(content, encoding, file, "name another with --encoding")
    # A code page would read this too, but would garble every sound character in it.
    if _is_mostly_utf8(content):
        return _decode(content, "utf-8", file, "type that line again, or name the file's code page with --encoding")
    return None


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


def _is_korean(text: str) -> bool:
    letters = [letter for letter in text if not letter.isascii()]
    common = sum(bool(_COMMON_HANGUL.fullmatch(unicodedata.normalize("NFD", letter))) for letter in letters)
    return common >= _COMMON_HANGUL_SHARE * len(letters)


def _likeliest(content: bytes, readable: list[str]) -> str:
    """A table has too few words for statistics alone, so the plain cases are settled first."""
    sample = b" ".join(word[0] for word in islice(_FOREIGN_WORD.finditer(content), _SAMPLE_WORDS))
    if "cp1252" in readable and not _NOT_WESTERN.search(sample.decode("cp1252", errors="replace")):
        return "cp1252"
    if "cp949" in readable and _is_korean(sample.decode("euc_kr", errors="replace")):
        return "cp949"
    if "gb18030" in readable and _can_decode(sample, "gb2312"):
        return "gb18030"

    from charset_normalizer import from_bytes  # slow to import, and seldom needed

    best = from_bytes(sample, cp_isolation=readable).best()
    return best.encoding if best else readable[0]
