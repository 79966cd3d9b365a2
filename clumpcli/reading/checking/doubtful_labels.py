"""Labels that may not each be one node: variants of one another, marks, lists and compounds."""

import re
from collections.abc import Callable, Iterator

import numpy as np
import pyarrow as pa

from clumpcli.notes import Count
from clumpcli.reading.arcs import Arcs, block_slices, blocks_with, counts_by_block
from clumpcli.reading.cells.labels import case_variants, look_alikes, number_variants
from clumpcli.reading.cells.weights import BLANK_CELLS, missing_flag
from clumpcli.reading.checking import Remark, Remarks
from clumpcli.reading.checking.one_way_arcs import ONE_TARGET_A_ROW
from clumpcli.reading.chosen_names import flag_with_names
from clumpcli.reading.vertices import VertexRows
from clumpcli.support.arrays import (
    call,
    is_among,
    matches,
    select,
    strings,
    text_bounds,
    text_bytes,
)
from clumpcli.wording import counted, listed, pasteable, quoted

NOBODY = "(?i)^({}|-1|-9+)$".format("|".join(map(re.escape, sorted(BLANK_CELLS - {""}))))
LIST_MARKS = ",;|"
LISTS_CHECKED = 100
COMPOUND_MARKS = "_:@.|-"
FEWEST_COMPOUND_LABELS = 9

Groups = list[list[str]]


def _characters(labels: pa.Array) -> bytes:
    """Return all the labels end to end. A look at that spares most inputs a search of each."""
    return text_bytes(labels).tobytes()


def _are_plain_numbers(labels: pa.Array) -> bool:
    """Return whether all are digits without a leading zero, which have no variants."""
    characters = _characters(labels)
    if not characters.isdigit():
        return False
    bounds = text_bounds(labels)
    first_digits = np.frombuffer(characters, np.uint8).take(bounds[:-1] - bounds[0], mode="clip")
    zeros = np.flatnonzero(first_digits == ord("0"))
    return not len(zeros) or bool((bounds[zeros + 1] - bounds[zeros] == 1).all())


def _variants(
    noun: str, arcs: Arcs, groups_among: Callable[[pa.Array], Groups]
) -> Iterator[tuple[int, Groups]]:
    """Yield each block that has variants of one node or layer label, with their groups."""
    if noun == "layer" and not arcs.has_layers:
        return
    labels = arcs.nodes if noun == "node" else arcs.layers
    are_positions = arcs.stated.numbered_nodes == len(labels) and labels is arcs.stated.nodes
    if are_positions or _are_plain_numbers(labels):
        return
    if not arcs.several:
        if groups := groups_among(labels):
            yield 0, groups
        return
    if not (groups := groups_among(call("unique", labels))):
        return
    is_suspect = is_among(labels, strings(label for group in groups for label in group))
    starts = arcs.several.nodes if noun == "node" else arcs.several.layers
    for block, places in blocks_with(is_suspect, starts):
        if np.count_nonzero(is_suspect[places]) > 1 and (groups := groups_among(labels[places])):
            yield block, groups


def describe_case_variants(noun: str, groups: Groups) -> str:
    """Return the words for these sets of labels, whether they were merged or kept apart."""
    sets = counted(len(groups), "set")
    return f"{sets} of {noun} labels that differ only in letter case, such as {listed(groups[0])}"


def cases_kept_apart(noun: str, arcs: Arcs) -> Remarks:
    """Find labels that differ only in letter case."""
    if not arcs.options.ignore_case:
        for block, groups in _variants(noun, arcs, case_variants):
            text = f"kept apart {describe_case_variants(noun, groups)}"
            yield block, Remark(text, "--ignore-case merges")


def numbers_kept_apart(noun: str, arcs: Arcs) -> Remarks:
    """Find labels that spell one number, as 7 and 07 do."""
    for block, groups in _variants(noun, arcs, number_variants):
        text = (
            f"kept apart {{}} of {noun} labels that spell one number, such as {listed(groups[0])}"
        )
        yield block, Remark(text, amount=Count(len(groups), "set"))


def look_alikes_kept_apart(noun: str, arcs: Arcs) -> Remarks:
    """Find labels that differ only by end punctuation, or by characters that do not show."""
    for block, groups in _variants(noun, arcs, look_alikes):
        text = f"kept apart {{}} of {noun} labels that look alike, such as {listed(groups[0])}"
        remedy = "if they are one, correct the spelling"
        yield block, Remark(text, remedy, Count(len(groups), "set"))


def _only_targets(arcs: Arcs, suspects: list[int]) -> set[str]:
    """Return the labels of those of the nodes that receive an arc and send none."""
    targets = arcs.target if arcs.weight is None else arcs.target[arcs.weight != 0]
    codes = [code for code in suspects if code in targets and code not in arcs.source]
    return {arcs.nodes[code].as_py() for code in codes}


def marks_for_nobody(arcs: Arcs) -> Remarks:
    """Find a target such as NA or -99 that is never a source, and so may stand for nobody."""
    options, is_roster = arcs.options, arcs.stated.has_several_targets
    if arcs.readings[0].findings.shape != "edge list" and not is_roster:
        return
    is_suspect = matches(arcs.nodes, f"{NOBODY}|^0$" if is_roster else NOBODY)
    for block, nodes in blocks_with(is_suspect, arcs.starts.nodes):
        labels = _only_targets(arcs.block(block), np.flatnonzero(is_suspect[nodes]).tolist())
        declared = [] if arcs.stated.nodes is None else arcs.stated.nodes.to_pylist()
        if not (marks := sorted(labels.difference(declared, options.drop_nodes or ()))):
            continue
        if is_roster:
            flag = missing_flag([*(options.missing or ()), *marks])
        else:
            flag = flag_with_names("--drop-nodes", [*(options.drop_nodes or ()), *marks])
        remedy = f"if that means no neighbour, pass {flag}"
        yield block, Remark(f"read {listed(marks)} as a node", remedy)


def line_breaks(arcs: Arcs) -> Remarks:
    """Find labels that span lines, as a quote without its pair makes them."""
    if b"\n" not in _characters(arcs.nodes) and b"\n" not in _characters(arcs.layers):
        return
    in_nodes = counts_by_block(matches(arcs.nodes, "\n"), arcs.starts.nodes)
    in_layers = counts_by_block(matches(arcs.layers, "\n"), arcs.starts.layers)
    for block, count in enumerate(np.add(in_nodes, in_layers).tolist()):
        if count:
            remedy = "check that quotes pair up"
            yield block, Remark("found line breaks in {}", remedy, Count(count, "label"))


def _compound_remark(labels: list[str], mark: str) -> Remark | None:
    if any(label.count(mark) != 1 for label in labels):
        return None
    sides = zip(*(label.split(mark) for label in labels), strict=True)
    left, right = (len(set(side)) for side in sides)
    if min(left, right) <= 2 or len(labels) < 0.9 * left * right:
        return None
    return Remark(
        f"labels such as {quoted(labels[0])} pair {left:,} names with {right:,}",
        f"if the second are layers, pass --split-labels {pasteable(f'{{node}}{mark}{{layer}}')}",
    )


def compound_labels(arcs: Arcs) -> Remarks:
    """Find a matrix whose labels pair nodes with layers, as ITA_c12 does."""
    if arcs.has_layers or not arcs.stated.is_matrix or arcs.options.split_labels:
        return
    characters = _characters(arcs.nodes)
    for mark in COMPOUND_MARKS:
        if ord(mark) not in characters:
            continue
        for block, nodes in enumerate(block_slices(arcs.starts.nodes)):
            labels = arcs.nodes[nodes].to_pylist()
            if len(labels) >= FEWEST_COMPOUND_LABELS and (remark := _compound_remark(labels, mark)):
                yield block, remark


def lists_of_nodes(_: Arcs, rows: VertexRows) -> Remarks:
    """Find labels such as `Bob;Eve` that are lists of other nodes."""
    labels = rows.vertices.node_labels
    characters = _characters(labels)
    if not any(ord(mark) in characters for mark in LIST_MARKS):
        return
    has_mark = matches(labels, f"[{LIST_MARKS}]")
    for block, places in blocks_with(has_mark, rows.vertices.node_starts):
        own = labels[places]
        suspects = select(own, has_mark[places])[:LISTS_CHECKED].to_pylist()
        members = {
            label: [piece.strip(" []'\"") for piece in re.split(f"[{LIST_MARKS}]", label)]
            for label in suspects
        }
        pieces = strings(piece for each in members.values() for piece in each)
        nodes = set(select(own, is_among(own, pieces)).to_pylist())
        lists = [label for label, each in members.items() if nodes.issuperset(each)]
        if 2 * len(lists) > len(suspects):
            example = quoted(lists[0])
            text = f"labels such as {example} are lists of other nodes, but were read as nodes"
            yield block, Remark(text, ONE_TARGET_A_ROW)
