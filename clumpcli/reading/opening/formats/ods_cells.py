"""Find the error cells and the uncomputed formulas of an ods workbook, and check its size.

One attribute can repeat a cell a million times, so this comes before calamine expands them.
"""

import re
from itertools import product

from clumpcli.reading.cells.valueless_cells import ValuelessCell
from clumpcli.reading.opening.formats.archive import member_bytes
from clumpcli.reading.opening.formats.sheet_limits import BYTES_PER_CELL, require_room_for_cells
from clumpcli.reading.opening.text.document import Document
from clumpcli.reading.opening.text.markup import walk_xml
from clumpcli.reading.refusals import ReadError, blaming_damage

CELLS = ("table-cell", "covered-table-cell")
ERROR_TEXT = re.compile(r"#(DIV/0!|N/A|NAME\?|NULL!|NUM!|REF!|VALUE!)|Err:[0-9]+")
MANIFEST = "META-INF/manifest.xml"


class OdsScan:
    """Follows the rows and cells of `content.xml` as they open and close."""

    def __init__(self, stored_bytes: int) -> None:
        self.stored_bytes = stored_bytes
        self.cells: dict[str, list[ValuelessCell]] = {}  # by sheet
        self.is_spreadsheet = False
        self.sheet = ""
        self.rows = self.columns = range(1, 1)  # those that the open cell stands for
        self.width = self.area = self.earlier_area = self.text_bytes = self.checked_cells = 0
        self.attributes: dict[str, str] = {}  # of the open cell
        self.text: str | None = None

    def opening(self, path: list[str], attributes: dict[str, str], _: int) -> None:
        if path[-1] in CELLS:
            repeats = int(attributes.get("table:number-columns-repeated", 1))
            self.columns = range(self.columns.stop, self.columns.stop + repeats)
            self.attributes, self.text = attributes, None
        elif path[-1] == "table-row":
            repeats = int(attributes.get("table:number-rows-repeated", 1))
            self.rows, self.columns = range(self.rows.stop, self.rows.stop + repeats), range(1, 1)
        elif path[-2:] == ["spreadsheet", "table"]:
            self.is_spreadsheet, self.sheet = True, attributes.get("table:name", "")
            self.earlier_area += self.area
            self.rows, self.width, self.area = range(1, 1), 0, 0

    def closing(self, path: list[str], text: str) -> None:
        if path[-1] == "p" and path[-2] in CELLS:
            self.text = text
        elif path[-1] in CELLS:
            has_value = "office:value-type" in self.attributes or self.text is not None
            if has_value or "table:formula" in self.attributes:
                self._require_room()
                self._review_cell(has_value)

    def _require_room(self) -> None:
        self.width = max(self.width, self.columns.stop - 1)
        self.area = self.width * (self.rows.stop - 1)
        self.text_bytes += len(self.rows) * len(self.columns) * len(self.text or "")
        cells = self.earlier_area + self.area + self.text_bytes // BYTES_PER_CELL
        # Asking the system for its memory is slow, so it is done only after some growth.
        if cells > 1.1 * self.checked_cells:
            require_room_for_cells(cells, self.stored_bytes)
            self.checked_cells = cells

    def _review_cell(self, has_value: bool) -> None:
        is_error = self.attributes.get("calcext:value-type") == "error" or (
            "table:formula" in self.attributes and ERROR_TEXT.fullmatch(self.text or "")
        )
        if is_error or not has_value:
            error = (self.text or "an error") if is_error else None
            self.cells.setdefault(self.sheet, []).extend(
                ValuelessCell(*place, error) for place in product(self.rows, self.columns)
            )


def scan_ods(document: Document) -> dict[str, list[ValuelessCell]]:
    """Return the cells without a value, by sheet."""
    has_manifest = MANIFEST in document.archive.namelist()
    if has_manifest and b":encryption-data" in member_bytes(document, MANIFEST):
        raise ReadError("the workbook is encrypted", "save it without a password")
    scan = OdsScan(len(document.data))
    content = member_bytes(document, "content.xml")
    with blaming_damage("ods"):
        walk_xml(content, scan.opening, scan.closing)
    if not scan.is_spreadsheet:
        raise ReadError("this OpenDocument file is not a workbook", "save its table as ods or CSV")
    return scan.cells
