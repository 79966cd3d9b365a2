"""Drawing each kind of panel. Each limits what it draws, however many rows it is given.

A panel takes `Series`, a data frame for each legend entry. The index holds what is compared. The
columns are `value`, under a null model `mean`, `sd` and `q`, and where they are known `triads`.
"""

import math
from collections.abc import Hashable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from clumpcli.pictures.canvas import COLOURS, MARKERS, short
from clumpcli.result_columns import SIGNIFICANT
from clumpcli.support.arrays import Floats
from clumpcli.writing.number_format import in_one_format

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis

Series = Mapping[str, pd.DataFrame]
BAND_WIDTH = 2
BAND_LABEL = f"null mean \u00b1 {BAND_WIDTH} sd"
GREY, PALE = "#666666", "#cccccc"
MOST_VECTOR_POINTS, MOST_MARKED_POINTS = 2000, 60
MOST_TESTED_POINTS = 200  # up to this many, a dot is large enough to show whether it is filled
ABOVE: dict[str, Any] = {"loc": "lower right", "bbox_to_anchor": (1, 1), "borderaxespad": 0.1}
LEGEND_LETTERS = 62
MOST_NAMED_ROWS, MOST_NAMED_COLUMNS = 60, 36
DEGREE_BINS = 12
LINE_STYLES = ("-", ":")  # once the colours are used up, they come again in the next
GAP = "\u22ee"  # stands for the rows between two extremes


def legend_above(axes: "Axes", legend: Mapping[str, Any]) -> None:
    """Put the legend above the panel, where it hides nothing, and move the title up for it."""
    if not (legend := {short(name, 34): key for name, key in legend.items() if name}):
        return
    widths = [len(name) + 6 for name in legend]
    columns = (
        len(legend) if sum(widths) <= LEGEND_LETTERS else max(1, LEGEND_LETTERS // max(widths))
    )
    # The names are set afterwards, as matplotlib before 3.10 drops one that starts with "_".
    drawn = axes.legend(list(legend.values()), [" "] * len(legend), ncols=columns, **ABOVE)
    for text, name in zip(drawn.get_texts(), legend, strict=True):
        text.set_text(name)
    rows = math.ceil(len(legend) / columns)
    axes.set_title(axes.get_title(), pad=6 + 12 * rows)


def _is_spread_over_decades(values: Floats) -> bool:
    positive = values[values > 0]
    is_crowded = len(positive) > 12 and np.median(positive) < positive.max() / 30
    return bool(is_crowded and not (values < 0).any())


def _linear_range(values: Floats) -> float:
    """Return the power of ten below which a log axis turns linear, so that it can show 0."""
    return float(10 ** np.floor(np.log10(np.quantile(values[values > 0], 0.05))))


def _all_values(series: Series) -> Floats:
    values = np.concatenate([frame["value"].to_numpy(float) for frame in series.values()])
    return values[~np.isnan(values)]


def plain_ticks(*axes: "Axis") -> None:
    """Write ticks as plain numbers, with no shared factor and no mathtext (which is off)."""
    for axis in axes:
        axis.set_major_formatter("{x:g}")
        axis.set_minor_formatter("")


def _bar_labels(values: Floats) -> list[str]:
    are_whole = not (values % 1 > 0).any()
    return in_one_format("value", values, 0 if are_whole else None, "undefined")


def _null_band(frame: pd.DataFrame) -> tuple["pd.Series[float]", "pd.Series[float]"]:
    """Return the lower and upper edges of the null band, clipped to a coefficient's range."""
    reach = BAND_WIDTH * frame["sd"].fillna(0)
    least = -1 if (frame[["value", "mean"]] < 0).any(axis=None) else 0
    return (frame["mean"] - reach).clip(lower=least), (frame["mean"] + reach).clip(upper=1)


def dot_keys(statistic: str = "q") -> dict[str, Any]:
    """Return the legend's entries for filled (significant) and hollow dots."""
    from matplotlib.lines import Line2D

    filled, hollow = (Line2D([], [], ls="", marker="o", c=GREY, mfc=fill) for fill in (GREY, "w"))
    return {f"{statistic} \u2264 {SIGNIFICANT}": filled, f"{statistic} > {SIGNIFICANT}": hollow}


def _dots(axes: "Axes", x: Any, y: Any, frame: pd.DataFrame, colour: str, size: float) -> None:
    fills = np.where(frame["q"] <= SIGNIFICANT, colour, "white").tolist()
    look = {"zorder": 3, "linewidths": 0.9, "rasterized": len(frame) > MOST_VECTOR_POINTS}
    axes.scatter(x, y, size, facecolors=fills, edgecolors=colour, **look)  # type: ignore[arg-type]


def _against_band(axes: "Axes", y: Floats, height: float, frame: pd.DataFrame, colour: str) -> None:
    low, high = _null_band(frame)
    axes.barh(y, high - low, height, left=low, color=PALE)
    axes.vlines(frame["mean"], y - height / 2, y + height / 2, GREY, linewidth=0.8)
    axes.hlines(y, frame["mean"], frame["value"], colour, linewidth=0.6, alpha=0.6)
    axes.use_sticky_edges = False
    _dots(axes, frame["value"], y, frame, colour, 24)


def write_on_right(axes: "Axes", texts: Sequence[str], heading: str) -> None:
    """Write a text beside each row of the panel."""
    right = axes.secondary_yaxis("right")
    right.set_yticks(range(len(texts)), texts, fontsize=7, color=GREY)
    right.set_ylabel(heading, fontsize=8, color=GREY)
    right.tick_params(length=0)
    right.spines["right"].set_visible(False)


def _write_triads(axes: "Axes", series: Series, names: Sequence[Hashable]) -> None:
    """Write on the right how many triads each value rests on, since few make it unreliable."""
    if not all("triads" in frame for frame in series.values()):
        return
    counts = np.array([frame["triads"].reindex(list(names)) for frame in series.values()]).T
    texts = [
        " / ".join(dict.fromkeys(f"{n:,.0f}" for n in row if not np.isnan(n))) for row in counts
    ]
    write_on_right(axes, texts, "triads")


def _name_rows(axes: "Axes", names: Sequence[Hashable]) -> None:
    axes.set_yticks(range(len(names)), [short(str(name), 30) for name in names], fontsize=8)
    axes.tick_params("y", length=0)
    axes.set_ylim(len(names) - 0.4, -0.6)
    axes.locator_params("x", nbins=4 if np.abs(axes.get_xlim()).max() < 0.01 else 5)
    plain_ticks(axes.xaxis)


def named_rows(
    axes: "Axes", series: Series, names: Sequence[Hashable], network_value: float | None = None
) -> None:
    """Draw a bar for each name in order or, under a null model, a dot and its null band."""
    from matplotlib.patches import Patch

    legend: dict[str, Any] = {}
    height = 0.8 / len(series)
    is_row = np.array([name is not GAP for name in names])
    is_tested = all("q" in frame for frame in series.values())
    for place, (label, frame) in enumerate(series.items()):
        frame = frame.reindex(list(names))
        colour = COLOURS[place]
        y = np.arange(len(names), dtype=np.float64) + (place - (len(series) - 1) / 2) * height
        legend[label] = Patch(color=colour)
        if is_tested:
            _against_band(axes, y, 0.9 * height, frame, colour)
            for at in y[frame["value"].isna() & is_row]:
                axes.text(
                    0.01, at, "undefined", size=7, va="center", transform=axes.get_yaxis_transform()
                )
        else:
            bars = axes.barh(y, frame["value"].fillna(0), 0.9 * height, color=colour)
            texts = np.where(is_row, _bar_labels(frame["value"].to_numpy()), "")
            backing = {"facecolor": "white", "linewidth": 0, "pad": 0.3}
            axes.bar_label(bars, texts, padding=2, fontsize=7, bbox=backing)
            axes.margins(x=0.2)
    if is_tested:
        legend |= {BAND_LABEL: Patch(color=PALE), **dot_keys()}
    elif network_value is not None:
        legend["whole network"] = axes.axvline(network_value, color=GREY, ls=":", lw=1, zorder=0)
    if not is_tested and not (_all_values(series) < 0).any():
        axes.set_xlim(left=0)
    _name_rows(axes, names)
    _write_triads(axes, series, names)
    legend_above(axes, legend)


def named_dots(axes: "Axes", series: Series, names: Sequence[Hashable]) -> None:
    """Draw a row for each name with a mark for each series, where bars would be too many."""
    legend: dict[str, Any] = {}
    rows = np.arange(len(names))
    # Each series is a little lower than the last, so that equal values do not hide each other.
    offsets = np.linspace(-0.2, 0.2, len(series))
    for place, (label, frame) in enumerate(series.items()):
        values = frame["value"].reindex(list(names))
        look: dict[str, Any] = {"marker": MARKERS[place], "color": COLOURS[place], "ms": 4}
        (legend[label],) = axes.plot(values, rows + offsets[place], ls="", clip_on=False, **look)
    if not (_all_values(series) < 0).any():
        axes.set_xlim(left=0)
    axes.grid(axis="y", alpha=0.3)
    _name_rows(axes, names)
    legend_above(axes, legend)


def distribution(axes: "Axes", series: Series, network_value: float | None = None) -> None:
    """Draw a histogram of each series, on a log scale if the values spread over decades."""
    values = _all_values(series)
    legend: dict[str, Any] = {}
    if _is_spread_over_decades(values):
        lowest = max(values[values > 0].min(), values.max() * 1e-12)
        edges = np.geomspace(lowest, values.max(), 31)
        axes.set_xscale("log")
        if beyond := np.count_nonzero(values < lowest):
            axes.set_title(f"{axes.get_title()}\nnot shown: {beyond:,} at or near 0")
    else:
        edges = np.linspace(values.min(initial=0), values.max(initial=0) or 1, 31)
        axes.locator_params("x", nbins=5)
    for place, (label, frame) in enumerate(series.items()):
        counts = np.histogram(frame["value"].dropna(), edges)[0]
        legend[label] = axes.stairs(
            counts, edges, fill=len(series) == 1, color=COLOURS[place], lw=1.4
        )
    if network_value is not None:
        legend["whole network"] = axes.axvline(
            network_value, color="black", linestyle=":", linewidth=1
        )
    plain_ticks(axes.xaxis)
    axes.yaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    legend_above(axes, legend)


def against_null(axes: "Axes", series: Series) -> None:
    """Plot each value against its null mean, with a diagonal where the two are equal."""
    from matplotlib.patches import Patch

    legend: dict[str, Any] = {}
    for place, (label, frame) in enumerate(series.items()):
        mean = frame["mean"]
        is_many = len(frame) > MOST_VECTOR_POINTS
        axes.vlines(mean, *_null_band(frame), PALE, linewidth=1.5, rasterized=is_many)
        _dots(axes, mean, frame["value"], frame, COLOURS[place], 5 if is_many else 14)
        legend[label] = Patch(color=COLOURS[place])
    if _is_spread_over_decades(values := _all_values(series)):
        linear = _linear_range(values)
        axes.set_xscale("symlog", linthresh=linear)
        axes.set_yscale("symlog", linthresh=linear)
        axes.set_ylim(bottom=-linear / 5)
    else:
        axes.locator_params(nbins=5)
    plain_ticks(axes.xaxis, axes.yaxis)
    ends = axes.get_xlim()
    axes.plot(ends, ends, color=GREY, linewidth=0.8, scalex=False, scaley=False)
    legend_above(axes, legend | {BAND_LABEL: Patch(color=PALE), **dot_keys()})


def against_degree(axes: "Axes", series: Series) -> None:
    """Plot each value against the degree in its index, with the mean over similar degrees."""
    from matplotlib.patches import Patch

    legend: dict[str, Any] = {}
    bands: dict[str, Any] = {}
    for place, (label, frame) in enumerate(series.items()):
        frame = frame.assign(degree=frame.index).dropna(subset="value")
        colour = COLOURS[place]
        step = max(1, math.ceil(len(frame) / (10 * MOST_VECTOR_POINTS)))
        shown = frame[::step]
        is_many = len(shown) > MOST_VECTOR_POINTS / 4
        look: dict[str, Any] = {
            "alpha": 0.25 if is_many else 0.6,
            "linewidths": 0,
            "rasterized": is_many,
        }
        axes.scatter(shown["degree"], shown["value"], 6 if is_many else 14, colour, **look)
        ranks = frame["degree"].rank(method="min", pct=True).to_numpy()
        means = frame.groupby(np.ceil(ranks * min(DEGREE_BINS, len(frame) ** 0.5))).mean()
        (legend[label or "mean at similar degrees"],) = axes.plot(
            means["degree"], means["value"], c=colour
        )
        if "q" in frame:
            shade = GREY if len(series) == 1 else colour
            (mean,) = axes.plot(means["degree"], means["mean"], ls="--", lw=0.8, c=shade)
            axes.fill_between(means["degree"], *_null_band(means), alpha=0.2, color=shade, lw=0)
            bands = {BAND_LABEL: (Patch(color=GREY, alpha=0.2), mean)}
    degrees = np.concatenate([frame.index for frame in series.values()])
    if degrees.max() > 30 * max(1, degrees.min()):
        axes.set_xscale("log")
    else:
        axes.locator_params("x", integer=True)
    if _is_spread_over_decades(values := _all_values(series)):
        axes.set_yscale("symlog", linthresh=_linear_range(values))
    plain_ticks(axes.xaxis, axes.yaxis)
    legend_above(axes, legend | bands)


def _broken_at_gaps(frame: pd.DataFrame) -> pd.DataFrame:
    """Insert empty rows so that no line crosses windows without arcs, such as a night."""
    steps = np.diff(frame.index)
    if len(steps) < 3:
        return frame
    usual = np.sort(steps)[(len(steps) - 1) // 2]
    return frame.reindex(frame.index.union(frame.index[:-1][steps > 1.5 * usual] + usual))


def lines(axes: "Axes", series: Series, is_time: bool = False) -> None:
    """Draw each series against its numbers or dates, with any `low` and `high` as a band."""
    from matplotlib import dates
    from matplotlib.patches import Patch

    legend: dict[str, Any] = {}
    bands: dict[str, Any] = {}
    for place, (label, frame) in enumerate(series.items()):
        frame = _broken_at_gaps(frame.sort_index()) if is_time else frame.sort_index()
        x = frame.index
        size = 4 if len(frame) <= MOST_MARKED_POINTS else 1.5
        is_many = len(x) > MOST_VECTOR_POINTS / 10
        turn, colour_at = divmod(place, len(COLOURS))
        look: dict[str, Any] = {"color": COLOURS[colour_at], "rasterized": is_many}
        marker = "" if "q" in frame else MARKERS[colour_at]
        (legend[label],) = axes.plot(
            x, frame["value"], marker=marker, ms=size, lw=1.2, ls=LINE_STYLES[turn], **look
        )
        shade = Patch(color=COLOURS[0] if len(series) == 1 else GREY, alpha=0.2)
        if "q" in frame:
            area = 16 if len(frame) <= MOST_TESTED_POINTS else size**2
            _dots(axes, x, frame["value"], frame, COLOURS[colour_at], area)
            bands = dot_keys()
        if "mean" in frame:
            (mean,) = axes.plot(x, frame["mean"], linestyle="--", linewidth=0.7, **look)
            axes.fill_between(x, *_null_band(frame), alpha=0.2, **look)
            bands = {BAND_LABEL: (shade, mean), **dot_keys()}
        elif "low" in frame:
            axes.fill_between(x, frame["low"], frame["high"], alpha=0.2, **look)
            bands = {"10th to 90th percentile": shade}
    if isinstance(x, pd.DatetimeIndex):
        locator = dates.AutoDateLocator(minticks=3, maxticks=7)  # type: ignore[no-untyped-call]
        axes.xaxis.set_major_locator(locator)
        axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
    else:
        axes.locator_params("x", nbins=6, integer=bool((x.to_numpy(float) % 1 == 0).all()))
        axes.ticklabel_format(axis="x", useOffset=False, scilimits=(-4, 12))
    if not (_all_values(series) < 0).any():
        axes.set_ylim(0, axes.get_ylim()[1] * 1.05)
    plain_ticks(axes.yaxis)
    axes.grid(axis="y", alpha=0.3)
    legend_above(axes, legend | bands)


def heat_map(axes: "Axes", grid: pd.DataFrame, name: str) -> None:
    """Draw the grid as coloured cells, in grey where there is no value."""
    from matplotlib.patches import Patch

    values = grid.to_numpy(float)
    top = np.abs(np.nan_to_num(values)).max() or 1
    colours, bottom = ("coolwarm", -top) if (values < 0).any() else ("viridis", 0)
    axes.set_facecolor("#999999")
    image = axes.imshow(values, colours, aspect="auto", interpolation="none", vmin=bottom, vmax=top)
    axes.figure.colorbar(image, ax=axes, label=name)
    columns = [short(label, 16) for label in grid.columns]
    rotation = 90 if sum(map(len, columns)) > 30 else 0
    # Where not every name fits, an even selection of them is written.
    across = math.ceil(len(columns) / MOST_NAMED_COLUMNS)
    down = math.ceil(len(grid) / MOST_NAMED_ROWS)
    size = 8 if len(columns) <= MOST_NAMED_COLUMNS / 2 else 5.5
    axes.set_xticks(
        range(len(columns))[::across], columns[::across], rotation=rotation, fontsize=size
    )
    axes.set_yticks(range(len(grid))[::down], list(map(short, grid.index[::down])), fontsize=7)
    if np.isnan(values).any():
        legend_above(axes, {"undefined or absent": Patch(color="#999999")})
