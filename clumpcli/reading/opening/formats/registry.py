"""List how each file format is recognised, and what reads it. The first match wins.

A row names its reader as `module:function`, or as `module` if the function is `read`. A reader
takes a `Document` and the options, and is imported when it is needed. Whatever matches no row is
delimited text. The tests that take more than a pattern are in `signs`.
"""

import re
from collections.abc import Callable, Iterable
from dataclasses import replace
from importlib import import_module
from typing import NamedTuple

from clumpcli.options.read_options import ReadOptions
from clumpcli.reading.opening.formats.signs import (
    is_json_by_name,
    is_lgl,
    is_matlab_4,
    is_metis,
    is_multiline_adjlist,
    is_stata,
    may_be_neighbours,
)
from clumpcli.reading.opening.text.document import Document
from clumpcli.reading.refusals import ReadError, import_reader
from clumpcli.reading.table import Parts, Table
from clumpcli.support.lazy_patterns import lazy_pattern

Test = Callable[[Document], object]


def _bytes(pattern: bytes) -> Test:
    compiled = lazy_pattern(pattern, re.DOTALL)
    return lambda document: compiled.match(document.start)


def _text(pattern: str, mark: str) -> Test:
    """Return a test that matches the first decoded lines. Most are ruled out by lacking `mark`."""
    return lambda document: mark in document.top and re.match(pattern, document.top)


def _name(ending: str) -> Test:
    return lambda document: document.name.lower().endswith(ending)


def _opening(pattern: str) -> Test:
    """Return a test that matches the first characters, for formats with lines of any length."""
    compiled = lazy_pattern(pattern)
    return lambda document: compiled.match(document.opening)


def _member(pattern: str, among: Callable[[Iterable[object]], bool] = any) -> Test:
    return lambda document: (
        document.start.startswith(ZIP)
        and among(re.fullmatch(pattern, name) for name in document.archive.namelist())
    )


def _folder(pattern: str) -> Test:
    """Return a test for a folder in which every file name matches."""
    return lambda document: (
        bool(document.files) and all(re.search(pattern, file.plain_name) for file in document.files)
    )


class Format(NamedTuple):
    """A format that is known by its content or by the name of its file."""

    name: str
    reader: str
    tests: list[Test]  # any one is enough
    needs: tuple[str, str] | None = None  # an optional library that its reader imports, and why


class Shape(NamedTuple):
    """A format of text that can pass for an edge list, so that the flags have a say in its test."""

    name: str
    reader: str
    test: Callable[[Document, ReadOptions], bool]


class Refused(NamedTuple):
    """A format that we know and do not read."""

    name: str
    export: str
    tests: list[Test]
    may_be_table: bool = False  # so it is also refused by name as a table of labels or subjects


COMMENTS = r"(?:[ \t]*+(?:[#%].*+)?+\n)*+[ \t]*+"
STAR_HEADING = (
    r"\*(?:vertices|network|multilayer|multiplex|intra|inter|(?:edges|arcs)(?:list)?|links)"
    r"(?![^\s:])"
)
# A Pajek project may start with text, or with a partition or vector.
LATER_VERTICES = r"(?im)(?:.*+\n)*?[ \t]*+\*vertices(?:[ \t]++[0-9]++){1,2}[ \t]*+$"
HASH_HEADING = (
    r"^#[ \t]*(type|version|layers|actors|vertices|edges|(?:actor|vertex|node|edge) attributes)"
    r"(?:[ \t]+(?:multiplex|multilayer|[0-9.]+))?[ \t]*$"
)
# One heading alone may be an ordinary comment.
TWO_HASH_HEADINGS = rf"(?ims)(?>.*?{HASH_HEADING}).*?^(?!#[ \t]*\1){HASH_HEADING}"

ZIP = (b"PK\3\4", b"PK\5\6")
XML = r"(?s)\s*(?:<\?.*?\?>\s*|<!--.*?-->\s*|<!DOCTYPE(?:[^\[>]|\[.*?\])*+>\s*)*+"
GML_PREAMBLE = r'(?:\s|#.*+|(?!graph)[A-Za-z]\w*+[ \t]++(?:"[^"]*+"|[0-9.]++(?=\s)))*+'
DL_HEADING = (
    r"(?i)\s*dl[\s,]+((n|nr|nc|nm|format|title)\s*=|n +[0-9]+[\s,]+(nm|format|labels|data)\b)"
)
JSON_OPENING = (
    r'\s*+(?:[\[{]\s*+[{"\[]|[\[{][ \t]*+(?:\n|$)'
    r"|\[ *+-?[0-9][-+.0-9eE ]*+,[-+.0-9eE, ]*+\][ \t]*+(?:\n|$))"  # a row of JSON lines
)
# The modules that can follow --read-as neighbours, or whose format is such a list already.
READ_NEIGHBOURS = ("archive", "workbook", "json_files", "adjacency_lists")
AS_CSV = "save its table as CSV or Parquet"

# Tests of bytes come first, as a test of the text refuses what is not text.
FILE_FORMATS: list[Format | Shape | Refused] = [
    Refused(
        "a Git LFS pointer that stands for the data",
        "fetch the file itself with `git lfs pull`, or download it from its page",
        [_bytes(rb"version https://git-lfs\.\S+\r?\n(.*\n)?oid sha256:")],
        may_be_table=True,
    ),
    Format(
        "parquet",
        "parquet",
        [_bytes(rb"PAR1(?![0-9A-Za-z]).{0,507}\0"), _folder(r"\.(parquet|parq|pq)$")],
    ),
    Refused(
        "a directory",
        "name the files in it, or pass --stack to make a layer of each",
        [_folder("")],
    ),
    Format("xlsx", "workbook", [_member(r"xl/workbook\.xml")]),
    Format("ods", "workbook", [_member(r"content\.xml")]),
    Refused(
        "an xlsb workbook",
        "save it as xlsx or CSV",
        [_member(r"xl/workbook\.bin")],
        may_be_table=True,
    ),
    Format("npz", "numpy_files", [_member(r".*\.npy", all)]),
    Format("zip", "archive", [_bytes(rb"PK(\x03\x04|\x05\x06)")]),
    Format("npy", "numpy_files", [_bytes(rb"\x93NUMPY")]),
    Refused(
        "a MATLAB 7.3 file",
        "in MATLAB, save it again with save(name, '-v7')",
        [_bytes(rb"MATLAB 7\.3")],
    ),
    Format("mat", "matlab", [_bytes(rb".{124}(\0\x01IM|\x01\0MI)")]),
    Refused(
        "a pickle, which could run code",
        "in Python, save it with networkx.write_graphml, DataFrame.to_csv or numpy.save",
        [_bytes(rb"\x80[\x02-\x05]"), _name(".pkl"), _name(".pickle"), _name(".gpickle")],
    ),
    Format(
        "rdata",
        "r_data",
        [
            _bytes(rb"RD[ABX][23]\r?\n[ABX]\r?\n|A\r?\n[23]\r?\n[0-9]{6}\r?\n"),
            _bytes(rb"X\n\0\0\0[\x02\x03]|B\n[\x02\x03]\0\0\0"),
        ],
        needs=("rdata", "reading R data"),
    ),
    Format("stata", "stata", [lambda document: is_stata(document.start)]),
    Format("mat", "matlab", [lambda document: is_matlab_4(document.start)]),
    Format("xls", "workbook", [_bytes(rb"\xd0\xcf\x11\xe0")]),
    Refused(
        "HDF5",
        "save its array with numpy.save(path, h5py.File(name)[key][:])",
        [_bytes(rb"\x89HDF")],
    ),
    Refused(
        "a Feather or Arrow file",
        "save it with pandas.read_feather(name).to_parquet(path)",
        [_bytes(rb"ARROW1\0|FEA1.{0,64}\0")],
        may_be_table=True,
    ),
    Refused("a graph-tool file", 'save it with g.save("g.graphml")', [_bytes(rb"\xe2\x9b\xbe gt")]),
    Refused(
        "an SQLite or SPSS file",
        AS_CSV,
        [_bytes(rb"SQLite format 3\0|\$FL[23]@")],
        may_be_table=True,
    ),
    Refused(
        "a tar archive",
        "unpack it, or pipe `tar -xOf` to -",
        [_bytes(rb"(?=.{0,511}\0).{257}ustar")],
    ),
    Refused("a 7z or rar archive", "unpack it", [_bytes(rb"7z\xbc\xaf|Rar!\x1a")]),
    Format("graphml", "graphml", [_opening(XML + r"<(\w+:)?graphml\b"), _name(".graphml")]),
    Format("gexf", "gexf", [_opening(XML + r"<(\w+:)?gexf\b"), _name(".gexf")]),
    Refused(
        "XML or HTML, but not GraphML or GEXF",
        "export it as GraphML or CSV",
        [_opening(r"\s*<(\?xml|!DOCTYPE|html)")],
    ),
    Format("json", "json_files", [_opening(JSON_OPENING), is_json_by_name]),
    Refused(
        "a Graphviz file",
        "convert it with gv2gml",
        [_opening(r'\s*(strict\s+)?(di)?graph(\s+("[^"]*"|\w+))?\s*\{(?!\}|\x27)')],
    ),
    Refused(
        "a GDF file",
        "export it from Gephi as GraphML or GEXF, or keep only the lines from edgedef> on",
        [_opening(r"(?i)\s*nodedef>")],
    ),
    Format("gml", "gml", [_opening(GML_PREAMBLE + r"graph\s*\["), _name(".gml")]),
    Format("dl", "ucinet", [_opening(DL_HEADING), _name(".dl")]),
    Format("matrixmarket", "matrix_market", [_opening(r"(?i)%%?MatrixMarket\s")]),
    Format("sif", "sif", [_name(".sif")]),
    Format(
        "infomap",
        "pajek",
        [_text(f"(?i){COMMENTS}{STAR_HEADING}", "*"), _text(LATER_VERTICES, "*"), _name(".paj")],
    ),
    Format("multinet", "multinet", [_name(".mpx"), _text(TWO_HASH_HEADINGS, "#")]),
    Refused(
        "a METIS graph",
        "drop its first line, start each other line with its number, and pass --read-as neighbours",
        [is_metis],
    ),
    Shape("lgl", "adjacency_lists:read_lgl", is_lgl),
    Shape("multiline adjlist", "adjacency_lists:read_multiline", is_multiline_adjlist),
    Shape(
        "neighbours",
        "adjacency_lists:read_neighbours",
        lambda _, options: options.read_as == "neighbours",
    ),
    Format("konect", "edge_list_dialects:read_konect", [_text(r"%[ \t]*(sym|asym|bip)\b", "%")]),
    Format(
        "snap",
        "edge_list_dialects:read_snap",
        [_text(r"(?i)(.*\n){0,4}#[ \t]*(un)?directed graph", "#")],
    ),
    Format(
        "networkx",
        "edge_list_dialects:read_attribute_dicts",
        [_text(COMMENTS + r"[^{\n]++(?<=[ \t,;|])\{('.*)?\}[ \t]*(\n|$)", "{")],
    ),
    Shape("neighbours", "adjacency_lists:read_neighbours", may_be_neighbours),
    Format(
        "multiplex.edges", "edge_list_dialects:read_multiplex_edges", [_name("_multiplex.edges")]
    ),
]


# A table of labels or subjects is in one of these formats, or is plain text, however it starts.
TABLE_MODULES = ("parquet", "workbook", "r_data", "stata", "json_files")
TABLE_FORMATS = [
    row
    for row in FILE_FORMATS
    if (isinstance(row, Format) and row.reader in TABLE_MODULES)
    or (isinstance(row, Refused) and row.may_be_table)
]


def _first_fit(
    formats: Iterable[Format | Shape | Refused], document: Document, options: ReadOptions
) -> Format | Shape | Refused | None:
    for row in formats:
        if isinstance(row, Shape):
            if row.test(document, options):
                return row
            continue
        for test in row.tests:
            if test(document):
                return row
    return None


def open_by_format(document: Document, options: ReadOptions, tables_only: bool) -> Table | Parts:
    """Recognise a file's format, and call its reader. `tables_only` rules out those of graphs."""
    formats = TABLE_FORMATS if tables_only else FILE_FORMATS
    row = _first_fit(formats, document, options)
    if row is None:
        return Table(document.text, file=document.facts)
    if isinstance(row, Refused):
        raise ReadError(f"this is {row.name}, and is not read", row.export)
    module, _, function = row.reader.partition(":")
    if options.read_as == "neighbours" and module not in READ_NEIGHBOURS:
        cause = f"its format is {row.name}, which has no lists of neighbours"
        raise ReadError(cause, "drop --read-as")
    document.facts.format = row.name
    if isinstance(row, Format) and row.needs:
        import_reader(*row.needs)
    read = getattr(import_module(f"{__package__}.{module}"), function or "read")
    opened: Table | Parts = read(document, options)
    return opened if opened.file.format else replace(opened, file=document.facts)
