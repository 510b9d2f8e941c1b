"""The solver services as the protos define them, and the plain function that answers each RPC."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from google.protobuf.descriptor import ServiceDescriptor

from platemill.model import jobs
from platemill.v1 import cast_slab_pb2, inventory_pb2, mother_plate_pb2, sequencing_pb2, width_pb2

# A worker that hosts several asks their queues in this order: short jobs that finish a piece of work come first.
SOLVER_SERVICES: dict[str, ServiceDescriptor] = {
    "cast-slab": cast_slab_pb2.DESCRIPTOR.services_by_name["CastSlabService"],
    "width": width_pb2.DESCRIPTOR.services_by_name["WidthService"],
    "sequencing": sequencing_pb2.DESCRIPTOR.services_by_name["SequencingService"],
    "inventory": inventory_pb2.DESCRIPTOR.services_by_name["InventoryService"],
    "mother-plate": mother_plate_pb2.DESCRIPTOR.services_by_name["MotherPlateService"],
}

RequestType = type[jobs.Job[Any]]


@dataclass(frozen=True, kw_only=True)
class JobKind:
    """One RPC of a solver service, with the model's types for its two messages."""

    name: str  # of the RPC, which stands for the kind in queues, logs and statistics
    service: str
    request: RequestType
    response: type


JOB_KINDS = tuple(
    JobKind(
        name=method.name,
        service=name,
        request=getattr(jobs, method.input_type.name),
        response=getattr(jobs, method.output_type.name),
    )
    for name, service in SOLVER_SERVICES.items()
    for method in service.methods
)
KIND_OF_REQUEST = {kind.request: kind for kind in JOB_KINDS}


@dataclass(frozen=True, kw_only=True)
class Binding:
    """A service's functions. They are named as `module:function`, so that only the solver's process imports them."""

    service: str
    functions: Mapping[RequestType, str]
