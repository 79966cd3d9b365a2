"""Decide the role of each column of a table, from `--columns`, its header or its values."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from clumpcli.notes import Note
from clumpcli.reading.cells.labels import clean
from clumpcli.reading.cells.weights import BLANK_CELLS, is_weight, missing_flag
from clumpcli.reading.columns.advice import spare_column_notes, unknown_header
from clumpcli.reading.columns.column_names import is_numbering, known_ends
from clumpcli.reading.columns.contents import column_of
from clumpcli.reading.columns.flag_trial import columns_flag
from clumpcli.reading.columns.guessed_order import guess_roles
from clumpcli.reading.columns.roles import (
    DIRECTIONS,
    NATIVE,
    TIME_NAMES,
    Columns,
    Roles,
    complete,
    normalised_name,
    role_of,
)
from clumpcli.reading.columns.table_shape import TableShape
from clumpcli.reading.context import Context
from clumpcli.reading.text.fields import Record
from clumpcli.wording import counted, listed, quoted

# A sheet stores a time of day as a time on its day zero.
CLOCK_TIME = re.compile(r"(?i)(1899-12-3[01][ T])?[0-9]{1,2}:[0-9:.]+( ?[ap]m)?")
WHOLE_DAYS = ("day", "week", "month", "quarter", "year")


@dataclass
class Layout:
    roles: Roles
    width: int
    first_line: int
    header: list[str] | None = None
    several: dict[str, list[int]] = field(default_factory=dict)  # all columns of a repeated role
    shape: TableShape | None = None  # only a table that people write has titles, notes and totals
    title_lines: frozenset[int] = frozenset()  # above a list without a header

    @property
    def used(self) -> dict[int, str]:
        """The role of each column that has a role, by column index."""
        repeated = {index: role for role, indices in self.several.items() for index in indices}
        return repeated | {index: role for role, index in self.roles.items()}

    def columns_of(self, role: str) -> list[int]:
        return self.several.get(role, [self.roles[role]] if role in self.roles else [])

    def name_of(self, index: int) -> str:
        return (self.header and clean(self.header[index])) or str(index + 1)

    def fits(self, record: Record) -> bool:
        return len(record.fields) == self.width or record.filled <= self.width < len(record.fields)

    def is_arc(self, record: Record) -> bool:
        weight = self.roles.get("weight")
        return self.fits(record) and (weight is None or is_weight(record.fields[weight]))


def is_plain_pair(names: Sequence[str]) -> bool:
    """Return whether the header is just two unknown names (the ends) and perhaps a weight."""
    return [role_of(name) for name in names] in ([None, None], [None, None, "weight"]) and all(
        names
    )


def _named_roles(names: list[str], rows: Sequence[Record], line: int, context: Context) -> Roles:
    columns = Columns.parse(context.options.columns)
    if columns.is_header(names):
        context.seems_network = True
        return columns.match(names, context.origin.where(line))
    if columns.headers:
        # Called only to report an unknown column name before any other error.
        columns.several(names, context.origin.where(line))
        if not {"source", "target"} & dict(columns.headers).keys() and (ends := known_ends(names)):
            context.seems_network = True
            context.notes.add(
                "guessed-ends", f"read {listed(names[end] for end in ends)} as source and target"
            )
            named = ("source", names[ends[0]]), ("target", names[ends[1]])
            columns = Columns(headers=(*named, *columns.headers))
        return columns.match(names, context.origin.where(line))
    if not is_plain_pair(names):
        raise unknown_header(names, rows, line, context)
    text = f"read {listed(names[:2])} as source and target"
    is_reversed = known_ends(names) == (1, 0)
    remedy = "arcs usually run the other way, which --transpose gives" if is_reversed else ""
    context.notes.append(Note("guessed-ends", text, remedy, is_warning=is_reversed))
    return {role: index for index, role in enumerate(NATIVE[::2][: len(names)])}


def _direction_column(names: Sequence[str], rows: Sequence[Record]) -> Roles:
    """Find Gephi's column of Directed or Undirected, and return its role, or {} if absent."""
    for index, name in enumerate(names):
        if normalised_name(name) in ("type", "edgetype", "direction") and any(
            re.match(DIRECTIONS, x) for x in column_of(rows, index)[:1]
        ):
            return {"direction": index}
    return {}


def _has_clock_times(rows: Sequence[Record], place: int) -> bool:
    return all(map(CLOCK_TIME.fullmatch, column_of(rows, place)))


def _dates_beside_clock(
    spare: dict[str, int], clock: int, layout: Layout, rows: Sequence[Record], context: Context
) -> int:
    """Return the column of dates, where the column called time has only the time of day."""
    named = (spare[name] for name in TIME_NAMES if name in spare)
    dates = next((at for at in named if not _has_clock_times(rows, at)), None)
    if dates is None:
        return clock
    names = quoted(layout.name_of(dates)), quoted(layout.name_of(clock))
    if context.options.window not in WHOLE_DAYS:
        raise context.error(
            "the dates are in {} and the times of day in {}; ".format(*names)
            + "join them in one column, or pass --window day"
        )
    context.notes.add("dates-beside-clock", "read the times from {}, and ignored {}".format(*names))
    return dates


def _assign_time_column(
    layout: Layout, rows: Sequence[Record], line: int, context: Context
) -> None:
    if context.options.window is None:
        if layout.roles.pop("time", None) is not None and context.options.columns:
            context.notes.add(
                "unused-times", "ignored the times", "--window makes a layer of each period"
            )
        return
    spare = {
        normalised_name(name): at
        for at, name in enumerate(layout.header or ())
        if at not in layout.used
    }
    named = next((spare[name] for name in TIME_NAMES if name in spare), None)
    if (place := layout.roles.get("time", named)) is None:
        among = f" among {listed(layout.header)}" if layout.header else ""
        raise context.error(
            f"--window needs a column of times, and none is named so{among}; give one the role "
            "time with --columns",
            line,
        )
    if "time" not in layout.roles and _has_clock_times(rows, place):
        place = _dates_beside_clock(spare, place, layout, rows, context)
    layout.roles["time"] = place


def _review_columns(layout: Layout, rows: Sequence[Record], context: Context) -> None:
    roles, names = layout.roles, layout.header or []
    unused = [index for index in range(len(names)) if index not in layout.used]
    rivals = [
        names[at].strip() for at in unused if role_of(names[at]) in roles and column_of(rows, at)
    ]
    ends = [names[roles["source"]], names[roles["target"]]]
    # In the header from,to,source, "source" says where the data came from and is not a node.
    is_mismatched = (normalised_name(ends[0]) == "source") != (normalised_name(ends[1]) == "target")
    for rival in (name for name in rivals if role_of(name) in ("source", "target")):
        if is_mismatched and not context.options.columns:
            role = str(role_of(rival))
            flags = (
                columns_flag({role: at}, names, rows, roles, context.options)
                for at in (list(map(str.strip, names)).index(rival), roles[role])
            )
            flag = next(filter(None, flags), f"--columns {role}=NAME")
            raise context.error(
                f"{quoted(rival)} may be the {role} as well as one of {listed(ends)}; "
                f"choose, as in {flag}",
                layout.first_line,
            )
    # `clump edges` writes these columns where it lists several networks.
    for at in (at for at in unused if names[at] in ("file", "sample") and "weight" in roles):
        if names[-5:] == list(NATIVE):
            text = f"the column {quoted(names[at])} is ignored, so any networks that it tells apart"
            context.notes.warn("networks-merged", f"{text} are merged", "save each as its own file")
    context.notes.extend(spare_column_notes(roles, names, unused, rows, context.options))
    if context.options.columns:
        return
    if rivals:
        chosen = names[roles[str(role_of(rivals[0]))]]
        context.notes.add(
            "rival-column", f"used the column {quoted(chosen)} and ignored {quoted(rivals[0])}"
        )
    elif "weight" in roles and normalised_name(name := names[roles["weight"]]) in (
        "value",
        "strength",
    ):
        context.notes.add("guessed-weight", f"read the column {quoted(name)} as the weight")


def _check_several_targets(layout: Layout, rows: Sequence[Record], context: Context) -> None:
    if "weight" in layout.several:
        raise context.error(
            "--columns gives several targets and several weights, which could be paired or be "
            "layers; give one weight, or a row for each arc"
        )
    targets = {cell for index in layout.several["target"] for cell in column_of(rows, index)}
    unknown = targets.difference(
        column_of(rows, layout.roles["source"]), context.options.missing or ()
    )
    if marks := sorted(cell for cell in unknown if cell.lower() in BLANK_CELLS):
        raise context.error(
            f"the target {quoted(marks[0])} is never a source, and seems to stand for nobody; "
            f"pass {missing_flag([*(context.options.missing or ()), *marks])}",
            next(row.line for row in rows if marks[0] in map(str.strip, row.fields)) or None,
        )


def _record_findings(layout: Layout, context: Context) -> None:
    found, names = context.found, layout.header
    found.shape, found.header = found.shape or "edge list", names is not None
    found.columns = {
        role: {"position": index + 1, "name": names[index].strip() if names else None}
        for role, index in layout.roles.items()
    }
    for role, indices in layout.several.items():
        found.columns[role]["together"] = list(map(layout.name_of, indices))
    found.ignored_columns = [
        layout.name_of(at) for at in range(layout.width) if at not in layout.used
    ]
    if "weight" in layout.several and not {"source_layer", "time"} & layout.roles.keys():
        context.declared.layers = list(map(layout.name_of, layout.several["weight"]))
    context.row_format.has_several_targets = "target" in layout.several
    context.direction.is_stated |= "direction" in layout.roles


def layout_from_names(
    names: list[str] | None, width: int, rows: Sequence[Record], line: int, context: Context
) -> Layout:
    """Return the layout. `rows` are the first arcs; `line` is the header's, or the first row's."""
    columns = Columns.parse(context.options.columns)
    positions = columns.positions
    if positions and len(positions) != width:
        raise context.error(
            f"--columns gives {counted(len(positions), 'role')} for {counted(width, 'column')}; "
            "give one for each, with _ for a column to skip, or check --delimiter",
            line,
        )
    if positions:
        roles = complete({role: positions.index(role) for role in positions}, "--columns")
    elif names and not (is_numbering(names) and names[0] and not columns.headers):
        roles = _named_roles(names, rows, line, context)
    else:
        roles = guess_roles([row for row in rows if row.filled == width], width, line, context)
        context.found.guessed.append("columns")
    if not context.seems_network:
        sources, targets = (column_of(rows, roles[end]) for end in ("source", "target"))
        context.seems_network = not set(sources).isdisjoint(targets)
    direction = _direction_column(names or [], rows)
    if direction.get("direction") not in roles.values():  # --columns may have another use for it
        roles = direction | roles
    layout = Layout(
        roles, width, line, names, columns.several(names or (), context.origin.where(line))
    )
    if "target" in layout.several:
        _check_several_targets(layout, rows, context)
    _assign_time_column(layout, rows, line, context)
    if names and not positions:
        _review_columns(layout, rows, context)
    _record_findings(layout, context)
    return layout
