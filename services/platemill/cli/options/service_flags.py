"""The flags of the services, which `up` and `serve` share. Secrets have no flags, since process lists show those."""

import os
import ssl
from pathlib import Path
from typing import Annotated, Literal

from platemill.cli.options.flags import setting
from platemill.files.errors import InputError
from platemill.rpc.access import TLS_SCHEME, TOKEN_VARIABLES, Security, split_address, split_tokens

DEFAULT_ADDRESS = "127.0.0.1:50051"
DEFAULT_CONSOLE_ADDRESS = "127.0.0.1:8050"


def _checker_address(text: str | None) -> str | None:
    if text:
        split_address(text.removeprefix(TLS_SCHEME))
    return text


def _authority(path: Path | None) -> Path | None:
    """gRPC would take a file without a certificate, and then fail each call without saying why."""
    if path:
        try:
            ssl.create_default_context(cafile=path)
        except OSError:
            raise InputError(f"{path} holds no certificate: give --pattern-checker-ca a PEM file") from None
    return path


LogLevel = Annotated[Literal["debug", "info", "warning", "error"], setting("--log-level", "The least level logged.")]
Workers = Annotated[int | None, setting("--workers", "Worker processes. Otherwise one for each core.", min=1, max=256)]
NatsServer = Annotated[
    Path | None, setting("--nats-server", "Another nats-server binary.", exists=True, dir_okay=False)
]
MetricsListen = Annotated[
    str | None, setting("--metrics-listen", "Serve metrics and probes here.", metavar="HOST:PORT")
]
ConsoleListen = Annotated[
    str | None,
    setting("--console-listen", f"Serve the console here. Otherwise {DEFAULT_CONSOLE_ADDRESS}.", metavar="HOST:PORT"),
]
ConsoleHosts = Annotated[
    str, setting("--console-hosts", "The names by which browsers reach the console, with commas.", metavar="NAME,...")
]
PatternChecker = Annotated[
    str | None,
    setting(
        "--pattern-checker",
        "The plant's checker of mother plates.",
        metavar="[tls://]HOST:PORT",
        callback=_checker_address,
    ),
]
PatternCheckerCa = Annotated[
    Path | None,
    setting(
        "--pattern-checker-ca",
        "Use TLS to the pattern checker, and trust this authority.",
        exists=True,
        dir_okay=False,
        callback=_authority,
    ),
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
    token_folder: Annotated[
        Path | None,
        setting(
            "--token-folder", "Files of tokens, which may change at any time.", "Access", exists=True, file_okay=False
        ),
    ] = None,
    allow_insecure: Annotated[
        bool, setting("--allow-insecure", "Listen beyond loopback without TLS and tokens.", "Access")
    ] = False,
) -> Security:
    given = {role: split_tokens(os.environ.get(variable, "")) for role, variable in TOKEN_VARIABLES.items()}
    tokens = {role: found for role, found in given.items() if found}
    return Security(
        tls_cert=tls_cert, tls_key=tls_key, tokens=tokens, token_folder=token_folder, allow_insecure=allow_insecure
    )
