"""Error cells, formulas, hidden sheets and limits, in each kind of workbook."""

import os
import re
import struct
import warnings
import zipfile
from pathlib import Path

import openpyxl
import pytest
from helpers import arcs_of, put
from web_shapes import save_xls

from clumpcli import InputError, InputWarning, read_edges
from clumpcli.reading.opening.formats.xls_cells import read_stream

ODS_NAMES = " ".join(
    f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
    for name in ("office", "table", "text", "style", "calcext")
)
ODS_HIDDEN = (
    '<office:automatic-styles><style:style style:name="hidden" style:family="table">'
    '<style:table-properties table:display="false"/></style:style></office:automatic-styles>'
)


def save_xlsx(path, sheets, hidden=()):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name in hidden else "visible"
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def ods_cell(cell):
    if cell is None:
        return "<table:table-cell/>"
    if str(cell).startswith("="):
        return f'<table:table-cell table:formula="of:{cell}"/>'
    if str(cell).startswith("#"):
        kind = 'office:value-type="string" office:string-value="" calcext:value-type="error"'
    elif isinstance(cell, str):
        kind = 'office:value-type="string"'
    else:
        kind = f'office:value-type="float" office:value="{cell}"'
    return f"<table:table-cell {kind}><text:p>{cell}</text:p></table:table-cell>"


def save_ods(path, sheets, hidden=()):
    tables = ""
    for name, rows in sheets.items():
        style = ' table:style-name="hidden"' if name in hidden else ""
        cells = ("".join(map(ods_cell, row)) for row in rows)
        body = "".join(f"<table:table-row>{row}</table:table-row>" for row in cells)
        tables += f'<table:table table:name="{name}"{style}>{body}</table:table>'
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {ODS_NAMES}>{ODS_HIDDEN}<office:body><office:spreadsheet>"
            f"{tables}</office:spreadsheet></office:body></office:document-content>",
        )
    return path


@pytest.fixture(params=["xlsx", "xls", "ods"])
def save(request):
    writer = {"xlsx": save_xlsx, "xls": save_xls, "ods": save_ods}[request.param]
    return lambda sheets, hidden=(): writer(f"x.{request.param}", sheets, hidden)


def rewrite(path, member, pattern, replacement):
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    members[member], count = re.subn(pattern, replacement, members[member])
    assert count
    with zipfile.ZipFile(path, "w") as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return path


def matrix(cell):
    return [[None, "A", "B", "C"], ["A", None, 5, 1], ["B", 2, None, cell], ["C", 3, 7, None]]


def read_quietly(path, **options):
    with warnings.catch_warnings(action="error", category=InputWarning):
        return read_edges(path, **options)


GAPS = [("#DIV/0!", "cell D3 holds #DIV/0!"), ("=2+2", "cell D3 holds a formula that was never")]


@pytest.mark.parametrize(("cell", "said"), GAPS)
def test_a_matrix_warns_of_a_cell_without_a_value(save, cell, said):
    with pytest.warns(InputWarning, match=said):
        assert read_edges(save({"m": matrix(cell)})).arc_count == 5


@pytest.mark.parametrize(("cell", "said"), GAPS)
def test_an_edge_list_stops_at_a_weight_without_a_value(save, cell, said):
    rows = [["from", "to", "about", "weight"], ["a", "b", "x", 1], ["b", "a", "x", cell]]
    with pytest.raises(InputError, match=f"row 3: .*{said}"):
        read_edges(save({"m": rows}))


def test_errors_that_are_declared_missing_or_on_another_sheet_get_no_warning(save):
    path = save({"good": matrix(4), "bad": matrix("#REF!")})
    assert read_quietly(path).arc_count == 6
    assert read_quietly(path, sheet="bad", missing="#REF!").arc_count == 5


def test_a_hidden_sheet_is_not_the_default_or_a_layer(save):
    path = save({"old": matrix(9), "new": matrix(4), "newer": matrix(6)}, hidden=["old"])
    assert arcs_of(read_quietly(path))["B", "1", "C", "1"] == 4
    assert arcs_of(read_quietly(path, sheet="old"))["B", "1", "C", "1"] == 9
    with pytest.warns(InputWarning, match="left out the hidden sheets 'old'") as caught:
        assert read_edges(path, stack=True).layers == ["new", "newer"]
    assert len(caught) == 1
    with pytest.warns(InputWarning, match="read the hidden sheet 'old'"):
        read_edges(save({"old": matrix(9), "about": [["made up"]]}, hidden=["old"]))


def test_a_sheet_of_neighbours(save):
    path = save({"m": [["Friends"], ["a", "b", "c"], ["b", "c"]]})
    network = read_edges(path, read_as="neighbours", skip_lines=1, isolated=True)
    assert (network.nodes, network.arc_count) == (["a", "b", "c"], 3)


def with_result(result):
    path = save_xlsx("x.xlsx", {"m": matrix("=2+2")})
    return rewrite(path, "xl/worksheets/sheet1.xml", rb"><f>2\+2</f><v ?/?>(</v>)?", result)


@pytest.mark.parametrize(
    ("result", "arcs"), [(b"><f>2+2</f><v>4</v>", 6), (b' t="str"><f>""</f><v></v>', 5)]
)
def test_a_computed_formula_is_a_value(result, arcs):
    assert read_quietly(with_result(result)).arc_count == arcs


@pytest.mark.parametrize(
    "result", [b"><f>2+2</f><v>0</v>", b' t="str"><f>2+2</f>', b'><f t="shared" si="0"/>']
)
def test_the_ways_in_which_libraries_leave_a_formula_uncomputed(result):
    with pytest.warns(InputWarning, match="cell D3 holds a formula"):
        read_edges(with_result(result))


def test_cells_with_a_namespace_prefix_and_no_address():
    rows = [["from", "to", "about"], ["a", "b", "#NUM!"]]
    path, sheet = save_xlsx("x.xlsx", {"m": rows}), "xl/worksheets/sheet1.xml"
    rewrite(path, sheet, rb' r="\w+"', b"")
    rewrite(path, sheet, rb"<(/?)(?=\w)", rb"<\1x:")
    with pytest.warns(InputWarning, match="cell C2 holds #NUM!"):
        read_edges(rewrite(path, sheet, b"xmlns=", b"xmlns:x="))


def test_an_ods_cell_repeated_beyond_memory_is_refused():
    path = save_ods("x.ods", {"m": [[1]]})
    rewrite(path, "content.xml", b"<table:table-row", rb'\g<0> table:number-rows-repeated="999999"')
    repeated = rb'\g<0> table:number-columns-repeated="16000"'
    with pytest.raises(InputError, match=r"GB of memory|limit for packed input"):
        read_edges(rewrite(path, "content.xml", b"<table:table-cell", repeated))


def test_xls_files_that_are_not_read():
    whole = Path(save_xls("x.xls", {"m": matrix(4)})).read_bytes()
    with pytest.raises(InputError, match="encrypted workbook, or an Office file"):
        read_edges(put("y.xls", whole.replace(*(x.encode("utf-16-le") for x in ("Work", "Word")))))
    endless = whole.replace(struct.pack("<3I", 1, 2, 3), struct.pack("<3I", 1, 2, 0))
    with pytest.raises(InputError, match="xls data is truncated or damaged"):
        read_edges(put("y.xls", endless))


def test_a_panic_in_the_library_leaves_nothing_on_stderr(capfd):
    whole = Path(save_xls("x.xls", {"m": [["from", "to"], ["a", "b"]]})).read_bytes()
    with_false_flags = whole.replace(b"\1\0\0a", b"\1\0\xffa")
    with pytest.raises(InputError, match="xls data is truncated or damaged"):
        read_edges(put("y.xls", with_false_flags))
    os.write(2, b"later")
    assert capfd.readouterr().err == "later"


def test_a_small_xls_stream_is_kept_in_short_sectors():
    stream = read_stream(Path(save_xls("x.xls", {"m": matrix("#NUM!")})).read_bytes(), ["workbook"])
    stream, end, free = stream[:2048], -2, -1
    header = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(16)
    header += struct.pack("<5H6x10i", 62, 3, 0xFFFE, 9, 6, 0, 1, 1, 0, 4096, 2, 1, end, 0, 0)

    def sector(*numbers):
        return struct.pack(f"<{len(numbers)}i", *numbers).ljust(512, b"\xff")

    def entry(name, kind, child, start):
        name = f"{name}\0".encode("utf-16-le")
        fields = name, len(name), kind, free, free, child, start, len(stream)
        return struct.pack("<64sHBx3i36xiQ", *fields)

    sectors = [
        header.ljust(512, b"\xff"),
        sector(-3, end, end, 4, 5, 6, end),
        (entry("Root Entry", 5, 1, 3) + entry("Workbook", 2, free, 0)).ljust(512, b"\0"),
        sector(*range(1, 32), end),
        stream,
    ]
    with pytest.warns(InputWarning, match="cell D3 holds #NUM!"):
        assert read_edges(put("y.xls", b"".join(sectors))).arc_count == 5
