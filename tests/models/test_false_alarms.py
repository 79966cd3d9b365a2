"""A warning comes where the data would mislead the null model, and hardly anywhere else."""

import networkx as nx
import noise
import numpy as np
import pytest
from helpers import MULTIPLEX, ROOT, YEARS, assert_close

from clumpcli import InputWarning, cohesion, read_edges
from clumpcli.commands.measuring import COMPUTE
from clumpcli.models.cliques import clique_signs
from clumpcli.models.nulls import build_null_model

KINDS = noise.NOISE | noise.HARSH_NOISE
NETWORKS = 10
pytestmark = pytest.mark.filterwarnings("ignore::clumpcli.InputWarning")


def notes_on(kind, model, seed=0, **keywords):
    draw, reading = KINDS[kind]
    given = {"null": 1, "null_model": model, "weighting": "fagiolo", **reading, **keywords}
    reading = {name: value for name, value in reading.items() if name not in ("jumps", "span")}
    network = read_edges(draw(np.random.default_rng(seed)), **reading)
    return {note.topic: note for note in build_null_model(network, COMPUTE.request(given))[1]}


@pytest.mark.parametrize(
    ("kind", "model", "expected"),
    [
        ("mutual", "rewire", "reciprocity-lost"),
        ("mutual", "strength", "reciprocity-lost"),
        ("gravity", "rewire", "sizes-lost"),
        ("logit", "reciprocal", "sizes-lost"),
        ("complete", "weights", "sizes-lost"),
        ("connectome", "strength", "sizes-lost"),
        ("overlapping", "rewire", "overlap-lost"),
        ("overlapping", "relabel", "overlap-lost"),
        ("years", "weights", "overlap-lost"),
        ("contacts", "matched", "matched-misled"),
        ("additive", "matched", "matched-misled"),
        ("uneven", "matched", "matched-misled"),
        ("years, along arcs", "matched", "matched-misled"),
        ("correlation", "matched", "correlations-tested"),
        ("correlation", "rewire", "correlations-tested"),
    ],
)
def test_misleading_data_earns_a_warning(kind, model, expected):
    found = [notes_on(kind, model, seed).get(expected) for seed in range(NETWORKS)]
    assert sum(bool(note and note.is_warning) for note in found) >= NETWORKS - 1


@pytest.mark.parametrize("model", ["rewire", "reciprocal", "weights", "matched"])
def test_independent_noise_earns_none(model):
    assert sum(bool(notes_on("independent", model, seed)) for seed in range(NETWORKS)) <= 1


def test_a_warning_fits_the_measure():
    assert not notes_on("logit", "reciprocal", weighting="binary").keys() & {"sizes-lost"}
    assert "signs-lost" in notes_on("signed", "reciprocal", weighting="binary")
    assert "sizes-lost" not in notes_on("logit", "strength")
    assert "overlap-lost" not in notes_on("overlapping", "rewire", span="1", scale="layer")
    assert "overlap-lost" not in notes_on("overlapping", "rewire", jumps="arcs", scale="layer")
    assert "matched-misled" not in notes_on("contacts", "matched", scale="node")


def test_matched_is_recommended_only_as_far_as_it_can_be_trusted():
    assert notes_on("complete", "rewire")["cannot-rewire"].remedy == "use --null-model matched"
    assert (
        "only the rows of node-layers and nodes"
        in notes_on("contacts", "rewire")["sizes-lost"].remedy
    )
    assert "misled too" in notes_on("uneven", "rewire")["cannot-rewire"].remedy
    table = cohesion(noise.correlation(np.random.default_rng(1)), negative="signed", null=1, seed=1)
    assert "matched" not in " ".join(table.attrs["notes"])


@pytest.mark.parametrize("decimals", [2, 15])
@pytest.mark.parametrize("points", [10, 200])
def test_correlations_are_told_before_any_cut(decimals, points):
    matrix = np.corrcoef(np.random.default_rng(1).normal(size=(40, points))).round(decimals)
    for data in (matrix, np.triu(matrix)):
        assert read_edges(data, negative="drop", density=0.1).findings.correlations


def test_other_matrices_within_one_are_not_correlations():
    random = np.random.default_rng(1)
    fibres = noise.connectome(random)
    others = fibres / fibres.max(), fibres / fibres.sum(), noise.symmetric(random.random((40, 40)))
    for matrix in (*others, np.ones((9, 9)), random.random((9, 9)) / 3):
        assert not read_edges(matrix).findings.correlations


def test_the_warning_outlives_quiet(clump):
    subject = ROOT / "sample_data" / "subjects" / "control_1.csv"
    flags = "--undirected --negative drop --density 0.2 --null 1 --seed 1 -q".split()
    assert "like correlations" in clump(subject, *flags).err


def test_relabel_says_that_it_cannot_test_span_1():
    with pytest.warns(InputWarning, match="cannot test those rows"):
        table = cohesion(
            MULTIPLEX, scale="global", jumps="free", span=1, null=3, null_model="relabel", seed=1
        )
    assert table.clustering_p[0] == 1


def test_the_remedy_for_layers_that_share_their_ties_gives_the_same_values():
    assert (
        "--jumps free --span 1" in notes_on("years, along arcs", "matched")["matched-misled"].remedy
    )
    assert "matched-misled" not in notes_on("years, span 1", "matched")
    layers = noise.years(np.random.default_rng(1))
    along_arcs = cohesion(layers, "all", scale="global")
    assert_close(
        cohesion(layers, "all", scale="global", jumps="free", span=1).closure, along_arcs.closure
    )


def test_recurring_ties_are_told_from_layers_that_are_only_dense():
    def warns(layers):
        table = cohesion(layers, scale="node", null=1, null_model="matched", seed=1)
        return "recur" in " ".join(table.attrs["notes"])

    assert warns(YEARS)
    apart = (np.random.default_rng(seed).random((4, 20, 20)) < 0.3 for seed in range(NETWORKS))
    assert sum(map(warns, apart)) <= 1


def test_the_arcs_alone_are_suggested_only_where_they_can_move():
    random = np.random.default_rng(0)
    spread = np.linspace(0.1, 3, 80)
    weights = np.exp(random.normal(size=(80, 80)) * spread[:, None]) * (1 - np.eye(80))

    def advice(matrix):
        with pytest.warns(InputWarning):
            table = cohesion(matrix, scale="global", null=3, null_model="matched", seed=1)
        return next(note for note in table.attrs["notes"] if "vary much more" in note)

    assert "binary" in advice(weights * (random.random((80, 80)) < 0.3))
    assert "binary" not in advice(weights)


def projection(seed):
    """Link the authors of each of 50 papers."""
    random, graph = np.random.default_rng(seed), nx.Graph()
    for _ in range(50):
        authors = random.choice(120, 2 + random.poisson(2), replace=False).tolist()
        graph.update(nx.complete_graph(authors))
    return graph


def in_space(seed):
    return nx.Graph(nx.random_geometric_graph(60, 0.22, seed=seed).edges)


def with_hubs(seed):
    return nx.barabasi_albert_graph(60, 4, seed)


def warns_of_cliques(graph):
    notes = cohesion(graph, null=1, null_model="matched", seed=1, scale="global").attrs["notes"]
    return any("form cliques" in note for note in notes)


@pytest.mark.parametrize(("draw", "expected"), [(projection, 5), (in_space, 5), (with_hubs, 0)])
def test_cliques_earn_a_warning(draw, expected):
    assert sum(warns_of_cliques(draw(seed)) for seed in range(5)) == expected


def test_the_signs_of_cliques_are_those_that_networkx_counts():
    graph = nx.les_miserables_graph()
    shared = np.array([len(list(nx.common_neighbors(graph, *edge))) for edge in graph.edges])
    degree = np.array([min(map(graph.degree, edge)) for edge in graph.edges])
    nested = (shared == degree - 1) & (degree >= 3)
    assert clique_signs(read_edges(graph).pairs) == (len(shared), sum(shared == 0), sum(nested))


def test_matched_is_not_recommended_for_a_projection():
    notes = " ".join(cohesion(nx.les_miserables_graph(), null=1, seed=1).attrs["notes"])
    assert "the matched model is misled too" in notes and "null_model=" not in notes
    # Where it cannot be told, the advice says so.
    assert "unless the links come from" in notes_on("connectome", "weights")["sizes-lost"].remedy
