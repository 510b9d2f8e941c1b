"""Zip packages and XML, read so that a small file cannot take much memory or time, or reach outside itself."""

import io
import zipfile
from collections.abc import Iterable, Iterator
from functools import partial
from typing import Any
from xml.etree.ElementTree import Element, XMLPullParser

from platemill.files.errors import InputError
from platemill.files.formats.sheet import SMALLER_FILE
from platemill.files.limits import MAX_HELD_TAGS, MAX_UNPACKED_BYTES, MIB

_ENTITY = b"<!ENTITY"


class Package(zipfile.ZipFile):
    """An xlsx or ods file."""

    def __init__(self, content: bytes, file: str) -> None:
        super().__init__(io.BytesIO(content))
        self.file = file
        # zipfile never unpacks more than a part declares.
        if sum(part.file_size for part in self.infolist()) > MAX_UNPACKED_BYTES:
            raise InputError(f"{file}: unpacks to over {MAX_UNPACKED_BYTES // MIB} MiB, the limit; {SMALLER_FILE}")

    def chunks(self, name: str) -> Iterator[bytes]:
        with self.open(name) as stream:
            yield from iter(partial(stream.read, MIB // 64), b"")


def xml_events(chunks: Iterable[bytes], file: str, row_tag: str) -> Iterator[tuple[str, str, Element]]:
    """`start` or `end`, the tag without its namespace, and the element. A row is freed after its end."""
    parser: Any = XMLPullParser(["start", "end"])
    parents: list[Element] = []
    held = held_before_row = 0
    for chunk in _without_entities(chunks, file):
        parser.feed(chunk)
        for event, element in parser.read_events():
            tag = element.tag = element.tag.rpartition("}")[2]
            if event == "start":
                if "}" in "".join(element.keys()):
                    element.attrib = _without_namespaces(element.attrib)
                held_before_row = held if tag == row_tag else held_before_row
                held += 1
                if held > MAX_HELD_TAGS:
                    raise InputError(f"{file}: has a part that is too large to read; {SMALLER_FILE}")
                parents.append(element)
                yield event, tag, element
            else:
                parents.pop()
                yield event, tag, element
                if tag == row_tag:
                    del parents[-1][:]
                    held = held_before_row
    parser.close()


def text_chunks(text: str) -> Iterator[bytes]:
    """XML that is already decoded. Its declaration goes, as that may name another encoding."""
    text = text.lstrip()
    start = text.index("?>") + 2 if text.startswith("<?xml") else 0
    step = MIB // 16
    return (text[index : index + step].encode() for index in range(start, len(text), step))


def _without_namespaces(attributes: dict[str, str]) -> dict[str, str]:
    """Of two with one name the later wins: LibreOffice states a value's type again, and more exactly."""
    return {name.rpartition("}")[2]: value for name, value in attributes.items()}


def _without_entities(chunks: Iterable[bytes], file: str) -> Iterator[bytes]:
    """An entity can stand for another file, or for gigabytes of text. No spreadsheet program declares one."""
    tail = b""
    for chunk in chunks:
        window = tail + chunk.replace(b"\0", b"")  # so that it is found in UTF-16 too
        if _ENTITY in window:
            raise InputError(f"{file}: declares XML entities, which are not read; save it again as xlsx or CSV")
        tail = window[-len(_ENTITY) :]
        yield chunk
