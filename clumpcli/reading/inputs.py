"""The entry point of the reader, which turns files or Python objects into a `Network`."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from clumpcli.errors import InputError
from clumpcli.network import Network
from clumpcli.options.read_options import ReadOptions
from clumpcli.reading.arcs.dropped_nodes import drop_nodes
from clumpcli.reading.arcs.label_files import LabelNames, load_names
from clumpcli.reading.arcs.parts import parse_input
from clumpcli.reading.arcs.reshaping import apply_label_files, split_labels
from clumpcli.reading.arcs.rows import Parts, Rows
from clumpcli.reading.arcs.rules import build_network
from clumpcli.reading.arcs.sanity_checks import check_compound_labels
from clumpcli.reading.arcs.stacking import ParsedInput, stack
from clumpcli.reading.cells.labels import clean
from clumpcli.reading.concatenation import stack_concatenated
from clumpcli.reading.context import Context
from clumpcli.reading.formats.registry import read_rows
from clumpcli.reading.objects.originals import labels_for
from clumpcli.reading.origin import Origin
from clumpcli.reading.text.document import Document
from clumpcli.reading.text.file_names import first_out_of_order, layer_names
from clumpcli.reading.text.source import Source
from clumpcli.support.arrays import strings
from clumpcli.support.progress import report
from clumpcli.wording import quoted


def _read_source(source: Source, hashed: bool, context: Context) -> Rows | Parts:
    return read_rows(Document(source, context, hashed), context)


def _is_folder_of_layers(source: Source) -> bool:
    """Return whether each file is a layer. Subfolders named key=value partition one table."""
    files = source.files()
    return bool(files) and "=" not in os.path.relpath(os.path.dirname(files[0].path), source.path)


def _read_layers(items: Mapping[Any, Any], context: Context, hashed: bool) -> ParsedInput:
    inputs = []
    for label, (key, data) in zip(
        labels_for(items, context.declared.layer_objects), items.items(), strict=True
    ):
        if isinstance(data, Mapping | list | tuple):
            raise InputError(
                f"cannot read a list of {type(data).__name__}s; give each layer as an array, a "
                "graph, a DataFrame or a path"
            )
        inputs.append(_read(data, context.options, hashed, key=key)._replace(name=label))
    if not inputs:
        raise InputError("there are no layers in it; give at least one")
    return ParsedInput("", stack(inputs, context), context)


def _check_file_order(names: Sequence[str], context: Context) -> None:
    """Add a note if the files are not in the order of their numbers, as a shell's * leaves them."""
    if context.options.layers or context.options.flatten:  # the files' order is then not used
        return
    if misplaced := first_out_of_order(names):
        earlier, later = map(quoted, misplaced)
        context.notes.add(
            "layers-out-of-order",
            f"the layers are not in the order of their numbers, as {earlier} is before {later}",
            "where their order matters, name the files in order, or give their folder",
        )


def _stack_files(files: Sequence[Source], context: Context, hashed: bool) -> ParsedInput:
    names = layer_names([file.name for file in files])
    if len(set(names)) < len(files):
        raise context.error("one file is named twice; give each layer once")
    _check_file_order(names, context)
    if parsed := stack_concatenated(labels_for(names, {}), files, context, hashed):
        return parsed
    parsed = _read_layers(dict(zip(names, files, strict=True)), context, hashed)
    context.declared.layer_objects = {}
    return parsed


def _stack_folder(files: Sequence[Source], context: Context) -> ParsedInput:
    """Stack a folder's files, skipping any without a network, which `_stack_files` refuses."""
    if parsed := stack_concatenated(layer_names([file.name for file in files]), files, context):
        return parsed
    readers = {file.name: partial(_read_source, file, False) for file in files}
    return parse_input(lambda _: Parts("file", readers), context, may_stack=True)


def _read(data: Any, options: ReadOptions, hashed: bool, key: object = None) -> ParsedInput:
    """Parse any kind of input. `key` is its key or position, if it is one layer of several."""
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
        return _read_layers(data, Context(Origin("<layers>"), options), hashed)
    if not isinstance(data, Source):
        from clumpcli.reading.objects.kinds import reader_for

        name, reader = reader_for(data)
        context = Context(
            Origin(f"<{name}>" if key is None else f"<{name} {quoted(str(key))}>"), options
        )
        context.found.format, context.origin.is_layer = name, key is not None
        return parse_input(partial(reader, data), context)

    context = Context(Origin(data.name), options)
    if data.is_stack:
        parsed = _stack_files(data.members, context, hashed)
    elif options.stack and key is None and _is_folder_of_layers(data):
        parsed = _stack_folder(data.files(), context)
    else:
        parsed = parse_input(partial(_read_source, data, hashed), context, may_stack=key is None)
        if options.stack and key is None and not parsed.arcs.has_layers:
            parsed.arcs.layers = strings([clean(parsed.name or layer_names([data.name])[0]) or "1"])
        return parsed
    parsed.context.found.sha256 = data.sha256() if hashed and data.is_stored() else None
    return parsed


def read_network(
    data: Any, options: ReadOptions, names: LabelNames | None = None, hashed: bool = False
) -> Network:
    """Read a `Source`, or anything that `read_edges` takes. `hashed` records a file's SHA-256."""
    names = load_names(options) if names is None else names
    _, arcs, context = _read(data, options, hashed)
    if options.part is not None and not (
        context.found.part or context.found.sheet or context.found.parts
    ):
        raise context.error("it has no sheets, variables or members; drop --part")
    if isinstance(data, Source | str | os.PathLike):
        context.origin.name = (
            data.name if isinstance(data, Source) else Source(os.fsdecode(data)).name
        )
    report("Linking arcs")
    apply_label_files(arcs, names, context)
    if options.drop_nodes:
        drop_nodes(arcs, context)
    if options.split_labels:
        split_labels(arcs, context)
    else:
        check_compound_labels(arcs, context)
    return build_network(arcs, context)
