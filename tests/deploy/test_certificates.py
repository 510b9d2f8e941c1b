"""The certificates that docs/operating/deployment.md makes, on the links to NATS and to the pattern checker."""

import json
import re
import ssl
import subprocess
import sys

import pytest

from platemill.bus.connection import Bus, NatsAccess
from platemill.coordinator.runs.plant_checker import PlantChecker
from platemill.files.day import write_day
from platemill.planning.search.approvals import CheckerError
from tests.system import NATS_SERVER, ROOT, environment, free_address, platemill, running, tiny_day


@pytest.fixture(scope="module")
def certificates(tmp_path_factory):
    blocks = re.findall(r"```sh\n(.*?)```", (ROOT / "docs/operating/deployment.md").read_text(), re.DOTALL)
    (commands,) = (block for block in blocks if "openssl req" in block)
    folder = tmp_path_factory.mktemp("certificates")
    subprocess.run(["sh", "-ec", commands], cwd=folder, check=True)
    return folder


@pytest.fixture
def checker(certificates):
    """The address of the example checker, which here approves all and speaks only TLS."""
    command = [sys.executable, ROOT / "examples/pattern_checker.py", "--listen", "127.0.0.1:0", "--reject", 0]
    command += ["--delay-ms", 0, "--tls-cert", certificates / "tls.crt", "--tls-key", certificates / "tls.key"]
    with running(command, stdout=subprocess.PIPE) as process:
        yield process.stdout.readline().split()[-1]


async def test_they_pass_the_strict_checks_of_python_3_13(certificates, tmp_path, monkeypatch):
    address = free_address()
    settings = {"NATS_LISTEN": address, "NATS_MONITOR": free_address(), "NATS_STORE": tmp_path, "NATS_TOKEN": "secret"}
    settings |= {"NATS_TLS_CERT": certificates / "tls.crt", "NATS_TLS_KEY": certificates / "tls.key"}
    access, bus = NatsAccess(urls=(f"tls://{address}",), token="secret", ca=certificates / "ca.crt"), Bus()
    strict = access.tls_context()
    strict.verify_flags |= ssl.VERIFY_X509_STRICT | ssl.VERIFY_X509_PARTIAL_CHAIN
    monkeypatch.setattr(NatsAccess, "tls_context", lambda _: strict)
    with running([NATS_SERVER, "--config", ROOT / "deploy/nats-tls.conf"], env=environment(**settings)):
        await bus.connect(access, "test")
        assert (await bus.js.account_info()).streams == 0
        await bus.close()


def test_a_run_asks_the_pattern_checker_over_tls(certificates, checker, tmp_path):
    write_day(tiny_day(), tmp_path / "day")
    flags = ("--pattern-checker", f"tls://{checker}", "--pattern-checker-ca", certificates / "ca.crt")
    platemill("plan", tmp_path / "day", "--out", tmp_path / "out", "--effort", 1, "--workers", 1, *flags)
    run = json.loads((tmp_path / "out/run.json").read_text())
    assert run["metrics"]["casts"]
    assert not run["degraded"]


async def test_a_pattern_checker_with_an_unknown_authority_is_not_trusted(checker):
    async with PlantChecker(f"tls://{checker}") as untrusted:
        with pytest.raises(CheckerError, match=r"(?i)handshake"):
            await untrusted.check([], 10)


def test_an_authority_that_is_no_certificate_is_refused(certificates, tmp_path):
    flags = ("--data", tmp_path, "--pattern-checker-ca", certificates / "tls.key")
    assert "holds no certificate" in platemill("up", *flags, status=2).stderr
