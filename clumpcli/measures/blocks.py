"""Measuring many small networks as the blocks of one.

Files in a batch, levels of a sweep and samples of a null are each too small to repay the fixed cost
of a measurement. So they are put side by side, measured once, and the tables are cut apart again.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import TypeVar

import numpy as np
import pyarrow as pa

from clumpcli.core.engine.pairs import Pairs, side_by_side
from clumpcli.core.network import Blocks, Network, NodeGroups
from clumpcli.core.scales import Scales, Tables
from clumpcli.request import Request
from clumpcli.support.arrays import Floats, Ints

Item = TypeVar("Item")

# Pairs and node-layers in one measurement: enough to hide its fixed cost, few enough for the cache.
GROUP_SIZE = 1 << 16


def size_of(network: Network, request: Request) -> int:
    """Return how much of a group a network takes up. A large one fills it."""
    layering = request.layering
    nodes, layers = network.shape
    if layering.jumps == "free" and layering.spans:  # such terms come summed by layer
        return GROUP_SIZE
    rows = nodes * layers if request.selection.aligned else network.pairs.size + nodes + layers
    return len(network.pairs) + rows


def grouped(
    items: Iterable[Item], network_of: Callable[[Item], Network], request: Request
) -> Iterator[list[Item]]:
    """Yield runs of items whose networks can be measured together."""
    group: list[Item] = []
    size = 0
    for item in items:
        network = network_of(item)
        own_size = size_of(network, request)
        # Under free jumps, the number of layers is a factor in the formulas.
        is_other_kind = (
            request.layering.jumps == "free"
            and group
            and network.shape[1] != network_of(group[0]).shape[1]
        )
        if group and (size + own_size > GROUP_SIZE or is_other_kind):
            yield group
            group, size = [], 0
        group.append(item)
        size += own_size
        if size >= GROUP_SIZE:  # so that two large networks are never held at once
            yield group
            group, size = [], 0
    if group:
        yield group


def as_blocks(networks: Sequence[Network], pairs: Pairs) -> Network:
    """Return a network with the node-layers of all the networks, and with these pairs."""
    if len(networks) == 1:
        return replace(networks[0], pairs=pairs)
    counts = [(*network.shape, network.group_count) for network in networks]
    nodes, layers, groups = np.cumsum([(0, 0, 0), *counts], axis=0).T
    sizes = [len(network.node_of) for network in networks]

    def joined(codes: list[Ints], starts: Ints) -> Ints:
        return np.concatenate(codes) + starts[:-1].repeat(sizes)

    node_groups = None
    if groups[-1]:
        group_of = np.concatenate([each.groups.group_of for each in networks if each.groups])
        shifted = np.where(group_of < 0, -1, group_of + groups[:-1].repeat(np.diff(nodes)))
        node_groups = NodeGroups(pa.nulls(groups[-1]), shifted)
    return replace(
        networks[0],
        node_labels=pa.nulls(nodes[-1]),
        layer_labels=pa.nulls(layers[-1]),
        node_of=joined([network.node_of for network in networks], nodes),
        layer_of=joined([network.layer_of for network in networks], layers),
        pairs=replace(pairs, block_starts=np.cumsum([0, *sizes])),
        groups=node_groups,
        blocks=Blocks(nodes, layers, groups),
    )


def joined_for_measuring(
    networks: Sequence[Network], normalising_weights: Sequence[float]
) -> tuple[Network, Floats | float]:
    """Return a group of networks as one, and what its weights are to be divided by."""
    if len(networks) == 1:
        return networks[0], normalising_weights[0]
    parts = [network.pairs for network in networks]
    weight_of_pair = np.repeat(normalising_weights, [len(part) for part in parts])
    return as_blocks(networks, side_by_side(parts)), weight_of_pair


def cut_apart(tables: Tables, union: Network, aligned: bool) -> list[Tables]:
    """Return the tables of each network that is a block of `union`."""
    if union.blocks is None:
        return [tables]
    scales = Scales(union, aligned)
    apart = [Tables() for _ in union.blocks.nodes[:-1]]
    for key, columns in tables.items():
        bounds = pairwise(scales.block_starts(key.scale).tolist())
        for own, (start, end) in zip(apart, bounds, strict=True):
            own[key] = {name: values[start:end] for name, values in columns.items()}
    return apart
