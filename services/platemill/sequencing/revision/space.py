"""The cast templates that a plant allows, in a light form for a search to step through."""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from platemill.model.design import CastTemplate, ChargeTemplate, Share
from platemill.model.plant import Caster, Plant
from platemill.rules.geometry.casting import boundaries, charge_counts, may_follow, may_touch_boundary
from platemill.rules.geometry.rolling import Route, slab_limit


class Sketch(NamedTuple):
    """A cast template, with its grade sets by their number in the plant and no refiners yet."""

    caster: str
    thickness_mm: float
    widths_mm: tuple[int, ...]
    sets: tuple[int, ...]


class Space:
    def __init__(self, plant: Plant, share: Share, templates: Sequence[CastTemplate], width_steps: int) -> None:
        self.plant, self.room, self._width_steps = plant, share.room, width_steps
        sets = plant.grade_sets
        self._number = {grade_set.id: number for number, grade_set in enumerate(sets)}
        self.after = [[b for b, second in enumerate(sets) if may_follow(first, second)] for first in sets]
        self.before = [[a for a, first in enumerate(sets) if may_follow(first, second)] for second in sets]
        self.widths_mm: dict[str, dict[float, list[int]]] = {}  # by caster and thickness, those that a mill takes
        for caster in plant.casters:
            moulds = {thickness: self._widths_mm(caster, thickness, templates) for thickness in caster.thicknesses_mm}
            if share.room.caster_charges.get(caster.id, 0) and any(moulds.values()):
                self.widths_mm[caster.id] = {thickness: widths for thickness, widths in moulds.items() if widths}
        self._groups: dict[tuple[str, int], list[int]] = {}
        # Hall's condition: the charges that only some refiners can take must not outnumber what those have room for.
        self._choices = [frozenset(grade_set.refiners) for grade_set in sets]
        groups: set[frozenset[str]] = set()
        for choice in set(self._choices) - {frozenset()}:
            groups |= {choice, *(choice | group for group in groups)}
        self._refiner_room = {group: sum(share.room.refiner_charges.get(each, 0) for each in group) for group in groups}

    def sketch(self, template: CastTemplate) -> Sketch:
        sets = tuple(self._number[charge.grade_set] for charge in template.charges)
        return Sketch(template.caster, template.thickness_mm, template.strand_widths_mm, sets)

    def template(self, sketch: Sketch) -> CastTemplate:
        charges = tuple(ChargeTemplate(grade_set=self.plant.grade_sets[number].id) for number in sketch.sets)
        return CastTemplate(
            caster=sketch.caster, thickness_mm=sketch.thickness_mm, strand_widths_mm=sketch.widths_mm, charges=charges
        )

    def is_cast(self, sketch: Sketch) -> bool:
        """Whether it keeps C1, C2, C3 and C7."""
        caster, sets = self.plant.caster_by_id[sketch.caster], [self.plant.grade_sets[number] for number in sketch.sets]
        edges = boundaries([grade_set.id for grade_set in sets])
        return (
            set(sketch.widths_mm) <= set(self.widths_mm.get(sketch.caster, {}).get(sketch.thickness_mm, ()))
            and max(sketch.widths_mm) - min(sketch.widths_mm) <= caster.max_width_gap_mm
            and len(sets) in charge_counts(caster, sets)
            and all(may_follow(first, second) for first, second in pairwise(sets))
            and all(may_touch_boundary(self.plant, each) for each, edge in zip(sets, edges, strict=True) if any(edge))
        )

    def free_charges(self, sketches: Sequence[Sketch], caster: str) -> int:
        return self.room.caster_charges.get(caster, 0) - sum(
            len(each.sets) for each in sketches if each.caster == caster
        )

    def has_room(self, sketches: Sequence[Sketch]) -> bool:
        if any(self.free_charges(sketches, caster) < 0 for caster in self.widths_mm):
            return False
        return all(spare >= 0 for spare in self._refiner_room_left(sketches).values())

    def set_groups(self, others: Sequence[Sketch], caster: Caster, charges: int) -> tuple[list[int], list[int]]:
        """For a cast beside the others: each set's group, or -1 if it cannot be in it, and each group's room."""
        choices = list(dict.fromkeys(self._choices))
        left = self._refiner_room_left(others)
        room = [
            min((spare for group, spare in left.items() if choice and choice <= group), default=charges)
            for choice in choices
        ]
        if (key := (caster.id, charges)) not in self._groups:
            self._groups[key] = [
                choices.index(choice)
                if may_touch_boundary(self.plant, each) and charges in charge_counts(caster, [each])
                else -1
                for each, choice in zip(self.plant.grade_sets, self._choices, strict=True)
            ]
        return self._groups[key], room

    def _refiner_room_left(self, sketches: Sequence[Sketch]) -> dict[frozenset[str], int]:
        wanted = Counter(self._choices[number] for sketch in sketches for number in sketch.sets)
        return {
            group: room - sum(charges for choice, charges in wanted.items() if choice and choice <= group)
            for group, room in self._refiner_room.items()
        }

    def _widths_mm(self, caster: Caster, thickness_mm: float, templates: Sequence[CastTemplate]) -> list[int]:
        """A round grid over the caster's range, the ends of the mills' ranges, and widths near those now in use."""
        step_mm = 50 * max(1, round((caster.max_width_mm - caster.min_width_mm) / self._width_steps / 50))
        widths = {caster.min_width_mm, caster.max_width_mm, *range(step_mm, caster.max_width_mm, step_mm)}
        for row in filter(None, (slab_limit(mill, thickness_mm) for mill in self.plant.mills)):
            widths |= {row.min_width_mm, row.max_width_mm}
        for template in templates:
            if (template.caster, template.thickness_mm) == (caster.id, thickness_mm):
                widths.update(width + by for width in template.strand_widths_mm for by in (-100, 0, 100))
        return sorted(
            width
            for width in widths
            if max(1, caster.min_width_mm) <= width <= caster.max_width_mm
            and any(Route(mill, thickness_mm, width).slab_limit() for mill in self.plant.mills)
        )
