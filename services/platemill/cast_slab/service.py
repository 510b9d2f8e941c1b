"""Binds the cast-slab service's RPCs to their functions."""

from platemill.rpc.binding import Binding

BINDING = Binding(
    service="cast-slab",
    functions={
        "ArrangeCast": "platemill.cast_slab.arrange:arrange_cast",
    },
)
