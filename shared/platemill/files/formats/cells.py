"""A workbook's values as cells: numbers under their formats, dates, errors and formulas."""

import math
import re
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import ROUND_HALF_UP, Context, Decimal
from functools import lru_cache

from platemill.files.formats.grid import Typed, UnreadableCell, unpadded

# Built-in formats that a workbook gives only by number, as their text depends on the language of its Excel.
EAST_ASIAN_DATE_FORMATS = dict.fromkeys([*range(27, 37), *range(50, 59)], "yyyy-mm-dd")

_MAX_FORMAT_CHARACTERS = 255  # Excel's own limit
_TOKEN = re.compile(r'"[^"]*"?|\[[^\]]*\]?|[\\_*].|general|.', re.IGNORECASE | re.DOTALL)
_PLACES = ("0", "#", "?")
_ROUNDING = Context(prec=1000, rounding=ROUND_HALF_UP)
# Excel 2003 XML and Excel's web pages give the commonest formats by name.
_NAMED_FORMATS = {
    **dict.fromkeys(["general date", "long date", "medium date", "short date"], "yyyy-mm-dd"),
    **dict.fromkeys(["long time", "medium time", "short time"], "hh:mm"),
    **dict.fromkeys(["general number", "scientific", "yes/no", "true/false", "on/off"], "General"),
    **dict.fromkeys(["standard", "currency", "euro currency"], "#,##0.00"),
    "fixed": "0.00",
    "percent": "0.00%",
}


@dataclass(frozen=True, slots=True)
class _FormatSection:
    """A number format has up to three sections for numbers: for those above zero, below it, and at it."""

    tokens: tuple[str, ...]
    codes: str  # the tokens that are not quoted, escaped or in brackets, in lower case


@lru_cache(maxsize=8192)  # most cells repeat, so this saves memory as well as time
def number_cell(value: float, number_format: str = "General", date_1904: bool = False) -> str:
    if not math.isfinite(value):
        return error_cell("#NUM!")
    sections = _sections(number_format)
    if re.search("[dmyhs]", sections[0].codes) and not re.search(r"[#?]|(?<![s.0])0", sections[0].codes):
        return _date(value, date_1904)
    digits = plain_digits(value)
    place = 0 if value > 0 else 1 if value < 0 else 2
    section = sections[place if place < len(sections) else 0]
    if re.search(r"[0#?],+(?![0#?,])", section.codes):
        return UnreadableCell(digits, "its number format shows it in thousands; give it a format that shows it in full")
    sign = "-" if value < 0 and len(sections) == 1 else ""
    shown = _shown(digits.lstrip("-"), section)
    return typed_number(digits, shown and sign + shown)


def typed_number(digits: str, shown: str) -> Typed:
    """Leading zeros change no number, and matter in a name, so the cell keeps those that it shows."""
    return Typed(shown if shown.lstrip("0") == digits else digits, shown)


def plain_digits(value: float) -> str:
    """A spreadsheet shows 15 digits; any beyond them are the noise of binary fractions."""
    return str(value) if isinstance(value, int) else f"{value:.15g}"


def date_cell(iso_text: str) -> Typed:
    return Typed(date.fromisoformat(iso_text[:10]).isoformat())


def truth_cell(value: object) -> str:
    return str(bool(value))


def error_cell(error: str) -> UnreadableCell:
    return UnreadableCell(error or "#N/A", "is the error of a formula; mend the formula, or type the value")


def uncalculated_cell(formula: str) -> UnreadableCell:
    fix = "open the workbook in a spreadsheet program, recalculate it and save it"
    return UnreadableCell("=" + formula.lstrip("="), f"is a formula whose result was never calculated and saved; {fix}")


def text_cell(runs: list[tuple[str, bool]]) -> tuple[str, bool]:
    """A text and whether it is struck through, from its runs, of which the same two things are known."""
    text = unpadded("".join(run for run, _ in runs))
    states = {struck for run, struck in runs if run.strip()}
    if len(states) > 1:
        return UnreadableCell(text, "is partly struck through; delete the part that no longer holds"), False
    return text, True in states


@lru_cache(maxsize=1024)
def _sections(number_format: str) -> tuple[_FormatSection, ...]:
    number_format = _NAMED_FORMATS.get(number_format.lower(), number_format[:_MAX_FORMAT_CHARACTERS])
    parts: list[list[str]] = [[]]
    for token in _TOKEN.findall(number_format):
        if token == ";":
            parts.append([])
        else:
            parts[-1].append(token)
    return tuple(_FormatSection(tuple(part), "".join(t for t in part if len(t) == 1).lower()) for part in parts[:3])


def _date(serial: float, date_1904: bool) -> str:
    try:
        elapsed = timedelta(seconds=round(serial * 86_400))
        if 0 <= serial < 1:  # a time of day
            return str(elapsed)
        return Typed(((date(1904, 1, 1) if date_1904 else date(1899, 12, 30)) + elapsed).isoformat())
    except OverflowError:
        return UnreadableCell(
            plain_digits(serial), "has a date's format, but is no date; correct the value or the format"
        )


def _shown(digits: str, section: _FormatSection) -> str:
    """The text of a number without its sign, or nothing if the format is of a sort that is not followed here."""
    tokens = section.tokens
    if any(token.startswith(("[<", "[>", "[=")) for token in tokens) or re.search(r"e[+-]|\?/", section.codes):
        return ""
    places = [index for index, token in enumerate(tokens) if token in _PLACES]
    if not places:
        whole = [token.lower() in ("general", "@") for token in tokens]
        texts = [digits if is_number else _literal(token) for token, is_number in zip(tokens, whole, strict=True)]
        return "".join(texts).strip() if any(whole) else ""
    point = tokens.index(".") if "." in tokens[: places[-1] + 2] else len(tokens)
    before, after = [index for index in places if index < point], [index for index in places if index > point]
    number = Decimal(digits) * 100 ** section.codes.count("%")
    integer, _, fraction = f"{_ROUNDING.quantize(number, Decimal(10) ** -len(after)):f}".partition(".")
    integer = integer.lstrip("0").zfill(sum(tokens[index] == "0" for index in before))
    fraction = fraction.rstrip("0").ljust(sum(tokens[index] == "0" for index in after), "0")

    texts = ["" if token in _PLACES else _literal(token) for token in tokens]
    if commas := [index for index in range(places[0], min(point, places[-1])) if tokens[index] == ","]:
        integer = re.sub(r"(?<=\d)(?=(\d{3})+$)", ",", integer)
        for index in commas:
            texts[index] = ""
    # Digits fill their places from the point outwards, and the first place takes all that are left.
    for index in reversed(before[1:]):
        integer, texts[index] = integer[:-1], integer[-1:]
    first = before[0] if before else point
    texts[first] = integer + texts[first]
    for index, digit in zip(after, fraction, strict=False):
        texts[index] = digit
    if point < len(tokens) and not fraction:
        texts[point] = texts[point].removesuffix(".")
    return "".join(texts).strip()


def _literal(token: str) -> str:
    if token.startswith("[$"):  # a currency, with its locale after a dash
        return token[2:-1].partition("-")[0]
    if token[0] in "[_*":  # a colour, or padding
        return ""
    return token.removeprefix("\\") if token[0] == "\\" else token.strip('"')
