"""Random small changes to a set of cast templates. The search throws away those that break a rule."""

from collections.abc import Sequence
from random import Random

from platemill.sequencing.revise_space import Sketch, Space


class Moves:
    def __init__(self, space: Space, grade_set_worth: Sequence[float], rng: Random) -> None:
        self._space, self._rng = space, rng
        # Sets with more to cast are tried more. One with nothing may still be the bridge between two others.
        self._liking = [worth**0.5 + 0.02 * max(grade_set_worth) ** 0.5 + 1e-9 for worth in grade_set_worth]
        chances = {
            self._replace_sets: 30, self._regrow_end: 16, self._shift_change: 8, self._reorder: 5, self._resize: 6,
            self._pass_charge: 8, self._remould: 14, self._trade_sets: 6, self._recast: 7,
        }  # fmt: skip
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

    def _regrow_end(self, sketches: list[Sketch]) -> None:
        """Keep a stretch of the cast, and walk the transition graph from both of its ends."""
        sets = sketches[-1].sets
        kept = self._rng.randint(1, len(sets))
        start = self._rng.choice((0, len(sets) - kept))
        sketches[-1] = sketches[-1]._replace(sets=self._grown(sets[start : start + kept], len(sets)))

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
        caster_id = sketches.pop().caster if sketches and rng.random() < 0.6 else ""
        caster = space.plant.caster_by_id[
            caster_id if caster_id and rng.random() < 0.7 else rng.choice(list(space.widths_mm))
        ]
        if not caster_id or rng.random() < 0.8:
            most = min(caster.max_charges, space.free_charges(sketches, caster.id))
            fewest = max(1, caster.min_charges)
            charges = max(fewest, most if rng.random() < 0.6 else rng.randint(0, max(0, most)))
            thickness_mm = rng.choice(list(space.widths_mm[caster.id]))
            widths_mm = (rng.choice(space.widths_mm[caster.id][thickness_mm]),) * caster.strands
            sets = self._grown((self._pick(range(len(space.after))),), charges)
            sketches.append(Sketch(caster.id, thickness_mm, widths_mm, sets))
        takes_free = rng.random() < 0.7
        for at, each in enumerate(sketches):
            if each.caster == caster.id and ((free := space.free_charges(sketches, caster.id)) < 0 or takes_free):
                charges = max(1, caster.min_charges, min(caster.max_charges, len(each.sets) + free))
                sketches[at] = each._replace(sets=self._fitted(each.sets, charges))

    def _pick(self, options: Sequence[int]) -> int:
        return self._rng.choices(options, [self._liking[option] for option in options])[0]

    def _grown(self, sets: tuple[int, ...], charges: int) -> tuple[int, ...]:
        forward, repeat = self._rng.choice((0, 0.5, 1)), self._rng.choice((0, 0.5))
        while len(sets) < charges:
            again = self._rng.random() < repeat
            if self._rng.random() < forward:
                sets = (*sets, sets[-1] if again else self._pick(self._space.after[sets[-1]]))
            else:
                sets = (sets[0] if again else self._pick(self._space.before[sets[0]]), *sets)
        return sets

    def _longer(self, sets: tuple[int, ...]) -> tuple[int, ...]:
        if not sets or self._rng.random() < 0.4:
            return self._grown(sets or (self._pick(range(len(self._liking))),), len(sets) + 1)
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
