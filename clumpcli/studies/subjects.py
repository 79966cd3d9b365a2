"""The subjects of a study: reading a network for each, and measuring them all on one scale.

A subject is a file, or a layer of one file.
"""

import os
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

import numpy as np

from clumpcli.core.engine.pairs import Pairs
from clumpcli.core.network import Network
from clumpcli.core.scales import Scales, TableKey, Tables
from clumpcli.errors import InputError
from clumpcli.findings import Findings
from clumpcli.measures.cohesion import measure_cohesion
from clumpcli.measures.measurement import Measurement, nearly_symmetric, prepare
from clumpcli.notes import Note, NoteMerger, with_accepted
from clumpcli.reading import Source
from clumpcli.request import Request
from clumpcli.studies.matching import SubjectName
from clumpcli.support.arrays import Floats
from clumpcli.support.file_names import layer_names
from clumpcli.support.progress import track, watched_by
from clumpcli.support.threads import chunk_slices, ordered_map
from clumpcli.wording import counted, quoted

SUBJECTS_AT_ONCE = 16
# In a folder, these describe the data and hold none.
DESCRIPTIONS = ("readme", "license", "changes", "participants.", "dataset_description.")
BIDS_TABLES = ("_sessions.tsv", "_scans.tsv")


class Subjects(NamedTuple):
    """The subjects of a study, each with its network."""

    names: list[SubjectName]
    networks: list[Network]
    inputs: list[Network]  # as they were read
    are_layers: bool = False
    accepted: Mapping[str, Collection[str]] = {}  # by a network's name, its own kinds of warning

    def merged_notes(self, notes_by_name: Iterable[tuple[str, Iterable[Note]]]) -> list[Note]:
        """Return the notes of the subjects, with those that several share merged."""
        merger = NoteMerger("subject")
        for name, notes in notes_by_name:
            merger.add(with_accepted(notes, self.accepted.get(name, ())), name)
        return list(merger)

    def reading_notes(self) -> list[Note]:
        """Return the reader's notes, with those that several subjects share merged."""
        if len(self.inputs) == 1:
            return list(self.inputs[0].typed_notes)
        return self.merged_notes((each.name, each.typed_notes) for each in self.inputs)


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


def _without_descriptions(files: Sequence[str]) -> list[str]:
    """Leave out the files of a folder that describe the data, as a JSON file beside it does."""
    plain = {os.path.join(os.path.dirname(file), Source(file).plain_name) for file in files}
    sidecars = {os.path.splitext(path)[0] + ".json" for path in plain if not path.endswith(".json")}
    return [
        file
        for file in files
        if not os.path.basename(file).lower().startswith(DESCRIPTIONS)
        and not file.endswith(BIDS_TABLES)
        and file not in sidecars
    ]


def subject_files(paths: Sequence[str], tables: Sequence[object]) -> list[str]:
    """Replace each folder by its files, and leave out the `tables` that describe the study."""

    def files_in(path: str) -> list[str]:
        if not os.path.isdir(path):
            return [path]
        return _without_descriptions([file.path for file in Source(path).files()])

    given = {os.path.realpath(table) for table in tables if isinstance(table, str | os.PathLike)}
    files = [
        file for path in paths for file in files_in(path) if os.path.realpath(file) not in given
    ]
    if not files:
        raise InputError(f"{paths[0]}: it holds no network; give a file for each subject")
    return files


def subjects_of_files(sources: Sequence[Source], networks: list[Network]) -> Subjects:
    """Make a subject of each file's network, or of each layer if there is one file or a stack."""
    if len(sources) == 1:
        return layers_as_subjects(networks[0], [file.path for file in sources[0].members])
    return Subjects([SubjectName("", each.name) for each in networks], networks, networks)


def named_subjects(networks: Mapping[str, Network]) -> Subjects:
    """Make a subject of each network, named by its key."""
    names = list(map(SubjectName, networks))
    renamed = [
        replace(each, name=str(name)) for name, each in zip(names, networks.values(), strict=True)
    ]
    return Subjects(names, renamed, renamed)


class SubjectValues(NamedTuple):
    """The measured values of the subjects that are compared, arranged for a test."""

    request: Request  # with the weighting and the normalising weight filled in
    measurements: list[Measurement]
    # For each table: its values by level, subject and row. Without a cut there is one level.
    by_table: dict[TableKey, Floats]


def _require_same(networks: Sequence[Network], kind: str, remedy: str) -> None:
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


def _check_comparable(subjects: Subjects, networks: Sequence[Network], request: Request) -> None:
    scales = set(request.selection.scales)
    if subjects.are_layers and scales & {"layer", "node-layer"}:
        raise InputError(
            "each layer is a subject here, so there is no scale of layers; pass --scale node,global"
        )
    if any(Findings.of(network).shape and network.keeps_unlinked for network in networks):
        _require_same(networks, "node", "give every subject the same nodes")
    elif scales - {"global", "layer"}:
        remedy = (
            "--scale global compares whole networks, and --stack gives every list all the nodes"
        )
        _require_same(networks, "node", remedy)
    if scales & {"layer", "node-layer"}:
        _require_same(networks, "layer", "give every subject the same layers")


def _in_aligned_rows(values: Floats, measurement: Measurement) -> Floats:
    """Give every node a row in every layer, as subjects differ in which of them have arcs."""
    network = measurement.whole.coupled
    nodes, layers = Scales(network, measurement.request.selection.aligned).keys("node-layer")
    aligned = np.full(network.shape[0] * network.shape[1], np.nan)
    aligned[layers * network.shape[0] + nodes] = values
    return aligned


def _measure_some(measurements: Sequence[Measurement]) -> list[Tables]:
    with watched_by(None):
        return measure_cohesion(measurements)


def measure_subjects(subjects: Subjects, chosen: Sequence[int], request: Request) -> SubjectValues:
    """Measure the chosen subjects with `compute`'s request. All subjects share in the scale."""
    has_weighted_couplings = request.layering.coupling_weight not in (None, 1)
    is_weighted = has_weighted_couplings or any(each.weighted for each in subjects.networks)
    is_aligned = any(each.aligned for each in subjects.networks)
    request = request.with_defaults(is_weighted, is_aligned)
    prepared = [prepare(network, request) for network in subjects.networks]
    if request.arithmetic.max_weight is None:
        largest = max(each.whole.coupled.pairs.weight_range()[1] for each in prepared)
        request = request.changed(max_weight=largest, shares_max_weight=True)
    measurements = [replace(prepared[subject], request=request) for subject in chosen]
    _check_comparable(subjects, [each.whole.coupled for each in measurements], request)
    for each in measurements:
        each.notes += nearly_symmetric(each.whole.plain, request)
    parts = [measurements[part] for part in chunk_slices(len(measurements), SUBJECTS_AT_ONCE)]
    results = list(
        chain.from_iterable(track("Measuring", ordered_map(_measure_some, parts), len(parts)))
    )

    def of_subjects(key: TableKey, name: str) -> list[Floats]:
        values = [tables[key][name] for tables in results]
        if key.scale == "node-layer":
            return list(map(_in_aligned_rows, values, measurements))
        return values

    levels: Sequence[float | None] = sorted(request.thresholding.levels) or [None]
    variants = dict.fromkeys(key._replace(scale="", level=None) for key in results[0])
    by_table = {
        variant._replace(scale=scale, coefficient=name): np.array(
            [of_subjects(variant._replace(scale=scale, level=level), name) for level in levels]
        )
        for variant in variants
        for name in request.coefficients
        for scale in request.selection.scales
    }
    return SubjectValues(request, measurements, by_table)
