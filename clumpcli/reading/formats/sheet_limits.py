"""Refuse a workbook whose sheets, with all the empty cells within them, would not fit in memory."""

from clumpcli.reading.origin import Origin
from clumpcli.reading.text.compression import require_room_to_expand
from clumpcli.support.machine import require_memory

BYTES_PER_CELL = 100
STRAY_CELLS = "delete the stray cells far from its table, or save it as CSV"


def require_room_for_cells(cells: int, stored_bytes: int, origin: Origin) -> None:
    memory = cells * BYTES_PER_CELL
    require_memory(memory, f"{origin.name}: the {cells:,} cells of its sheets", STRAY_CELLS)
    require_room_to_expand(origin.name, memory, cells, stored_bytes)
