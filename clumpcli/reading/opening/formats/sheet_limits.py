"""Refuse a workbook whose sheets, with all the empty cells within them, would not fit in memory."""

from clumpcli.reading.opening.text.compression import require_room_to_expand
from clumpcli.reading.refusals import require_room

BYTES_PER_CELL = 100
STRAY_CELLS = "delete the stray cells far from its table, or save it as CSV"


def require_room_for_cells(cells: int, stored_bytes: int) -> None:
    """Refuse a workbook of `stored_bytes` whose sheets span too many cells."""
    memory = cells * BYTES_PER_CELL
    require_room(memory, f"the {cells:,} cells of its sheets", STRAY_CELLS)
    require_room_to_expand(memory, cells, stored_bytes)
