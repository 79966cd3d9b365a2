"""Every format: how it is told, and what reads it. The first row that fits is taken.

A reader is `read(document, context)` in the module that its row names, imported when it is needed.
"""

import importlib
import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

from clumpcli.reading.arcs.rows import RowBatch
from clumpcli.reading.context import Context
from clumpcli.reading.text.document import MAGIC_BYTES, Document

Test = Callable[[Document], object]


def _bytes(pattern: bytes) -> Test:
    return lambda document: re.match(pattern, document.start[:MAGIC_BYTES], re.DOTALL)


def _text(pattern: str) -> Test:
    """The first lines, once decoded."""
    return lambda document: re.match(pattern, document.top)


def _name(ending: str) -> Test:
    return lambda document: document.name.lower().endswith(ending)


class Format(NamedTuple):
    name: str
    module: str
    tests: list[Test]  # any one is enough


COMMENTS = r"(?:[ \t]*+(?:[#%].*+)?+\n)*+[ \t]*+"
STAR_HEADING = r"\*(?:vertices|network|multilayer|multiplex|intra|inter|edges|arcs|links)(?!\S)"
HASH_HEADING = (
    r"^#[ \t]*(type|version|layers|actors|vertices|edges|(?:actor|vertex|node|edge) attributes)"
    r"(?:[ \t]+(?:multiplex|multilayer|[0-9.]+))?[ \t]*$"
)
# One heading alone may be an ordinary comment.
TWO_HASH_HEADINGS = rf"(?ims)(?>.*?{HASH_HEADING}).*?^(?!#[ \t]*\1){HASH_HEADING}"

# Binary formats come first, as a test of the text refuses what is not text.
FILE_FORMATS = [
    Format("parquet", "parquet", [_bytes(rb"PAR1(?![0-9A-Za-z]).*\0")]),
    Format("xlsx", "workbook", [_bytes(rb"PK(\x03\x04|\x05\x06)")]),
    Format("tar", "refused", [_bytes(rb"(?=.*\0).{257}ustar")]),
    Format("infomap", "infomap", [_text(f"(?i){COMMENTS}{STAR_HEADING}")]),
    Format("multinet", "multinet", [_name(".mpx"), _text(TWO_HASH_HEADINGS)]),
    Format("konect", "konect", [_text(r"%[ \t]*(sym|asym|bip)\b")]),
    Format("snap", "snap", [_text(r"(?i)(.*\n){0,4}#[ \t]*(un)?directed graph")]),
    Format(
        "markup",
        "refused",
        [_text(r'%%MatrixMarket|[ \t]*(<\?xml|<graphml|<gexf|graph *\[|[\[{] *[{"]|[\[{](\n|$))')],
    ),
    Format("multiplex.edges", "dedomenico", [_name("_multiplex.edges")]),
    Format("text", "delimited", [_text("")]),
]


def read_rows(document: Document, context: Context) -> Iterator[RowBatch]:
    found = next(row for row in FILE_FORMATS if any(test(document) for test in row.tests))
    context.found.format = found.name
    reader = importlib.import_module(f"{__package__}.{found.module}")
    return reader.read(document, context)
