"""Check the size of a file that must be loaded whole, before any of it is loaded."""

import os
from contextlib import suppress

from clumpcli.reading.opening.text.document import Document
from clumpcli.reading.refusals import require_room

COPIES = 2  # the chunks that are read, and their joined bytes


def stored_size(document: Document) -> int | None:
    """Return the size of the input, if it is an uncompressed file on this machine."""
    if document.facts.compression or document.path == "-" or not os.path.isfile(document.path):
        return None
    # A worker is sent the bytes, and may have another file at the same path.
    with suppress(OSError), open(document.path, "rb") as file:
        if file.read(len(document.start)) == document.start:
            return os.path.getsize(document.path)
    return None


def require_room_to_load(document: Document) -> None:
    """Refuse a file whose bytes alone would not fit in memory."""
    size = stored_size(document) or 0
    require_room(COPIES * size, "loading it", "save the network in a file of its own")
