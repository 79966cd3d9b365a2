"""Open a file of any format. An edge list with a plain header is spared the tests of the others."""

from clumpcli.options.read_options import ReadOptions
from clumpcli.reading.opening.text.document import Document
from clumpcli.reading.opening.text.plain_header import may_have_plain_header, plain_header
from clumpcli.reading.opening.text.source import Source
from clumpcli.reading.table import Parts, Table


def open_document(
    document: Document, options: ReadOptions, tables_only: bool = False
) -> Table | Parts:
    """Return a file's table, or its parts. `tables_only` rules out the formats of graphs."""
    document.facts.format = "text"
    if may_have_plain_header(document.name) and (header := plain_header(document.opening, options)):
        return Table(document.text._replace(header=header), file=document.facts)

    from clumpcli.reading.opening.formats.registry import open_by_format

    return open_by_format(document, options, tables_only)


def open_source(source: Source, options: ReadOptions, hashed: bool = False) -> Table | Parts:
    """Open a file, a folder or stdin. `hashed` records its SHA-256."""
    return open_document(Document(source, options, hashed), options)
