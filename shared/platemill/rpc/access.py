"""Who may listen where, and who may call what."""

import hashlib
import hmac
import ipaddress
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal
from urllib.parse import unquote

from platemill.files.errors import InputError

Role = Literal["reader", "erp", "operator"]

TOKEN_VARIABLES: dict[Role, str] = {
    "reader": "PLATEMILL_READER_TOKEN",
    "erp": "PLATEMILL_ERP_TOKEN",
    "operator": "PLATEMILL_OPERATOR_TOKEN",
}
MIN_TOKEN_LENGTH = 16
TLS_SCHEME = "tls://"  # before an address, it asks for TLS
NAME_HEADER = "platemill-name"  # who calls, percent-encoded; it is recorded, and not checked

_MAX_NAME_CHARACTERS = 80
_READING_VERBS = ("Get", "List", "Search", "Watch", "Explain", "Quote", "Compare")


@dataclass(frozen=True, kw_only=True)
class Security:
    """A server's certificate and tokens. Without tokens or a token folder, it is open to all who can reach it."""

    tls_cert: Path | None = None
    tls_key: Path | None = None
    tokens: Mapping[Role, tuple[str, ...]] = field(default_factory=dict, repr=False)
    token_folder: Path | None = None  # read at each call, so that its tokens can change without a restart
    allow_insecure: bool = False

    def __post_init__(self) -> None:
        if (self.tls_cert is None) != (self.tls_key is None):
            raise InputError("give --tls-cert and --tls-key together")
        tokens = list(self._current_tokens())
        for role, token in tokens:
            if not _is_sound(token):
                raise InputError(f"{TOKEN_VARIABLES[role]}: give tokens of {MIN_TOKEN_LENGTH} or more ASCII characters")
        if self.token_folder and not tokens:
            names = ", ".join(TOKEN_VARIABLES.values())
            raise InputError(f"{self.token_folder} holds no token: give it a readable file named any of {names}")

    @property
    def requires_token(self) -> bool:
        return bool(self.tokens or self.token_folder)

    def roles_of(self, authorization: str) -> set[Role]:
        """The roles that an `authorization` header proves."""
        if not self.requires_token:
            return set(TOKEN_VARIABLES)
        scheme, _, given = authorization.partition(" ")
        return {
            role
            for role, token in self._current_tokens()
            if scheme.lower() == "bearer" and _is_sound(token) and hmac.compare_digest(given.encode(), token.encode())
        }

    def check_listen(self, address: str) -> None:
        if not (is_loopback(address) or self.allow_insecure or (self.tls_cert and self.requires_token)):
            raise InputError(
                f"{address} is beyond loopback: give --tls-cert, --tls-key and a token such as "
                f"{TOKEN_VARIABLES['operator']}, or accept the risk with --allow-insecure"
            )

    def _current_tokens(self) -> Iterator[tuple[Role, str]]:
        for role, variable in TOKEN_VARIABLES.items():
            yield from ((role, token) for token in self.tokens.get(role, ()))
            if folder := self.token_folder:
                with suppress(OSError):  # a folder that cannot be read grants nothing
                    for path in (folder / variable, *folder.glob(f"{variable}_*")):
                        yield from ((role, token) for token in _tokens_in(path))


def actor(metadata: Mapping[str, str]) -> str:
    """The name that a call gives, and the start of its token's SHA-256, which does not show the token."""
    name = "".join(filter(str.isprintable, unquote(metadata.get(NAME_HEADER, ""))))[:_MAX_NAME_CHARACTERS].strip()
    token = metadata.get("authorization", "").partition(" ")[2]
    return ", ".join(filter(None, (name, token and f"token {hashlib.sha256(token.encode()).hexdigest()[:6]}")))


def split_tokens(text: str) -> tuple[str, ...]:
    return tuple(text.replace(",", " ").split())


def _tokens_in(path: Path) -> tuple[str, ...]:
    try:
        return split_tokens(path.read_text(encoding="utf-8-sig", errors="replace"))
    except OSError:
        return ()


def _is_sound(token: str) -> bool:
    return len(token) >= MIN_TOKEN_LENGTH and token.isascii()


def roles_for(method: str) -> set[Role]:
    """The roles that may call a gRPC method, given by its path. One that is not known to only read is an operator's."""
    service, _, name = method.lstrip("/").partition("/")
    if service.startswith("grpc.reflection."):
        return set(TOKEN_VARIABLES)
    if service == "platemill.v1.ErpService":
        return {"erp"}
    if service == "platemill.v1.OperatorService" and name.startswith(_READING_VERBS):
        return {"reader", "operator"}
    return {"operator"}


def split_address(address: str) -> tuple[str, int]:
    host, _, port = address.rpartition(":")
    if not (host and port.isdecimal() and int(port) < 2**16):
        raise InputError(f"{address!r} is not an address: write HOST:PORT, such as 127.0.0.1:50051")
    return host.strip("[]"), int(port)


def is_loopback(address: str) -> bool:
    host, _ = split_address(address)
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
