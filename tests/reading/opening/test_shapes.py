"""Every shape gives the same network, and no damage gives anything but a result or an error."""

import os
import random
import subprocess
import sys
from pathlib import Path

import data_shapes  # noqa: F401  (it adds to WRITERS)
import networkx as nx
import numpy as np
import pytest
import web_shapes
from helpers import arcs_of
from shapes import WRITERS, arcs, layer_graph, multigraph, named, random_stack

import clumpcli
from clumpcli import InputError

pytestmark = pytest.mark.filterwarnings("ignore::clumpcli.InputWarning")
# The shapes that are Python objects, and so have no bytes to damage.
OBJECTS = """array networkx igraph polars arrow list_of_sparse dict_of_frames dict_of_graphs
    pymnet_multiplex node_layer_pairs""".split()


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("shape", WRITERS)
def test_every_shape_reads_back(shape, seed):
    stack = random_stack(seed, nodes=7 + seed)
    data, options = WRITERS[shape](stack)
    has_weights = shape not in ("sif", *web_shapes.UNWEIGHTED)
    expected = {
        (str(s), str(a), str(t), str(a)): w if has_weights else 1 for s, t, a, w in arcs(stack)
    }
    assert arcs_of(clumpcli.read_edges(data, **options)) == expected


def mangled(data, draw):
    data = bytearray(data)
    for _ in range(draw.choice([1, 1, 2, 5])):
        at, length = draw.randrange(len(data) + 1), draw.choice([0, 1, 1, 4, 40, len(data)])
        start = draw.randrange(len(data) + 1)
        odd = draw.choice(
            [*b'" , \n - 0 * [ ] < # % : \xff \0 1e999 99999999999 nan'.split(b" "), b" ", b""]
        )
        data[at : at + length] = draw.choice(
            [odd, draw.randbytes(min(length, 8)), data[start : start + 30]]
        )
    return bytes(data)


@pytest.mark.parametrize("shape", [shape for shape in WRITERS if shape not in OBJECTS])
@pytest.mark.slow
def test_mangled_bytes_give_a_result_or_an_input_error(shape):
    data, options = WRITERS[shape](random_stack(0))
    given = data[0] if isinstance(data, list) else data
    victim = min(Path(given).rglob("*.parquet")) if os.path.isdir(given) else Path(given)
    whole, draw, refused = victim.read_bytes(), random.Random(0), 0
    for _ in range(25):
        victim.write_bytes(mangled(whole, draw))
        try:
            clumpcli.read_edges(given, **options)
        except InputError:
            refused += 1
    assert refused > 0


@pytest.mark.parametrize(("weight", "cause"), [(np.inf, "not finite"), (-1, "negative")])
@pytest.mark.parametrize("shape", OBJECTS)
def test_a_bad_weight_in_an_object_is_an_input_error(shape, weight, cause):
    stack = random_stack(0)
    stack[1, 2, 3] = weight
    data, options = WRITERS[shape](stack)
    with pytest.raises(InputError, match=cause):
        clumpcli.read_edges(data, **options)


def test_results_hold_the_callers_own_objects():
    graph = nx.relabel_nodes(layer_graph(random_stack(1)[0]), {1: ("a", 1), 2: "3", 4: 4.5})
    table = clumpcli.cohesion(graph, scale="node")
    assert table.set_index("node").clustering.to_dict() == pytest.approx(
        nx.clustering(graph, weight="weight")
    )
    assert clumpcli.cohesion(multigraph(random_stack(1)), scale="layer").layer.tolist() == [1, 2, 3]
    layers = {2020: named(random_stack(1)[0]), 2021: named(random_stack(1)[1])}
    assert clumpcli.degrees(layers, "node-layer").iloc[0, 1:3].tolist() == [1, 2020]
    assert set(clumpcli.explain(graph, ("a", 1)).node) == {("a", 1)}


def test_no_graph_library_is_imported_before_its_object_arrives():
    code = "import sys, clumpcli, numpy; clumpcli.cohesion(1 - numpy.eye(3)); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "pandas" in loaded
    assert not {"networkx", "igraph", "pymnet", "scipy", "polars"} & set(loaded)
