"""Writing a layout as the reading options that state it, so that nothing need be guessed again."""

from clumpcli.errors import InputError
from clumpcli.options.read_options import ReadOptions
from clumpcli.reading.cells.roles import Columns
from clumpcli.reading.layout import Layout, ListLayout
from clumpcli.reading.table import Table

ROLE_ORDER = ("source", "target", "layer", "source_layer", "target_layer", "weight", "time")
ENDS = ROLE_ORDER[:2]


def _columns_by_role(layout: ListLayout) -> dict[str, list[int]]:
    places = {role: layout.columns_of(role) for role in ROLE_ORDER}
    if places["source_layer"] == places["target_layer"]:
        places["layer"] = places.pop("source_layer")
        del places["target_layer"]
    return {role: columns for role, columns in places.items() if columns}


def _gives_layout(value: str, layout: ListLayout, options: ReadOptions) -> bool:
    """Return whether this value of --columns gives the header the roles that it has now."""
    try:
        roles = Columns.parse(value).match(layout.header or ())
    except InputError:
        return False
    compared = set(ROLE_ORDER) - {"weight" if options.ignores_weights else "", "time"}
    is_same = all(roles.get(role) == layout.roles.get(role) for role in compared)
    return is_same and value.isprintable()


def _columns_value(layout: ListLayout, options: ReadOptions, is_graph: bool) -> str | None:
    """Return --columns with every role: by name where the names allow it, or else by position."""
    given, places = Columns.parse(options.columns), _columns_by_role(layout)
    if given.positions:
        return options.columns
    if layout.header:
        settled = {*dict(given.headers), *(ENDS if is_graph else ())}
        names = {role: layout.header[at[0]].strip() for role, at in places.items()}
        pairs = [f"{role}={name}" for role, name in names.items() if role not in settled]
        value = ",".join(filter(None, [options.columns, *pairs]))
        if value and all(names.values()) and _gives_layout(value, layout, options):
            return value
    if is_graph or options.columns:
        return options.columns
    role_at = {at: role for role, columns in places.items() for at in columns}
    return ",".join(role_at.get(at, "_") for at in range(layout.width))


def _last_title_line(layout: ListLayout) -> int | None:
    if not layout.cell_counts.get("titles and notes"):
        return None
    if layout.header is None:
        return max(layout.title_lines)
    header_lines = 1 + sum(name.count("\n") for name in layout.header)
    return layout.first_line - header_lines - 1


def stating_options(layout: Layout, table: Table, options: ReadOptions) -> dict[str, object]:
    """Return the options that state what was guessed of a table, by their fields' names."""
    guesses: dict[str, object] = {"delimiter": layout.delimiter, "header": layout.has_header}
    stated = {name: value for name, value in guesses.items() if name in layout.guessed}
    if not isinstance(layout, ListLayout):
        # --read-as matrix takes only exact sums for totals, so it could give another network.
        if "shape" in layout.guessed and not layout.cell_counts.get("totals"):
            stated["read_as"] = "matrix"
        return stated | ({"decimal": layout.decimal} if layout.decimal else {})
    left = table.options_left or options
    if table.layout is None and left.columns == options.columns:
        stated["columns"] = _columns_value(layout, options, is_graph=bool(table.stated.shape))
    # The lines above a title may be what told the format, or not be rows at all, as in JSON.
    if left is options and not table.stated.has_direction:
        stated["skip_lines"] = _last_title_line(layout)
    return {name: value for name, value in stated.items() if value is not None}
