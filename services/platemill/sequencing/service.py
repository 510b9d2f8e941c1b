"""Binds the sequencing service's RPCs to their functions."""

from platemill.rpc.binding import Binding

BINDING = Binding(
    service="sequencing",
    functions={
        "DesignCasts": "platemill.sequencing.candidates:design_casts",
        "SelectCasts": "platemill.sequencing.selection:select_casts",
        "ReviseTemplates": "platemill.sequencing.revision.anneal:revise_templates",
        "ScheduleCasts": "platemill.sequencing.scheduling.casts:schedule_casts",
    },
)
