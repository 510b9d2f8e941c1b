"""Signing in with the tokens that the coordinator takes."""

from starlette.responses import Response

from platemill.console.visit import Visit
from platemill.rpc.access import split_tokens

_MAX_CHARACTERS = 1000  # a cookie holds little


def ask(visit: Visit) -> Response:
    """In place of a page that the visitor may not see."""
    url, is_page = visit.request.url, visit.request.method == "GET" and not visit.is_fetch
    back = (f"{url.path}?{url.query}" if url.query else url.path) if is_page else "/"
    return visit.page("sign_in.html", 401, back=back, fault="")


def form(visit: Visit) -> Response:
    return visit.page("sign_in.html", back="/", fault="")


def sign_in(visit: Visit) -> Response:
    tokens = split_tokens(visit.text("token")[:_MAX_CHARACTERS])
    if not tokens or not all(visit.roles_of([token]) for token in tokens):
        fault = "That token is not known." if len(tokens) < 2 else "One of those tokens is not known."
    elif "reader" not in visit.roles_of(tokens):
        fault = "The ERP's token alone may see nothing. Add a reader's or an operator's, after a space."
    else:
        return visit.remember(visit.go_back(), tokens)
    return visit.page("sign_in.html", 401, back=visit.text("back"), fault=fault)


def sign_out(visit: Visit) -> Response:
    return visit.remember(visit.go("/sign-in"), ())
