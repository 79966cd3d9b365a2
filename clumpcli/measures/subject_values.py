"""Measuring every subject of a study on one scale, and arranging the values for a test."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

import numpy as np

from clumpcli.errors import InputError
from clumpcli.measures.cohesion import measure_cohesion
from clumpcli.measures.measurement import Measurement, nearly_symmetric, prepare
from clumpcli.measures.scales import Scales, TableKey, Tables
from clumpcli.network import Network
from clumpcli.request import Request
from clumpcli.studies.subjects import Subjects, require_same
from clumpcli.support.arrays import Floats
from clumpcli.support.progress import track, watched_by
from clumpcli.support.threads import chunk_slices, ordered_map

SUBJECTS_AT_ONCE = 16


class SubjectValues(NamedTuple):
    request: Request  # with the weighting and the normalising weight filled in
    measurements: list[Measurement]
    # For each table: its values by level, subject and row. Without a cut there is one level.
    by_table: dict[TableKey, Floats]


def _check_comparable(subjects: Subjects, networks: Sequence[Network], request: Request) -> None:
    scales = set(request.selection.scales)
    if subjects.are_layers and scales & {"layer", "node-layer"}:
        raise InputError(
            "each layer is a subject here, so there is no scale of layers; pass --scale node,global"
        )
    if any(network.findings.shape and network.keeps_unlinked for network in networks):
        require_same(networks, "node", "give every subject the same nodes")
    elif scales - {"global", "layer"}:
        remedy = (
            "--scale global compares whole networks, and --stack gives every list all the nodes"
        )
        require_same(networks, "node", remedy)
    if scales & {"layer", "node-layer"}:
        require_same(networks, "layer", "give every subject the same layers")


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
    is_weighted = any(
        network.weighted for network in subjects.networks
    ) or request.layering.coupling_weight not in (None, 1)
    request = request.with_defaults(
        is_weighted, any(network.aligned for network in subjects.networks)
    )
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
        return (
            list(map(_in_aligned_rows, values, measurements))
            if key.scale == "node-layer"
            else values
        )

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
