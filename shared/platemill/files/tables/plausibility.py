"""Warnings: records that are valid, but probably not what was meant."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import islice, pairwise
from typing import Generic, TypeVar

from platemill.files.cells.numbers import MM_PER, USUAL_MM
from platemill.files.errors import Problem, counted, either
from platemill.files.options import Unit
from platemill.files.tables.table import Row, Table
from platemill.model.day import Order, StockItem
from platemill.model.plant import Plant
from platemill.rules.grades import GradeNames

R_co = TypeVar("R_co", bound=Order | StockItem, covariant=True)

_NEAR_GAUGE_MM = 0.06  # takes in every inch gauge rounded to a tenth, and leaves 12.6 and 12.7 apart
_MAX_OF_A_KIND = 100
_UNIT_NAMES: dict[Unit, str] = {"in": "inches", "m": "metres", "cm": "centimetres", "ft": "feet"}
_PADDED_ID = re.compile(r"[0-9]+\.0(?:-[0-9]+(?:\.0)?)?")
_MANGLED_ID = re.compile(r"[0-9][.,][0-9]+[eE]\+[0-9]+")


@dataclass(frozen=True)
class Placed(Generic[R_co]):
    """A record, and where it came from."""

    table: Table
    row: Row
    record: R_co


_Group = Sequence[Placed[Order | StockItem]]


def plausibility_warnings(plant: Plant, orders: _Group, stock: _Group) -> Iterator[Problem]:
    for table in (orders, stock):
        yield from _odd_sizes(table)
        if mangled := [one for one in table if _MANGLED_ID.fullmatch(one.row.cells.get(one.table.id_column, ""))]:
            message = "looks like a long id that a spreadsheet has rounded; export the column as text"
            yield _at(mangled, mangled[0].table.id_column, message)
        if table and all(_PADDED_ID.fullmatch(one.row.cells.get(one.table.id_column, "")) for one in table):
            message = "looks like a whole number that an export has given a decimal; export the column as text"
            yield _at(table, table[0].table.id_column, message)
    yield from islice(_near_gauges([*orders, *stock]), _MAX_OF_A_KIND)
    yield from islice(_unknown_grades(plant, orders, stock), _MAX_OF_A_KIND)


def _at(group: _Group, column: str, message: str) -> Problem:
    return counted(group[0].table.problem(group[0].row, column, message), len({one.row.number for one in group}))


def _odd_sizes(records: _Group) -> Iterator[Problem]:
    for column, (low, high) in USUAL_MM.items():
        if odd := [one for one in records if not low <= getattr(one.record, column) <= high]:
            size = getattr(odd[0].record, column)
            units = [name for unit, name in _UNIT_NAMES.items() if low <= size * MM_PER[unit] <= high]
            looks = f"looks like {either(units[:2])}" if units else "is unusual for a plate or a slab"
            fix = "if it is in another unit, name that in the header, or with --unit or --mapping"
            yield _at(odd, column, f"was read as {size:g} mm, which {looks}; {fix}")


def _near_gauges(records: _Group) -> Iterator[Problem]:
    by_gauge = defaultdict(list)
    for one in records:
        by_gauge[one.record.thickness_mm].append(one)
    for pair in pairwise(sorted(by_gauge)):
        if pair[1] - pair[0] < _NEAR_GAUGE_MM:
            rare, common = sorted(pair, key=lambda gauge: len(by_gauge[gauge]))
            other = by_gauge[common][0]
            message = (
                f"{rare:.10g} mm nearly coincides with {common:.10g} mm in row {other.row.number} "
                f"of {other.table.file}, but the two never share a plate; if they are one gauge, write them alike"
            )
            yield _at(by_gauge[rare], "thickness_mm", message)


def _unknown_grades(plant: Plant, orders: _Group, stock: _Group) -> Iterator[Problem]:
    cast = {grade for grade_set in plant.grade_sets for grade in grade_set.grades}
    advice = GradeNames(replace(plant, substitutions=(), sensitive_grades=())).advice
    served = {grade: plant.grades_served(grade) for grade in {one.record.grade for one in stock}}
    stocked = {grade for grades in served.values() for grade in grades}
    ordered = {one.record.grade for one in orders}
    for grade, group in _by_grade(orders, cast).items():
        outcome = "only stock can fill it" if grade in stocked else "the order is UNPRODUCIBLE"
        yield _at(group, "grade", f"the plant does not cast this grade, so {outcome}; {advice(grade)}")
    for grade, group in _by_grade(stock, cast).items():
        if ordered.isdisjoint(served[grade]) and len(served[grade]) == 1:
            yield _at(group, "grade", f"the plant lacks this grade, and no order has it; {advice(grade)}")


def _by_grade(records: _Group, known: set[str]) -> Mapping[str, _Group]:
    groups = defaultdict(list)
    for one in records:
        if one.record.grade not in known:
            groups[one.record.grade].append(one)
    return groups
