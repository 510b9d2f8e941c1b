"""The compose file's own commands, as local processes. Only addresses and paths are changed, to loopback and here."""

import json
import re
import secrets
import shutil
import subprocess
import sys
import urllib.request
from contextlib import ExitStack
from pathlib import Path
from types import SimpleNamespace

import pytest
import yaml

from platemill.cli.commands.system.serve import ROLES
from platemill.rpc.client import Client
from platemill.rpc.run_file import as_document
from tests.console.stack import request
from tests.system import ROOT, environment, eventually, free_address, probe, run_to_end, running, tiny_day

TEXT = (ROOT / "docker-compose.yml").read_text()
SECRETS = {name: secrets.token_hex(16) for name in re.findall(r"\$\{(\w+)", TEXT)}
PORTS = ("0.0.0.0:50051", "0.0.0.0:9464", "0.0.0.0:8050", "127.0.0.1:8222")
SERVICES = yaml.safe_load(re.sub(r"\$\{(\w+)[^}]*\}", lambda found: SECRETS[found[1]], TEXT))["services"]


@pytest.fixture(scope="module")
def system(tmp_path_factory):
    nats, started = free_address(), {}
    with ExitStack() as stack:
        for name in (*SERVICES, "mother-plate"):
            local = {
                "nats://nats:4222": f"nats://{nats}",
                "0.0.0.0:4222": nats,
                "/data": tmp_path_factory.mktemp("store"),
                "/etc/nats/nats.conf": ROOT / "deploy/nats.conf",
            } | {address: free_address() for address in PORTS}
            if name == "console":
                local["coordinator:50051"] = started["coordinator"][0]["PLATEMILL_LISTEN"]
            variables = {key: local.get(value, value) for key, value in SERVICES[name]["environment"].items()}
            assert not any("0.0.0.0" in str(value) for value in variables.values())
            program, *arguments = (local.get(word, word) for word in SERVICES[name]["command"])
            command = [Path(sys.executable).with_name(program), *arguments]
            started[name] = variables, stack.enter_context(running(command, env=environment(**variables)))
        coordinator = started["coordinator"][0]
        client = stack.enter_context(Client(coordinator["PLATEMILL_LISTEN"], token=SECRETS["PLATEMILL_OPERATOR_TOKEN"]))
        eventually(lambda: len(client.get_status().workers) == 6)
        yield SimpleNamespace(client=client, metrics=coordinator["PLATEMILL_METRICS_LISTEN"], started=started)


def test_both_mother_plate_replicas_do_jobs_and_the_metrics_show_it(system):
    run = run_to_end(system.client, day=tiny_day())
    replicas = [worker.name for worker in system.client.get_status().workers if worker.services == ("mother-plate",)]
    assert (run.state, run.degraded, len(replicas)) == ("finished", False, 2)
    assert all(run.statistics.by_worker[name].jobs for name in replicas)

    headers = {"Authorization": f"Bearer {SECRETS['PLATEMILL_READER_TOKEN']}"}
    with urllib.request.urlopen(urllib.request.Request(f"http://{system.metrics}/metrics", headers=headers)) as page:
        text = page.read().decode()
    assert f"platemill_best_value {run.metrics.value}" in text
    for series in (
        'queue_depth{service="mother-plate"}',
        'job_seconds_count{method="ArrangeCast"}',
        "event_lag_seconds",
    ):
        assert f"\nplatemill_{series} " in text


def test_the_health_check_passes(system):
    _, _, *arguments = (
        word.replace("127.0.0.1:9464", system.metrics) for word in SERVICES["coordinator"]["healthcheck"]["test"]
    )
    assert system.metrics in arguments[-1]
    subprocess.run([sys.executable, *arguments], check=True)


def test_the_console_is_healthy_and_shows_the_coordinator_to_those_with_a_token(system):
    variables = system.started["console"][0]
    assert "PLATEMILL_NATS_TOKEN" not in variables
    eventually(lambda: probe(variables["PLATEMILL_METRICS_LISTEN"], "/readyz") == 200)
    url = f"http://{variables['PLATEMILL_CONSOLE_LISTEN']}"
    assert request(url, "/pulse").status == 401
    assert request(url, "/pulse", token=SECRETS["PLATEMILL_READER_TOKEN"]).status == 204


def test_a_client_made_only_from_the_protos_drives_a_run_and_calls_each_solver(system, tmp_path):
    protos = [str(path.relative_to(ROOT / "protos")) for path in (ROOT / "protos").rglob("*.proto")]
    protoc = [
        sys.executable,
        "-m",
        "grpc_tools.protoc",
        "-I.",
        f"--python_out={tmp_path}",
        f"--grpc_python_out={tmp_path}",
    ]
    subprocess.run([*protoc, *protos], cwd=ROOT / "protos", check=True)
    (tmp_path / "platemill/__init__.py").touch()  # a regular package hides the installed namespace
    script = shutil.copy(Path(__file__).with_name("foreign_client.py"), tmp_path)
    given = {role: SECRETS[f"PLATEMILL_{role.upper()}_TOKEN"] for role in ("erp", "operator")}
    given |= {"server": system.client.server, "day": as_document(tiny_day())}
    done = subprocess.run(
        [sys.executable, script], input=json.dumps(given), capture_output=True, text=True, timeout=180
    )
    assert done.returncode == 0, done.stderr
    assert system.client.get_run(done.stdout.strip()).metrics.casts


def test_a_replica_leaves_on_sigterm(system):
    process = system.started["mother-plate"][1]
    process.terminate()
    assert process.wait(20) == 0
    assert eventually(lambda: len(system.client.get_status().workers) == 5, 3)


def test_the_file_has_every_service_and_no_secret_and_publishes_only_loopback():
    assert set(SERVICES) == {"nats", "console", *ROLES}
    assert not re.search(r"\$\{\w+:?-[^}]", TEXT)
    for service in SERVICES.values():
        assert service["healthcheck"]["test"]
        assert all(port.startswith("127.0.0.1:") for port in service.get("ports", ()))
        for name, value in service["environment"].items():
            assert "TOKEN" not in name or value.strip('"') in SECRETS.values()
    assert not {"ports", "container_name"} & set(SERVICES["mother-plate"])  # either would stop --scale
    assert re.search(r"^USER [1-9]", (ROOT / "deploy/Dockerfile").read_text(), re.MULTILINE)
