"""Measuring many small files as the blocks of one network.

Alone, such a file costs milliseconds of overhead and microseconds of work.
"""

import os
import stat
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np

from clumpcli.batch.outcome import Outcome
from clumpcli.batch.overview import Outline
from clumpcli.engine.quantity import Quantity
from clumpcli.measures.coefficients import coefficient_tables
from clumpcli.measures.results import LAYERS_APART, fill_undefined, prepare
from clumpcli.measures.scales import Scales
from clumpcli.measures.tidy import tidy
from clumpcli.options import ReadOptions
from clumpcli.reading.bundle import Bundle, plain_header, read_bundle
from clumpcli.reading.text.source import Source
from clumpcli.request import Request
from clumpcli.support.arrays import Floats, Ints, labelled, strings, to_arrow
from clumpcli.support.arrow import call
from clumpcli.support.sorting import starts_of, sums_by

FEWEST_FILES = 16
LARGEST_BYTES = 32 << 10
SUFFIXES = (".csv", ".tsv", ".txt")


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
        *lists, counts=request.counts, average=request.average, undefined=request.undefined
    )
    return options == plain_options and request == plain_request


def _small_text(source: Source | Outcome) -> bytes:
    if isinstance(source, Source) and source.path.endswith(SUFFIXES):
        with suppress(OSError, ValueError):
            status = os.stat(source.path)
            if stat.S_ISREG(status.st_mode) and status.st_size <= LARGEST_BYTES:
                with open(source.path, "rb", buffering=0) as file:
                    return file.read()
    return b""


def _outcomes(bundle: Bundle, names: Sequence[str], request: Request) -> Iterator[Outcome | None]:
    _, network, request, _ = prepare(bundle.network, request)
    scales = BlockScales(bundle)
    tables, plan = coefficient_tables(network, request, 1.0, scales)
    fill_undefined(tables, request)
    block = np.concatenate([scales.block_of_row(key.scale) for key in tables])
    table = tidy(tables, scales, request).add_column(0, "file", labelled(block, strings(names)))
    table = call("take", table, to_arrow(np.argsort(block, kind="stable")))
    bounds = starts_of(block, len(names)).tolist()
    layers = np.bincount(bundle.block_of_layer).tolist()
    joined = set(
        bundle.block_of_layer[network.layer_of[network.pairs.tail[network.crossing()]]].tolist()
    )
    details = [f"measured with {len(names) - 1:,} other small files; plan: {plan}"]
    for place, name in enumerate(names):
        notes = bundle.notes[place] + [LAYERS_APART] * (layers[place] > 1 and place not in joined)
        outline = Outline(layers[place] == 1, None)
        own = table.slice(bounds[place], bounds[place + 1] - bounds[place])
        yield Outcome(name, own, None, notes, details, outline) if bundle.is_sound[place] else None


def measure_together(
    sources: Sequence[Source | Outcome], options: ReadOptions, request: Request
) -> dict[int, Outcome]:
    """By their place, the outcomes of those that could be measured so. Tables name their file."""
    by_header: defaultdict[bytes | None, dict[int, bytes]] = defaultdict(dict)
    for place, text in enumerate(map(_small_text, sources)):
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
