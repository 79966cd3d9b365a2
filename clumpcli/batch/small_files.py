"""Measuring many small files as the blocks of one network."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from clumpcli.batch.outcome import Outcome
from clumpcli.commands.compute import COMPUTE
from clumpcli.engine.node_layer_values import NodeLayerValues
from clumpcli.measures.coefficients import coefficient_tables
from clumpcli.measures.cohesion import LAYERS_APART, TINY, fill_undefined
from clumpcli.measures.facts import NetworkFacts
from clumpcli.measures.measurement import prepare
from clumpcli.measures.scales import Scales
from clumpcli.measures.tidy import tidy
from clumpcli.options.read_options import ReadOptions
from clumpcli.reading.concatenation import FEWEST_FILES, plain_header, small_text
from clumpcli.reading.disjoint_union import DisjointUnion, read_disjoint_union
from clumpcli.reading.text.source import Source
from clumpcli.request import Request
from clumpcli.support.arrays import Floats, Ints, labelled, strings, to_arrow
from clumpcli.support.arrow import call
from clumpcli.support.sorting import starts_of, sums_by

LARGEST_BYTES = 32 << 10
SUPPORTED_OPTIONS = "weightings classes scales coefficients counts average undefined wide".split()


class BlockScales(Scales):
    """Scales for a union of files, in which the global scale has a row for each file's block."""

    def __init__(self, union: DisjointUnion) -> None:
        super().__init__(union.network, aligned=False)
        self.union, self.blocks = union, len(union.is_sound)

    def keys(self, scale: str) -> tuple[Ints, Ints]:
        return (np.full(self.blocks, -1),) * 2 if scale == "global" else super().keys(scale)

    def total(self, scale: str, quantity: NodeLayerValues) -> Floats:
        if scale != "global":
            return super().total(scale, quantity)
        return sums_by(self.union.block_of_layer, super().total("layer", quantity), self.blocks)

    def block_of_row(self, scale: str) -> Ints:
        if scale == "global":
            return np.arange(self.blocks)
        nodes, layers = self.keys(scale)
        return (
            self.union.block_of_node[nodes]
            if scale == "node"
            else self.union.block_of_layer[layers]
        )


def can_measure_together(options: ReadOptions, request: Request) -> bool:
    """Return whether the run uses only options that are known to work on a union of files."""
    plain_options = ReadOptions(undirected=options.undirected, directed=options.directed)
    supported = {
        name: value for name, value in request.as_dict().items() if name in SUPPORTED_OPTIONS
    }
    return options == plain_options and request == COMPUTE.request({}).changed(**supported)


def _arcs_above(union: DisjointUnion, share: float) -> Ints:
    """Count, in each block, the arcs heavier than this share of the block's largest weight."""
    pairs = union.network.pairs
    block = union.block_of_layer[union.network.layer_of[pairs.tail]]
    counts = (pairs.forward > share) * 1 + (pairs.backward > share)
    return np.bincount(block, counts, len(union.is_sound)).astype(np.int64)


def _facts_by_block(union: DisjointUnion, request: Request) -> Iterator[NetworkFacts]:
    network = union.network
    crossing_layers = network.layer_of[network.pairs.tail[network.crossing()]]
    joined = set(union.block_of_layer[crossing_layers].tolist())
    nodes = np.bincount(union.block_of_node).tolist()
    layers = np.bincount(union.block_of_layer).tolist()
    arcs = _arcs_above(union, 0).tolist()
    heaviest_arcs = _arcs_above(union, np.nextafter(1, 0)).tolist()
    uneven_tails = network.pairs.tail[network.pairs.forward != network.pairs.backward]
    directed = set(union.block_of_layer[network.layer_of[uneven_tails]].tolist())
    weightings = request.selection.weightings
    for block, normalising_weight in enumerate(union.heaviest.tolist()):
        direction = "directed" if block in directed else "undirected"
        is_weighted = normalising_weight != 1 or heaviest_arcs[block] < arcs[block]
        facts = (
            direction,
            network.weighted and is_weighted,
            block in joined,
            weightings,
            normalising_weight,
        )
        yield NetworkFacts(nodes[block], layers[block], arcs[block], *facts)


def _outcomes(
    union: DisjointUnion, names: Sequence[str], request: Request
) -> Iterator[Outcome | None]:
    network, request = union.network, prepare(union.network, request).request
    scales = BlockScales(union)
    tables, plan = coefficient_tables(network, request, 1.0, scales)
    fill_undefined(tables, request)
    block = np.concatenate([scales.block_of_row(key.scale) for key in tables])
    table = tidy(tables, scales, request).add_column(0, "file", labelled(block, strings(names)))
    table = call("take", table, to_arrow(np.argsort(block, kind="stable")))
    bounds = starts_of(block, len(names)).tolist()
    # A file that might need the note about tiny values is measured alone.
    is_sound = union.is_sound & (2 * _arcs_above(union, 1.01 * TINY) >= _arcs_above(union, 0))
    details = [f"measured with {len(names) - 1:,} other small files; plan: {plan}"]
    for place, facts in enumerate(_facts_by_block(union, request)):
        is_apart = facts.layers > 1 and not facts.has_joined_layers
        notes = union.notes[place] + [LAYERS_APART] * is_apart
        own = table.slice(bounds[place], bounds[place + 1] - bounds[place])
        yield Outcome(names[place], own, None, notes, details, facts) if is_sound[place] else None


def measure_small_files(
    sources: Sequence[Source | Outcome], options: ReadOptions, request: Request
) -> dict[int, Outcome]:
    """Return outcomes, by position, for the sources that could be measured together.

    Each table has a `file` column.
    """
    by_header: defaultdict[bytes | None, dict[int, bytes]] = defaultdict(dict)
    for place, source in enumerate(sources):
        text = small_text(source, LARGEST_BYTES) if isinstance(source, Source) else b""
        by_header[plain_header(text)][place] = text
    found: dict[int, Outcome] = {}
    for header, texts in by_header.items():
        if (
            header
            and len(texts) >= FEWEST_FILES
            and (union := read_disjoint_union(header, list(texts.values()), options))
        ):
            outcomes = _outcomes(union, [sources[place].name for place in texts], request)
            found |= {place: each for place, each in zip(texts, outcomes, strict=True) if each}
    return found
