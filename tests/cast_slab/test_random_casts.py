"""Whatever the plant and the slabs, an arranged cast keeps the rules and the request."""

import random
from collections import Counter
from dataclasses import replace

import pytest

from platemill.cast_slab.arrange import arrange_cast
from platemill.model.day import Day
from platemill.model.design import CastTemplate, ChargeTemplate, DesignedSlab, FilledCast, Resources
from platemill.model.jobs import ArrangeCastRequest, Budget
from platemill.model.plan import Cast, MotherPlate, Piece, Slab
from platemill.rules.checker import check_cast
from platemill.rules.geometry.casting import charge_counts, may_touch_boundary
from platemill.rules.geometry.rolling import Route
from platemill.rules.scoring.ledger import tally
from tests import builders as b


def random_template(rng: random.Random, day: Day) -> CastTemplate:
    plant = day.plant
    caster = rng.choice(plant.casters)
    sets = [rng.choice(plant.grade_sets)]
    while len(sets) < caster.max_charges and (len(sets) < 2 or rng.random() < 0.6):
        sets.append(plant.grade_set_by_id[rng.choice((sets[-1].id, *sets[-1].followed_by))])
    if len(sets) not in charge_counts(caster, sets) or not all(may_touch_boundary(plant, row) for row in sets):
        return CastTemplate(caster=caster.id, thickness_mm=0, strand_widths_mm=(), charges=())
    width = rng.randint(max(1200, caster.min_width_mm), max(1200, caster.max_width_mm))
    width = min(width, caster.max_width_mm)
    widths = (width, max(caster.min_width_mm, width - caster.max_width_gap_mm))[: caster.strands]
    charges = tuple(ChargeTemplate(grade_set=row.id, refiner=(*row.refiners, "")[0]) for row in sets)
    thickness = rng.choice(caster.thicknesses_mm)
    return CastTemplate(caster=caster.id, thickness_mm=thickness, strand_widths_mm=widths, charges=charges)


def random_request(seed: int) -> tuple[Day, ArrangeCastRequest] | None:
    """Slabs for a random template, from none to more than it holds, each with an order of its own."""
    rng, day = random.Random(seed), b.random_day(seed)
    plant = replace(day.plant, cutting=b.cutting())
    template = random_template(rng, day)
    routes = [
        [
            route
            for mill in plant.mills
            if (route := Route(mill, template.thickness_mm, width, template.caster)).slab_limit()
        ]
        for width in template.strand_widths_mm
    ]
    if not (routes and all(routes)):
        return None
    designs, orders = [], []
    for charge in template.charges:
        room_t = plant.caster_by_id[template.caster].max_charge_t * rng.choice([0, 0.5, 0.9, 1, 1, 1, 1.1])
        while True:
            route, grade = (
                rng.choice(routes[len(designs) % len(routes)]),
                rng.choice(plant.grade_set_by_id[charge.grade_set].grades),
            )
            length = rng.choice(route.slab_lengths_mm(32, 2000))
            if (room_t := room_t - plant.tonnes(route.thickness_mm, route.width_mm, length)) < 0:
                break
            order = b.order(f"O{len(orders)}", grade=grade, thickness_mm=32, length_mm=5000)
            pieces = (Piece(order_id=order.order_id, width_mm=2000, length_mm=5000),)
            plate = MotherPlate(
                thickness_mm=32, width_mm=2000, length_mm=route.plate_length_mm(length, 32, 2000), pieces=pieces
            )
            slab = Slab(grade=grade, length_mm=length, mother_plate=plate)
            hint = template.charges.index(charge)
            orders.append(order)
            designs.append(
                DesignedSlab(
                    slab=slab, width_mm=route.width_mm, mill=route.mill.id, value=rng.uniform(8, 25), charge=hint
                )
            )
    request = ArrangeCastRequest(
        budget=Budget(seed=seed, work=0.1),
        cast=FilledCast(template=template, slabs=tuple(designs)),
        room=Resources(mill_t={mill.id: rng.choice([0, 15]) for mill in plant.mills}),
    )
    return Day(plant=plant, orders=tuple(orders)), request


CASES = {seed: case for seed in range(90) if (case := random_request(seed)) and case[0].plant.max_surplus_slab_ratio}


@pytest.mark.parametrize("seed", CASES)
def test_the_cast_is_valid_and_within_the_mills_room(seed):
    day, request = CASES[seed]
    template = request.cast.template

    charges = arrange_cast(day, request).charges

    assert [(c.grade_set, c.refiner) for c in charges] == [(c.grade_set, c.refiner) for c in template.charges]
    cast = Cast(
        caster=template.caster,
        thickness_mm=template.thickness_mm,
        strand_widths_mm=template.strand_widths_mm,
        charges=charges,
    )
    assert check_cast(day, cast) == []
    ledger = tally(day, [cast], ())
    assert set(ledger.made.values()) <= {1}
    allowed_t = Counter(request.room.mill_t)
    for design in request.cast.slabs:
        allowed_t[design.mill] += day.plant.tonnes(32, 2000, design.slab.mother_plate.length_mm)
    assert all(tonnes <= allowed_t[mill] + 1e-6 for mill, tonnes in ledger.used.mill_t.items())


def test_the_same_request_gives_the_same_answer():
    for day, request in list(CASES.values())[:8]:
        assert arrange_cast(day, request) == arrange_cast(day, request)
