"""Null models: random networks that share something with the observed one."""

from collections.abc import Iterator
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.random.bit_generator import ISeedSequence

from clumpcli.core.network import Network
from clumpcli.errors import InputError
from clumpcli.findings import Findings
from clumpcli.models.false_alarms import CORRELATIONS, DataTraits, in_layers
from clumpcli.models.links import ArcRows, Generators, Links, random_order_by
from clumpcli.models.rewiring import Annealing, Rewiring
from clumpcli.notes import Note
from clumpcli.request import Request
from clumpcli.support.arrays import Ints, Mask

# Strengths that miss by more than this are hardly kept.
WIDE_MISS = 0.2
# Among fewer links of one kind than this, the weights have too few places to go.
FEWEST_LINKS_TO_SHUFFLE = 4
# With fewer moves per link than this, a twentieth of them stay where they were.
FEW_MOVES = 1.5
# From this share of a layer's links, or of the network's, immobile links show in its values.
IMMOBILE_IN_LAYER, IMMOBILE_IN_NETWORK = 0.25, 0.05
# Where their weights still move, immobile links are worth a note only from this share of a layer.
MOST_OF_A_LAYER = 0.75
SEEDS_REMEMBERED = 2048


class _ImmobileArcs(NamedTuple):
    """Words for a note about arcs that a model can hardly move."""

    where: str
    share: str


def _immobile_arcs(
    data: DataTraits, ends: Ints, stays: Mask, share_of_layer: float = IMMOBILE_IN_LAYER
) -> _ImmobileArcs | None:
    """Describe those of the links with these ends that stay put, if they matter to the result."""
    layers = data.network.layer_of[ends]
    layer_count = data.network.shape[1]
    in_layer = np.bincount(layers.ravel(), minlength=layer_count)
    staying = np.bincount(layers[stays].ravel(), minlength=layer_count)
    concerned = np.flatnonzero((staying >= share_of_layer * in_layer) & (in_layer > 0))
    share = stays.mean()
    lists_layers = any(scale.endswith("layer") for scale in data.request.selection.scales)
    if not (len(concerned) and (lists_layers or share >= IMMOBILE_IN_NETWORK)):
        return None
    amount = f"{share:.0%}" if share >= 0.01 else "under 1%"
    return _ImmobileArcs(in_layers(data.network, concerned), f"{amount} of all arcs")


def _free_weights(data: DataTraits) -> Mask:
    """Return for each pair whether `matched` can test its weights, even if the pair stays put."""
    links = data.links_by_kind
    has_room = (links.sizes >= FEWEST_LINKS_TO_SHUFFLE)[links.block[links.link_of]]
    return has_room & (data.measures_weights and data.shuffling is not None)


class NullModel:
    """Draws random networks. Each takes all its randomness from a generator of its own."""

    def __init__(self, data: DataTraits) -> None:
        self.network = data.network

    def arcs(self, generators: Generators) -> ArcRows:
        """Draw a sample for each generator. It must not depend on the other generators."""
        raise NotImplementedError

    def sample(self, random: np.random.Generator) -> Network:
        """Draw one sample, as a network."""
        return self.arcs([random]).as_network(self.network)

    def limits(self, data: DataTraits) -> Iterator[Note]:
        """Say where the samples cannot differ from the data, or fail to keep what they should."""
        return iter(())

    def false_alarms(self, data: DataTraits) -> Iterator[Note]:
        """Warn of what the data has, the samples lack, and a test would take for triangles."""
        return iter(())


class Rewired(NullModel):
    """Keeps each node-layer's degrees towards each layer. A weight moves with its arc."""

    keeps_two_way = False

    def __init__(self, data: DataTraits) -> None:
        super().__init__(data)
        self.links = Links(self.network, keeps_two_way=True) if self.keeps_two_way else data.links
        self.rewiring = Rewiring(self.links, self.keeps_two_way)

    def arcs(self, generators: Generators) -> ArcRows:
        return self.links.arcs(self.rewiring.samples(generators))

    def limits(self, data: DataTraits) -> Iterator[Note]:
        stays = (self.rewiring.moves_per_link < FEW_MOVES)[self.links.block]
        if immobile := _immobile_arcs(data, self.links.ends, stays):
            yield Note(
                "cannot-rewire",
                f"too dense or too small to rewire{immobile.where}: samples stay close to the data "
                f"there ({immobile.share})",
                data.advice() if _free_weights(data).mean() >= 0.5 else "",
            )

    def _moves_weights(self, data: DataTraits) -> bool:
        """Return whether weights can end up at nodes of another size."""
        return bool(self.rewiring.moves_per_link.any())

    def false_alarms(self, data: DataTraits) -> Iterator[Note]:
        if not self.keeps_two_way:
            yield from data.reciprocity_warning(self.links.as_network(self.rewiring.trial))
        if self._moves_weights(data):
            yield from data.sizes_warning()
        if data.overlap_matters:
            yield from data.overlap_warning(data.rewired)


class Reciprocal(Rewired):
    """Rewires two-way pairs apart from one-way arcs, and so keeps bilateral degrees too."""

    keeps_two_way = True


class StrengthsKept(Rewired):
    """Rewires, and then deals the weights so that the strengths are nearly kept too."""

    def __init__(self, data: DataTraits) -> None:
        super().__init__(data)
        self.annealing = Annealing(self.links)

    def _draw(self, generators: Generators) -> tuple[Ints, Ints]:
        ends = self.rewiring.samples(generators)
        return ends, np.stack(list(map(self.annealing.deal, ends, generators)))

    def arcs(self, generators: Generators) -> ArcRows:
        return self.links.arcs(*self._draw(generators))

    def limits(self, data: DataTraits) -> Iterator[Note]:
        yield from super().limits(data)
        (ends,), (order,) = self._draw([np.random.default_rng(0)])
        miss = self.annealing.miss(ends, order)
        text = f"in a trial sample, the strengths miss the data's by {miss:.1%} of their sum"
        yield Note("strengths-missed" if miss > WIDE_MISS else "strengths-near", text)

    def _moves_weights(self, data: DataTraits) -> bool:
        # Equal strengths leave the weights too much room on dense data. They were also measured
        # to mislead where weights have signs, and where arcs join layers.
        return (
            data.is_dense or self.network.pairs.is_signed or self.network.has_arcs_between_layers()
        )


class Matched(NullModel):
    """Keeps what is true of single nodes and of single pairs, so that only triangles are tested."""

    def __init__(self, data: DataTraits) -> None:
        super().__init__(data)
        self.links, self.shuffling = data.links_by_kind, data.shuffling
        self.rewiring = Rewiring(self.links, onto_unlinked=True)

    def arcs(self, generators: Generators) -> ArcRows:
        vertices = self.links.vertices_at(self.rewiring.samples(generators))
        if self.shuffling is None:
            return self.links.arcs(vertices, self.links.weights)
        return self.links.arcs(vertices, self.shuffling.weights(vertices, generators))

    def limits(self, data: DataTraits) -> Iterator[Note]:
        links = self.links
        kind_of_pair = links.block[links.link_of]
        stays = (self.rewiring.moves_per_link < FEW_MOVES)[kind_of_pair]
        has_free_weights = _free_weights(data)
        cause = "the network is too dense or too small"
        if links.spans_layers:
            cause = "the network is too dense, or too few ties share one pattern of layers"
        if immobile := _immobile_arcs(data, links.vertices, stays & ~has_free_weights):
            amount = "little" if self.rewiring.moves_per_link.any() or self.shuffling else "nothing"
            yield Note(
                "nothing-to-move",
                f"the matched model has {amount} to move{immobile.where}, as {cause}: samples stay "
                f"close to the data there ({immobile.share}), so a large p says little",
            )
        # The two-way ties among hubs are often too dense, and are not worth a note.
        immobile = _immobile_arcs(data, links.vertices, stays & has_free_weights, MOST_OF_A_LAYER)
        if immobile:
            yield Note(
                "only-weights-move",
                f"the arcs cannot move{immobile.where}, as {cause}: only the places of the weights "
                f"are tested there ({immobile.share})",
            )

    def false_alarms(self, data: DataTraits) -> Iterator[Note]:
        return data.matched_warning()


class WeightsShuffled(NullModel):
    """Keeps every arc in its place, and shuffles the weights within each pair of layers."""

    def __init__(self, data: DataTraits) -> None:
        super().__init__(data)
        self.links = data.links

    def arcs(self, generators: Generators) -> ArcRows:
        ends = np.broadcast_to(self.links.ends, (len(generators), *self.links.ends.shape))
        return self.links.arcs(ends, random_order_by(self.links.block, generators))

    def limits(self, data: DataTraits) -> Iterator[Note]:
        links = self.links
        if np.all(links.weight == links.weight[links.first][links.block]):
            yield Note("equal-weights", "the weights are equal, so shuffling changes nothing")
        elif not (data.measures_weights or self.network.pairs.is_signed):
            text = "binary ignores weights, so shuffling them changes nothing"
            yield Note("binary-ignores-weights", text)

    def false_alarms(self, data: DataTraits) -> Iterator[Note]:
        yield from data.sizes_warning()
        if data.overlap_matters and data.measures_weights and data.shuffling:
            yield from data.overlap_warning(data.rewired)


class Relabelled(NullModel):
    """Keeps each layer as it is, but shuffles which node is which in it."""

    def __init__(self, data: DataTraits) -> None:
        super().__init__(data)
        if self.network.has_arcs_between_layers():
            raise InputError(
                f"{self.network.name}: --null-model relabel shuffles each layer apart, and arcs "
                f"join these layers; {data.advice() or 'leave out --null-model'}"
            )
        self.active = np.flatnonzero(self.network.pairs.without_unlinked()[0])

    def arcs(self, generators: Generators) -> ArcRows:
        pairs = self.network.pairs
        count = len(generators)
        renamed = np.tile(np.arange(pairs.size, dtype=pairs.tail.dtype), (count, 1))
        within_layers = random_order_by(self.network.layer_of[self.active], generators)
        renamed[:, self.active] = self.active[within_layers]
        source, target, weight = pairs.arcs()
        return ArcRows(renamed[:, source], renamed[:, target], np.tile(weight, (count, 1)))

    def limits(self, data: DataTraits) -> Iterator[Note]:
        layering = data.request.layering
        unchanged = "relabelling changes no value of a layer or of the network"
        if self.network.shape[1] == 1:
            yield Note("relabelling-is-idle", unchanged, "it needs several layers")
        elif not (layering.jumps == "free" or layering.couple):
            yield Note("relabelling-is-idle", unchanged, "add --jumps free")
        elif "1" in layering.spans:
            text = f"at span 1 {unchanged}, so this model cannot test those rows"
            tests_nothing = layering.spans == ("1",)
            yield Note("relabelling-is-idle" if tests_nothing else "relabelling-keeps-span-1", text)

    def false_alarms(self, data: DataTraits) -> Iterator[Note]:
        if data.overlap_matters and data.request.layering.jumps == "free":
            yield from data.overlap_warning(self.sample(np.random.default_rng(0)))


MODELS: dict[str, type[NullModel]] = {
    "rewire": Rewired,
    "matched": Matched,
    "weights": WeightsShuffled,
    "reciprocal": Reciprocal,
    "strength": StrengthsKept,
    "relabel": Relabelled,
}


def build_null_model(network: Network, request: Request) -> tuple[NullModel, list[Note]]:
    """Return the model that the request names, and notes on how well it suits the network."""
    assert request.significance.null_model
    data = DataTraits(network, request)
    model = MODELS[request.significance.null_model](data)
    false_alarms = [CORRELATIONS] if Findings.of(network).correlations else model.false_alarms(data)
    return model, [*model.limits(data), *false_alarms]


@lru_cache(SEEDS_REMEMBERED)
def _starting_state(seed: int, index: int, words: int, dtype: Any) -> Any:
    return np.random.SeedSequence(seed, spawn_key=(index,)).generate_state(words, dtype)


class _SampleSeed(ISeedSequence):
    """The seed of one sample. All files and levels share it, so it is hashed only once."""

    def __init__(self, seed: int, index: int) -> None:
        self.seed, self.index = seed, index

    def generate_state(self, n_words: int, dtype: Any = np.uint32) -> Any:
        return _starting_state(self.seed, self.index, n_words, dtype)


def sample_generator(seed: int | None, index: int) -> np.random.Generator:
    """Return the generator of one sample. It depends on nothing else, so any worker may draw it."""
    assert seed is not None
    own_seed: Any = _SampleSeed(seed, index)  # numpy takes any ISeedSequence, unlike its stubs
    return np.random.Generator(np.random.PCG64(own_seed))
