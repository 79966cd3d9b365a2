"""Drawing the subjects of a study: by group, in pairs, against a score, or as curves.

Each takes a row for each subject, with its `value` and its `group`, `pair` or `score`.
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from clumpcli.pictures.canvas import COLOURS, MARKERS, short
from clumpcli.pictures.panels import GREY, legend_above, plain_ticks

if TYPE_CHECKING:
    from matplotlib.axes import Axes

GOLDEN = 0.618  # its multiples spread evenly, so dots need no random numbers to stay apart
LETTERS_ACROSS = 44
MOST_NAMED_GROUPS = 40
SHAPE = 0.75  # height over width; beside wider rows, a panel would otherwise be stretched


def _dots(axes: "Axes", x: Any, y: Any, place: int = 0) -> None:
    colour, marker = COLOURS[place % len(COLOURS)], MARKERS[place % len(MARKERS)]
    axes.scatter(x, y, 18, colour, marker=marker, alpha=0.8, linewidths=0, zorder=2)


def are_crowded(groups: Sequence[str]) -> bool:
    """Return whether the groups' names and sizes would not fit side by side."""
    widest = max(len(text) for text in [*map(short, groups), "n = 100"])
    return widest * len(groups) > LETTERS_ACROSS


def _name_groups(axes: "Axes", groups: Sequence[str], sizes: Sequence[int]) -> None:
    """Write each group's name and size under it, upright if they would not fit side by side."""
    names, is_upright = list(map(short, groups)), are_crowded(groups)
    form = "{} (n = {:,})" if is_upright else "{}\nn = {:,}"
    labels = [form.format(name, size) for name, size in zip(names, sizes, strict=True)]
    step = 1 + (len(groups) - 1) // MOST_NAMED_GROUPS
    look = {"rotation": 90, "fontsize": 8 if len(groups) <= 20 else 6} if is_upright else {}
    axes.set_xticks(range(len(groups))[::step], labels[::step], minor=False, **look)
    axes.set_xlim(-0.6, len(groups) - 0.4)
    if not is_upright:
        axes.set_box_aspect(SHAPE)
    plain_ticks(axes.yaxis)


def by_group(axes: "Axes", values: pd.DataFrame, groups: Sequence[str]) -> None:
    """Draw a dot for each subject, and a line at the mean of each group."""
    sizes, mean = [], None
    for place, group in enumerate(groups):
        own = values["value"][values["group"] == group].dropna()
        _dots(axes, place + 0.4 * ((0.5 + np.arange(len(own)) * GOLDEN) % 1 - 0.5), own, place)
        mean = axes.hlines(own.mean(), place - 0.3, place + 0.3, "black", linewidth=1.2)
        sizes.append(len(own))
    _name_groups(axes, groups, sizes)
    legend_above(axes, {"mean": mean})


def in_pairs(axes: "Axes", values: pd.DataFrame, groups: Sequence[str]) -> None:
    """Join each subject's two conditions by a line. As in the test, both must be defined."""
    pairs = values.pivot(index="pair", columns="group", values="value")[list(groups)].dropna()
    alpha = min(0.5, 15 / max(1, len(pairs)))
    lines = axes.plot([0, 1], pairs.to_numpy().T, color=GREY, linewidth=0.7, alpha=alpha, zorder=1)
    for place, group in enumerate(groups):
        _dots(axes, np.full(len(pairs), place), pairs[group], place)
    (mean,) = axes.plot([0, 1], pairs.mean(), color="black", linewidth=2, zorder=3)
    _name_groups(axes, groups, [len(pairs)] * 2)
    axes.set_xlim(-0.4, 1.4)
    legend_above(axes, {"a subject": lines[0], "mean": mean} if lines else {})


def against_score(axes: "Axes", values: pd.DataFrame, slope: float, is_adjusted: bool) -> None:
    """Draw a dot for each subject, and the tested slope with any covariates at their means."""
    values = values.dropna(subset="value")
    score, value = values["score"], values["value"]
    _dots(axes, score, value)
    axes.set_box_aspect(SHAPE)
    axes.locator_params(nbins=6)
    plain_ticks(axes.xaxis, axes.yaxis)
    if not np.isnan(slope):
        ends = np.array([score.min(), score.max()])
        (fit,) = axes.plot(ends, value.mean() + slope * (ends - score.mean()), c="black", lw=1.2)
        legend_above(axes, {f"{'adjusted ' * is_adjusted}fit (n = {len(values):,})": fit})


def as_curves(axes: "Axes", values: pd.DataFrame, groups: Sequence[str], rule: str) -> None:
    """Draw each subject's curve over a sweep faintly, and each group's mean over them."""
    legend: dict[str, Any] = {}
    for place, group in enumerate(groups):
        curves = values[values["group"] == group].pivot(
            index=rule, columns="subject", values="value"
        )
        alpha = min(0.35, 8 / curves.shape[1])
        axes.plot(curves.index, curves, color=COLOURS[place], linewidth=0.5, alpha=alpha)
        (mean,) = axes.plot(
            curves.mean(axis=1), color=COLOURS[place], marker=MARKERS[place], ms=4, zorder=3
        )
        legend[f"{short(group, 16)} (n = {curves.shape[1]:,})"] = mean
    axes.locator_params(nbins=6)
    plain_ticks(axes.xaxis, axes.yaxis)
    legend_above(axes, legend)
