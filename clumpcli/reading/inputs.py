"""Turning files or Python objects into networks: one input, a stack of layers, or a batch."""

import os
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple, TypeVar

from clumpcli.errors import InputError
from clumpcli.network import Network
from clumpcli.notes import Notes
from clumpcli.options.read_options import ReadOptions
from clumpcli.reading.arcs import Arcs, side_by_side_arcs
from clumpcli.reading.cells.labels import clean
from clumpcli.reading.linking.label_files import LabelNames, load_names
from clumpcli.reading.linking.networks import build_networks, may_link_together
from clumpcli.reading.linking.stacking import stack
from clumpcli.reading.one_input import Attempt, read_arcs, settled, stack_parts
from clumpcli.reading.opening.formats.registry import open_source
from clumpcli.reading.opening.objects.kinds import kind_of, open_object
from clumpcli.reading.opening.objects.originals import labels_for
from clumpcli.reading.opening.text.source import Source
from clumpcli.reading.refusals import ReadError, located
from clumpcli.support.arrays import strings
from clumpcli.support.file_names import first_out_of_order, layer_names
from clumpcli.support.progress import report
from clumpcli.wording import quoted

BYTES_AT_ONCE = 16 << 20  # of the small files that are read together
LARGEST_JOINED_ROWS = 1 << 15  # an input with more gains nothing by being linked beside others
WAYS_TO_SPLIT = 8  # into how many parts to cut files that failed together

Item = TypeVar("Item")


class ReadFiles(NamedTuple):
    """The arcs of some files, as a block for each, or the error of one file."""

    places: list[int]  # of those files, among the ones that were asked for
    outcome: Arcs | Exception


def _is_folder_of_layers(source: Source) -> bool:
    """Return whether each file is a layer. Subfolders named key=value partition one table."""
    files = source.files()
    return bool(files) and "=" not in os.path.relpath(os.path.dirname(files[0].path), source.path)


def _split(items: Sequence[Item]) -> list[Sequence[Item]]:
    size = -(-len(items) // WAYS_TO_SPLIT)
    return [items[start : start + size] for start in range(0, len(items), size)]


def _read_file(source: Source, options: ReadOptions, hashed: bool, may_stack: bool = False) -> Arcs:
    return read_arcs(partial(open_source, source, options, hashed), source.name, options, may_stack)


def _read_files(
    sources: Sequence[Source], options: ReadOptions, hashed: bool, keeps_blocks: bool
) -> Iterator[ReadFiles]:
    """Read every file, and parse those at once that share a plain header.

    Such files stay the blocks of one `Arcs` if `keeps_blocks`.
    """
    from clumpcli.reading.shared_headers import PlainList, plain_list, read_as_blocks, small_size

    def alone(place: int) -> ReadFiles:
        try:
            return ReadFiles([place], _read_file(sources[place], options, hashed))
        except Exception as error:  # one bad file spares the others
            return ReadFiles([place], error)

    def together(files: Sequence[tuple[int, PlainList]]) -> list[ReadFiles]:
        places = [place for place, _ in files]
        if len(files) == 1:
            return [alone(places[0])]
        try:
            arcs = read_as_blocks([file for _, file in files], options)
            if keeps_blocks:
                return [ReadFiles(places, settled(arcs))]
            blocks = zip(places, arcs.blocks(), strict=True)
            return [ReadFiles([place], settled(block)) for place, block in blocks]
        except InputError:
            return [read for part in _split(files) for read in together(part)]

    by_header = defaultdict(list)
    for place, source in enumerate(sources):
        if small_size(source) is not None and (file := plain_list(source, options, hashed)):
            by_header[file.header].append((place, file))
        else:
            yield alone(place)
    for files in by_header.values():
        yield from together(files)


def _read_each(
    files: Sequence[Source], options: ReadOptions, hashed: bool
) -> list[Arcs | InputError]:
    """Return the arcs of each file that is to be a layer, or its error."""
    outcomes: dict[int, Arcs | InputError] = {}
    keeps_blocks = not (options.ignore_case or options.supra)
    for places, outcome in _read_files(files, options, hashed, keeps_blocks):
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
    attempts = map(Attempt, labels_for(names, {}), _read_each(files, options, hashed))
    arcs = stack([(each.name, each.arcs()) for each in attempts], source.name, options)
    arcs.reading.notes[:0] = _file_order_notes(names, options)
    return arcs


def _stack_folder(source: Source, options: ReadOptions) -> Arcs:
    """Stack a folder's files, skipping any without a network, which `_stack_files` refuses."""
    files = source.files()
    attempts = list(map(Attempt, (file.name for file in files), _read_each(files, options, False)))
    for attempt in attempts:
        if isinstance(attempt.outcome, Arcs):
            found = attempt.outcome.reading.found
            found.part = found.part or attempt.name
    return stack_parts(attempts, "file", source.name, options)


def _stack_objects(items: Mapping[Any, Any], options: ReadOptions, hashed: bool) -> Arcs:
    if not items:
        raise InputError("there are no layers in it; give at least one")
    layers, layer_objects = [], dict[str, object]()
    for label, (key, data) in zip(labels_for(items, layer_objects), items.items(), strict=True):
        if isinstance(data, Mapping | list | tuple):
            raise InputError(
                f"cannot read a list of {type(data).__name__}s; give each layer as an array, a "
                "graph, a DataFrame or a path"
            )
        if isinstance(data, str | os.PathLike | Source):
            layers.append((label, _read_file(_as_source(data), options, hashed)))
        else:
            layers.append((label, _read_object(data, options, key)))
    with located("<layers>"):
        arcs = stack(layers, "<layers>", options)
    arcs.stated = replace(arcs.stated, layer_objects=layer_objects)
    return arcs


def _read_object(data: object, options: ReadOptions, key: object = None) -> Arcs:
    """Read an array, a table or a graph. `key` is its key or position, if it is one of several."""
    pass

    name = f"<{kind_of(data)}>" if key is None else f"<{kind_of(data)} {quoted(str(key))}>"
    return read_arcs(partial(open_object, data, options, key is not None), name, options)


def _read_source(source: Source, options: ReadOptions, hashed: bool) -> Arcs:
    with located(source.name):
        if source.is_stack:
            arcs = _stack_files(source, options, hashed)
        elif options.stack and _is_folder_of_layers(source):
            arcs = _stack_folder(source, options)
        else:
            arcs = _read_file(source, options, hashed, may_stack=True)
            if options.stack and not arcs.has_layers:
                _name_only_layer(arcs, source)
            return arcs
    arcs.reading.found.sha256 = source.sha256() if hashed and source.is_stored() else None
    return arcs


def _name_only_layer(arcs: Arcs, source: Source) -> None:
    """Name the layer of a stack of one, as it would be named among others."""
    found = arcs.reading.found
    name = found.part or found.sheet or layer_names([source.name])[0]
    arcs.layers = strings([clean(name) or "1"])


def _as_source(path: "str | os.PathLike[str] | Source") -> Source:
    return path if isinstance(path, Source) else Source(os.fsdecode(path))


def _read_any(data: Any, options: ReadOptions, hashed: bool) -> Arcs:
    is_sequence = isinstance(data, list | tuple)
    if is_sequence and data and all(isinstance(item, str | os.PathLike) for item in data):
        data = Source.stacked(list(map(_as_source, data)))
        options = replace(options, stack=True)
    elif is_sequence:
        data = dict(enumerate(data, 1))
    if isinstance(data, str | os.PathLike | Source):
        source = _as_source(data)
        arcs = _read_source(source, options, hashed)
        _require_part(arcs)
        arcs.reading.name = source.name  # rather than that of its sheet or member
        return arcs
    if isinstance(data, Mapping) and not hasattr(data, "tocoo"):
        arcs = _stack_objects(data, options, hashed)
    else:
        arcs = _read_object(data, options)
    _require_part(arcs)
    return arcs


def _require_part(arcs: Arcs) -> None:
    found = arcs.reading.found
    if arcs.options.part is not None and not (found.part or found.sheet or found.parts):
        with located(arcs.reading.name):
            raise ReadError("it has no sheets, variables or members", "drop --part")


def read_network(
    data: Any, options: ReadOptions, names: LabelNames | None = None, hashed: bool = False
) -> Network:
    """Read a `Source`, or anything that `read_edges` takes. `hashed` records a file's SHA-256."""
    try:
        names = load_names(options) if names is None else names
        arcs = _read_any(data, options, hashed)
        report("Linking arcs")
        with located(arcs.reading.name, arcs.reading.row_word):
            (network,) = build_networks(arcs, names)
    except ReadError as error:  # callers, and other processes, see only the public class
        raise InputError(str(error)) from None
    return network


def _network_or_error(
    source: Source, options: ReadOptions, names: LabelNames, hashed: bool
) -> Network | Exception:
    try:
        return read_network(source, options, names, hashed)
    except Exception as error:  # one bad file spares the others
        return error


def _linked_alike(arcs: Arcs) -> object:
    """Return a key that is equal for the inputs that can be linked side by side."""
    stated = arcs.stated
    is_apart = (
        arcs.several or arcs.stacked or arcs.two_way is not None or arcs.layer_ids is not None
    )
    if is_apart or arcs.is_timed or len(arcs.source) >= LARGEST_JOINED_ROWS:
        return id(arcs)
    return (
        (stated.is_matrix, stated.weighted, stated.has_several_targets),
        (stated.has_direction, stated.is_undirected, stated.has_parallel_edges),
        (arcs.weight is None, arcs.has_layers, arcs.layers_in_sequence, id(arcs.options)),
    )


def _read_small_files(
    sources: Sequence[Source], options: ReadOptions, names: LabelNames, hashed: bool
) -> list[Network | Exception]:
    """Read the files, and link those side by side that state the same of their rows."""
    if len(sources) == 1:
        return [_network_or_error(sources[0], options, names, hashed)]
    outcomes: dict[int, Network | Exception] = {}
    groups = defaultdict[object, list[tuple[list[int], Arcs]]](list)
    may_join = may_link_together(options, names)
    for places, outcome in _read_files(sources, options, hashed, may_join):
        if isinstance(outcome, Arcs):
            for place, reading in zip(places, outcome.readings, strict=True):
                reading.name = sources[place].name
            groups[_linked_alike(outcome) if may_join else id(outcome)].append((places, outcome))
        else:
            is_ours = isinstance(outcome, ReadError)
            outcomes[places[0]] = InputError(str(outcome)) if is_ours else outcome

    for group in groups.values():
        places = [place for own_places, _ in group for place in own_places]
        parts = [arcs for _, arcs in group]
        networks: Sequence[Network | Exception]
        try:
            networks = build_networks(side_by_side_arcs(parts) if parts[1:] else parts[0], names)
        except Exception:  # reading fewer at once finds the file that is at fault
            fewer = _split([sources[place] for place in places])
            networks = [
                each for part in fewer for each in _read_small_files(part, options, names, hashed)
            ]
        outcomes.update(zip(places, networks, strict=True))
    return [outcomes[place] for place in range(len(sources))]


def _runs_of_small_files(sources: Iterable[Source]) -> Iterator[list[Source]]:
    """Group the sources in order. Any that is not a small file is a group of its own."""
    from clumpcli.reading.shared_headers import small_size

    run, total = list[Source](), 0
    for source in sources:
        size = small_size(source)
        size = BYTES_AT_ONCE + 1 if size is None else size
        if run and total + size > BYTES_AT_ONCE:
            yield run
            run, total = [], 0
        run.append(source)
        total += size
    if run:
        yield run


def read_networks(
    sources: Sequence[Source],
    options: ReadOptions,
    names: LabelNames | None = None,
    hashed: bool = False,
) -> Iterator[Network | Exception]:
    """Yield, for each source in order, the network that it gives alone, or else its error."""
    names = load_names(options) if names is None else names
    if len(sources) == 1 or options.stack or options.part is not None:
        yield from (_network_or_error(source, options, names, hashed) for source in sources)
        return
    for run in _runs_of_small_files(sources):
        yield from _read_small_files(run, options, names, hashed)
