"""The six simulation figures."""

from typing import TYPE_CHECKING

import pandas as pd

from clumpcli.pictures.canvas import COLOURS, MARKERS, new_figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

FIGURES = {
    1: "Erdos-Renyi, 50 nodes, 2 layers, p = 0.5",
    2: "Erdos-Renyi, 50 nodes, 2 layers, p = 0.5",
    3: "Erdos-Renyi, 50 nodes, 2 layers, p = 0.2",
    4: "Small world, 50 nodes, 2 layers, degree 50, q = 0.5",
    5: "Small world, 50 nodes, 2 layers, degree 50, q = 0.5",
    6: "Small world, 100 nodes, degree 10",
}


def _plot_against_weight(axes: "Axes", table: pd.DataFrame) -> None:
    for index, (weighting, part) in enumerate(table.groupby("weighting", sort=False)):
        x, colour = part["mean_weight"] + (index - 1.5) * 0.014, COLOURS[index]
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
    panels = table.groupby("layers" if number == 6 else "coefficient", sort=False)
    figure = new_figure(7.5 if len(panels) == 1 else 11, 5)
    row = figure.subplots(1, len(panels), sharey=True, squeeze=False)[0]
    for axes, (_, part) in zip(row, panels, strict=True):
        (_plot_against_rewiring if number == 6 else _plot_against_weight)(axes, part)
        axes.grid(axis="y", alpha=0.3)
    row[0].set_ylim(bottom=0)
    figure.suptitle(f"Figure {number}. {FIGURES[number]}")
    figure.legend(*row[0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
    return figure
