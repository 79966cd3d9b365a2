"""Reading a small matrix of plain numbers straight into pairs, without making rows of it."""

import numpy as np

from clumpcli.engine.pairs import dense_pairs
from clumpcli.findings import Findings
from clumpcli.network import Network
from clumpcli.notes import Notes
from clumpcli.options.read_options import ReadOptions
from clumpcli.reading.arcs.correlations import MOST_NODES, is_correlation_matrix
from clumpcli.reading.arcs.direction import unequal_note
from clumpcli.reading.arcs.missing_codes import is_usual_code
from clumpcli.reading.arcs.rules import unwanted_sign_note
from clumpcli.reading.arcs.summing_nodes import SMALLEST_SHARE
from clumpcli.reading.cells.weights import read_weights
from clumpcli.reading.matrices.axes import note_skipped_cells
from clumpcli.reading.matrices.plain_square import plain_square
from clumpcli.reading.matrices.totals import LINES_CHECKED, ROUNDED
from clumpcli.reading.text.decoding import Block
from clumpcli.support.arrays import Floats, numbered, strings

ONLY_LAYER = strings(["1"])


def _may_have_margins(matrix: Floats) -> bool:
    """Return whether the first or the last column may hold ids, or the sums of the rows."""
    if (np.diff(matrix[1:, 0]) > 0).all():
        return True
    rows = matrix[:LINES_CHECKED]
    sums, tolerance = rows.sum(axis=1), ROUNDED * np.abs(rows).sum(axis=1)
    both_sums = np.stack([sums, sums - rows.diagonal()])[:, None]  # a total may omit the diagonal
    adds_up = np.abs(both_sums - 2 * rows[:, [0, -1]].T) <= tolerance
    return bool(adds_up.mean(axis=2).max() >= 0.5)


def _may_need_warning(weights: Floats) -> bool:
    """Return whether there is an empty line, a node that may sum the rest, or a likely code."""
    magnitudes = np.abs(weights)
    sent, received = magnitudes.sum(axis=1), magnitudes.sum(axis=0)
    if not (sent.all() and received.all()) or is_usual_code(magnitudes.max()):
        return True
    shares = np.einsum("ij,i->j", magnitudes, 1 / sent) + np.einsum(
        "ij,j->i", magnitudes, 1 / received
    )
    return not shares.max() < SMALLEST_SHARE * len(weights)


def _values(text: bytes, found: Findings) -> Floats | None:
    """Return the matrix, or None unless the text is a square of numbers that are all read alike."""
    text = text.replace(b"\r\n", b"\n") + b"\n" * (not text.endswith(b"\n"))
    if not (square := plain_square(Block(text, 1, size := text.count(b"\n")))):
        return None
    texts = square.cells.texts
    matrix = read_weights(texts, range(len(texts)), ".").under(".").reshape(size, size).copy()
    if np.isnan(matrix).any() or np.signbit(matrix[matrix == 0]).any():
        return None
    found.delimiter, found.cells = square.delimiter, {"weights": matrix.size}
    if b"." in text:
        # The mark is reported only if an arc has it, as the first one nearly always does.
        if "." not in texts[1 + int((matrix[0, 1:] != 0).argmax())].as_py():
            return None
        found.decimal = "."
        found.guessed.append("decimal")
    return matrix


def read_matrix(name: str, text: bytes, options: ReadOptions) -> Network | None:
    found = Findings("text", "a matrix with no names", encoding="utf-8", header=False)
    found.guessed, found.arcs_run = ["encoding", "delimiter", "shape"], "from row to column"
    if (
        options.negative not in ("error", "drop", "signed")
        or (matrix := _values(text, found)) is None
    ):
        return None
    size, notes = len(matrix), Notes()
    with np.errstate(all="ignore"):
        if _may_have_margins(matrix):
            return None
    note_skipped_cells(0, int(np.count_nonzero(matrix.diagonal())), notes, found)
    np.fill_diagonal(matrix, 0)
    found.rows, negative = int(np.count_nonzero(matrix != 0)), int(np.count_nonzero(matrix < 0))
    is_weighted = np.count_nonzero(matrix == 1) < found.rows
    found.correlations = is_correlation_matrix(matrix[:MOST_NODES, :MOST_NODES]) or None
    if options.negative != "error":
        found.negative = {"rule": options.negative, "rows": negative}
    elif negative:
        return None
    if options.negative == "drop" and negative:
        matrix = np.maximum(matrix, 0)
        notes.append(unwanted_sign_note(negative, "drop"))
    with np.errstate(all="ignore"):
        if _may_need_warning(matrix):
            return None

    pairs, found.direction = dense_pairs(matrix), "directed"
    if not (is_two_way := pairs.two_way()).any():
        return None
    if options.undirected:
        unequal = int(np.count_nonzero(is_two_way & (pairs.forward != pairs.backward)))
        found.symmetrised, found.direction = {"rule": "max", "unequal_pairs": unequal}, "undirected"
        notes += [unequal_note(unequal)] if unequal else []
        pairs = pairs.symmetrised()
    return Network(
        name,
        numbered(size),
        ONLY_LAYER,
        node_of=np.arange(size),
        layer_of=np.zeros(size, np.int64),
        pairs=pairs,
        layer_sequence=np.arange(1),
        weighted=bool(is_weighted),
        undirected=options.undirected,
        reading=found.as_dict(),
        keeps_unlinked=True,
        options=options,
        typed_notes=tuple(notes),
    )
