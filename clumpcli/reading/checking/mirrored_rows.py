"""A table that lists each flow from both its ends, as an export of one and an import of the other.

Read whole, it has every arc in both directions.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress

from clumpcli.notes import Note
from clumpcli.reading.cells.records import Record
from clumpcli.reading.cells.roles import Roles
from clumpcli.reading.guessing.column_evidence import ColumnSample
from clumpcli.wording import listed, pasteable, quoted

MIRRORED_SHARE = 0.7
LARGEST_RATIO = 1.5  # between two reports of one flow
FEWEST_FLOWS = 3

Flows = dict[tuple[str, ...], float]  # by source, target, and then any layer or time


def _flows(rows: Sequence[Record], roles: Roles, index: int, value: str) -> Flows:
    """Return the flows of the rows that have `value` in the column `index`."""
    keys = [roles[role] for role in ("source", "target", "source_layer", "time") if role in roles]
    last, flows = max(index, *roles.values()), Flows()
    for row in rows:
        if len(row.fields) > last and row.fields[index].strip() == value:
            weight = 1.0
            with suppress(KeyError, ValueError):
                weight = abs(float(row.fields[roles["weight"]]))
            flows[tuple(row.fields[at].strip() for at in keys)] = weight
    return flows


def _agreeing(one: Flows, other: Flows) -> int:
    """Count the flows that both have, with about the same weight."""
    reports = ((one[key], other[key]) for key in one.keys() & other.keys())
    return sum(max(both) <= LARGEST_RATIO * min(both) for both in reports)


def _mirrored_values(
    column: ColumnSample, rows: Sequence[Record], roles: Roles
) -> tuple[str, str] | None:
    """Return the column's two values, if the rows of one are those of the other reversed."""
    if len(column.distinct) != 2 or column.has_years:
        return None
    first, second = dict.fromkeys(column.values)
    one, other = (_flows(rows, roles, column.index, value) for value in (first, second))
    reverse = {(target, source, *rest): weight for (source, target, *rest), weight in other.items()}
    mirrored = _agreeing(one, reverse)
    is_most = mirrored >= max(FEWEST_FLOWS, MIRRORED_SHARE * max(len(one), len(other)))
    # Two undirected layers that overlap agree as well without being reversed.
    return (first, second) if is_most and mirrored > _agreeing(one, other) else None


def mirror_warnings(
    columns: Sequence[ColumnSample], rows: Sequence[Record], roles: Roles
) -> Iterator[Note]:
    """Warn of the first of the ignored columns that splits the rows in two mirror images."""
    for column in filter(lambda each: each.has_labels, columns):
        # The first rows of a long file seldom hold both ends of a flow, so the words are enough.
        if values := column.opposites or _mirrored_values(column, rows, roles):
            yield Note(
                "mirrored-rows",
                f"ignored the column {quoted(column.name)}, whose values {listed(values)} seem to "
                "give each flow from both its ends, so arcs run both ways",
                f"to keep one side, pass --where {pasteable(f'{column.name}={values[0]}')}",
            )
            return
