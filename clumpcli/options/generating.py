"""The options of random networks."""

import os
from dataclasses import dataclass, replace
from typing import Self

from clumpcli.notes import Note, warning
from clumpcli.options.declaration import OptionGroup, option
from clumpcli.options.value_kinds import POSITIVE, PROBABILITY, number, whole_number

SEED_HELP = "Seed the random numbers. Default: drawn and reported."


def draw_seed(notes: list[Note]) -> int:
    """Draw a seed, and report it as a warning: under `--quiet` the run could not be repeated."""
    seed = int.from_bytes(os.urandom(4))
    notes.append(warning("seed-drawn", "drew a seed", f"--seed {seed} repeats this run"))
    return seed


@dataclass(frozen=True)
class RandomNetwork(OptionGroup):
    """What the paper's two models share."""

    section = "Model"

    nodes: int = option(
        "--nodes N", "The number of nodes in each layer.", whole_number(1), is_required=True
    )
    layers: int = option("--layers L", "The number of layers.", whole_number(1), 1)
    mean_weight: float | None = option(
        "--mean-weight M",
        "Draw Beta weights with this mean. Default: all weights are 1.",
        number(lambda mean: 0 < mean <= 1, "above 0 and at most 1"),
    )
    concentration: float = option("--concentration C", "The Beta's alpha + beta.", POSITIVE, 10)
    seed: int | None = option("--seed S", SEED_HELP, whole_number(0))

    def seeded(self, notes: list[Note]) -> Self:
        return replace(self, seed=draw_seed(notes)) if self.seed is None else self


@dataclass(frozen=True)
class ErdosRenyi(RandomNetwork):
    p: float = option("--p P", "The probability of each arc.", PROBABILITY, is_required=True)


@dataclass(frozen=True)
class SmallWorld(RandomNetwork):
    degree: int = option(
        "--degree K",
        "The even number of arcs out of each node-layer.",
        whole_number(2),
        is_required=True,
    )
    rewire: float = option(
        "--rewire Q",
        "The probability that an arc gets a new target.",
        PROBABILITY,
        is_required=True,
    )
