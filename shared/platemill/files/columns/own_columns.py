"""The user's own columns: those that no rule reads, and that each order carries into the outputs."""

import re
from dataclasses import fields

from platemill.files.columns.choice import ColumnChoice
from platemill.files.headers.headings import OWN_PREFIX
from platemill.model.day import Order
from platemill.rules.validation.flaws import MAX_ATTRIBUTES, MAX_NAME_CHARACTERS, name_flaws

_FIELDS = frozenset(field.name for field in fields(Order))
_BREAKS = re.compile(r"\s*[^\S ]\s*")


def own_columns(choice: ColumnChoice) -> dict[int, str]:
    """The name of each, by its place. A hidden column is not meant to be shown, and is not carried."""
    if choice.context.given.own_columns == "leave-out":
        return {}
    names: dict[int, str] = {}
    for heading in choice.left_over():
        name = heading.text.removeprefix(OWN_PREFIX)
        if any(name_flaws("", name)):
            name = _BREAKS.sub(" ", name)[:MAX_NAME_CHARACTERS].strip()
        if name in _FIELDS or name in names.values():
            name = f"{name} (column {heading.index + 1})"
        if len(names) < MAX_ATTRIBUTES and not choice.is_hidden(heading) and not any(name_flaws("", name)):
            names[heading.index] = name
    return names
