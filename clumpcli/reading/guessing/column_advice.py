"""Suggest values for `--columns`. People paste them, so each is first tried on the data."""

import re
from collections.abc import Sequence
from itertools import combinations

from clumpcli.errors import InputError
from clumpcli.options.read_options import ReadOptions
from clumpcli.reading.cells.missing_cells import zero_missing_weights
from clumpcli.reading.cells.records import Record
from clumpcli.reading.cells.roles import ROLES, Columns, Roles, complete, normalised_name, role_of
from clumpcli.reading.cells.weights import (
    decimal_mark,
    may_mean_missing,
    missing_flag,
    read_weights,
    require_one_unit,
)
from clumpcli.reading.guessing.column_evidence import ColumnSample, directed_names, known_ends
from clumpcli.reading.refusals import ReadError
from clumpcli.support.arrays import select, strings
from clumpcli.wording import UNPRINTABLE, listed, pasteable

# The columns that Gephi, Cytoscape, networkx and pandas add.
BOOKKEEPING_NAMES = re.compile(
    r"|id|label|index|unnamed0|timeset|key|networkxkey|suid|selected|sharedname"
)
SIGN = re.compile(r"(?i)\W+|pos(itive)?|neg(ative)?")
# Such as Source Label or target_type. A plain "source" may say where the data came from.
NAME_OF_AN_END = re.compile(r"(?i)^(source|target)[\W_]*(label|name|type|group|class)$")
NUMBER_AT_END = re.compile("[0-9]+$")
MOST_MISSING_MARKS = 2  # a column with more kinds of word is not one of weights
LEAST_OVERLAP = 0.1  # of two columns' labels, for them to be the ends of arcs


def _typable(name: str) -> str:
    """Return the name without line breaks and commas, which do not count in matching it."""
    return " ".join(re.sub(f",|{UNPRINTABLE.pattern}", " ", name).split())


def _by_name(wanted: Roles, names: Sequence[str], settled: Roles, given: Columns) -> str:
    """Return the pairs for the wanted roles, keeping the user's own and any unusual ends."""
    unusual = {
        end: _typable(names[settled[end]])
        for end in ("source", "target")
        if end in settled and role_of(names[settled[end]]) != end
    }
    pairs = unusual | dict(given.headers)
    pairs |= {role: _typable(names[index]) for role, index in wanted.items()}
    return ",".join(f"{role}={name}" for role, name in pairs.items())


def _by_position(wanted: Roles, width: int, settled: Roles) -> str:
    by_place = {at: role for role, at in settled.items() if role in ROLES}
    if settled.get("source_layer", -1) == settled.get("target_layer"):
        by_place[settled["source_layer"]] = "layer"
    by_place = {at: role for at, role in by_place.items() if role not in wanted}
    by_place |= {at: role for role, at in wanted.items()}
    return ",".join(by_place.get(at, "_") for at in range(width))


def _roles_given_by(value: str, names: Sequence[str]) -> Roles:
    """Return the roles that a `--columns` value gives, or {} if it is an error."""
    try:
        columns = Columns.parse(value)
        if columns.positions:
            return complete({role: at for at, role in enumerate(columns.positions)})
        return columns.match(names)
    except InputError:
        return {}


def _flags_for_weights(cells: Sequence[str], options: ReadOptions) -> list[str] | None:
    """Return the further flags that these weights need, or None if they cannot be read."""
    texts, _ = zero_missing_weights(strings(cells), options, options.decimal)
    is_bad = read_weights(texts, range(len(texts)), options.decimal).unreadable()
    marks = sorted({cell.strip() or "NA" for cell in select(texts, is_bad).to_pylist()})
    if len(marks) > MOST_MISSING_MARKS or not all(map(may_mean_missing, marks)):
        return None
    readable = select(texts, ~is_bad)
    weights = read_weights(readable, range(len(readable)), options.decimal)
    weights.examples.pop("?", None)  # later rows may settle the decimal mark
    try:
        require_one_unit([weights], decimal_mark([weights]) or ".")
    except InputError:
        return None
    flags = [missing_flag([*(options.missing or ()), *marks])] if marks else []
    if options.negative == "error" and weights.negative().any():
        flags.append("--negative signed")
    return flags


def columns_flag(
    wanted: Roles,
    names: Sequence[str],
    rows: Sequence[Record],
    settled: Roles,
    options: ReadOptions,
) -> str | None:
    """Return flags that add the `wanted` roles to the `settled` ones, or None if they fail.

    They must read the `rows`, and any new source or target must give one set of nodes.
    """
    value = _by_name(wanted, names, settled, Columns.parse(options.columns))
    flags = ["--columns", pasteable(value)]
    roles = _roles_given_by(value, names)
    is_named = all(names[index].strip() for index in wanted.values())
    if not (is_named and roles and set(wanted.values()) <= set(roles.values())):
        value = _by_position(wanted, len(names), settled)
        flags = ["--columns", value]
        if not Columns().is_header(names):
            flags.append("--header")
        roles = _roles_given_by(value, names)
    if not roles:
        return None
    if wanted.keys() & {"source", "target"}:
        sources, targets = (ColumnSample(rows, roles[end]) for end in ("source", "target"))
        if not sources.may_share_nodes_with(targets):
            return None
    for role, index in wanted.items():
        cells = [row.fields[index] for row in rows if index < len(row.fields)]
        if role != "weight":
            if not all(map(str.strip, cells)):
                return None
        elif (further := _flags_for_weights(cells, options)) is None:
            return None
        else:
            flags += further
    return " ".join(flags)


def is_bookkeeping(name: str) -> bool:
    """Return whether a program added this column, so that it is ignored without a note."""
    return bool(BOOKKEEPING_NAMES.fullmatch(normalised_name(name)))


def may_be_layers(column: ColumnSample) -> bool:
    """Return whether a column holds a few words or years, and they may name layers."""
    if not column.has_categories or (column.has_numbers and not column.has_years):
        return False
    has_signs = all(map(SIGN.fullmatch, column.distinct))
    is_of_an_end = NAME_OF_AN_END.search(column.name) is not None
    return not (has_signs or is_of_an_end or column.is_constant or column.opposites)


def layer_columns(
    spare: Sequence[ColumnSample], ends: Sequence[ColumnSample]
) -> list[ColumnSample]:
    """Return the columns that may be layers, without those that only describe one of the ends."""
    candidates = filter(may_be_layers, spare)
    return [column for column in candidates if not any(map(column.follows_from, ends))]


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


def _advice_for_ends(
    places: tuple[int, int],
    columns: Sequence[ColumnSample],
    names: Sequence[str],
    rows: Sequence[Record],
    options: ReadOptions,
) -> str | None:
    """Return how to read a table whose ends seem to be in `places`, or None if no flag works."""
    if lists := _numbered_targets(columns, places):
        return f"if each row lists a node's neighbours, pass --columns {pasteable(lists)}"
    ends = [columns[index] for index in places]
    spare = [each for each in columns if each not in ends and not is_bookkeeping(each.name)]
    layers = [each for each in spare if role_of(each.name) == "layer"] or layer_columns(spare, ends)
    amounts = [each for each in spare if role_of(each.name) == "weight"]
    amounts = amounts or [each for each in spare if each.has_amounts and not role_of(each.name)]
    if len(amounts) > 1:
        return (
            f"{listed(end.name for end in ends)} look like them, and the weight is one of "
            f"{listed(each.name for each in amounts)}: say so with --columns "
            "source=NAME,target=NAME,weight=NAME"
        )
    roles = {"source": places[0], "target": places[1]}
    if len(layers) == 1:
        roles["layer"] = layers[0].index
    if amounts:
        roles["weight"] = amounts[0].index
    if (flag := columns_flag(roles, names, rows, {}, options)) is None:
        return None
    if len(layers) > 1:
        flag += f"; add layer=NAME for one of {listed(each.name for each in layers)}"
    return f"its values suggest {flag}"


def unknown_header(
    names: Sequence[str], rows: Sequence[Record], line: int, options: ReadOptions
) -> ReadError:
    """Return the error for a header that names no ends, with the flag that its values suggest."""
    columns = [ColumnSample(rows, index, name) for index, name in enumerate(names)]
    places = _likely_ends(columns)
    advice = _advice_for_ends(places, columns, names, rows, options) if places else None
    return ReadError(
        f"the header {listed(names)} does not say which columns are source and target",
        advice
        or "name them with --columns source=NAME,target=NAME (also: layer, weight, time), or pass "
        "--no-header if this is an arc",
        line,
        in_network=places is not None,
    )
