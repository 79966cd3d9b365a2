"""Suggest values for `--columns`. People paste them, so they must fit the data."""

import re
from collections.abc import Iterator, Sequence
from itertools import combinations

from clumpcli.errors import InputError
from clumpcli.notes import Note, warning
from clumpcli.options.read_options import ReadOptions
from clumpcli.reading.columns.column_names import directed_names, known_ends
from clumpcli.reading.columns.contents import ColumnSample, column_of
from clumpcli.reading.columns.flag_trial import columns_flag
from clumpcli.reading.columns.roles import Columns, Roles, normalised_name, role_of
from clumpcli.reading.context import Context
from clumpcli.reading.text.fields import Record
from clumpcli.wording import listed, pasteable, quoted

# Columns added by Gephi, Cytoscape, networkx and pandas, which are ignored without a note.
BOOKKEEPING_NAMES = re.compile(
    r"|id|label|index|unnamed0|timeset|key|networkxkey|suid|selected|sharedname"
)
NUMBER_AT_END = re.compile("[0-9]+$")
MOSTLY_ZERO = 0.5
LEAST_OVERLAP = 0.1  # of two columns' labels, for them to be the ends of arcs


def _layer_columns(
    spare: Sequence[ColumnSample], ends: Sequence[ColumnSample]
) -> list[ColumnSample]:
    return [
        column
        for column in spare
        if column.has_categories
        and not any(map(column.follows_from, ends))
        and (column.has_years or not column.has_numbers)
    ]


def _likely_ends(columns: Sequence[ColumnSample]) -> tuple[int, int] | None:
    """Return the two columns that look most like one set of nodes, with the source first."""
    names = [column.name for column in columns]
    for ends in filter(None, [known_ends(names), directed_names(names)]):
        if columns[ends[0]].may_share_nodes_with(columns[ends[1]]):
            return ends
    named = [column for column in columns[:12] if column.name and column.has_labels]
    pairs = [(one, other) for one, other in combinations(named, 2) if one.overlap(other)]
    ids = [column for pair in pairs if pair[0].overlap(pair[1]) >= LEAST_OVERLAP for column in pair]

    def describes_a_node(column: ColumnSample) -> bool:
        finer = (other for other in ids if len(other.distinct) > len(column.distinct))
        return any(map(column.follows_from, finer))

    # Small counts overlap as node ids do, so numbers count only if no two columns hold names.
    words = [column for column in named if not (column.has_numbers or describes_a_node(column))]
    has_names = sum(len(column.distinct) > 2 for column in words) > 1
    of_words = [pair for pair in pairs if set(pair) <= set(words)]
    of_numbers = [
        (one, other)
        for one, other in pairs
        if one.has_numbers and not has_names and one.overlap(other) >= LEAST_OVERLAP
    ]
    if not (pairs := of_words or of_numbers):
        return None

    def likeness(pair: tuple[ColumnSample, ColumnSample]) -> float:
        shared = len(pair[0].distinct & pair[1].distinct)
        if of_words:
            return shared
        loops = sum(map(str.__eq__, pair[0].values, pair[1].values))
        return shared * pair[0].overlap(pair[1]) * (1 - loops / len(pair[0].values))

    one, other = max(pairs, key=likeness)
    is_reversed = role_of(one.name) == "target" or role_of(other.name) == "source"
    is_reversed |= one.name.lower().replace("end", "start") == other.name.lower()
    return (other.index, one.index) if is_reversed else (one.index, other.index)


def _numbered_targets(columns: Sequence[ColumnSample], ends: tuple[int, int]) -> str | None:
    """Return the roles for a roster such as id,friend1,friend2, where each id has one row."""
    source, stem = columns[0], NUMBER_AT_END.sub("", columns[ends[1]].name)
    numbered = (each for each in columns if NUMBER_AT_END.search(each.name))
    targets = [each for each in numbered if NUMBER_AT_END.sub("", each.name) == stem]
    is_roster = source not in targets and len(source.distinct) == len(source.values)
    is_typable = source.name and not any("," in each.name for each in (source, *targets))
    if len(targets) > 1 and is_roster and is_typable and all(map(source.overlap, targets)):
        return f"source={source.name},target={'+'.join(each.name for each in targets)}"
    return None


def unknown_header(
    names: Sequence[str], rows: Sequence[Record], line: int, context: Context
) -> InputError:
    cause = f"the header {listed(names)} does not say which columns are source and target"
    columns = [ColumnSample(rows, index, name) for index, name in enumerate(names)]
    without_advice = context.error(
        f"{cause}; name them with --columns source=NAME,target=NAME (also: layer, weight, "
        "time), or pass --no-header if this is an arc",
        line,
    )
    if (places := _likely_ends(columns)) is None:
        return without_advice
    context.seems_network = True
    if lists := _numbered_targets(columns, places):
        remedy = f"if each row lists a node's neighbours, pass --columns {pasteable(lists)}"
        return context.error(f"{cause}; {remedy}", line)
    roles = {"source": columns[places[0]], "target": columns[places[1]]}
    spare = [
        c
        for c in columns
        if c.index not in places and not BOOKKEEPING_NAMES.fullmatch(normalised_name(c.name))
    ]
    layers = [c for c in spare if role_of(c.name) == "layer"] or _layer_columns(
        spare, list(roles.values())
    )
    amounts = [c for c in spare if role_of(c.name) == "weight"] or [
        c for c in spare if c.has_amounts and not role_of(c.name)
    ]
    if len(amounts) > 1:
        return context.error(
            f"{cause}; {listed(c.name for c in roles.values())} look like them, and the weight "
            "is one of "
            f"{listed(c.name for c in amounts)}: say so with --columns "
            "source=NAME,target=NAME,weight=NAME",
            line,
        )
    roles |= {"layer": layers[0]} if len(layers) == 1 else {}
    roles |= {"weight": amounts[0]} if amounts else {}
    more = (
        f"; add layer=NAME for one of {listed(c.name for c in layers)}" if len(layers) > 1 else ""
    )
    chosen = {role: column.index for role, column in roles.items()}
    if (flag := columns_flag(chosen, names, rows, {}, context.options)) is None:
        return without_advice
    return context.error(f"{cause}; its values suggest {flag}{more}", line)


def spare_column_notes(
    roles: Roles,
    names: Sequence[str],
    unused: Sequence[int],
    rows: Sequence[Record],
    options: ReadOptions,
) -> Iterator[Note]:
    """Yield notes about unused columns that may hold weights, layers, times or direction."""
    spare = [ColumnSample(rows, index, names[index]) for index in unused]
    spare = [
        c for c in spare if c.values and not BOOKKEEPING_NAMES.fullmatch(normalised_name(c.name))
    ]
    if not spare:
        return
    given = Columns.parse(options.columns)

    def advice(words: str, role: str, column: ColumnSample, more: str = "") -> str:
        """Return advice to give `column` this role, or "" if that would not open the file."""
        flag = columns_flag({role: column.index}, names, rows, roles, options)
        return f"{words} {flag} {more}".strip() if flag else ""

    for column in [
        c for c in spare if normalised_name(c.name) in ("dir", "directed", "undirected")
    ]:
        spare.remove(column)
        yield Note(
            "unused-direction",
            f"ignored the column {quoted(column.name)}",
            "--undirected makes rows two-way",
        )
    amounts = [column for column in spare if column.has_amounts]
    choice = "pick one with --columns weight=NAME, or make layers of several with weight=NAME+NAME"
    if len(amounts) == 1:
        choice = advice("to use it, pass", "weight", amounts[0])
    shown = listed(column.name for column in amounts)
    if amounts and "weight" not in roles:
        yield Note(
            "unused-weights", f"read no weights, and ignored the numeric column {shown}", choice
        )
    elif (
        amounts
        and _is_mostly_zero(column_of(rows, roles["weight"]))
        and not any("+" in name for _, name in given.headers)
    ):
        weight = quoted(names[roles["weight"]])
        yield warning(
            "mostly-zero-weights",
            f"{weight} is mostly 0, and the numeric column {shown} is ignored",
            choice,
        )
    if "source_layer" in roles or "time" in roles:
        return
    ends = [ColumnSample(rows, roles[end]) for end in ("source", "target")]
    for column in [column for column in spare if column.has_times][:1]:
        yield (
            Note(
                "unused-times",
                f"ignored the times in {quoted(column.name)}",
                advice("for a layer per period, pass", "time", column, column.window_advice),
            )
        )
    # A column name that occurs twice describes the source and the target, not the arc.
    named_once = [column for column in spare if names.count(names[column.index]) == 1]
    for column in _layer_columns(named_once, ends)[:1]:
        yield (
            Note(
                "unused-layers",
                f"read one layer, and ignored the column {quoted(column.name)}",
                advice("to use it, pass", "layer", column),
            )
        )


def _is_mostly_zero(values: Sequence[str]) -> bool:
    return sum(not value.strip("0.,") for value in values) > MOSTLY_ZERO * len(values)
