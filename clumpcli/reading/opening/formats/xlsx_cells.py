"""Find the error cells and the uncomputed formulas in a sheet of an xlsx workbook."""

import re
from collections.abc import Iterator
from functools import cached_property

from clumpcli.reading.cells.valueless_cells import ValuelessCell
from clumpcli.reading.opening.text.document import Document
from clumpcli.reading.opening.text.markup import walk_xml
from clumpcli.reading.refusals import blaming_damage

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
            row, column = int(address[2]) if address else row + 1, 0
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
    cells, places = [], dict[int, tuple[int, int]]()
    for match in matches:
        kind = stated[1] if (stated := CELL_TYPE.search(match["attributes"])) else b"n"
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
    """Looks into a sheet only when it is asked about, as a workbook may have many."""

    def __init__(self, document: Document) -> None:
        self._archive = document.archive

    def _member(self, path: str) -> bytes:
        names = {name.replace("\\", "/").lower(): name for name in self._archive.namelist()}
        with self._archive.open(names[path.lower()]) as member:
            # Read in chunks, as zipfile would expand all of a member that lies about its size.
            return b"".join(iter(lambda: member.read(1 << 20), b""))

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
        with blaming_damage("xlsx"):
            xml = self._member("xl/" + self._targets[name].lstrip("/").removeprefix("xl/"))
        settings = self._workbook.get("calcPr", [{}])[0]
        return _cells_in(xml, settings.get("fullCalcOnLoad") in ("1", "true"))
