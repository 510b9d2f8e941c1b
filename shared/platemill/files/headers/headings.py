"""What one header may mean. It is read word by word: `Open Qty (kg)` is a qualifier, a column's name and a unit."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import lru_cache
from itertools import accumulate
from typing import NamedTuple

from platemill.files.cells.numbers import MM_PER, TONNES_PER
from platemill.files.headers.schema import (
    DATES,
    DIMENSIONS,
    LIMITS,
    ORDERS,
    SIZES,
    STOCK,
    TOLERANCES,
    WEIGHT_LIMITS,
    WEIGHTS,
    Schema,
)
from platemill.files.options import DateOrder, DecimalMark
from platemill.files.words.vocabulary import CJK, Vocabulary, fold, word_key, word_keys

OWN_PREFIX = "attributes."  # marks a column as the user's own, whatever its name may mean
SOME_WEIGHT = "weight"  # in place of a unit: it is one of weight, but which is not yet known


class Rank(IntEnum):
    """Of several headers for one column, the lowest wins."""

    MAPPED = 0
    OWN_NAME = 1
    USUAL = 2
    VAGUE = 3
    USUAL_IN_A_PHRASE = 4
    LAST_RESORT = 5  # also a vague word in a phrase


@dataclass(frozen=True, slots=True, kw_only=True)
class Heading:
    """A column of the file, with the platemill column that it is read as."""

    column: str
    index: int = -1  # its place in a row; -1 if the file does not have it
    text: str = ""
    rank: Rank = Rank.USUAL
    evidence: str = ""  # why it is taken so, where its header does not say
    unit: str | None = None
    unit_index: int | None = None  # the place of the column that gives each row's unit
    decimal: DecimalMark | None = None  # where only the weights of the plates have shown it
    size_order: tuple[str, ...] = ()  # where its cells hold several sizes
    date_order: DateOrder | None = None
    period: str = ""  # `week` or `month`, if the header says that its dates are such
    is_revised: bool = False  # such as `New Qty`
    is_minimum: bool = False  # such as `Min length`
    facility: str | None = None  # the facility that a yes in this column asks for
    value: str = ""  # of every row, if the file does not have it

    @property
    def is_vague(self) -> bool:
        return self.rank in (Rank.VAGUE, Rank.LAST_RESORT)

    @property
    def is_exact(self) -> bool:
        """Whether its header is our own name to the letter, as `min_t` is and `Min (t)` is not."""
        return self.text.lower() == self.column

    @property
    def is_weight(self) -> bool:
        return self.unit == SOME_WEIGHT or self.unit in TONNES_PER


class Word(NamedTuple):
    section: str
    sense: str


_MAX_KEY_CHARACTERS = 80
_MAX_PARSES = 300
_SHORTEST_IN_A_COMPOUND = 3  # letters, as in `Restmenge`; shorter words are found by chance inside longer ones

# A file may use these plain words in another sense, so they rank only as the language files say.
_PLAIN_WORDS = {"line", "size", "unit", "weight", "treatment", "status", "hold", "condition", "priority", *TOLERANCES}
_OWN_NAMES = {word_key(column): column for column in {*ORDERS.columns, *STOCK.columns} - _PLAIN_WORDS}
_OWN_UNITS = dict.fromkeys(SIZES, "mm") | dict.fromkeys(WEIGHTS, SOME_WEIGHT) | dict.fromkeys(WEIGHT_LIMITS, "t")
_COUNTS = {"quantity", "pieces", "stock_quantity"}
_IDS = {"order_id", "line", "item_id"}
_STAGES = {"min": "min_plates", "max": "max_plates"} | {
    stage: f"{stage}_quantity" for stage in ("open", "delivered", "produced", "reserved", "blocked")
}
_SIDES = {"minus": "under_tolerance", "min": "under_tolerance", "plus": "over_tolerance", "max": "over_tolerance"}
_SIGNS = str.maketrans({'"': " in ", "″": " in ", "”": " in ", "%": " percent ", "$": " usd ", "€": " eur "})
_BOTH_WAYS = re.compile(r"±|\+ ?/? ?[-−]|[-−] ?/? ?\+")
_MINUS = re.compile(r"[-−–](?! ?\w)|^[-−–]")
_CUT_SHORT = re.compile(r"[^\W\d_]{4,}\.|[^\W\d_]{6,}")
_MAX_CUT_LETTERS = 4
_FEET_SIGN = re.compile(r"['′](?=[\s)\]]*$)")
_DATE_HINT = re.compile(r"[\s(\[]+(dd|tt|mm|yy|jj)[dtmyj./-]{4,}[\s)\]]*$", re.IGNORECASE)
_DATE_ORDERS: dict[str, DateOrder] = {"dd": "dmy", "tt": "dmy", "mm": "mdy", "yy": "ymd", "jj": "ymd"}
_LIMIT_OF_A_LETTER = re.compile(r"\b([lw])(min|max)\b", re.IGNORECASE)
_SIZE_LETTERS = re.compile(r"\b([twlb]) ?x ?([twlb])(?: ?x ?([twlb]))?\b", re.IGNORECASE)


@lru_cache(maxsize=4096)
def meanings(header: str, schema: Schema, vocabulary: Vocabulary) -> tuple[Heading, ...]:
    """Each column that the header may be, of either table. There is none if any of its words is unknown."""
    if header.startswith(OWN_PREFIX):
        return ()
    hint = _DATE_HINT.search(header)
    text = _with_signs_spelt(header[: hint.start()] if hint else header, vocabulary)
    found: dict[str, Heading] = {}
    readings = _own_senses(text, vocabulary) or parses(text, vocabulary)
    for words in sorted(readings or parses(_spelt_out(text, vocabulary), vocabulary), key=_fillers):
        heading = _meaning(words, schema)
        if heading and heading.column not in found:
            found[heading.column] = heading
    if own := _OWN_NAMES.get(word_key(text)):
        heading = found.get(own) or Heading(column=own, unit=_OWN_UNITS.get(own))
        found = {own: replace(heading, rank=Rank.OWN_NAME, unit=heading.unit or _OWN_UNITS.get(own))}
    if hint:
        found = {c: replace(h, date_order=_DATE_ORDERS[fold(hint[1])]) for c, h in found.items() if c in DATES}
    period = _period(text, vocabulary)
    return tuple(replace(h, text=header, period=period if h.column in DATES else "") for h in found.values())


def as_mapped(header: str, column: str, vocabulary: Vocabulary) -> Heading:
    """A header that the user has named. Only its unit, or its order of dates or of sizes, is still to be read."""
    for known in meanings(header, ORDERS, vocabulary):
        if known.column == column:
            return replace(known, rank=Rank.MAPPED, is_revised=False)
    unit, hint = unit_within(header, vocabulary), _DATE_HINT.search(header)
    suits = unit in MM_PER if column in (*SIZES, "size") else unit == "pcs" or unit in TONNES_PER
    return Heading(
        column=column,
        text=header,
        rank=Rank.MAPPED,
        unit=unit if suits else SOME_WEIGHT if column in (*WEIGHTS, *WEIGHT_LIMITS) else None,
        date_order=_DATE_ORDERS[fold(hint[1])] if hint else None,
        period=_period(header, vocabulary),
    )


def unit_within(header: str, vocabulary: Vocabulary) -> str | None:
    """The unit with which a header ends."""
    *others, last = _keys(header) or [""]
    return vocabulary.sense("units", last) if others else None


def _period(header: str, vocabulary: Vocabulary) -> str:
    key = word_key(header)
    endings = [key[-length:] for length in range(4, 9)]
    words = [word for word in (*word_keys(header), *endings) if len(word) > 1]
    words += [key[-1:], key[-2:]] if CJK.match(key) else []
    return next((name for name in ("week", "month") if any(vocabulary.means(word, name) for word in words)), "")


def senses_within(header: str, vocabulary: Vocabulary) -> set[str]:
    """What the known words of a header may stand for, though it has unknown ones too."""
    return {word.sense for _, _, words in _known_stretches(_keys(header), vocabulary) for word in words}


def parses(text: str, vocabulary: Vocabulary) -> list[tuple[Word, ...]]:
    """The ways to read all of a text as known words."""
    keys = _keys(text)
    length = sum(map(len, keys))
    up_to: dict[int, list[tuple[Word, ...]]] = {0: [()]}
    for start, end, words in _known_stretches(keys, vocabulary):
        known = up_to.setdefault(end, [])
        known += [(*before, word) for before in up_to.get(start, ()) for word in words][: _MAX_PARSES - len(known)]
    return up_to.get(length, []) if length else []


def _spelt_out(text: str, vocabulary: Vocabulary) -> str:
    """With the name of a size or an amount completed, where it is cut short as in `Quantit` or `Толщ.`."""
    known = vocabulary.sections["headers"]

    def complete(short: re.Match[str]) -> str:
        start = word_key(short[0])
        words = [] if _senses(start, vocabulary) else [word for word in known if word.startswith(start)]
        words = [word for word in words if len(word) <= len(start) + _MAX_CUT_LETTERS]
        senses = {known[word][0] for word in words}
        return words[0] if len(senses) == 1 and senses <= {*DIMENSIONS, "quantity", "weight"} else short[0]

    return _CUT_SHORT.sub(complete, text)


def _with_signs_spelt(text: str, vocabulary: Vocabulary) -> str:
    """Only in the header of a tolerance do plus and minus mean anything."""
    text = _BOTH_WAYS.sub(" tolerance ", text.replace("％", "%").replace("＋", "+").replace("－", "-"))
    if "%" in text or "tolerance" in senses_within(text, vocabulary):
        return _MINUS.sub(" minus ", text).replace("+", " plus ")
    return text


def _keys(text: str) -> list[str]:
    text = _SIZE_LETTERS.sub(lambda letters: " ".join(filter(None, letters.groups())), text)
    text = _LIMIT_OF_A_LETTER.sub(r"\1 \2", text)
    return word_keys(_FEET_SIGN.sub(" ft", text).translate(_SIGNS))


def _known_stretches(keys: list[str], vocabulary: Vocabulary) -> Iterator[tuple[int, int, list[Word]]]:
    """Each stretch of letters that is a known word or phrase, from left to right."""
    letters, breaks = "".join(keys), {0, *accumulate(map(len, keys))}
    for start in range(len(letters) if len(letters) <= _MAX_KEY_CHARACTERS else 0):
        for end in range(len(letters), start, -1):
            key = letters[start:end]
            stands_alone = (start in breaks and end in breaks) or CJK.match(key)
            is_part = len(key) >= _SHORTEST_IN_A_COMPOUND or (key in ("mm", "kg") and end in breaks)
            if (stands_alone or is_part) and (words := _senses(key, vocabulary)):
                yield start, end, words


def _senses(key: str, vocabulary: Vocabulary) -> list[Word]:
    sections = vocabulary.sections
    names = ("headers", "vague_headers", "last_resort_headers", "qualifiers", "units")
    words = [Word(name, sense) for name in names for sense in sections[name].get(key, ())]
    return words + [Word("qualifiers", sense) for sense in sections["words"].get(key, ()) if sense in ("not", "month")]


def _own_senses(text: str, vocabulary: Vocabulary) -> list[tuple[Word, ...]]:
    """A phrase that is listed whole is not taken apart: `Order item` is no kind of order."""
    words = _senses("".join(_keys(text)), vocabulary)
    return [(word,) for word in words] if any(word.section.endswith("headers") for word in words) else []


def _fillers(words: tuple[Word, ...]) -> tuple[int, int]:
    return words.count(Word("qualifiers", "filler")), len(words)


def _meaning(words: tuple[Word, ...], schema: Schema) -> Heading | None:
    names = list(dict.fromkeys(word.sense for word in words if word.section.endswith("headers")))
    qualifiers = {word.sense for word in words if word.section == "qualifiers"}
    units = {word.sense for word in words if word.section == "units"}
    is_usual = any(word.section == "headers" for word in words)
    is_last_resort = any(word.section == "last_resort_headers" for word in words)
    if qualifiers.isdisjoint(["filler", "revised", "number", "date"]) and not is_last_resort:
        rank = Rank.USUAL if is_usual else Rank.VAGUE
    else:
        rank = Rank.USUAL_IN_A_PHRASE if is_usual else Rank.LAST_RESORT
    heading = Heading(column="", rank=rank, is_revised="revised" in qualifiers)
    qualifiers -= {"filler", "revised"}
    if "stock_quantity" in names and schema is not STOCK:
        return None
    if not set(names).isdisjoint(TOLERANCES) or "percent" in units:
        return _tolerance(heading, set(names), qualifiers, units)
    if "coupon_mm" in names:
        is_length = set(names) <= {"coupon_mm", "length_mm", "size", "treatment"} and not qualifiers
        return _size(heading, ["coupon_mm"], set(), units) if is_length else None
    if set(names) <= {*_COUNTS, *LIMITS, "weight", "piece_weight"}:
        return _amount(heading, set(names), qualifiers, units)
    if set(names) <= {*DIMENSIONS, "size"}:
        return _size(heading, [name for name in names if name != "size"], qualifiers, units)
    allowed = {"number"} if names[0] in _IDS else {"date", "month"} if names[0] in DATES else set()
    if len(names) == 1 and not units and qualifiers <= allowed:
        return replace(heading, column=names[0])
    return None


def _size(heading: Heading, names: list[str], qualifiers: set[str], units: set[str]) -> Heading | None:
    if len(units) > 1 or not units <= MM_PER.keys():
        return None
    heading = replace(heading, unit=next(iter(units), None))
    if names in (["width_mm"], ["length_mm"]) and qualifiers in ({"min"}, {"from"}):  # the least of a range will do
        return replace(heading, column=names[0], rank=Rank.USUAL_IN_A_PHRASE, is_minimum=True)
    if names == ["length_mm"] and qualifiers in ({"max"}, {"to"}):
        return replace(heading, column="max_length_mm")
    if qualifiers:
        return None
    if len(names) == 1:
        return replace(heading, column=names[0])
    return replace(heading, column="size", size_order=tuple(names))


def _tolerance(heading: Heading, names: set[str], qualifiers: set[str], units: set[str]) -> Heading | None:
    """The header as the tolerance of a weight. That of a size is not read."""
    sides = {_SIDES.get(qualifier, "") for qualifier in qualifiers} | (names & set(TOLERANCES[1:]))
    is_of_amount = names <= {*TOLERANCES, "weight", "quantity"} and units <= {"percent"}
    if not is_of_amount or len(sides) > 1 or "" in sides or not (sides or "tolerance" in names):
        return None
    return replace(heading, column=next(iter(sides), "tolerance"), unit=next(iter(units), None))


def _amount(heading: Heading, names: set[str], qualifiers: set[str], units: set[str]) -> Heading | None:
    if qualifiers in ({"not", "delivered"}, {"not", "produced"}):
        qualifiers = {"open"}
    units = units | ({"pcs"} if "pieces" in names else set())
    weights = units & TONNES_PER.keys()
    if not (names or qualifiers or units) or units - weights - {"pcs"} or len(weights) > 1:
        return None
    is_weight = bool(weights) or not names.isdisjoint(["weight", "piece_weight"])
    unit = next(iter(weights), SOME_WEIGHT) if is_weight else next(iter(units), None)
    if not names and len(qualifiers) + len(units) > 1 and heading.rank == Rank.VAGUE:  # as in `Open (t)`
        heading = replace(heading, rank=Rank.USUAL)
    if is_weight and ("piece_weight" in names or "each" in qualifiers or ("pcs" in units and "pieces" not in names)):
        is_plain = qualifiers <= {"each"} and names.isdisjoint(_COUNTS)
        return replace(heading, column="piece_weight", unit=unit) if is_plain else None
    if "weight" in names and (weights or "from" in qualifiers):  # without a unit, `to` may be tonnes
        qualifiers = {{"from": "min", "to": "max"}.get(qualifier, qualifier) for qualifier in qualifiers}
    columns = {_STAGES.get(qualifier, "") for qualifier in qualifiers} | (names & set(LIMITS))
    if len(columns) > 1 or "" in columns:
        return None
    column = next(iter(columns), "quantity")
    return replace(heading, column=as_weight(column) if is_weight else column, unit=unit)


def as_weight(column: str) -> str:
    """The column that a quantity is, once it is known to be a weight."""
    weights = {"quantity": "weight", "open_quantity": "open_weight", "min_plates": "min_t", "max_plates": "max_t"}
    return weights.get(column, column)
