"""The day's capacities, which are the limits of rule K2, and its usage targets."""

from platemill.model.design import Resources
from platemill.model.plant import Plant

FULL_SHARE = 0.99  # a machine that counts tonnes is seldom filled to the last one


def capacities(plant: Plant) -> Resources:
    return Resources(
        caster_charges={caster.id: caster.capacity_charges for caster in plant.casters},
        refiner_charges={refiner.id: refiner.capacity_charges for refiner in plant.refiners},
        mill_t={mill.id: mill.capacity_t for mill in plant.mills},
        facility_t={facility.id: facility.capacity_t for facility in plant.facilities},
    )


def usage_targets(plant: Plant) -> Resources:
    return Resources(
        caster_charges={each.id: each.target_charges for each in plant.casters if each.target_charges},
        refiner_charges={each.id: each.target_charges for each in plant.refiners if each.target_charges},
        mill_t={each.id: each.target_t for each in plant.mills if each.target_t},
        facility_t={each.id: each.target_t for each in plant.facilities if each.target_t},
    )
