"""Reading a network for each subject of a study: one from each file, or one from each layer."""

import os
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from clumpcli.engine.pairs import Pairs
from clumpcli.errors import InputError
from clumpcli.network import Network
from clumpcli.notes import Note, NoteMerger
from clumpcli.options.read_options import ReadOptions
from clumpcli.reading import LabelNames, Source, read_network, read_networks
from clumpcli.studies.subject_rows import SubjectName
from clumpcli.support.file_names import layer_names
from clumpcli.support.progress import track, watched_by
from clumpcli.support.threads import chunk_slices
from clumpcli.wording import counted, quoted

FILES_AT_ONCE = 64
# In a folder, these describe the data and hold none.
DESCRIPTIONS = ("readme", "license", "changes", "participants.", "dataset_description.")


class Subjects(NamedTuple):
    """The subjects of a study, each with its network."""

    names: list[SubjectName]
    networks: list[Network]
    inputs: list[Network]  # as they were read
    are_layers: bool = False

    def reading_notes(self) -> list[Note]:
        if len(self.inputs) == 1:
            return list(self.inputs[0].typed_notes)
        merger = NoteMerger("subject")
        for network in self.inputs:
            merger.add(network.typed_notes, network.name)
        return list(merger)


def _one_layer(network: Network, layer: int, name: str) -> Network:
    first, end = network.layer_starts()[layer : layer + 2].tolist()
    pairs = network.pairs
    own = slice(pairs.start[first], pairs.start[end])
    if own.start == own.stop:
        raise InputError(f"{network.name}: {name} has no arcs; leave it out with --layers")
    start, tail, head = pairs.start[first : end + 1] - own.start, pairs.tail[own], pairs.head[own]
    return replace(
        network,
        name=name,
        layer_labels=network.layer_labels[layer : layer + 1],
        node_of=network.node_of[first:end],
        layer_of=np.zeros(end - first, np.int64),
        pairs=Pairs(start, tail - first, head - first, pairs.forward[own], pairs.backward[own]),
        layer_sequence=np.arange(1),
        keeps_unlinked=True,
    )


def layers_as_subjects(network: Network, paths: Sequence[str] = ()) -> Subjects:
    """Make a subject of each layer. `paths` are the files that were stacked, if any were."""
    if network.shape[1] == 1:
        remedy = "give a file for each subject, or one that has a layer for each"
        raise InputError(f"{network.name}: this is a single network; {remedy}")
    if network.has_arcs_between_layers():
        remedy = "give a file for each subject"
        raise InputError(
            f"{network.name}: arcs join its layers, so they are not subjects; {remedy}"
        )
    path_of = dict(zip(layer_names(paths), paths, strict=True)) if len(paths) > 1 else {}
    labels, layers = network.layers, network.layer_sequence.tolist()
    names = [SubjectName(labels[layer], path_of.get(labels[layer], "")) for layer in layers]
    networks = [
        _one_layer(network, layer, str(name)) for layer, name in zip(layers, names, strict=True)
    ]
    return Subjects(names, networks, [network], are_layers=True)


def subject_files(paths: Sequence[str], tables: Sequence[object]) -> list[str]:
    """Replace each folder by its files, and leave out the `tables` that describe the study."""

    def files_in(path: str) -> list[str]:
        if not os.path.isdir(path):
            return [path]
        files = (file.path for file in Source(path).files())
        return [
            file for file in files if not os.path.basename(file).lower().startswith(DESCRIPTIONS)
        ]

    given = {os.path.realpath(table) for table in tables if isinstance(table, str | os.PathLike)}
    files = [
        file for path in paths for file in files_in(path) if os.path.realpath(file) not in given
    ]
    if not files:
        raise InputError(f"{paths[0]}: it holds no network; give a file for each subject")
    return files


def _read_each(
    sources: Sequence[Source], options: ReadOptions, names: LabelNames, hashed: bool
) -> Iterator[Network]:
    for part in chunk_slices(len(sources), FILES_AT_ONCE):
        with watched_by(None):  # show only the progress bar that counts files
            networks = list(read_networks(sources[part], options, names, hashed))
        for network in networks:
            if isinstance(network, Exception):
                raise network
            yield network


def read_subject_files(
    paths: Sequence[str], options: ReadOptions, names: LabelNames, hashed: bool = False
) -> Subjects:
    """Read a subject from each file, or from each layer if there is one file or a stack."""
    if doubled := [path for path, count in Counter(paths).items() if count > 1]:
        raise InputError(f"{doubled[0]}: this file is named twice; give each subject once")
    sources = list(map(Source, paths))
    if options.stack or len(sources) == 1:
        return layers_as_subjects(
            read_network(Source.stacked(sources), options, names, hashed), paths
        )
    networks = list(track("Reading", _read_each(sources, options, names, hashed), len(sources)))
    return Subjects([SubjectName("", source.name) for source in sources], networks, networks)


def named_subjects(networks: Mapping[str, Network]) -> Subjects:
    """Make a subject of each network, named by its key."""
    names = list(map(SubjectName, networks))
    renamed = [
        replace(each, name=str(name)) for name, each in zip(names, networks.values(), strict=True)
    ]
    return Subjects(names, renamed, renamed)


def require_same(networks: Sequence[Network], kind: str, remedy: str) -> None:
    """Refuse a subject whose nodes, or layers, are not those of most others."""
    labels = [tuple(each.nodes if kind == "node" else each.layers) for each in networks]
    usual = Counter(labels).most_common(1)[0][0]
    for network, own in zip(networks, labels, strict=True):
        if own == usual:
            continue
        other = networks[labels.index(usual)].name
        if len(own) != len(usual):
            cause = f"it has {counted(len(own), kind)}, where {other} has {len(usual):,}"
        else:
            odd = next(mine for mine, theirs in zip(own, usual, strict=True) if mine != theirs)
            odd = min(set(own) - set(usual), default=odd)
            cause = f"its {kind}s, such as {quoted(odd)}, are not those of {other}"
        raise InputError(f"{network.name}: {cause}; {remedy}")
