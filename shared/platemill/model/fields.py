"""The fields of the model's dataclasses, for code that converts or checks values by their declared types."""

from collections.abc import Mapping
from dataclasses import MISSING, fields
from functools import cache
from typing import Any, NamedTuple, get_type_hints


class TypedField(NamedTuple):
    hint: Any
    is_required: bool  # it has no default


@cache
def typed_fields(kind: type) -> Mapping[str, TypedField]:
    """A dataclass's fields by name, in their order."""
    hints = get_type_hints(kind)
    return {
        field.name: TypedField(hints[field.name], field.default is MISSING and field.default_factory is MISSING)
        for field in fields(kind)
    }
