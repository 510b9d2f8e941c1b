"""Binds the width service's RPCs to their functions."""

from platemill.model.jobs import ChooseWidthsRequest
from platemill.rpc.binding import Binding

BINDING = Binding(
    service="width",
    functions={
        ChooseWidthsRequest: "platemill.width.choose:choose_widths",
    },
)
