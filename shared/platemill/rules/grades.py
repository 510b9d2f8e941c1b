"""Grades as customers write them. Only what the plant lists is resolved; a near miss is proposed, never assumed."""

import re
from collections.abc import Iterator
from dataclasses import replace
from difflib import get_close_matches
from typing import NamedTuple, TypeVar

from platemill.model.day import Order, StockItem
from platemill.model.plant import Plant

R = TypeVar("R", Order, StockItem)

_PUNCTUATION = re.compile(r"[\W_]+")
_MAX_COMPARED_CHARACTERS = 100


class ResolvedGrade(NamedTuple):
    grade: str
    condition: str = ""  # that its suffix stands for


class GradeNames:
    """The names of a plant's grades: its own, their aliases, and either with a suffix."""

    def __init__(self, plant: Plant) -> None:
        self._grades = {grade_key(name): row.grade for row in plant.grade_aliases for name in row.names}
        self._grades |= {grade_key(grade): grade for _, grade in plant_grades(plant)}
        longest_first = sorted(plant.grade_suffixes, key=lambda row: -len(row.suffix))
        self._suffixes = [(grade_key(row.suffix), row.condition) for row in longest_first]

    def resolve(self, typed: str) -> ResolvedGrade | None:
        """The plant's grade and the condition that a name stands for. None if the plant does not list the name."""
        key = grade_key(typed)
        if key in self._grades:
            return ResolvedGrade(self._grades[key])
        for suffix, condition in self._suffixes:
            if grade := self._grades.get(key.removesuffix(suffix).rstrip()):
                return ResolvedGrade(grade, condition)
        return None

    def resolved(self, record: R) -> R:
        """The record under the plant's name for its grade, with the condition of its suffix.

        Raises ValueError, with a message for the user, if the record has another condition than its suffix.
        """
        grade, condition = self.resolve(record.grade) or (record.grade, "")
        if condition and record.condition.casefold() not in ("", condition.casefold()):
            raise ValueError(
                f"{record.grade!r} means the condition {condition!r}, but {record.condition!r} is given; change one"
            )
        if grade == record.grade:
            return record
        is_slab = isinstance(record, StockItem) and record.kind != "plate"  # which can be rolled to any condition
        return replace(record, grade=grade, condition=record.condition if is_slab else condition or record.condition)

    def advice(self, typed: str) -> str:
        """What to do about a name that is not listed, with the grade that it nearly is."""
        key = grade_key(typed[:_MAX_COMPARED_CHARACTERS])
        bare = {_PUNCTUATION.sub("", name): grade for name, grade in self._grades.items()}
        # A standard may stand before the grade, and a condition after it.
        within = [part for part in (_PUNCTUATION.sub("", key), *_PUNCTUATION.split(key)) if part and part in bare]
        near = within or get_close_matches(_PUNCTUATION.sub("", key), sorted(bare), n=1, cutoff=0.75)
        if not near:
            return "correct it, or add it to a grade set"
        lists = "grade_aliases, or its ending under grade_suffixes" if "+" in key else "grade_aliases"
        return f"if {bare[near[0]]!r} is meant, write that, or list this name in the plant under {lists}"


def grade_key(name: str) -> str:
    """What tells one name of a grade from another: neither letter case nor the width of a space does."""
    return " ".join(name.casefold().split())


def plant_grades(plant: Plant) -> Iterator[tuple[str, str]]:
    """Every mention of a grade, as its path and the grade."""
    for index, grade_set in enumerate(plant.grade_sets):
        yield from ((f"grade_sets[{index}].grades", grade) for grade in grade_set.grades)
    yield from (("sensitive_grades", grade) for grade in plant.sensitive_grades)
    for index, row in enumerate(plant.substitutions):
        yield f"substitutions[{index}].grade", row.grade
        yield from ((f"substitutions[{index}].serves", grade) for grade in row.serves)
