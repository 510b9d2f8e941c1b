"""YAML, read with no guesses at types and no unbounded aliases."""

from dataclasses import dataclass, field
from typing import Any

import yaml

from platemill.files.errors import InputError, quoted
from platemill.files.limits import MAX_DOCUMENT_VALUES, MAX_NESTING

_SafeLoader: Any = getattr(yaml, "CSafeLoader", yaml.SafeLoader)


class _TextLoader(_SafeLoader):  # type: ignore[misc]
    """Leaves scalars as text for the codec, which knows their types. YAML would take grade 1.0570 for 1.057."""


_TextLoader.yaml_implicit_resolvers = {
    first: [(tag, pattern) for tag, pattern in resolvers if tag.endswith((":null", ":merge"))]
    for first, resolvers in yaml.SafeLoader.yaml_implicit_resolvers.items()
}


def parse_yaml(text: str, file: str) -> object:
    try:
        _check_shape(text, file)
        return yaml.load(text, Loader=_TextLoader)
    except yaml.MarkedYAMLError as error:
        place = f"{file}, line {error.problem_mark.line + 1}" if error.problem_mark else file
        fix = "look there for a tab, a wrong indent, or a missing colon, quote or bracket"
        raise InputError(f"{place}: is not valid YAML ({error.problem}); {fix}") from error
    except (yaml.YAMLError, UnicodeError) as error:
        raise InputError(f"{file}: is not valid YAML, as it holds a control character; remove it") from error


@dataclass
class _Nest:
    """A list or a mapping that has begun and not yet ended."""

    anchor: str | None
    is_mapping: bool
    values_before: int
    children: int = 0
    keys: set[str] = field(default_factory=set)


def _check_shape(text: str, file: str) -> None:
    """Measure the document from its events, before anything is built from them."""
    nests: list[_Nest] = []
    sizes: dict[str | None, int] = {}
    values = 0
    for event in yaml.parse(text, Loader=_TextLoader):
        if isinstance(event, yaml.CollectionEndEvent):
            nest = nests.pop()
            sizes[nest.anchor] = values - nest.values_before
        if not isinstance(event, yaml.NodeEvent):
            continue
        fault = _node_fault(event, nests)
        if isinstance(event, yaml.CollectionStartEvent):
            nests.append(_Nest(event.anchor, isinstance(event, yaml.MappingStartEvent), values))
        values += sizes.get(event.anchor, 1) if isinstance(event, yaml.AliasEvent) else 1
        if len(nests) > MAX_NESTING:
            fault = f"is nested over {MAX_NESTING} deep, the limit; check that it is the right file"
        if values > MAX_DOCUMENT_VALUES:
            fault = f"has over {MAX_DOCUMENT_VALUES:,} values with its aliases written out, the limit; use fewer"
        if fault:
            raise InputError(f"{file}, line {event.start_mark.line + 1 if event.start_mark else 1}: {fault}")


def _node_fault(event: yaml.NodeEvent, nests: list[_Nest]) -> str | None:
    if getattr(event, "tag", None) not in (None, "tag:yaml.org,2002:str"):
        return "has a tag, which begins with '!'; remove it, or put the value in quotes"
    if isinstance(event, yaml.AliasEvent) and any(nest.anchor == event.anchor for nest in nests):
        return f"the alias *{event.anchor} lies within its own anchor; write the value out"
    if nests:
        parent = nests[-1]
        parent.children += 1
        if parent.is_mapping and parent.children % 2 and isinstance(event, yaml.ScalarEvent):
            if event.value in parent.keys:
                return f"the key {quoted(event.value)} comes twice; keep one"
            parent.keys.add(event.value)
    return None
