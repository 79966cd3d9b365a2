"""From the first rows of a table: where its arcs start, and what each column is."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from clumpcli.errors import Caution, counted, listed, quoted
from clumpcli.reading.headerless import guess_roles
from clumpcli.reading.records import Record
from clumpcli.reading.roles import Columns, Roles, complete, plain, role_of
from clumpcli.reading.rows import DIRECTIONS, Context
from clumpcli.reading.weights import is_number

# How far down a header may stand, below a title.
TITLE_ROWS = 10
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


def _usual_width(rows: Sequence[Record]) -> int:
    widths = Counter(row.filled for row in rows if row.filled)
    return max(widths, key=lambda width: (widths[width], width), default=0)


def _column(rows: Sequence[Record], index: int) -> list[str]:
    values = (row.fields[index].strip() for row in rows if index < len(row.fields))
    return [value for value in values if value]


def _is_numeric(values: Sequence[str]) -> bool:
    return 2 * sum(map(is_number, values[:20])) > len(values[:20])


def _stands_apart(fields: Sequence[str], rows: Sequence[Record]) -> bool:
    """Whether the fields are all words that no row repeats."""
    words = {field.strip() for field in fields} - {""}
    others = (field.strip() for row in rows for field in row.fields)
    return not any(map(is_number, words)) and words.isdisjoint(others)


def _find_header(rows: Sequence[Record], columns: Columns, context: Context) -> int | None:
    if context.options.header is False:
        return None
    for index, row in enumerate(rows[:TITLE_ROWS]):
        if columns.is_header(row.fields):
            above = [title for title in rows[:index] if title.filled == row.filled]
            if not any(row.filled == 2 or any(map(is_number, title.fields)) for title in above):
                return index
    # A title has fewer fields than the table below it.
    width = _usual_width(rows)
    index = next((i for i, row in enumerate(rows[:TITLE_ROWS]) if row.filled >= width), 0)
    body = rows[index + 1 :]
    heads_numbers = any(_is_numeric(_column(body, column)) for column in range(width))
    if heads_numbers and _stands_apart(rows[index].fields, body):
        return index
    return index if context.options.header or columns.headers else None


def _comment_header(comment: Record | None, width: int, columns: Columns) -> list[str] | None:
    """Netzschleuder and SNAP name their columns in the last comment."""
    text = comment.text.lstrip("#% \t") if comment else ""
    for names in re.split(r"\s*[,;|\t]\s*", text.rstrip(",;| \t")), text.split():
        if len(names) == width and columns.is_header(names):
            # In prose, as in "edges from to", other words come before both ends are named.
            roles = [role_of(name) for name in names] + [None]
            if columns.headers or {"source", "target"} <= set(roles[: roles.index(None)]):
                return names
    return None


def _named_roles(names: list[str], rows: Sequence[Record], line: int, context: Context) -> Roles:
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


def _review_columns(layout: Layout, rows: Sequence[Record], context: Context) -> None:
    """Find Gephi's direction column, and mention unused ones that may matter."""
    roles, names = layout.roles, layout.header or []
    unused = {}
    for index, name in enumerate(names):
        values = [] if index in roles.values() else _column(rows, index)
        if plain(name) == "type" and values and re.match(DIRECTIONS, values[0]):
            roles["direction"] = index
        elif values and not UNREMARKABLE.fullmatch(plain(name)):
            unused[name.strip()] = _is_numeric(values)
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
        roles = _named_roles(names, rows, line, context)
    else:
        roles = guess_roles([row for row in rows if row.filled == width], width, line, context)
        context.guessed.append("columns")
    layout = Layout(roles, width, line, names)
    if names and not positions:
        _review_columns(layout, rows, context)
    context.facts["header"] = names is not None
    context.facts["columns"] = {
        role: {"position": index + 1, "name": names[index].strip() if names else None}
        for role, index in roles.items()
    }
    return layout


def find_layout(rows: Sequence[Record], comment: Record | None, context: Context) -> Layout:
    """`rows` are the first that are not comments, and `comment` is the last one above them."""
    options, columns = context.options, Columns.parse(context.options.columns)
    if options.header is None:
        context.guessed.append("header")
    if options.header is False and columns.headers:
        raise context.error(None, "--columns names headers, so it cannot go with --no-header")
    first, width = rows[0], _usual_width(rows)
    if options.header is not False and not columns.is_header(first.fields):  # noqa: SIM102
        if comment and (names := _comment_header(comment, width, columns)):
            layout = layout_from_names(names, width, rows, comment.line, context)
            layout.first_line = first.line
            return layout

    index = _find_header(rows, columns, context)
    if index is None:
        layout = layout_from_names(None, width, rows, first.line, context)
        ends = [
            first.fields[layout.roles[end]] for end in ("source", "target") if layout.fits(first)
        ]
        is_numbered = width > 2 and first.fields == [str(index) for index in range(width)]
        is_odd = is_numbered or (bool(ends) and _stands_apart(ends, rows[1:]))
        if options.header is None and (is_odd or columns.is_header(first.fields)):
            context.notes.append(
                f"read {context.unit} {first.line}, {quoted(first.text)}, as an arc; pass --header "
                "if it names the columns"
            )
        return layout

    header, body = rows[index], rows[index + 1 :]
    names = header.fields[: header.filled]
    if index:
        context.notes.append(f"skipped {counted(index, 'line')} above the header")
    if not options.header and not columns.is_header(names):
        context.notes.append(
            f"read {context.unit} {header.line}, {quoted(header.text)}, as a header; pass "
            "--no-header if it is an arc"
        )
    # R's write.table numbers the rows and leaves that column out of the header.
    is_wider = len(body) > 2 and all(row.filled == len(names) + 1 for row in body)
    if is_wider and _column(body, 0) == [str(number + 1) for number in range(len(body))]:
        names = ["", *names]
        context.notes.append(Caution("read the unnamed first column as row numbers"))
    layout = layout_from_names(names, len(names), body, header.line, context)
    layout.first_line = header.line + header.text.count("\n") + 1
    return layout
