"""Signing in with the tokens that the coordinator takes, and giving a name for the book's history."""

from starlette.responses import Response

from platemill.console.visit import Visit
from platemill.rpc.access import split_tokens

_MAX_CHARACTERS = 1000  # a cookie holds little


def ask(visit: Visit) -> Response:
    """In place of a page that the visitor may not see."""
    return visit.page("sign_in.html", 401, back=visit.address, fault="")


def form(visit: Visit) -> Response:
    return visit.page("sign_in.html", back="/", fault="")


def sign_in(visit: Visit) -> Response:
    tokens = split_tokens(visit.text("token")[:_MAX_CHARACTERS])
    if not tokens or not all(visit.roles_of([token]) for token in tokens):
        fault = "That token is not known." if len(tokens) < 2 else "One of those tokens is not known."
    elif "reader" not in visit.roles_of(tokens):
        fault = "The ERP's token alone may see nothing. Add a reader's or an operator's, after a space."
    else:
        return visit.remember_name(visit.remember(visit.go_back(), tokens), visit.text("name"))
    return visit.page("sign_in.html", 401, back=visit.text("back"), fault=fault)


def sign_out(visit: Visit) -> Response:
    return visit.remember_name(visit.remember(visit.go("/sign-in"), ()), "")


def name_form(visit: Visit) -> Response:
    return visit.page("name.html")


def give_name(visit: Visit) -> Response:
    return visit.remember_name(visit.go_back(), visit.text("name"))
