"""Read R's `.rds`, `.rda` and `.RData`. Each matrix, data frame or graph in it is a part."""

from clumpcli.options.read_options import ReadOptions
from clumpcli.reading.opening.formats.stored_size import require_room_to_load
from clumpcli.reading.opening.text.document import Document
from clumpcli.reading.refusals import import_reader
from clumpcli.reading.table import Parts, Table


def read(document: Document, options: ReadOptions) -> Table | Parts:
    """Return the file's one object, or a part for each if it is a workspace or a list."""
    import_reader("rdata", "reading R data")
    from clumpcli.reading.opening.formats.r_variables import read_file

    require_room_to_load(document)
    return read_file(document.data, options)
