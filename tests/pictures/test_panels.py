"""A picture answers the question that its flags asked."""

from pathlib import Path

import matplotlib
import numpy as np
import pandas as pd
import pytest
from helpers import EXAMPLE, WEIGHTED, YEARS, assert_close, put
from matplotlib.figure import Figure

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


def by_year(**choices):
    table = clumpcli.cohesion(YEARS, "barrat", scale="node-layer", **choices)
    return table.pivot(index="node", columns="layer", values="clustering")


def test_the_top_nodes_by_their_mean_are_lines_over_time():
    table, axes = panels(YEARS, weighting="barrat", scale="node-layer", top=8)
    values = by_year()
    top = values.mean(axis=1).nlargest(8).index
    assert legend(axes) == top.tolist()
    assert_close([line.get_ydata() for line in axes.lines], values.loc[top])
    assert_close(table.clustering, values.stack().nlargest(8))
    table.to_parquet("saved.parquet")
    assert legend(clumpcli.plot(pd.read_parquet("saved.parquet")).axes[0]) == top.tolist()
    assert len(clumpcli.plot(table.head(3)).axes[0].patches) == 3


@pytest.mark.parametrize("names", ["trade_{}.csv", "{}-06-30.csv", "{}Q1.csv"])
def test_files_may_be_the_times(names):
    files = [put(names.format(path.stem), path.read_text()) for path in YEARS]
    choices = {"weighting": "barrat", "scale": "node", "top": 3, "ascending": True}
    _, axes = panels(None, inputs=pd.DataFrame({"file": files}), **choices)
    assert legend(axes) == by_year().mean(axis=1).nsmallest(3).index.tolist()


def test_a_column_of_the_inputs_may_hold_the_times():
    files = [put(f"{name}.csv", path.read_text()) for name, path in zip("ab", YEARS, strict=False)]
    inputs = pd.DataFrame({"file": files, "year": [2030, 2010]})
    _, axes = panels(None, inputs=inputs, weighting="barrat", scale="node-layer", top=2)
    assert axes.lines[0].get_xdata().tolist() == [2010, 2030]


def test_layers_that_are_no_times_keep_their_ranking():
    _, axes = panels(WEIGHTED, scale="node-layer", top=4)
    assert len(axes.patches) == 4


def test_drawing_the_top_nodes_changes_no_table_and_survives_resuming(clump):
    run = [*YEARS, "-w", "barrat,binary", "-c", "in,out", "-s", "node-layer,node", "--top", 3]
    plain = clump(*run).out
    assert clump(*run, "--plot", "whole.svg").out == plain
    run += ["--output-dir", "out", "--resume", "-o", "all.csv"]
    for more in [], ["--plot", "resumed.svg"], ["--plot", "resumed.svg"], []:
        assert clump(*run, *more).code == 0
        assert Path("all.csv").read_text() == plain
        assert len(pd.read_csv("out/2021.csv")) == 3 * 8
    assert Path("resumed.svg").read_text() == Path("whole.svg").read_text()


@pytest.mark.parametrize("choices", [{}, {"scale": "node"}, {"scale": "node", "top": 10}])
def test_all_weightings_make_no_strip(choices):
    table = clumpcli.cohesion(YEARS[0], "all", max_weight=1e5, **choices)
    width, height = clumpcli.plot(table).get_size_inches()
    assert height <= width


def test_equal_variants_are_drawn_once():
    _, axes = panels(WEIGHTED, weighting="binary,clemente-grassi,barrat", scale="global")
    assert names(axes) == ["binary", "Clemente-Grassi = Barrat"]


@pytest.mark.parametrize("nodes", [20, 60])
def test_the_picture_of_classes_has_every_coefficient(nodes):
    edges = clumpcli.erdos_renyi(nodes, 1, 0.3, seed=1)
    _, *axes = panels(edges, triangle_class="all", scale="node", coefficient="all")
    assert [each.get_xlabel() for each in axes] == ["clustering", "closure", "clumping"]


def test_one_panel_is_drawn_on_the_callers_axes():
    figure = Figure()
    left, right = figure.subplots(1, 2)
    edges = put("e.csv", "from,to\n$\\nonsense{$,b\nb,c\nc,$\\nonsense{$\n")
    table = clumpcli.cohesion(edges, scale="node", top=3)
    assert clumpcli.plot(table, ax=right) is figure
    assert names(right) == table.node.tolist() and not left.patches
    figure.savefig("p.png")
    with pytest.raises(clumpcli.InputError, match="3 panels, and ax holds one"):
        clumpcli.plot(clumpcli.cohesion(WEIGHTED, scale="node"), ax=left)
    with pytest.raises(clumpcli.InputError, match="not a Figure"):
        clumpcli.plot(table, ax=figure)
