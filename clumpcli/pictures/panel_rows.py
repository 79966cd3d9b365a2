"""Choosing the rows of panels that show a `PlotSpec`."""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from functools import partial
from itertools import groupby, islice
from typing import NamedTuple

import numpy as np
import pandas as pd

from clumpcli.pictures import panels
from clumpcli.pictures.canvas import COLOURS, MOST_PANELS_ACROSS, Panel, Picture, short
from clumpcli.pictures.plot_spec import PlotSpec
from clumpcli.result_columns import DEGREE_EVIDENCE, RANKED_SCALES, VARIANTS, coefficient_of
from clumpcli.support.file_names import are_numbered, natural_order
from clumpcli.wording import counted
from clumpcli.writing.words import WHOLE_NETWORK, column_words, variant_words

MOST_NAMES, MOST_RANKED, MOST_BARS = 30, 50, 80
MOST_GROUPED_BARS = 40  # in a panel of several series; beyond this, each is a dot
HIGHEST, LOWEST = 10, 5
MOST_HEAT_MAP_SIDE = 400
WIDEST_RATIO = 8  # between the weightings that share an axis
MOST_SERIES = len(COLOURS)
MOST_NODE_LINES = MOST_SERIES * len(panels.LINE_STYLES)
# Times in this range were seconds from the start of a run, not dates.
EPOCH, EARLY_1970 = pd.Timestamp("1970-01-01"), pd.Timestamp("1970-02-01") - pd.Timedelta(1)
NULL_COLUMNS = {"mean": "null_mean", "sd": "null_sd", "q": "q"}


class Measure(NamedTuple):
    """A result column, split into the series that one panel draws side by side."""

    name: str
    words: str
    series: panels.Series

    @property
    def first(self) -> pd.DataFrame:
        """The first series, by which subjects are ranked and counted."""
        return next(iter(self.series.values()))


def _height(names: int, series: int) -> float:
    legend_room = 0.15 if series > 3 else 0
    return 1.3 + legend_room + names * max(0.2, 0.13 * series + 0.06)


def _titled(panel_row: list[Panel], title: str) -> list[Panel]:
    return [each._replace(title=": ".join(filter(None, (title, each.title)))) for each in panel_row]


def _groups(rows: pd.DataFrame, keys: Sequence[str]) -> dict[str, pd.DataFrame]:
    if not keys:
        return {"": rows}
    groups = rows.groupby(list(keys), sort=False, observed=True)
    return {variant_words(dict(zip(keys, values, strict=True))): group for values, group in groups}


def _frame(rows: pd.DataFrame, name: str, index: str, sort: str | None = None) -> pd.DataFrame:
    columns = {"value": name, "rank": sort or name}
    tests = {key: f"{name}_{ending}" for key, ending in NULL_COLUMNS.items()}
    if all(column in rows for column in tests.values()):
        columns |= tests
    if f"{name}_triads" in rows and rows["scale"].iloc[0] in RANKED_SCALES:
        columns["triads"] = f"{name}_triads"
    values = {key: rows[column].to_numpy(float) for key, column in columns.items()}
    frame = pd.DataFrame(values, pd.Index(rows[index]))
    return frame if index == DEGREE_EVIDENCE else frame[~frame.index.duplicated()]


def _alike_in_size(spec: PlotSpec, rows: pd.DataFrame, keys: Sequence[str]) -> list[pd.DataFrame]:
    """Split the rows where the last key is weightings whose values are too unlike for one axis."""
    if list(keys[-1:]) != ["weighting"]:
        return [rows]
    largest = rows[spec.measures].abs().max(axis=1)
    sizes = largest.groupby(rows["weighting"], observed=True).transform("max")
    is_small = (sizes > 0) & (sizes * WIDEST_RATIO < sizes.max())
    if not is_small.any():
        return [rows]
    return [rows[~is_small], *_alike_in_size(spec, rows[is_small], keys)]


def _side_by_side(
    spec: PlotSpec, rows: pd.DataFrame, keys: list[str], index: str
) -> Iterator[tuple[str, list[Measure]]]:
    """Yield a title and the measures for each row of panels.

    The last key's values share a panel if they can; the other keys' values get separate rows.
    """
    by_last = _groups(rows, keys[-1:]).values()
    first = set(next(iter(by_last))[index])
    fits = len(by_last) <= MOST_SERIES and all(set(each[index]) == first for each in by_last)
    outer, inner = (keys[:-1], keys[-1:]) if fits else (keys, [])
    parts = _alike_in_size(spec, rows, inner)
    for title, group in (each for part in parts for each in _groups(part, outer).items()):
        groups = _groups(group, inner).items()
        measures = []
        for name, words in spec.distinct_measures(group).items():
            series = {label: _frame(each, name, index, spec.sort) for label, each in groups}
            measures.append(Measure(name, words, series))
        yield title, measures


def _ranked(frame: pd.DataFrame, ascending: bool) -> list[Hashable]:
    return list(frame["rank"].sort_values(ascending=ascending, kind="stable").index)


def _bars(
    measure: Measure,
    names: Sequence[Hashable],
    title: str,
    noun: str,
    network_value: float | None = None,
) -> Panel:
    count = len(measure.series)
    if count > 1 and count * len(names) > MOST_GROUPED_BARS and "q" not in measure.first:
        dots = partial(panels.named_dots, series=measure.series, names=names)
        return Panel(dots, title, measure.words, noun, 0.3 + _height(len(names), 1))
    draw = partial(
        panels.named_rows, series=measure.series, names=names, network_value=network_value
    )
    return Panel(draw, title, measure.words, noun, _height(len(names), len(measure.series)))


def _extremes(measure: Measure, noun: str, network_value: float | None) -> list[Panel]:
    defined = measure.first.dropna(subset="value")
    names = _ranked(defined, ascending=False)
    title = f"highest and lowest {noun}s"
    if len(names) > HIGHEST + LOWEST + 1:
        names = [*names[:HIGHEST], panels.GAP, *names[-LOWEST:]]
        values = defined["value"]
        for end, shown in (values.max(), HIGHEST), (values.min(), LOWEST):
            if (ties := int((values == end).sum())) > shown:
                title += f"\n{ties:,} tie at {end:.3g}"
    return [_bars(measure, names, title, noun, network_value)] if names else []


def _overview(measure: Measure, noun: str, network_value: float | None) -> Panel:
    """Return a panel of all the values of many subjects."""
    title = f"{len(measure.first):,} {noun}s"
    if undefined := int(measure.first["value"].isna().sum()):
        title += f", {undefined:,} undefined"
    if "q" in measure.first:
        draw = partial(panels.against_null, series=measure.series)
        return Panel(draw, title, f"null mean of {measure.name}", f"observed {measure.name}")
    draw = partial(panels.distribution, series=measure.series, network_value=network_value)
    return Panel(draw, title, measure.words, f"number of {noun}s")


def _rankings(spec: PlotSpec, scale: str, rows: pd.DataFrame) -> Iterator[list[Panel]]:
    noun, sort = spec.noun(scale), spec.sort
    for title, measures in _side_by_side(spec, rows, spec.compared, "subject"):
        lead = measures[0]
        count = len(lead.first)
        most = MOST_RANKED if sort else MOST_NAMES
        if spec.is_tested:
            most = min(most, MOST_BARS // len(lead.series))
        if count > most and not sort:
            network_value = spec.network_value(scale, lead.name)
            if spec.compared and len(measures) > 1:  # variants differ most between coefficients
                panel_row = [_overview(measure, noun, None) for measure in measures]
            else:
                overview = _overview(lead, noun, network_value)
                panel_row = [overview, *_extremes(lead, noun, network_value)]
            yield _titled(panel_row, title)
            continue
        heading = [f"first {most} of {count:,} {noun}s"] if count > most else []
        if sort and sort != lead.name:
            heading.append(f"by {column_words(sort)}")
        panel_row = []
        for measure in measures:
            names = _ranked(measure.first, spec.ascending)[:most]
            if not sort and (scale == "layer" or spec.is_batch) and are_numbered(map(str, names)):
                names.sort(key=lambda name: natural_order(str(name)))
            network_value = spec.network_value(scale, measure.name)
            panel_row.append(_bars(measure, names, " ".join(heading), noun, network_value))
        yield _titled(panel_row, title)


def _whole_network_bars(spec: PlotSpec, rows: pd.DataFrame) -> Iterator[list[Panel]]:
    """Yield whole-network panels, with a bar for each value of the first compared column."""
    key, *others = spec.compared
    rows = rows.assign(subject=[variant_words({key: value}) for value in rows[key]])
    for part in _alike_in_size(spec, rows, [key]):
        names = list(part["subject"].unique())[:MOST_RANKED]
        for title, measures in _side_by_side(spec, part, others, "subject"):
            yield _titled([_bars(each, names, WHOLE_NETWORK, key) for each in measures], title)


def _on_time_axis(spec: PlotSpec, rows: pd.DataFrame) -> tuple[pd.DataFrame, str]:
    """Return the rows with their times as they are drawn, and the label of that axis."""
    is_year = not spec.is_timed and rows["time"].dtype.kind in "iu"
    axis = "year" if is_year else "start of window"
    if rows["time"].dtype.kind == "M" and rows["time"].between(EPOCH, EARLY_1970).all():
        rows = rows.assign(time=(rows["time"] - EPOCH) / pd.Timedelta(hours=1))
        axis += ", in hours from time 0"
    return rows, axis


def _top_nodes_over_time(spec: PlotSpec, rows: pd.DataFrame) -> Iterator[list[Panel]]:
    """Yield a panel for each variant, with a line for each node in the order of their means."""
    rows, axis = _on_time_axis(spec, rows)
    names, sort = list(rows["subject"].unique()), str(spec.ranked_by)
    if len(names) > MOST_NODE_LINES:
        spec.notes.add("lines-left-out", f"drew the first {MOST_NODE_LINES} of {len(names)} lines")
        names = names[:MOST_NODE_LINES]
    name, end = coefficient_of(sort), "lowest" if spec.ascending else "highest"
    heading = f"{counted(len(names), 'node')} with the {end} mean {column_words(sort)}"
    times = rows["time"].drop_duplicates()
    compared = [key for key in VARIANTS if key in rows and rows[key].nunique() > 1]
    by_variant = _groups(rows, compared)
    if compared:
        heading += f" ({short(next(iter(by_variant)))})"
    for title, group in by_variant.items():
        frames = {node: _frame(group[group["subject"] == node], name, "time") for node in names}
        # A line breaks where its node is absent. A null band for each would hide them all.
        series = {node: each.filter(["value", "q"]).reindex(times) for node, each in frames.items()}
        draw = partial(panels.lines, series=series, is_time=True)
        inches = 3.4 + 0.06 * len(names)
        yield [
            Panel(draw, "\n".join(filter(None, (heading, title))), axis, column_words(name), inches)
        ]


def _over_time(spec: PlotSpec, rows: pd.DataFrame) -> Iterator[list[Panel]]:
    rows, axis = _on_time_axis(spec, rows)
    for title, measures in _side_by_side(spec, rows, spec.compared, "time"):
        yield [
            Panel(partial(panels.lines, series=each.series, is_time=True), title, axis, each.words)
            for each in measures
        ]


def _sweeps(spec: PlotSpec, scale: str, rows: pd.DataFrame, swept: str) -> Iterator[list[Panel]]:
    """Yield plots against the threshold or density, with a line for each subject.

    A single subject gets a line for each value of the last compared column instead.
    """
    keys = [key for key in spec.compared if key != swept]
    count = rows["subject"].nunique()
    noun = spec.noun(scale)
    outer, inner = (keys, ["subject"]) if count > 1 else (keys[:-1], keys[-1:])
    subject = f"{count:,} {noun}s" if count > 1 else rows["subject"].iloc[0]

    def lines(group: pd.DataFrame, name: str) -> panels.Series:
        if count > MOST_SERIES:
            ranks = group.groupby(swept)[name].quantile(np.array([0.1, 0.5, 0.9])).unstack()
            return {f"median {noun}": ranks.set_axis(["low", "value", "high"], axis=1)}
        groups = list(_groups(group, inner).items())
        if len(groups) > MOST_SERIES:
            spec.notes.add("lines-left-out", f"drew the first {MOST_SERIES} of {len(groups)} lines")
        return {label: _frame(each, name, swept) for label, each in groups[:MOST_SERIES]}

    parts = _alike_in_size(spec, rows, inner)
    for title, group in (each for part in parts for each in _groups(part, outer).items()):
        panel_row = [
            Panel(partial(panels.lines, series=lines(group, name)), subject, swept, words)
            for name, words in spec.distinct_measures(group).items()
        ]
        yield _titled(panel_row, title)


def _suits_a_heat_map(spec: PlotSpec, rows: pd.DataFrame) -> bool:
    is_plain = not (spec.compared or spec.sort or spec.is_batch or spec.is_tested)
    return is_plain and bool(rows[["node", "layer"]].nunique().between(2, MOST_HEAT_MAP_SIDE).all())


def _heat_maps(spec: PlotSpec, rows: pd.DataFrame) -> list[Panel]:
    labels = rows[["node", "layer"]].astype(str)
    panel_row = []
    for name, words in spec.distinct_measures(rows).items():
        cells = labels.assign(value=rows[name]).groupby(["node", "layer"])["value"].first()
        nodes, layers = (sorted(labels[axis].unique(), key=natural_order) for axis in labels)
        grid = cells.unstack().loc[nodes, layers]
        draw = partial(panels.heat_map, grid=grid, name=words)
        inches = 1.9 + min(0.2 * len(grid), 0.12 * panels.MOST_NAMED_ROWS)
        panel_row.append(Panel(draw, "", "layer", "node", inches))
    return panel_row


def _panel_rows(spec: PlotSpec) -> Iterator[list[Panel]]:
    if spec.top_nodes is not None:
        yield from _top_nodes_over_time(spec, spec.top_nodes)
    for scale in spec.scales():
        if spec.top_nodes is not None and scale in ("node-layer", "node"):
            continue
        rows = spec.rows[scale].assign(subject=spec.subjects(scale))
        if spec.swept_column and not spec.sort:
            yield from _sweeps(spec, scale, rows, spec.swept_column)
        elif (times := spec.times(scale)) is not None:
            yield from _over_time(spec, rows.assign(time=times))
        elif scale == "global" and spec.compared and not spec.is_batch:
            yield from _whole_network_bars(spec, rows)
        elif scale == "node-layer" and _suits_a_heat_map(spec, rows):
            yield _heat_maps(spec, rows)
        else:
            yield from _rankings(spec, scale, rows)


def _packed(panel_rows: Iterable[list[Panel]]) -> Iterator[list[Panel]]:
    """Put lone panels with the same axes beside each other, where they would make a long strip."""

    def kind(panel_row: list[Panel]) -> object:
        first, *others = panel_row
        return object() if others else (first.x_label, first.y_label)

    for _, alike in groupby(panel_rows, kind):
        while joined := list(islice(alike, MOST_PANELS_ACROSS)):
            yield [panel for panel_row in joined for panel in panel_row]


def degree_panel_rows(spec: PlotSpec) -> Iterator[list[Panel]]:
    """Yield each coefficient against degree, if the table has rows of nodes and their degrees."""
    scale = next((scale for scale in ("node-layer", "node") if scale in spec.rows), None)
    if scale is None or DEGREE_EVIDENCE not in spec.table or spec.is_batch or spec.swept_column:
        return
    rows = spec.rows[scale]
    noun = "node" if rows["layer"].nunique() <= 1 else scale
    label = f"neighbours of a {noun}"
    if scale == "node" and spec.is_layered:
        label += ", summed over layers"
    linked = rows[rows[DEGREE_EVIDENCE] > 0]
    for title, measures in _side_by_side(spec, linked, spec.compared, DEGREE_EVIDENCE):
        yield [
            Panel(partial(panels.against_degree, series=each.series), title, label, each.words)
            for each in measures
        ]


def picture_of(spec: PlotSpec) -> Picture:
    """Choose the panels that suit a result: rankings, sweeps, time series or heat maps."""
    return Picture.of(spec.subtitle, _packed(_panel_rows(spec)), spec.notes)
