"""The picture of a comparison: every subject by group, and the nodes that differ most."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from clumpcli.errors import InputError
from clumpcli.pictures.canvas import COLOURS, MARKERS, Panel, Picture, short
from clumpcli.pictures.panels import GREY, dot_keys, legend_above, plain_ticks, write_on_right
from clumpcli.result_columns import GROUP_STATISTICS, LEVELS, SIGNIFICANT
from clumpcli.writing.sections import equal_groups
from clumpcli.writing.words import variant_words

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_ROWS = 12
GOLDEN = 0.618  # its multiples spread evenly, so dots need no random numbers to stay apart


def _subjects_by_group(axes: "Axes", values: pd.DataFrame, groups: Sequence[str]) -> None:
    labels = []
    mean = None
    for place, group in enumerate(groups):
        own = values["value"][values["group"] == group].dropna().to_numpy()
        x = place + 0.4 * (np.arange(len(own)) * GOLDEN % 1 - 0.5)
        axes.scatter(x, own, 18, COLOURS[place], marker=MARKERS[place], alpha=0.8, linewidths=0)
        mean = axes.hlines(
            own.mean() if len(own) else np.nan, place - 0.3, place + 0.3, "black", linewidth=1.2
        )
        labels.append(f"{short(group)}\nn = {len(own):,}")
    axes.set_xticks(range(len(groups)), labels)
    axes.set_box_aspect(0.75)  # beside wider rows, it would otherwise be stretched
    axes.set_xlim(-0.6, len(groups) - 0.4)
    plain_ticks(axes.yaxis)
    legend_above(axes, {"mean": mean})


def _curves(axes: "Axes", values: pd.DataFrame, groups: Sequence[str], rule: str) -> None:
    """Draw each subject's curve faintly, and each group's mean over them."""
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


def _largest_differences(axes: "Axes", rows: pd.DataFrame) -> None:
    """Draw each difference with two standard errors, filled where it survives the correction."""
    y = np.arange(len(rows))
    difference = rows["difference"]
    reach = 2 * (difference / rows["t"]).abs()
    axes.axvline(0, color=GREY, linewidth=0.8)
    bars = axes.hlines(y, difference - reach, difference + reach, COLOURS[0], linewidth=1)
    fills = np.where(rows["p_fwe"] <= SIGNIFICANT, COLOURS[0], "white").tolist()
    axes.scatter(difference, y, 26, facecolors=fills, edgecolors=COLOURS[0], zorder=3)
    labels = (
        rows[["node", "layer"]]
        .astype(object)
        .apply(lambda row: ", ".join(map(str, row.dropna())), axis=1)
    )
    axes.set_yticks(y, [short(label or "whole network", 26) for label in labels], fontsize=8)
    axes.set_ylim(len(rows) - 0.4, -0.6)
    axes.tick_params("y", length=0)
    axes.locator_params("x", nbins=4)
    plain_ticks(axes.xaxis)
    sizes = [f"{a:,.0f} / {b:,.0f}" for a, b in zip(rows["n_a"], rows["n_b"], strict=True)]
    write_on_right(axes, sizes, "subjects")
    legend_above(axes, {**dot_keys("p_fwe"), "\u00b1 2 SE": bars})


def _is_adjusted(rows: pd.DataFrame) -> bool:
    """Return whether covariates make the differences other than those of the plain means."""
    tested = rows.dropna(subset="difference")
    gap = (tested["mean_a"] - tested["mean_b"] - tested["difference"]).abs()
    return bool((gap > 1e-6 * tested[["mean_a", "mean_b"]].abs().max(axis=1)).any())


def _distinct_coefficients(rows: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    """Yield each coefficient's rows. Coefficients with equal results share one panel."""
    by_name = {
        str(name): own for name, own in rows.groupby("coefficient", sort=False, observed=True)
    }
    if len(set(map(len, by_name.values()))) > 1:
        yield from by_name.items()
        return
    results = {
        name: own[["mean_a", "mean_b"]].to_numpy(float).ravel() for name, own in by_name.items()
    }
    yield from (
        (" = ".join(equal), by_name[first]) for first, equal in equal_groups(results).items()
    )


def _whole_network(row: "pd.Series[Any]", words: str, subjects: pd.DataFrame) -> Panel:
    for key in row.index.intersection(["weighting", "class", "span", "coefficient"]):
        subjects = subjects[subjects[key] == row[key]]
    groups = row["group_a"], row["group_b"]
    test = "not testable" if pd.isna(row["t"]) else f"t = {row['t']:.2f}, p = {row['p']:.2g}"
    rule = next((rule for rule in LEVELS if rule in subjects and subjects[rule].nunique() > 1), "")
    if rule:
        draw = partial(_curves, values=subjects, groups=groups, rule=rule)
        return Panel(draw, f"areas under the curves: {test}", rule, words)
    draw = partial(_subjects_by_group, values=subjects, groups=groups)
    return Panel(draw, f"whole network: {test}", "", words)


def _most_different(rows: pd.DataFrame, words: str, scale: str, is_area: bool) -> Panel:
    shown = rows.loc[rows["t"].abs().nlargest(MOST_ROWS).index]
    noun = "network" if scale == "global" else scale
    title = ""
    if len(rows) > len(shown):
        title = f"the {len(shown)} of {len(rows):,} {noun}s with the largest |t|"
    a, b = short(rows["group_a"].iloc[0], 14), short(rows["group_b"].iloc[0], 14)
    label = f"{words}, {a} \u2212 {b}"
    if is_area:
        label = f"area under {label}"
    return Panel(
        partial(_largest_differences, rows=shown), title, label, noun, 1.5 + 0.2 * len(shown)
    )


def _panel_rows(
    table: pd.DataFrame, subjects: pd.DataFrame, compared: list[str]
) -> Iterator[list[Panel]]:
    is_area = any(rule in subjects and subjects[rule].nunique() > 1 for rule in LEVELS)
    for scale in table["scale"].unique()[::-1]:
        of_scale = table[table["scale"] == scale]
        for _, rows in of_scale.groupby(["scale", *compared], sort=False, observed=True):
            panels = []
            for words, own in _distinct_coefficients(rows):
                if scale == "global" and len(subjects):
                    panels.append(_whole_network(own.iloc[0], words, subjects))
                elif own["t"].notna().any():
                    panels.append(_most_different(own, words, scale, is_area))
            if variant := variant_words({key: rows[key].iloc[0] for key in compared}):
                panels = [
                    each._replace(title=f"{variant}\n{each.title}".strip()) for each in panels
                ]
            if panels:
                yield panels


def comparison_picture(table: pd.DataFrame, subjects: pd.DataFrame) -> Picture:
    """Choose the panels that show a table from `compare`.

    `subjects` holds each subject's values for the whole network, if they are known.
    """
    if (
        not {"scale", "node", "layer", "coefficient", *GROUP_STATISTICS} <= set(table)
        or table.empty
    ):
        raise InputError(
            "plot takes rows of a table from compare, with all its columns and without wide=True"
        )
    variants = [key for key in ("weighting", "class", "span") if key in table]
    compared = [key for key in variants if table[key].nunique() > 1]
    subtitle = variant_words(
        {key: table[key].iloc[0] for key in variants if key not in compared}, with_nouns=True
    )
    if _is_adjusted(table):
        subtitle = "; ".join(filter(None, [subtitle, "tests adjusted for covariates"]))
    picture = Picture.of(subtitle, _panel_rows(table.reset_index(drop=True), subjects, compared))
    if picture.panel_rows:
        return picture
    return picture._replace(
        panel_rows=[[Panel(lambda axes: axes.set_axis_off(), "no row could be tested", "", "")]]
    )
