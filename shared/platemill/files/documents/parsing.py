"""JSON and YAML files as plain data, within limits."""

import json
from pathlib import Path
from typing import Any

from platemill.files.decoding.text import certain_text, guess_warning, possible_texts, read_bytes
from platemill.files.errors import InputError, Problem, quoted
from platemill.files.findings import Findings
from platemill.files.limits import MAX_DOCUMENT_BYTES, MAX_DOCUMENT_VALUES, MAX_NESTING


def read_document(path: Path, findings: Findings, encoding: str | None = None) -> object:
    """A plant or a mapping. It is JSON if its name says so, and YAML otherwise."""
    content, file = read_bytes(path, MAX_DOCUMENT_BYTES), str(path)
    text = certain_text(content, file, encoding)
    if text is None:
        code_page, text = next(possible_texts(content))
        line = next((line.strip() for line in text.splitlines() if not line.isascii()), None)
        findings.warnings.append(Problem(file=file, value=line, message=guess_warning(code_page)))
    if not text.strip():
        raise InputError(f"{file}: is empty; check that it is the right file")
    if path.suffix.lower() == ".json":
        return parse_json(text, file, MAX_DOCUMENT_VALUES)

    from platemill.files.documents.yaml_text import parse_yaml  # PyYAML is slow to import

    return parse_yaml(text, file)


def parse_json(text: str, file: str, max_values: int) -> object:
    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        entries: dict[str, Any] = {}
        for key, value in pairs:
            if key in entries:
                raise InputError(f"{file}: the key {quoted(key)} comes twice in one object; keep one")
            entries[key] = value
        return entries

    # Counted before parsing, as a parsed value takes many times the memory of its text.
    if sum(map(text.count, ",[{")) > max_values:
        raise InputError(f"{file}: has over {max_values:,} values, the limit; check that it is the right file")
    too_deep = InputError(f"{file}: is nested over {MAX_NESTING} deep, the limit; check that it is the right file")
    try:
        data = json.loads(text, object_pairs_hook=without_repeats)
    except json.JSONDecodeError as error:
        fix = "look there for a comment, or for a comma, quote or bracket too many or too few"
        place = f"{file}, line {error.lineno}, column {error.colno}"
        raise InputError(f"{place}: is not valid JSON ({error.msg}); {fix}") from error
    except RecursionError:
        raise too_deep from None
    except ValueError as error:
        raise InputError(f"{file}: holds a number with thousands of digits; correct it") from error
    if _depth(data) > MAX_NESTING:
        raise too_deep
    return data


def _depth(data: object) -> int:
    depth, level = 0, [data]
    while nests := [entry for entry in level if isinstance(entry, dict | list)]:
        level = [child for nest in nests for child in (nest.values() if isinstance(nest, dict) else nest)]
        depth += 1
    return depth
