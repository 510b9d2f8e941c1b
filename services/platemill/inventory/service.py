"""Binds the inventory service's RPCs to their functions."""

from platemill.model.jobs import AllocateStockRequest
from platemill.rpc.binding import Binding

BINDING = Binding(
    service="inventory",
    functions={
        AllocateStockRequest: "platemill.inventory.allocate:allocate_stock",
    },
)
