"""The solver services as the protos define them, and the plain function that answers each RPC."""

from collections.abc import Mapping
from dataclasses import dataclass

from google.protobuf.descriptor import ServiceDescriptor

from platemill.v1 import cast_slab_pb2, inventory_pb2, mother_plate_pb2, sequencing_pb2, width_pb2

# A worker that hosts several asks their queues in this order: short jobs that finish a piece of work come first.
SOLVER_SERVICES: dict[str, ServiceDescriptor] = {
    "cast-slab": cast_slab_pb2.DESCRIPTOR.services_by_name["CastSlabService"],
    "width": width_pb2.DESCRIPTOR.services_by_name["WidthService"],
    "sequencing": sequencing_pb2.DESCRIPTOR.services_by_name["SequencingService"],
    "inventory": inventory_pb2.DESCRIPTOR.services_by_name["InventoryService"],
    "mother-plate": mother_plate_pb2.DESCRIPTOR.services_by_name["MotherPlateService"],
}

SERVICE_OF_METHOD = {method.name: name for name, service in SOLVER_SERVICES.items() for method in service.methods}


@dataclass(frozen=True, kw_only=True)
class Binding:
    """Functions are named as `module:function`, so that only the solver's process pays for importing them."""

    service: str
    functions: Mapping[str, str]  # by RPC name
