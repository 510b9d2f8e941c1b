"""The method's log. The library mutes it, so that it neither prints nor has to configure the host program's logging."""

from contextvars import ContextVar
from typing import Any

import structlog

muted = ContextVar("muted", default=False)


class _Log:
    def __getattr__(self, level: str) -> Any:
        return getattr(structlog.ReturnLogger() if muted.get() else structlog.get_logger(), level)


log = _Log()
