"""Recognising the binary formats whose first bytes are no fixed word.

Each test needs a run of control bytes that no text holds, in any encoding.
"""

import re
import struct
from typing import NamedTuple

STATA_TAGS = rb"<stata_dta><header><release>[0-9]{3}</release><byteorder>[LM]SF</byteorder>"
# Before Stata 13: the format's number, the byte order, a 1, a 0, and the number of variables.
STATA_BYTES = rb"(\x66[\0-\2]|[\x67-\x69\x6c\x6e\x6f\x71-\x73][\1\2])\x01\0(?!\0\0).."

MATLAB_4_HEADER_BYTES = 20
MATLAB_4_ITEM_BYTES = (8, 4, 4, 2, 2, 1)  # by the digit for precision in a matrix's type
MATLAB_4_SPARSE = 2


class Matlab4Header(NamedTuple):
    """What stands before each matrix in a MAT file of version 4."""

    cells: int
    length: int  # the bytes of the header, the name and the numbers together


def is_stata(start: bytes) -> bool:
    return any(re.match(pattern, start, re.DOTALL) for pattern in (STATA_TAGS, STATA_BYTES))


def matlab_4_header(data: bytes, at: int = 0) -> Matlab4Header | None:
    """Return the header at this position, or None if there is no valid one."""
    name_at = at + MATLAB_4_HEADER_BYTES
    if len(data) < name_at:
        return None
    # The thousands of the type give the byte order, its tens the precision, its units the class.
    for order, thousands in ("<", 0), (">", 1000):
        code, rows, columns, is_complex, name_bytes = struct.unpack_from(f"{order}5I", data, at)
        precision, kind = divmod(code - thousands, 10)
        if not 0 <= precision < len(MATLAB_4_ITEM_BYTES) or kind > MATLAB_4_SPARSE:
            continue
        if is_complex > 1 or name_bytes > 256:
            continue
        if re.fullmatch(rb"[A-Za-z_][ -~]*\0+", data[name_at : name_at + name_bytes]):
            copies = 2 if is_complex and kind != MATLAB_4_SPARSE else 1
            size = rows * columns * copies * MATLAB_4_ITEM_BYTES[precision]
            return Matlab4Header(rows * columns, MATLAB_4_HEADER_BYTES + name_bytes + size)
    return None


def is_matlab_4(start: bytes) -> bool:
    return matlab_4_header(start) is not None
