"""Read a zip archive. Each member is read from memory, as a file would be."""

import re
import zipfile
from functools import partial

from clumpcli.reading.arcs.rows import Parts, Rows
from clumpcli.reading.context import Context
from clumpcli.reading.formats.registry import read_rows
from clumpcli.reading.origin import Origin
from clumpcli.reading.text.compression import require_room_to_expand
from clumpcli.reading.text.document import Document
from clumpcli.reading.text.file_names import natural_order
from clumpcli.reading.text.source import Source

HIDDEN = re.compile(r"(^|/)(\.[^./]|__MACOSX)|/$")
MEMORY_PER_BYTE = 8  # for a list of short rows


def member_bytes(document: Document, name: str, origin: Origin) -> bytes:
    with origin.blaming_damage("zip"):
        if document.archive.getinfo(name).flag_bits & 1:
            raise origin.error("it is encrypted; unpack it first")
        with document.archive.open(name) as member:
            # Read in chunks, as zipfile would expand all of a member that lies about its size.
            return b"".join(iter(lambda: member.read(1 << 20), b""))


def require_room_for_members(document: Document, memory_per_byte: float, origin: Origin) -> None:
    members = document.archive.infolist()
    if any(
        member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for member in members
    ):
        raise origin.error("it is packed by another method than deflate; unpack it first")
    size = sum(member.file_size for member in members)
    require_room_to_expand(origin.name, memory_per_byte * size, size, len(document.data))


def read(document: Document, context: Context) -> Parts:
    if context.origin.is_member:
        raise context.error("this is an archive within an archive; unpack the outer one")
    require_room_for_members(document, MEMORY_PER_BYTE, context.origin)

    def read_member(name: str, member_context: Context) -> Rows | Parts:
        member = Document(
            Source(name, member_bytes(document, name, member_context.origin)), member_context
        )
        if member_context.found.compression:  # else the size limits would apply per member
            raise member_context.error(
                "it is compressed again within the archive; unpack the archive"
            )
        member_context.found.compression = "zip"
        return read_rows(member, member_context)

    names = [name for name in document.archive.namelist() if not HIDDEN.search(name)]
    return Parts(
        "member", {name: partial(read_member, name) for name in sorted(names, key=natural_order)}
    )
