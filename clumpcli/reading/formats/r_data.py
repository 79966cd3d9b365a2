"""Read R's `.rds`, `.rda` and `.RData`. Each matrix, data frame or graph in it is a part."""

from clumpcli.errors import import_extra
from clumpcli.reading.arcs.rows import Parts, Rows
from clumpcli.reading.context import Context
from clumpcli.reading.formats.stored_size import require_room_to_load
from clumpcli.reading.text.document import Document


def read(document: Document, context: Context) -> Rows | Parts:
    import_extra("rdata", "formats", f"{context.origin.name}: reading R data")
    from clumpcli.reading.formats.r_variables import read_file

    require_room_to_load(document, context)
    return read_file(document.data, context)
