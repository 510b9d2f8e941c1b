"""The pools that a cast template asks the master problem to fill."""

from collections import Counter, defaultdict

from platemill.master.model.limits import Pool
from platemill.model.design import CastTemplate
from platemill.model.plant import Plant
from platemill.rules.geometry.casting import boundaries, crop_loss_mm

# Slabs do not split. This much of each charge but one stays free, so that a pool's slabs still fit its charges.
_SPARE_FRACTION = 0.0005
# Cast slabs at a boundary are seldom as short as they may be.
_BOUNDARY_MARGIN = 1.3


def pools_of(plant: Plant, template: CastTemplate) -> list[tuple[int, Pool]]:
    """A pool for each grade set and strand width among the charges that are not kept, with its first charge."""
    caster = plant.caster_by_id[template.caster]
    set_ids = [charge.grade_set for charge in template.charges]
    edges = boundaries(set_ids)
    by_set = defaultdict(list)
    for index, charge in enumerate(template.charges):
        if not charge.kept:
            by_set[charge.grade_set].append(index)
    pools = []
    for grade_set, charges in by_set.items():
        for width_mm, strands in Counter(template.strand_widths_mm).items():
            # Strands are about equally long, so they divide a charge by their widths.
            whole_charges = len(charges) * strands * width_mm / sum(template.strand_widths_mm)
            edge_t = plant.tonnes(template.thickness_mm, width_mm, _BOUNDARY_MARGIN * caster.min_cast_slab_length_mm)
            max_t = whole_charges * caster.max_charge_t * (1 - _SPARE_FRACTION * (1 - 1 / len(charges)))
            lost_mm = strands * sum(crop_loss_mm(caster, set_ids, index) for index in charges)
            lost_t = plant.tonnes(template.thickness_mm, width_mm, lost_mm)
            pool = Pool(
                caster=caster.id,
                thickness_mm=template.thickness_mm,
                widths_mm=(width_mm,),
                grades=plant.grade_set_by_id[grade_set].grades,
                min_t=max(0, min(max_t, whole_charges * caster.min_charge_t) - lost_t),
                max_t=max(0, max_t - lost_t),
                boundary_t=edge_t * strands * sum(sum(edges[index]) for index in charges),
                spare_t=whole_charges * caster.max_charge_t - max_t,
            )
            pools.append((charges[0], pool))
    return pools
