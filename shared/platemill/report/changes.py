"""The short list of what the shop must do differently under a later plan of the same day.

A line stands for all that is under it: a dropped cast is one line, and its charges and slabs get none.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from platemill.files.errors import plural
from platemill.model.day import Day
from platemill.model.plan import Plan
from platemill.model.questions import ShopChange
from platemill.rules.identity import STOCK, Place, Things, same_things

_MAX_SLAB_LINES = 3  # for one charge; more become one line, which names them all


def shop_changes(before: tuple[Day, Plan], after: tuple[Day, Plan]) -> tuple[ShopChange, ...]:
    """The changes of each earlier cast, then the added casts, then the stock."""
    old = _Shown(*before)
    new = _Shown(*after)
    changes = _Changes(old, new, _pairs(old, new))
    return (*changes.of_casts(), *changes.of_stock())


class _Shown(Things):
    """A plan's things, and the words for them."""

    def __init__(self, day: Day, plan: Plan) -> None:
        super().__init__(plan)
        self.plan = plan
        self._shop = day.plant.melt_shop

    def name(self, place: Place) -> str:
        """Its id, or in a plan without ids, its place."""
        if place[0] == STOCK:
            words = [f"item {self.uses[place[:2]].item_id}", *(f"slab {number}" for number in place[2:])]
        else:
            levels = ("cast", "charge", "strand", "cast slab", "slab")
            words = [f"{level} {number}" for level, number in zip(levels, place, strict=False)]
        return self.ids[place] or " ".join(words)

    def names(self, places: Iterable[Place]) -> str:
        return ", ".join(map(self.name, places))

    def charges_in(self, cast: Place) -> list[Place]:
        return [place for place in self.charges if place[:1] == cast]

    def casting(self, charges: Sequence[Place]) -> str:
        """From when to when these charges are cast, or nothing without a timetable."""
        steps = [self.charges[place].steps for place in charges]
        if not (self._shop and steps and all(steps)):
            return ""
        return f"{self._shop.clock_time(steps[0][-1].start_min)} to {self._shop.clock_time(steps[-1][-1].end_min)}"

    def routing(self, place: Place) -> str:
        charge = self.charges[place]
        if not (self._shop and charge.steps):
            return f"refiner {charge.refiner}" if charge.refiner else "no refiner"
        clock = self._shop.clock_time
        return ", ".join(f"{step.unit} {clock(step.start_min)} to {clock(step.end_min)}" for step in charge.steps)

    def cast_text(self, place: Place) -> str:
        caster, thickness_mm, widths_mm = self.section(place)
        charges = self.charges_in(place)
        mould = f"{thickness_mm:g} × {' / '.join(f'{width_mm:,}' for width_mm in widths_mm)} mm"
        return _sentence(f"{plural(len(charges), 'charge')} on {caster}", mould, self.casting(charges))

    def charge_text(self, place: Place) -> str:
        what = f"{self.charges[place].grade_set}, charge {place[1]} of {self.name(place[:1])}"
        return _sentence(what, self.casting([place]))

    def position(self, slab: Place) -> str:
        source = self.name(slab[:2])
        return source if slab[0] == STOCK else f"{source}, strand {slab[2]}"

    def fate(self, slab: Place) -> str:
        return f"is rolled on {self.mills[slab]}" if self.slabs[slab].mother_plate else "goes to stock"


def _pairs(old: _Shown, new: _Shown) -> dict[Place, Place]:
    """Two revisions are paired by id. Unrelated plans may use one id for different things, so designs pair those."""
    if old.plan.plan_date != new.plan.plan_date:
        return {}
    by_id = {thing_id: place for place, thing_id in old.ids.items()}
    pairs = {place: by_id[thing_id] for place, thing_id in new.ids.items() if thing_id in by_id}
    have_ids = all(old.ids.values()) and all(new.ids.values())
    if have_ids and old.plan.revision != new.plan.revision and all(_agree(old, new, pairs[at], at) for at in pairs):
        return pairs
    return same_things(old, new, new.plan.now_min)


def _agree(old: _Shown, new: _Shown, was: Place, now: Place) -> bool:
    """Whether two things with one id can be the same thing."""
    if now in new.slabs:
        plates = {new.slabs[now].mother_plate, old.slabs[was].mother_plate} if was in old.slabs else set()
        return old.steel.get(was) == new.steel[now] and len(plates - {None}) <= 1
    if now in new.uses:
        return old.uses.get(was) == new.uses[now]
    return was[0] != STOCK and len(was) == len(now) and old.section(was) == new.section(now)


class _SlabChange(NamedTuple):
    name: str
    change: str
    detail: str
    brief: str  # within a charge's one line


class _Changes:
    def __init__(self, old: _Shown, new: _Shown, pairs: dict[Place, Place]) -> None:
        self._old = old
        self._new = new
        self._was = pairs
        self._now = {was: now for now, was in pairs.items()}

    def of_casts(self) -> Iterator[ShopChange]:
        old = self._old
        new = self._new
        for was in old.casts:
            if now := self._now.get(was):
                yield from self._of_cast(was, now)
            else:
                yield _line(old.name(was), "cast", "dropped", old.cast_text(was) + self._made_elsewhere([was]))
        for now in new.casts:
            if now not in self._was:
                yield _line(new.name(now), "cast", "added", new.cast_text(now) + self._taken_over(now))

    def of_stock(self) -> Iterator[ShopChange]:
        old = self._old
        new = self._new
        added = {use.item_id: place for place, use in new.uses.items() if place not in self._was}
        for was, use in old.uses.items():
            if was in self._now:
                continue
            if now := added.pop(use.item_id, None):
                detail = f"Item {use.item_id} is used in another way, as {new.name(now)}."
                yield _line(old.name(was), "stock", "replaced", detail)
            else:
                yield _line(old.name(was), "stock", "dropped", f"Item {use.item_id} is no longer used.")
        for item_id, now in added.items():
            how = f"rolled on {new.uses[now].mill}" if new.uses[now].slabs else "cut"
            yield _line(new.name(now), "stock", "added", f"Item {item_id} is now {how}.")

    def _of_cast(self, was: Place, now: Place) -> Iterator[ShopChange]:
        old = self._old
        new = self._new
        had = old.charges_in(was)
        has = new.charges_in(now)
        staying = [place for place in had if self._now.get(place) in has]
        gone = [place for place in had if place not in self._now]
        tail = had[had.index(staying[-1]) + 1 :] if staying and self._now[staying[-1]] == has[-1] else []
        cut = [place for place in tail if place in gone]
        if cut or (new.casts[now].cut_short and not old.casts[was].cut_short):
            end = _sentence(f"It ends with {new.name(has[-1])}", new.casting(has[-1:]))
            rest = f" Not made: {old.names(cut)}." if cut else ""
            yield _line(old.name(was), "cast", "cut short", end + rest + self._made_elsewhere(cut))
        if not _ascends(self._now[place] for place in staying):
            yield _line(old.name(was), "cast", "reordered", f"Its charges are now {new.names(has)}.")
        yield from self._of_times(was, staying)
        for place in gone:
            if place not in cut:
                yield _line(
                    old.name(place), "charge", "dropped", old.charge_text(place) + self._made_elsewhere([place])
                )
        for place in had:
            if place not in gone and place not in staying:
                yield _line(old.name(place), "charge", "moved", f"Now {new.charge_text(self._now[place])}")
        for place in has:
            if place not in self._was:
                yield _line(new.name(place), "charge", "added", new.charge_text(place) + self._taken_over(place))
                continue
            if self._was[place] not in had and self._was[place][:1] not in self._now:  # its earlier cast has no lines
                yield _line(old.name(self._was[place]), "charge", "moved", f"Now {new.charge_text(place)}")
            yield from self._of_charge(self._was[place], place)

    def _of_times(self, cast: Place, staying: list[Place]) -> Iterator[ShopChange]:
        """One line for the cast if several of its charges have new times, and otherwise one for each that differs."""
        old = self._old
        new = self._new
        differing = [place for place in staying if old.routing(place) != new.routing(self._now[place])]
        timed = [place for place in differing if new.casting([self._now[place]])]
        if is_shifted := len(timed) > 1 or (timed and len(staying) == 1):
            before = old.casting(staying)
            after = new.casting(sorted(self._now[place] for place in staying))
            casting = f"still {after}" if after == before else f"now {after}" + (before and f", and was {before}")
            which = "all its charges" if len(timed) == len(new.charges_in(self._now[cast])) else old.names(timed)
            yield _line(old.name(cast), "cast", "retimed", f"Casting is {casting}. New times or units for {which}.")
        for place in differing:
            if not (is_shifted and place in timed):
                detail = f"Now {new.routing(self._now[place])}. It was {old.routing(place)}."
                yield _line(old.name(place), "charge", "retimed" if place in timed else "rerouted", detail)

    def _of_charge(self, was: Place, now: Place) -> Iterator[ShopChange]:
        slabs = list(self._of_slabs(was, now))
        if len(slabs) > _MAX_SLAB_LINES:
            briefs = defaultdict(list)
            for each in slabs:
                briefs[each.change].append(each.brief)
            detail = " ".join(f"{change.capitalize()}: {', '.join(names)}." for change, names in briefs.items())
            yield _line(self._old.name(was), "charge", "slabs changed", detail)
        else:
            yield from (_line(each.name, "slab", each.change, each.detail) for each in slabs)
        if self._is_rearranged(was, now):
            detail = "Its slabs are cast in another order or grouping: take them from the new casting list."
            yield _line(self._old.name(was), "charge", "reordered", detail)

    def _of_slabs(self, was: Place, now: Place) -> Iterator[_SlabChange]:
        """What happens to the slabs of a charge that stays. One that moves between two such is told of where it was."""
        old = self._old
        new = self._new
        added = [place for place in new.slabs_in[now] if place not in self._was]
        for place in old.slabs_in[was]:
            name = old.name(place)
            heir = (*now, *place[2:])
            if place in self._now:
                yield from self._of_kept_slab(place, self._now[place])
            elif heir in added and new.steel[heir] == old.steel[place]:
                added.remove(heir)
                detail = f"The same steel in {new.position(heir)} is now {new.name(heir)}, and {new.fate(heir)}."
                yield _SlabChange(name, "replaced", detail, f"{name} by {new.name(heir)}")
            else:
                yield _SlabChange(name, "dropped", f"It is no longer cast in {old.position(place)}.", name)
        for place in new.slabs_in[now]:
            name = new.name(place)
            if place in added:
                yield _SlabChange(name, "added", f"It is cast in {new.position(place)}, and {new.fate(place)}.", name)
            elif place in self._was and (source := self._was[place][:2]) not in self._now:
                detail = f"From {old.name(source)} to {new.position(place)}. It {new.fate(place)}."
                yield _SlabChange(name, "moved", detail, f"{name} from {old.name(source)}")

    def _of_kept_slab(self, was: Place, now: Place) -> Iterator[_SlabChange]:
        old = self._old
        new = self._new
        name = old.name(was)
        had_plate = old.slabs[was].mother_plate
        has_plate = new.slabs[now].mother_plate
        if self._now[was[:2]] != now[:2]:
            detail = f"From {old.name(was[:2])} to {new.position(now)}. It {new.fate(now)}."
            yield _SlabChange(name, "moved", detail, f"{name} to {new.name(now[:2])}")
        elif had_plate and not has_plate:
            yield _SlabChange(name, "to stock", f"It is no longer rolled on {old.mills[was]}.", name)
        elif has_plate and not had_plate:  # the later revision was given first
            yield _SlabChange(name, "rolled", f"It {new.fate(now)}, and does not go to stock.", name)
        elif has_plate and old.mills[was] != new.mills[now]:
            detail = f"It {new.fate(now)}, not on {old.mills[was]}."
            yield _SlabChange(name, "other mill", detail, f"{name} on {new.mills[now]}")

    def _is_rearranged(self, was: Place, now: Place) -> bool:
        """Whether the slabs that stay in the charge have changed strands, order or cast slabs among themselves."""
        moves = [(at, to) for at in self._old.slabs_in[was] if (to := self._now.get(at)) and to[:2] == now]
        regrouped = ((a[:4] == b[:4]) != (to_a[:4] == to_b[:4]) for (a, to_a), (b, to_b) in pairwise(moves))
        return any(at[2] != to[2] for at, to in moves) or not _ascends(to for _, to in moves) or any(regrouped)

    def _made_elsewhere(self, gone: list[Place]) -> str:
        """A sentence on the slabs of these dropped casts or charges that are still made."""
        moved = [self._now[at] for place in gone for at in self._old.slabs_in[place] if at in self._now]
        casts = sorted({place[:1] for place in moved})
        return f" Still made, in {self._new.names(casts)}: {plural(len(moved), 'slab')}." if moved else ""

    def _taken_over(self, added: Place) -> str:
        """A sentence on the slabs of this added cast or charge that the earlier plan had elsewhere."""
        moved = [self._was[place] for place in self._new.slabs_in[added] if place in self._was]
        casts = sorted({place[:1] for place in moved})
        return f" Taken over from {self._old.names(casts)}: {plural(len(moved), 'slab')}." if moved else ""


def _line(name: str, kind: str, change: str, detail: str) -> ShopChange:
    return ShopChange(id=name, kind=kind, change=change, detail=detail)


def _sentence(*parts: str) -> str:
    return ", ".join(part for part in parts if part) + "."


def _ascends(places: Iterable[Place]) -> bool:
    return all(first < second for first, second in pairwise(places))
