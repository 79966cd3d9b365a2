"""Figures 1-6: simulated through the public API, drawn, and held against the paper's claims.

Where the paper gives no number, we chose the bound, and the claim's text states it.
"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from clumpcli.api import cohesion, erdos_renyi, small_world
from clumpcli.pictures.canvas import COLOURS, MARKERS, new_figure
from clumpcli.result_columns import COEFFICIENTS
from clumpcli.support.progress import track
from clumpcli.writing.style import Column
from clumpcli.writing.terminal import Page

FIGURES = {
    1: "Erdos-Renyi, 50 nodes, 2 layers, p = 0.5",
    2: "Erdos-Renyi, 50 nodes, 2 layers, p = 0.5",
    3: "Erdos-Renyi, 50 nodes, 2 layers, p = 0.2",
    4: "Small world, 50 nodes, 2 layers, degree 50, q = 0.5",
    5: "Small world, 50 nodes, 2 layers, degree 50, q = 0.5",
    6: "Small world, 100 nodes, degree 10",
}
WEIGHTINGS = ("clemente-grassi", "dedomenico", "fagiolo", "binary")
MEAN_WEIGHTS = tuple(tenths / 10 for tenths in range(1, 10))
REWIRINGS = (0, 0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.5, 0.7, 1)
# The paper draws one network for each q; a mean of several gives a steadier curve.
RINGS_PER_REWIRING = 10

Model = Callable[..., pd.DataFrame]
DENSE_RANDOM: Model = partial(erdos_renyi, 50, 2, 0.5)
SPARSE_RANDOM: Model = partial(erdos_renyi, 50, 2, 0.2)
# The even degree nearest to the dense random network's mean of 49.5.
SMALL_WORLD: Model = partial(small_world, 50, 2, 50, 0.5)


HOLDS, FAILS, NOT_REPRODUCED = "holds", "FAILS", "not reproduced"
# Five standard deviations of the density of 9,900 possible arcs.
SAMPLING_ERROR = 0.025
Claim = tuple[str, str, str, object]  # figures, the claim, the measured value, whether it holds
Data = dict[int, pd.DataFrame]  # by the number of the figure


def _simulate_weights(model: Model, seed: int) -> pd.DataFrame:
    rows = []
    for mean in MEAN_WEIGHTS:
        table = cohesion(model(seed=seed, mean_weight=mean), WEIGHTINGS, scale="node-layer,global")
        for weighting, part in table.groupby("weighting", sort=False):
            local, overall = part.iloc[:-1], part.iloc[-1]
            rows += [
                (name, weighting, mean, local[name].min(), local[name].max(), overall[name])
                for name in COEFFICIENTS
            ]
    return pd.DataFrame(
        rows, columns=["coefficient", "weighting", "mean_weight", "min", "max", "global"]
    )


def _simulate_rewiring(seed: int) -> pd.DataFrame:
    rows = []
    seeds = np.random.SeedSequence(seed).generate_state(RINGS_PER_REWIRING).tolist()
    for layers in 2, 3:
        for q in track("Simulating", REWIRINGS, len(REWIRINGS)):
            rings = (small_world(100, layers, 10, q, seed=ring_seed) for ring_seed in seeds)
            tables = pd.concat(cohesion(ring, "binary", scale="global") for ring in rings)
            rows += [(layers, name, q, tables[name].mean()) for name in COEFFICIENTS]
    table = pd.DataFrame(rows, columns=["layers", "coefficient", "q", "global"])
    lattice = table.groupby(["layers", "coefficient"])["global"].transform("first")
    return table.assign(ratio=table["global"] / lattice)


def simulate(seed: int) -> Data:
    """Run the simulations, and return each figure's data by its number."""
    data = {}
    for model, first, second in (DENSE_RANDOM, 1, 2), (SPARSE_RANDOM, 3, None), (SMALL_WORLD, 4, 5):
        table = _simulate_weights(model, seed)
        data[first] = table[table["coefficient"] == "clustering"]
        if second:
            data[second] = table[table["coefficient"] != "clustering"]
    return data | {6: _simulate_rewiring(seed)}


if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def _plot_against_weight(axes: "Axes", table: pd.DataFrame) -> None:
    for index, (weighting, part) in enumerate(table.groupby("weighting", sort=False)):
        x = part["mean_weight"] + (index - 1.5) * 0.014
        colour = COLOURS[index]
        axes.vlines(x, part["min"], part["max"], color=colour, linewidth=2.5, alpha=0.6)
        axes.plot(x, part["global"], MARKERS[index], color=colour, markersize=5, label=weighting)
    axes.set(xlabel="mean weight", ylabel=table["coefficient"].iloc[0])
    axes.set_xticks(table["mean_weight"].unique())
    axes.set_title("bar: range over node-layers; dot: global value", fontsize=9)


def _plot_against_rewiring(axes: "Axes", table: pd.DataFrame) -> None:
    # The three coefficients coincide, so each marker is hollow and smaller than the last.
    for index, (name, part) in enumerate(table[table["q"] > 0].groupby("coefficient", sort=False)):
        style = {"color": COLOURS[index], "markersize": 11 - 3.5 * index, "fillstyle": "none"}
        axes.plot(part["q"], part["ratio"], MARKERS[index], label=name, **style)  # type: ignore[arg-type]
    axes.set(xscale="log", xlabel="rewiring probability q", ylabel="C(q) / C(0)")
    axes.xaxis.set_major_formatter("{x:g}")
    axes.set_title(f"{table['layers'].iloc[0]} layers", fontsize=10)


def draw(number: int, table: pd.DataFrame) -> "Figure":
    """Draw the paper's figure of this number from its simulated data."""
    panels = table.groupby("layers" if number == 6 else "coefficient", sort=False)
    figure = new_figure(7.5 if len(panels) == 1 else 11, 5)
    row = figure.subplots(1, len(panels), sharey=True, squeeze=False)[0]
    plot = _plot_against_rewiring if number == 6 else _plot_against_weight
    for axes, (_, part) in zip(row, panels, strict=True):
        plot(axes, part)
        axes.grid(axis="y", alpha=0.3)
    row[0].set_ylim(bottom=0)
    figure.suptitle(f"Figure {number}. {FIGURES[number]}")
    figure.legend(*row[0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
    return figure


def _curve(table: pd.DataFrame, weighting: str, name: str = "clustering") -> pd.DataFrame:
    return table[(table["weighting"] == weighting) & (table["coefficient"] == name)]


def _mean_global(table: pd.DataFrame, weighting: str, name: str = "clustering") -> float:
    return float(_curve(table, weighting, name)["global"].mean())


def _mean_range(table: pd.DataFrame, name: str = "clustering") -> float:
    rows = table[table["coefficient"] == name]
    return float((rows["max"] - rows["min"]).mean())


def _rises_with_weight(figure: int, data: Data) -> Claim:
    curves = [_curve(data[figure], name)["global"].to_numpy() for name in ("dedomenico", "fagiolo")]
    measured = ", ".join(f"{curve[0]:.2f} to {curve[-1]:.2f}" for curve in curves)
    text = "dedomenico and fagiolo clustering rise with the mean weight"
    return str(figure), text, measured, (np.diff(curves) > 0).all()


def _claims_on_random_networks(data: Data, seed: int) -> Iterator[Claim]:
    unweighted = cohesion(DENSE_RANDOM(seed=seed), WEIGHTINGS, scale="node-layer")
    gap = np.ptp(unweighted["clustering"].to_numpy().reshape(len(WEIGHTINGS), -1), axis=0).max()
    yield "1", "without weights, the weightings agree", f"differ by {gap:.0e}", gap < 1e-12
    for figure, p in (1, 0.5), (3, 0.2):
        value = _mean_global(data[figure], "binary")
        text = f"binary clustering is p = {p} (within {SAMPLING_ERROR})"
        yield str(figure), text, f"{value:.3f}", abs(value - p) < SAMPLING_ERROR
        yield _rises_with_weight(figure, data)

    binary = _mean_global(data[1], "binary")
    arithmetic, geometric = (
        _curve(data[1], name)["global"].iloc[0] for name in ("clemente-grassi", "fagiolo")
    )
    text = f"clemente-grassi stays near binary at mean weight 0.1 (within {SAMPLING_ERROR})"
    yield "1", text, f"{arithmetic:.3f}", abs(arithmetic - binary) < SAMPLING_ERROR
    yield (
        "1",
        "fagiolo is near 0 at mean weight 0.1 (below 0.1)",
        f"{geometric:.3f}",
        geometric < 0.1,
    )

    clustering = np.mean([_mean_global(data[1], name) for name in WEIGHTINGS])
    closure = np.mean([_mean_global(data[2], name, "closure") for name in WEIGHTINGS])
    text = "closure is lower than clustering on average (all of it from clemente-grassi)"
    yield "2", text, f"{closure:.3f} vs {clustering:.3f}", closure < clustering
    ranges = _mean_range(data[2], "closure"), _mean_range(data[1])
    text = "closure varies more between node-layers (mean range)"
    yield "2", text, "{:.3f} vs {:.3f}".format(*ranges), ranges[0] > ranges[1]

    edges = DENSE_RANDOM(seed=seed, mean_weight=0.5)
    local = cohesion(edges, "binary,dedomenico,fagiolo", scale="node-layer")
    clumping = local["clumping"]
    between = (clumping - local["clustering"]) * (clumping - local["closure"]) < 1e-15
    text = "clumping lies between the two (not for clemente-grassi as printed)"
    yield "2", text, f"{between.sum()} of {len(between)}", between.all()
    ranges = _mean_range(data[3]), _mean_range(data[1])
    text = "node-layers vary more at p = 0.2 (mean range)"
    yield "3", text, "{:.3f} vs {:.3f}".format(*ranges), ranges[0] > ranges[1]


def _claims_on_small_worlds(data: Data) -> Iterator[Claim]:
    value, random = _mean_global(data[4], "binary"), _mean_global(data[1], "binary")
    text = "binary clustering is about 0.56, which lifts every value above ER's"
    is_near = abs(value - 0.56) < SAMPLING_ERROR
    yield "4, 5", text, f"{value:.3f} (ER {random:.3f})", is_near or NOT_REPRODUCED
    yield _rises_with_weight(4, data)
    correlation = np.corrcoef(data[5]["global"], data[2]["global"])[0, 1]
    text = "closure and clumping follow ER's pattern (correlation above 0.9)"
    yield "5", text, f"{correlation:.3f}", correlation > 0.9

    ratio = data[6].pivot(index="q", columns=["coefficient", "layers"], values="ratio")
    curves = ratio["clustering"]
    times_random = (curves.loc[0.1] / curves.loc[1]).min()
    text = "clustering stays far above random up to q = 0.1 (over 5 times)"
    yield "6", text, f"{times_random:.1f} times", times_random > 5
    gap = np.ptp([ratio[name].to_numpy() for name in COEFFICIENTS], axis=0).max()
    yield "6", "closure and clumping behave alike (within 0.01)", f"differ by {gap:.0e}", gap < 0.01
    two, three = curves[2].mean(), curves[3].mean()
    is_alike = np.corrcoef(curves[2], curves[3])[0, 1] > 0.9
    text = "three layers give lower values in the same pattern (mean ratio)"
    yield "6", text, f"{three:.3f} vs {two:.3f}", three < two and is_alike


def _verdict(holds: object) -> str:
    if isinstance(holds, str):  # a known failure brings its own verdict
        return holds
    return HOLDS if holds else FAILS


def judge(data: Data, seed: int) -> pd.DataFrame:
    """Return a row for each of the paper's claims, with what we measured and our verdict."""
    claims = [*_claims_on_random_networks(data, seed), *_claims_on_small_worlds(data)]
    rows = [(*claim, _verdict(holds)) for *claim, holds in claims]
    table = pd.DataFrame(rows, columns=["figure", "claim", "measured", "verdict"])
    return table.sort_values("figure", kind="stable")


def show(page: Page, claims: pd.DataFrame) -> None:
    """Print the table from `judge`, and count its verdicts."""
    page.title("The paper's claims")
    page.table([Column(name, claims[name].tolist(), is_label=True) for name in claims.columns])
    page.line("")
    counts = claims["verdict"].value_counts()
    page.line("; ".join(f"{verdict}: {count}" for verdict, count in counts.items()))
