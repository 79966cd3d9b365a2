"""Formats that we know and do not read."""

from typing import NoReturn

from clumpcli.errors import quoted
from clumpcli.reading.context import Context
from clumpcli.reading.text.document import MAGIC_BYTES, Document


def read(document: Document, context: Context) -> NoReturn:
    if b"\0" in document.start[:MAGIC_BYTES] and document.start[257:262] == b"ustar":
        raise context.error(None, "this is a tar archive; unpack it, or pipe `tar -xOf` to -")
    first = quoted(document.top.partition("\n")[0])
    raise context.error(1, f"{first} does not start an edge list; export the network as CSV")
