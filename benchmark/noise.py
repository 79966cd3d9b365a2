"""Random networks with no planted triangle, and a few with planted groups.

Given the sizes of its nodes, each pair is drawn on its own. So a test of triangles should call
these significant 5 times in 100. Each function takes a generator and returns an array.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

NODES = 40


def log_normal(random, shape, sigma=1.0):
    return random.lognormal(0, sigma, shape)


def symmetric(matrix):
    upper = np.triu(matrix, 1)
    return upper + upper.T


def size_products(random, nodes=NODES, sigma=1.0):
    """Out-size times in-size. Both vary a little around the node's own size."""
    size = log_normal(random, nodes, sigma)
    out_size, in_size = size * log_normal(random, (2, nodes), 0.3)
    return np.outer(out_size, in_size) * (1 - np.eye(nodes))


def chance(random, probability):
    return random.random(probability.shape) < probability


def independent(random):
    arcs = chance(random, 0.2 * (1 - np.eye(NODES)))
    return arcs * log_normal(random, arcs.shape)


def mutual(random):
    """The density is 0.15, and 40% of the arcs have a reverse."""
    state = random.choice(4, (NODES, NODES), p=[0.76, 0.09, 0.09, 0.06])
    arcs = np.triu(state & 1, 1) + np.triu(state >> 1, 1).T
    return arcs * log_normal(random, arcs.shape)


def gravity(random, nodes=NODES):
    weight = size_products(random, nodes) * log_normal(random, (nodes, nodes))
    return weight * (weight > np.quantile(weight[weight > 0], 0.7))


def logit(random, affinity=1, sigma=1.0):
    """With an `affinity` above 1, sizes count that many times as much within four groups."""
    group = np.arange(NODES) % 4
    product = size_products(random, sigma=sigma) * np.where(group[:, None] == group, affinity, 1)
    return chance(random, product / (4 + product)) * product * log_normal(random, product.shape)


def complete(random):
    return size_products(random, 30) * log_normal(random, (30, 30))


def connectome(random):
    size = log_normal(random, NODES, 0.7)
    return symmetric(np.outer(size, size) * log_normal(random, (NODES, NODES)))


def contacts(random, nodes=NODES):
    size = log_normal(random, nodes, 0.7)
    return symmetric(random.poisson(0.4 * np.outer(size, size)))


def overlapping(random):
    shape = (NODES, NODES)
    shared = random.random(shape) < 0.15
    layers = (shared & (random.random(shape) < 0.7) | (random.random(shape) < 0.03) for _ in "abc")
    return np.array([symmetric(layer) for layer in layers])


def years(random, affinity=1):
    base, shape = logit(random, affinity), (3, NODES, NODES)
    return base * (random.random(shape) < 0.85) * log_normal(random, shape, 0.3)


def signed(random):
    """As `logit`. An arc is negative more often from a harsh node, and to an unpopular one."""
    harshness, unpopularity = random.normal(size=(2, NODES))
    log_odds = harshness[:, None] + unpopularity - 1.5
    return logit(random) * np.where(chance(random, 1 / (1 + np.exp(-log_odds))), -1, 1)


def interlayer(random, nodes=25):
    """As `logit`, on the node-layers of two layers. Sizes count a third as much between layers."""
    layer = np.arange(2 * nodes) % 2
    product = size_products(random, 2 * nodes) * np.where(layer[:, None] == layer, 1, 1 / 3)
    weight = chance(random, product / (4 + product)) * product * log_normal(random, product.shape)
    return weight.reshape(nodes, 2, nodes, 2)


def additive(random):
    """Complete and undirected, with weights that add their nodes' sizes."""
    size = log_normal(random, NODES)
    return symmetric(np.add.outer(size, size) * log_normal(random, (NODES, NODES), 0.3))


def uneven(random):
    """As `connectome`, with noise whose spread differs from node to node."""
    size, spread = log_normal(random, (2, NODES), 0.5)
    noise = np.exp(np.outer(spread, spread) * random.normal(size=(NODES, NODES)) / 2)
    return symmetric(np.outer(size, size) * noise)


def correlation(random):
    """The correlations of independent series of 50 points."""
    return symmetric(np.corrcoef(random.normal(size=(NODES, 50))))


class Noise(NamedTuple):
    draw: Callable
    keywords: dict


FREE = {"jumps": "free"}
NOISE = {
    "independent": Noise(independent, {}),
    "mutual": Noise(mutual, {}),
    "gravity": Noise(gravity, {}),
    "logit": Noise(logit, {}),
    "complete": Noise(complete, {}),
    "connectome": Noise(connectome, {}),
    "contacts": Noise(contacts, {}),
    "overlapping": Noise(overlapping, FREE),
    "years": Noise(years, FREE),
    "signed": Noise(signed, {"negative": "signed"}),
    "interlayer": Noise(interlayer, {}),
}
# Kinds chosen to break `matched`.
HARSH_NOISE = {
    "contacts, 120 nodes": Noise(partial(contacts, nodes=120), {}),
    "gravity, 120 nodes": Noise(partial(gravity, nodes=120), {}),
    "additive": Noise(additive, {}),
    "uneven": Noise(uneven, {}),
    "hubs": Noise(partial(logit, sigma=2.0), {}),
    "years, along arcs": Noise(years, {}),
    "years, span 1": Noise(years, FREE | {"span": 1}),
    "correlation": Noise(correlation, {"negative": "drop", "density": 0.2}),
}
PLANTED = {
    f"{name}, affinity {affinity}": Noise(partial(NOISE[name].draw, affinity=affinity), keywords)
    for name, keywords in (("logit", {}), ("years", FREE))
    for affinity in (4, 8)
}
