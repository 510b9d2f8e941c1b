"""Decoding batches of events from protobuf and JSON. An unreadable event is refused, and the others are kept."""

import json

from google.protobuf import json_format
from google.protobuf.message import DecodeError

from platemill.coordinator.book.intake import MAX_BATCH_EVENTS, Batch, UnreadableEvent
from platemill.model.events import Event
from platemill.rpc import codec
from platemill.v1 import events_pb2
from platemill.v1.erp_pb2 import PublishEventsRequest


def size_fault(events: int) -> str:
    return f"a batch has {events} events: send {MAX_BATCH_EVENTS} at most" if events > MAX_BATCH_EVENTS else ""


def from_request(request: PublishEventsRequest) -> Batch:
    return Batch([_from_message(message) for message in request.events], request.assign_versions)


def from_binary(data: bytes) -> Batch:
    try:
        request = PublishEventsRequest.FromString(data)
    except DecodeError:
        return Batch([UnreadableEvent(repr(data[:200]), "the message is not a PublishEventsRequest")])
    if fault := size_fault(len(request.events)):
        return Batch([UnreadableEvent(repr(data[:200]), fault)])
    return from_request(request)


def from_json(data: bytes) -> Batch:
    """A PublishEventsRequest, or one Event alone."""
    try:
        document = json.loads(data)
        if not (isinstance(document, dict) and isinstance(document.get("events"), list)):
            document = {"events": [document]}
        if fault := size_fault(len(document["events"])):
            return Batch([UnreadableEvent(data[:500].decode(errors="replace"), fault)])
        events = [_from_document(event) for event in document.pop("events")]
        return Batch(events, json_format.ParseDict(document, PublishEventsRequest()).assign_versions)
    except (ValueError, RecursionError, json_format.ParseError) as error:
        return Batch(
            [UnreadableEvent(data[:500].decode(errors="replace"), f"the message is not a JSON batch: {_safe(error)}")]
        )


def _from_document(document: object) -> Event | UnreadableEvent:
    if not isinstance(document, dict):
        return UnreadableEvent(json.dumps(document), "an event must be a JSON object")
    try:
        return _from_message(json_format.ParseDict(document, events_pb2.Event()))
    except (json_format.ParseError, ValueError, ArithmeticError, SystemError) as error:
        # SystemError is how protobuf's C code reports a key that is not valid Unicode.
        return UnreadableEvent(json.dumps(document), _safe(error))


def _from_message(message: events_pb2.Event) -> Event | UnreadableEvent:
    try:
        return codec.from_message(Event, message)
    except ValueError as error:
        return UnreadableEvent(
            json_format.MessageToJson(message, preserving_proto_field_name=True, indent=None), str(error)
        )


def _safe(error: Exception) -> str:
    """JSON can hold lone surrogates, which could not be stored."""
    return " ".join(str(error).encode(errors="replace").decode().split())
