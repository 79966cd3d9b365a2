"""List how each file format is recognised and which module reads it. The first match wins.

A reader is `read(document, options)` in the module that its row names, imported when it is needed.
Whatever matches no row is delimited text.
"""

import re
from collections.abc import Callable, Iterable
from dataclasses import replace
from importlib import import_module
from itertools import islice
from typing import NamedTuple

from clumpcli.options.read_options import ReadOptions
from clumpcli.reading.opening.formats.adjacency_signs import is_multiline_adjlist, lgl_verdict
from clumpcli.reading.opening.formats.recognisers import is_matlab_4, is_stata
from clumpcli.reading.opening.text.document import Document
from clumpcli.reading.opening.text.plain_header import plain_header
from clumpcli.reading.opening.text.source import Source
from clumpcli.reading.refusals import ReadError
from clumpcli.reading.table import Parts, Table

Test = Callable[[Document], object]


def _bytes(pattern: bytes) -> Test:
    return lambda document: re.match(pattern, document.start, re.DOTALL)


def _text(pattern: str, mark: str) -> Test:
    """Return a test that matches the first decoded lines. Most are ruled out by lacking `mark`."""
    return lambda document: mark in document.top and re.match(pattern, document.top)


def _name(ending: str) -> Test:
    return lambda document: document.name.lower().endswith(ending)


def _opening(pattern: str) -> Test:
    """Return a test that matches the first characters, for formats with lines of any length."""
    return lambda document: re.match(pattern, document.opening)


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


def _is_unstated(options: ReadOptions) -> bool:
    """Return whether the flags leave open what a table is."""
    return options.read_as is None and options.columns is None


def _is_json_by_name(document: Document) -> bool:
    is_named = document.name.lower().endswith((".json", ".jsonl", ".ndjson", ".cyjs"))
    return is_named and re.search(r"(?m)^[ \t]*+[\[{]", document.opening) is not None


def _is_lgl(document: Document, options: ReadOptions) -> bool:
    if options.read_as in ("edges", "matrix") or options.columns or options.comments is not None:
        return False
    if document.name.lower().endswith(".lgl"):
        return True
    verdict = lgl_verdict(document)
    return verdict == "sure" or (verdict == "unsure" and options.read_as is None)


def _is_metis(document: Document) -> bool:
    """Return whether a .graph file has the lines and the numbers that a METIS heading promises."""
    if not document.name.lower().endswith((".graph", ".metis")):
        return False
    lines = (text for block in document.text.blocks.peek() for _, text in block.lines())
    rows = (text for text in lines if not text.startswith("%"))
    if not (heading := METIS_HEADING.fullmatch(next(rows, ""))):
        return False
    nodes, edges = int(heading["nodes"]), int(heading["edges"])
    sizes, node_weights, edge_weights = map(int, (heading["flags"] or "").zfill(3))
    per_node = sizes + node_weights * int(heading["weights"] or 1)
    numbers = sum(len(row.split()) for row in islice(rows, nodes))
    is_at_end = not any(map(str.strip, rows))
    return is_at_end and numbers == nodes * per_node + 2 * edges * (1 + edge_weights) > 0


def _is_multiline(document: Document, options: ReadOptions) -> bool:
    # Only its dicts are sure enough a sign to outweigh the flags.
    may_be = _is_unstated(options) or "{" in document.top
    return may_be and is_multiline_adjlist(document)


def _may_be_neighbours(document: Document, options: ReadOptions) -> bool:
    if not _is_unstated(options):
        return False
    is_named = document.name.lower().endswith(".adjlist")
    return is_named or re.match(NETWORKX_HEADING, document.opening) is not None


class Format(NamedTuple):
    name: str
    module: str
    tests: list[Test]  # any one is enough


class Shape(NamedTuple):
    """A format of text that can pass for an edge list, so that the flags have a say in its test."""

    name: str
    module: str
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
METIS_HEADING = re.compile(
    r"\s*(?P<nodes>[0-9]{1,12})\s+(?P<edges>[0-9]{1,12})"
    r"(\s+(?P<flags>[01]{1,3})(\s+(?P<weights>[0-9]{1,4}))?)?\s*"
)
NETWORKX_HEADING = r"#.*\n# GMT .*\n#"
# The modules that can follow --read-as neighbours, or whose format is such a list already.
READ_NEIGHBOURS = ("archive", "workbook", "json_files", "lgl", "multiline_adjlist", "neighbours")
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
    Format("json", "json_files", [_opening(JSON_OPENING), _is_json_by_name]),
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
        [_is_metis],
    ),
    Shape("lgl", "lgl", _is_lgl),
    Shape("multiline adjlist", "multiline_adjlist", _is_multiline),
    Shape("neighbours", "neighbours", lambda _, options: options.read_as == "neighbours"),
    Format("konect", "konect", [_text(r"%[ \t]*(sym|asym|bip)\b", "%")]),
    Format("snap", "snap", [_text(r"(?i)(.*\n){0,4}#[ \t]*(un)?directed graph", "#")]),
    Format(
        "networkx",
        "attribute_dicts",
        [_text(COMMENTS + r"[^{\n]++(?<=[ \t,;|])\{('.*)?\}[ \t]*(\n|$)", "{")],
    ),
    Shape("neighbours", "neighbours", _may_be_neighbours),
    Format("multiplex.edges", "dedomenico", [_name("_multiplex.edges")]),
]


# A table of labels or subjects is in one of these formats, or is plain text, however it starts.
TABLE_MODULES = ("parquet", "workbook", "r_data", "stata", "json_files")
TABLE_FORMATS = [
    row
    for row in FILE_FORMATS
    if (isinstance(row, Format) and row.module in TABLE_MODULES)
    or (isinstance(row, Refused) and row.may_be_table)
]


def _fits(row: Format | Shape | Refused, document: Document, options: ReadOptions) -> bool:
    if isinstance(row, Shape):
        return row.test(document, options)
    return any(test(document) for test in row.tests)


def may_have_plain_header(name: str) -> bool:
    """Return whether a file's name claims no other format than delimited text."""
    return name.lower().endswith((".csv", ".tsv", ".txt"))


def open_document(
    document: Document,
    options: ReadOptions,
    formats: Iterable[Format | Shape | Refused] = FILE_FORMATS,
) -> Table | Parts:
    """Recognise the format of a file, and open it."""
    facts = document.facts
    facts.format = "text"
    if may_have_plain_header(document.name) and (header := plain_header(document.opening, options)):
        return Table(document.text._replace(header=header), file=facts)
    row = next((row for row in formats if _fits(row, document, options)), None)
    if row is None:
        return Table(document.text, file=facts)
    if isinstance(row, Refused):
        raise ReadError(f"this is {row.name}, and is not read", row.export)
    if options.read_as == "neighbours" and row.module not in READ_NEIGHBOURS:
        cause = f"its format is {row.name}, which has no lists of neighbours"
        raise ReadError(cause, "drop --read-as")
    facts.format = row.name
    opened: Table | Parts = import_module(f"{__package__}.{row.module}").read(document, options)
    return opened if opened.file.format else replace(opened, file=facts)


def open_source(
    source: Source, options: ReadOptions, hashed: bool = False, is_member: bool = False
) -> Table | Parts:
    """Open a file, a folder or stdin. `hashed` records its SHA-256."""
    return open_document(Document(source, options, hashed, is_member), options)
