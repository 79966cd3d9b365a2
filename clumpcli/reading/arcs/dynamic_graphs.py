"""Graphs whose edges come and go, and whose attributes change: a row for each spell or value."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from clumpcli.reading.arcs.graphs import Graph, edge_layout, graph_rows
from clumpcli.reading.arcs.rows import RowBatch
from clumpcli.reading.arcs.spells import Spell, check_spells_fit_windows, merged_times_note
from clumpcli.reading.context import Context
from clumpcli.wording import listed

ALWAYS = Spell("", "")
History = list[tuple[Spell, str]]  # the values that one attribute of one edge takes


@dataclass
class DynamicGraph:
    """A graph with its times. An attribute that changes also has its last value in `graph`."""

    graph: Graph
    spells: dict[int, list[Spell]] = field(default_factory=dict)  # by edge
    histories: dict[str, dict[int, History]] = field(default_factory=dict)  # by name, then by edge
    time_name: str = "start"  # what --columns calls the starts of the spells

    def all_spells(self) -> Iterator[Spell]:
        for spells in self.spells.values():
            yield from spells
        for by_edge in self.histories.values():
            yield from (spell for history in by_edge.values() for spell, _ in history)


class _Occurrence(NamedTuple):
    edge: int
    spell: Spell
    values: dict[str, str]  # of the attributes that change


def _occurrences(
    dynamic: DynamicGraph, edge: int, roles: dict[str, str], uses_times: bool, context: Context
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
        return [_Occurrence(edge, spell, {}) for spell in (spells if uses_times else spells[:1])]
    schedules = {tuple(spell for spell, _ in history) for history in histories.values()}
    schedule = max(schedules, key=len)
    # A constant weight would be counted again for every value of the other attribute.
    constant_weights = [
        name
        for name, role in roles.items()
        if role == "weight" and name not in histories and edge in dynamic.graph.attributes[name]
    ]
    if len(schedules) > 1 or (constant_weights and len(schedule) > 1):
        raise context.error(
            f"the attributes {listed([*histories, *constant_weights])} of an edge do not change "
            "at the same times; pick one of them with --columns, or export a row for each time",
            dynamic.graph.edges[edge][0],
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
    return replace(graph, edges=[graph.edges[row.edge] for row in rows], attributes=attributes)


def _roles_in_use(graph: Graph, time_name: str, context: Context) -> dict[str, str]:
    """Return the role of each attribute that has one, without making any notes."""
    with_times = replace(graph, attributes=graph.attributes | {time_name: {}})
    layout = edge_layout(with_times, Context(context.origin, context.options))
    names = layout.header or []
    return {
        names[at]: role
        for at, role in layout.used.items()
        if names[at] in with_times.attributes and role != "direction"
    }


def dynamic_rows(dynamic: DynamicGraph, context: Context) -> Iterator[RowBatch]:
    """Yield the edges as rows, with the starts of their spells as one more attribute."""
    graph, distinct_spells = dynamic.graph, set(dynamic.all_spells())
    if not distinct_spells:
        yield from graph_rows(graph, context)
        return
    context.recognise("a graph")
    time_name = "spell" if dynamic.time_name in graph.attributes else dynamic.time_name
    roles = _roles_in_use(graph, time_name, context)
    time_role = roles.pop(time_name, None)
    rows = [
        row
        for edge in range(len(graph.edges))
        for row in _occurrences(dynamic, edge, roles, time_role is not None, context)
    ]
    unrolled = _with_rows(graph, rows)
    if time_role or time_name in (context.options.columns or ""):
        unrolled.attributes[time_name] = {at: row.spell.start for at, row in enumerate(rows)}
    yield from graph_rows(unrolled, context)

    is_noted = any(note.kind == "unused-times" for note in context.notes)
    if time_role == "time":
        check_spells_fit_windows((row.spell for row in rows), context)
    elif not (time_role or context.options.window or is_noted) and len(distinct_spells) > 1:
        context.notes.append(merged_times_note())
