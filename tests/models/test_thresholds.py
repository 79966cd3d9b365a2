"""`--threshold` and `--density`, against matrices cut beforehand."""

from itertools import product

import numpy as np
import pytest
from helpers import COEFFICIENTS, MULTIPLEX, PATHS, arcs_of, lines, put, random_tensor, with_signs

from clumpcli import cohesion, read_edges

pytestmark = pytest.mark.filterwarnings("ignore::clumpcli.InputWarning")


@pytest.mark.parametrize("engine", PATHS)
@pytest.mark.parametrize("jumps", ["arcs", "free"])
def test_a_sweep_equals_each_cut_alone(jumps, engine):
    tensor = with_signs(random_tensor(1, multiplex=jumps == "free"), 1)
    options = {
        "jumps": jumps,
        "engine": engine,
        "aligned": True,
        "negative": "signed",
        "span": "2,any",
    }
    sweep = cohesion(tensor, threshold=["0.1:0.7:0.3", 1e9], null=2, seed=1, **options)
    assert list(sweep)[4:7] == ["class", "threshold", "span"]
    parts = dict(list(sweep.groupby("threshold")))
    assert parts.pop(1e9)[[*COEFFICIENTS, "closure_p"]].isna().all(axis=None)
    assert list(parts) == [0.1, 0.4, 0.7]
    for level, part in parts.items():
        alone = cohesion(tensor * (np.abs(tensor) >= level), **options)
        np.testing.assert_allclose(part[COEFFICIENTS], alone[COEFFICIENTS], atol=1e-14)


@pytest.mark.parametrize(("undirected", "density", "arcs"), [(False, 0.125, 3), (True, 0.25, 6)])
def test_density_keeps_the_heaviest_of_each_layer_rounded_half_up(undirected, density, arcs):
    tensor = np.random.default_rng(1).random((5, 2, 5, 2))
    whole = arcs_of(read_edges(tensor, undirected=undirected))
    kept = arcs_of(read_edges(tensor, undirected=undirected, density=density))
    for layers in product("01", repeat=2):
        before, after = (
            sorted(w for arc, w in some.items() if arc[1::2] == layers) for some in (whole, kept)
        )
        assert after == (before[-arcs:] if layers[0] == layers[1] else before)


def test_ties_stay_and_so_do_nodes_that_lose_their_arcs(clump):
    put("n.csv", lines("a,b,3 / b,c,2 / c,a,2 / c,d,1"))
    ran = clump("degrees", "n.csv", "--density", "0.17", "-s", "node", "--digits", "1")
    assert [(row["density"], row["degree_total"]) for row in ran.rows] == [("0.17", "2")] * 3 + [
        ("0.17", "0")
    ]
    assert "equal weights at the cut" in ran.err
    assert "1 arc (--threshold 2)" in clump("info", "n.csv", "--threshold", "2").out


@pytest.mark.parametrize("command", ["compute", "degrees", "multiplex"])
@pytest.mark.parametrize("suffix", ["csv", "json", "parquet", "xlsx"])
def test_a_saved_sweep_passes_expect(clump, command, suffix):
    arguments = command, MULTIPLEX, "--undirected"
    clump(*arguments, "--density", "0,0.125,0.5", "--digits", "2", "-o", f"saved.{suffix}")
    assert clump(*arguments, "--expect", f"saved.{suffix}").code == 0
    assert clump(*arguments, "--expect", f"saved.{suffix}", "--density", "0.5").code == 1


def test_a_matrix_that_is_symmetric_but_for_rounding_is_warned_of(clump):
    matrix = np.corrcoef(np.random.default_rng(1).random((8, 30)))
    matrix[0, 1] = np.nextafter(matrix[1, 0], 2)
    np.savetxt("r.txt", matrix)
    flags = "r.txt", "--negative", "signed", "--density", "0.25"
    assert "symmetric but for rounding" in clump(*flags).err
    assert "rounding" not in clump(*flags, "--undirected").err + clump(*flags[:3]).err
