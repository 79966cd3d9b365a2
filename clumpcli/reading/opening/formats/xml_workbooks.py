"""Find the error cells and the uncomputed formulas of xlsx and ods workbooks, in their XML.

The size of an ods workbook is checked on the way. One attribute can repeat a cell a million times,
so that comes before calamine expands them.
"""

import re
from collections.abc import Iterator
from functools import cached_property
from itertools import product

from clumpcli.reading.cells.missing_cells import ValuelessCell
from clumpcli.reading.opening.formats.archive import member_bytes, unpacked
from clumpcli.reading.opening.sheets import BYTES_PER_CELL, require_room_for_cells
from clumpcli.reading.opening.text.document import Document
from clumpcli.reading.opening.text.markup import walk_xml
from clumpcli.reading.refusals import ReadError, blaming_damage

NAMESPACE_PREFIX = re.compile(rb"<(\w+:)sheetData\b")
# Patterns are many times quicker than an XML parser, which calls Python for every element.
ERROR_OR_FORMULA = re.compile(
    rb"""<c(?=[^>]*?\st=["']e["']|[^>]*+>\s*+<f\b)(?P<attributes>(?:\s[^>]*+)?)(?<!/)>\s*+"""
    rb"(?P<formula><f\b[^>]*+>(?:(?<=/>)|[^<]*+</f>))?\s*+"
    rb"(?P<result><(?:v|is)\b[^>]*+>(?P<value>[^<]*+))?"
)
CELL_TYPE = re.compile(rb"""\st=["'](\w+)""")
ADDRESS = re.compile(rb"""\sr=["']([A-Z]{0,3})([0-9]{1,9})["']""")
ROW_OR_CELL = re.compile(rb"<(row|c)\b([^>]*+)>")

ODS_CELLS = ("table-cell", "covered-table-cell")
ODS_ERROR = re.compile(r"#(DIV/0!|N/A|NAME\?|NULL!|NUM!|REF!|VALUE!)|Err:[0-9]+")
ODS_MANIFEST = "META-INF/manifest.xml"


def _column_number(letters: bytes) -> int:
    number = 0
    for letter in letters:
        number = 26 * number + letter - ord("A") + 1
    return number


def _counted_places(xml: bytes) -> Iterator[tuple[int, tuple[int, int]]]:
    """Yield each cell's offset, with its row and column. An address may be left out of the XML."""
    row = column = 0
    for tag in ROW_OR_CELL.finditer(xml):
        address = ADDRESS.search(tag[2])
        if tag[1] == b"row":
            row = int(address[2]) if address else row + 1
            column = 0
        else:
            column = _column_number(address[1]) if address else column + 1
            yield tag.start(), (row, column)


def _cells_in(xml: bytes, asks_to_recalculate: bool) -> list[ValuelessCell]:
    if prefix := NAMESPACE_PREFIX.search(xml, 0, xml.find(b"sheetData") + len(b"sheetData>")):
        xml = xml.replace(b"<" + prefix[1], b"<").replace(b"</" + prefix[1], b"</")
    if not any(sign in xml for sign in (b"<f", b't="e"', b"t='e'")):
        return []
    matches = list(ERROR_OR_FORMULA.finditer(xml))
    # XlsxWriter and its like store 0 for every formula, and leave the computing to Excel.
    has_placeholders = asks_to_recalculate and all(
        match["value"] == b"0" for match in matches if match["formula"]
    )
    cells = []
    places: dict[int, tuple[int, int]] = {}  # counted only if some cell has no address
    for match in matches:
        stated_type = CELL_TYPE.search(match["attributes"])
        kind = stated_type[1] if stated_type else b"n"
        is_empty_text = match["result"] and kind in (b"str", b"inlineStr")
        if kind == b"e" and match["value"]:
            error = match["value"].decode(errors="replace")
        elif match["formula"] and (has_placeholders or not (match["value"] or is_empty_text)):
            error = None
        else:
            continue
        if address := ADDRESS.search(match["attributes"]):
            cells.append(ValuelessCell(int(address[2]), _column_number(address[1]), error))
        else:
            places = places or dict(_counted_places(xml))
            cells.append(ValuelessCell(*places[match.start()], error))
    return cells


class XlsxCells:
    """Finds the cells without a value in an xlsx workbook, only in the sheets that are read."""

    def __init__(self, document: Document) -> None:
        self._archive = document.archive

    def _member(self, path: str) -> bytes:
        names = {name.replace("\\", "/").lower(): name for name in self._archive.namelist()}
        return unpacked(self._archive, names[path.lower()])

    def _elements(self, path: str) -> dict[str, list[dict[str, str]]]:
        """Return the attributes of a member's elements, by the name of the element."""
        elements: dict[str, list[dict[str, str]]] = {}

        def opening(names: list[str], attributes: dict[str, str], _: int) -> None:
            plain = {name.rpartition(":")[2]: value for name, value in attributes.items()}
            elements.setdefault(names[-1], []).append(plain)

        walk_xml(self._member(path), opening, lambda *_: None)
        return elements

    @cached_property
    def _workbook(self) -> dict[str, list[dict[str, str]]]:
        return self._elements("xl/workbook.xml")

    @cached_property
    def _targets(self) -> dict[str | None, str]:
        """Where each sheet's XML is, by the sheet's name."""
        links = self._elements("xl/_rels/workbook.xml.rels")["Relationship"]
        by_id = {link.get("Id"): link.get("Target", "") for link in links}
        sheets = self._workbook["sheet"]
        return {sheet.get("name"): by_id.get(sheet.get("id"), "") for sheet in sheets}

    def of_sheet(self, name: str) -> list[ValuelessCell]:
        """Return a sheet's error cells and uncomputed formulas."""
        with blaming_damage("xlsx"):
            xml = self._member("xl/" + self._targets[name].lstrip("/").removeprefix("xl/"))
        settings = self._workbook.get("calcPr", [{}])[0]
        return _cells_in(xml, settings.get("fullCalcOnLoad") in ("1", "true"))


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
        if path[-1] in ODS_CELLS:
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
        if path[-1] == "p" and path[-2] in ODS_CELLS:
            self.text = text
        elif path[-1] in ODS_CELLS:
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
            "table:formula" in self.attributes and ODS_ERROR.fullmatch(self.text or "")
        )
        if is_error or not has_value:
            error = (self.text or "an error") if is_error else None
            self.cells.setdefault(self.sheet, []).extend(
                ValuelessCell(*place, error) for place in product(self.rows, self.columns)
            )


def scan_ods(document: Document) -> dict[str, list[ValuelessCell]]:
    """Return the cells without a value, by sheet."""
    has_manifest = ODS_MANIFEST in document.archive.namelist()
    if has_manifest and b":encryption-data" in member_bytes(document, ODS_MANIFEST):
        raise ReadError("the workbook is encrypted", "save it without a password")
    scan = OdsScan(len(document.data))
    content = member_bytes(document, "content.xml")
    with blaming_damage("ods"):
        walk_xml(content, scan.opening, scan.closing)
    if not scan.is_spreadsheet:
        raise ReadError("this OpenDocument file is not a workbook", "save its table as ods or CSV")
    return scan.cells
