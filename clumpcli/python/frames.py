"""From a caller's data to a `Network`, and from a result to a DataFrame."""

import os
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace
from typing import Any

import pandas as pd
import pyarrow as pa

from clumpcli.errors import InputError
from clumpcli.measures.facts import RunFacts
from clumpcli.measures.measurement import measure
from clumpcli.measures.significance import SampleMap
from clumpcli.measures.summary import summarise
from clumpcli.models.generators import random_edges
from clumpcli.models.thresholds import thresholded
from clumpcli.network import Network
from clumpcli.notes import Note
from clumpcli.options.declaration import Given
from clumpcli.options.generating import ErdosRenyi, SmallWorld
from clumpcli.options.measuring import Thresholding
from clumpcli.options.read_options import ReadOptions
from clumpcli.python.signatures import in_keywords, warn_of
from clumpcli.reading import read_network
from clumpcli.request import TableCommand
from clumpcli.support.threads import ordered_map
from clumpcli.writing.destination import check_outputs
from clumpcli.writing.wide import widen


def with_text_notes(network: Network) -> Network:
    return replace(network, notes=tuple(map(in_keywords, network.typed_notes)))


def read_unless_network(data: object, given: Given) -> Network:
    options = ReadOptions.parse(given)
    if not isinstance(data, Network):
        return read_network(data, options)
    if misplaced := [each.name for each in options.options() if each.name in given]:
        raise InputError(f"{', '.join(misplaced)} applies when reading; pass it to read_edges")
    return data


def as_network(data: object, given: Given) -> Network:
    """Read the data and issue its warnings, unless it is a `Network` already."""
    if (network := read_unless_network(data, given)) is data:
        return network
    warn_of(network.typed_notes, network.name)
    return with_text_notes(network)


def network_at_level(data: object, given: Given, asker: str) -> Network:
    """Read the data, and apply one threshold or density."""
    thresholding = Thresholding.parse(given).single(asker)
    network = as_network(data, given)
    return with_text_notes(thresholded(network, thresholding)) if thresholding.levels else network


def as_frame(
    table: pa.Table, network: Network, notes: Sequence[Note], **attrs: Any
) -> pd.DataFrame:
    """Labels come back as the caller's own objects, where they came from those."""
    plain = [
        column.cast(pa.string()) if pa.types.is_dictionary(column.type) else column
        for column in table.columns
    ]
    frame: pd.DataFrame = pa.table(plain, names=table.column_names).to_pandas()
    for name in frame.columns:
        holds_nodes = "node" in name.split("_") or name in ("source", "target")
        originals = network.node_objects if holds_nodes else network.layer_objects
        if originals and (holds_nodes or "layer" in name.split("_")):
            objects = [originals.get(label, label) for label in table[name].to_pylist()]
            values = pd.Series(objects, dtype=object)
            if name == "node" and "scale" in frame:  # a group may be named as a node is
                values = values.mask(frame["scale"] == "group", frame["node"])
            frame[name] = values if table[name].null_count else values.infer_objects()
    frame.attrs.update(attrs, notes=[*network.notes, *map(in_keywords, notes)])
    return frame


def measured_frame(command: TableCommand, data: object, given: Given) -> pd.DataFrame:
    """Run a measuring command on one network."""
    request, report = command.request(given), given.get("report")
    with ExitStack() as stack:
        sample_map: SampleMap = ordered_map
        if address := given.get("scheduler"):
            from clumpcli.batch.cluster import Cluster

            sample_map = stack.enter_context(Cluster(address)).map_strictly
        network = as_network(data, given)
        run, side_outputs = RunFacts(request, network.options or ReadOptions()), None
        if report is not None:
            from clumpcli.reporting.side_outputs import SideOutputs

            side_outputs = SideOutputs(run, None, os.fsdecode(report))
            check_outputs([os.fsdecode(report)], [network.name])
        measured = replace(request, shows_evidence=report is not None)
        table, measurement = measure(network, measured, sample_map)
    notes, seed = [*request.notes(), *measurement.notes], measurement.request.significance.seed
    warn_of(notes, network.name)
    if side_outputs:
        run.request, run.networks[network.name] = request.changed(seed=seed), measurement.facts
        side_outputs.add(network.name, table, summarise(network))
        side_outputs.remember([*network.typed_notes, *notes])
        side_outputs.save()
        table = table.drop_columns(list(measured.evidence_columns))
    order = request.order
    attrs: dict[str, Any] = {
        "sort": order.sort,
        "ascending": order.ascending,
        "timed": network.timed,
    }
    if measurement.normalising_weight is not None:
        attrs |= {"normalising_weight": measurement.normalising_weight, "seed": seed}
    return as_frame(
        widen([table], request).table() if order.wide else table, network, notes, **attrs
    )


def edge_frame(model: ErdosRenyi | SmallWorld) -> pd.DataFrame:
    model = model.seeded([])
    frame: pd.DataFrame = pa.concat_tables(random_edges(model)).to_pandas()
    frame.attrs["seed"] = model.seed
    return frame
