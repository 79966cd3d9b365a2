"""The way in: files or Python objects -> `Network`."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from clumpcli.errors import InputError, quoted
from clumpcli.network import Network
from clumpcli.options import ReadOptions
from clumpcli.reading.arcs.doubts import doubt_compound_labels
from clumpcli.reading.arcs.label_files import LabelNames, load_names
from clumpcli.reading.arcs.parts import read_piece
from clumpcli.reading.arcs.reshaping import apply_label_files, split_labels
from clumpcli.reading.arcs.rows import Parts, Rows
from clumpcli.reading.arcs.rules import build_network
from clumpcli.reading.arcs.stacking import Piece, stack
from clumpcli.reading.cells.labels import clean
from clumpcli.reading.context import Context
from clumpcli.reading.formats.registry import read_rows
from clumpcli.reading.joined import stack_joined
from clumpcli.reading.objects.originals import labels_for
from clumpcli.reading.text.document import Document
from clumpcli.reading.text.file_names import layer_names
from clumpcli.reading.text.source import Source
from clumpcli.support.arrays import strings
from clumpcli.support.progress import report


def _read_source(source: Source, hashed: bool, context: Context) -> Rows | Parts:
    return read_rows(Document(source, context, hashed), context)


def _is_folder_of_layers(source: Source) -> bool:
    """Folders named key=value divide one table."""
    files = source.files()
    return bool(files) and "=" not in os.path.relpath(os.path.dirname(files[0].path), source.path)


def _read_layers(items: Mapping[Any, Any], context: Context, hashed: bool) -> Piece:
    pieces = []
    for label, (key, data) in zip(
        labels_for(items, context.layer_objects), items.items(), strict=True
    ):
        if isinstance(data, Mapping | list | tuple):
            raise InputError(
                f"cannot read a list of {type(data).__name__}s; give each layer as an array, a "
                "graph, a DataFrame or a path"
            )
        pieces.append(_read(data, context.options, hashed, key=key)._replace(name=label))
    if not pieces:
        raise InputError("there are no layers in it; give at least one")
    return Piece("", stack(pieces, context), context)


def _stack_files(files: Sequence[Source], context: Context, hashed: bool) -> Piece:
    names = layer_names([file.name for file in files])
    if len(set(names)) < len(files):
        raise context.error(None, "one file is named twice; give each layer once")
    if piece := stack_joined(labels_for(names, {}), files, context, hashed):
        return piece
    piece = _read_layers(dict(zip(names, files, strict=True)), context, hashed)
    context.layer_objects = {}
    return piece


def _stack_folder(files: Sequence[Source], context: Context) -> Piece:
    """Unlike files that are named, those that hold no network are skipped."""
    if piece := stack_joined(layer_names([file.name for file in files]), files, context):
        return piece
    readers = {file.name: partial(_read_source, file, False) for file in files}
    return read_piece(lambda _: Parts("file", readers), context, may_stack=True)


def _read(data: Any, options: ReadOptions, hashed: bool, key: object = None) -> Piece:
    """`key` is given for one layer of several."""
    if (
        isinstance(data, list | tuple)
        and data
        and all(isinstance(x, str | os.PathLike) for x in data)
    ):
        data = Source.stacked([Source(os.fsdecode(path)) for path in data])
        options = replace(options, stack=True)
    elif isinstance(data, str | os.PathLike):
        data = Source(os.fsdecode(data))
    if isinstance(data, list | tuple):
        data = dict(enumerate(data, 1))
    if isinstance(data, Mapping) and not hasattr(data, "tocoo"):
        return _read_layers(data, Context("<layers>", options), hashed)
    if not isinstance(data, Source):
        from clumpcli.reading.objects.kinds import reader_for

        name, reader = reader_for(data)
        context = Context(f"<{name}>" if key is None else f"<{name} {quoted(str(key))}>", options)
        context.found.format, context.is_layer = name, key is not None
        return read_piece(partial(reader, data), context)

    context = Context(data.name, options)
    if data.is_stack:
        piece = _stack_files(data.members, context, hashed)
    elif options.stack and key is None and _is_folder_of_layers(data):
        piece = _stack_folder(data.files(), context)
    else:
        piece = read_piece(partial(_read_source, data, hashed), context, may_stack=key is None)
        if options.stack and key is None and not piece.arcs.has_layers:
            piece.arcs.layers = strings([clean(piece.name or layer_names([data.name])[0]) or "1"])
        return piece
    piece.context.found.sha256 = data.sha256() if hashed and data.is_stored() else None
    return piece


def read_network(
    data: Any, options: ReadOptions, names: LabelNames | None = None, hashed: bool = False
) -> Network:
    """`data` is a `Source`, or what `read_edges` takes. `hashed` records a file's SHA-256."""
    names = load_names(options) if names is None else names
    _, arcs, context = _read(data, options, hashed)
    if options.part is not None and not (
        context.found.part or context.found.sheet or context.found.parts
    ):
        raise context.error(None, "it has no sheets, variables or members; drop --part")
    if isinstance(data, Source | str | os.PathLike):
        context.name = data.name if isinstance(data, Source) else Source(os.fsdecode(data)).name
    report("Linking arcs")
    apply_label_files(arcs, names, context)
    if options.split_labels:
        split_labels(arcs, context)
    else:
        doubt_compound_labels(arcs, context)
    return build_network(arcs, context)
