"""Binds the mother-plate service's RPCs to their functions."""

from platemill.rpc.binding import Binding

BINDING = Binding(
    service="mother-plate",
    functions={
        "DesignSlabs": "platemill.mother_plate.design:design_slabs",
        "FillTemplates": "platemill.mother_plate.fill:fill_templates",
        "BoundValue": "platemill.mother_plate.bound:bound_value",
    },
)
