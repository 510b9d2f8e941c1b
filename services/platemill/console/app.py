"""The console's addresses, the role that each needs, and what a visitor sees when something goes wrong."""

from collections.abc import Callable, Collection
from importlib.resources import files
from secrets import token_hex

import structlog
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response
from starlette.routing import Route
from starlette.types import ASGIApp

from platemill.console.cache import Cache, NotReadyError
from platemill.console.guard import Guard
from platemill.console.pages import (
    actuals,
    book,
    compare,
    imports,
    lists,
    questions,
    release,
    replan,
    runs,
    sign_in,
    trends,
)
from platemill.console.patience import never_silent
from platemill.console.visit import NoPlantError, Site, Visit
from platemill.files.errors import InputError
from platemill.files.limits import MAX_DOCUMENT_BYTES, MAX_TABLE_BYTES, MIB
from platemill.report.page import report_script, report_style
from platemill.rpc.access import Role, Security
from platemill.rpc.client import Client, ServerError

Handler = Callable[[Visit], Response]

MAX_FORM_BYTES = MIB
MAX_UPLOAD_BYTES = 2 * MAX_TABLE_BYTES + MAX_DOCUMENT_BYTES + MAX_FORM_BYTES

# The questions are posts because they take work, which a mere link must not cause. They change nothing.
PAGES: tuple[tuple[str, str, Role | None, Handler], ...] = (
    ("GET", "/sign-in", None, sign_in.form),
    ("POST", "/sign-in", None, sign_in.sign_in),
    ("POST", "/sign-out", None, sign_in.sign_out),
    ("GET", "/name", "reader", sign_in.name_form),
    ("POST", "/name", "reader", sign_in.give_name),
    ("GET", "/", "reader", runs.today),
    ("GET", "/pulse", "reader", runs.pulse),
    ("GET", "/import", "reader", imports.form),
    ("POST", "/import", "erp", imports.read),
    ("POST", "/import/example", "erp", imports.load_example),
    ("POST", "/import/habits", "erp", imports.set_habits),
    ("GET", "/book", "reader", book.orders),
    ("GET", "/stock", "reader", book.stock),
    ("GET", "/order", "reader", book.order),
    ("GET", "/item", "reader", book.item),
    ("POST", "/conflicts", "operator", book.settle),
    ("POST", "/marks", "operator", book.mark),
    ("POST", "/runs", "operator", runs.start),
    ("GET", "/plan", "reader", runs.current),
    ("GET", "/runs/{run}", "reader", runs.show),
    ("POST", "/runs/{run}/stop", "operator", runs.stop),
    ("POST", "/runs/{run}/explain", "reader", questions.explain),
    ("GET", "/runs/{run}/replan", "reader", replan.form),
    ("POST", "/runs/{run}/replan", "operator", replan.start),
    ("GET", "/runs/{run}/release", "reader", release.show),
    ("POST", "/runs/{run}/release", "operator", release.release),
    ("GET", "/runs/{run}/withdraw", "reader", release.withdrawal),
    ("POST", "/runs/{run}/withdraw", "operator", release.withdraw),
    ("GET", "/runs/{run}/actuals", "reader", actuals.show),
    ("POST", "/runs/{run}/actuals", "operator", actuals.report),
    ("POST", "/runs/{run}/actuals/file", "operator", actuals.upload),
    ("GET", "/runs/{run}/changes", "reader", lists.changes),
    ("GET", "/runs/{run}/files/{name}", "reader", lists.download),
    ("GET", "/quote", "reader", questions.quote_form),
    ("POST", "/quote", "reader", questions.quote),
    ("GET", "/compare", "reader", compare.show),
    ("GET", "/trends", "reader", trends.show),
)

# The most files and bytes that a post may have, and what is said of more.
_FORM_LIMITS = 0, MAX_FORM_BYTES, "the form is too large"
_UPLOAD_LIMITS: dict[Handler, tuple[int, int, str]] = {
    imports.read: (len(imports.KINDS), MAX_UPLOAD_BYTES, imports.TOO_LARGE),
    actuals.upload: (1, MAX_TABLE_BYTES + MAX_FORM_BYTES, actuals.TOO_LARGE),
}
_MAX_FIELDS = 5000
_LOST = ("UNAVAILABLE", "DEADLINE_EXCEEDED")
_HTTP_STATUS = {
    "INVALID_ARGUMENT": 400,
    "PERMISSION_DENIED": 403,
    "NOT_FOUND": 404,
    "RESOURCE_EXHAUSTED": 429,
    "UNKNOWN": 500,
}

log = structlog.get_logger()


def build_app(client: Client, security: Security, hosts: Collection[str]) -> ASGIApp:
    site = Site(client, security, Cache())

    def no_page(request: Request, _: Exception) -> Response:
        return _problem(Visit(site, request), 404, "there is no such page")

    routes = [*(_page_route(site, *page) for page in PAGES), *_static_routes()]
    return Guard(Starlette(routes=routes, exception_handlers={404: no_page, 405: no_page}), hosts)


def _page_route(site: Site, method: str, path: str, role: Role | None, handler: Handler) -> Route:
    max_files, max_bytes, too_large = _UPLOAD_LIMITS.get(handler, _FORM_LIMITS)

    async def endpoint(request: Request) -> Response:
        visit = Visit(site, request)
        if role and "reader" not in visit.roles:
            return sign_in.ask(visit)
        if role and role not in visit.roles:
            return _problem(visit, 403, f"this needs a token of the role {role}: sign in with one")
        if method != "POST":
            return await run_in_threadpool(_answer, handler, visit)
        length = request.headers.get("content-length", "")  # nothing is read from a visitor who may not post
        if not length.isdecimal() or "transfer-encoding" in request.headers:
            return _problem(visit, 411, "the request does not say how long it is")
        if int(length) > max_bytes:
            return _problem(visit, 413, too_large)
        try:
            visit.form = await request.form(max_files=max_files, max_fields=_MAX_FIELDS)
        except (HTTPException, ClientDisconnect):
            return _problem(visit, 400, "the form did not arrive whole: send it again")
        return await never_silent(_answer_form(handler, visit))

    return Route(path, endpoint, methods=[method])


async def _answer_form(handler: Handler, visit: Visit) -> Response:
    try:
        return await run_in_threadpool(_answer, handler, visit)
    finally:
        await visit.form.close()


def _answer(handler: Handler, visit: Visit) -> Response:
    try:
        return handler(visit)
    except NotReadyError:
        return visit.page("waiting.html", 202)
    except NoPlantError:
        return visit.page("welcome.html")
    except InputError as error:
        return _problem(visit, 400, *error.problems)
    except ServerError as error:
        if error.code == "UNAUTHENTICATED":
            return sign_in.ask(visit)
        if error.code in _LOST:
            return visit.page("lost.html", 503, detail=str(error))
        return _problem(visit, _HTTP_STATUS.get(error.code, 409), error)
    except Exception:
        reference = token_hex(4)
        log.exception("page failed", path=visit.request.url.path, reference=reference)
        advice = f"look whether it was done before you try again. The console's log has the details under {reference}"
        return _problem(visit, 500, f"the console met a fault of its own: {advice}")


def _problem(visit: Visit, status: int, *problems: object) -> Response:
    return visit.page("problem.html", status, problems=problems)


def _static_routes() -> list[Route]:
    def own(name: str) -> str:
        return (files("platemill.console") / "static" / name).read_text(encoding="utf-8")

    def route(name: str, media_type: str, text: str) -> Route:
        async def endpoint(_: Request) -> Response:
            return Response(text, media_type=media_type)

        return Route(f"/static/{name}", endpoint)

    return [
        route("console.css", "text/css", report_style() + own("console.css")),
        route("console.js", "text/javascript", own("console.js")),
        route("import.js", "text/javascript", own("import.js")),
        route("report.js", "text/javascript", report_script()),
        route("icon.svg", "image/svg+xml", own("icon.svg")),
    ]
