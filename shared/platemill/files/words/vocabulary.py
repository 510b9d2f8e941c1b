"""The words of all languages, gathered from the files in `languages` and from those that a user adds."""

import re
import tomllib
import unicodedata
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

from platemill.files.decoding.text import read_bytes
from platemill.files.errors import InputError, Problem
from platemill.files.limits import MAX_DOCUMENT_BYTES
from platemill.rules.validation.spelling import suggestion

LANGUAGES = Path(__file__).with_name("languages")

_HEADERS = """order_id line item_id kind grade thickness_mm width_mm length_mm size quantity pieces stock_quantity
    min_plates max_plates weight piece_weight unit weight_unit due_date earliest_date facilities treatment status hold
    tolerance under_tolerance over_tolerance condition coupon_mm priority price unrelated"""
_KEYS = {
    "headers": _HEADERS,
    "vague_headers": _HEADERS,
    "last_resort_headers": _HEADERS,
    "qualifiers": "open delivered produced reserved blocked min max from to plus minus each revised number date filler",
    "units": "mm cm m in ft pcs kg t lb short_ton percent other",
    "kinds": "plate slab cast_slab",
    "statuses": "live left_out live_orders left_out_orders live_stock left_out_stock",
    "facilities": "",
    "words": """yes no circles crosses not partly totals ditto archive size_prefixes week month date_marks date_fillers
        weekdays range_marks conditions not_conditions""",
    "months": "1 2 3 4 5 6 7 8 9 10 11 12",
    "eras": "",
}
# The keys that each section of a language file may have. With none listed, any will do.
SECTIONS = {section: keys.split() for section, keys in _KEYS.items()}

_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue"})
_ACCENTS = dict.fromkeys(range(0x300, 0x370)) | {ord("ı"): "i", ord("ł"): "l"}
_PUNCTUATION = re.compile(r"[\W_]+")
_CJK = "\u3040-\ud7a3"
_WORD = re.compile(rf"[{_CJK}]+|[^\W_{_CJK}]+")
_CAMEL_HUMP = re.compile(r"(?<=[a-z])(?=[A-Z])")
_MAX_CHARACTERS = 200  # of a cell that may be a word

CJK = re.compile(f"[{_CJK}]")  # scripts that are written without spaces between words


def fold(text: str) -> str:
    """Without letter case, and with full-width and composed forms made plain."""
    return unicodedata.normalize("NFKC", text).casefold()


def bare(text: str) -> str:
    """Folded, and without accents."""
    if text.isascii():
        return text.lower()
    return unicodedata.normalize("NFC", unicodedata.normalize("NFD", fold(text)).translate(_ACCENTS))


@lru_cache(maxsize=8192)
def word_key(text: str) -> str:
    """What is left of a word without its case, accents, spaces and punctuation. A sign, such as ✓, is itself."""
    return _PUNCTUATION.sub("", bare(text[:_MAX_CHARACTERS])) or text[:_MAX_CHARACTERS].strip()


def word_keys(text: str) -> list[str]:
    """The key of each word of a text."""
    return _WORD.findall(bare(_CAMEL_HUMP.sub(" ", text[:_MAX_CHARACTERS])))


@dataclass(frozen=True, eq=False)
class Vocabulary:
    sections: Mapping[str, Mapping[str, Sequence[str]]]  # by section and word key: what the word may stand for

    def senses(self, section: str, text: str) -> Sequence[str]:
        return self.sections[section].get(word_key(text), ())

    def sense(self, section: str, text: str) -> str | None:
        return next(iter(self.senses(section, text)), None)

    def means(self, text: str, sense: str) -> bool:
        """Whether the text is one of the general words, such as one for `yes`."""
        return sense in self.senses("words", text)

    def names_totals(self, label: str) -> bool:
        """Whether it is a word for totals, or begins or ends with one."""
        words = label.split()
        key = word_key(label)
        ends = [key[:2], key[:3], key[-2:], key[-3:]] if CJK.search(key) else []
        return any(self.means(word, "totals") for word in (key, *words[:1], *words[-1:], *ends))

    def answer(self, cell: str) -> bool | None:
        """A cell as yes or no. An empty one, a dash or a row of zeros is no."""
        if not cell.strip("-–— 0.") or self.means(cell, "no"):
            return False
        return True if self.means(cell, "yes") or self.means(cell, "circles") else None

    def answers(self, header: str, cells: Collection[str]) -> dict[str, bool | None]:
        """Each cell of a column as yes or no. A cross is a tick in the West, but the opposite of a circle in Asia."""
        is_asian = any(self.means(cell, "circles") for cell in cells) or (CJK.search(header) and all(cells))
        return {cell: False if is_asian and self.means(cell, "crosses") else self.answer(cell) for cell in cells}


@cache
def _built_in() -> list[Mapping[str, Any]]:
    return [_read_language(path) for path in sorted(LANGUAGES.glob("*.toml"))]


@cache
def _built_in_vocabulary() -> Vocabulary:
    return _gather(_built_in())


def load_vocabulary(own_files: Sequence[Path] = ()) -> Vocabulary:
    """A word in a user's own file loses the senses that the built-in files give it in the same section."""
    if not own_files:
        return _built_in_vocabulary()
    own = _gather([_read_language(path) for path in own_files]).sections
    return Vocabulary({name: {**words, **own[name]} for name, words in _built_in_vocabulary().sections.items()})


def _gather(languages: Sequence[Mapping[str, Any]]) -> Vocabulary:
    sections: dict[str, dict[str, list[str]]] = {name: defaultdict(list) for name in SECTIONS}
    for language in languages:
        for name, entries in language.items():
            for sense, words in entries.items():
                for word in filter(None, map(str.strip, words.split(","))):
                    for spelling in (word,) if word.isascii() else (word, word.lower().translate(_UMLAUTS)):
                        if sense not in (senses := sections[name][word_key(spelling)]):
                            senses.append(sense)
    return Vocabulary({name: dict(words) for name, words in sections.items()})


def _read_language(path: Path) -> Mapping[str, Any]:
    try:
        language = tomllib.loads(read_bytes(path, MAX_DOCUMENT_BYTES).decode("utf-8-sig"))
    except UnicodeDecodeError as error:
        raise InputError(f"{path}: is not UTF-8; save it as that") from error
    except (ValueError, RecursionError) as error:
        raise InputError(f'{path}: is not valid TOML ({error}); write each line as key = "word, word"') from error
    if problems := [Problem(file=str(path), key=key, message=message) for key, message in _faults(language)]:
        raise InputError(*problems)
    return language


def _faults(language: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    for name, entries in language.items():
        if name not in SECTIONS or not isinstance(entries, dict):
            yield name, f"is not a [section] of a language file; {suggestion(name, SECTIONS)}"
            continue
        for sense, words in entries.items():
            if SECTIONS[name] and sense not in SECTIONS[name]:
                yield f"{name}.{sense}", f"is not known; {suggestion(sense, SECTIONS[name])}"
            elif name == "eras" and not re.fullmatch("[0-9]{4}", sense):
                yield f"{name}.{sense}", "is not a year; give the year before the era's first"
            elif not isinstance(words, str):
                yield f"{name}.{sense}", 'must be one text; write it as "word, word"'
