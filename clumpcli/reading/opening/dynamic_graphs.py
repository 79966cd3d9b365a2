"""Graphs whose edges come and go, and whose attributes change: a row for each spell or value.

A spell is a stretch of time in which an edge exists. It counts in the window of its start.
"""

from array import array
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from clumpcli.errors import InputError
from clumpcli.notes import Count, Note
from clumpcli.options.read_options import ReadOptions
from clumpcli.reading.cells.roles import TIME_NAMES, Columns, normalised_name
from clumpcli.reading.cells.time_spellings import read_times
from clumpcli.reading.cells.time_windows import windows
from clumpcli.reading.layout import ListLayout
from clumpcli.reading.opening.graph_tables import attribute_at, graph_table
from clumpcli.reading.opening.graphs import Graph
from clumpcli.reading.refusals import ReadError
from clumpcli.reading.table import Table
from clumpcli.support.arrays import strings
from clumpcli.wording import listed


class Spell(NamedTuple):
    """A stretch of time. A bound is empty if there is none, and an instant ends at its start."""

    start: str
    end: str


ALWAYS = Spell("", "")
History = list[tuple[Spell, str]]  # the values that one attribute of one edge takes


def merged_times_note() -> Note:
    """Say that a network with spells was read without its times."""
    return Note(
        "unused-times",
        "merged all times of this dynamic network",
        "--window makes a layer of each period",
    )


def _window_numbers(times: list[str], options: ReadOptions) -> dict[str, int]:
    """Return the window of each time, or nothing if some of them cannot be read."""
    with suppress(InputError):
        batch = read_times(strings(times), options.time_format)
        if not np.isnan(batch.values).any():
            # Notes about the times are made once, when the rows get their windows.
            grouped, _ = windows([batch], options)
            return dict(zip(times, grouped.codes.tolist(), strict=True))
    return {}


def long_spell_notes(spells: Iterable[Spell], options: ReadOptions) -> Iterator[Note]:
    """Warn of spells that reach a later window, since their edges are absent from it."""
    counts = Counter(spell for spell in spells if spell.start)
    if all(spell.start == spell.end for spell in counts):
        return
    times = sorted({time for spell in counts for time in spell if time})
    window_of = _window_numbers(times, options)
    last_window = max(window_of.values(), default=0)

    def reaches_later_window(spell: Spell) -> bool:
        if not window_of:
            return spell.start != spell.end
        return window_of.get(spell.end, last_window) > window_of[spell.start]

    if lasting := sum(count for spell, count in counts.items() if reaches_later_window(spell)):
        yield Note(
            "long-spells",
            "counted each spell only in the window where it starts, which cuts short {}",
            "if an edge belongs in every window that it reaches, give it a time in each",
            Count(lasting, "spell"),
        )


@dataclass
class DynamicGraph:
    """A graph with its times. An attribute that changes also has its last value in `graph`."""

    graph: Graph
    spells: dict[int, list[Spell]] = field(default_factory=dict)  # by edge
    histories: dict[str, dict[int, History]] = field(default_factory=dict)  # by name, then by edge
    time_name: str = "start"  # what --columns calls the starts of the spells

    def all_spells(self) -> Iterator[Spell]:
        """Yield the spells of the edges, and then those of their values."""
        for spells in self.spells.values():
            yield from spells
        for by_edge in self.histories.values():
            yield from (spell for history in by_edge.values() for spell, _ in history)

    def first_starts(self) -> dict[int, str]:
        """Return a time for each edge that has any, as a sample of the column of times."""
        starts = {
            edge: history[0][0].start
            for by_edge in self.histories.values()
            for edge, history in by_edge.items()
        }
        return starts | {edge: spells[0].start for edge, spells in self.spells.items()}


class _Occurrence(NamedTuple):
    edge: int
    spell: Spell
    values: dict[str, str]  # of the attributes that change


def _occurrences(
    dynamic: DynamicGraph, edge: int, roles: dict[str, str], uses_times: bool
) -> list[_Occurrence]:
    """Return an edge's rows. `roles` holds the attributes in use, and others make no rows."""
    spells = dynamic.spells.get(edge, [ALWAYS])
    histories = {
        name: history
        for name, role in roles.items()
        if (history := dynamic.histories.get(name, {}).get(edge))
        and (role == "weight" or len(history) > 1)
    }
    if not histories:
        if not uses_times:
            spells = spells[:1]
        return [_Occurrence(edge, spell, {}) for spell in spells]
    schedules = {tuple(spell for spell, _ in history) for history in histories.values()}
    schedule = max(schedules, key=len)
    # A constant weight would be counted again for every value of the other attribute.
    constant_weights = [
        name
        for name, role in roles.items()
        if role == "weight" and name not in histories and edge in dynamic.graph.attributes[name]
    ]
    if len(schedules) > 1 or (constant_weights and len(schedule) > 1):
        raise ReadError(
            f"the attributes {listed([*histories, *constant_weights])} of an edge do not change "
            "at the same times",
            "pick one of them with --columns, or export a row for each time",
            dynamic.graph.lines[edge],
        )
    return [
        _Occurrence(
            edge,
            Spell(spell.start or spells[0].start, spell.end or spells[-1].end),
            {name: history[at][1] for name, history in histories.items()},
        )
        for at, spell in enumerate(schedule)
    ]


def _with_rows(graph: Graph, rows: Sequence[_Occurrence]) -> Graph:
    """Return a graph that has an edge for each of the rows."""
    attributes = {
        name: {at: values[row.edge] for at, row in enumerate(rows) if row.edge in values}
        for name, values in graph.attributes.items()
    }
    for at, row in enumerate(rows):
        for name, value in row.values.items():
            attributes[name][at] = value
    return replace(
        graph,
        lines=array("q", (graph.lines[row.edge] for row in rows)),
        sources=[graph.sources[row.edge] for row in rows],
        targets=[graph.targets[row.edge] for row in rows],
        is_directed=[graph.is_directed[row.edge] for row in rows],
        attributes=attributes,
    )


def _unrolled(
    dynamic: DynamicGraph, time_name: str, options: ReadOptions, layout: ListLayout
) -> tuple[Graph, list[Note]]:
    """Return a graph with an edge for each spell or value that the layout uses, and its notes."""
    graph = dynamic.graph
    roles = {attribute_at(layout, index): role for index, role in layout.used.items()}
    time_role = roles.get(time_name)
    roles = {
        name: role
        for name, role in roles.items()
        if name in graph.attributes and role != "direction"
    }
    rows = [
        row
        for edge in range(graph.edge_count)
        for row in _occurrences(dynamic, edge, roles, time_role is not None)
    ]
    unrolled = _with_rows(graph, rows)
    if time_role:
        unrolled.attributes[time_name] = {at: row.spell.start for at, row in enumerate(rows)}

    if time_role == "time":
        return unrolled, list(long_spell_notes((row.spell for row in rows), options))
    is_noted = any(note.topic == "unused-times" for note in layout.notes)
    if time_role or options.window or is_noted or len(set(dynamic.all_spells())) < 2:
        return unrolled, []
    return unrolled, [merged_times_note()]


def _is_asked_for(time_name: str, graph: Graph, options: ReadOptions) -> bool:
    """Return whether --columns names the starts of the spells, or --window would cut them."""
    headers = dict(Columns.parse(options.columns).headers)
    if any(time_name in map(normalised_name, header.split("+")) for header in headers.values()):
        return True
    if options.window is None or "time" in headers:
        return False
    names = {time_name, *map(normalised_name, graph.attributes)}
    return next((name for name in TIME_NAMES if name in names), None) == time_name


def dynamic_table(dynamic: DynamicGraph, options: ReadOptions) -> Table:
    """Return the edges as a table. The starts of their spells are a column if a flag needs them."""
    graph = dynamic.graph
    if next(dynamic.all_spells(), None) is None:
        return graph_table(graph, options)
    graph.unpack()
    time_name = "spell" if dynamic.time_name in graph.attributes else dynamic.time_name
    if _is_asked_for(time_name, graph, options):
        graph = replace(graph, attributes=graph.attributes | {time_name: dynamic.first_starts()})
    return graph_table(graph, options, choose_edges=partial(_unrolled, dynamic, time_name, options))
