"""One request: who makes it, what it says, and the coordinator as this visitor may call it."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from math import isfinite
from urllib.parse import quote, unquote, urlencode

from starlette.datastructures import FormData
from starlette.requests import Request
from starlette.responses import HTMLResponse, RedirectResponse, Response

from platemill.console.cache import Cache
from platemill.console.rendering import TEMPLATES
from platemill.files.errors import InputError, quoted
from platemill.model.plant import Plant
from platemill.rpc.access import Role, Security, split_tokens
from platemill.rpc.client import Client

_MAX_WHOLE_NUMBER = 10**9
_MAX_NAME_CHARACTERS = 80
_NAME_KEPT_S = 365 * 24 * 3600


class NoPlantError(Exception):
    """The page needs a plant, and the system is still empty."""


@dataclass(frozen=True)
class Site:
    """What all visits share."""

    client: Client
    security: Security
    cache: Cache


class Visit:
    """The console has no token of its own. It presents the visitor's, so the coordinator has the last word."""

    def __init__(self, site: Site, request: Request) -> None:
        self.site, self.request, self.form = site, request, FormData()
        # Cookies are not kept apart by port, and one machine may have several consoles.
        self._cookie = f"platemill-{request.url.port or 0}"
        self.tokens = split_tokens(unquote(request.cookies.get(self._cookie, "")))
        self.roles = self.roles_of(self.tokens)
        self.name = _as_name(unquote(request.cookies.get(f"{self._cookie}-name", "")))

    def roles_of(self, tokens: Sequence[str]) -> dict[Role, str]:
        """Each role that the tokens prove, with its token. An operator is a reader too."""
        sound = [token for token in tokens if token.isascii() and token.isprintable()]
        roles = {role: token for token in sound or [""] for role in self.site.security.roles_of(f"Bearer {token}")}
        return {"reader": roles["operator"], **roles} if "operator" in roles else roles

    def remember(self, response: Response, tokens: Sequence[str]) -> Response:
        """Keep the tokens in the browser until it closes. No tokens signs out."""
        return self._set_cookie(response, self._cookie, ",".join(tokens), None)

    def remember_name(self, response: Response, name: str) -> Response:
        """Keep the name under which the book's history records this visitor. An empty one is forgotten."""
        return self._set_cookie(response, f"{self._cookie}-name", _as_name(name), _NAME_KEPT_S)

    def _set_cookie(self, response: Response, key: str, text: str, max_age_s: int | None) -> Response:
        is_secure = self.request.headers.get("origin", "").startswith("https:")
        value = quote(text, safe="")
        response.set_cookie(key, value, max_age_s if text else 0, httponly=True, samesite="lax", secure=is_secure)
        return response

    def client(self, role: Role = "reader") -> Client:
        return self.site.client.with_token(self.roles.get(role, ""), self.name)

    @cached_property
    def plant(self) -> Plant | None:
        return self.client().get_plant()

    def require_plant(self) -> Plant:
        if self.plant is None:
            raise NoPlantError
        return self.plant

    @property
    def is_fetch(self) -> bool:
        """Whether the page's script asks for a part of a page."""
        return "x-part" in self.request.headers

    @property
    def address(self) -> str:
        """That of this page, to come back to. A post or a part of a page has none, and gives the first page's."""
        url = self.request.url
        if self.request.method != "GET" or self.is_fetch:
            return "/"
        return f"{url.path}?{url.query}" if url.query else url.path

    def text(self, name: str, default: str = "") -> str:
        value = self.request.path_params.get(name) or self.form.get(name) or self.request.query_params.get(name)
        return value if isinstance(value, str) and value else default

    def texts(self, name: str) -> list[str]:
        return [value for value in self.form.getlist(name) if isinstance(value, str)]

    def number(self, name: str, default: str = "") -> float:
        try:
            if isfinite(number := float(text := self.text(name, default))):
                return number
        except ValueError:
            pass
        raise InputError(f"{name} is {quoted(text)}: give a number")

    def whole_number(self, name: str, default: str = "") -> int:
        text = self.text(name, default)
        if not (text.isdecimal() and len(text) < 12 and int(text) < _MAX_WHOLE_NUMBER):
            raise InputError(f"{name} is {quoted(text)}: give a whole number under {_MAX_WHOLE_NUMBER:,}")
        return int(text)

    def date(self, name: str) -> date:
        try:
            return date.fromisoformat(self.text(name))
        except ValueError:
            raise InputError(f"{name} is {quoted(self.text(name))}: give a date as YYYY-MM-DD") from None

    def page(self, template: str, status: int = 200, /, **values: object) -> Response:
        return HTMLResponse(TEMPLATES.get_template(template).render(values, visit=self), status)

    def go(self, path: str, **query: object) -> Response:
        address = f"{path}?{urlencode(query)}" if query else path
        return Response(headers={"X-Go": address}) if self.is_fetch else RedirectResponse(address, 303)

    def go_back(self) -> Response:
        """To the page that the form names, if it is one of ours."""
        path = self.text("back")
        is_ours = path.startswith("/") and path[1:2] not in ("/", "\\") and path.isascii() and path.isprintable()
        return self.go(path if is_ours else "/")


def _as_name(text: str) -> str:
    return "".join(filter(str.isprintable, text)).strip()[:_MAX_NAME_CHARACTERS]
