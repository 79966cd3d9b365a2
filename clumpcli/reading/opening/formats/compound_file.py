"""Take the streams out of a Microsoft compound file, which is the container of an xls workbook.

The file is a small FAT file system: a table gives, for each sector, the one that follows it.
"""

import struct
from collections.abc import Sequence

LAST_SECTOR = 0xFFFFFFFA  # larger numbers mark the end of a chain, or a free sector
HEADER_BYTES = 512
SMALL_SECTOR_BYTES, SMALLEST_LARGE_STREAM = 64, 4096
STREAM = 2


def _numbers(data: bytes) -> tuple[int, ...]:
    return struct.unpack_from(f"<{len(data) // 4}I", data)


def _chain(data: bytes, sector_bytes: int, following: Sequence[int], sector: int) -> bytes:
    pieces = list[bytes]()
    while sector <= LAST_SECTOR:
        if len(pieces) * sector_bytes > len(data) or sector * sector_bytes >= len(data):
            raise ValueError("a chain of sectors does not end within the file")
        pieces.append(data[sector * sector_bytes : (sector + 1) * sector_bytes])
        sector = following[sector]
    return b"".join(pieces)


def _allocation_table(header: bytes, body: bytes, sector_bytes: int) -> list[int]:
    def numbers_in(sector: int) -> tuple[int, ...]:
        return struct.unpack_from(f"<{sector_bytes // 4}I", body, sector * sector_bytes)

    # The header lists the table's first 109 sectors, and a chain of sectors lists the others.
    sectors, (more,) = list(_numbers(header[76:])), struct.unpack_from("<I", header, 68)
    while more <= LAST_SECTOR:
        *listed, more = numbers_in(more)
        sectors += listed
        if len(sectors) > len(body):
            raise ValueError("its table of sectors does not end")
    used = dict.fromkeys(sector for sector in sectors if sector <= LAST_SECTOR)
    return [number for sector in used for number in numbers_in(sector)]


def read_stream(data: bytes, names: Sequence[str]) -> bytes | None:
    """Return the first of these streams that exists. Damage raises one of Python's own errors."""
    (shift,) = struct.unpack_from("<H", data, 30)
    if shift not in (9, 12):
        raise ValueError("its sectors have an unknown size")
    sector_bytes = 1 << shift
    body = data[sector_bytes:] + bytes(-len(data) % sector_bytes)  # the last sector may be short
    counts = struct.unpack_from("<2I16xI4xI", data, 40)
    if max(counts) * sector_bytes > len(data):
        raise ValueError("it declares more sectors than it has")
    table = _allocation_table(data[:HEADER_BYTES], body, sector_bytes)
    first_entry, first_small = struct.unpack_from("<I8xI", data, 48)
    directory = _chain(body, sector_bytes, table, first_entry)
    entries = list(struct.iter_unpack("<64sHB49xII4x", directory))
    streams = {
        name[: length - 2].decode("utf-16-le", "replace").lower(): (start, size)
        for name, length, kind, start, size in reversed(entries)
        if kind == STREAM
    }
    *_, root_start, root_size = entries[0]
    if max([root_size, *(size for _, size in streams.values())]) > len(data):
        raise ValueError("it declares a stream that is longer than the file")
    small_table = _numbers(_chain(body, sector_bytes, table, first_small)) if root_size else ()
    small_body = _chain(body, sector_bytes, table, root_start) if root_size else b""
    for start, size in (streams[name] for name in names if name in streams):
        if size < SMALLEST_LARGE_STREAM:
            return _chain(small_body, SMALL_SECTOR_BYTES, small_table, start)[:size]
        return _chain(body, sector_bytes, table, start)[:size]
    return None
