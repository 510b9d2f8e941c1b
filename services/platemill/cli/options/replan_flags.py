"""The flags of a replan, which `replan` and `runs replan` share. Reading them needs the plant and the plan."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated

import typer

from platemill.cli.options.flags import setting
from platemill.files.errors import InputError
from platemill.model.plan import Plan
from platemill.model.plant import Downtime, MeltShop, Plant
from platemill.model.runs import MAX_CHANGE_WEIGHT, Steadiness
from platemill.rules.validation.clock_times import downtime_of, minute_of
from platemill.rules.validation.spelling import suggestion


@dataclass(frozen=True, slots=True, kw_only=True)
class ReplanFlags:
    """The flags as they were typed."""

    keep: tuple[str, ...]
    now: str | None
    down: tuple[str, ...]
    change_weight: float

    def steadiness(self, plant: Plant, earlier: Plan) -> Steadiness:
        """What `--keep`, `--now` and `--change-weight` ask of a replan of this plan."""
        kept = list(dict.fromkeys(self._kept(earlier)))
        now_min = self._now_min(plant)
        return Steadiness(
            keep_casts=tuple(sorted(each for each in kept if isinstance(each, int))),
            keep_ids=tuple(each for each in kept if isinstance(each, str)),
            change_weight=self.change_weight,
            now_min=now_min or 0,
            not_begun=now_min == 0,
        )

    def downtimes(self, plant: Plant) -> tuple[Downtime, ...]:
        """The downtimes that `--down` adds to the plant's."""
        return tuple(dict.fromkeys(_downtime(plant, text) for text in self.down))

    def _now_min(self, plant: Plant) -> int | None:
        if self.now is None:
            return None
        try:
            return minute_of(_melt_shop(plant, "--now"), self.now)
        except ValueError as error:
            raise InputError(f"--now: {error}") from None

    def _kept(self, earlier: Plan) -> Iterator[int | str]:
        """Cast numbers and ids. A stock item's id may be a number too, or hold a comma or a space."""
        known = earlier.ids()
        for word in self.keep:
            for text in [word] if word in known else word.replace(",", " ").split():
                is_number = text.isdecimal() and len(text) < 9
                if is_number and (text not in known or int(text) <= len(earlier.casts)):
                    yield int(text)
                elif text in known:
                    yield text
                else:
                    raise InputError(
                        f"--keep has {text[:60]!r}, which is not in the earlier plan: give a cast's number, or the id "
                        "of a cast, a charge, a slab or a stock item that it uses"
                    )


def replan_flags(
    more_kept: Annotated[list[str] | None, typer.Argument(hidden=True, metavar="ID")] = None,
    kept: Annotated[
        list[str] | None,
        typer.Option(
            "--keep",
            metavar="ID...",
            help="Casts, charges, slabs or stock items to leave as they are; casts by number too.",
        ),
    ] = None,
    now: Annotated[
        str | None,
        typer.Option(
            "--now", metavar="HH:MM", help="The time of day. What has begun stays, and nothing begins sooner."
        ),
    ] = None,
    down: Annotated[
        list[str] | None,
        typer.Option(
            "--down",
            metavar="UNIT=HH:MM-HH:MM",
            help="A unit that is down; with no end, for the rest of the day. Repeat it for each.",
        ),
    ] = None,
    change_weight: Annotated[
        float, setting("--change-weight", "The penalty for each mother plate given up.", min=0, max=MAX_CHANGE_WEIGHT)
    ] = Steadiness().change_weight,
) -> ReplanFlags:
    """For `with_groups`. An option takes one word, so the further words of `--keep 1 2` arrive as arguments."""
    if more_kept and not kept:
        raise InputError(f"{more_kept[0]!r} is one argument too many: give what is to be kept after --keep")
    words = (*(kept or ()), *(more_kept or ()))
    return ReplanFlags(keep=words, now=now, down=tuple(down or ()), change_weight=change_weight)


def _downtime(plant: Plant, text: str) -> Downtime:
    shop = _melt_shop(plant, "--down")
    unit, equals, times = text.rpartition("=")
    if not equals:
        raise InputError(f"--down is {text[:60]!r}: write UNIT=12:00-15:30, or UNIT=12:00- for the rest of the day")
    start, _, end = times.partition("-")
    units = plant.unit_ids
    if unit.strip() not in units:
        raise InputError(f"--down: there is no converter, refiner or caster {unit[:60]!r}; {suggestion(unit, units)}")
    try:
        return downtime_of(shop, unit, start, end)
    except ValueError as error:
        raise InputError(f"--down: {error}") from None


def _melt_shop(plant: Plant, flag: str) -> MeltShop:
    if not plant.melt_shop:
        raise InputError(f"{flag} needs a timetable: add a melt_shop to the plant, or leave the flag out")
    return plant.melt_shop
