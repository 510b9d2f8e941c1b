"""What every request must pass before a page sees it, and the headers of every answer.

A browser sends its cookie with any request to the console, even one that another site has caused. And an open console
on loopback can be reached from any site that points a name of its own at 127.0.0.1. So the name must be ours, and only
our own pages may post.

A reverse proxy may rewrite `Host`, so that it no longer matches the `Origin` of our own pages. Such a request passes if
the browser vouches that it is from the same origin, under a name of ours, or if `--console-hosts` lists that origin.
"""

from collections.abc import Collection
from urllib.parse import urlsplit

import structlog
from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_LOOPBACK_NAMES = ("localhost", "127.0.0.1", "::1")
_HEADERS = {
    # The report's drawings place their parts with style attributes, which can load and run nothing under this policy.
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; "
    "style-src-attr 'unsafe-inline'; img-src 'self'; connect-src 'self'; form-action 'self'; base-uri 'none'; "
    "frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cache-Control": "no-store",
}
_MAX_SHOWN_CHARACTERS = 100

log = structlog.get_logger()


class Guard:
    def __init__(self, app: ASGIApp, hosts: Collection[str]) -> None:
        """Each of `hosts` is a name, or a name and the port of a proxy."""
        self._app = app
        self._names = {*_LOOPBACK_NAMES, *(_name_in(host) or host for host in hosts)}
        self._listed = set(hosts) - set(_LOOPBACK_NAMES)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        await (self._refusal(scope) or self._app)(scope, receive, send_with_headers)

    def _refusal(self, scope: Scope) -> PlainTextResponse | None:
        headers = Headers(scope=scope)
        host = headers.get("host", "")
        origin = headers.get("origin")
        if not self._is_own_name(host, scope):
            fix = "If it should, add that name to --console-hosts."
            return _refused(421, f"The console does not have the name {_shown(host)}. {fix}")
        site = headers.get("sec-fetch-site", "none")
        is_own_origin = origin is not None and self._is_own_origin(origin, host, site, scope)
        is_from_elsewhere = site not in ("same-origin", "none")
        if scope["method"] in ("GET", "HEAD"):
            is_link = headers.get("sec-fetch-dest") == "document"
            is_allowed = (origin is None or is_own_origin) and (is_link or not is_from_elsewhere)
        else:
            is_allowed = is_own_origin and not is_from_elsewhere
        if is_allowed:
            return None
        return _refused(
            403,
            f"This request did not come from the console's own pages: it came from {_shown(origin or 'no origin')}, "
            f"and was sent to {_shown(host)}. If the first is a proxy before the console, have it pass on the Host "
            "header with its port, or add its name and port to --console-hosts.",
        )

    def _is_own_name(self, host: str, scope: Scope) -> bool:
        return _name_in(host) in {*self._names, scope["server"][0]}

    def _is_own_origin(self, origin: str, host: str, site: str, scope: Scope) -> bool:
        scheme, _, address = origin.partition("://")
        if scheme not in ("https", scope["scheme"]):  # a proxy may add TLS, but nothing may take it away
            return False
        is_vouched_for = site == "same-origin" and self._is_own_name(address, scope)
        return address == host or address in self._listed or is_vouched_for


def _refused(status: int, reason: str) -> PlainTextResponse:
    log.warning("request refused", status=status, reason=reason)
    return PlainTextResponse(reason, status)


def _shown(text: str) -> str:
    return repr(text[:_MAX_SHOWN_CHARACTERS])


def _name_in(host: str) -> str | None:
    try:
        parts = urlsplit(f"//{host}")
        return parts.hostname if parts.netloc == host and "@" not in host and parts.port != 0 else None
    except ValueError:  # also for a port that is no number
        return None
