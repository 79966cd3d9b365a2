"""Read xlsx workbooks. The rows of a sheet are then treated like those of a text file."""

import datetime
import io
from collections.abc import Callable
from functools import partial

from python_calamine import CalamineWorkbook, SheetTypeEnum

from clumpcli.reading.arcs.rows import Parts
from clumpcli.reading.context import Context
from clumpcli.reading.formats.sheet import NumberCell, read_sheet
from clumpcli.reading.origin import Origin
from clumpcli.reading.text.compression import require_room_to_expand
from clumpcli.reading.text.document import Document
from clumpcli.reading.text.fields import Record
from clumpcli.support.machine import require_memory
from clumpcli.wording import quoted

BYTES_PER_CELL = 100


def _cell_text(value: object) -> str:
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() and abs(value) < 2**63 else NumberCell(value)
    return f"{value} 00:00:00" if type(value) is datetime.date else str(value)


def open_sheets(document: Document, origin: Origin) -> dict[str, Callable[[], list[Record]]]:
    """Return, for each sheet, a function that loads its non-empty rows as text."""
    size = sum(member.file_size for member in document.archive.infolist())
    require_room_to_expand(origin.name, 4 * size, size, len(document.data))
    with origin.blaming_damage("xlsx"):
        book = CalamineWorkbook.from_filelike(io.BytesIO(document.data))

    def sheet_rows(name: str) -> list[Record]:
        remedy = "delete the stray cells far from its table, or save it as CSV"
        with origin.blaming_damage("xlsx"):
            try:
                sheet = book.get_sheet_by_name(name)
            except Exception as error:
                if "limit" in str(error):
                    raise origin.error(
                        f"the sheet {quoted(name)} spans too many cells; {remedy}"
                    ) from None
                raise
            if sheet.end is None:
                return []
            cells = (sheet.end[0] + 1) * (sheet.end[1] + 1)
            require_memory(
                cells * BYTES_PER_CELL,
                f"{origin.name}: the {cells:,} cells of {quoted(name)}",
                remedy,
            )
            rows = [list(map(_cell_text, row)) for row in sheet.to_python(skip_empty_area=False)]
        return [
            Record(number, ",".join(row), row)
            for number, row in enumerate(rows, 1)
            if any(map(str.strip, row))
        ]

    names = [sheet.name for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    return {name: partial(sheet_rows, name) for name in names}


def read(document: Document, context: Context) -> Parts:
    sheets = open_sheets(document, context.origin)
    return Parts(
        "sheet",
        {name: partial(read_sheet, load) for name, load in sheets.items()},
        first_is_default=True,
    )
