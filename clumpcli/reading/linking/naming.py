"""Adding the nodes and layers that an input or a label file declares, and giving them names."""

from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import PurePath

import numpy as np
import pyarrow as pa

from clumpcli.errors import InputError
from clumpcli.notes import Count, Notes
from clumpcli.reading.arcs import Arcs, StackedLayers
from clumpcli.reading.cells.roles import normalised_name
from clumpcli.support.arrays import call, is_among, numbered, select, strings
from clumpcli.support.data_classes import mutable
from clumpcli.wording import counted, listed

ID_HEADERS = ("nodeid", "layerid", "id", "node", "layer", "index")
NAME_HEADERS = ("nodelabel", "layerlabel", "label", "name", "nodename", "layername")
LIST_HEADERS = ("labels", "names", "nodes", "layers", "region", "roi", "x", "v1", "0")
ANY_HEADERS = (*ID_HEADERS, *NAME_HEADERS, *LIST_HEADERS)


@mutable
class LabelFile:
    """A label file, parsed both as ids with names and as a plain list of names.

    Which of the two it is can be decided only once the network is known.
    """

    name: str
    by_id: dict[str, str]
    in_order: list[str]
    id_error: str | None = None  # why it could not be parsed as ids with names

    def names(self, count: int | None, kind: str, notes: Notes) -> dict[str, str]:
        """Return the names by id. Pass `count` if the ids are just the positions 1 to `count`."""
        if count is not None and self.by_id.keys() == set(map(str, range(count))):
            notes.add(
                f"{kind}-names-from-zero",
                f"{self.name} counts from 0, so its 0 names the first {kind}",
            )
            return {str(int(key) + 1): name for key, name in self.by_id.items()}
        has_ids = any(map(str.isdigit, self.by_id)) and (
            len(self.by_id) > 1 or len(self.in_order) != count
        )
        if count is None or has_ids:
            if self.id_error:
                raise InputError(self.id_error)
            return self.by_id
        names = self.in_order
        if len(names) == count + 1 and normalised_name(names[0]) in ANY_HEADERS:
            names = names[1:]
        if len(names) != count:
            raise InputError(
                f"{self.name}: it has {counted(len(names), 'name')} for {counted(count, kind)}; "
                "give one for each, in order, on one line or one to a line"
            )
        return {str(place): name for place, name in enumerate(names, 1)}


LabelNames = Mapping[str, LabelFile]  # for "node" and "layer"


def declare_nodes(arcs: Arcs, declared: pa.Array, keep: bool) -> None:
    """Add the declared nodes that have no arcs to `arcs.nodes` if `keep`, or else to `left_out`."""
    if declared.equals(arcs.nodes):
        return
    absent = call("unique", select(declared, ~is_among(declared, arcs.nodes)))
    reading = arcs.reading
    if keep:
        arcs.nodes = pa.concat_arrays([arcs.nodes, absent])
    elif reading.left_out is not None:
        reading.left_out = call("unique", pa.concat_arrays([reading.left_out, absent]))
    elif len(absent):
        reading.left_out = absent


def _declare_layers(arcs: Arcs, declared: Sequence[str]) -> None:
    """Put the declared layers first, in their given sequence, even if they have no arcs."""
    existing = arcs.layers.to_pylist()
    place = {label: code for code, label in enumerate(dict.fromkeys([*declared, *existing]))}
    codes = np.array([place[label] for label in existing], np.int32)
    arcs.source_layer, arcs.target_layer = codes[arcs.source_layer], codes[arcs.target_layer]
    arcs.layers, arcs.layers_in_sequence = strings(place), True


def _renamed(labels: pa.Array, names: Mapping[str, str], kind: str, notes: Notes) -> pa.Array:
    """Replace ids with names. Where names clash, add the id, so that two ids never merge."""
    ids = labels.to_pylist()
    if unnamed := [key for key in ids if key not in names]:
        notes.add(
            f"unnamed-{kind}s",
            f"found no name for {{}}; kept {listed(unnamed, 3)}",
            count=Count(len(unnamed), kind),
        )
    renamed = [names.get(key, key) for key in ids]
    shared = sorted(name for name, count in Counter(renamed).items() if count > 1)
    if shared:
        notes.add(
            f"shared-{kind}-names",
            f"several {kind}s are named {listed(shared, 3)}; added their ids",
        )
    while len(uses := Counter(renamed)) < len(renamed):
        pairs = zip(ids, renamed, strict=True)
        renamed = [f"{name} ({key})" if uses[name] > 1 else name for key, name in pairs]
    return strings(renamed)


def rename_in_attribute(arcs: Arcs, name_of: Mapping[str, str]) -> None:
    """Keep the nodes' attribute with them when they get new labels."""
    pairs = arcs.reading.node_attribute
    arcs.reading.node_attribute = [(name_of[key], value) for key, value in pairs if key in name_of]


def _rename_nodes(arcs: Arcs, names: Mapping[str, str]) -> None:
    ids, arcs.nodes = arcs.nodes, _renamed(arcs.nodes, names, "node", arcs.reading.notes)
    arcs.reading.node_ids = dict(zip(arcs.nodes.to_pylist(), ids.to_pylist(), strict=True))
    if arcs.reading.node_attribute:
        name_of = {**names, **{key: name for name, key in arcs.reading.node_ids.items()}}
        rename_in_attribute(arcs, name_of)


def apply_stated_names(arcs: Arcs) -> None:
    """Give the layers the order, and the nodes and layers the names, that the input states."""
    stated = arcs.stated
    if stated.node_attribute:
        arcs.reading.node_attribute = stated.node_attribute
    if stated.layers:
        _declare_layers(arcs, stated.layers)
    if stated.node_names and arcs.options.node_labels is None:  # a label file names nodes by id
        _rename_nodes(arcs, stated.node_names)
    if stated.layer_names:
        arcs.layer_ids = arcs.layers
        arcs.layers = _renamed(arcs.layers, stated.layer_names, "layer", arcs.reading.notes)


def _names_within_stack(stacked: StackedLayers, by_id: Mapping[str, str]) -> list[str | None]:
    """Return each layer's name, if one is given for its file or for its id within that file."""
    names: list[str | None] = []
    for place, own in zip(stacked.input_of.tolist(), stacked.own_names, strict=True):
        path = PurePath(stacked.readings[place].name)
        if not own:
            names.append(by_id.get(path.name) or by_id.get(path.stem))
        elif own[-1] in by_id:
            names.append(f"{stacked.input_names[place]}:{by_id[own[-1]]}")
        else:
            names.append(None)
    return names


def _layer_names(arcs: Arcs, ids: list[str], file: LabelFile) -> dict[str, str]:
    """Return the names by id. They go by position where the layers have no ids of their own."""
    stated, notes, stacked = arcs.stated, arcs.reading.notes, arcs.stacked
    if stacked and not file.id_error and file.by_id.keys().isdisjoint(ids):
        within = zip(ids, _names_within_stack(stacked, file.by_id), strict=True)
        if names := {key: name for key, name in within if name}:
            return names
    ids_are_positions = stated.is_matrix and ids == numbered(len(ids)).to_pylist()
    is_plain_list = arcs.layers_in_sequence and file.by_id.keys().isdisjoint(ids)
    if ids_are_positions or (is_plain_list and (stated.is_matrix or file.id_error or stacked)):
        by_position = file.names(len(ids), "layer", notes)
        numbered_ids = ((str(at), key) for at, key in enumerate(ids, 1))
        return {key: by_position[at] for at, key in numbered_ids if at in by_position}
    return file.names(None, "layer", notes)


def _rename_stacked_inputs(arcs: Arcs, stacked: StackedLayers) -> None:
    """Make the notes of a stack call its layers by their new names."""
    input_names, own_names = list(stacked.input_names), list(stacked.own_names)
    for code, label in enumerate(arcs.layers.to_pylist()):
        place = int(stacked.input_of[code])
        if own_names[code]:
            own_names[code] = (label.removeprefix(f"{input_names[place]}:"), *own_names[code])
        else:
            input_names[place] = label
    arcs.stacked = stacked._replace(input_names=input_names, own_names=own_names)
    renamed = dict(zip(stacked.merged_notes(), arcs.stacked.merged_notes(), strict=True))
    arcs.reading.notes[:] = [renamed.get(note, note) for note in arcs.reading.notes]


def apply_node_labels(arcs: Arcs, file: LabelFile) -> None:
    """Give the nodes the names in --node-labels."""
    count = arcs.stated.numbered_nodes if arcs.stated.is_matrix else None
    names = file.names(count, "node", arcs.reading.notes)
    declare_nodes(arcs, strings(names), arcs.options.isolated)
    _rename_nodes(arcs, names)


def apply_layer_labels(arcs: Arcs, file: LabelFile) -> None:
    """Give the layers the names in --layer-labels."""
    ids = arcs.layers if arcs.layer_ids is None else arcs.layer_ids
    names = _layer_names(arcs, ids.to_pylist(), file)
    arcs.layer_ids, arcs.layers = ids, _renamed(ids, names, "layer", arcs.reading.notes)
    if arcs.stacked:
        _rename_stacked_inputs(arcs, arcs.stacked)
