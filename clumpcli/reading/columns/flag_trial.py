"""Write a `--columns` flag and try it on the first rows, so that only one that works is printed."""

import re
from collections.abc import Sequence

from clumpcli.errors import InputError
from clumpcli.options.read_options import ReadOptions
from clumpcli.reading.cells.missing_cells import zero_missing_weights
from clumpcli.reading.cells.weights import (
    join_weights,
    may_mean_missing,
    missing_flag,
    read_weights,
)
from clumpcli.reading.columns.contents import ColumnSample
from clumpcli.reading.columns.roles import ROLES, Columns, Roles, complete, role_of
from clumpcli.reading.text.fields import Record
from clumpcli.support.arrays import select, strings
from clumpcli.wording import UNPRINTABLE, pasteable

MOST_MISSING_MARKS = 2  # a column with more kinds of word is not one of weights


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
            return complete({role: at for at, role in enumerate(columns.positions)}, "")
        return columns.match(names, "")
    except InputError:
        return {}


def _flags_for_weights(cells: Sequence[str], options: ReadOptions) -> list[str] | None:
    """Return the further flags that these weights need, or None if they cannot be read."""
    texts, _ = zero_missing_weights(strings(cells), options, options.decimal)
    is_bad = read_weights(texts, range(len(texts)), options.decimal).unreadable()
    marks = sorted({cell.strip() or "NA" for cell in select(texts, is_bad).to_pylist()})
    if len(marks) > MOST_MISSING_MARKS or not all(map(may_mean_missing, marks)):
        return None
    weights = read_weights(select(texts, ~is_bad), range(len(texts)), options.decimal)
    weights.examples.pop("?", None)  # later rows may settle the decimal mark
    try:
        join_weights([weights], "", commas_expected=False)
    except InputError:
        return None
    flags = [missing_flag([*(options.missing or ()), *marks])] if marks else []
    needs_rule = options.negative == "error" and weights.negative().any()
    return flags + ["--negative signed"] * bool(needs_rule)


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
    flags = [
        "--columns",
        pasteable(value := _by_name(wanted, names, settled, Columns.parse(options.columns))),
    ]
    roles = _roles_given_by(value, names)
    is_named = all(names[index].strip() for index in wanted.values())
    if not (is_named and roles and set(wanted.values()) <= set(roles.values())):
        flags = ["--columns", value := _by_position(wanted, len(names), settled)]
        flags += [] if Columns().is_header(names) else ["--header"]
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
