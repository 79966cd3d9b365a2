"""Every check on arcs, in the order in which their notes appear.

To add one, write a function in the file of this folder that has its subject, or in a new one,
and give it a row in `CHECKS`. The row names the topic of its note, and the `Stage` at which it
runs. The topic starts with one of the kinds of warning in `note_kinds.py`, or with `note`:

    def heavy_arcs(arcs: Arcs, rows: VertexRows) -> Remarks:
        for block, _ in blocks_with(rows.weight > 1e9, rows.starts):
            yield block, Remark("some arcs are very heavy", "check their unit")

    Check("layout/heavy-arcs", NUMBERED, weights.heavy_arcs)

Many small files are checked at once, and each is a block of the `Arcs`. So a check looks at whole
arrays, and runs Python for a block only if that has a suspect. `blocks_with` and `counts_by_block`
in `arcs.py` help with that. The ends of rows and pairs are vertices: `Vertices.node_of` gives their
nodes, and `node_labels` the names of those.
"""

from collections.abc import Callable, Iterable
from dataclasses import replace
from enum import Enum, auto
from functools import partial
from typing import NamedTuple

from clumpcli.notes import Note, NoteMerger
from clumpcli.reading.arcs import Arcs, Reading
from clumpcli.reading.checking import Remark, near_symmetry
from clumpcli.reading.checking import doubtful_labels as labels
from clumpcli.reading.checking import doubtful_weights as weights
from clumpcli.reading.checking import misread_rows as misread
from clumpcli.reading.checking import one_way_arcs as one_way
from clumpcli.reading.vertices import VertexRows
from clumpcli.wording import quoted


class Stage(Enum):
    """When a check runs. It is given the `Arcs`, and at the last two stages something more.

    Of those two, only `NUMBERED` runs again for each input of a stack.
    """

    READ = auto()  # the rows are as the input has them
    JOINED = auto()  # the labels are new, after stacking inputs or splitting labels
    NAMED = auto()  # the nodes have been declared, named or dropped
    NUMBERED = auto()  # (arcs, rows): the `VertexRows` that are kept, before repeats merge
    LINKED = auto()  # (arcs, vertices, pairs): the `Vertices` and `Pairs` of the final arcs


class Check(NamedTuple):
    """The topic of a note, the function that finds cause for it, and when that runs."""

    topic: str
    stages: tuple[Stage, ...]
    find: Callable[..., Iterable[tuple[int, Remark | Note]]]  # a whole note keeps its own topic
    unless: str = ""  # a topic that explains the same thing better

    def is_needless(self, reading: Reading) -> bool:
        """Return whether it has spoken, or `unless` has, and not just of one layer of a stack."""
        return any(
            note.topic == self.topic or (note.topic == self.unless and not note.place)
            for note in reading.notes
        )


READ = (Stage.READ,)
NAMED = (Stage.NAMED,)
NUMBERED = (Stage.NUMBERED,)
LINKED = (Stage.LINKED,)
NEW_LABELS = (Stage.READ, Stage.JOINED)

CHECKS = (
    Check("unused-weights", READ, misread.unused_columns),
    Check("node-case-variants", NEW_LABELS, partial(labels.cases_kept_apart, "node")),
    Check("node-number-variants", NEW_LABELS, partial(labels.numbers_kept_apart, "node")),
    Check("node-look-alikes", NEW_LABELS, partial(labels.look_alikes_kept_apart, "node")),
    Check("layer-case-variants", NEW_LABELS, partial(labels.cases_kept_apart, "layer")),
    Check("layer-number-variants", NEW_LABELS, partial(labels.numbers_kept_apart, "layer")),
    Check("layer-look-alikes", NEW_LABELS, partial(labels.look_alikes_kept_apart, "layer")),
    Check("column-order", READ, misread.other_column_order),
    Check("padding-as-node", READ, labels.marks_for_nobody),
    Check("counts-as-arc", READ, misread.row_of_counts),
    Check("repeated-header", READ, misread.repeated_header),
    Check("header-is-node", READ, misread.header_is_node, unless="repeated-header"),
    Check("line-breaks", READ, labels.line_breaks),
    Check("compound-labels", NAMED, labels.compound_labels),
    Check("two-mode", NUMBERED, one_way.two_modes),
    Check("listed-nodes", NUMBERED, labels.lists_of_nodes, unless="two-mode"),
    Check("missing-codes", NUMBERED, weights.missing_codes),
    Check("summing-nodes", NUMBERED, weights.summing_nodes, unless="missing-codes"),
    # The arcs of a two-mode network run one way by nature.
    Check("no-reverse", LINKED, one_way.arcs_without_reverse, unless="two-mode"),
    Check("odd-cells", LINKED, near_symmetry.odd_pairs),
)


def run_checks(stage: Stage, arcs: Arcs, *evidence: object) -> None:
    """Add the notes of this stage's checks to each block that has none of their topic yet."""
    for check in CHECKS:
        if stage not in check.stages:
            continue
        if all(map(check.is_needless, arcs.readings)):
            continue
        for block, remark in check.find(arcs, *evidence):
            reading = arcs.readings[block]
            if not check.is_needless(reading):
                note = remark if isinstance(remark, Note) else Note(check.topic, *remark)
                reading.notes.append(note)


def check_stacked_inputs(arcs: Arcs, rows: VertexRows) -> None:
    """Add to a stack the warnings that its inputs' rows give alone, but not all together."""
    if arcs.stacked is None:
        return
    inputs = [Reading(name) for name in arcs.stacked.input_names]
    run_checks(Stage.NUMBERED, replace(arcs, readings=inputs), rows.by_input(arcs.stacked))
    merger = NoteMerger("layer")
    known = {note.topic for note in arcs.reading.notes}
    for own in inputs:
        if new := [note for note in own.notes if note.is_warning and note.topic not in known]:
            merger.add(new, quoted(own.name))
    arcs.reading.notes.extend(merger)
