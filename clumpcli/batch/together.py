"""Measuring many small files as the blocks of one network."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from clumpcli.batch.outcome import Outcome
from clumpcli.engine.quantity import Quantity
from clumpcli.measures.coefficients import coefficient_tables
from clumpcli.measures.outline import Outline
from clumpcli.measures.results import CRUSHED, LAYERS_APART, fill_undefined, prepare
from clumpcli.measures.scales import Scales
from clumpcli.measures.tidy import tidy
from clumpcli.options import ReadOptions
from clumpcli.reading.bundle import Bundle, read_bundle
from clumpcli.reading.joined import FEWEST_FILES, plain_header, small_text
from clumpcli.reading.text.source import Source
from clumpcli.request import Request
from clumpcli.support.arrays import Floats, Ints, labelled, strings, to_arrow
from clumpcli.support.arrow import call
from clumpcli.support.sorting import starts_of, sums_by

LARGEST_BYTES = 32 << 10


class BlockScales(Scales):
    """The global scale has a row for each block."""

    def __init__(self, bundle: Bundle) -> None:
        super().__init__(bundle.network, aligned=False)
        self.bundle, self.blocks = bundle, len(bundle.is_sound)

    def keys(self, scale: str) -> tuple[Ints, Ints]:
        return (np.full(self.blocks, -1),) * 2 if scale == "global" else super().keys(scale)

    def total(self, scale: str, quantity: Quantity) -> Floats:
        if scale != "global":
            return super().total(scale, quantity)
        return sums_by(self.bundle.block_of_layer, super().total("layer", quantity), self.blocks)

    def block_of_row(self, scale: str) -> Ints:
        if scale == "global":
            return np.arange(self.blocks)
        nodes, layers = self.keys(scale)
        return (
            self.bundle.block_of_node[nodes]
            if scale == "node"
            else self.bundle.block_of_layer[layers]
        )


def suits(options: ReadOptions, request: Request) -> bool:
    """Whether no other flag is given than those that blocks are known to follow."""
    plain_options = ReadOptions(undirected=options.undirected, directed=options.directed)
    lists = request.weightings, request.classes, request.scales, request.coefficients
    plain_request = Request(
        *lists,
        counts=request.counts,
        average=request.average,
        undefined=request.undefined,
        wide=request.wide,
    )
    return options == plain_options and request == plain_request


def _arcs_above(bundle: Bundle, share: float) -> Ints:
    """In each block, the number of arcs that weigh more than this share of its largest."""
    pairs = bundle.network.pairs
    block = bundle.block_of_layer[bundle.network.layer_of[pairs.tail]]
    counts = (pairs.forward > share) * 1 + (pairs.backward > share)
    return np.bincount(block, counts, len(bundle.is_sound)).astype(np.int64)


def _outlines(bundle: Bundle, request: Request) -> Iterator[Outline]:
    network = bundle.network
    crossing_layers = network.layer_of[network.pairs.tail[network.crossing()]]
    joined = set(bundle.block_of_layer[crossing_layers].tolist())
    nodes = np.bincount(bundle.block_of_node).tolist()
    layers = np.bincount(bundle.block_of_layer).tolist()
    arcs = _arcs_above(bundle, 0).tolist()
    uneven_tails = network.pairs.tail[network.pairs.forward != network.pairs.backward]
    directed = set(bundle.block_of_layer[network.layer_of[uneven_tails]].tolist())
    for block, unit in enumerate(bundle.heaviest.tolist()):
        direction = "directed" if block in directed else "undirected"
        facts = direction, network.weighted, block in joined, request.weightings, unit
        yield Outline(nodes[block], layers[block], arcs[block], *facts)


def _outcomes(bundle: Bundle, names: Sequence[str], request: Request) -> Iterator[Outcome | None]:
    _, network, request, _ = prepare(bundle.network, request)
    scales = BlockScales(bundle)
    tables, plan = coefficient_tables(network, request, 1.0, scales)
    fill_undefined(tables, request)
    block = np.concatenate([scales.block_of_row(key.scale) for key in tables])
    table = tidy(tables, scales, request).add_column(0, "file", labelled(block, strings(names)))
    table = call("take", table, to_arrow(np.argsort(block, kind="stable")))
    bounds = starts_of(block, len(names)).tolist()
    # A file that may earn the note on crushed values is measured alone.
    is_sound = bundle.is_sound & (2 * _arcs_above(bundle, 1.01 * CRUSHED) >= _arcs_above(bundle, 0))
    details = [f"measured with {len(names) - 1:,} other small files; plan: {plan}"]
    for place, outline in enumerate(_outlines(bundle, request)):
        is_apart = outline.layers > 1 and not outline.has_joined_layers
        notes = bundle.notes[place] + [LAYERS_APART] * is_apart
        own = table.slice(bounds[place], bounds[place + 1] - bounds[place])
        yield Outcome(names[place], own, None, notes, details, outline) if is_sound[place] else None


def measure_together(
    sources: Sequence[Source | Outcome], options: ReadOptions, request: Request
) -> dict[int, Outcome]:
    """By their place, the outcomes of those that could be measured so. Tables name their file."""
    by_header: defaultdict[bytes | None, dict[int, bytes]] = defaultdict(dict)
    for place, source in enumerate(sources):
        text = small_text(source, LARGEST_BYTES) if isinstance(source, Source) else b""
        by_header[plain_header(text)][place] = text
    found: dict[int, Outcome] = {}
    for header, texts in by_header.items():
        if (
            header
            and len(texts) >= FEWEST_FILES
            and (bundle := read_bundle(header, list(texts.values()), options))
        ):
            outcomes = _outcomes(bundle, [sources[place].name for place in texts], request)
            found |= {place: each for place, each in zip(texts, outcomes, strict=True) if each}
    return found
