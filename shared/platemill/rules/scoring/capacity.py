"""The day's capacities: the limits of rule K2."""

from platemill.model.design import Resources
from platemill.model.plant import Plant


def capacities(plant: Plant) -> Resources:
    return Resources(
        caster_charges={caster.id: caster.capacity_charges for caster in plant.casters},
        refiner_charges={refiner.id: refiner.capacity_charges for refiner in plant.refiners},
        mill_t={mill.id: mill.capacity_t for mill in plant.mills},
        facility_t={facility.id: facility.capacity_t for facility in plant.facilities},
    )
