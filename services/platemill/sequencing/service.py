"""Binds the sequencing service's RPCs to their functions."""

from platemill.model.jobs import DesignCastsRequest, ReviseTemplatesRequest, ScheduleCastsRequest, SelectCastsRequest
from platemill.rpc.binding import Binding

BINDING = Binding(
    service="sequencing",
    functions={
        DesignCastsRequest: "platemill.sequencing.candidates:design_casts",
        SelectCastsRequest: "platemill.sequencing.selection:select_casts",
        ReviseTemplatesRequest: "platemill.sequencing.revision.anneal:revise_templates",
        ScheduleCastsRequest: "platemill.sequencing.scheduling.casts:schedule_casts",
    },
)
