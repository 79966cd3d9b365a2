"""Suggest values for `--columns`. People paste them, so they must fit the data."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import combinations

from clumpcli.errors import InputError
from clumpcli.notes import Note, warning
from clumpcli.options.read_options import ReadOptions
from clumpcli.reading.columns.contents import ColumnSample, column_of
from clumpcli.reading.columns.roles import ROLES, Columns, Roles, normalised_name, role_of
from clumpcli.reading.context import Context
from clumpcli.reading.text.fields import Record
from clumpcli.wording import listed, pasteable, quoted

# Source, then target. Direction is a convention here, so these are suggested and never assumed.
KNOWN_ENDS = [
    pair.split(">")
    for pair in """exporter>importer ego>alter pre>post presynaptic>postsynaptic o>d
    resource>consumer prey>predator citing>cited caller>callee lender>borrower donor>recipient
    supplier>customer seller>buyer follower>followee regulator>target orig>dest rater>ratee
    reporter>partner winner>loser actor>receiver""".split()
]
# Columns added by Gephi, Cytoscape, networkx and pandas, which are ignored without a note.
BOOKKEEPING_NAMES = re.compile(
    r"|id|label|index|unnamed0|timeset|key|networkxkey|suid|selected|sharedname"
)
MOSTLY_ZERO = 0.5
LEAST_OVERLAP = 0.1  # of two columns' labels, for them to be the ends of arcs


def known_ends(names: Sequence[str]) -> tuple[int, int] | None:
    """Return the positions of source and target, if the header has a pair from KNOWN_ENDS."""
    normalised = list(map(normalised_name, names))
    for source, target in KNOWN_ENDS:
        for at, name in enumerate(normalised):
            # Also exporter_iso beside importer_iso.
            is_source = name == source or (len(source) > 2 and name.startswith(source))
            if is_source and (partner := target + name[len(source) :]) in normalised:
                return at, normalised.index(partner)
    return None


def _columns_flag(roles: dict[str, ColumnSample], names: Sequence[str], settled: Roles) -> str:
    """Return a `--columns` flag for these roles: by name if names are usable, else by position."""
    uses = Counter(name.strip() for name in names)
    if all(c.name and "," not in c.name and uses[c.name] <= 1 for c in roles.values()):
        return "--columns " + pasteable(",".join(f"{role}={c.name}" for role, c in roles.items()))
    by_place = {at: role for role, at in settled.items() if role in ROLES}
    if settled.get("source_layer", -1) == settled.get("target_layer"):
        by_place[settled["source_layer"]] = "layer"
    by_place = {at: role for at, role in by_place.items() if role not in roles}
    by_place |= {column.index: role for role, column in roles.items()}
    return "--columns " + ",".join(by_place.get(at, "_") for at in range(len(names)))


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
    if ends := known_ends([column.name for column in columns]):
        return ends
    pairs = combinations([column for column in columns[:12] if column.name], 2)
    overlaps = {(one.index, other.index): one.overlap(other) for one, other in pairs}
    best = max(overlaps, key=overlaps.__getitem__, default=None)
    if best is None or overlaps[best] < LEAST_OVERLAP:
        return None
    is_reversed = (
        role_of(columns[best[0]].name) == "target" or role_of(columns[best[1]].name) == "source"
    )
    return (best[1], best[0]) if is_reversed else best


def unknown_header(
    names: Sequence[str], rows: Sequence[Record], line: int, context: Context
) -> InputError:
    cause = f"the header {listed(names)} does not say which columns are source and target"
    columns = [ColumnSample(rows, index, name) for index, name in enumerate(names)]
    if (places := _likely_ends(columns)) is None:
        return context.error(
            f"{cause}; name them with --columns source=NAME,target=NAME (also: layer, weight, "
            "time), or pass --no-header if this is an arc",
            line,
        )
    context.seems_network = True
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
    return context.error(
        f"{cause}; its values suggest {_columns_flag(roles, names, {})}{more}", line
    )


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

    def flag(role: str, column: ColumnSample) -> str:
        """Return a `--columns` flag that gives `column` this role and keeps the user's choices."""
        unusual = {
            end: names[roles[end]]
            for end in ("source", "target")
            if role_of(names[roles[end]]) != end
        }
        kept = {
            other: ColumnSample((), roles.get(other, roles.get("source_layer", 0)), name)
            for other, name in (unusual | dict(given.headers)).items()
        }
        return _columns_flag(kept | {role: column}, names, roles)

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
        choice = f"to use it, pass {flag('weight', amounts[0])}"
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
                f"for a layer per period, pass {flag('time', column)} {column.window_advice}",
            )
        )
    # A column name that occurs twice describes the source and the target, not the arc.
    named_once = [column for column in spare if names.count(names[column.index]) == 1]
    for column in _layer_columns(named_once, ends)[:1]:
        yield (
            Note(
                "unused-layers",
                f"read one layer, and ignored the column {quoted(column.name)}",
                f"to use it, pass {flag('layer', column)}",
            )
        )


def _is_mostly_zero(values: Sequence[str]) -> bool:
    return sum(not value.strip("0.,") for value in values) > MOSTLY_ZERO * len(values)
