"""What is told of networks besides their results: in captions, in methods and by `clump info`."""

from dataclasses import field
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from clumpcli.core.network import Network
from clumpcli.findings import Findings
from clumpcli.notes import Note
from clumpcli.options.measuring import Selection
from clumpcli.options.read_options import ReadOptions
from clumpcli.request import Request
from clumpcli.result_columns import DesignName
from clumpcli.support.arrays import labelled, strings, to_arrow
from clumpcli.support.data_classes import mutable

DROPPED = ("self_loops", "zero_weights", "bad_rows", "other_layers")
HOW_READ = (
    "format compression encoding sheet delimiter decimal header columns direction guessed shape "
    "arcs_run part parts ignored_columns window symmetrised negative cut"
).split()
SHOWN_OPTIONS = "skip_lines range where missing drop_nodes undirected_layers flatten".split()


def _column_name(findings: Findings, role: str) -> str | None:
    column = (findings.columns or {}).get(role, {})
    return "+".join(column["together"]) if "together" in column else column.get("name")


def _has_unit_weights(network: Network) -> bool:
    pairs = network.pairs
    first = abs(pairs.forward[0] or pairs.backward[0])  # this settles it for most networks
    return first == 1 and pairs.weight_range() == (1, 1)


class NetworkFacts(NamedTuple):
    """The size and properties of one network, as it was read."""

    nodes: int
    layers: int
    arcs: int
    direction: str  # directed, mixed or undirected; symmetric arcs always count as undirected
    is_weighted: bool  # whether it has a weight other than 1
    has_joined_layers: bool  # whether any arc runs between layers
    weightings: tuple[str, ...]
    normalising_weight: float | None
    is_matrix: bool = False
    is_timed: bool = False
    has_merged_arcs: bool = False
    has_unequal_pairs: bool = False  # whether a pair's two weights differed before symmetrising
    weight_column: str | None = None
    layer_column: str | None = None
    cut: tuple[str, float] | None = None  # the rule and level, if `read_edges` thresholded it

    @classmethod
    def of(
        cls, network: Network, selection: Selection, normalising_weight: float | None
    ) -> "NetworkFacts":
        """Gather the facts, which are small enough to keep when the network is gone."""
        nodes, layers = network.shape
        findings = Findings.of(network)
        direction = findings.direction or "directed"
        return cls(
            nodes=nodes,
            layers=layers,
            arcs=network.arc_count,
            direction="undirected" if network.pairs.is_symmetric else direction,
            is_weighted=network.weighted and not _has_unit_weights(network),
            has_joined_layers=layers > 1 and network.has_arcs_between_layers(),
            weightings=selection.weightings,
            normalising_weight=normalising_weight,
            is_matrix=network.keeps_unlinked,
            is_timed=network.timed,
            has_merged_arcs=bool(findings.merged),
            has_unequal_pairs=bool(findings.symmetrised and findings.symmetrised["unequal_pairs"]),
            weight_column=_column_name(findings, "weight"),
            layer_column=_column_name(findings, "source_layer"),
            cut=(findings.cut["rule"], findings.cut["level"]) if findings.cut else None,
        )


class StudyFacts(NamedTuple):
    """Which design a study has, with its names and sizes, and how it was tested."""

    design: DesignName
    column: str  # of the groups, the conditions or the score
    groups: tuple[str, ...]  # or the two conditions; a score has none
    sizes: tuple[int, ...]  # the subjects of each group; a score has one size, and pairs two equal
    covariates: tuple[str, ...]
    permutations: int
    seed: int
    paired_by: str | None = None  # the column that names the subject of each pair
    is_exact: bool = False  # whether every flip of the pairs was used once
    is_resampled: bool = False  # whether a bootstrap also went into some table's p_fwe

    @property
    def subject_count(self) -> int:
        """How many subjects were tested. A pair is one subject."""
        return self.sizes[0] if self.design == "pairs" else sum(self.sizes)


@mutable
class RunFacts:
    """A run's flags, and the networks that it has measured so far."""

    request: Request
    options: ReadOptions
    networks: dict[str, NetworkFacts] = field(default_factory=dict)
    study: StudyFacts | None = None
    # By name, the flags of each input whose row of `--inputs` departs from `options`.
    own_flags: dict[str, str] = field(default_factory=dict)
    warnings: list[Note] = field(default_factory=list)  # those given so far, accepted ones too

    def values(self, fact: str) -> set[Any]:
        """Return the distinct values of one `NetworkFacts` field across the networks."""
        return {getattr(facts, fact) for facts in self.networks.values()}

    @property
    def weightings(self) -> tuple[str, ...]:
        """The requested weightings, or the networks' defaults if none were requested."""
        used = (name for facts in self.networks.values() for name in facts.weightings)
        return self.request.selection.weightings or tuple(dict.fromkeys(used))


def _plain(value: object) -> object:
    return list(value) if isinstance(value, tuple) else value


class Sizes(NamedTuple):
    """How many of each thing a network has, and how many rows it was read from."""

    rows: int
    nodes: int
    layers: int
    node_layers: int
    arcs: int
    arcs_within_layers: int
    arcs_between_layers: int


@mutable
class Summary:
    """What `clump info` prints: how a network was read, and what is in it."""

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
            "flags": self.findings.flags,
        }

    def as_table(self) -> pa.Table:
        """Return a table of one row, with the file name, every count and measure, and the flags."""
        flat = self.as_dict()
        flat |= {f"dropped_{rule}": count for rule, count in flat["dropped"].items()}
        numbers = {
            name: value
            for name, value in flat.items()
            if type(value) in (int, float) and name not in SHOWN_OPTIONS
        }
        columns = {name: to_arrow(np.array([value])) for name, value in numbers.items()}
        file, flags = (
            labelled(np.zeros(1, np.int32), strings([flat[name]])) for name in ("file", "flags")
        )
        return pa.Table.from_pydict({"file": file, **columns, "flags": flags})


def summarise(network: Network) -> Summary:
    """Count what is in a network, for `clump info` and the report."""
    pairs = network.pairs
    findings = Findings.of(network)
    arcs_per_pair = (pairs.forward != 0).astype(np.int8) + (pairs.backward != 0)
    arcs = int(arcs_per_pair.sum())
    between = int(arcs_per_pair[network.crossing()].sum())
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
        findings.cells,
    )


def how_read(findings: Findings) -> dict[str, Any]:
    """Return the findings that describe an input's layout, for JSON and manifests."""
    return {name: getattr(findings, name) for name in HOW_READ}
