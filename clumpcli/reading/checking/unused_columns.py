"""Tell the user of the columns without a role that may hold weights, layers, times or direction.

This depends on the rows, so it is asked of each file, even where many share one layout.
"""

from collections.abc import Callable, Iterator, Sequence

from clumpcli.notes import Note, Notes
from clumpcli.options.read_options import ReadOptions
from clumpcli.reading.cells.records import Record
from clumpcli.reading.cells.roles import NATIVE, Columns, normalised_name, role_of
from clumpcli.reading.cells.table_shape import TableShape, column_of
from clumpcli.reading.checking.mirrored_rows import mirror_warnings
from clumpcli.reading.guessing.column_advice import (
    columns_flag,
    is_bookkeeping,
    layer_columns,
    may_be_layers,
)
from clumpcli.reading.guessing.column_evidence import ColumnSample
from clumpcli.reading.guessing.column_roles import (
    guessed_weight_notes,
    is_label_of_end,
    rival_columns,
)
from clumpcli.reading.layout import ListLayout
from clumpcli.wording import listed, quoted

MOSTLY_ZERO = 0.5
CONFIRM_NO_WEIGHTS = "--columns 'weight=none' confirms no weights"
YES, NO = {"1", "true", "t", "yes", "y"}, {"0", "false", "f", "no", "n"}
DIRECTED_NAMES = ("dir", "directed", "undirected")


class _SpareColumns:
    """The columns of one edge list that have values and no role."""

    def __init__(
        self,
        layout: ListLayout,
        places: Sequence[int],
        rows: Sequence[Record],
        are_all_rows: bool,
        options: ReadOptions,
    ) -> None:
        self.roles, self.names = layout.roles, layout.header or ()
        self.rows, self.options = rows, options
        samples = [ColumnSample(rows, index, self.names[index]) for index in places]
        filled = [column for column in samples if column.values]
        self.directions = [each for each in filled if normalised_name(each.name) in DIRECTED_NAMES]
        # A column with one value in all of several rows changes nothing, whatever its role.
        varied = [each for each in filled if len(each.distinct) > 1 or not are_all_rows]
        self.others = [column for column in varied if column not in self.directions]

    def _advice(self, words: str, role: str, column: ColumnSample, more: str = "") -> str:
        """Return advice to give `column` this role, or "" if that would not open the file."""
        flag = columns_flag({role: column.index}, self.names, self.rows, self.roles, self.options)
        return f"{words} {flag} {more}".strip() if flag else ""

    def direction_notes(self) -> Iterator[Note]:
        options = self.options
        for column in self.directions:
            text = f"ignored the column {quoted(column.name)}"
            values = {value.lower() for value in column.distinct}
            is_negated = normalised_name(column.name) == "undirected"
            says_directed = values <= {"directed", *(NO if is_negated else YES)}
            if says_directed or options.directed or options.symmetry_rule:
                yield Note("direction-column-moot", text)
            else:
                says_undirected = values <= {"directed", "undirected", *YES, *NO}
                topic = "column-says-undirected" if says_undirected else "unused-direction"
                yield Note(topic, text, "--undirected makes rows two-way")

    def _are_weights_doubtful(self) -> bool:
        """Return whether the weights are mostly 0, as in one of several columns of amounts."""
        if any("+" in name for _, name in Columns.parse(self.options.columns).headers):
            return False
        weights = column_of(self.rows, self.roles["weight"])
        return sum(not weight.strip("0.,") for weight in weights) > MOSTLY_ZERO * len(weights)

    def weight_notes(self) -> Iterator[Note]:
        amounts = [column for column in self.others if column.has_amounts]
        has_weights = "weight" in self.roles
        if self.options.ignores_weights:
            return
        if not amounts or (has_weights and not self._are_weights_doubtful()):
            return
        remedy = (
            "pick one with --columns weight=NAME, or make layers of several with weight=NAME+NAME"
        )
        if len(amounts) == 1:
            remedy = self._advice("to use it, pass", "weight", amounts[0])
        shown = listed(column.name for column in amounts)
        if has_weights:
            weight = quoted(self.names[self.roles["weight"]])
            text = f"{weight} is mostly 0, and the numeric column {shown} is ignored"
            yield Note("mostly-zero-weights", text, remedy)
        else:
            text = f"read no weights, and ignored the numeric column {shown}"
            if len(amounts) == 1 and any(not each.strip("0.,") for each in amounts[0].distinct):
                text += ", so its rows of 0 are arcs too"
            remedy = f"{remedy} ({CONFIRM_NO_WEIGHTS})" if remedy else CONFIRM_NO_WEIGHTS
            yield Note("unused-weights", text, remedy)

    def time_notes(self) -> Iterator[Note]:
        if column := next((column for column in self.others if column.has_times), None):
            remedy = self._advice(
                "for a layer per period, pass", "time", column, column.window_advice
            )
            yield Note("unused-times", f"ignored the times in {quoted(column.name)}", remedy)

    def layer_notes(self) -> Iterator[Note]:
        # A column name that occurs twice describes the source and the target, not the arc.
        named_once = [each for each in self.others if self.names.count(self.names[each.index]) == 1]
        filled = [each for each in named_once if 2 * len(each.values) > len(self.rows)]
        if not any(map(may_be_layers, filled)):
            return
        ends = [ColumnSample(self.rows, self.roles[end]) for end in ("source", "target")]
        if layers := layer_columns(filled, ends):
            text = f"read one layer, and ignored the column {quoted(layers[0].name)}"
            yield Note("unused-layers", text, self._advice("to use it, pass", "layer", layers[0]))

    def notes(self) -> Notes:
        mirrors = list(mirror_warnings(self.others, self.rows, self.roles))
        notes = Notes([*self.direction_notes(), *self.weight_notes(), *mirrors])
        if "source_layer" not in self.roles and "time" not in self.roles:
            notes += self.time_notes()
            if not mirrors:
                notes += self.layer_notes()
        return notes


def _merged_network_warnings(layout: ListLayout, names: Sequence[str]) -> Notes:
    """Warn of the columns by which `clump edges` tells several networks apart."""
    notes = Notes()
    if "weight" not in layout.roles or tuple(names[-len(NATIVE) :]) != NATIVE:
        return notes
    for name in (names[index] for index in layout.unused):
        if name in ("file", "sample"):
            text = f"the column {quoted(name)} is ignored, so any networks that it tells apart"
            notes.add("networks-merged", f"{text} are merged", "save each as its own file")
    return notes


def _rival_notes(layout: ListLayout, names: Sequence[str], rows: Sequence[Record]) -> Notes:
    """Say which column was used, where another has a name for the same role."""
    if not (rivals := rival_columns(layout)):
        return Notes()
    rival = next((names[index].strip() for index in rivals if column_of(rows, index)), None)
    if rival is None:
        return guessed_weight_notes(layout)
    role = str(role_of(rival))
    chosen = names[layout.roles[role]]
    text = f"used the column {quoted(chosen)} and ignored {quoted(rival)}"
    if role == "weight" and normalised_name(chosen) != "weight":
        remedy = "say which holds the weights with --columns weight=NAME"
        return Notes([Note("rival-weights", text, remedy)])
    return Notes([Note("label-column" if is_label_of_end(rival) else "rival-column", text)])


def unused_column_notes(
    layout: ListLayout,
    first_rows: Callable[[], Sequence[Record]],
    row_count: int,
    options: ReadOptions,
) -> Notes:
    """Return the notes about a list's unused columns. `first_rows` is called only if needed."""
    names = layout.header
    if not names or Columns.parse(options.columns).positions:  # its _ skips a column on purpose
        return Notes()
    places = [index for index in layout.unused if not is_bookkeeping(names[index])]
    if options.ignores_weights:
        places = [index for index in places if role_of(names[index]) != "weight"]
    if options.where:
        from clumpcli.reading.narrowing.conditions import constant_columns

        places = [index for index in places if index not in constant_columns(names, options)]
    if not places:
        return Notes()
    rows = first_rows()
    if layout.may_have_foot:
        shape = TableShape.of_rows(rows, layout.delimiter, options.missing)
        rows = shape.without_foot(rows) or rows

    notes = _merged_network_warnings(layout, names)
    notes += _SpareColumns(layout, places, rows, 1 < row_count <= len(rows), options).notes()
    if not options.columns:
        notes += _rival_notes(layout, names, rows)
    return notes
