"""Binds the mother-plate service's RPCs to their functions."""

from platemill.model.jobs import BoundValueRequest, DesignSlabsRequest, FillTemplatesRequest
from platemill.rpc.binding import Binding

BINDING = Binding(
    service="mother-plate",
    functions={
        DesignSlabsRequest: "platemill.mother_plate.design:design_slabs",
        FillTemplatesRequest: "platemill.mother_plate.fill:fill_templates",
        BoundValueRequest: "platemill.mother_plate.bound:bound_value",
    },
)
