"""Cast selection: set packing of candidate casts under the capacities of a share."""

import time
from collections import Counter, defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

from platemill.master.integer.small_mip import SmallMip
from platemill.model.day import Day
from platemill.model.design import CastTemplate, FilledCast, Resources, Share
from platemill.model.jobs import SelectCastsRequest, SelectCastsResponse
from platemill.model.plant import Caster, Plant
from platemill.rules.scoring.potential import surplus_plate_t
from platemill.sequencing.fitting import surplus_slab_t
from platemill.sequencing.loads import Machine, by_machine, machine_t, quantities_made
from platemill.sequencing.mould import Mould
from platemill.sequencing.refiners import Choice, assign_refiners
from platemill.sequencing.timing import CandidateTiming

_NODES_PER_WORK = 200
_TIMING_ROUNDS = 4
# A later cast is made of the slabs that these leave, so a stranded charge costs only part of the best one's value.
_STRANDED_FRACTION = 0.5

Row = dict[int, float]


@dataclass(frozen=True, slots=True)
class _Column:
    cast: FilledCast
    value: float
    quantities: Counter[str]  # by order
    machine_t: dict[Machine, float]
    excess_t: dict[str, float]  # by surplus ratio: the cast's surplus, less what its own weight allows


def select_casts(day: Day, request: SelectCastsRequest) -> SelectCastsResponse:
    """The candidates that are together worth the most, each charge with its refiner; none if nothing pays."""
    ends_at = time.monotonic() + request.budget.seconds
    plant, share, mip = day.plant, request.share, SmallMip()
    timing = CandidateTiming(plant, share) if plant.melt_shop else None
    candidates = [cast for cast in request.candidates if not timing or timing.routing(cast)]
    columns = {mip.variable(column.value): column for column in _columns(day, candidates)}
    if timing:
        mip.at_most({j: len(column.cast.template.charges) for j, column in columns.items()}, timing.most_charges)
    _limit_orders(mip, day, share, columns)
    _limit_machines(mip, plant, share, columns)
    _limit_refiners(mip, plant, share, columns)
    for caster in plant.casters:
        _limit_caster(mip, plant, caster, share, columns)
    for ratio in ("surplus_ratio", "surplus_slab_ratio"):
        # If the rest of the plan is over a limit, the selection may at least not make that worse.
        mip.at_most({j: column.excess_t[ratio] for j, column in columns.items()}, max(0, share.slack.get(ratio, 0)))

    def solve() -> list[int]:
        solution = mip.solve(nodes=int(_NODES_PER_WORK * request.budget.work), seconds=ends_at - time.monotonic())
        return [j for j in columns if solution[j] > 0.5]

    if timing:
        return SelectCastsResponse(casts=_in_time(timing, mip, columns, solve))
    chosen = [columns[j].cast for j in solve()]
    templates = assign_refiners(plant, [cast.template for cast in chosen], share.room, share.wanted)
    assert templates is not None, "the model holds the same flow of charges to refiners"
    return SelectCastsResponse(casts=tuple(replace(c, template=t) for c, t in zip(chosen, templates, strict=True)))


def _in_time(
    timing: CandidateTiming, mip: SmallMip, columns: Mapping[int, _Column], solve: Callable[[], list[int]]
) -> tuple[FilledCast, ...]:
    """The selection is timed from its best cast on. What that leaves no time for is barred, and it is made again."""
    best: list[FilledCast] = []
    best_value = 0.0
    for _ in range(_TIMING_ROUNDS):
        chosen = sorted(solve(), key=lambda j: -columns[j].value / len(columns[j].cast.template.charges))
        casts = timing.as_many_as_fit([columns[j].cast for j in chosen])
        if (value := sum(columns[j].value for j in chosen if casts[chosen.index(j)])) > best_value or (
            all(casts) and not best
        ):
            best, best_value = [cast for cast in casts if cast], value
        if all(casts):
            break
        late = casts.index(None)
        template = columns[chosen[late]].cast.template
        alike = (j for j, column in columns.items() if _takes_as_long(column.cast.template, template))
        for j in alike:
            mip.at_most(dict.fromkeys([*chosen[:late], j], 1) if j not in chosen[:late] else {}, late)
    return tuple(best)


def _takes_as_long(template: CastTemplate, other: CastTemplate) -> bool:
    """Whether it has the other's section, and at least its charges."""
    is_alike = replace(template, charges=()) == replace(other, charges=())
    return is_alike and len(template.charges) >= len(other.charges)


def _columns(day: Day, candidates: Sequence[FilledCast]) -> list[_Column]:
    plant, columns = day.plant, []
    moulds: dict[tuple[str, float, int], Mould] = {}
    for cast in candidates:
        template = cast.template
        key = (template.caster, template.thickness_mm, min(template.strand_widths_mm))
        if key not in moulds:
            moulds[key] = Mould(plant, plant.caster_by_id[template.caster], key[1], key[2], Resources())
        set_ids = tuple(charge.grade_set for charge in template.charges)
        kerf_mm = moulds[key].caster.torch_kerf_mm
        slabs = [
            (s.charge, s.slab.grade, plant.tonnes(key[1], s.width_mm, s.slab.length_mm + kerf_mm)) for s in cast.slabs
        ]
        filler_t = surplus_slab_t(moulds[key], set_ids, slabs)
        cast_t = filler_t + sum(slab_t for _, _, slab_t in slabs)
        used_t = machine_t(day, cast.slabs)
        rolled_t = sum(tonnes for (kind, _), tonnes in used_t.items() if kind == "mill")
        surplus_t = sum(surplus_plate_t(day, s.slab.mother_plate) for s in cast.slabs if s.slab.mother_plate)
        excess_t = {
            "surplus_ratio": surplus_t - plant.max_surplus_ratio * rolled_t,
            "surplus_slab_ratio": filler_t - plant.max_surplus_slab_ratio * cast_t,
        }
        value = sum(slab.value for slab in cast.slabs) - moulds[key].cast_cost(set_ids, filler_t)
        columns.append(_Column(cast, value, quantities_made(day, cast.slabs), used_t, excess_t))
    return columns


def _limit_orders(mip: SmallMip, day: Day, share: Share, columns: Mapping[int, _Column]) -> None:
    rows: dict[str, Row] = defaultdict(dict)
    for j, column in columns.items():
        for order_id, count in column.quantities.items():
            rows[order_id][j] = count
    # Most orders only say that no two of some candidates go together. Such a row is written once, as a clique.
    cliques: set[frozenset[int]] = set()
    for order_id, row in rows.items():
        most = max(0, share.open_quantity(day, day.order_by_id[order_id]))
        if max(row.values()) <= most < 2 * min(row.values()):
            cliques.add(frozenset(row))
        else:
            mip.at_most(row, most)
    written: list[frozenset[int]] = []
    for clique in sorted(cliques, key=lambda clique: (-len(clique), sorted(clique))):
        if not any(clique <= larger for larger in written):
            written.append(clique)
            mip.at_most(dict.fromkeys(sorted(clique), 1), 1)


def _limit_machines(mip: SmallMip, plant: Plant, share: Share, columns: Mapping[int, _Column]) -> None:
    rows: dict[Machine, Row] = defaultdict(dict)
    for j, column in columns.items():
        for machine, tonnes in column.machine_t.items():
            rows[machine][j] = tonnes
    room, wanted = by_machine(share.room), by_machine(share.wanted)
    for machine, row in rows.items():
        price = plant.objective.shortfall_rate(f"{machine[0]}_t")
        _limit(mip, row, room.get(machine, 0), wanted.get(machine, 0), price)


def _limit_refiners(mip: SmallMip, plant: Plant, share: Share, columns: Mapping[int, _Column]) -> None:
    """Charges flow from each choice of refiners to its members. Such a flow needs no integer variables."""
    needs: dict[Choice, Row] = defaultdict(lambda: defaultdict(float))
    for j, column in columns.items():
        for charge in column.cast.template.charges:
            if choice := plant.grade_set_by_id[charge.grade_set].refiners:
                needs[choice][j] += 1
    treated: dict[str, Row] = defaultdict(dict)
    for choice, row in needs.items():
        flows = {name: mip.variable(0, sum(row.values()), whole=False) for name in dict.fromkeys(choice)}
        balance = row | dict.fromkeys(flows.values(), -1.0)
        mip.at_most(balance, 0)
        mip.at_most({j: -factor for j, factor in balance.items()}, 0)
        for name, flow in flows.items():
            treated[name][flow] = 1
    room, wanted = share.room.refiner_charges, share.wanted.refiner_charges
    for name, row in treated.items():
        _limit(mip, row, room.get(name, 0), wanted.get(name, 0), plant.objective.shortfall_rate("refiner_charges"))


def _limit_caster(mip: SmallMip, plant: Plant, caster: Caster, share: Share, columns: Mapping[int, _Column]) -> None:
    row: Row = {j: len(c.cast.template.charges) for j, c in columns.items() if c.cast.template.caster == caster.id}
    if not row:
        return
    room = max(0, share.room.caster_charges.get(caster.id, 0))
    wanted = share.wanted.caster_charges.get(caster.id, 0)
    _limit(mip, row, room, wanted, plant.objective.shortfall_rate("caster_charges"))
    # The charges left over are kept for later casts, or else stranded, at a price.
    best = max(0, *(columns[j].value / charges for j, charges in row.items()))
    stranded = mip.variable(-_STRANDED_FRACTION * best, room, whole=False)
    later_casts = mip.variable(0, room // max(1, caster.min_charges))
    mip.at_most(row | {later_casts: caster.min_charges}, room)
    mip.at_most({j: -charges for j, charges in row.items()} | {later_casts: -caster.max_charges, stranded: -1}, -room)


def _limit(mip: SmallMip, row: Row, room: float, wanted: float, price: float) -> None:
    """Keep a resource within its room, and credit its use as far as a target lacks it."""
    mip.at_most(row, max(0, room))
    if wanted > 0:
        credited = mip.variable(price, wanted, whole=False)
        mip.at_most({j: -amount for j, amount in row.items()} | {credited: 1}, 0)
