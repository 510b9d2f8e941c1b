"""Whether a plant makes sense: its numbers are in range, its names resolve, and its limits agree."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from dataclasses import fields, is_dataclass
from functools import cache
from typing import Any
from zoneinfo import available_timezones

from platemill.model.plant import (
    DAY_MIN,
    AllowanceRow,
    Caster,
    CastingSpeed,
    Converter,
    Cutting,
    Downtime,
    GradeSet,
    MeltShop,
    Mill,
    Plant,
    PlateLimit,
    SlabLimit,
)
from platemill.rules.geometry.rolling import slab_limit
from platemill.rules.grades import grade_key, plant_grades
from platemill.rules.validation.flaws import MAX_SIZE_MM, Flaw, date_flaws, name_flaws, range_flaws, thickness_flaws
from platemill.rules.validation.melt_shop import melt_shop_flaws
from platemill.rules.validation.spelling import suggestion

_MAX_LIST_ENTRIES = 5_000
_MAX_MACHINES = 100  # casters, mills, and the thicknesses or slab rows of one: the search multiplies these
_SHORT_LISTS = ("casters", "mills", "thicknesses_mm", "slab_limits", "allowances", "converters")

# The first ending that matches a number's path gives its ceiling.
_CEILINGS = {
    "density_t_m3": 25,
    "rush_days": 3_650,
    "scale_loss": 0.5,
    "_ratio": 1,
    "_ratio.min": 1,
    "min_yield": 1,
    "max_charges": 1_000,
    "thickness_adder_mm": 100,
    "_charges": 100_000,
    "horizon_min": 14 * DAY_MIN,
    "_mm": MAX_SIZE_MM,
    "": 1_000_000_000,
}

# An absent number is 0, and with 0 in one of these nothing could ever be made.
_NEEDED: dict[type, tuple[str, ...]] = {
    Plant: ("density_t_m3",),
    Cutting: ("max_plates", "max_orders"),
    AllowanceRow: ("max_thickness_mm", "max_width_mm"),
    CastingSpeed: ("max_thickness_mm", "min_m_min", "max_m_min"),
    Caster: ("max_width_mm", "max_charges", "max_charge_t", "max_slabs_per_cast_slab", "max_cast_slab_length_mm"),
    MeltShop: ("horizon_min",),
    Converter: ("process_min",),
    Downtime: ("end_min",),
    Mill: ("max_broadening",),
    SlabLimit: ("max_thickness_mm",),
    PlateLimit: ("max_thickness_mm", "max_width_mm"),
}


def plant_problems(plant: Plant) -> list[Flaw]:
    """A plant may have no capacity, or no machines at all: its plan is then empty."""
    flaws = list(_record_flaws(plant, ""))
    if any(len(getattr(plant, name)) > _MAX_MACHINES for name in ("casters", "mills")):
        return flaws
    return [
        *flaws,
        *date_flaws("plan_date", plant.plan_date),
        *_time_zone_flaws(plant.time_zone),
        *_id_flaws(plant),
        *_grade_flaws(plant),
        *_alias_flaws(plant),
        *_reference_flaws(plant),
        *_caster_flaws(plant),
        *melt_shop_flaws(plant),
    ]


def plant_warnings(plant: Plant) -> Iterator[Flaw]:
    """Warnings about values that are allowed, but are probably mistakes."""
    cast_grades = {grade for grade_set in plant.grade_sets for grade in grade_set.grades}
    for index, grade in enumerate(plant.sensitive_grades):
        if grade not in cast_grades:
            yield Flaw(f"sensitive_grades[{index}]", f"{grade!r} is in no grade set; check its spelling")
    for index, caster in enumerate(plant.casters):
        for thickness_mm in caster.thicknesses_mm:
            if not _is_rolled(plant, caster, thickness_mm):
                message = f"no mill takes {caster.id}'s slabs of {thickness_mm:g} mm, so they are never cast"
                yield Flaw(f"casters[{index}].thicknesses_mm", message)
    for table, unit in (("casters", "charges"), ("refiners", "charges"), ("mills", "t"), ("facilities", "t")):
        for index, row in enumerate(getattr(plant, table)):
            if getattr(row, f"target_{unit}") > getattr(row, f"capacity_{unit}"):
                yield Flaw(f"{table}[{index}].target_{unit}", f"is over {row.id}'s capacity, so every plan misses it")


def _record_flaws(record: Any, prefix: str) -> Iterator[Flaw]:
    for name in (entry.name for entry in fields(record)):
        value, path = getattr(record, name), prefix + name
        if is_dataclass(value):
            yield from _record_flaws(value, f"{path}.")
        elif isinstance(value, tuple):
            yield from _list_flaws(value, path, _MAX_MACHINES if name in _SHORT_LISTS else _MAX_LIST_ENTRIES)
        elif isinstance(value, int | float):
            ceiling = next(ceiling for ending, ceiling in _CEILINGS.items() if path.endswith(ending))
            floor = getattr(record, name.replace("max_", "min_"), 0) if name.startswith("max_") else 0
            if value == 0 and name in _NEEDED.get(type(record), ()):
                yield Flaw(path, "is missing or 0; give a number above 0")
            elif 0 <= value < floor and (value or not isinstance(record, GradeSet)):
                yield Flaw(path, f"{value:g} is under {name.replace('max_', 'min_')}, {floor:g}; change one of them")
            else:
                yield from range_flaws(path, value, 0, ceiling)


def _list_flaws(entries: tuple[Any, ...], path: str, most: int) -> Iterator[Flaw]:
    if len(entries) > most:
        yield Flaw(path, f"has {len(entries):,} entries; the limit is {most:,}")
        return
    for index, entry in enumerate(entries):
        if is_dataclass(entry):
            yield from _record_flaws(entry, f"{path}[{index}].")
        elif not isinstance(entry, str):
            yield from thickness_flaws(f"{path}[{index}]", entry)


def _time_zone_flaws(name: str) -> Iterator[Flaw]:
    if name and name not in _time_zones():
        yield Flaw("time_zone", f"{name[:60]!r} is not a time zone; write an IANA name such as Asia/Seoul or UTC")


@cache
def _time_zones() -> set[str]:
    return available_timezones() - {"localtime"}  # some systems list their own setting under this name


def _id_flaws(plant: Plant) -> Iterator[Flaw]:
    for table in ("casters", "mills", "grade_sets", "refiners", "facilities", "substitutions"):
        key = "grade" if table == "substitutions" else "id"
        first: dict[str, int] = {}
        for index, row in enumerate(getattr(plant, table)):
            name, path = getattr(row, key), f"{table}[{index}].{key}"
            if key == "id":
                yield from name_flaws(path, name)
            if name and first.setdefault(name, index) != index:
                yield Flaw(path, f"{name!r} is also that of {table}[{first[name]}]; merge the two, or rename one")
            if table == "facilities" and "|" in name:
                yield Flaw(path, "holds '|', which separates an order's facilities; rename it")


def _grade_flaws(plant: Plant) -> Iterator[Flaw]:
    for index, grade_set in enumerate(plant.grade_sets):
        if not grade_set.grades:
            yield Flaw(f"grade_sets[{index}].grades", "is missing or empty; list the grades that may share a charge")
    spellings: dict[str, str] = {}
    for path, grade in plant_grades(plant):
        yield from name_flaws(path, grade)
        # Orders match a grade in any case, so they could not tell these two apart.
        if (first := spellings.setdefault(grade.casefold(), grade)) != grade:
            yield Flaw(path, f"{grade!r} is written {first!r} elsewhere; use one spelling")


def _alias_flaws(plant: Plant) -> Iterator[Flaw]:
    grades = dict.fromkeys(grade for _, grade in plant_grades(plant))
    rows = [(f"grade_aliases[{index}]", row) for index, row in enumerate(plant.grade_aliases)]
    yield from _unknown("grade", grades, ((f"{path}.grade", (row.grade,)) for path, row in rows))
    meanings = {grade_key(grade): grade for grade in grades}
    for path, row in rows:
        for name in row.names:
            yield from name_flaws(f"{path}.names", name)
            if (first := meanings.setdefault(grade_key(name), row.grade)) != row.grade:
                fix = "remove it; if stock of one grade may fill orders of another, list that under substitutions"
                yield Flaw(f"{path}.names", f"{name[:60]!r} already means {first!r}; {fix}")
    suffixes: dict[str, int] = {}
    for index, ending in enumerate(plant.grade_suffixes):
        path = f"grade_suffixes[{index}]"
        yield from name_flaws(f"{path}.suffix", ending.suffix)
        if ending.condition:
            yield from name_flaws(f"{path}.condition", ending.condition)
        if (earlier := suffixes.setdefault(grade_key(ending.suffix), index)) != index:
            yield Flaw(f"{path}.suffix", f"is also that of grade_suffixes[{earlier}]; remove one")


def _reference_flaws(plant: Plant) -> Iterator[Flaw]:
    sets = [(f"grade_sets[{index}]", grade_set) for index, grade_set in enumerate(plant.grade_sets)]
    rows = [
        (f"mills[{mill_index}].plate_limits[{index}].casters", row.casters)
        for mill_index, mill in enumerate(plant.mills)
        for index, row in enumerate(mill.plate_limits)
    ]
    refiners = dict.fromkeys(refiner.id for refiner in plant.refiners)
    yield from _unknown("grade set", plant.grade_set_by_id, ((f"{at}.followed_by", s.followed_by) for at, s in sets))
    yield from _unknown("refiner", refiners, ((f"{at}.refiners", s.refiners) for at, s in sets))
    yield from _unknown("caster", plant.caster_by_id, rows)


def _unknown(noun: str, known: Collection[str], uses: Iterable[tuple[str, tuple[str, ...]]]) -> Iterator[Flaw]:
    """One flaw for each unknown name, however often it is used."""
    places = defaultdict(list)
    for path, names in uses:
        for name in names:
            if name not in known:
                places[name].append(path)
    for count, (name, (path, *others)) in enumerate(places.items()):
        also = f" (named {len(others) + 1:,} times)" if others else ""
        fix = suggestion(name, known) if count < _MAX_MACHINES else "define it or remove it"
        yield Flaw(path, f"there is no {noun} {name[:60]!r}{also}; {fix}")


def _caster_flaws(plant: Plant) -> Iterator[Flaw]:
    for index, caster in enumerate(plant.casters):
        path, thicknesses_mm = f"casters[{index}]", caster.thicknesses_mm[:_MAX_MACHINES]
        if caster.strands not in (1, 2):
            yield Flaw(f"{path}.strands", f"is {caster.strands}; write 1 or 2")
        if not thicknesses_mm:
            yield Flaw(f"{path}.thicknesses_mm", "is missing or empty; list the thicknesses of its moulds")
        elif caster.min_width_mm <= caster.max_width_mm and not any(
            _is_rolled(plant, caster, thickness_mm) for thickness_mm in thicknesses_mm
        ):
            fix = "change its thicknesses or widths, or a mill's slab_limits"
            yield Flaw(path, f"no mill takes the slabs of {caster.id}; {fix}")


def _is_rolled(plant: Plant, caster: Caster, thickness_mm: float) -> bool:
    rows = (slab_limit(mill, thickness_mm) for mill in plant.mills)
    return any(
        row and row.min_width_mm <= caster.max_width_mm and caster.min_width_mm <= row.max_width_mm for row in rows
    )
