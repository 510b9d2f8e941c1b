"""Who may listen where, and who may call what."""

import hmac
import ipaddress
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from platemill.files.errors import InputError

Role = Literal["reader", "erp", "operator"]

TOKEN_VARIABLES: dict[Role, str] = {
    "reader": "PLATEMILL_READER_TOKEN",
    "erp": "PLATEMILL_ERP_TOKEN",
    "operator": "PLATEMILL_OPERATOR_TOKEN",
}
MIN_TOKEN_LENGTH = 16

_READING_VERBS = ("Get", "List", "Watch", "Explain", "Quote", "Compare")


@dataclass(frozen=True, kw_only=True)
class Security:
    """A server without any token is open to all who can reach it."""

    tls_cert: Path | None = None
    tls_key: Path | None = None
    tokens: Mapping[Role, tuple[str, ...]] = field(default_factory=dict, repr=False)
    allow_insecure: bool = False

    def __post_init__(self) -> None:
        if (self.tls_cert is None) != (self.tls_key is None):
            raise InputError("give --tls-cert and --tls-key together")
        for role, tokens in self.tokens.items():
            if not all(len(token) >= MIN_TOKEN_LENGTH and token.isascii() for token in tokens):
                raise InputError(f"{TOKEN_VARIABLES[role]}: give tokens of {MIN_TOKEN_LENGTH} or more ASCII characters")

    def roles_of(self, authorization: str) -> set[Role]:
        """The roles that an `authorization` header proves."""
        if not self.tokens:
            return set(TOKEN_VARIABLES)
        scheme, _, given = authorization.partition(" ")
        return {
            role
            for role, tokens in self.tokens.items()
            if scheme.lower() == "bearer" and any(hmac.compare_digest(given.encode(), t.encode()) for t in tokens)
        }

    def check_listen(self, address: str) -> None:
        if not (is_loopback(address) or self.allow_insecure or (self.tls_cert and self.tokens)):
            raise InputError(
                f"{address} is beyond loopback: give --tls-cert, --tls-key and a token such as "
                f"{TOKEN_VARIABLES['operator']}, or accept the risk with --allow-insecure"
            )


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
