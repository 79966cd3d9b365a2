"""What tables, pictures and a methods paragraph need to know of a run, beyond its numbers."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from clumpcli.network import Network
from clumpcli.options import ReadOptions
from clumpcli.request import Request


def _column_name(network: Network, role: str) -> str | None:
    column = network.reading.get("columns", {}).get(role, {})
    return "+".join(column["together"]) if "together" in column else column.get("name")


class Outline(NamedTuple):
    """One network, as it was read."""

    nodes: int
    layers: int
    arcs: int
    direction: str  # directed, mixed, or undirected, as is any network whose arcs are symmetric
    is_weighted: bool
    has_joined_layers: bool
    weightings: tuple[str, ...]
    unit: float | None
    is_matrix: bool = False
    is_timed: bool = False
    has_merged_arcs: bool = False
    has_unequal_pairs: bool = False  # before they were made undirected
    weight_column: str | None = None
    layer_column: str | None = None
    cut: tuple[str, float] | None = None  # the rule and level of one that `read_edges` made

    @classmethod
    def of(cls, network: Network, request: Request, unit: float | None) -> "Outline":
        (nodes, layers), cut = network.shape, network.reading.get("cut")
        return cls(
            nodes,
            layers,
            network.arc_count,
            "undirected" if network.pairs.is_symmetric else network.reading["direction"],
            network.weighted,
            layers > 1 and network.has_arcs_between_layers(),
            request.weightings,
            unit,
            network.keeps_unlinked,
            network.timed,
            bool(network.reading["merged"]),
            bool(network.reading.get("symmetrised", {}).get("unequal_pairs")),
            _column_name(network, "weight"),
            _column_name(network, "source_layer"),
            cut and (cut["rule"], cut["level"]),
        )


@dataclass
class Study:
    """A run's flags, and the networks that it has measured so far."""

    request: Request
    options: ReadOptions
    networks: dict[str, Outline] = field(default_factory=dict)

    def values(self, fact: str) -> set[Any]:
        """The distinct values of one field of the outlines."""
        return {getattr(outline, fact) for outline in self.networks.values()}

    @property
    def weightings(self) -> tuple[str, ...]:
        """Those that were asked for, or else the networks' defaults."""
        used = (name for outline in self.networks.values() for name in outline.weightings)
        return self.request.weightings or tuple(dict.fromkeys(used))
