"""Find the error cells and the uncomputed formulas of an xls workbook, and check its size.

calamine fills in every sheet as it opens the file, so this comes first.
"""

import struct
from collections.abc import Iterator

from clumpcli.reading.cells.valueless_cells import ValuelessCell
from clumpcli.reading.opening.formats.compound_file import read_stream
from clumpcli.reading.opening.formats.sheet_limits import require_room_for_cells
from clumpcli.reading.refusals import ReadError, blaming_damage

# The kinds of record, as [MS-XLS] numbers them.
BEGIN, END, PASSWORD, SHEET, DIMENSIONS = 0x809, 0x0A, 0x2F, 0x85, 0x200
FORMULA, BOOLEAN_OR_ERROR, SEVERAL_NUMBERS = 0x06, 0x205, 0xBD
CELLS = {FORMULA, BOOLEAN_OR_ERROR, SEVERAL_NUMBERS, 0xD6, 0xFD, 0x203, 0x204, 0x27E}
ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!"}
# A formula's result that ends in these bytes is no number, and its first byte says what it is.
NOT_A_NUMBER, ERROR_RESULT, EMPTY_RESULT = b"\xff\xff", 2, 3
MOST_ROWS, MOST_COLUMNS = 1 << 16, 1 << 8


def _records(stream: bytes, offset: int) -> Iterator[tuple[int, bytes]]:
    """Yield the records of the part that begins at `offset`, without those of charts within it."""
    depth = 0
    while True:
        kind, size = struct.unpack_from("<HH", stream, offset)
        depth += (kind == BEGIN) - (kind == END)
        if depth <= 0:
            return
        if depth == 1:
            yield kind, stream[offset + 4 : offset + 4 + size]
        offset += 4 + size


def _scan_sheet(stream: bytes, offset: int) -> tuple[list[ValuelessCell], int]:
    """Return the cells without a value, and the number of cells that the sheet spans."""
    errors, empty_results, formulas = list[ValuelessCell](), list[ValuelessCell](), 0
    height = width = 0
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
        formulas += kind == FORMULA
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
