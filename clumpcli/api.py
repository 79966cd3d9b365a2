"""The Python interface: the commands as functions that return DataFrames.

`takes` gives each function its keywords, and adds them to its signature and docstring. Editors and
type checkers read them from `__init__.pyi`, which `make reference` writes.
"""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import pandas as pd
import pyarrow as pa

from clumpcli.commands.cite import CITE, describes_comparison
from clumpcli.commands.compare import COMPARE
from clumpcli.commands.inspecting import EDGES, EXPLAIN, INFO, READ_EDGES, info_entry
from clumpcli.commands.measuring import COMPUTE, DEGREES_COMMAND, MULTIPLEX, TABLE_COMMANDS
from clumpcli.core.network import Network
from clumpcli.errors import InputError, InputWarning
from clumpcli.models.generators import random_edges
from clumpcli.options.declaration import whole_number
from clumpcli.options.measuring import ErdosRenyi, Selection, SmallWorld, StudyDesign, Thresholding
from clumpcli.options.read_options import ORIGINAL_LABELS, ReadOptions
from clumpcli.options.running import JOBS, MANY_INPUTS, STRICTNESS, BatchOptions
from clumpcli.python.front_end import (
    call,
    call_on_network,
    call_on_subjects,
    measured_frame,
    with_keyword_notes,
)
from clumpcli.python.signatures import takes, warn_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

__all__ = [
    "InputError",
    "InputWarning",
    "Network",
    "cite",
    "cohesion",
    "compare",
    "degrees",
    "edges",
    "erdos_renyi",
    "explain",
    "info",
    "multiplex",
    "null_samples",
    "plot",
    "read_edges",
    "small_world",
]

READING = (*ReadOptions.options(), *STRICTNESS, JOBS)
READING_MANY = (*ReadOptions.options(), *MANY_INPUTS, JOBS)
REPORT, SCHEDULER = BatchOptions.options("report", "scheduler")
NODE_ATTRIBUTE = Selection.options("node_groups_column")[0]._replace(
    help="Keep this attribute of a graph's nodes, so that a later call can group them by it."
)


@takes(*Thresholding.options(), *READING, NODE_ATTRIBUTE, ORIGINAL_LABELS)
def read_edges(data: object, **options: Any) -> Network:
    """Read a network once, to measure it several times or to see how it was understood.

    Returns
    -------
    Network
        Its `notes` say what was guessed, dropped or merged.

    Examples
    --------
    >>> edges = pd.DataFrame({"from": ["a", "b", "c"], "to": ["b", "c", "c"]})
    >>> network = clumpcli.read_edges(edges, undirected=True)
    >>> network.nodes, network.arc_count, network.notes
    (['a', 'b', 'c'], 4, ('dropped 1 self-loop',))
    """
    return with_keyword_notes(call_on_network(READ_EDGES, data, options).result.value)


@takes(*COMPUTE.options, REPORT, SCHEDULER, *READING_MANY, ORIGINAL_LABELS)
def cohesion(
    network: object = None,
    weighting: Any = None,
    triangle_class: Any = "total",
    scale: Any = "all",
    **options: Any,
) -> pd.DataFrame:
    """Measure clustering, closure and clumping, as `clump compute` does.

    Each is closed triangles over open triads. Clustering counts the triads centred on a node,
    closure those that end at it, and clumping both. With no such triad the value is NaN, not 0.

    Returns
    -------
    DataFrame
        A row for each node-layer, node, layer and the network, by weighting and class. Its `attrs`
        hold the `notes`, the `normalising_weight` and the `seed`.

    Examples
    --------
    >>> matrix = np.array([[0, 1, 1], [0, 0, 1], [0, 0, 0]])
    >>> clumpcli.cohesion(matrix, triangle_class="out", scale="node").clustering.tolist()
    [0.5, nan, nan]
    """
    given = dict(options, weighting=weighting, triangle_class=triangle_class, scale=scale)
    return measured_frame(COMPUTE, network, given)


@takes(*StudyDesign.options(), *COMPARE.options, REPORT, *READING_MANY, ORIGINAL_LABELS)
def compare(networks: object = None, subjects: object = None, **options: Any) -> pd.DataFrame:
    """Test whether two groups of subjects differ, as `clump compare` does.

    `subjects` may also be a DataFrame, a dict from each id to its group, or a list of the groups.

    Returns
    -------
    DataFrame
        A row for each coefficient of each node and of the network, with both groups' means, their
        difference, t, p, p_fwe and q. Its `attrs` hold the `notes`, the `seed`, the `methods`
        paragraph, and under `subjects` the columns of a table of each subject's global values.

    Examples
    --------
    >>> rings = [nx.watts_strogatz_graph(30, 6, p, seed) for p in (0.1, 0.6) for seed in range(6)]
    >>> groups = ["ordered"] * 6 + ["random"] * 6
    >>> table = clumpcli.compare(rings, groups, scale="global", coefficient="clustering", seed=1)
    >>> table.group_a[0], bool(table.difference[0] > 0), bool(table.p[0] < 0.01)
    ('ordered', True, True)
    """
    from clumpcli.reporting.methods import Methods

    answer = call_on_subjects(COMPARE, networks, dict(options, subjects=subjects))
    comparison, _ = answer.result.value
    request = answer.facts.request
    return answer.frame(
        seed=request.significance.seed,
        normalising_weight=request.arithmetic.max_weight,
        methods=str(Methods(answer.facts)),
        subjects=comparison.subject_values,
        covariates=list(comparison.run.study.covariates),
    )


@takes(*DEGREES_COMMAND.options, REPORT, *READING_MANY, ORIGINAL_LABELS)
def degrees(network: object = None, scale: Any = "all", **options: Any) -> pd.DataFrame:
    """Count the out, in, total and bilateral degrees and strengths, as `clump degrees` does.

    Returns
    -------
    DataFrame
        A row for each node-layer, node, layer and the network. Strengths are in raw weights.

    Examples
    --------
    >>> matrix = np.array([[0, 2, 1], [0, 0, 4], [0, 0, 0]])
    >>> clumpcli.degrees(matrix, scale="node").strength_out.tolist()
    [3.0, 4.0, 0.0]
    """
    return measured_frame(DEGREES_COMMAND, network, dict(options, scale=scale))


@takes(*MULTIPLEX.options, REPORT, *READING_MANY, ORIGINAL_LABELS)
def multiplex(network: object = None, scale: Any = "all", **options: Any) -> pd.DataFrame:
    """Measure the classic multiplex coefficients, as `clump multiplex` does.

    They are Battiston's, Bródka's, Criado's and Barrett's. All but Bródka's need an undirected
    network, and are NaN for any other.

    Returns
    -------
    DataFrame
        A row for each node, and one of their means.

    Examples
    --------
    >>> layers = {"work": nx.Graph(["ab", "ac"]), "home": nx.Graph(["bc"])}
    >>> clumpcli.multiplex(layers, scale="node").battiston_1.tolist()
    [1.0, nan, nan]
    """
    return measured_frame(MULTIPLEX, network, dict(options, scale=scale))


@takes(*EXPLAIN.options, *READING, ORIGINAL_LABELS)
def explain(network: object, node: object, layer: object = None, **options: Any) -> pd.DataFrame:
    """List the triangles behind one node's values, as `clump explain` does.

    Returns
    -------
    DataFrame
        A row for each directed triangle, the heaviest first. The contributions sum to `actual`.
        `attrs["fractions"]` holds each coefficient's numerator and denominator.

    Examples
    --------
    >>> triangles = clumpcli.explain(nx.DiGraph(["ab", "bc", "ac"]), "a")
    >>> triangles[["second_node", "third_node", "class"]].to_numpy().tolist()
    [['b', 'c', 'out']]
    """
    answer = call_on_network(EXPLAIN, network, dict(options, node=node, layer=layer))
    return answer.frame(fractions=answer.result.value.fractions)


@takes(*Thresholding.options(), *READING_MANY)
def info(network: object = None, **options: Any) -> Any:
    """Say how a network was read and what is in it, as `clump info` does.

    Returns
    -------
    dict
        The keys of `clump info --format json`. With `inputs`, a list of such dicts.

    Examples
    --------
    >>> facts = clumpcli.info(nx.karate_club_graph())
    >>> facts["nodes"], facts["arcs"], facts["direction"]
    (34, 156, 'undirected')
    """
    entries = [
        info_entry(result) | {"notes": list(with_keyword_notes(result.value).notes)}
        for result in call_on_network(INFO, network, options).results
    ]
    return entries[0] if options.get("inputs") is None else entries


@takes(*EDGES.options, *READING_MANY, ORIGINAL_LABELS)
def edges(network: object = None, **options: Any) -> pd.DataFrame:
    """List the arcs as they are measured, or those of null samples, as `clump edges` does.

    Returns
    -------
    DataFrame
        A row for each arc, with its raw weight. An undirected edge is two rows. With `null`, a
        first column `sample` counts from 1, and `attrs["seed"]` holds the seed.

    Examples
    --------
    >>> clumpcli.edges(nx.Graph(["ab"]))[["source", "target", "weight"]].to_numpy().tolist()
    [['a', 'b', 1.0], ['b', 'a', 1.0]]
    """
    answer = call_on_network(EDGES, network, options)
    return answer.frame(seed=answer.facts.request.significance.seed)


@takes(*(each for each in EDGES.options if each.name != "null"), *READING)
def null_samples(network: object, n: int, **options: Any) -> Iterator[Network]:
    """Draw the random networks that `cohesion` would measure with `null=n`.

    Returns
    -------
    Iterator[Network]
        Each is drawn when it is asked for. Pass it to `edges`, or to any other function here.

    Examples
    --------
    >>> samples = clumpcli.null_samples(nx.petersen_graph(), 2, null_model="matched", seed=1)
    >>> [sample.arc_count for sample in samples]
    [30, 30]
    """
    keywords = dict(options, null=whole_number(1).check("n", n))
    arcs = call_on_network(EDGES, network, keywords).result.value
    return (with_keyword_notes(arcs.sample(index)) for index in range(arcs.sample_count))


@takes()
def plot(table: pd.DataFrame, ax: "Axes | None" = None) -> "Figure":
    """Draw a result, as `--plot` does. This needs the extra `plot`.

    Returns
    -------
    matplotlib.figure.Figure
        A new figure, or that of `ax`. Save it with its `savefig`.

    Examples
    --------
    >>> table = clumpcli.cohesion(nx.karate_club_graph(), scale="node")
    >>> clumpcli.plot(table.nlargest(10, "clustering")).savefig("karate.png")
    """
    from clumpcli.pictures.canvas import draw, draw_on, require_matplotlib
    from clumpcli.pictures.caveats import add_caveats, caveats_of
    from clumpcli.pictures.comparison_picture import comparison_picture
    from clumpcli.pictures.panel_rows import picture_of
    from clumpcli.pictures.plot_spec import PlotSpec, saved_top_nodes, without_input_columns

    require_matplotlib("plot")
    if not isinstance(table, pd.DataFrame):
        raise InputError(f"plot takes a table from cohesion, not a {type(table).__name__}")
    table = without_input_columns(table)
    if "p_fwe" in table:
        subjects = pd.DataFrame(table.attrs.get("subjects", {}))
        picture = comparison_picture(table, subjects, table.attrs.get("covariates", ()))
    else:
        columns = [name for command in TABLE_COMMANDS for name in command.plotted_columns]
        sort, ascending, timed = map(table.attrs.get, ("sort", "ascending", "timed"))
        top_nodes = saved_top_nodes(table)
        spec = PlotSpec(table, columns, sort, bool(ascending), bool(timed), top_nodes=top_nodes)
        picture = picture_of(spec)
    figure = draw(picture) if ax is None else draw_on(ax, picture)
    add_caveats(ax or figure, caveats_of(table, table.attrs.get("notes", ())))
    warn_of(picture.notes, "plot")
    return figure


@takes(*COMPUTE.options, *StudyDesign.options(), REPORT, SCHEDULER, *READING_MANY, ORIGINAL_LABELS)
def cite(network: object = None, **keywords: Any) -> str:
    """Write the methods paragraph for a call of `cohesion`, as `clump cite` does.

    It takes the same keywords, and writes nothing. The paragraph ends with the warnings that the
    call would give. Without a network, it states only what the keywords settle. With `subjects=`,
    it describes a call of `compare`, which it runs again.

    Returns
    -------
    str
        The paragraph, and then BibTeX for the works that it cites.

    Examples
    --------
    >>> text = clumpcli.cite(weighting="barrat", null=999, seed=1)
    >>> "@article{barrat2004," in text
    True
    """
    given = {name: value for name, value in keywords.items() if name not in ("report", "scheduler")}
    if describes_comparison(given):
        answer = call_on_subjects(CITE, network, given)
    elif network is None and given.get("inputs") is None:
        answer = call(CITE, given, {})
    else:
        answer = call_on_network(CITE, network, given)
    return str(answer.result.value)


@takes(*ErdosRenyi.options())
def erdos_renyi(nodes: int, layers: int, p: float, **options: Any) -> pd.DataFrame:
    """Draw a network in which each arc between two node-layers exists with probability `p`.

    Returns
    -------
    DataFrame
        The edges of `clump generate er`. `attrs["seed"]` holds the seed, drawn if need be.

    Examples
    --------
    >>> len(clumpcli.erdos_renyi(nodes=3, layers=2, p=1.0))
    30
    """
    return _edge_frame(ErdosRenyi.parse(dict(options, nodes=nodes, layers=layers, p=p)))


@takes(*SmallWorld.options())
def small_world(
    nodes: int, layers: int, degree: int, rewire: float, **options: Any
) -> pd.DataFrame:
    """Draw a ring of node-layers with some arcs rewired, and cut it into layers.

    Returns
    -------
    DataFrame
        The edges of `clump generate sw`. `attrs["seed"]` holds the seed, drawn if need be.

    Examples
    --------
    >>> ring = clumpcli.small_world(nodes=20, layers=1, degree=4, rewire=0)
    >>> clumpcli.cohesion(ring, scale="global").clustering.tolist()
    [0.5]
    """
    given = dict(options, nodes=nodes, layers=layers, degree=degree, rewire=rewire)
    return _edge_frame(SmallWorld.parse(given))


def _edge_frame(model: ErdosRenyi | SmallWorld) -> pd.DataFrame:
    model = model.seeded([])
    frame: pd.DataFrame = pa.concat_tables(random_edges(model)).to_pandas()
    frame.attrs["seed"] = model.seed
    return frame
