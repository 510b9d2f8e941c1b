"""A deployment's own NATS configuration with TLS, and one process with every role, TLS and tokens."""

import json
import secrets
import ssl
import urllib.error
import urllib.request
from pathlib import Path
from types import SimpleNamespace

import grpc
import psutil
import pytest
import trustme
from grpc_health.v1 import health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha.proto_reflection_descriptor_database import ProtoReflectionDescriptorDatabase

from platemill.bus.connection import NatsAccess
from platemill.files.errors import InputError
from platemill.rpc.access import TOKEN_VARIABLES, Security
from platemill.rpc.binding import SOLVER_SERVICES
from platemill.rpc.client import Client, ServerError
from platemill.v1 import erp_pb2, operator_pb2
from tests.system import NATS_SERVER, PLATEMILL, ROOT, environment, eventually, free_address, platemill, running, up

ERP = erp_pb2.DESCRIPTOR.services_by_name["ErpService"]
OPERATOR = operator_pb2.DESCRIPTOR.services_by_name["OperatorService"]
SERVICES = [ERP, OPERATOR, *SOLVER_SERVICES.values()]
READS = {
    "GetRun",
    "ListRuns",
    "WatchRun",
    "GetPlan",
    "GetOrder",
    "GetItem",
    "GetRelease",
    "GetReleasePreview",
    "GetHistory",
    "ListOrders",
    "SearchOrders",
    "GetPlant",
    "ListStock",
    "ListRefusals",
    "GetStatus",
    "ExplainOrder",
    "QuoteOrders",
    "ComparePlans",
}
TOKENS = {role: secrets.token_hex(16) for role in TOKEN_VARIABLES}
NATS_TOKEN = "1" + secrets.token_hex(16)  # NATS would read a bare one as a number


@pytest.fixture(scope="module")
def system(tmp_path_factory):
    folder, authority = tmp_path_factory.mktemp("tls"), trustme.CA()
    ca, cert, key, log = (folder / name for name in ("ca.pem", "cert.pem", "key.pem", "log"))
    issued = authority.issue_cert("127.0.0.1")
    authority.cert_pem.write_to_path(ca)
    issued.cert_chain_pems[0].write_to_path(cert)
    issued.private_key_pem.write_to_path(key)
    nats, address, metrics = free_address(), free_address(), free_address()
    nats_settings = {"NATS_LISTEN": nats, "NATS_MONITOR": free_address(), "NATS_STORE": folder}
    nats_settings |= {"NATS_TOKEN": f'"{NATS_TOKEN}"', "NATS_TLS_CERT": cert, "NATS_TLS_KEY": key}
    serve = [PLATEMILL, "serve", "coordinator", *SOLVER_SERVICES, "--nats", f"tls://{nats}", "--nats-ca", ca]
    serve += ["--listen", address, "--metrics-listen", metrics, "--tls-cert", cert, "--tls-key", key]
    variables = {TOKEN_VARIABLES[role]: token for role, token in TOKENS.items()} | {"PLATEMILL_NATS_TOKEN": NATS_TOKEN}
    with (
        log.open("w") as errors,
        running([NATS_SERVER, "--config", ROOT / "deploy/nats-tls.conf"], env=environment(**nats_settings)),
        running([*serve, "--log-level", "debug"], env=environment(**variables), stderr=errors) as process,
        Client(address, token=TOKENS["reader"], tls_ca=ca) as client,
        grpc.secure_channel(address, grpc.ssl_channel_credentials(ca.read_bytes())) as channel,
    ):
        eventually(client.get_status)
        yield SimpleNamespace(address=address, metrics=metrics, ca=ca, channel=channel, log=log, pid=process.pid)


def status_of(channel, path, token):
    metadata = [("authorization", f"Bearer {token}")] if token else []
    try:
        list(channel.stream_stream(path)(iter([b""]), metadata=metadata, timeout=30))
    except grpc.RpcError as error:
        return error.code().name
    return "OK"


@pytest.mark.parametrize("method", [m for s in SERVICES for m in s.methods], ids=lambda method: method.name)
def test_every_rpc_refuses_a_missing_token_and_a_wrong_role(system, method):
    path = f"/{method.containing_service.full_name}/{method.name}"
    allowed = {"erp"} if method.containing_service is ERP else {"operator"}
    allowed |= {"reader"} if method.name in READS else set()
    assert status_of(system.channel, path, None) == "UNAUTHENTICATED"
    assert status_of(system.channel, path, "not-one-of-its-tokens") == "UNAUTHENTICATED"
    for role, token in TOKENS.items():
        # An empty request gets past the guard, and no further.
        expected = {"OK", "INVALID_ARGUMENT", "NOT_FOUND", "FAILED_PRECONDITION"}
        assert status_of(system.channel, path, token) in (expected if role in allowed else {"PERMISSION_DENIED"})


def test_health_is_open_and_reflection_needs_a_token(system):
    for service in SERVICES:
        answer = health_pb2_grpc.HealthStub(system.channel).Check(
            health_pb2.HealthCheckRequest(service=service.full_name)
        )
        assert answer.status == answer.SERVING
    path = "/grpc.reflection.v1alpha.ServerReflection/ServerReflectionInfo"
    assert status_of(system.channel, path, None) == "UNAUTHENTICATED"

    credentials = grpc.composite_channel_credentials(
        grpc.ssl_channel_credentials(system.ca.read_bytes()), grpc.access_token_call_credentials(TOKENS["reader"])
    )
    with grpc.secure_channel(system.address, credentials) as channel:
        database = ProtoReflectionDescriptorDatabase(channel)
        assert {service.full_name for service in SERVICES} <= set(database.get_services())
        assert database.FindFileContainingSymbol(OPERATOR.full_name).name == "platemill/v1/operator.proto"


def test_a_client_without_tls_gets_nowhere(system):
    with Client(system.address, token=TOKENS["reader"]) as client, pytest.raises(ServerError) as refusal:
        client.get_status()
    assert refusal.value.code == "UNAVAILABLE"


def test_the_command_takes_its_token_from_the_environment(system):
    arguments = ("status", "--server", system.address, "--tls-ca", system.ca, "--json")
    assert json.loads(platemill(*arguments, PLATEMILL_TOKEN=TOKENS["reader"]).stdout)["missing_services"] == []
    assert "set PLATEMILL_TOKEN" in platemill(*arguments, status=1).stderr


def test_metrics_need_a_reader_and_probes_do_not(system):
    def get(path, token=""):
        request = urllib.request.Request(
            f"https://{system.metrics}{path}", headers={"Authorization": f"Bearer {token}"}
        )
        try:
            with urllib.request.urlopen(request, context=ssl.create_default_context(cafile=system.ca)) as response:
                return response.status, response.read().decode()
        except urllib.error.HTTPError as error:
            return error.code, ""

    assert [get(path)[0] for path in ("/healthz", "/readyz", "/metrics")] == [200, 200, 401]
    assert get("/metrics", TOKENS["erp"])[0] == 401
    assert "platemill_leader 1.0" in get("/metrics", TOKENS["reader"])[1]


def test_logs_are_json_and_no_secret_shows(system):
    process, log = psutil.Process(system.pid), system.log.read_text()
    assert "leading" in [json.loads(line)["event"] for line in log.splitlines()]
    shown = log + " ".join(word for each in (process, *process.children()) for word in each.cmdline())
    assert not any(secret in shown for secret in (*TOKENS.values(), NATS_TOKEN))


def test_listening_beyond_loopback_takes_tls_and_tokens_or_the_flag():
    tls, tokens = {"tls_cert": Path("c"), "tls_key": Path("k")}, {"tokens": {"operator": (TOKENS["operator"],)}}
    for address in ("127.0.0.1:1", "[::1]:1", "localhost:1"):
        Security().check_listen(address)
    for address in ("0.0.0.0:1", "[::]:1"):  # only the text is judged: no socket is opened
        for half in ({}, tls, tokens):
            with pytest.raises(InputError, match="--allow-insecure"):
                Security(**half).check_listen(address)
        Security(**tls, **tokens).check_listen(address)
        Security(allow_insecure=True).check_listen(address)


def test_weak_or_exposed_credentials_are_refused_without_being_shown():
    with pytest.raises(InputError, match="PLATEMILL_ERP_TOKEN") as short:
        Security(tokens={"erp": ("hunter2",)})
    with pytest.raises(InputError, match="PLATEMILL_NATS_TOKEN") as exposed:
        NatsAccess(urls=("nats://me:hunter2@127.0.0.1:1",))
    assert "hunter2" not in f"{short.value}{exposed.value}"


def test_a_token_that_changes_in_its_folder_counts_at_once(tmp_path):
    (folder := tmp_path / "tokens").mkdir()
    file, old, new, metrics = folder / "PLATEMILL_READER_TOKEN", TOKENS["reader"], secrets.token_hex(16), free_address()
    file.write_text(f"{old}\n")

    def accepted(token):
        request = urllib.request.Request(f"http://{metrics}/metrics", headers={"Authorization": f"Bearer {token}"})
        try:
            urllib.request.urlopen(request).close()
            status = 200
        except urllib.error.HTTPError as error:
            status = error.code
        with grpc.insecure_channel(server) as channel:
            answers = status, status_of(channel, f"/{OPERATOR.full_name}/GetStatus", token)
        return {(200, "OK"): True, (401, "UNAUTHENTICATED"): False}[answers]

    with up(tmp_path / "data", "--token-folder", folder, "--metrics-listen", metrics) as (server, _):
        assert (accepted(old), accepted(new)) == (True, False)
        kept = file.rename(folder / "PLATEMILL_READER_TOKEN_OLD")
        file.write_text(new)
        assert (accepted(old), accepted(new)) == (True, True)
        kept.unlink()
        assert (accepted(old), accepted(new)) == (False, True)
        file.write_text("short")
        assert not accepted("short")
        file.unlink()
        folder.rmdir()
        assert (accepted(""), accepted(new)) == (False, False)


def test_a_token_folder_without_a_token_is_refused(tmp_path):
    with pytest.raises(InputError, match="holds no token"):
        Security(token_folder=tmp_path)
