"""Reading the inputs that become the layers of one network: files, a folder, or Python objects."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from clumpcli.errors import InputError
from clumpcli.notes import Notes
from clumpcli.options.read_options import ReadOptions
from clumpcli.reading.arcs import Arcs
from clumpcli.reading.cells.labels import clean, labels_for
from clumpcli.reading.linking.stacking import PYTHON_LAYERS, stack
from clumpcli.reading.one_input import as_source, read_file, read_object
from clumpcli.reading.opening.text.source import Source
from clumpcli.reading.parts import Attempt, stack_parts
from clumpcli.reading.refusals import ReadError, located
from clumpcli.reading.small_files import read_files
from clumpcli.support.arrays import strings
from clumpcli.support.file_names import first_out_of_order, layer_names
from clumpcli.wording import quoted


def _is_folder_of_layers(source: Source) -> bool:
    """Return whether each file is a layer. Subfolders named key=value partition one table."""
    files = source.files()
    return bool(files) and "=" not in os.path.relpath(os.path.dirname(files[0].path), source.path)


def _read_each(
    files: Sequence[Source], options: ReadOptions, hashed: bool
) -> list[Arcs | InputError]:
    """Return the arcs of each file that is to be a layer, or its error."""
    outcomes: dict[int, Arcs | InputError] = {}
    keeps_blocks = not (options.ignore_case or options.supra)
    for places, outcome in read_files(files, options, hashed, keeps_blocks):
        if isinstance(outcome, Arcs):
            outcomes.update(zip(places, outcome.blocks(), strict=True))
        elif isinstance(outcome, InputError):
            outcomes[places[0]] = outcome
        else:
            raise outcome
    return [outcomes[place] for place in range(len(files))]


def _file_order_notes(names: Sequence[str], options: ReadOptions) -> Notes:
    """Return a note if the files are out of numeric order, as a shell's * leaves them."""
    notes = Notes()
    is_order_used = not (options.layers or options.flatten)
    if is_order_used and (misplaced := first_out_of_order(names)):
        earlier, later = map(quoted, misplaced)
        notes.add(
            "layers-out-of-order",
            f"the layers are not in the order of their numbers, as {earlier} is before {later}",
            "where their order matters, name the files in order, or give their folder",
        )
    return notes


def _stack_files(source: Source, options: ReadOptions, hashed: bool) -> Arcs:
    files = source.members
    names = layer_names([file.name for file in files])
    if len(set(names)) < len(files):
        raise ReadError("one file is named twice", "give each layer once")
    labels = labels_for(names, {})
    attempts = map(Attempt, labels, _read_each(files, options, hashed))
    arcs = stack([(each.name, each.arcs()) for each in attempts], source.name, options)
    arcs.reading.notes[:0] = _file_order_notes(names, options)
    return arcs


def _stack_folder(source: Source, options: ReadOptions) -> Arcs:
    """Stack a folder's files, skipping any without a network, which `_stack_files` refuses."""
    files = source.files()
    outcomes = _read_each(files, options, hashed=False)
    attempts = [Attempt(file.name, outcome) for file, outcome in zip(files, outcomes, strict=True)]
    for attempt in attempts:
        if isinstance(attempt.outcome, Arcs):
            findings = attempt.outcome.reading.findings
            findings.part = findings.part or attempt.name
    return stack_parts(attempts, "file", source.name, options)


def _name_only_layer(arcs: Arcs, source: Source) -> None:
    """Name the layer of a stack of one, as it would be named among others."""
    findings = arcs.reading.findings
    name = findings.part or findings.sheet or layer_names([source.name])[0]
    arcs.layers = strings([clean(name) or "1"])


def read_stack(source: Source, options: ReadOptions, hashed: bool) -> Arcs:
    """Return the layers of several files, of a folder, or of the parts of one file."""
    if source.is_stack:
        arcs = _stack_files(source, options, hashed)
    elif _is_folder_of_layers(source):
        arcs = _stack_folder(source, options)
    else:
        arcs = read_file(source, options, hashed, may_stack=True)
        if not arcs.has_layers:
            _name_only_layer(arcs, source)
        return arcs
    arcs.reading.findings.sha256 = source.sha256() if hashed and source.is_stored() else None
    return arcs


def stack_objects(items: Mapping[Any, Any], options: ReadOptions, hashed: bool) -> Arcs:
    """Return a Python caller's arrays, graphs, tables or paths, as layers named by their keys."""
    if not items:
        raise InputError("there are no layers in it; give at least one")
    layers = []
    layer_objects: dict[str, object] = {}
    for label, (key, data) in zip(labels_for(items, layer_objects), items.items(), strict=True):
        if isinstance(data, Mapping | list | tuple):
            raise InputError(
                f"cannot read a list of {type(data).__name__}s; give each layer as an array, a "
                "graph, a DataFrame or a path"
            )
        if isinstance(data, str | os.PathLike | Source):
            layers.append((label, read_file(as_source(data), options, hashed)))
        else:
            layers.append((label, read_object(data, options, key)))
    with located(PYTHON_LAYERS):
        arcs = stack(layers, PYTHON_LAYERS, options)
    arcs.stated = replace(arcs.stated, layer_objects=layer_objects)
    return arcs
