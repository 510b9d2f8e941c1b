"""Which code page a text is likeliest to be in, if it is not Unicode and does not say.

A table may have only a word or two that are not ASCII, too few for a general detector. So each code page is scored by
the bits that it would take to spell those words in its languages: a common letter takes few, and a rare sign many.
The page that needs the fewest is the likeliest.
"""

import re
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from itertools import islice, pairwise

_FOREIGN_WORD = re.compile(rb"[\x80-\xff][\x40-\xff]{0,59}")
_SAMPLE_WORDS = 2_000
_SAMPLE_DIFFERENT_WORDS = 100

_SIGNS = "€£§°±²³µ¼½¾·–—‘’‚“”„…«»®©™×№ºª"
_TRADE_SIGNS = "°×Øøº\xa0"  # which order books are full of
_SIGN_BITS = 9
_RARE_BITS = 14  # for each byte of a character that the language hardly uses
_MISPLACED_BITS = 7

# The letters of each language beyond ASCII: the common ones, then the others.
_WESTERN = (("äöüß", "é"), ("áéíóñ", "úü"), ("éèàç", "êâôîûëïùœ"), ("ãçáéíó", "õêâôúà"), ("åäöøæ", "é"), ("àèìòù", "é"))
_CENTRAL = (("łóąężśń", "ćź"), ("áíéěčřšžý", "ůúňťďľôäó"), ("áéöőóüí", "úű"), ("ăîşţâ", ""), ("čšžć", "đ"))
_TURKISH = (("ıİşçğüö", "âî"),)
_CYRILLIC_BITS = {
    **dict.fromkeys("оеаинтср", 3.7),
    **dict.fromkeys("влкмдп", 4.7),
    **dict.fromkeys("уяыьгзбчйі", 6.0),
    **dict.fromkeys("хжшюц", 7.0),
    **dict.fromkeys("щэфёъїєґ", 8.5),
}
_CYRILLIC_VOWELS = set("аеёиоуыэюяіїє")
# Korean syllables and Chinese characters that are common in the names of firms, places and goods.
_COMMON_HANGUL = frozenset(
    "가각간갈감강개거건검게격결경계고곡공과관광교구국군권규그극근금급기긴길김나남납내너년노농는능니다단달담당대더데"
    "도독동두드등디따라락란랑래량러레력련렬령로록론료루류르를름리린림립마만말망매머메면명모목무문물미민바박반발방배"
    "백번범법베변별보복본부북분불브비빌사산삼상새색생서석선설성세소속손송수순술스승시식신실심아안압야약양어언업없에"
    "엔여역연열영예오온와완외요용우운울원월위유육으은을음의이인일임입있자작잔장재저적전절점접정제조족종주준중즈증지"
    "직진질집차착창처천철청체초총최추축출충취측치카케코크타탄탱터테토통트특티파판팔페편평포폭표품풍프플피필하학한할"
    "함합항해행향험현협형호화확환활회후흥"
)
_COMMON_HAN = frozenset(
    "一万三上下不东東中丰丸主九事二产産產京仓倉今件任份会會余作供保信俵備备储儲元光公兴興内內冶出分切利制製力加动動"
    "务務包化北区區十千华華协協单單南厂廠压壓圧厚原口古台号號司合同名品和器四团團固国國在地场場型基塔塑外大天太头奥"
    "安定宝寶实實客容富山岛島崎川州工市常平年广廣広库庫店度建开開式张張得急总總成所手技投排料新方日时時明星月有期木"
    "未本机機材村条板构構架柱标標株样根格桥橋梁械检檢検横武残殘水汉漢江沙河油治泰津洋流浜浦海深港湖炉爐物特现現理生"
    "用田电電留石码研神福科程立第筑築管米级級线線组組结結统罐美联聯能自船艇良花苏蘇英行装裝西規规計计订訂设設试試货"
    "貨质質购资資车車输輸运運通速造道部配重野量金鉄铁鐵钢鋼锅鍋长長门門阪阳陽附限集需青项項预風风首香马馬骨高龙龍注"
    "文屋"
)


def ranked_code_pages(content: bytes) -> list[str]:
    """All the supported code pages, the likeliest first."""
    found = islice(_FOREIGN_WORD.finditer(content), _SAMPLE_WORDS)
    words = dict.fromkeys(_letter_before(content, word.start()) + word[0] for word in found)
    sample = list(islice(words, _SAMPLE_DIFFERENT_WORDS))

    def bits(code_page: str) -> float:
        rarity, spelling = _CODE_PAGES[code_page]
        # A word that was cut short may end in half a character.
        return rarity + spelling([word.decode(code_page, errors="replace") for word in sample])

    return sorted(_CODE_PAGES, key=bits)


def _letter_before(content: bytes, start: int) -> bytes:
    before = content[start - 1 : start]
    return before if before.isalpha() else b""


def _latin_bits(languages: tuple[tuple[str, str], ...], words: list[str]) -> float:
    """Accented letters come one or two at a time, among plain ones."""
    letters = [letter for word in words for letter in word if not letter.isascii()]
    runs = [run for word in words for run in re.findall(r"[^\x00-\x7f]+", word)]
    misplaced = sum(max(len(run) - 2, 0) for run in runs) + sum(len(w) > 1 and w in runs for w in words)

    def spelling(common: str, others: str) -> float:
        known = dict.fromkeys(_SIGNS, _SIGN_BITS) | dict.fromkeys(others + others.upper(), 8)
        known |= dict.fromkeys(common.upper() + _TRADE_SIGNS, 6) | dict.fromkeys(common, 5)
        return sum(known.get(letter, _RARE_BITS) for letter in letters)

    best = min(spelling(*language) for language in languages)
    return best + _MISPLACED_BITS * (misplaced + sum(map(_late_capitals, words)))


def _cyrillic_bits(words: list[str]) -> float:
    total = 0.0
    for word in words:
        for letter in word.lower():
            if not letter.isascii():
                total += _CYRILLIC_BITS.get(letter, _SIGN_BITS if letter in _SIGNS + _TRADE_SIGNS else _RARE_BITS)
        mixed = sum(a.isascii() != b.isascii() for a, b in pairwise(word) if a.isalpha() and b.isalpha())
        total += _MISPLACED_BITS * (2 * mixed + _late_capitals(word))
        for run in re.findall(r"[а-яёіїєґ]+", word.lower()):
            # Vowels and consonants mostly take turns, and no word starts with these letters.
            turns = [(a in _CYRILLIC_VOWELS) != (b in _CYRILLIC_VOWELS) for a, b in pairwise(run)]
            total += 0.8 * turns.count(False) - 0.5 * turns.count(True) + _MISPLACED_BITS * (run[0] in "ыьъй")
        total += 2  # for the choice of capitals
    return total


def _late_capitals(word: str) -> int:
    return sum(a.islower() and b.isupper() for a, b in pairwise(word)) + bool(re.match("[А-Я]{2,}[а-я]", word))


def _east_asian_bits(letter_bits: Callable[[str], float], words: list[str]) -> float:
    total = 0.0
    for word in words:
        total += sum(letter_bits(letter) for letter in word if not letter.isascii())
        total += 4 * sum(a.isascii() != b.isascii() for a, b in pairwise(word))
    return total


def _code(letter: str, standard: str) -> int:
    """A character's place in a national standard. Each puts the signs first, and then the common characters."""
    with suppress(UnicodeEncodeError):
        return int.from_bytes(letter.encode(standard))
    return 0


def _han_bits(letter: str) -> float:
    return 8.5 if letter in _COMMON_HAN else 12.5


@cache
def _korean_bits(letter: str) -> float:
    code = _code(letter, "euc_kr")
    if 0xB0A1 <= code <= 0xC8FE:
        return 8.5 if letter in _COMMON_HANGUL else 14
    return 13 if 0xA1A1 <= code <= 0xA3FE or letter in "㈜㎜㎏" else 19 if 0xCAA1 <= code <= 0xFDFE else 2 * _RARE_BITS


@cache
def _simplified_bits(letter: str) -> float:
    code = _code(letter, "gb2312")
    if 0xB0A1 <= code <= 0xD7FE:
        return _han_bits(letter)
    return 13 if 0xA1A1 <= code <= 0xA3FE else 18 if code else 22


@cache
def _traditional_bits(letter: str) -> float:
    code = _code(letter, "big5")
    if 0xA440 <= code <= 0xC67E:
        return _han_bits(letter)
    return 13 if 0xA140 <= code <= 0xA3BF else 20 if code else 2 * _RARE_BITS


@cache
def _japanese_bits(letter: str) -> float:
    code = _code(letter, "euc_jp")
    if 0xA4A1 <= code <= 0xA5FE or letter == "ー":
        return 7
    if 0x8EA6 <= code <= 0x8EDF:  # the narrow katakana of old systems, one byte each in cp932
        return 6 if letter in "ﾞﾝｰｲｳｼｽﾄﾙｸ" else 7.5
    if 0xB0A1 <= code <= 0xCFD3:
        return _han_bits(letter)
    return 13 if 0xA1A1 <= code <= 0xA3FE or letter == "㈱" else 19 if 0xD0A1 <= code <= 0xF4A6 else 2 * _RARE_BITS


# For each, the bits that its own rarity adds, and those of a list of words.
_CODE_PAGES: dict[str, tuple[float, Callable[[list[str]], float]]] = {
    "cp1252": (0, partial(_latin_bits, _WESTERN)),
    "cp949": (1, partial(_east_asian_bits, _korean_bits)),
    "gb18030": (1, partial(_east_asian_bits, _simplified_bits)),
    "cp932": (1, partial(_east_asian_bits, _japanese_bits)),
    "cp1251": (1, _cyrillic_bits),
    "cp1254": (2, partial(_latin_bits, _TURKISH)),
    "cp1250": (2.5, partial(_latin_bits, _CENTRAL)),
    "cp950": (2, partial(_east_asian_bits, _traditional_bits)),
    "cp866": (4, _cyrillic_bits),
    "koi8_r": (5, _cyrillic_bits),
    "euc_jp": (5, partial(_east_asian_bits, _japanese_bits)),
}
