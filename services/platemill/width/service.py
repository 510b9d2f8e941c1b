"""Binds the width service's RPCs to their functions."""

from platemill.rpc.binding import Binding

BINDING = Binding(
    service="width",
    functions={
        "ChooseWidths": "platemill.width.choose:choose_widths",
    },
)
