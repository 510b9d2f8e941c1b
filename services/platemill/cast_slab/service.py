"""Binds the cast-slab service's RPCs to their functions."""

from platemill.model.jobs import ArrangeCastRequest
from platemill.rpc.binding import Binding

BINDING = Binding(
    service="cast-slab",
    functions={
        ArrangeCastRequest: "platemill.cast_slab.arrange:arrange_cast",
    },
)
