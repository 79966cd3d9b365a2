"""Facts about a run and its networks, for use in tables, plots and the methods paragraph."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from clumpcli.network import Network
from clumpcli.options.measuring import Selection
from clumpcli.options.read_options import ReadOptions
from clumpcli.request import Request


def _column_name(network: Network, role: str) -> str | None:
    column = (network.findings.columns or {}).get(role, {})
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
        (nodes, layers), findings = network.shape, network.findings
        return cls(
            nodes,
            layers,
            network.arc_count,
            "undirected" if network.pairs.is_symmetric else findings.direction or "directed",
            network.weighted and not _has_unit_weights(network),
            layers > 1 and network.has_arcs_between_layers(),
            selection.weightings,
            normalising_weight,
            network.keeps_unlinked,
            network.timed,
            bool(findings.merged),
            bool(findings.symmetrised and findings.symmetrised["unequal_pairs"]),
            _column_name(network, "weight"),
            _column_name(network, "source_layer"),
            (findings.cut["rule"], findings.cut["level"]) if findings.cut else None,
        )


class StudyFacts(NamedTuple):
    """How two groups of subjects were compared."""

    column: str
    groups: tuple[str, str]
    sizes: tuple[int, int]
    covariates: tuple[str, ...]
    permutations: int
    seed: int


@dataclass
class RunFacts:
    """A run's flags, and the networks that it has measured so far."""

    request: Request
    options: ReadOptions
    networks: dict[str, NetworkFacts] = field(default_factory=dict)
    study: StudyFacts | None = None

    def values(self, fact: str) -> set[Any]:
        """Return the distinct values of one `NetworkFacts` field across the networks."""
        return {getattr(facts, fact) for facts in self.networks.values()}

    @property
    def weightings(self) -> tuple[str, ...]:
        """The requested weightings, or the networks' defaults if none were requested."""
        used = (name for facts in self.networks.values() for name in facts.weightings)
        return self.request.selection.weightings or tuple(dict.fromkeys(used))
