"""A picture answers the question that its flags asked."""

from pathlib import Path

import matplotlib
import numpy as np
import pandas as pd
import pytest
from helpers import EXAMPLE, WEIGHTED, YEARS, assert_close, put

import clumpcli


def panels(data, **choices):
    table = clumpcli.cohesion(data, **{"coefficient": "clustering"} | choices)
    axes = clumpcli.plot(table).axes
    assert all(each.get_xlabel() and each.get_ylabel() for each in axes if not each.get_label())
    return table, *axes


def names(axes):
    return [label.get_text() for label in axes.get_yticklabels()]


def legend(axes):
    return [text.get_text() for text in axes.get_legend().get_texts()]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "start", "arguments"),
    [
        ("p.png", b"\x89PNG", [EXAMPLE]),
        ("p.pdf", b"%PDF", [WEIGHTED, "-s", "node", "--coefficient", "closure", "-c", "in,out"]),
        ("p.svg", b"<?xml", [WEIGHTED, "-s", "global", "-w", "all", "-c", "all"]),
        ("p.svg", b"<?xml", [WEIGHTED, EXAMPLE, "-s", "layer"]),
        ("p.svg", b"<?xml", ["degrees", WEIGHTED]),
        ("p.svg", b"<?xml", ["multiplex", *YEARS, "--stack", "--undirected"]),
    ],
)
def test_plots(clump, name, start, arguments):
    assert clump(*arguments, "--plot", name).out == clump(*arguments).out
    assert Path(name).read_bytes().startswith(start)


def test_plot_labels_are_not_mathematics_and_all_may_be_undefined(clump):
    assert clump(put("e.csv", "from,to\n$\\nonsense{$,b\n"), "--plot", "p.svg").code == 0
    assert "$\\nonsense{$" in Path("p.svg").read_text()


def test_a_notebook_shows_the_figure_and_keeps_its_own_settings():
    before = dict(matplotlib.rcParams)
    figure = clumpcli.plot(clumpcli.cohesion(put("e.csv", "from,to\n$\\nonsense{$,b\n")))
    assert figure._repr_png_().startswith(b"\x89PNG")
    assert matplotlib.rcParams["text.parse_math"] == before["text.parse_math"]


def test_a_ranking_is_named_bars_in_order():
    table, axes = panels(YEARS, scale="node", top=5)
    assert names(axes) == table.node.tolist()
    assert_close([bar.get_width() for bar in axes.patches], table.clustering)


def test_the_null_is_drawn_as_a_band():
    table, axes = panels(YEARS, scale="node", top=5, null=19, null_model="weights", seed=1)
    assert_close([bar.get_center()[0] for bar in axes.patches], table.clustering_null_mean)
    assert_close([bar.get_width() for bar in axes.patches], 4 * table.clustering_null_sd)
    assert_close(axes.collections[-1].get_offsets()[:, 0], table.clustering)


def test_variants_stand_side_by_side():
    _, axes = panels(WEIGHTED, weighting="binary,barrat", triangle_class="in,out", scale="global")
    assert (names(axes), legend(axes)) == (["binary", "Barrat"], ["in", "out"])


def test_years_and_sweeps_are_lines():
    table, axes = panels(YEARS, scale="layer")
    assert_close(axes.lines[0].get_xydata(), table[["layer", "clustering"]].astype(float))
    table, axes = panels(YEARS[0], scale="global", density="0.1:0.2:0.05")
    assert_close(axes.lines[0].get_xydata(), table[["density", "clustering"]])


def test_no_line_crosses_a_night():
    hours = [f"2024-05-0{day} {hour}:00" for day in (1, 2) for hour in (10, 11, 12)]
    rows = [(a, b, hour) for hour in hours for a, b in ("ab", "bc", "ca")]
    _, axes = panels(pd.DataFrame(rows, columns=["from", "to", "time"]), window="hour")
    assert np.isnan(axes.lines[0].get_ydata()).tolist() == [False] * 3 + [True] + [False] * 3


def test_many_nodes_are_a_distribution_with_the_extremes_named():
    table, spread, extremes = panels(clumpcli.erdos_renyi(200, 1, 0.1, seed=1), scale="node")
    assert spread.patches[0].get_data().values.sum() == 200
    ranked = table.sort_values("clustering").node
    assert (names(extremes)[0], names(extremes)[-1]) == (ranked.iloc[-1], ranked.iloc[0])


def test_the_heat_map_tells_undefined_from_zero():
    _, axes, _ = panels(EXAMPLE, scale="node-layer")
    linkedin = axes.images[0].get_array()[:, 1]
    assert linkedin.mask.tolist() == [False, True, False, False] and linkedin[2] == 0


def test_a_table_that_is_no_result_is_refused():
    with pytest.raises(clumpcli.InputError, match="without wide=True"):
        clumpcli.plot(clumpcli.cohesion(EXAMPLE, "all", wide=True))


def test_a_large_heat_map_is_in_natural_order():
    layers = {f"c{n}": np.random.default_rng(n).random((41, 41)) for n in range(1, 36)}
    axes = clumpcli.plot(clumpcli.cohesion(layers, scale="node-layer")).axes[0]
    assert axes.images[0].get_array().shape == (41, 35)
    assert [label.get_text() for label in axes.get_xticklabels()] == list(layers)


def test_weightings_of_unlike_size_do_not_share_an_axis():
    weights = np.random.default_rng(0).random((6, 6))
    choices = {"weighting": "barrat,fagiolo", "scale": "node", "coefficient": "closure"}
    assert len(clumpcli.plot(clumpcli.cohesion(weights, **choices)).axes) == 1
    assert len(clumpcli.plot(clumpcli.cohesion(weights, max_weight=100, **choices)).axes) == 2
