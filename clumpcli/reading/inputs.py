"""bytes -> text -> columns -> arcs -> `Network`."""

import os
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from clumpcli.errors import Caution, InputError, counted, listed
from clumpcli.network import Network
from clumpcli.options import ReadOptions
from clumpcli.reading.arcs.label_files import read_names, rename
from clumpcli.reading.arcs.rows import Arcs, Batch, Context, assemble
from clumpcli.reading.arcs.rules import build_network
from clumpcli.reading.columns.guessed_order import doubt_native_order
from clumpcli.reading.columns.roles import Columns
from clumpcli.reading.formats.delimited import first_lines, read_delimited
from clumpcli.reading.formats.infomap import is_infomap, read_infomap
from clumpcli.reading.formats.multinet import is_multinet, read_multinet
from clumpcli.reading.text.decoding import decode, peek
from clumpcli.reading.text.source import Source, read_chunks
from clumpcli.support.arrays import matches, strings, text_bytes
from clumpcli.support.arrow import call, compute
from clumpcli.support.progress import report

Names = Mapping[str, dict[str, str]]  # for "node" and "layer", id -> name


def load_names(options: ReadOptions, hashes: dict[str, str] | None = None) -> Names:
    """`hashes` receives each label file's SHA-256."""
    names = {}
    for kind, path in ("node", options.node_labels), ("layer", options.layer_labels):
        if path is not None:
            source = Source(os.fspath(path)).loaded()
            names[kind] = read_names(source)
            if hashes is not None:
                hashes[source.name] = source.sha256()
    return names


def _batches(source: Source, context: Context, hashed: bool) -> Iterator[Batch]:
    facts = context.facts
    start, chunks = peek(read_chunks(source, facts, hashed), 512)
    is_parquet = start.startswith(b"PAR1") and not start[4:5].isalnum() and b"\0" in start
    if is_parquet or start.startswith((b"PK\3\4", b"PK\5\6")):
        from clumpcli.reading.formats import typed as tables
        from clumpcli.reading.formats import workbook

        facts["format"] = "parquet" if is_parquet else "xlsx"
        reader = tables.read_parquet if is_parquet else workbook.read_workbook
        return reader(b"".join(chunks), context)
    if start[257:262] == b"ustar" and b"\0" in start:
        raise context.error(None, "this is a tar archive; unpack it, or pipe `tar -xOf` to -")

    if context.options.encoding is None:
        context.guessed.append("encoding")
    lines, blocks = first_lines(decode(chunks, context.name, context.options.encoding, facts))
    if is_infomap(lines):
        if context.options.columns:
            raise context.error(None, "an Infomap file fixes its own columns; drop --columns")
        facts["format"] = "infomap"
        return read_infomap(blocks, context)
    if is_multinet(source.plain_name, lines):
        facts["format"] = "multinet"
        return read_multinet(blocks, context)
    is_multiplex = source.plain_name.lower().endswith("_multiplex.edges")
    facts["format"] = "multiplex.edges" if is_multiplex else "text"
    return read_delimited(lines, blocks, context)


def _second_thoughts(arcs: Arcs, context: Context) -> None:
    """Signs of a misreading that show only in the whole file."""
    facts, notes = context.facts, context.notes
    columns = facts.get("columns", {})
    if facts.pop("fell_back", False):
        notes.append("not UTF-8, so read as Windows-1252; --encoding names another")
    if (
        "columns" in context.guessed
        and len({column["position"] for column in columns.values()}) == 5
    ):
        doubt_native_order(arcs, context)
    if facts.get("header"):
        names = [columns[role]["name"] for role in ("source", "target")]
        is_name = call("is_in", arcs.nodes, options=compute.SetLookupOptions(strings(names)))
        nodes = call("filter", arcs.nodes, is_name).to_pylist()
        if len(nodes) == 2:
            notes.append(Caution(f"{listed(names)} are also nodes; is the header repeated?"))
        elif nodes and context.options.header is None:
            notes.append(
                f"{listed(nodes)} is in the header and a node; --no-header reads that row as an arc"
            )
    suspects = [labels for labels in (arcs.nodes, arcs.layers) if ord("\n") in text_bytes(labels)]
    if broken := sum(int(matches(labels, "\n").sum()) for labels in suspects):
        notes.append(f"found line breaks in {counted(broken, 'label')}; check that quotes pair up")


def read_network(
    data: Any, options: ReadOptions, names: Names | None = None, hashed: bool = False
) -> Network:
    """`data` is a `Source`, a path, an array or a DataFrame. `hashed` records a file's SHA-256."""
    Columns.parse(options.columns)
    names = load_names(options) if names is None else names
    if isinstance(data, str | os.PathLike):
        data = Source(os.fsdecode(data))
    if isinstance(data, Source):
        context = Context(data.name, options)
        arcs = assemble(_batches(data, context, hashed), context)
    elif isinstance(data, np.ndarray):
        from clumpcli.reading.objects.ndarray import read_array

        context = Context("<array>", options, facts={"format": "array"})
        arcs = read_array(data, context)
    elif hasattr(data, "iloc") and data.ndim == 2:
        from clumpcli.reading.formats.typed import read_frame

        context = Context("<DataFrame>", options, facts={"format": "DataFrame"})
        arcs = assemble(read_frame(data, context), context)
    else:
        raise InputError(
            f"cannot read a {type(data).__name__}; give a path, a DataFrame of edges, a square "
            "array or an array of shape (N, L, N, L)"
        )
    report("Linking arcs")
    _second_thoughts(arcs, context)
    layer_ids = arcs.layers
    if node_names := names.get("node", context.node_names):
        arcs.nodes = rename(arcs.nodes, node_names, "node", context.notes)
    if "layer" in names:
        arcs.layers = rename(arcs.layers, names["layer"], "layer", context.notes)
    return build_network(arcs, layer_ids, context)
