"""The kinds of panel in a plot. Each bounds what it draws, however many rows it is given."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from clumpcli.pictures.canvas import COLOURS, MARKERS, short
from clumpcli.support.arrays import Floats, Ints

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.colors import Normalize

# About a pixel each in a panel; more are averaged.
MOST_CELLS = 350
MOST_TICKS = 30
MOST_BAR_GROUPS = 12
MOST_POINTS = 3000
UNDEFINED_GREY = "#c8c8c8"


def _means(groups: Ints, values: Floats, size: int) -> Floats:
    is_defined = ~np.isnan(values)
    counts = np.bincount(groups[is_defined], minlength=size)
    sums = np.bincount(groups[is_defined], values[is_defined], size)
    means: Floats = sums / np.where(counts > 0, counts, np.nan)
    return means


def _scale(values: Floats) -> "Normalize":
    """From 0 to the top; logarithmic beyond a small value where most would crowd near 0."""
    from matplotlib.colors import Normalize, SymLogNorm

    positive = values[values > 0]
    top = positive.max(initial=0) or 1
    if len(positive) < MOST_BAR_GROUPS or np.median(positive) > top / 30:
        return Normalize(0, top)
    knee = 10 ** np.floor(np.log10(max(np.quantile(positive, 0.1), top * 1e-5)))
    return SymLogNorm(knee, vmin=0, vmax=top)


def _follow(scale: "Normalize", axes: "Axes", directions: str) -> None:
    for direction in directions if hasattr(scale, "linthresh") else ():
        getattr(axes, f"set_{direction}scale")("symlog", linthresh=getattr(scale, "linthresh", 1))
        getattr(axes, f"{direction}axis").set_major_formatter("{x:g}")
        axes.tick_params(direction, labelsize=8)  # type: ignore[arg-type]


def _axis(labels: "pd.Series[str]", values: Floats) -> tuple[Ints, int, list[str], str]:
    """Each row's cell along one axis, the number of cells, their names, and the axis title."""
    kind = str(labels.name)
    used, codes = np.unique(labels.cat.codes, return_inverse=True)
    if len(used) <= MOST_TICKS:
        names = [short(labels.cat.categories[code], 14) if code >= 0 else "all" for code in used]
        return codes, len(used), names, kind
    rank = np.argsort(np.argsort(-_means(codes, values, len(used)), kind="stable"))
    cells = min(len(used), MOST_CELLS)
    title = f"{len(used):,} {kind}s, by mean value" + (", in bins" if cells < len(used) else "")
    return rank[codes] * cells // len(used), cells, [], title


def heat_map(axes: "Axes", rows: pd.DataFrame, name: str) -> None:
    from matplotlib.colors import ListedColormap
    from matplotlib.patches import Patch

    values = rows[name].to_numpy(float)
    x, width, nodes, x_title = _axis(rows["node"], values)
    y, height, layers, y_title = _axis(rows["layer"], values)
    grid = _means(y * width + x, values, width * height).reshape(height, width)
    is_listed = np.bincount(y * width + x, minlength=grid.size).reshape(grid.shape) > 0
    background = ListedColormap(["white", UNDEFINED_GREY])
    axes.imshow(is_listed, background, aspect="auto", interpolation="nearest", vmin=0, vmax=1)
    image = axes.imshow(grid, "viridis", _scale(grid), aspect="auto", interpolation="nearest")
    axes.figure.colorbar(image, ax=axes, label=name, format="{x:g}")
    is_crowded = sum(map(len, nodes)) > 36
    axes.set_xticks(range(len(nodes)), nodes, rotation=90 * is_crowded, fontsize=8)
    axes.set_yticks(range(len(layers)), layers, fontsize=8)
    axes.set(xlabel=x_title, ylabel=y_title)
    axes.spines[:].set_visible(True)
    blanks = {"undefined": UNDEFINED_GREY} | ({} if is_listed.all() else {"not listed": "white"})
    keys = [Patch(facecolor=fill, edgecolor="grey", label=text) for text, fill in blanks.items()]
    axes.legend(handles=keys, loc="lower left", bbox_to_anchor=(0, 1), ncols=2, fontsize=8)


def scatter(axes: "Axes", rows: pd.DataFrame, x_name: str, y_name: str) -> None:
    defined = rows.dropna(subset=[x_name, y_name])
    x, y = defined[x_name].to_numpy(float), defined[y_name].to_numpy(float)
    scale = _scale(np.r_[x, y])
    top = scale.inverse(1.0)
    _follow(scale, axes, "xy")
    if len(x) > MOST_POINTS:
        from matplotlib.ticker import NullFormatter

        edges = np.asarray(scale.inverse(np.linspace(0, 1 + 1e-9, 61)))
        counts = np.histogram2d(y, x, [edges, edges])[0]
        cells = axes.pcolormesh(edges, edges, np.ma.masked_equal(counts, 0), norm="log")
        bar = axes.figure.colorbar(cells, ax=axes, label="count", format="{x:,.0f}")
        bar.ax.yaxis.set_minor_formatter(NullFormatter())
        axes.use_sticky_edges = False
    else:
        is_few = len(x) < 200
        axes.scatter(x, y, 36 if is_few else 10, COLOURS[0], alpha=0.8 if is_few else 0.4, lw=0)
    axes.plot([0, top], [0, top], color="grey", linewidth=0.8, linestyle=":")
    axes.set(xlabel=x_name, ylabel=y_name)
    left_out = f"; {len(rows) - len(x):,} undefined" if len(x) < len(rows) else ""
    axes.set_title(f"{len(x):,} {rows['scale'].iloc[0]}s{left_out}", fontsize=9)


def histogram(axes: "Axes", rows: pd.DataFrame, name: str) -> None:
    values = rows[name].dropna().to_numpy(float)
    axes.hist(values, 30, range=(0, values.max(initial=0) or 1), color=COLOURS[0])
    axes.set(xlabel=name, ylabel=f"{rows['scale'].iloc[0]}s")


def side_by_side(axes: "Axes", labels: Sequence[str], values: pd.DataFrame, kind: str) -> None:
    """Bars for a few rows, dots for many. `values` has a column for each coefficient."""
    places, count = np.arange(len(labels)), len(values.columns)
    if len(labels) > MOST_TICKS:
        values = values.sort_values(values.columns[0], ascending=False)
        kind = f"{len(labels):,} {kind}s, by {values.columns[0]}"
        axes.set_yticks([])
    else:
        axes.set_yticks(places, [short(label, 30) for label in labels], fontsize=8)
    for place, name in enumerate(values.columns):
        x, colour = values[name].to_numpy(float), COLOURS[place]
        if len(labels) > MOST_BAR_GROUPS:
            size = 5 if len(labels) <= MOST_TICKS else 3
            look = {"markersize": size + count - 1 - place, "rasterized": len(x) > MOST_POINTS}
            axes.plot(x, places, MARKERS[place], color=colour, label=name, fillstyle="none", **look)  # type: ignore[arg-type]
            continue
        y = places + (place - (count - 1) / 2) * 0.8 / count
        bars = axes.barh(y, np.nan_to_num(x), 0.75 / count, color=colour, label=name)
        texts = ["undefined" if np.isnan(value) else f"{value:.3g}" for value in x]
        axes.bar_label(bars, texts, padding=2, fontsize=7)
    if len(labels) > MOST_BAR_GROUPS:
        _follow(_scale(values.to_numpy(float)), axes, "x")
    axes.margins(x=0.12 if len(labels) <= MOST_BAR_GROUPS else 0.03)
    axes.set(ylabel=kind, ylim=(len(labels) * 1.02 - 0.5, -0.5 - len(labels) * 0.02))
    axes.set_xlim(left=0 if len(labels) <= MOST_BAR_GROUPS else None)
    axes.grid(axis="x", alpha=0.3)
    if axes.get_xscale() == "linear":
        axes.locator_params("x", nbins=5)
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=3, fontsize=8, columnspacing=1)
