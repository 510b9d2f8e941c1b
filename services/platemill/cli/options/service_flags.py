"""The flags of the services, which `up` and `serve` share. Secrets have no flags, since process lists show those."""

import os
from pathlib import Path
from typing import Annotated, Literal

from platemill.cli.options.flags import setting
from platemill.rpc.access import TOKEN_VARIABLES, Security, split_address

DEFAULT_ADDRESS = "127.0.0.1:50051"


def _address(text: str | None) -> str | None:
    if text:
        split_address(text)
    return text


LogLevel = Annotated[Literal["debug", "info", "warning", "error"], setting("--log-level", "The least level logged.")]
Workers = Annotated[int | None, setting("--workers", "Worker processes. Otherwise one for each core.", min=1, max=256)]
NatsServer = Annotated[
    Path | None, setting("--nats-server", "Another nats-server binary.", exists=True, dir_okay=False)
]
MetricsListen = Annotated[
    str | None, setting("--metrics-listen", "Serve metrics and probes here.", metavar="HOST:PORT")
]
PatternChecker = Annotated[
    str | None,
    setting("--pattern-checker", "The plant's checker of mother plates.", metavar="HOST:PORT", callback=_address),
]
KeepRuns = Annotated[float, setting("--keep-runs-days", "Keep a run that is not released this long.", min=0, max=36500)]
KeepClosed = Annotated[
    float, setting("--keep-closed-days", "Keep closed orders and items this long.", min=1, max=36500)
]


def pem_file(flag: str, text: str) -> object:
    return setting(flag, text, "Access", exists=True, dir_okay=False)


def security(
    tls_cert: Annotated[Path | None, pem_file("--tls-cert", "This server's certificate chain.")] = None,
    tls_key: Annotated[Path | None, pem_file("--tls-key", "This server's private key.")] = None,
    allow_insecure: Annotated[
        bool, setting("--allow-insecure", "Listen beyond loopback without TLS and tokens.", "Access")
    ] = False,
) -> Security:
    given = {role: os.environ.get(variable, "").replace(",", " ").split() for role, variable in TOKEN_VARIABLES.items()}
    tokens = {role: tuple(found) for role, found in given.items() if found}
    return Security(tls_cert=tls_cert, tls_key=tls_key, tokens=tokens, allow_insecure=allow_insecure)
