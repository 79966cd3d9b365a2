"""The Python interface: the commands as functions that return DataFrames."""

import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack
from typing import Any, TypeAlias

import pandas as pd
import pyarrow as pa

from clumpcli.errors import Caution, InputError, InputWarning
from clumpcli.measures import explanation
from clumpcli.measures.results import SampleMap, measure
from clumpcli.measures.summary import summarise
from clumpcli.models import generators
from clumpcli.network import Network
from clumpcli.options import Choices, ReadOptions, Request, draw_seed
from clumpcli.reading.inputs import read_network
from clumpcli.support.threads import ordered_map, using_threads

Edges: TypeAlias = Any  # a path, a table, a matrix, a graph, or a dict or list of those


def _warn(name: str, notes: Iterable[str], depth: int) -> None:
    for note in notes:
        if isinstance(note, Caution):
            warnings.warn(f"{name}: {note}", InputWarning, stacklevel=depth + 1)


def _network(data: "Network | Edges", options: dict[str, Any]) -> Network:
    settings = ReadOptions(**options)
    if not isinstance(data, Network):
        network = read_network(data, settings)
        _warn(network.name, network.notes, 3)
        return network
    if options:
        raise InputError(f"{', '.join(options)} applies when reading; pass it to read_edges")
    return data


def _frame(table: pa.Table, network: Network, notes: Sequence[str], **attrs: Any) -> pd.DataFrame:
    _warn(network.name, notes, 3)
    plain = [
        column.cast(pa.string()) if pa.types.is_dictionary(column.type) else column
        for column in table.columns
    ]
    frame: pd.DataFrame = pa.table(plain, names=table.column_names).to_pandas()
    for name in frame.columns:
        if originals := {"node": network.node_objects, "layer": network.layer_objects}.get(
            name.split("_")[-1]
        ):
            objects = [originals.get(label, label) for label in table[name].to_pylist()]
            values = pd.Series(objects, dtype=object)
            frame[name] = values if table[name].null_count else values.infer_objects()
    frame.attrs.update(attrs, notes=[str(note) for note in (*network.notes, *notes)])
    return frame


def _names(given: Choices) -> Any:
    """`Request` itself turns any spelling into a tuple of main names."""
    return () if given is None else given


def read_edges(data: Edges, *, jobs: int | None = None, **options: Any) -> Network:
    """Read a file, a table of edges, a matrix or array, a graph, or a dict or list of layers.

    `options` are the input flags, such as columns, undirected, negative, stack and window. What
    was guessed, dropped or merged is in the network's `notes`.
    """
    with using_threads(jobs):
        return _network(data, options)


def cohesion(
    network: "Network | Edges",
    weighting: Choices = None,
    triangle_class: Choices = "total",
    scale: Choices = "all",
    *,
    coefficient: Choices = "all",
    counts: bool = False,
    average: bool = False,
    undefined: str = "empty",
    max_weight: float | None = None,
    aligned: bool = False,
    sort: str | None = None,
    top: int | None = None,
    engine: str = "auto",
    jumps: str = "arcs",
    couple: str | None = None,
    coupling_weight: float | None = None,
    null: int | None = None,
    null_model: str | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    **options: Any,
) -> pd.DataFrame:
    """Clustering, closure and clumping: the table of `clump compute`.

    Each is closed triangles over open triads: those centred on a node, those that end at it, or
    both. With no such triad the value is NaN, not 0. `options` go to `read_edges`. The frame's
    `attrs` hold the notes, the normalising weight and the seed.

    >>> import numpy as np
    >>> path = np.array([[0, 1, 1], [0, 0, 1], [0, 0, 0]])
    >>> cohesion(path, triangle_class="out", scale="node").clustering.tolist()
    [0.5, nan, nan]
    """
    request = Request(
        weightings=_names(weighting),
        classes=_names(triangle_class),
        scales=_names(scale),
        coefficients=_names(coefficient),
        counts=counts,
        average=average,
        undefined=undefined,
        max_weight=max_weight,
        aligned=aligned,
        sort=sort,
        top=top,
        engine=engine,
        jumps=jumps,
        couple=couple,
        coupling_weight=coupling_weight,
        null=null,
        null_model=null_model,
        seed=seed,
    )
    with using_threads(jobs), ExitStack() as stack:
        sample_map: SampleMap = ordered_map
        if scheduler:
            from clumpcli.batch.cluster import Cluster

            sample_map = stack.enter_context(Cluster(scheduler)).map_strictly
        network = _network(network, options)
        result = measure(network, request, sample_map)
    attrs = {"normalising_weight": result.unit, "seed": result.request.seed}
    return _frame(result.table, network, result.notes, **attrs)


def degrees(
    network: "Network | Edges",
    scale: Choices = "all",
    *,
    aligned: bool = False,
    sort: str | None = None,
    top: int | None = None,
    couple: str | None = None,
    coupling_weight: float | None = None,
    jobs: int | None = None,
    **options: Any,
) -> pd.DataFrame:
    """Out, in, total and bilateral degree and strength: the table of `clump degrees`."""
    request = Request(
        scales=_names(scale),
        aligned=aligned,
        sort=sort,
        top=top,
        couple=couple,
        coupling_weight=coupling_weight,
        degrees=True,
    )
    with using_threads(jobs):
        network = _network(network, options)
        result = measure(network, request)
    return _frame(result.table, network, result.notes)


def explain(
    network: "Network | Edges",
    node: object,
    layer: object | None = None,
    *,
    weighting: str | None = None,
    triangle_class: str = "total",
    max_weight: float | None = None,
    top: int | None = None,
    couple: str | None = None,
    coupling_weight: float | None = None,
    jobs: int | None = None,
    **options: Any,
) -> pd.DataFrame:
    """One row per directed triangle at a node, the heaviest first: the table of `clump explain`.

    The contributions sum to `actual`. `attrs["fractions"]` holds each coefficient's numerator
    and denominator.
    """
    request = Request(
        weightings=_names(weighting),
        classes=_names(triangle_class),
        max_weight=max_weight,
        top=top,
        couple=couple,
        coupling_weight=coupling_weight,
    )
    with using_threads(jobs):
        network = _network(network, options)
        found = explanation.explain_node(network, node, layer, request)
    return _frame(found.triangles, network, found.notes, fractions=found.fractions)


def info(network: "Network | Edges", **options: Any) -> dict[str, Any]:
    """How a network was read and what is in it: an entry of `clump info --format json`."""
    return summarise(_network(network, options))


def _edges(tables: Iterator[pa.Table], seed: int) -> pd.DataFrame:
    frame: pd.DataFrame = pa.concat_tables(tables).to_pandas()
    frame.attrs["seed"] = seed
    return frame


def erdos_renyi(
    nodes: int,
    layers: int,
    p: float,
    *,
    seed: int | None = None,
    mean_weight: float | None = None,
    concentration: float = 10,
) -> pd.DataFrame:
    """The edges of `clump generate er`. The seed, drawn if need be, is in `attrs`."""
    seed = draw_seed([]) if seed is None else seed
    return _edges(generators.erdos_renyi(nodes, layers, p, seed, mean_weight, concentration), seed)


def small_world(
    nodes: int,
    layers: int,
    degree: int,
    rewire: float,
    *,
    seed: int | None = None,
    mean_weight: float | None = None,
    concentration: float = 10,
) -> pd.DataFrame:
    """The edges of `clump generate sw`. The seed, drawn if need be, is in `attrs`."""
    seed = draw_seed([]) if seed is None else seed
    tables = generators.small_world(nodes, layers, degree, rewire, seed, mean_weight, concentration)
    return _edges(tables, seed)
