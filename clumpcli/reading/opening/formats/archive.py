"""Read a zip archive. Each member is read from memory, as a file would be."""

import re
import zipfile
from functools import partial

from clumpcli.options.read_options import ReadOptions
from clumpcli.reading.opening.files import open_document
from clumpcli.reading.opening.text.document import Document
from clumpcli.reading.opening.text.source import Source, require_room_to_expand
from clumpcli.reading.refusals import ReadError, blaming_damage
from clumpcli.reading.table import Parts, Table
from clumpcli.support.file_names import natural_order

HIDDEN = re.compile(r"(^|/)(\.[^./]|__MACOSX)|/$")
MEMORY_PER_BYTE = 8  # for a list of short rows


def unpacked(archive: zipfile.ZipFile, name: str) -> bytes:
    """Read a member in chunks, as zipfile would expand all of one that lies about its size."""
    with archive.open(name) as member:
        return b"".join(iter(lambda: member.read(1 << 20), b""))


def member_bytes(document: Document, name: str) -> bytes:
    """Return one member of a zip archive, and refuse one that is encrypted or damaged."""
    with blaming_damage("zip"):
        if document.archive.getinfo(name).flag_bits & 1:
            raise ReadError("it is encrypted", "unpack it first")
        return unpacked(document.archive, name)


def require_room_for_members(document: Document, memory_per_byte: float) -> None:
    """Refuse an archive whose members cannot be unpacked within the limits."""
    members = document.archive.infolist()
    if any(
        member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for member in members
    ):
        raise ReadError("it is packed by another method than deflate", "unpack it first")
    size = sum(member.file_size for member in members)
    require_room_to_expand(memory_per_byte * size, size, len(document.data))


def _open_member(archive: Document, name: str, options: ReadOptions) -> Table | Parts:
    member = Document(Source(name, member_bytes(archive, name)), options, is_member=True)
    if member.facts.compression or archive.facts.compression:  # the limits would then multiply
        raise ReadError("it is compressed again within the archive", "unpack the archive")
    member.facts.compression = "zip"
    return open_document(member, options)


def read(document: Document, options: ReadOptions) -> Parts:
    """Return a part for each member that is not hidden."""
    if document.is_member:
        raise ReadError("this is an archive within an archive", "unpack the outer one")
    require_room_for_members(document, MEMORY_PER_BYTE)
    names = [name for name in document.archive.namelist() if not HIDDEN.search(name)]
    names.sort(key=natural_order)
    return Parts("member", {name: partial(_open_member, document, name, options) for name in names})
