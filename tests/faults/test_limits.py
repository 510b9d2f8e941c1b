"""Messages and events past their limits. Those of files are in tests/files, and that of queued runs in test_runs.py."""

import json
import math
from pathlib import Path

import grpc
import pytest
from nats.errors import MaxPayloadError

from platemill.coordinator.api.erp_api import MAX_BATCH_BYTES
from platemill.coordinator.book.event_feed import JSON_SUBJECT, PROTO_SUBJECT
from platemill.coordinator.book.intake import MAX_BATCH_EVENTS
from platemill.rpc.client import Client
from platemill.rpc.serving import MAX_REQUEST_BYTES
from platemill.rules.validation.flaws import MAX_RECORDS
from platemill.v1.operator_pb2 import StartRunRequest
from tests import builders as b
from tests.coordinator.books import placed
from tests.system import eventually

MIB = 2**20
EMPTY_EVENT = b"\x0a\x00"  # the least that an event can take on the wire


def peak_bytes(process):
    status = Path(f"/proc/{process.pid}/status").read_text()
    return int(status.partition("VmHWM:")[2].split()[0]) * 1024


def test_input_past_a_limit_is_refused_in_bounded_memory_and_changes_nothing(launch):
    site, judge = launch(workers=0)

    def refusal(method, request):
        with grpc.insecure_channel(site.clients["coordinator-1"].server) as channel:
            with pytest.raises(grpc.RpcError) as refused:
                list(channel.stream_stream(f"/platemill.v1.{method}")(iter([request]), timeout=60))
            return refused.value.code().name, refused.value.details()

    assert refusal("OperatorService/StartRun", bytes(MAX_REQUEST_BYTES + 1))[0] == "RESOURCE_EXHAUSTED"
    for events in (MAX_BATCH_EVENTS + 1, MAX_BATCH_BYTES // 2, MAX_REQUEST_BYTES // 2):
        code, details = refusal("ErpService/PublishEvents", EMPTY_EVENT * events)
        assert (code, "at most" in details) == ("INVALID_ARGUMENT", True)
    request = StartRunRequest(day={"orders": [{}] * (MAX_RECORDS + 1)}).SerializeToString()
    assert refusal("OperatorService/StartRun", request) == (
        "INVALID_ARGUMENT",
        "orders has 250,001 entries: give 250,000 at most",
    )

    faults = [{"thickness_mm": math.nan}, {"thickness_mm": math.inf}, {"plates": 2**31 - 1}, {"grade": "A" * MIB}]
    receipt = site.ask(Client.publish_events, [placed(b.order("BAD", **fault)) for fault in faults])
    assert (receipt.applied, len(receipt.refusals)) == (0, len(faults))

    async def publish(bus):
        with pytest.raises(MaxPayloadError):
            await bus.js.publish(JSON_SUBJECT, bytes(MIB + 1))
        await bus.js.publish(JSON_SUBJECT, b"[" * (MIB // 2))
        await bus.js.publish(JSON_SUBJECT, json.dumps({"events": [{}] * 200_000}).encode())
        await bus.js.publish(PROTO_SUBJECT, EMPTY_EVENT * 500_000)

    site.on_bus(publish)
    judge.publish(placed(b.order("BEHIND-THEM")))
    eventually(lambda: not site.ask(Client.get_status).pending_events)
    reasons = site.ask(lambda client: [refused.reason for refused in client.list_refusals()])
    assert len(reasons) == len(faults) + 3
    assert all(part in reason for part, reason in zip(("500000", "200000", "not a JSON batch"), reasons, strict=False))
    judge.check_book()
    assert peak_bytes(site.process("coordinator-1")) < 1024 * MIB
