"""Decide the role of each column of an edge list, from `--columns`, its header or its values.

A header that names the ends needs nothing else, so the code that guesses is imported on demand.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import NamedTuple

from clumpcli.notes import Note, Notes
from clumpcli.options.read_options import ReadOptions
from clumpcli.reading.cells.records import Record
from clumpcli.reading.cells.roles import (
    DIRECTION_NAMES,
    DIRECTIONS,
    NATIVE,
    TIME_NAMES,
    Columns,
    Roles,
    complete,
    is_edge_list_header,
    is_numbering,
    is_plain_pair,
    normalised_name,
    role_of,
)
from clumpcli.reading.cells.table_shape import cells_of, column_of
from clumpcli.reading.cells.weights import BLANK_CELLS, missing_flag
from clumpcli.reading.layout import ListLayout
from clumpcli.reading.refusals import ReadError, within_a_network
from clumpcli.reading.table import Stated
from clumpcli.support.lazy_patterns import lazy_pattern
from clumpcli.wording import counted, listed, quoted

# A sheet stores a time of day as a time on its day zero.
CLOCK_TIME = lazy_pattern(r"(?i)(1899-12-3[01][ T])?[0-9]{1,2}:[0-9:.]+( ?[ap]m)?")
WHOLE_DAYS = ("day", "week", "month", "quarter", "year")


class RoleChoice(NamedTuple):
    """The roles that the flags, the names or the values give, and what is to be said of them."""

    roles: Roles
    notes: Sequence[Note] = ()
    is_evident: bool = False  # the names show that the table is a network
    has_guessed_ends: bool = False
    is_from_values: bool = False


@contextmanager
def _blaming_line(line: int) -> Iterator[None]:
    """Give this line to any error about the names in it."""
    try:
        yield
    except ReadError as error:
        error.line = error.line or line
        raise


def _roles_by_position(positions: Sequence[str], width: int, line: int) -> RoleChoice:
    if len(positions) != width:
        raise ReadError(
            f"--columns gives {counted(len(positions), 'role')} for {counted(width, 'column')}",
            "give one for each, with _ for a column to skip, or check --delimiter",
            line,
        )
    return RoleChoice(complete({role: positions.index(role) for role in positions}))


def _roles_by_values(
    width: int, rows: Sequence[Record], line: int, usual_orders: Mapping[int, Sequence[str]]
) -> RoleChoice:
    from clumpcli.reading.guessing.column_evidence import guess_roles

    full_rows = [row for row in rows if row.filled == width]
    roles, notes = guess_roles(full_rows, width, line, usual_orders)
    return RoleChoice(roles, notes, is_from_values=True)


def _roles_by_unusual_names(
    names: Sequence[str], rows: Sequence[Record], line: int, options: ReadOptions
) -> RoleChoice:
    """Return the roles for a header that does not name both ends, if a convention settles them."""
    from clumpcli.reading.guessing.column_evidence import known_ends

    columns, ends = Columns.parse(options.columns), known_ends(names)
    if columns.headers or (options.ignores_weights and ends and not is_plain_pair(names)):
        columns.several(names)  # this reports an unknown column name before any other error
        if ends is None or {"source", "target"} & dict(columns.headers).keys():
            return RoleChoice(columns.match(names))
        source, target = names[ends[0]], names[ends[1]]
        columns = Columns(headers=(("source", source), ("target", target), *columns.headers))
        note = Note("guessed-ends", f"read {listed([source, target])} as source and target")
        with within_a_network():
            return RoleChoice(columns.match(names), [note], is_evident=True, has_guessed_ends=True)
    if not is_plain_pair(names):
        from clumpcli.reading.guessing.column_advice import unknown_header

        raise unknown_header(names, rows, line, options)
    text = f"read {listed(names[:2])} as source and target"
    is_reversed = ends == (1, 0)
    remedy = "arcs usually run the other way, which --transpose gives" if is_reversed else ""
    note = Note("reversed-ends" if is_reversed else "guessed-ends", text, remedy)
    roles = {role: index for index, role in enumerate(NATIVE[::2][: len(names)])}
    return RoleChoice(roles, [note], has_guessed_ends=True)


def _roles_under_header(
    names: Sequence[str], rows: Sequence[Record], line: int, stated: Stated, options: ReadOptions
) -> RoleChoice:
    columns = Columns.parse(options.columns)
    if columns.positions:
        choice = _roles_by_position(columns.positions, len(names), line)
        return choice._replace(is_evident=is_edge_list_header(names))
    if columns.is_header(names):
        with within_a_network():
            return RoleChoice(columns.match(names), is_evident=True)
    if is_numbering(names) and names[0] and not columns.headers:
        return _roles_by_values(len(names), rows, line, stated.usual_orders)
    return _roles_by_unusual_names(names, rows, line, options)


def _direction_column(names: Sequence[str], rows: Sequence[Record]) -> Roles:
    """Find Gephi's column of Directed or Undirected, and return its role, or {} if absent."""
    for index, name in enumerate(names):
        if normalised_name(name) in DIRECTION_NAMES and any(
            re.match(DIRECTIONS, x) for x in column_of(rows, index)[:1]
        ):
            return {"direction": index}
    return {}


def _has_clock_times(rows: Sequence[Record], place: int) -> bool:
    return all(map(CLOCK_TIME.fullmatch, column_of(rows, place)))


def _time_column(layout: ListLayout, rows: Sequence[Record], window: str) -> tuple[int, Notes]:
    """Return the column that --window is to cut, from the names of those that have no role."""
    header = layout.header or ()
    spare = {normalised_name(name): at for at, name in enumerate(header) if at not in layout.used}
    named = [spare[name] for name in TIME_NAMES if name in spare]
    if not named:
        among = f" among {listed(header)}" if header else ""
        raise ReadError(
            f"--window needs a column of times, and none is named so{among}",
            "give one the role time with --columns",
            layout.first_line,
        )
    # The column called time may have only the time of day, with the dates beside it.
    best = next((at for at in named if not _has_clock_times(rows, at)), named[0])
    notes = Notes()
    if best != named[0]:
        dates, clock = quoted(layout.name_of(best)), quoted(layout.name_of(named[0]))
        if window not in WHOLE_DAYS:
            raise ReadError(
                f"the dates are in {dates} and the times of day in {clock}",
                "join them in one column, or pass --window day",
            )
        notes.add("dates-beside-clock", f"read the times from {dates}, and ignored {clock}")
    return best, notes


def _with_times(layout: ListLayout, rows: Sequence[Record], options: ReadOptions) -> ListLayout:
    """Return the layout with a column of times if --window is given, and otherwise without one."""
    roles, notes = dict(layout.roles), Notes()
    if options.window is None:
        if roles.pop("time", None) is not None and options.columns:
            notes.add("unused-times", "ignored the times", "--window makes a layer of each period")
    elif "time" not in roles:
        roles["time"], notes = _time_column(layout, rows, options.window)
    return replace(layout, roles=roles, notes=(*layout.notes, *notes))


def rival_columns(layout: ListLayout) -> list[int]:
    """Return the unused columns whose names are those of a role that another column has."""
    names = layout.header
    return [at for at in layout.unused if names and role_of(names[at]) in layout.roles]


def is_label_of_end(name: str) -> bool:
    """Return whether a column such as Source Label only describes one end of the arcs."""
    is_label = normalised_name(name).endswith(("label", "name"))
    return is_label and role_of(name) in ("source", "target")


def guessed_weight_notes(layout: ListLayout) -> Notes:
    """Return a note if the weights are in a column whose name may well mean something else."""
    notes = Notes()
    if layout.header and "weight" in layout.roles:
        name = layout.header[layout.roles["weight"]]
        if normalised_name(name) in ("value", "strength"):
            notes.add("guessed-weight", f"read the column {quoted(name)} as the weight")
    return notes


def _refuse_rival_ends(layout: ListLayout, rows: Sequence[Record], options: ReadOptions) -> None:
    """Refuse a header such as source,from,to, which leaves open which two columns are the ends."""
    roles, names = layout.roles, layout.header or ()
    ends = [names[roles["source"]], names[roles["target"]]]
    # In the header from,to,source, "source" says where the data came from and is not a node.
    if (normalised_name(ends[0]) == "source") == (normalised_name(ends[1]) == "target"):
        return
    for rival in rival_columns(layout):
        role = str(role_of(names[rival]))
        if is_label_of_end(names[rival]):
            continue
        if role in ("source", "target") and column_of(rows, rival):
            from clumpcli.reading.guessing.column_advice import columns_flag

            choices = rival, roles[role]
            flags = (columns_flag({role: at}, names, rows, roles, options) for at in choices)
            flag = next(filter(None, flags), f"--columns {role}=NAME")
            name = quoted(names[rival].strip())
            raise ReadError(
                f"{name} may be the {role} as well as one of {listed(ends)}",
                f"choose, as in {flag}",
                layout.first_line,
            )


def _check_several_targets(
    layout: ListLayout, rows: Sequence[Record], options: ReadOptions
) -> None:
    if "weight" in layout.several:
        raise ReadError(
            "--columns gives several targets and several weights, which could be paired or be "
            "layers",
            "give one weight, or a row for each arc",
        )
    targets = {cell for index in layout.several["target"] for cell in column_of(rows, index)}
    unknown = targets.difference(column_of(rows, layout.roles["source"]), options.missing or ())
    if marks := sorted(cell for cell in unknown if cell.lower() in BLANK_CELLS):
        raise ReadError(
            f"the target {quoted(marks[0])} is never a source, and seems to stand for nobody",
            f"pass {missing_flag([*(options.missing or ()), *marks])}",
            next(row.line for row in rows if marks[0] in map(str.strip, row.fields)) or None,
        )


def _layout_with_roles(
    choice: RoleChoice,
    names: Sequence[str] | None,
    width: int,
    rows: Sequence[Record],
    line: int,
    options: ReadOptions,
) -> ListLayout:
    """Return the layout, with the columns of direction and time that the choice leaves open."""
    roles = choice.roles
    is_evident = choice.is_evident or _ends_share_a_node(roles, rows)
    direction = _direction_column(names or (), rows)
    if direction.get("direction") not in roles.values():  # --columns may have another use for it
        roles = direction | roles
    with _blaming_line(line), within_a_network(is_evident):
        several = Columns.parse(options.columns).several(names or ())
    layout = ListLayout(
        roles,
        width,
        line,
        names,
        several,
        is_evident=is_evident,
        has_guessed_ends=choice.has_guessed_ends,
        has_header=names is not None,
        guessed=("columns",) if choice.is_from_values else (),
        notes=tuple(choice.notes),
    )
    with within_a_network(is_evident):
        if "target" in layout.several:
            _check_several_targets(layout, rows, options)
        return _with_times(layout, rows, options)


def _ends_share_a_node(roles: Roles, rows: Sequence[Record]) -> bool:
    return not set(column_of(rows, roles["source"])).isdisjoint(column_of(rows, roles["target"]))


def layout_from_names(
    names: Sequence[str], rows: Sequence[Record], line: int, stated: Stated, options: ReadOptions
) -> ListLayout:
    """Return the layout of a list with a header, which is in `line`. `rows` are its first arcs."""
    with _blaming_line(line):
        choice = _roles_under_header(names, rows, line, stated, options)
    layout = _layout_with_roles(choice, list(names), len(names), rows, line, options)
    if options.columns:
        return layout
    with within_a_network(layout.is_evident):
        _refuse_rival_ends(layout, rows, options)
    if rival_columns(layout):  # what is said of the weights then depends on the rows
        return layout
    return replace(layout, notes=(*layout.notes, *guessed_weight_notes(layout)))


def layout_from_values(
    width: int, rows: Sequence[Record], line: int, stated: Stated, options: ReadOptions
) -> ListLayout:
    """Return the layout of a list without a header, whose first arcs are `rows`, from `line` on."""
    if positions := Columns.parse(options.columns).positions:
        choice = _roles_by_position(positions, width, line)
    elif options.ignores_weights and width == 3 and not stated.usual_orders:
        # The flag says that there are weights, which need not look like numbers.
        choice = RoleChoice({"source": 0, "target": 1}, is_from_values=True)
    else:
        choice = _roles_by_values(width, rows, line, stated.usual_orders)
    return _layout_with_roles(choice, None, width, rows, line, options)


def counts_above_arcs(names: Sequence[str], titles: Sequence[Record]) -> dict[str, int]:
    """Count the cells of a header and of the titles above it, as `clump info` lists them."""
    counts = {
        "names": sum(bool(name.strip()) for name in names),
        "titles and notes": sum(len(cells_of(title)) or 1 for title in titles),
    }
    return {kind: count for kind, count in counts.items() if count}
