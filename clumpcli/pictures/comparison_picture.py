"""The picture of a comparison: every subject, and the nodes with the strongest effects."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from clumpcli.errors import InputError
from clumpcli.pictures import subject_panels
from clumpcli.pictures.canvas import COLOURS, MARKERS, Panel, Picture, short
from clumpcli.pictures.panels import GREY, PALE, dot_keys, legend_above, plain_ticks, write_on_right
from clumpcli.result_columns import (
    DESIGN_LABELS,
    DESIGN_STATISTICS,
    LEVELS,
    SIGNIFICANT,
    SUBJECT_COUNTS,
    DesignName,
    mean_column,
)
from clumpcli.wording import joined
from clumpcli.writing.sections import equal_groups
from clumpcli.writing.words import variant_words

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_ROWS = 12


class _Study(NamedTuple):
    """What a table from `compare` and its subjects' values show of the design."""

    design: DesignName
    groups: list[str]  # or the two conditions; a score has none
    score: str
    swept_column: str  # empty without a sweep
    is_adjusted: bool

    @property
    def statistic(self) -> str:
        return "F" if self.design == "several groups" else "t"


def _study_of(table: pd.DataFrame, subjects: pd.DataFrame, is_adjusted: bool) -> _Study:
    keys = ("scale", "node", "layer", "coefficient")
    designs = [
        design
        for design, labels in DESIGN_LABELS.items()
        if {*keys, *labels, *DESIGN_STATISTICS[design]} <= set(table)
    ]
    if not designs or table.empty:
        raise InputError(
            "plot takes rows of a table from compare, with all its columns and without wide=True"
        )
    design: DesignName = "pairs" if "pair" in subjects else designs[0]
    labels = [str(table[name].iloc[0]) for name in DESIGN_LABELS[design]]
    swept = next((rule for rule in LEVELS if rule in subjects and subjects[rule].nunique() > 1), "")
    if design == "score":
        return _Study(design, [], labels[0], swept, is_adjusted)
    if design == "several groups":  # a name may hold a comma, so the label cannot be split
        prefix = mean_column("")
        labels = [name.removeprefix(prefix) for name in table.columns if name.startswith(prefix)]
    return _Study(design, labels, "", swept, is_adjusted)


def _name_rows(axes: "Axes", rows: pd.DataFrame) -> None:
    """Write each row's node on the left, and its numbers of subjects on the right."""
    labels = [", ".join(map(str, row.dropna())) for _, row in rows[["node", "layer"]].iterrows()]
    labels = [short(label or "whole network", 26) for label in labels]
    axes.set_yticks(range(len(rows)), labels, fontsize=8)
    axes.set_ylim(len(rows) - 0.4, -0.6)
    axes.tick_params("y", length=0)
    axes.locator_params("x", nbins=4)
    plain_ticks(axes.xaxis)
    counts = rows[[name for name in SUBJECT_COUNTS if name in rows]].to_numpy()
    write_on_right(axes, [" / ".join(f"{n:,.0f}" for n in row) for row in counts], "subjects")


def _tested_dots(axes: "Axes", rows: pd.DataFrame, column: str, place: int = 0) -> None:
    """Draw a column's values, filled where the row survives the correction."""
    colour, marker = COLOURS[place], MARKERS[place]
    fills = np.where(rows["p_fwe"] <= SIGNIFICANT, colour, "white").tolist()
    look: dict[str, Any] = {"facecolors": fills, "edgecolors": colour, "zorder": 3}
    axes.scatter(rows[column], np.arange(len(rows)), 26, marker=marker, **look)


def _effects(axes: "Axes", rows: pd.DataFrame, column: str) -> None:
    """Draw each difference or slope with two standard errors."""
    effect = rows[column]
    reach = 2 * (effect / rows["t"]).abs()
    axes.axvline(0, color=GREY, linewidth=0.8)
    bars = axes.hlines(range(len(rows)), effect - reach, effect + reach, COLOURS[0], linewidth=1)
    _tested_dots(axes, rows, column)
    _name_rows(axes, rows)
    legend_above(axes, {**dot_keys("p_fwe"), "\u00b1 2 SE": bars})


def _group_means(axes: "Axes", rows: pd.DataFrame, groups: Sequence[str]) -> None:
    from matplotlib.lines import Line2D

    means = rows[list(map(mean_column, groups))]
    axes.hlines(range(len(rows)), means.min(axis=1), means.max(axis=1), PALE, linewidth=1)
    legend = {}
    for place, group in enumerate(groups):
        _tested_dots(axes, rows, mean_column(group), place)
        legend[short(group)] = Line2D([], [], ls="", marker=MARKERS[place], ms=5, c=COLOURS[place])
    _name_rows(axes, rows)
    legend_above(axes, legend | dot_keys("p_fwe"))


def _f_statistics(axes: "Axes", rows: pd.DataFrame) -> None:
    axes.hlines(range(len(rows)), 0, rows["F"], PALE, linewidth=1)
    _tested_dots(axes, rows, "F")
    axes.set_xlim(left=0)
    _name_rows(axes, rows)
    legend_above(axes, dot_keys("p_fwe"))


def _strongest_rows(rows: pd.DataFrame, words: str, scale: str, study: _Study) -> Panel:
    shown = rows.loc[rows[study.statistic].abs().dropna().nlargest(MOST_ROWS).index]
    noun = "network" if scale == "global" else scale
    title = ""
    if len(rows) > len(shown):
        largest = "F" if study.statistic == "F" else "|t|"
        title = f"the {len(shown)} of {len(rows):,} {noun}s with the largest {largest}"
    if study.swept_column:
        words = f"area under {words}"
    if study.design == "score":
        draw = partial(_effects, rows=shown, column="slope")
        label = f"{words},\nslope on {short(study.score)}"
    elif study.design != "several groups":
        draw = partial(_effects, rows=shown, column="difference")
        label = f"{words},\n" + " \u2212 ".join(short(group, 18) for group in study.groups)
    elif len(study.groups) <= len(COLOURS):
        draw, label = partial(_group_means, rows=shown, groups=study.groups), f"mean {words}"
    else:
        draw, label = partial(_f_statistics, rows=shown), f"F of {words}"
    legend_inches = 0.1 * min(len(study.groups), len(COLOURS))
    return Panel(draw, title, label, noun, 1.5 + legend_inches + 0.2 * len(shown))


def _areas(subjects: pd.DataFrame, rule: str) -> pd.DataFrame:
    """Return a row for each subject, whose value is the one tested: the area under its curve."""
    curves = subjects.pivot(index=rule, columns="subject", values="value")
    areas = pd.Series(np.trapezoid(curves, curves.index, axis=0), curves.columns)
    once = subjects.drop_duplicates("subject")
    return once.assign(value=once["subject"].map(areas))


def _whole_network(
    row: "pd.Series[Any]", words: str, subjects: pd.DataFrame, study: _Study
) -> Panel:
    for key in row.index.intersection(["weighting", "class", "span", "coefficient"]):
        subjects = subjects[subjects[key] == row[key]]
    name, groups, rule = study.statistic, study.groups, study.swept_column
    test = "not testable" if pd.isna(row[name]) else f"{name} = {row[name]:.2f}, p = {row['p']:.2g}"
    title = f"{'areas under the curves' if rule else 'whole network'}: {test}"
    words = words.replace(" = ", "\n= ", 1) if words.count("=") > 1 else words
    if rule and study.design != "pairs" and 0 < len(groups) <= len(COLOURS):
        draw = partial(subject_panels.as_curves, values=subjects, groups=groups, rule=rule)
        return Panel(draw, title, rule, words)
    if rule:
        subjects, words = _areas(subjects, rule), f"area under {words}"
    if study.design == "score":
        fit = {"slope": row["slope"], "is_adjusted": study.is_adjusted}
        draw = partial(subject_panels.against_score, values=subjects, **fit)
        return Panel(draw, title, short(study.score, 40), words)
    panel = subject_panels.in_pairs if study.design == "pairs" else subject_panels.by_group
    inches = 4.4 if subject_panels.are_crowded(groups) else 3.2
    return Panel(partial(panel, values=subjects, groups=groups), title, "", words, inches)


def _distinct_coefficients(rows: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    """Yield each coefficient's rows. Coefficients with equal results share one panel."""
    by_name = {
        str(name): own for name, own in rows.groupby("coefficient", sort=False, observed=True)
    }
    if len(set(map(len, by_name.values()))) > 1:
        yield from by_name.items()
        return
    estimates = [name for name in rows.columns if name.startswith((mean_column(""), "slope"))]
    results = {name: own[estimates].to_numpy(float).ravel() for name, own in by_name.items()}
    yield from (
        (" = ".join(equal), by_name[first]) for first, equal in equal_groups(results).items()
    )


def _panel_rows(
    table: pd.DataFrame, subjects: pd.DataFrame, compared: list[str], study: _Study
) -> Iterator[list[Panel]]:
    for scale in table["scale"].unique()[::-1]:
        of_scale = table[table["scale"] == scale]
        for _, rows in of_scale.groupby(["scale", *compared], sort=False, observed=True):
            panels = []
            for words, own in _distinct_coefficients(rows):
                if scale == "global" and len(subjects):
                    panels.append(_whole_network(own.iloc[0], words, subjects, study))
                elif own[study.statistic].notna().any():
                    panels.append(_strongest_rows(own, words, scale, study))
            if variant := variant_words({key: rows[key].iloc[0] for key in compared}):
                panels = [
                    each._replace(title=f"{variant}\n{each.title}".strip()) for each in panels
                ]
            if panels:
                yield panels


def comparison_picture(
    table: pd.DataFrame, subjects: pd.DataFrame, covariates: Sequence[str]
) -> Picture:
    """Choose the panels that show a table from `compare`.

    `subjects` holds each subject's values for the whole network, if they are known.
    """
    study = _study_of(table, subjects, is_adjusted=bool(covariates))
    variants = [key for key in ("weighting", "class", "span") if key in table]
    compared = [key for key in variants if table[key].nunique() > 1]
    subtitle = variant_words(
        {key: table[key].iloc[0] for key in variants if key not in compared}, with_nouns=True
    )
    if covariates:
        adjusted = f"tests adjusted for {short(joined(covariates), 30)}"
        subtitle = "; ".join(filter(None, [subtitle, adjusted]))
    panel_rows = _panel_rows(table.reset_index(drop=True), subjects, compared, study)
    picture = Picture.of(subtitle, panel_rows)
    if picture.panel_rows:
        return picture
    return picture._replace(
        panel_rows=[[Panel(lambda axes: axes.set_axis_off(), "no row could be tested", "", "")]]
    )
