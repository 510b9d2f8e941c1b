"""The two files of `platemill timetable`: a problem whose casts are given, and its timetable."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

from platemill.files.atomic import write_atomically
from platemill.files.decoding.text import certain_text, read_bytes
from platemill.files.documents.codec import decode, encode
from platemill.files.documents.parsing import parse_json
from platemill.files.errors import InputError, Problem
from platemill.files.limits import MAX_DOCUMENT_BYTES, MAX_DOCUMENT_VALUES, MAX_PROBLEMS
from platemill.rules.validation.flaws import Flaw, name_flaws, range_flaws
from platemill.timetable.checking import timetable_faults
from platemill.timetable.problem import CastRouting, Routing, ShopLimits, Timetable, UnitChoice

_MAX_MINUTES, _MAX_HORIZON_MIN, _MAX_WEIGHT = 100_000, 1_000_000, 10_000


@dataclass(frozen=True, slots=True, kw_only=True)
class GivenCharge:
    id: str
    due_min: int | None = None
    stages: tuple[Mapping[str, int], ...] = ()  # the minutes on each unit that could do it


@dataclass(frozen=True, slots=True, kw_only=True)
class GivenCast:
    charges: tuple[GivenCharge, ...] = ()

    def casters(self) -> list[str]:
        """Those that could cast all its charges."""
        return [unit for unit in self.charges[0].stages[-1] if all(unit in each.stages[-1] for each in self.charges)]

    def routing(self) -> CastRouting:
        casters, charges = self.casters(), []
        for charge in self.charges:
            stages = (*charge.stages[:-1], {caster: charge.stages[-1][caster] for caster in casters})
            choices = (tuple(UnitChoice(unit, minutes, minutes) for unit, minutes in each.items()) for each in stages)
            charges.append(Routing(tuple(choices), charge.due_min))
        return tuple(charges)


@dataclass(frozen=True, slots=True, kw_only=True)
class GivenCasts:
    transfer_min: int = 0
    max_wait_min: int = 0
    setup_min: int = 0
    waiting_weight: float = 0
    casts: tuple[GivenCast, ...] = ()

    def routings(self) -> list[CastRouting]:
        return [cast.routing() for cast in self.casts]

    def shop_limits(self) -> ShopLimits:
        """Its horizon rules out no best timetable: all casts could still be made in turn after the last due time."""
        charges = [charge for cast in self.casts for charge in cast.charges]
        between_min = self.transfer_min + self.max_wait_min
        in_turn_min = sum(max(stage.values()) + between_min for charge in charges for stage in charge.stages)
        return ShopLimits(
            horizon_min=max(each.due_min or 0 for each in charges) + in_turn_min + len(self.casts) * self.setup_min,
            transfer_min=self.transfer_min,
            max_wait_min=self.max_wait_min,
            waiting_weight=self.waiting_weight,
            setup_min={caster: self.setup_min for cast in self.casts for caster in cast.casters()},
        )


def read_problem(path: Path) -> GivenCasts:
    file = str(path)
    text = certain_text(read_bytes(path, MAX_DOCUMENT_BYTES), file, encoding=None)
    if text is None:
        raise InputError(f"{file}: is not Unicode; save it as UTF-8")
    given = decode(GivenCasts, parse_json(text, file, MAX_DOCUMENT_VALUES), file)
    if flaws := list(_flaws(given))[:MAX_PROBLEMS]:
        raise InputError(*(Problem(file=file, key=flaw.field, message=flaw.message) for flaw in flaws))
    if given.shop_limits().horizon_min > _MAX_HORIZON_MIN:
        raise InputError(f"{file}: its steps and waits could take over {_MAX_HORIZON_MIN:,} minutes; split the problem")
    return given


def write_timetable(given: GivenCasts, timetable: Timetable, path: Path) -> None:
    """A timetable that breaks a rule is a fault of the scheduler, and is never written."""
    if fault := next(timetable_faults(given.shop_limits(), given.routings(), timetable), None):
        raise ValueError(f"the scheduler made an invalid timetable: {fault}")
    lines = (
        json.dumps({"id": charge.id, "steps": encode(steps)}, ensure_ascii=False)
        for cast, cast_steps in zip(given.casts, timetable, strict=True)
        for charge, steps in zip(cast.charges, cast_steps, strict=True)
    )
    write_atomically(path, ('{"charges": [\n ' + ",\n ".join(lines) + "\n]}\n").encode())


def _flaws(given: GivenCasts) -> Iterator[Flaw]:
    for name in ("transfer_min", "max_wait_min", "setup_min"):
        yield from range_flaws(name, getattr(given, name), 0, _MAX_MINUTES)
    yield from range_flaws("waiting_weight", given.waiting_weight, 0, _MAX_WEIGHT)
    if not given.casts:
        yield Flaw("casts", "is missing or empty; list the casts, each with its charges")
    first: dict[str, str] = {}
    for number, cast in enumerate(given.casts):
        for at, charge in enumerate(cast.charges):
            yield from _charge_flaws(charge, path := f"casts[{number}].charges[{at}]")
            if charge.id and first.setdefault(charge.id, path) != path:
                yield Flaw(f"{path}.id", f"{charge.id[:60]!r} is also that of {first[charge.id]}; rename one")
        if not cast.charges:
            yield Flaw(f"casts[{number}].charges", "is missing or empty; list them in the order of casting")
        elif all(charge.stages for charge in cast.charges) and not cast.casters():
            yield Flaw(f"casts[{number}]", "no caster is in the last stage of all its charges; a cast stays on one")


def _charge_flaws(charge: GivenCharge, path: str) -> Iterator[Flaw]:
    yield from name_flaws(f"{path}.id", charge.id)
    if charge.due_min is None:
        yield Flaw(f"{path}.due_min", "is missing; give the minute at which its casting should end")
    yield from range_flaws(f"{path}.due_min", charge.due_min or 0, 0, _MAX_MINUTES)
    if not charge.stages:
        yield Flaw(f"{path}.stages", "is missing or empty; list them in order, with casting last")
    for at, stage in enumerate(charge.stages):
        if not stage:
            yield Flaw(f"{path}.stages[{at}]", 'names no unit; give each with its minutes, as in {"CC-1": 40}')
        for unit, minutes in stage.items():
            yield from range_flaws(f"{path}.stages[{at}].{unit}", minutes, 1, _MAX_MINUTES)
