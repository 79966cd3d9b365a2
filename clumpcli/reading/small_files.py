"""Reading many small files at once, for a batch or for the layers of a stack.

Read alone, such a file takes a millisecond to set up and microseconds to parse. So edge lists that
share a plain header become the blocks of one `Table`, and inputs that state the same of their rows
are linked side by side. Where that fails, fewer files are tried at once, until the one at fault is
alone. Every file thus gives what it would give by itself.
"""

import codecs
import hashlib
import math
import os
import stat
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import lru_cache, partial
from itertools import accumulate
from typing import NamedTuple, TypeVar

from clumpcli.core.network import Network
from clumpcli.errors import InputError
from clumpcli.options.read_options import ReadOptions
from clumpcli.reading.applying.edge_lists import first_records
from clumpcli.reading.arcs import Arcs, side_by_side_arcs
from clumpcli.reading.cells.plain_rows import PlainRows
from clumpcli.reading.cells.records import SAMPLE_LINES, Block, Record, Splitter
from clumpcli.reading.cells.table_shape import TableShape
from clumpcli.reading.linking.naming import LabelNames
from clumpcli.reading.linking.networks import build_networks, may_link_together
from clumpcli.reading.one_input import read_file, settled, table_arcs
from clumpcli.reading.opening.text.decoding import opening_text, with_line_feeds
from clumpcli.reading.opening.text.document import LONG_LINE, OPENING_BYTES, Document, first_lines
from clumpcli.reading.opening.text.plain_header import may_have_plain_header, plain_header
from clumpcli.reading.opening.text.source import Source
from clumpcli.reading.refusals import ReadError
from clumpcli.reading.table import PlainHeader, Table

LARGEST_BYTES = 512 << 10
FIRST_ROW = 2  # the line below the header
BYTES_AT_ONCE = 16 << 20  # of the small files that are read together
LARGEST_JOINED_ROWS = 1 << 15  # an input with more gains nothing by being linked beside others
WAYS_TO_SPLIT = 8  # into how many parts to cut files that failed together

Item = TypeVar("Item")


class PlainList(NamedTuple):
    """A small file with a plain header."""

    source: Source
    header: PlainHeader
    first_line: bytes
    body: bytes  # whole lines, each of which ends in a line feed
    row_count: int
    sha256: str | None

    def first_records(self, options: ReadOptions) -> list[Record]:
        top = first_lines([Block(self.first_line + self.body, 1, 0)])
        return first_records(top, self.header.delimiter, options)


def _small_size(source: Source) -> int | None:
    """Return the size of a small file that can be read twice, or None for any other input."""
    if source.members or source.path == "-":
        return None
    if source.data is not None:
        size = len(source.data)
    else:
        try:
            status = os.stat(source.path)
        except (OSError, ValueError):  # reading it alone gives the error
            return None
        if not stat.S_ISREG(status.st_mode):
            return None
        size = status.st_size
    return size if size <= LARGEST_BYTES else None


def _is_utf8(data: bytes) -> bool:
    try:
        return data.isascii() or bool(data.decode())
    except UnicodeDecodeError:
        return False


@lru_cache
def _splitter(delimiter: str) -> Splitter:
    return Splitter(delimiter)


def _may_have_foot(file: PlainList, options: ReadOptions) -> bool:
    """Return whether the last line may be a note or totals, which it is not with arcs below it."""
    text = file.body[file.body.rfind(b"\n", 0, -1) + 1 : -1].decode()
    delimiter = file.header.delimiter
    last = Record(FIRST_ROW + file.row_count - 1, text, _splitter(delimiter).split(text) or [])
    shape = TableShape(partial(file.first_records, options), delimiter, options.missing)
    return shape.may_be_foot(last)


def _plain_list(source: Source, options: ReadOptions, hashed: bool) -> PlainList | None:
    """Return a small file's header and body, if its lines can follow those of other files."""
    if options.encoding not in (None, "utf-8") or not may_have_plain_header(source.path):
        return None
    if options.where:  # each file has its own account of the rows that are left out
        return None
    try:
        data = source.loaded_bytes()
    except InputError:
        return None
    text = with_line_feeds(data)
    # Whether a line is a comment may depend on the labels in the rest of its own file.
    has_comments = (b"#" in text and b"\n#" in text) or (b"%" in text and b"\n%" in text)
    if has_comments or not _is_utf8(text):
        return None
    if not (header := plain_header(opening_text(data[:OPENING_BYTES], options.encoding), options)):
        return None
    first_line, _, body = text.partition(b"\n")
    digest = hashlib.sha256(data).hexdigest() if hashed else None
    first_line = first_line.removeprefix(codecs.BOM_UTF8) + b"\n"
    body = body.rstrip(b"\n") + b"\n"
    file = PlainList(source, header, first_line, body, body.count(b"\n"), digest)
    return None if _may_have_foot(file, options) else file


def _may_have_long_line(text: bytes) -> bool:
    """Look for a stretch of half a long line without a line feed, which any long line covers."""
    half = LONG_LINE // 2
    return any(text.find(b"\n", start, start + half) < 0 for start in range(0, len(text), half))


def _first_rows(file: PlainList, options: ReadOptions) -> Sequence[Record]:
    """Return the first rows of a file that has proved to have an arc on each line."""
    count = min(file.row_count, SAMPLE_LINES - 1)
    top = file.body
    if count < file.row_count:
        top = top.removesuffix(top.split(b"\n", count)[-1])
    if _may_have_long_line(file.first_line + top):  # a sample has fewer of those
        return file.first_records(options)[1:]
    lines, header = range(FIRST_ROW, FIRST_ROW + count), file.header
    return PlainRows(top.decode(), lines, _splitter(header.delimiter), len(header.names))


def _read_as_blocks(files: Sequence[PlainList], options: ReadOptions) -> Arcs:
    """Return the arcs of files with the same header, as a block for each."""
    first = files[0]
    *block_lines, end_line = accumulate((file.row_count for file in files), initial=FIRST_ROW)
    text = b"".join([first.first_line, *(file.body for file in files)])
    document = Document(Source(first.source.path, text), options)
    document.facts.format = "text"
    cells = document.text._replace(header=first.header)
    table = Table(cells, block_lines=block_lines, end_line=end_line, file=document.facts)
    arcs = table_arcs(table, first.source.name, options)
    for reading, file in zip(arcs.readings, files, strict=True):
        reading.name, reading.findings.sha256 = file.source.name, file.sha256
        reading.first_rows = partial(_first_rows, file, options)
    return arcs


class FilesRead(NamedTuple):
    """The arcs of some files, as a block for each, or the error of one file."""

    places: list[int]  # of those files, among the ones that were asked for
    outcome: Arcs | Exception


def _split(items: Sequence[Item]) -> list[Sequence[Item]]:
    size = math.ceil(len(items) / WAYS_TO_SPLIT)
    return [items[start : start + size] for start in range(0, len(items), size)]


def read_files(
    sources: Sequence[Source], options: ReadOptions, hashed: bool, keeps_blocks: bool
) -> Iterator[FilesRead]:
    """Read every file, and parse those at once that share a plain header.

    Such files stay the blocks of one `Arcs` if `keeps_blocks`.
    """

    def alone(place: int) -> FilesRead:
        try:
            return FilesRead([place], read_file(sources[place], options, hashed))
        except Exception as error:  # one bad file spares the others
            return FilesRead([place], error)

    def together(files: Sequence[tuple[int, PlainList]]) -> list[FilesRead]:
        places = [place for place, _ in files]
        if len(files) == 1:
            return [alone(places[0])]
        try:
            arcs = _read_as_blocks([file for _, file in files], options)
            if keeps_blocks:
                return [FilesRead(places, settled(arcs))]
            blocks = zip(places, arcs.blocks(), strict=True)
            return [FilesRead([place], settled(block)) for place, block in blocks]
        except InputError:
            return [read for part in _split(files) for read in together(part)]

    by_header = defaultdict(list)
    for place, source in enumerate(sources):
        if _small_size(source) is not None and (file := _plain_list(source, options, hashed)):
            by_header[file.header].append((place, file))
        else:
            yield alone(place)
    for files in by_header.values():
        yield from together(files)


def _linked_alike(arcs: Arcs) -> object:
    """Return a key that is equal for the inputs that can be linked side by side."""
    stated = arcs.stated
    is_two_way = None if arcs.two_way is None else bool(arcs.two_way.all())
    is_mixed = arcs.two_way is not None and arcs.two_way.any() != is_two_way
    is_apart = arcs.several or arcs.stacked or is_mixed or arcs.layer_ids is not None
    if is_apart or arcs.is_timed or len(arcs.source) >= LARGEST_JOINED_ROWS:
        return id(arcs)
    return (
        (stated.is_matrix, stated.weighted, stated.has_several_targets),
        (stated.has_direction, stated.is_undirected, stated.has_parallel_edges, is_two_way),
        (arcs.weight is None, arcs.has_layers, arcs.layers_in_sequence, id(arcs.options)),
    )


def _runs_of_small_files(sources: Iterable[Source]) -> Iterator[list[Source]]:
    """Group the sources in order. Any that is not a small file is a group of its own."""
    run: list[Source] = []
    total = 0
    for source in sources:
        size = _small_size(source)
        if size is None:
            size = BYTES_AT_ONCE + 1
        if run and total + size > BYTES_AT_ONCE:
            yield run
            run, total = [], 0
        run.append(source)
        total += size
    if run:
        yield run


class BatchReader(NamedTuple):
    """Gives the network of each file of a batch, or else its error."""

    options: ReadOptions
    names: LabelNames
    hashed: bool
    read_alone: Callable[[Source], Network | Exception]

    def networks(self, sources: Iterable[Source]) -> Iterator[Network | Exception]:
        """Yield an outcome for each source, in order."""
        for run in _runs_of_small_files(sources):
            yield from self._read_run(run)

    def _read_run(self, sources: Sequence[Source]) -> list[Network | Exception]:
        """Read the files, and link those side by side that state the same of their rows."""
        if len(sources) == 1:
            return [self.read_alone(sources[0])]
        outcomes: dict[int, Network | Exception] = {}
        places_of = defaultdict[object, list[int]](list)
        arcs_of = defaultdict[object, list[Arcs]](list)
        may_join = may_link_together(self.options, self.names)
        for places, outcome in read_files(sources, self.options, self.hashed, may_join):
            if isinstance(outcome, ReadError):
                outcomes[places[0]] = InputError(str(outcome))
            elif isinstance(outcome, Exception):
                outcomes[places[0]] = outcome
            else:
                for place, reading in zip(places, outcome.readings, strict=True):
                    reading.name = sources[place].name
                group = _linked_alike(outcome) if may_join else id(outcome)
                places_of[group] += places
                arcs_of[group].append(outcome)

        for group, places in places_of.items():
            networks = self._link(arcs_of[group], [sources[place] for place in places])
            outcomes.update(zip(places, networks, strict=True))
        return [outcomes[place] for place in range(len(sources))]

    def _link(self, parts: list[Arcs], sources: list[Source]) -> Sequence[Network | Exception]:
        """Link the `parts` at once. They hold a block for each of the `sources`."""
        try:
            arcs = side_by_side_arcs(parts) if len(parts) > 1 else parts[0]
            return build_networks(arcs, self.names)
        except Exception:  # reading fewer at once finds the file that is at fault
            return [outcome for fewer in _split(sources) for outcome in self._read_run(fewer)]
