"""The little of CSS that changes what a table says: what is hidden, what is struck through, and number formats."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import lru_cache

_COMMENT = re.compile(r"/\*.*?(?:\*/|\Z)|<!--|-->", re.DOTALL)
_DECLARATION = re.compile(
    r"(?<![\w-])(display|visibility|text-decoration|text-line-through|mso-number-format)(?:-line)?\s*:"
    r"""\s*("(?:\\.|[^"\\]){0,999}"|'[^']{0,999}'|[^;!]*)""",
    re.IGNORECASE,
)
_SELECTOR = re.compile(r"[\w.#\s>*-]+")  # those with a state, a sibling or an attribute are passed over
_NAME = re.compile(r"[.#]?[\w-]+")
_ESCAPE = re.compile(r"\\([0-9a-fA-F]{4}|.)")
_OTHER_MEDIUM = re.compile(r"\b(?:print|speech|handheld|portrait|coarse|not)\b|max-(?:device-)?width|width\s*<")
_STRUCK_TAGS = ("s", "strike", "del")
_MAX_RULES_OF_A_NAME = 100


@dataclass(frozen=True, slots=True)
class Look:
    """How an element is shown."""

    names: frozenset[str] = frozenset()  # the tags, classes and ids that rules mention, of it and all around it
    hidden: bool = False
    struck: bool = False
    number_format: str = "General"
    takes_no_room: bool = False  # as with `display: none`; what is only invisible keeps its place


@dataclass(frozen=True, slots=True)
class _CssRule:
    rank: tuple[int, int, int]  # of two rules, the higher wins
    own: frozenset[str]
    around: frozenset[str]  # names that its ancestors must have, here in any order
    properties: dict[str, str]


class StyleRules:
    def __init__(self, style_sheets: Iterable[str]) -> None:
        self._rules: dict[str, list[_CssRule]] = defaultdict(list)  # by one name that the element must have
        self._names: set[str] = set()
        self._look = lru_cache(maxsize=4096)(self._work_out)
        blocks = _COMMENT.sub("", "\n".join(style_sheets)).split("}")
        applies = True
        for order, block in enumerate(blocks):
            *heads, body = block.split("{")
            if not heads or len(heads) > 1:  # a group of rules, such as `@media print {`, ends or starts
                applies = not heads or is_for_a_desk(heads[0].rpartition(";")[2])
            if heads and applies and (properties := _properties(body)):
                for selector in heads[-1].rpartition(";")[2].lower().split(","):
                    self._add(selector.strip(), order, properties)

    def look(self, parent: Look, tag: str, attributes: Mapping[str, str]) -> Look:
        names = [tag]
        if attributes:
            names += ["." + name for name in attributes.get("class", "").lower().split()]
            names.append("#" + attributes.get("id", "").lower())
        inline = attributes.get("style", "") + (";display:none" if "hidden" in attributes else "")
        return self._look(parent, tag in _STRUCK_TAGS, frozenset(self._names.intersection(names)), inline)

    def _add(self, selector: str, order: int, properties: dict[str, str]) -> None:
        if not _SELECTOR.fullmatch(selector):
            return
        *outer, last = re.split(r"[\s>]+", selector)
        own, around = frozenset(_NAME.findall(last)), frozenset(_NAME.findall(" ".join(outer)))
        if own and len(rules := self._rules[min(own)]) < _MAX_RULES_OF_A_NAME:
            rules.append(_CssRule((selector.count("#"), selector.count("."), order), own, around, properties))
            self._names |= own | around

    def _work_out(self, parent: Look, struck: bool, names: frozenset[str], inline: str) -> Look:
        rules = [rule for name in names for rule in self._rules.get(name, ())]
        properties: dict[str, str] = {}
        for rule in sorted(rules, key=lambda rule: rule.rank):
            if rule.own <= names and rule.around <= parent.names:
                properties |= rule.properties
        properties |= _properties(inline)
        number_format = properties.pop("mso-number-format", "General")
        values = {name: value.lower() for name, value in properties.items()}
        is_gone = values.get("display") == "none"
        hidden = parent.hidden or is_gone or values.get("visibility") in ("hidden", "collapse")
        struck = struck or "line-through" in values.get("text-decoration", "")
        struck = struck or values.get("text-line-through", "none") != "none"
        return Look(parent.names | names, hidden, parent.struck or struck, _unescaped(number_format), is_gone)


def is_for_a_desk(media: str) -> bool:
    """Whether a list of media queries takes in a wide screen."""
    return any(not _OTHER_MEDIUM.search(query) or "not print" in query for query in media.lower().split(","))


def _properties(declarations: str) -> dict[str, str]:
    return {name.lower(): value.strip() for name, value in _DECLARATION.findall(declarations)}


def _unescaped(value: str) -> str:
    value = value[1:-1] if value.startswith(("'", '"')) else value
    return _ESCAPE.sub(lambda escape: chr(int(escape[1], 16)) if len(escape[1]) > 1 else escape[1], value)
