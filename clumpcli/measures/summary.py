"""The summary that `clump info` prints: how a network was read, and what is in it."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from clumpcli.findings import Findings
from clumpcli.network import Network
from clumpcli.notes import Note
from clumpcli.options.read_options import ReadOptions
from clumpcli.support.arrays import labelled, strings, to_arrow

DROPPED = ("self_loops", "zero_weights", "bad_rows", "other_layers")
HOW_READ = (
    "format compression encoding sheet delimiter decimal header columns direction guessed shape "
    "arcs_run part parts ignored_columns window symmetrised negative cut"
).split()
SHOWN_OPTIONS = ("skip_lines", "missing", "drop_nodes", "undirected_layers", "flatten")


def _plain(value: object) -> object:
    return list(value) if isinstance(value, tuple) else value


class Sizes(NamedTuple):
    rows: int
    nodes: int
    layers: int
    node_layers: int
    arcs: int
    arcs_within_layers: int
    arcs_between_layers: int


@dataclass
class Summary:
    file: str
    findings: Findings
    sizes: Sizes
    reciprocity: float
    weighted: bool
    min_weight: float
    max_weight: float
    notes: tuple[Note, ...]
    options: ReadOptions
    cells: dict[str, int] | None  # how many cells of a table are names, weights and so on

    def as_dict(self) -> dict[str, Any]:
        """Return an entry of `clump info --format json`."""
        return {
            "file": self.file,
            **how_read(self.findings),
            **{name: _plain(getattr(self.options, name)) for name in SHOWN_OPTIONS},
            "cells": self.cells,
            **self.sizes._asdict(),
            "reciprocity": self.reciprocity,
            "weighted": self.weighted,
            "min_weight": self.min_weight,
            "max_weight": self.max_weight,
            "dropped": {rule: getattr(self.findings, rule) for rule in DROPPED},
            "merged": self.findings.merged,
            "notes": list(map(str, self.notes)),
        }

    def as_table(self) -> pa.Table:
        """Return a table of one row, with the file name and every count and measure."""
        flat = self.as_dict()
        flat |= {f"dropped_{rule}": count for rule, count in flat["dropped"].items()}
        numbers = {
            name: value
            for name, value in flat.items()
            if type(value) in (int, float) and name not in SHOWN_OPTIONS
        }
        columns = {name: to_arrow(np.array([value])) for name, value in numbers.items()}
        file = labelled(np.zeros(1, np.int32), strings([self.file]))
        return pa.Table.from_pydict({"file": file} | columns)


def summarise(network: Network) -> Summary:
    pairs, findings = network.pairs, network.findings
    arcs_per_pair = (pairs.forward != 0).astype(np.int8) + (pairs.backward != 0)
    arcs, between = int(arcs_per_pair.sum()), int(arcs_per_pair[network.crossing()].sum())
    sizes = Sizes(findings.rows, *network.shape, pairs.size, arcs, arcs - between, between)
    reciprocity = 2 * (arcs - len(pairs)) / arcs
    extremes = pairs.weight_range()
    if pairs.is_signed:
        weights = pairs.arcs()[2]
        extremes = float(weights.min()), float(weights.max())
    return Summary(
        network.name,
        findings,
        sizes,
        reciprocity,
        network.weighted,
        *extremes,
        network.typed_notes,
        network.options or ReadOptions(),
        network.findings.cells,
    )


def how_read(findings: Findings) -> dict[str, Any]:
    return {name: getattr(findings, name) for name in HOW_READ}
