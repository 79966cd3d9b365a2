"""What tables, pictures and a methods paragraph need to know of a run, beyond its numbers."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from clumpcli.network import Network
from clumpcli.options.measuring import Selection
from clumpcli.options.read_options import ReadOptions
from clumpcli.request import Request


def _column_name(network: Network, role: str) -> str | None:
    column = (network.findings.columns or {}).get(role, {})
    return "+".join(column["together"]) if "together" in column else column.get("name")


class NetworkFacts(NamedTuple):
    """One network, as it was read."""

    nodes: int
    layers: int
    arcs: int
    direction: str  # directed, mixed, or undirected, as is any network whose arcs are symmetric
    is_weighted: bool
    has_joined_layers: bool
    weightings: tuple[str, ...]
    normalising_weight: float | None
    is_matrix: bool = False
    is_timed: bool = False
    has_merged_arcs: bool = False
    has_unequal_pairs: bool = False  # before they were made undirected
    weight_column: str | None = None
    layer_column: str | None = None
    cut: tuple[str, float] | None = None  # the rule and level of one that `read_edges` made

    @classmethod
    def of(
        cls, network: Network, selection: Selection, normalising_weight: float | None
    ) -> "NetworkFacts":
        (nodes, layers), found = network.shape, network.findings
        return cls(
            nodes,
            layers,
            network.arc_count,
            "undirected" if network.pairs.is_symmetric else found.direction or "directed",
            network.weighted,
            layers > 1 and network.has_arcs_between_layers(),
            selection.weightings,
            normalising_weight,
            network.keeps_unlinked,
            network.timed,
            bool(found.merged),
            bool(found.symmetrised and found.symmetrised["unequal_pairs"]),
            _column_name(network, "weight"),
            _column_name(network, "source_layer"),
            (found.cut["rule"], found.cut["level"]) if found.cut else None,
        )


@dataclass
class RunFacts:
    """A run's flags, and the networks that it has measured so far."""

    request: Request
    options: ReadOptions
    networks: dict[str, NetworkFacts] = field(default_factory=dict)

    def values(self, fact: str) -> set[Any]:
        """The distinct values of one field of the networks."""
        return {getattr(facts, fact) for facts in self.networks.values()}

    @property
    def weightings(self) -> tuple[str, ...]:
        """Those that were asked for, or else the networks' defaults."""
        used = (name for facts in self.networks.values() for name in facts.weightings)
        return self.request.selection.weightings or tuple(dict.fromkeys(used))
