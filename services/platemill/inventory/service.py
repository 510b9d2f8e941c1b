"""Binds the inventory service's RPCs to their functions."""

from platemill.rpc.binding import Binding

BINDING = Binding(
    service="inventory",
    functions={
        "AllocateStock": "platemill.inventory.allocate:allocate_stock",
    },
)
