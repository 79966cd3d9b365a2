"""What each column of a table is, given its names if it has any."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from clumpcli.errors import counted, listed, quoted
from clumpcli.reading.cells.weights import is_number
from clumpcli.reading.columns.guessed_order import guess_roles
from clumpcli.reading.columns.roles import DIRECTIONS, Columns, Roles, complete, plain, role_of
from clumpcli.reading.context import Context
from clumpcli.reading.text.fields import Record

AMOUNT = re.compile(r"\W{0,2}[0-9]")  # also 50% and $5, which are numbers to their owner
# Gephi's and pandas' bookkeeping, which nobody would miss.
UNREMARKABLE = re.compile(r"|id|label|index|unnamed0|timeset")


@dataclass
class Layout:
    roles: Roles
    width: int
    first_line: int
    header: list[str] | None = None

    def fits(self, record: Record) -> bool:
        return len(record.fields) == self.width or record.filled <= self.width < len(record.fields)

    def is_arc(self, record: Record) -> bool:
        weight = self.roles.get("weight")
        return self.fits(record) and (weight is None or is_number(record.fields[weight]))


def column_of(rows: Sequence[Record], index: int) -> list[str]:
    values = (row.fields[index].strip() for row in rows if index < len(row.fields))
    return [value for value in values if value]


def is_numeric(values: Sequence[str]) -> bool:
    return 2 * sum(map(is_number, values[:20])) > len(values[:20])


def _named_roles(names: list[str], line: int, context: Context) -> Roles:
    columns = Columns.parse(context.options.columns)
    if columns.headers or columns.is_header(names):
        return columns.match(names, context.where(line))
    known = [role_of(name) for name in names]
    if known in ([None, None], [None, None, "weight"]) and all(names):
        context.notes.append(f"read {listed(names[:2])} as source and target")
        return {role: index for index, role in enumerate(["source", "target", *known[2:]]) if role}
    shown = [name.strip() for name in names if name.strip() and not role_of(name)] + ["NAME"] * 2
    raise context.error(
        line,
        f"the header {listed(names)} does not say which columns are source and target; name "
        f"them, as in --columns {quoted(f'source={shown[0]},target={shown[1]}')} (also: layer, "
        "source_layer, target_layer, weight), or pass --no-header if this is an arc",
    )


def _direction_column(names: Sequence[str], rows: Sequence[Record]) -> Roles:
    """Gephi's, if there is one."""
    for index, name in enumerate(names):
        if plain(name) in ("type", "edgetype", "direction") and any(
            re.match(DIRECTIONS, x) for x in column_of(rows, index)[:1]
        ):
            return {"direction": index}
    return {}


def _review_columns(layout: Layout, rows: Sequence[Record], context: Context) -> None:
    """Mention the unused columns that may matter."""
    roles, names = layout.roles, layout.header or []
    unused = {}
    for index, name in enumerate(names):
        values = [] if index in roles.values() else column_of(rows, index)
        if values and not UNREMARKABLE.fullmatch(plain(name)):
            unused[name.strip()] = any(AMOUNT.match(value) for value in values)
    ends = [names[roles["source"]], names[roles["target"]]]
    # In from,to,source the last is where the data came from.
    is_mismatched = (plain(ends[0]) == "source") != (plain(ends[1]) == "target")
    for rival in (name for name in unused if role_of(name) in ("source", "target")):
        if is_mismatched and not context.options.columns:
            raise context.error(
                layout.first_line,
                f"{quoted(rival)} may be the {role_of(rival)} as well as one of {listed(ends)}; "
                f"choose, as in --columns {quoted(f'{role_of(rival)}={rival}')}",
            )
    for name in [name for name in unused if plain(name) in ("dir", "directed", "undirected")]:
        del unused[name]
        context.notes.append(f"ignored the column {quoted(name)}; --undirected makes rows two-way")
    if "weight" not in roles and (numeric := [name for name in unused if unused[name]]):
        context.notes.append(
            f"read no weights, and ignored the numeric column {listed(numeric)}; to use it, pass "
            f"--columns {quoted(f'weight={numeric[0]}')}"
        )
        unused = {name: False for name in unused if name not in numeric}
    if "source_layer" not in roles and unused:
        context.notes.append(
            f"read one layer, and ignored the column {listed(unused)}; to use it, pass "
            f"--columns {quoted(f'layer={next(iter(unused))}')}"
        )
    if rivals := [name for name in unused if role_of(name) in roles]:
        chosen = names[roles[str(role_of(rivals[0]))]]
        context.notes.append(f"used the column {quoted(chosen)} and ignored {quoted(rivals[0])}")
    elif "weight" in roles and plain(name := names[roles["weight"]]) in ("value", "strength"):
        context.notes.append(f"read the column {quoted(name)} as the weight")


def layout_from_names(
    names: list[str] | None, width: int, rows: Sequence[Record], line: int, context: Context
) -> Layout:
    """`rows` are the first arcs, and `line` is that of the header or else of the first."""
    positions = Columns.parse(context.options.columns).positions
    if positions and len(positions) != width:
        raise context.error(
            line,
            f"--columns gives {counted(len(positions), 'role')} for {counted(width, 'column')}; "
            "give one for each, with _ for a column to skip, or check --delimiter",
        )
    if positions:
        roles = complete({role: index for index, role in enumerate(positions)}, "--columns")
    elif names:
        roles = _named_roles(names, line, context)
    else:
        roles = guess_roles([row for row in rows if row.filled == width], width, line, context)
        context.found.guessed.append("columns")
    direction = _direction_column(names or [], rows)
    if direction.get("direction") not in roles.values():  # --columns may have another use for it
        roles = direction | roles
    layout = Layout(roles, width, line, names)
    if names and not positions:
        _review_columns(layout, rows, context)
    context.found.header = names is not None
    context.found.columns = {
        role: {"position": index + 1, "name": names[index].strip() if names else None}
        for role, index in layout.roles.items()
    }
    return layout
