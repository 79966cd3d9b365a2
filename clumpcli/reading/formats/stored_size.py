"""Check the size of a file that must be loaded whole, before any of it is loaded."""

import os
from contextlib import suppress

from clumpcli.reading.context import Context
from clumpcli.reading.text.document import Document
from clumpcli.support.machine import require_memory

COPIES = 2  # the chunks that are read, and their joined bytes


def stored_size(document: Document, context: Context) -> int | None:
    """Return the size of the input, if it is an uncompressed file on this machine."""
    if context.found.compression or document.path == "-" or not os.path.isfile(document.path):
        return None
    # A worker is sent the bytes, and may have another file at the same path.
    with suppress(OSError), open(document.path, "rb") as file:
        if file.read(len(document.start)) == document.start:
            return os.path.getsize(document.path)
    return None


def require_room_to_load(document: Document, context: Context) -> None:
    size = stored_size(document, context) or 0
    what = f"{context.origin.name}: loading it"
    require_memory(COPIES * size, what, "save the network in a file of its own")
