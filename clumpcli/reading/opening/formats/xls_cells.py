"""Find the error cells and the uncomputed formulas of an xls workbook, and check its size.

calamine fills in every sheet as it opens the file, so this comes first. The workbook is a stream in
a compound file: a small FAT file system, whose table gives the sector that follows each sector.
"""

import struct
from collections.abc import Iterator, Sequence

from clumpcli.reading.cells.missing_cells import ValuelessCell
from clumpcli.reading.opening.sheets import require_room_for_cells
from clumpcli.reading.refusals import ReadError, blaming_damage

LAST_SECTOR = 0xFFFFFFFA  # larger numbers mark the end of a chain, or a free sector
HEADER_BYTES = 512
SMALL_SECTOR_BYTES, SMALLEST_LARGE_STREAM = 64, 4096
STREAM = 2

# The kinds of record, as [MS-XLS] numbers them.
BEGIN, END, PASSWORD, SHEET, DIMENSIONS = 0x809, 0x0A, 0x2F, 0x85, 0x200
FORMULA, BOOLEAN_OR_ERROR, SEVERAL_NUMBERS = 0x06, 0x205, 0xBD
CELLS = {FORMULA, BOOLEAN_OR_ERROR, SEVERAL_NUMBERS, 0xD6, 0xFD, 0x203, 0x204, 0x27E}
ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!"}
# A formula's result that ends in these bytes is no number, and its first byte says what it is.
NOT_A_NUMBER, ERROR_RESULT, EMPTY_RESULT = b"\xff\xff", 2, 3
MOST_ROWS, MOST_COLUMNS = 1 << 16, 1 << 8


def _sector_numbers(data: bytes) -> tuple[int, ...]:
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
    sectors = list(_sector_numbers(header[76:]))
    (more,) = struct.unpack_from("<I", header, 68)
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
    small_table = (
        _sector_numbers(_chain(body, sector_bytes, table, first_small)) if root_size else ()
    )
    small_body = _chain(body, sector_bytes, table, root_start) if root_size else b""
    for start, size in (streams[name] for name in names if name in streams):
        if size < SMALLEST_LARGE_STREAM:
            return _chain(small_body, SMALL_SECTOR_BYTES, small_table, start)[:size]
        return _chain(body, sector_bytes, table, start)[:size]
    return None


def _records(stream: bytes, offset: int) -> Iterator[tuple[int, bytes]]:
    """Yield the records of the part that begins at `offset`, without those of charts within it."""
    depth = 0
    while True:
        kind, size = struct.unpack_from("<HH", stream, offset)
        if kind == BEGIN:
            depth += 1
        elif kind == END:
            depth -= 1
        if depth <= 0:
            return
        if depth == 1:
            yield kind, stream[offset + 4 : offset + 4 + size]
        offset += 4 + size


def _scan_sheet(stream: bytes, offset: int) -> tuple[list[ValuelessCell], int]:
    """Return the cells without a value, and the number of cells that the sheet spans."""
    errors: list[ValuelessCell] = []
    empty_results: list[ValuelessCell] = []
    formulas = height = width = 0
    for kind, body in _records(stream, offset):
        if kind == DIMENSIONS:
            rows_and_columns = struct.unpack_from("<IIHH" if len(body) > 10 else "<4H", body)
            top, bottom, left, right = rows_and_columns
            if bottom and right and not (top <= bottom <= MOST_ROWS + 1 and left <= right):
                raise ValueError("a sheet declares an impossible size")
            if right > MOST_COLUMNS + 1:
                raise ValueError("a sheet declares too many columns")
        if kind not in CELLS:
            continue
        row, column = (index + 1 for index in struct.unpack_from("<HH", body))
        last = column + (len(body) - 6) // 6 - 1 if kind == SEVERAL_NUMBERS else column
        height, width = max(height, row), max(width, last)
        if kind == FORMULA:
            formulas += 1
        result = body[6] if kind == FORMULA and body[12:14] == NOT_A_NUMBER else None
        if result == ERROR_RESULT or (kind == BOOLEAN_OR_ERROR and body[7]):
            code = body[8] if kind == FORMULA else body[6]
            errors.append(ValuelessCell(row, column, ERRORS.get(code, "#N/A")))
        elif result == EMPTY_RESULT:
            empty_results.append(ValuelessCell(row, column, None))
    if width > MOST_COLUMNS:
        raise ValueError("a cell lies beyond the last column")
    # A library that cannot compute stores an empty result for every formula.
    uncomputed = empty_results if len(empty_results) == formulas else []
    return errors + uncomputed, height * width


def scan_xls(data: bytes) -> list[list[ValuelessCell]]:
    """Return the cells without a value, for each sheet in order."""
    with blaming_damage("xls"):
        stream = read_stream(data, ["workbook", "book"])
        records = list(_records(stream, 0)) if stream else []
        if stream is None or any(kind == PASSWORD for kind, _ in records):
            raise ReadError(
                "this is an encrypted workbook, or an Office file of another kind",
                "save it as xlsx or CSV, without a password",
            )
        offsets = [struct.unpack_from("<I", body)[0] for kind, body in records if kind == SHEET]
        if len(set(offsets)) < len(offsets):
            raise ValueError("two sheets begin in one place")
        sheets = [_scan_sheet(stream, offset) for offset in offsets]
    require_room_for_cells(sum(area for _, area in sheets), len(data))
    return [cells for cells, _ in sheets]
