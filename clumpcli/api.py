"""The Python interface: the commands as functions that return DataFrames."""

import os
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack
from inspect import signature
from typing import TYPE_CHECKING, Any, TypeAlias

import pandas as pd
import pyarrow as pa

from clumpcli.errors import Caution, InputError, InputWarning
from clumpcli.measures import explanation
from clumpcli.measures.outline import Study
from clumpcli.measures.results import measure
from clumpcli.measures.significance import SampleMap
from clumpcli.measures.summary import summarise
from clumpcli.models import generators
from clumpcli.models.cuts import cut_once, require_one_cut
from clumpcli.network import Network
from clumpcli.options import Choices, ReadOptions, draw_seed
from clumpcli.reading.inputs import read_network
from clumpcli.request import Request
from clumpcli.support.threads import ordered_map, using_threads
from clumpcli.writing.destination import check_outputs
from clumpcli.writing.wide import spread

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Edges: TypeAlias = Any  # a path, a table, a matrix, a graph, or a dict or list of those


# As 0.1, [0.1, 0.2] or "0.1:0.5:0.1".
Levels: TypeAlias = float | str | Iterable[float | str] | None
Path: TypeAlias = str | os.PathLike[str]
PLURALS = {
    "weighting": "weightings",
    "triangle_class": "classes",
    "scale": "scales",
    "coefficient": "coefficients",
    "span": "spans",
}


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
    plain = [
        column.cast(pa.string()) if pa.types.is_dictionary(column.type) else column
        for column in table.columns
    ]
    frame: pd.DataFrame = pa.table(plain, names=table.column_names).to_pandas()
    for name in frame.columns:
        words = name.split("_")
        originals = network.node_objects if "node" in words else network.layer_objects
        if originals and ("node" in words or "layer" in words):
            objects = [originals.get(label, label) for label in table[name].to_pylist()]
            values = pd.Series(objects, dtype=object)
            frame[name] = values if table[name].null_count else values.infer_objects()
    frame.attrs.update(attrs, notes=[str(note) for note in (*network.notes, *notes)])
    return frame


def _request(command: str, arguments: dict[str, Any]) -> Request:
    """From a function's arguments, which name its lists in the singular."""
    given = {PLURALS.get(name, name): value for name, value in arguments.items()}
    fields = {name: given[name] for name in Request.__dataclass_fields__ if name in given}
    return Request(**fields, command=command)


def _table(
    network: Network, request: Request, report: Path | None, sample_map: SampleMap = ordered_map
) -> pd.DataFrame:
    study, extras = Study(request, network.options or ReadOptions()), None
    if report is not None:
        from clumpcli.reporting.extras import Extras

        extras = Extras(study, None, os.fsdecode(report))
        check_outputs([os.fsdecode(report)], [network.name])
    result = measure(network, request, sample_map)
    notes = [*request.notes(), *result.notes]
    _warn(network.name, notes, 3)
    if extras:
        study.networks[network.name], request.seed = result.outline, result.request.seed
        extras.add(network.name, result.table, summarise(network))
        extras.remember([*network.notes, *notes])
        extras.save()
    attrs: dict[str, Any] = {
        "sort": request.sort,
        "ascending": request.ascending,
        "timed": network.timed,
    }
    if request.command == "compute":
        attrs |= {"normalising_weight": result.outline.unit, "seed": result.request.seed}
    table = spread([result.table], request).table() if request.wide else result.table
    return _frame(table, network, notes, **attrs)


def read_edges(
    data: Edges,
    *,
    jobs: int | None = None,
    threshold: float | None = None,
    density: float | None = None,
    **options: Any,
) -> Network:
    """Read a file, a table of edges, a matrix or array, a graph, or a dict or list of layers.

    `options` are the input flags, such as columns, undirected, negative, stack and window. What
    was guessed, dropped or merged is in the network's `notes`.
    """
    require_one_cut(request := _request("compute", locals()), "read_edges")
    with using_threads(jobs):
        return cut_once(_network(data, options), request)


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
    max_weight: float | str | None = None,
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
    span: int | str | Iterable[int | str] | None = None,
    threshold: Levels = None,
    density: Levels = None,
    min_triads: int | None = None,
    ascending: bool = False,
    ratio: bool = False,
    wide: bool = False,
    report: Path | None = None,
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
    request = _request("compute", locals())
    with using_threads(jobs), ExitStack() as stack:
        sample_map: SampleMap = ordered_map
        if scheduler:
            from clumpcli.batch.cluster import Cluster

            sample_map = stack.enter_context(Cluster(scheduler)).map_strictly
        return _table(_network(network, options), request, report, sample_map)


def degrees(
    network: "Network | Edges",
    scale: Choices = "all",
    *,
    threshold: Levels = None,
    density: Levels = None,
    ascending: bool = False,
    aligned: bool = False,
    sort: str | None = None,
    top: int | None = None,
    couple: str | None = None,
    coupling_weight: float | None = None,
    wide: bool = False,
    report: Path | None = None,
    jobs: int | None = None,
    **options: Any,
) -> pd.DataFrame:
    """Out, in, total and bilateral degree and strength: the table of `clump degrees`."""
    request = _request("degrees", locals())
    with using_threads(jobs):
        return _table(_network(network, options), request, report)


def multiplex(
    network: "Network | Edges",
    scale: Choices = "all",
    *,
    shared_layers: int | None = None,
    threshold: Levels = None,
    density: Levels = None,
    sort: str | None = None,
    ascending: bool = False,
    top: int | None = None,
    engine: str = "auto",
    wide: bool = False,
    report: Path | None = None,
    jobs: int | None = None,
    **options: Any,
) -> pd.DataFrame:
    """The classic coefficients of multiplexes: the table of `clump multiplex`."""
    request = _request("multiplex", locals())
    with using_threads(jobs):
        return _table(_network(network, options), request, report)


def explain(
    network: "Network | Edges",
    node: object,
    layer: object | None = None,
    *,
    weighting: str | None = None,
    triangle_class: str = "total",
    jumps: str = "arcs",
    span: int | str | None = None,
    threshold: float | None = None,
    density: float | None = None,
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
    explanation.check_explainable(request := _request("compute", locals()))
    with using_threads(jobs):
        network = _network(network, options)
        found = explanation.explain_node(network, node, layer, request)
    _warn(network.name, found.notes, 2)
    return _frame(found.triangles, network, found.notes, fractions=found.fractions)


def info(
    network: "Network | Edges",
    *,
    threshold: float | None = None,
    density: float | None = None,
    **options: Any,
) -> dict[str, Any]:
    """How a network was read and what is in it: an entry of `clump info --format json`."""
    require_one_cut(request := _request("compute", locals()), "info")
    return summarise(cut_once(_network(network, options), request))


def plot(table: pd.DataFrame) -> "Figure":
    """The picture of `--plot`, for any rows of a result. Save it with its `savefig`."""
    from clumpcli.pictures.canvas import require_matplotlib
    from clumpcli.pictures.plots import draw
    from clumpcli.pictures.questions import Question

    require_matplotlib("plot")
    if not isinstance(table, pd.DataFrame):
        raise InputError(f"plot takes a table from cohesion, not a {type(table).__name__}")
    hints = table.attrs
    question = Question(
        table, hints.get("sort"), bool(hints.get("ascending")), bool(hints.get("timed"))
    )
    figure = draw(question)
    _warn("plot", map(Caution, dict.fromkeys(question.notes)), 2)
    return figure


def cite(network: "Network | Edges | None" = None, **keywords: Any) -> str:
    """The methods paragraph and BibTeX of `clump cite`, for the keywords of `cohesion`."""
    from clumpcli.reporting.methods import Methods, study_without_measuring

    request = _request("compute", keywords)
    options = {name: keywords[name] for name in keywords.keys() - signature(cohesion).parameters}
    networks = [] if network is None else [_network(network, options)]
    settings = (networks and networks[0].options) or ReadOptions(**options)
    methods = Methods(study_without_measuring(networks, request, settings))
    _warn("cite", methods.doubts(), 2)
    return str(methods)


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
