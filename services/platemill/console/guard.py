"""What every request must pass before a page sees it, and the headers of every answer.

A browser sends its cookie with any request to the console, even one that another site has caused. And an open console
on loopback can be reached from any site that points a name of its own at 127.0.0.1. So the name must be ours, and only
our own pages may post.
"""

from collections.abc import Collection
from urllib.parse import urlsplit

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


class Guard:
    def __init__(self, app: ASGIApp, hosts: Collection[str]) -> None:
        self._app, self._hosts = app, {*_LOOPBACK_NAMES, *hosts}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        await (self._refusal(scope) or self._app)(scope, receive, send_with_headers)

    def _refusal(self, scope: Scope) -> PlainTextResponse | None:
        headers = Headers(scope=scope)
        host, origin = headers.get("host", ""), headers.get("origin")
        if _name_in(host) not in {*self._hosts, scope["server"][0]}:
            return PlainTextResponse(
                "The console does not have this name. If it should, add it to --console-hosts.", 421
            )
        # A proxy may add TLS, but nothing may take it away.
        is_own_origin = origin in (f"https://{host}", f"{scope['scheme']}://{host}")
        is_from_elsewhere = headers.get("sec-fetch-site", "none") not in ("same-origin", "none")
        if scope["method"] in ("GET", "HEAD"):
            is_link = headers.get("sec-fetch-dest") == "document"
            is_allowed = (origin is None or is_own_origin) and (is_link or not is_from_elsewhere)
        else:
            is_allowed = is_own_origin and not is_from_elsewhere
        return None if is_allowed else PlainTextResponse("This request did not come from the console's own pages.", 403)


def _name_in(host: str) -> str | None:
    try:
        parts = urlsplit(f"//{host}")
        return parts.hostname if parts.netloc == host and "@" not in host and parts.port != 0 else None
    except ValueError:  # also for a port that is no number
        return None
