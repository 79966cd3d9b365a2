"""How often the test of `clump compare` finds an effect where there is none, and where there is.

    python benchmark/group_false_alarms.py [--studies N] [--seed N] [--jobs N]

It prints the tables of docs/group-tests.md. The warnings' thresholds were chosen with --seed 0.
"""

import argparse
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from itertools import product
from typing import NamedTuple

import numpy as np
from false_alarms import print_table
from threadpoolctl import threadpool_limits

import clumpcli
from clumpcli.studies.permutation_test import permutation_test
from clumpcli.studies.regression import Design

DRAWS, NODES, LEVEL = 99, 40, 0.05
EFFECT = 1.5  # in standard deviations, at one node
WIDER = 3
NETWORKS = 3000  # in each population from which subjects are drawn
DESIGNS = {
    "12 and 12": ("groups", [12, 12]),
    "10 and 30": ("groups", [10, 30]),
    "10, 20 and 30": ("groups", [10, 20, 30]),
    "a score, 30": ("score", [30]),
    "15 pairs": ("pairs", [15]),
    "15 and 15, with age": ("groups and age", [15, 15]),
    "4 and 20": ("groups", [4, 20]),
}


def normal(random, subjects):
    return random.normal(size=(subjects, NODES))


def skewed(random, subjects):
    return random.exponential(size=(subjects, NODES)) - 1


def mildly_skewed(random, subjects):
    return (random.gamma(16, size=(subjects, NODES)) - 16) / 4


def skewed_both_ways(random, subjects):
    return skewed(random, subjects) * (-1) ** np.arange(NODES)


def skewed_together(random, subjects):
    return random.gamma(0.5, size=(subjects, NODES)) + random.gamma(0.5, size=(subjects, 1)) - 1


@cache
def population(density):
    """Return each node's clustering in many networks, less its mean and over its deviation.

    The networks share their nodes' sizes, and differ in density. So the nodes' values are
    correlated, and in a sparse network a small node often has none.
    """
    random = np.random.default_rng(0)
    sizes = random.lognormal(0, 0.4, NODES)
    odds = density * np.outer(sizes, sizes) * random.lognormal(0, 0.15, (NETWORKS, 1, 1))
    is_linked = random.random(odds.shape) < odds / (1 + odds)
    upper = np.triu(is_linked * random.lognormal(0, 0.5, odds.shape), 1)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", clumpcli.InputWarning)
        table = clumpcli.cohesion(
            upper + upper.transpose(0, 2, 1),
            undirected=True,
            scale="node-layer",
            coefficient="clustering",
            jobs=1,
        )
    values = table.pivot(index="layer", columns="node", values="clustering").to_numpy(float)
    return (values - np.nanmean(values, axis=0)) / np.nanstd(values, axis=0)


def from_networks(density, random, subjects):
    return population(density)[random.integers(NETWORKS, size=subjects)]


DENSE, SPARSE = 0.6, 0.15
# How each kind of noise is drawn, and how many times as much some subjects vary.
MADE_UP = {
    "Normal": (normal, 1),
    "Skewed": (skewed, 1),
    "Unequal": (normal, WIDER),
    "Skewed and unequal": (skewed, WIDER),
}
FROM_NETWORKS = {
    "Dense": (partial(from_networks, DENSE), 1),
    "Sparse": (partial(from_networks, SPARSE), 1),
    "Dense, unequal": (partial(from_networks, DENSE), WIDER),
    "Sparse, unequal": (partial(from_networks, SPARSE), WIDER),
}
HARDER = {
    "Slightly unequal": (skewed, 1.25),
    "Slightly skewed": (mildly_skewed, WIDER),
    "Skewed both ways": (skewed_both_ways, WIDER),
    "Correlated nodes": (skewed_together, WIDER),
}
NOISE = MADE_UP | FROM_NETWORKS | HARDER


def draw_study(design_name, noise_name, random):
    """Return values without an effect, their design, and what an effect adds to each subject."""
    (kind, sizes), (noise, ratio) = DESIGNS[design_name], NOISE[noise_name]
    subjects, deviation = sum(sizes), np.sqrt((1 + ratio**2) / 2)
    constant = np.ones((subjects, 1))
    if kind == "pairs":
        differences = ratio * noise(random, subjects) - noise(random, subjects)
        return differences, Design(constant, constant[:, :0], True), EFFECT * deviation
    if kind == "score":
        score = random.normal(size=(subjects, 1))
        values = np.where(score > 0, ratio, 1) * noise(random, subjects)
        return values, Design(score, constant), EFFECT * deviation * score[:, 0] / 2
    indicators = np.eye(len(sizes)).repeat(sizes, axis=0)[:, :-1]
    is_first = indicators[:, :1]
    values, nuisance = np.where(is_first, ratio, 1) * noise(random, subjects), constant
    if kind == "groups and age":
        age = random.normal(size=(subjects, 1)) + is_first
        values, nuisance = values + age, np.hstack([constant, age])
    return values, Design(indicators, nuisance), EFFECT * deviation * is_first[:, 0]


class Findings(NamedTuple):
    """What one study found, or the percentage over many."""

    p: float  # the share of nodes with p <= 0.05; with an effect, only its node counts
    p_fwe: float  # whether any of those has p_fwe <= 0.05
    warned: float


def one_study(design_name, noise_name, has_effect, random):
    values, design, effect = draw_study(design_name, noise_name, random)
    node = random.integers(NODES)
    values[:, node] += has_effect * random.choice([-1, 1]) * effect
    found = permutation_test(values, design, DRAWS, int(random.integers(2**32)))
    counted = [node] if has_effect else ~np.isnan(found.p)
    alarm = (found.p_fwe[counted] <= LEVEL).any()
    warned = any(note.kind == "false-alarms" for note in found.notes)
    return Findings((found.p[counted] <= LEVEL).mean(), alarm, warned)


def measure_cell(studies, seed, numbered_cell):
    number, (design_name, noise_name, has_effect) = numbered_cell
    random = np.random.default_rng([seed, number])
    count = studies // 4 if has_effect else studies
    if noise_name.startswith("Sparse") or noise_name in HARDER:  # the sparse ones are slow
        count //= 4
    with threadpool_limits(1):
        found = [one_study(design_name, noise_name, has_effect, random) for _ in range(count)]
    return Findings(*100 * np.mean(found, axis=0))


def print_tables(results):
    def print_one(noises, has_effect, cell):
        rows = [
            [design, *(cell.format(results[design, noise, has_effect]) for noise in noises)]
            for design in DESIGNS
        ]
        print_table(["Design", *noises], rows)

    for noises in MADE_UP, FROM_NETWORKS, HARDER:
        print_one(noises, False, "{0.p:.1f} / {0.p_fwe:.1f} ({0.warned:.0f})")
    for noises in MADE_UP, FROM_NETWORKS:
        print_one(noises, True, "{0.p:.0f} / {0.p_fwe:.0f}")
    for name, density in ("Dense", DENSE), ("Sparse", SPARSE):
        values = population(density)
        undefined, skewness = np.isnan(values).mean(), np.nanmean(values**3)
        print(f"{name}: {undefined:.1%} of the values are undefined; skewness {skewness:.1f}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--studies", type=int, default=2000)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--jobs", type=int)
    arguments = parser.parse_args()
    cells = [*product(DESIGNS, NOISE, [False]), *product(DESIGNS, MADE_UP | FROM_NETWORKS, [True])]
    with ProcessPoolExecutor(arguments.jobs) as pool:
        found = pool.map(partial(measure_cell, arguments.studies, arguments.seed), enumerate(cells))
        print_tables(dict(zip(cells, found, strict=True)))


if __name__ == "__main__":
    main()
