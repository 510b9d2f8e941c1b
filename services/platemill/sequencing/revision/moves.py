"""Random small changes to a set of cast templates. The search throws away those that break a rule."""

from collections.abc import Callable, Sequence
from random import Random

from platemill.sequencing.revision.space import Sketch, Space

# Given the other casts, a stretch of a cast, its number of charges and a seed: good sets for the whole cast, or none.
Grow = Callable[[Sequence[Sketch], Sketch, int, int], tuple[int, ...]]


class Moves:
    def __init__(self, space: Space, grade_set_worth: Sequence[float], grow: Grow, rng: Random) -> None:
        self._space, self._grow, self._rng = space, grow, rng
        # Sets with more to cast are tried more. One with nothing may still be the bridge between two others.
        self._liking = [worth**0.5 + 0.02 * max(grade_set_worth) ** 0.5 + 1e-9 for worth in grade_set_worth]
        chances = {
            self._replace_sets: 16,
            self._regrow: 18,
            self._regrow_two: 2,
            self._shift_change: 8,
            self._reorder: 5,
            self._resize: 6,
            self._pass_charge: 8,
            self._remould: 22,
            self._trade_sets: 6,
            self._recast: 7,
        }
        self._moves, self._chances = list(chances), list(chances.values())

    def step(self, sketches: Sequence[Sketch]) -> list[Sketch]:
        """Every move changes the last of the shuffled casts, and some the one before it too."""
        changed = self._rng.sample(sketches, len(sketches))
        move = self._rng.choices(self._moves, self._chances)[0] if changed else self._recast
        move(changed)
        return [sketch for sketch in changed if sketch.sets]

    def _replace_sets(self, sketches: list[Sketch]) -> None:
        """Give one charge, or a few in a row, another set that fits between their neighbours."""
        sets, space = sketches[-1].sets, self._space
        start = self._rng.randrange(len(sets))
        end = min(len(sets), start + self._rng.choice((1, 1, 1, 2, 3)))
        options = set(space.after[sets[start - 1]] if start else range(len(space.after)))
        if end < len(sets):
            options &= set(space.before[sets[end]])
        middle = (self._pick(sorted(options)),) * (end - start) if options else sets[start:end]
        sketches[-1] = sketches[-1]._replace(sets=sets[:start] + middle + sets[end:])

    def _regrow(self, sketches: list[Sketch]) -> None:
        """Keep a stretch of the cast, or nothing, and walk the transition graph from there."""
        sets = sketches[-1].sets
        kept = self._rng.randrange(len(sets)) if self._rng.random() < 0.7 else 0
        start = self._rng.choice((0, len(sets) - kept, self._rng.randint(0, len(sets) - kept)))
        self._complete(sketches, sketches.pop()._replace(sets=sets[start : start + kept]), len(sets))

    def _regrow_two(self, sketches: list[Sketch]) -> None:
        """Two casts start afresh, so that one can take over from the other."""
        emptied = sketches[-2:]
        del sketches[-2:]
        for sketch in emptied:
            self._complete(sketches, sketch._replace(sets=()), len(sketch.sets))

    def _complete(self, sketches: list[Sketch], stretch: Sketch, charges: int) -> None:
        sketches.append(stretch._replace(sets=self._grow(sketches, stretch, charges, self._rng.randrange(2**30))))

    def _shift_change(self, sketches: list[Sketch]) -> None:
        sketches[-1] = sketches[-1]._replace(sets=self._longer(self._shorter(sketches[-1].sets)))

    def _reorder(self, sketches: list[Sketch]) -> None:
        sets = list(sketches[-1].sets)
        moved = sets.pop(self._rng.randrange(len(sets)))
        sets.insert(self._rng.randint(0, len(sets)), moved)
        sketches[-1] = sketches[-1]._replace(sets=tuple(sets))

    def _resize(self, sketches: list[Sketch]) -> None:
        has_room = self._space.free_charges(sketches, sketches[-1].caster) > 0 and self._rng.random() < 0.8
        sketches[-1] = sketches[-1]._replace(sets=(self._longer if has_room else self._shorter)(sketches[-1].sets))

    def _pass_charge(self, sketches: list[Sketch]) -> None:
        giver = sketches[-1]
        takers = [
            at
            for at, each in enumerate(sketches[:-1])
            if each.caster == giver.caster or self._space.free_charges(sketches, each.caster) > 0
        ]
        if takers:
            sketches[-1] = giver._replace(sets=self._shorter(giver.sets))
            sketches[takers[0]] = sketches[takers[0]]._replace(sets=self._longer(sketches[takers[0]].sets))

    def _remould(self, sketches: list[Sketch]) -> None:
        sketch, rng = sketches[-1], self._rng
        moulds, caster = self._space.widths_mm[sketch.caster], self._space.plant.caster_by_id[sketch.caster]
        thickness_mm = rng.choice(list(moulds)) if rng.random() < 0.4 else sketch.thickness_mm
        aim_mm = rng.gauss(rng.choice(sketch.widths_mm), rng.choice((0.05, 0.2)) * sketch.widths_mm[0])
        widths_mm = [min(moulds[thickness_mm], key=lambda width: abs(width - aim_mm))] * caster.strands
        if rng.random() < 0.3:
            near = [width for width in moulds[thickness_mm] if abs(width - widths_mm[0]) <= caster.max_width_gap_mm]
            widths_mm[-1] = rng.choice(near)
        sketches[-1] = sketch._replace(thickness_mm=thickness_mm, widths_mm=tuple(sorted(widths_mm)))

    def _trade_sets(self, sketches: list[Sketch]) -> None:
        """Two casts swap their sequences, and each keeps its mould and its length."""
        if len(sketches) > 1:
            first, second = sketches[-2:]
            sketches[-2] = first._replace(sets=self._fitted(second.sets, len(first.sets)))
            sketches[-1] = second._replace(sets=self._fitted(first.sets, len(second.sets)))

    def _recast(self, sketches: list[Sketch]) -> None:
        """Drop a cast, add one, or both. The caster's other casts give up or take the charges that this needs."""
        space, rng = self._space, self._rng
        known = {sketch.caster: sketch for sketch in sketches}
        dropped = sketches.pop() if sketches and rng.random() < 0.5 else None
        idle = [each for each in space.widths_mm if space.free_charges(sketches, each) > 0]
        caster = space.plant.caster_by_id[rng.choice(idle if idle and rng.random() < 0.8 else list(space.widths_mm))]
        fewest, free = max(1, caster.min_charges), space.free_charges(sketches, caster.id)
        charges = max(
            fewest, min(caster.max_charges, free if rng.random() < 0.5 else rng.randint(0, caster.max_charges))
        )
        charges *= not dropped or rng.random() < 0.7
        for at, each in enumerate(sketches):
            if each.caster == caster.id and (spare := space.free_charges(sketches, caster.id) - charges):
                length = max(fewest, min(caster.max_charges, len(each.sets) + spare))
                sketches[at] = each._replace(sets=self._fitted(each.sets, length))
        if 0 < charges <= space.free_charges(sketches, caster.id):
            thickness_mm = rng.choice(list(space.widths_mm[caster.id]))
            fresh = Sketch(
                caster.id, thickness_mm, (rng.choice(space.widths_mm[caster.id][thickness_mm]),) * caster.strands, ()
            )
            self._complete(
                sketches, known.get(caster.id, fresh)._replace(sets=()) if rng.random() < 0.7 else fresh, charges
            )

    def _pick(self, options: Sequence[int]) -> int:
        return self._rng.choices(options, [self._liking[option] for option in options])[0]

    def _longer(self, sets: tuple[int, ...]) -> tuple[int, ...]:
        if not sets:
            return (self._pick(range(len(self._liking))),)
        if (chance := self._rng.random()) < 0.2:
            return (*sets, self._pick(self._space.after[sets[-1]]))
        if chance < 0.4:
            return (self._pick(self._space.before[sets[0]]), *sets)
        at = self._rng.randrange(len(sets))
        return sets[: at + 1] + sets[at:]

    def _shorter(self, sets: tuple[int, ...]) -> tuple[int, ...]:
        inner = [at for at in range(1, len(sets) - 1) if sets[at + 1] in self._space.after[sets[at - 1]]]
        at = self._rng.choice([0, len(sets) - 1, *inner])
        return sets[:at] + sets[at + 1 :]

    def _fitted(self, sets: tuple[int, ...], charges: int) -> tuple[int, ...]:
        while len(sets) != charges:
            sets = self._longer(sets) if len(sets) < charges else self._shorter(sets)
        return sets
