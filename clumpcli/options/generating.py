"""The options of random networks."""

from dataclasses import replace
from typing import Self

from clumpcli.notes import Note
from clumpcli.options.declaration import OptionGroup, option
from clumpcli.options.measuring import SEED_HELP, draw_seed
from clumpcli.options.value_kinds import POSITIVE, PROBABILITY, number, whole_number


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


class ErdosRenyi(RandomNetwork):
    p: float = option("--p P", "The probability of each arc.", PROBABILITY, is_required=True)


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
