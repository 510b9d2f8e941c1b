"""The flags that say how to reach NATS."""

import os
from pathlib import Path
from typing import Annotated

from platemill.bus.connection import NatsAccess
from platemill.cli.options import service_flags as flags
from platemill.cli.options.flags import setting

Replicas = Annotated[
    int | None,
    setting("--replicas", "Copies of the state in a NATS cluster. Otherwise as it is, or 1 if new.", min=1, max=5),
]
Data = Annotated[Path | None, setting("--data", "The folder of `platemill up`, in place of --nats.", metavar="DIR")]


def nats_access(
    nats: Annotated[
        str, setting("--nats", "NATS servers, separated by commas.", metavar="URL")
    ] = "nats://127.0.0.1:4222",
    nats_ca: Annotated[Path | None, flags.pem_file("--nats-ca", "Use TLS to NATS, and trust this authority.")] = None,
    nats_cert: Annotated[Path | None, flags.pem_file("--nats-cert", "A client certificate for NATS.")] = None,
    nats_key: Annotated[Path | None, flags.pem_file("--nats-key", "That certificate's private key.")] = None,
) -> NatsAccess:
    return NatsAccess(
        urls=tuple(url.strip() for url in nats.split(",")),
        token=os.environ.get("PLATEMILL_NATS_TOKEN") or None,
        user=os.environ.get("PLATEMILL_NATS_USER") or None,
        password=os.environ.get("PLATEMILL_NATS_PASSWORD") or None,
        ca=nats_ca,
        cert=nats_cert,
        key=nats_key,
    )
