"""What the names and the first values of columns suggest, where no header settles their roles.

Advice rests on this evidence, and so does the order that is guessed for columns without a header.
"""

import re
from collections.abc import Mapping, Sequence
from functools import cached_property, lru_cache
from itertools import pairwise, permutations
from operator import eq

from clumpcli.notes import Notes
from clumpcli.reading.cells.records import SAMPLE_LINES, Record
from clumpcli.reading.cells.roles import (
    NATIVE,
    TIME_NAMES,
    Roles,
    complete,
    normalised_name,
    role_of,
)
from clumpcli.reading.cells.table_shape import column_of
from clumpcli.reading.cells.weights import BLANK_CELLS, is_number, is_weight
from clumpcli.reading.refusals import ReadError
from clumpcli.wording import counted, quoted

# Source, then target. Direction is a convention here, so these are suggested and never assumed.
KNOWN_ENDS = [
    pair.split(">")
    for pair in """exporter>importer ego>alter pre>post presynaptic>postsynaptic o>d
    resource>consumer prey>predator citing>cited caller>callee lender>borrower donor>recipient
    supplier>customer seller>buyer follower>followee regulator>target orig>dest rater>ratee
    reporter>partner winner>loser actor>receiver""".split()
]
END_WORDS = [("from", "to"), ("source", "target"), ("src", "dst"), ("origin", "destination")]
# Words that say what a column holds, and are seldom the name of a node.
COLUMN_WORDS = frozenset(
    """node vertex id name label code person user actor author member student respondent nominee
    nominator friend giver taker parent child head tail start end country state city region gene
    protein species neuron airport firm bank word item type kind relation count amount flow total
    score frequency year var col column""".split()
).union(TIME_NAMES, *KNOWN_ENDS)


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


def directed_names(names: Sequence[str]) -> tuple[int, int] | None:
    """Return the positions of two names such as fromState and toState, the source first."""
    normalised = list(map(normalised_name, names[:12]))
    for (at, name), (other_at, other) in permutations(enumerate(normalised), 2):
        if any(start in name and name.replace(start, end) == other for start, end in END_WORDS):
            return at, other_at
    return None


def is_column_word(name: str) -> bool:
    """Return whether the name is, or is made of, words such as country, id or weight."""
    words = [word.lower() for word in re.findall("[A-Z]?[a-z]{2,}|[A-Z]{2,}", name)]
    return bool(words) and all(word in COLUMN_WORDS or role_of(word) for word in words)


def are_twins(names: Sequence[str]) -> bool:
    """Return whether two names differ only as V1 and V2 do, or Twin A and Twin B."""
    normalised = set(map(normalised_name, names))
    return any(
        len(name) > 1 and name.endswith(first) and name[:-1] + second in normalised
        for name in normalised
        for first, second in ("12", "ab", "ij", "xy")
    )


DATE = re.compile(r"[0-9]{4}[-/][0-9]{1,2}[-/][0-9]{1,2}|[0-9]{1,2}[-/.][0-9]{1,2}[-/.][0-9]{4}")
WHOLE_NUMBER = re.compile("[0-9]{1,18}")
AMOUNT = re.compile(r"\W{0,2}[0-9][0-9.,' ]*(e[+-]?[0-9]+)?\W?", re.IGNORECASE)  # also 50% and $5
ID_NAME = re.compile(r"(?i:(^|[^a-z])(id|key|code|no|nr|index|row))$|[a-z]I[Dd]$")
# Unix seconds from 1995 to 2040. Times of one data set lie close together, as amounts do not.
UNIX_SECONDS = range(788_918_400, 2_208_988_800)
YEARS = range(1800, 2101)
# The words for the two ends from which a flow is reported, the outward one first.
OPPOSITES = [
    ("exports?", "imports?"),
    ("x", "m"),
    ("out(flows?|going|ward|bound)?", "in(flows?|coming|ward|bound)?"),
    ("sent", "received"),
    ("emigra(nts|tion)", "immigra(nts|tion)"),
]
MOST_WAYS = 4  # with re-exports and re-imports
FEW_ROWS = 8  # too few to show whether values repeat


def is_numeric(values: Sequence[str]) -> bool:
    """Return whether most of the first values that are not blank could be weights."""
    known = [value for value in values[:20] if value.lower() not in BLANK_CELLS]
    return 2 * sum(map(known.count, filter(is_weight, set(known)))) > len(known)


@lru_cache  # the files of a batch have the same few values
def _opposites_among(values: tuple[str, ...]) -> tuple[str, str] | None:
    for patterns in OPPOSITES:
        outward, inward = (
            [value for value in values if re.fullmatch(pattern, normalised_name(value))]
            for pattern in patterns
        )
        if outward and inward:
            return outward[0], inward[0]
    return None


class ColumnSample:
    """The first values of one column, and the kinds of thing that they may be."""

    def __init__(self, rows: Sequence[Record], index: int, name: str = "") -> None:
        self.index, self.name = index, name.strip()
        self._rows = rows

    @cached_property
    def values(self) -> list[str]:
        """The cells that are not empty, trimmed."""
        return column_of(self._rows, self.index)

    @cached_property
    def distinct(self) -> set[str]:
        """Each of the values once."""
        return set(self.values)

    @cached_property
    def _integers(self) -> list[int]:
        """The values as integers, or an empty list unless all are non-negative integers."""
        is_whole = all(map(WHOLE_NUMBER.fullmatch, self.distinct))
        return list(map(int, self.values)) if is_whole else []

    def _within(self, span: range, divisor: int = 1) -> bool:
        return bool(self._integers) and all(number // divisor in span for number in self._integers)

    @cached_property
    def has_numbers(self) -> bool:
        """Whether most of the first values could be weights."""
        return is_numeric(self.values)

    @property
    def has_years(self) -> bool:
        """Whether all values are plausible years."""
        return self._within(YEARS)

    @property
    def has_dates(self) -> bool:
        return self._within(UNIX_SECONDS) or (
            bool(self.values) and all(map(DATE.match, self.values))
        )

    @cached_property
    def has_times(self) -> bool:
        """Whether the values are dates or Unix times, or numbers under a name such as time."""
        is_named_so = (
            normalised_name(self.name) in TIME_NAMES and self.has_numbers and not self.has_years
        )
        return is_named_so or self.has_dates or self._within(UNIX_SECONDS, 1000)

    @property
    def has_ids(self) -> bool:
        numbers = self._integers
        counts_up = len(numbers) > 4 and numbers == list(
            range(numbers[0], numbers[0] + len(numbers))
        )
        return counts_up or bool(ID_NAME.search(self.name))

    @property
    def has_amounts(self) -> bool:
        """Whether the values are numbers that are not times, years or ids."""
        like_numbers = self.has_numbers or any(map(AMOUNT.fullmatch, self.values[:20]))
        return like_numbers and not (self.has_times or self.has_years or self.has_ids)

    @property
    def has_labels(self) -> bool:
        """Whether the values are words or whole numbers, rather than measurements or times."""
        return (
            bool(self.values)
            and not self.has_times
            and (bool(self._integers) or not self.has_numbers)
        )

    @property
    def has_categories(self) -> bool:
        """Whether the values are a few labels that repeat."""
        repeats = len(self.values) < FEW_ROWS or 2 * len(self.distinct) <= len(self.values)
        return self.has_labels and repeats and not self.has_ids

    @cached_property
    def opposites(self) -> tuple[str, str] | None:
        """Two of the values that are opposite ways, such as Export and Import."""
        if len(self.distinct) > MOST_WAYS:
            return None
        return _opposites_among(tuple(sorted(self.distinct)))

    @property
    def is_constant(self) -> bool:
        """Whether several rows have one value, and are too few to be just the top of a file."""
        return len(self.distinct) == 1 and 1 < len(self.values) < SAMPLE_LINES // 2

    def overlap(self, other: "ColumnSample") -> float:
        """Return the Jaccard overlap of two columns' labels. It is high for source and target."""
        if not (self.has_labels and other.has_labels) or self.values == other.values:
            return 0
        return len(self.distinct & other.distinct) / len(self.distinct | other.distinct)

    def may_share_nodes_with(self, target: "ColumnSample") -> bool:
        """Return whether this column as sources, and `target`, look like one set of nodes."""
        if not (self.has_labels and target.has_labels) or self.values == target.values:
            return False
        if self.overlap(target):
            return True
        # A short sample, or the top of a sorted list, need not show a node at both ends.
        is_too_early = len(self.values) < FEW_ROWS or len(self.distinct) == 1
        return is_too_early and self.has_numbers == target.has_numbers

    def follows_from(self, other: "ColumnSample") -> bool:
        """Return whether `other` determines this column, as a pupil determines a school class."""
        if len(self.values) < FEW_ROWS or len(self.distinct) == 1:
            return False
        if len(self.values) < len(other.values):
            return len(set(zip(other.values, self.values, strict=False))) == len(other.distinct)
        first_value_of: dict[str, str] = {}
        expected = map(first_value_of.setdefault, other.values, self.values)
        return all(map(eq, expected, self.values))

    @property
    def window_advice(self) -> str:
        """The --window flag that suits these times."""
        return "--window year (or month, week, day)" if self.has_dates else "--window NUMBER"


READINGS = {
    3: {
        "layer,source,target": "layer first",
        "source,target,layer": "layer last",
        "source,target,weight": "one weighted layer",
        "source,target,time": "events; add a --window",
        "time,source,target": "events; add a --window",
        "source,target,_": "ignore the third",
    },
    4: {
        "layer,source,target,weight": "De Domenico's multiplex",
        "source,target,weight,layer": "Netzschleuder",
        "source,target,layer,weight": "multinet",
        "source,source_layer,target,target_layer": "native, no weights",
        "source_layer,source,target_layer,target": "Infomap, no weights",
        "source,target,source_layer,target_layer": "nodes first, no weights",
        "source,target,weight,time": "KONECT, SNAP; --window makes layers of the times",
        "source,target,weight,_": "one layer; ignore the fourth",
    },
}


def _is_plainly_native(columns: Sequence[set[str]]) -> bool:
    """Return whether columns 1 and 3 are clearly nodes, and columns 2 and 4 layers.

    Each pair must overlap, with fewer layers than nodes, no label in both, and not only numbers.
    """
    source, source_layer, target, target_layer = columns
    nodes, layers = source | target, source_layer | target_layer
    is_paired = bool(source & target and source_layer & target_layer) and nodes.isdisjoint(layers)
    return is_paired and len(layers) < len(nodes) and not all(map(is_number, nodes | layers))


def _counts_up(rows: Sequence[Record], index: int) -> bool:
    """Return whether a column counts up from 0, 1 or 2, like row numbers or the nodes of a path."""
    numbers = [row.fields[index].strip() for row in rows]
    runs = ([str(start + step) for step in range(len(rows))] for start in range(3))
    return len(rows) >= 10 and numbers[0] in "012" and numbers in runs


def _is_supported(order: str, columns: Sequence[ColumnSample]) -> bool:
    """Return whether the columns' values could play the roles in `order`."""
    by_role = dict(zip(order.split(","), columns, strict=True))
    layers = [column for role, column in by_role.items() if "layer" in role]
    return (
        by_role["source"].has_numbers == by_role["target"].has_numbers
        and by_role["source"].may_share_nodes_with(by_role["target"])
        and all(layer.has_labels and (layer.has_categories or layer.has_ids) for layer in layers)
        and (len(layers) < 2 or not layers[0].distinct.isdisjoint(layers[1].distinct))
        and (
            "weight" not in by_role
            or (by_role["weight"].has_numbers and not by_role["weight"].has_times)
        )
        and ("time" not in by_role or by_role["time"].has_times)
    )


def _ambiguous_order_error(rows: Sequence[Record], width: int, line: int) -> ReadError:
    columns = [ColumnSample(rows, index) for index in range(width)] if width in READINGS else []
    readings = {
        order: description
        for order, description in READINGS.get(width, {}).items()
        if _is_supported(order, columns)
    }
    in_network = any(one.overlap(other) for one, other in pairwise(columns))
    cause = f"{counted(width, 'column')} without a header can be read in several ways"
    if rows:
        cause += f", as in {quoted(rows[0].text)}"
    if readings:
        choices = (f"\n  --columns {order:40} {meaning}" for order, meaning in readings.items())
        remedy = f"add a header, or say which is meant:{''.join(choices)}"
    else:
        roles = "source, target, layer, weight, time, or _ to skip it"
        remedy = f"add a header, or give --columns a role for each: {roles}"
    return ReadError(cause, remedy, line, in_network=in_network)


def _time_stamp_warnings(rows: Sequence[Record]) -> Notes:
    """Warn if the first or the last of three columns seems to hold times."""
    notes = Notes()
    for index, order, role in (
        (2, "source,target,time", "weights"),
        (0, "time,source,target", "nodes"),
    ):
        column = ColumnSample(rows, index)
        if column.has_times and not ColumnSample(rows, 1).has_times:
            notes.add(
                f"times-as-{role}",
                f"column {index + 1} is read as {role} but looks like time stamps",
                f"if so, give it the role time: --columns {order} {column.window_advice}",
            )
    return notes


def _evident_order(rows: Sequence[Record], width: int) -> Sequence[str]:
    """Return the roles of the columns if only one order is likely, and otherwise none."""

    def is_weights(index: int) -> bool:
        is_half = 2 * sum(is_number(row.fields[index]) for row in rows) >= len(rows)
        return is_half or is_numeric(column_of(rows, index))

    if width == 2 or (width == 3 and is_weights(2)):
        return ("source", "target", "weight")[:width]
    if width == 4:
        columns = [{row.fields[index].strip() for row in rows} for index in range(4)]
        return NATIVE[:4] if _is_plainly_native(columns) else ()
    return NATIVE if width == 5 and is_weights(4) else ()


def guess_roles(
    rows: Sequence[Record], width: int, line: int, usual_orders: Mapping[int, Sequence[str]]
) -> tuple[Roles, Notes]:
    """Return the roles of unnamed columns: those that are usual in the format, or else a guess."""
    if width < 2:
        cause = "the rows have fewer than two fields, or broken quotes"
        raise ReadError(cause, "give an edge list, or check --delimiter", line)
    is_usual = width in usual_orders
    order = usual_orders[width] if is_usual else _evident_order(rows, width)
    if not order:
        raise _ambiguous_order_error(rows, width, line)
    roles = complete({role: index for index, role in enumerate(order)})

    notes = Notes()
    if width in (3, 4) and not is_usual:
        notes.add("no-header", f"no header; read as --columns {','.join(order)}")
    if width == 3 and not is_usual:
        notes += _time_stamp_warnings(rows)
    if width > 2 and _counts_up(rows, 0) and not _counts_up(rows[:-1], roles["target"]):
        text = f"the first column counts up, and is read as {order[0]}"
        notes.add("row-numbers-as-nodes", text, "if it holds row numbers, start --columns with _")
    return roles, notes
