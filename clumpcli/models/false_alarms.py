"""Signs in the data that a null model will call noise significant, and the warnings for them.

The thresholds were set on the networks of `benchmark/noise.py`.
"""

from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from clumpcli.core.network import Network
from clumpcli.findings import Findings
from clumpcli.models.cliques import clique_signs
from clumpcli.models.links import Links, LinksByKind, layer_pairs_of
from clumpcli.models.node_sizes import LogWeights, ResidualShuffling, node_effect
from clumpcli.models.rewiring import Rewiring
from clumpcli.notes import Note
from clumpcli.request import Request
from clumpcli.result_columns import USUAL_SCALES
from clumpcli.support.arrays import Floats, Ints, take
from clumpcli.support.sorting import factorize, sums_by
from clumpcli.wording import joined, listed

# In standard deviations: an excess over a random network, the same in one of many layers, and a
# difference between nodes, whose distribution has a longer tail.
EXCESS, EXCESS_IN_A_LAYER, NODE_EFFECT = 2, 3.5, 3
DENSE = 0.45
ACROSS_NODES, ACROSS_LAYERS = ("layer", "global"), ("node", "global")  # the scales that sum so
# Counts are small if this share of them is the smallest.
SMALL_COUNTS = 0.3
# Above this F statistic of the interaction, the fit is poor enough to cause false alarms.
STRONG_INTERACTION = 75
# So is a correlation this high between the magnitudes of a node's residuals. It needs strong
# evidence, as the fit itself makes those magnitudes a little alike.
UNEVEN_SPREAD, UNEVEN_SPREAD_Z = 0.06, 6
# A network may be made of cliques if at most the first share of its links lie in no triangle, or at
# least the second are nested. It must also be this many standard deviations from a random network.
FEW_OPEN_LINKS, MANY_NESTED_LINKS, CLIQUE_EXCESS = 0.03, 0.15, 2

# No model covers these. They often cannot be told from the data, but their links are symmetric.
UNCOVERED_SOURCES = "shared events, distances or correlations"

CORRELATIONS = Note(
    "correlations-tested",
    "the weights look like correlations, which form triangles by construction, so no null model "
    "suits them and even noise comes out significant",
    "test groups of subjects against each other with `clump compare` instead",
)


class Limit(NamedTuple):
    """Something in the data that misleads even `matched`, and the scales that it spoils."""

    cause: str
    scales: tuple[str, ...]
    remedy: str = ""


CLIQUES = Limit(
    "the links form cliques, like those of shared events, of nearness in space or of cut "
    "correlations",
    USUAL_SCALES,
)
SCALE_WORDS = {
    "node-layer": "node-layers",
    "node": "nodes",
    "layer": "layers",
    "global": "the whole network",
}


def in_layers(network: Network, codes: Ints) -> str:
    """Name some layers for a message, unless the network has only one."""
    if network.shape[1] == 1:
        return ""
    names = take(network.layer_labels, np.unique(codes)).to_pylist()
    noun = "layers" if len(names) > 1 else "layer"
    return f" in {noun} {listed(names, 6)}"


def _rows_of(scales: Iterable[str]) -> str:
    return f"the rows of {joined(SCALE_WORDS[scale] for scale in scales)}"


def _excess(observed: Floats | int, by_chance: Floats | int) -> Floats:
    """Return the difference of two counts in standard deviations, were they Poisson."""
    return np.subtract(observed, by_chance) / np.sqrt(np.maximum(observed + by_chance, 1))


def _two_way_counts(network: Network) -> tuple[Ints, Floats, Ints]:
    """Return each pair of layers with arcs, its two-way pairs, and all its pairs."""
    layer_pairs, group = factorize([layer_pairs_of(network)])
    return (
        layer_pairs,
        sums_by(group, network.pairs.two_way().astype(np.float64), 0),
        np.bincount(group),
    )


def _repeated_pairs(network: Network) -> int:
    """Count the pairs whose two nodes are already linked in another layer."""
    one, other = network.node_of[network.pairs.tail], network.node_of[network.pairs.head]
    node_pairs = np.minimum(one, other).astype(np.int64) * network.shape[0] + np.maximum(one, other)
    return len(node_pairs) - len(factorize([node_pairs])[0])


class DataTraits:
    """What the data shows besides triangles. Each trait is worked out when it is first needed."""

    def __init__(self, network: Network, request: Request) -> None:
        self.network, self.request = network, request
        # A group sums over nodes and over layers, as the whole network does.
        self.scales = ["global" if each == "group" else each for each in request.selection.scales]
        self.measures_weights = request.selection.weightings != ("binary",)

    @cached_property
    def links(self) -> Links:
        """The arcs as the models other than `matched` move them."""
        return Links(self.network)

    @cached_property
    def links_by_kind(self) -> LinksByKind:
        """The arcs as `matched` moves them."""
        return LinksByKind(self.network, spans_layers=self.request.layering.jumps == "free")

    @cached_property
    def shuffling(self) -> ResidualShuffling | None:
        """The fit of weights to sizes, or None if there are no unequal weights to fit."""
        logs = LogWeights(self.links_by_kind)
        return ResidualShuffling(self.links_by_kind, logs) if logs.vary else None

    def _differ_by_node(self, values: Floats) -> bool:
        links = self.links
        effect = node_effect(values, links.strength_numbers(links.ends).T, links.block)
        return effect.z > NODE_EFFECT

    @cached_property
    def weights_follow_sizes(self) -> bool:
        """Whether some nodes have heavier arcs than chance gives them."""
        return self._differ_by_node(np.log(np.abs(self.links.weight)))

    @property
    def is_dense(self) -> bool:
        """Whether most links lie in blocks that have little room for them to move."""
        links = self.links
        possible = np.diff(links.layer_starts)[links.layers].prod(axis=1) / (1 + links.flips)
        return bool(np.average(links.sizes / possible, weights=links.sizes) >= DENSE)

    @property
    def _has_small_counts(self) -> bool:
        weights = np.abs(self.links.weight)
        if np.mean(weights == weights.min()) < SMALL_COUNTS:
            return False
        with np.errstate(over="ignore", invalid="ignore"):
            multiples = weights / weights.min()
            return bool(np.allclose(multiples, np.rint(multiples)))

    @cached_property
    def rewired(self) -> Network:
        """A quick random network with the data's degrees and two-way pairs in each layer."""
        links = Links(self.network, keeps_two_way=True)
        return links.as_network(Rewiring(links, onto_unlinked=True).trial)

    def _shares_more_ties_than(self, random_network: Network) -> bool:
        observed, by_chance = _repeated_pairs(self.network), _repeated_pairs(random_network)
        # The more pairs repeat, the less room their number has to vary.
        room = 1 - by_chance / len(self.network.pairs)
        return bool(_excess(observed, by_chance) > EXCESS * room)

    @property
    def _sums_over_layers(self) -> bool:
        return self.network.shape[1] > 1 and bool(set(ACROSS_LAYERS) & set(self.scales))

    def _limit_from_weights(self, shuffling: ResidualShuffling) -> Limit | None:
        if self.measures_weights and not shuffling.is_exact:
            spread = shuffling.spread_by_node()
            if spread.z > UNEVEN_SPREAD_Z and spread.correlation > UNEVEN_SPREAD:
                return Limit(
                    "the weights vary much more at some nodes than at others", USUAL_SCALES
                )
        return self._limit_from_missing_arcs(shuffling)

    def _limit_from_missing_arcs(self, shuffling: ResidualShuffling) -> Limit | None:
        """Where the weights decided which arcs exist, even the binary weighting is misled."""
        if self.weights_follow_sizes and self._has_small_counts:
            return Limit("the weights are small counts", ACROSS_NODES)
        if shuffling.interaction_strength > STRONG_INTERACTION:
            return Limit("the weights are far from a product of their nodes' sizes", ACROSS_NODES)
        return None

    def _limit_from_layers(self) -> Limit | None:
        """Along arcs, each layer is randomised apart, as if it were evidence of its own."""
        layering = self.request.layering
        if layering.jumps == "free" or not self._sums_over_layers:
            return None
        if not self._shares_more_ties_than(self.rewired):
            return None
        has_remedy = not (
            layering.couple or layering.spans or self.network.has_arcs_between_layers()
        )
        remedy = ""
        if has_remedy:
            remedy = "--jumps free --span 1 gives the same values, and keeps those ties together"
        return Limit("the same ties recur in several layers", ACROSS_LAYERS, remedy)

    @cached_property
    def _is_made_of_cliques(self) -> bool:
        if not self.network.pairs.is_symmetric:
            return False
        observed = clique_signs(self.network.pairs)
        is_closed = observed.in_no_triangle <= FEW_OPEN_LINKS * observed.sampled
        is_nested = observed.nested >= MANY_NESTED_LINKS * observed.sampled
        if not (is_closed or is_nested):
            return False
        by_chance = clique_signs(self.rewired.pairs)  # density and hubs give both signs too
        if is_closed and _excess(by_chance.in_no_triangle, observed.in_no_triangle) > CLIQUE_EXCESS:
            return True
        return is_nested and bool(_excess(observed.nested, by_chance.nested) > CLIQUE_EXCESS)

    @cached_property
    def limits_of_matched(self) -> list[Limit]:
        """What misleads even `matched` at the scales that were asked for."""
        if self._is_made_of_cliques:
            return [CLIQUES]  # it spoils every row, and nothing mends it
        limits = []
        if self.shuffling:
            limits.append(self._limit_from_weights(self.shuffling))
        limits.append(self._limit_from_layers())
        return [limit for limit in limits if limit and set(limit.scales) & set(self.scales)]

    def advice(self) -> str:
        """Recommend `matched`, but only as far as it can be trusted on this data."""
        if Findings.of(self.network).correlations:
            return ""
        limits = self.limits_of_matched
        proviso = (
            f", unless the links come from {UNCOVERED_SOURCES}"
            if self.network.pairs.is_symmetric
            else ""
        )
        if not limits:
            return f"use --null-model matched{proviso}"
        if all(limit.remedy for limit in limits):  # only ties that recur in layers have a remedy
            return f"use --null-model matched --jumps free --span 1{proviso}"
        causes = joined(limit.cause for limit in limits)
        spoiled = {scale for limit in limits for scale in limit.scales}
        sound = [scale for scale in USUAL_SCALES if scale not in spoiled]
        if sound:
            return f"as {causes}, --null-model matched suits only {_rows_of(sound)}{proviso}"
        return f"the matched model is misled too, as {causes}"

    def _misleads(self, topic: str, finding: str) -> Note:
        model = self.request.significance.null_model
        effect = f"under the {model} model, that alone can make noise significant"
        return Note(topic, f"{finding}; {effect}", self.advice())

    def reciprocity_warning(self, random_network: Network) -> Iterator[Note]:
        """Warn if the data has more two-way pairs than this sample has."""
        layer_pairs, observed, pair_counts = _two_way_counts(self.network)
        by_chance = _two_way_counts(random_network)[1]
        differs = observed != by_chance  # an undirected layer is kept so, and must not dilute
        in_all = _excess(observed[differs].sum(), by_chance[differs].sum())
        in_each = _excess(observed, by_chance)
        if in_all <= EXCESS and in_each.max() <= EXCESS_IN_A_LAYER:
            return
        concerned = in_each > (EXCESS if in_each.max() > EXCESS else 0)
        layers = np.concatenate(np.divmod(layer_pairs[concerned], self.network.shape[1]))
        share = 2 * observed[concerned].sum() / (observed + pair_counts)[concerned].sum()
        where = in_layers(self.network, layers)
        finding = f"{share:.0%} of the arcs{where} have a reverse, more than the degrees explain"
        yield self._misleads("reciprocity-lost", finding)

    def sizes_warning(self) -> Iterator[Note]:
        """Warn if weights or signs depend on their nodes, for a model that loses that."""
        if self.measures_weights and self.weights_follow_sizes:
            finding = "the weights follow the sizes of their nodes (some have heavier arcs)"
            yield self._misleads("sizes-lost", finding)
        elif self.network.pairs.is_signed and self._differ_by_node(np.sign(self.links.weight)):
            yield self._misleads("signs-lost", "some nodes have more negative arcs than others")

    @property
    def overlap_matters(self) -> bool:
        """Whether some row depends on several layers at once."""
        layering = self.request.layering
        crosses_layers = layering.jumps == "free" and layering.spans != ("1",)
        return self._sums_over_layers or (self.network.shape[1] > 1 and crosses_layers)

    def overlap_warning(self, random_network: Network) -> Iterator[Note]:
        """Warn if the data's layers share more ties than this sample's do."""
        if self._shares_more_ties_than(random_network):
            yield self._misleads("overlap-lost", "the layers share more ties than chance gives")

    @property
    def _arcs_alone_can_be_tested(self) -> bool:
        if self._is_made_of_cliques:
            return False
        return not (
            self.is_dense or (self.shuffling and self._limit_from_missing_arcs(self.shuffling))
        )

    def matched_warning(self) -> Iterator[Note]:
        """Warn of each trait of the data that misleads even `matched`."""
        for limit in self.limits_of_matched:
            rows = "any row" if limit.scales == USUAL_SCALES else _rows_of(limit.scales)
            if "group" in self.request.selection.scales and limit.scales != USUAL_SCALES:
                rows += ", nor in those of groups"
            text = (
                f"{limit.cause}, which can make noise significant even under the matched model, so "
                f"do not trust p in {rows}"
            )
            remedy = limit.remedy
            if limit.scales == USUAL_SCALES and self._arcs_alone_can_be_tested:
                remedy = "--weighting binary tests the arcs without their weights"
            yield Note("matched-misled", text, remedy)
