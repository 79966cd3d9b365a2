"""Where reading starts: turning a file, a Python object or a batch of files into networks.

The code for label files, stacks and batches is imported only by the runs that have them.
"""

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from clumpcli.core.network import Network
from clumpcli.errors import InputError
from clumpcli.options.read_options import ReadOptions
from clumpcli.reading.arcs import Arcs
from clumpcli.reading.linking.naming import LabelNames
from clumpcli.reading.linking.networks import build_networks
from clumpcli.reading.one_input import as_source, read_file, read_object
from clumpcli.reading.opening.text.source import Source
from clumpcli.reading.refusals import ReadError, located
from clumpcli.support.progress import report


def load_names(options: ReadOptions, hashes: dict[str, str] | None = None) -> LabelNames:
    """Read the label files that the options name, and put each one's SHA-256 in `hashes`."""
    names = {}
    for kind, path in ("node", options.node_labels), ("layer", options.layer_labels):
        if path is not None:
            from clumpcli.reading.label_files import read_label_file

            source = Source(os.fspath(path)).loaded()
            names[kind] = read_label_file(source)
            if hashes is not None:
                hashes[source.name] = source.sha256()
    return names


def _require_part(arcs: Arcs) -> None:
    """Refuse --part for an input that has no parts."""
    findings = arcs.reading.findings
    if arcs.options.part is not None and not (findings.part or findings.sheet or findings.parts):
        with located(arcs.reading.name):
            raise ReadError("it has no sheets, variables or members", "drop --part")


def _read_source(source: Source, options: ReadOptions, hashed: bool) -> Arcs:
    with located(source.name):
        if source.is_stack or options.stack:
            from clumpcli.reading.stacks import read_stack

            arcs = read_stack(source, options, hashed)
        else:
            arcs = read_file(source, options, hashed)
    _require_part(arcs)
    arcs.reading.name = source.name  # rather than that of its sheet or member
    return arcs


def _read_any(data: Any, options: ReadOptions, hashed: bool) -> Arcs:
    if isinstance(data, str | os.PathLike | Source):
        return _read_source(as_source(data), options, hashed)
    if isinstance(data, list | tuple):
        if data and all(isinstance(item, str | os.PathLike) for item in data):
            files = Source.stacked(list(map(as_source, data)))
            return _read_source(files, replace(options, stack=True), hashed)
        data = dict(enumerate(data, 1))
    if isinstance(data, Mapping) and not hasattr(data, "tocoo"):  # scipy's DOK matrix is a dict
        from clumpcli.reading.stacks import stack_objects

        arcs = stack_objects(data, options, hashed)
    else:
        arcs = read_object(data, options)
    _require_part(arcs)
    return arcs


def read_network(
    data: Any, options: ReadOptions, names: LabelNames | None = None, hashed: bool = False
) -> Network:
    """Read a `Source`, or anything that `read_edges` takes. `hashed` records a file's SHA-256."""
    options = options.for_reading()
    try:
        names = load_names(options) if names is None else names
        arcs = _read_any(data, options, hashed)
        report("Linking arcs")
        with located(arcs.reading.name, arcs.reading.row_word):
            (network,) = build_networks(arcs, names)
    except ReadError as error:  # callers, and other processes, see only the public class
        raise InputError(str(error)) from None
    return network


def read_networks(
    sources: Sequence[Source],
    options: ReadOptions,
    names: LabelNames | None = None,
    hashed: bool = False,
) -> Iterator[Network | Exception]:
    """Yield, for each source in order, the network that it gives alone, or else its error."""
    options = options.for_reading()
    names = load_names(options) if names is None else names

    def read_alone(source: Source) -> Network | Exception:
        try:
            return read_network(source, options, names, hashed)
        except Exception as error:  # one bad file spares the others
            return error

    if len(sources) == 1 or options.stack or options.part is not None:
        yield from map(read_alone, sources)
    else:
        from clumpcli.reading.small_files import BatchReader

        yield from BatchReader(options, names, hashed, read_alone).networks(sources)
