"""A client that has only what protoc makes of protos/. It drives a run, and calls each solver RPC directly."""

import importlib.util
import json
import sys

import grpc
from google.protobuf import json_format

from platemill.v1 import (
    cast_slab_pb2,
    cast_slab_pb2_grpc,
    day_pb2,
    design_pb2,
    erp_pb2,
    erp_pb2_grpc,
    inventory_pb2,
    inventory_pb2_grpc,
    mother_plate_pb2,
    mother_plate_pb2_grpc,
    operator_pb2,
    operator_pb2_grpc,
    sequencing_pb2,
    sequencing_pb2_grpc,
    width_pb2,
    width_pb2_grpc,
)

assert importlib.util.find_spec("platemill.model") is None

given = json.load(sys.stdin)
day = json_format.ParseDict(given["day"], day_pb2.Day())
as_erp, as_operator = ({"metadata": [("authorization", f"Bearer {given[role]}")]} for role in ("erp", "operator"))
channel = grpc.insecure_channel(given["server"])
erp, operator = erp_pb2_grpc.ErpServiceStub(channel), operator_pb2_grpc.OperatorServiceStub(channel)

erp.SetPlant(erp_pb2.SetPlantRequest(plant=day.plant), **as_erp)
events = [{"version": 1, "order_placed": order} for order in day.orders]
events += [{"version": 1, "stock_added": item} for item in day.stock]
(answer,) = erp.PublishEvents(iter([erp_pb2.PublishEventsRequest(events=events)]), **as_erp)
assert answer.receipt.applied == len(events)
run_id = operator.StartRun(operator_pb2.StartRunRequest(options={"settings": {"effort": 1}}), **as_operator).run.run_id
*_, last = operator.WatchRun(operator_pb2.WatchRunRequest(run_id=run_id), **as_operator)
assert last.run.state == "finished", last
assert operator.GetPlan(operator_pb2.GetPlanRequest(run_id=run_id), **as_operator).plan.casts

workers = operator.GetStatus(operator_pb2.GetStatusRequest(), **as_operator).status.workers
channels = {worker.services[0]: grpc.insecure_channel(worker.address) for worker in workers}
inventory = inventory_pb2_grpc.InventoryServiceStub(channels["inventory"])
mother_plate = mother_plate_pb2_grpc.MotherPlateServiceStub(channels["mother-plate"])
width = width_pb2_grpc.WidthServiceStub(channels["width"])
sequencing = sequencing_pb2_grpc.SequencingServiceStub(channels["sequencing"])
cast_slab = cast_slab_pb2_grpc.CastSlabServiceStub(channels["cast-slab"])


def call(method, request_type, **fields):
    return method(request_type(day=day, budget={"work": 0.2}, **fields), **as_operator)


room = design_pb2.Resources(caster_charges={"CC1": 2}, mill_t={"PM1": 1000})
share = design_pb2.Share(order_ids=[order.order_id for order in day.orders], item_ids=["S1"], room=room)
mould = {"caster": "CC1", "thickness_mm": 200}
(use,) = call(inventory.AllocateStock, inventory_pb2.AllocateStockRequest, share=share).stock
assert use.item_id == "S1"
del share.item_ids[:]
slabs = call(mother_plate.DesignSlabs, mother_plate_pb2.DesignSlabsRequest, share=share, **mould).slabs
(best,) = call(width.ChooseWidths, width_pb2.ChooseWidthsRequest, slabs=slabs, **mould).widths
assert best.width_mm == 1000  # the caster has no other
designed = call(
    sequencing.DesignCasts, sequencing_pb2.DesignCastsRequest, slabs=slabs, width_mm=1000, room=room, **mould
)
casts = call(
    sequencing.SelectCasts, sequencing_pb2.SelectCastsRequest, share=share, candidates=designed.candidates
).casts
templates = [cast.template for cast in casts]
assert call(
    sequencing.ReviseTemplates, sequencing_pb2.ReviseTemplatesRequest, share=share, templates=templates
).templates
filled = call(mother_plate.FillTemplates, mother_plate_pb2.FillTemplatesRequest, share=share, casts=casts).casts
assert call(cast_slab.ArrangeCast, cast_slab_pb2.ArrangeCastRequest, cast=filled[0]).charges
assert call(mother_plate.BoundValue, mother_plate_pb2.BoundValueRequest).value >= last.run.metrics.value
print(run_id)
