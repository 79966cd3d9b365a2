"""The options that say what to compute, in small groups: measures, tests and random networks."""

import math
import os
from dataclasses import replace
from decimal import Decimal
from typing import Any, Self

from clumpcli.core.formulas import (
    CLASS_ALIASES,
    CLASSES,
    PATTERNS,
    SPANS,
    WEIGHTING_ALIASES,
    WEIGHTINGS,
)
from clumpcli.errors import InputError
from clumpcli.notes import Note
from clumpcli.options.declaration import (
    ANY_TEXT,
    NUMERAL,
    PATH,
    POSITIVE,
    PROBABILITY,
    Kind,
    Option,
    OptionGroup,
    number,
    one_of,
    option,
    several_of,
    switch,
    whole_number,
    words_in,
)
from clumpcli.result_columns import COEFFICIENTS, SCALES, USUAL_SCALES, DesignName
from clumpcli.wording import listed, pasteable, quoted

SELECTING = "Selecting results"
NULL_MODELS = ("matched", "rewire", "weights", "reciprocal", "strength", "relabel")
MOST_LEVELS = 1000
SEED_HELP = "Seed the random numbers. Default: drawn and reported."

CLASS_NAMES = several_of(
    [*CLASSES, *PATTERNS], CLASS_ALIASES, {"all": CLASSES, "patterns": PATTERNS}
)


def scale_option(scales: tuple[str, ...]) -> Option:
    """Return `--scale` for a command that has only these scales."""
    return Selection.options("scales")[0]._replace(kind=several_of(scales, in_order_given=False))


class Selection(OptionGroup):
    """Which rows and columns the result has."""

    section = SELECTING

    weightings: tuple[str, ...] = option(
        "-w --weighting NAMES",
        "{choices}. Default: fagiolo, or binary for a file without weights.",
        several_of(WEIGHTINGS, WEIGHTING_ALIASES),
    )
    classes: tuple[str, ...] = option(
        "-c --class NAMES",
        "{choices}. The patterns are the eight directed closures, oo_o to ii_i.",
        CLASS_NAMES._replace(choices=(*CLASSES, "all", "patterns"), pattern="[io]{2}_[io]"),
        "total",
        keyword="triangle_class",
    )
    scales: tuple[str, ...] = option(
        "-s --scale NAMES",
        "{choices}.",
        several_of(SCALES, groups={"all": USUAL_SCALES}, in_order_given=False),
        "all",
    )
    coefficients: tuple[str, ...] = option(
        "--coefficient NAMES", "{choices}.", several_of(COEFFICIENTS, in_order_given=False), "all"
    )
    counts: bool = switch("--counts", "Add actual, potential_central and potential_end.")
    aligned: bool = switch("--aligned", "Also list node-layers without arcs.")
    node_groups: Any = option(
        "--node-groups FILE",
        "A table of nodes and their groups. It adds the scale group.",
        PATH._replace(python_type="object"),
    )
    node_groups_column: str | None = option(
        "--node-groups-column NAME",
        "The column of that table that holds the groups, or else the attribute of a graph's nodes.",
        ANY_TEXT,
    )

    def settled(self) -> Self:
        self._check_patterns()
        if self.node_groups is not None or self.node_groups_column is not None:
            scales = tuple(scale for scale in SCALES if scale in (*self.scales, "group"))
            return replace(self, scales=scales)
        if "group" in self.scales:
            raise InputError(
                "groups of nodes need a table of them; add --node-groups FILE, or for an attribute "
                "of a graph's nodes --node-groups-column NAME"
            )
        return self

    def _check_patterns(self) -> None:
        if not self.has_only_patterns:
            return
        if "closure" not in self.coefficients:
            raise InputError(f"--class {self.classes[0]} is a closure; use --coefficient closure")
        if self.weightings and not any(WEIGHTINGS[name].pattern for name in self.weightings):
            raise InputError(
                f"{self.weightings[0]} has no directed closures; use --weighting barrat"
            )

    @property
    def has_only_patterns(self) -> bool:
        """Whether every class is a directed closure, so that only closure has values."""
        return all(name in PATTERNS for name in self.classes)


def _check_max_weight(flag: str, given: str | float) -> str | float:
    if not isinstance(given, str):
        return POSITIVE.check(flag, given)
    if given.strip().lower() == "shared":
        return "shared"
    try:
        weight = float(given)
    except ValueError:
        raise InputError(f"{flag} {quoted(given)} is unknown; give a number, or shared") from None
    return POSITIVE.check(flag, weight)


class Arithmetic(OptionGroup):
    """How triangles and triads become values."""

    section = SELECTING

    average: bool = switch("--average", "Larger scales are means of node-layer values.")
    undefined: str = option(
        "--undefined AS", "For 0/0: {choices}.", one_of(["empty", "zero"]), "empty"
    )
    min_triads: int | None = option(
        "--min-triads N",
        "Leave a value undefined below this many triads, as -w binary --counts counts them.",
        whole_number(1),
    )
    max_weight: float | None = option(
        "--max-weight X",
        "Divide weights by this number, or with shared by the largest of all files.",
        Kind(str, "float | str", _check_max_weight, ("shared",), NUMERAL),
    )
    engine: str = option(
        "--engine PATH",
        "How triangles are counted: {choices}.",
        one_of(["auto", "dense", "sparse", "compiled"]),
        "auto",
    )
    shares_max_weight: bool = False  # `max_weight` is, or will be, the largest of all the inputs

    def settled(self) -> Self:
        if isinstance(self.max_weight, str):
            return replace(self, max_weight=None, shares_max_weight=True)
        return self


class Order(OptionGroup):
    """How the rows are arranged."""

    section = SELECTING

    sort: str | None = option(
        "--sort COLUMN",
        "Sort each table by this column, the largest first.",
        ANY_TEXT._replace(pattern=r"\w+"),
    )
    top: int | None = option(
        "--top N", "Keep this many rows of each sorted table.", whole_number(1)
    )
    ascending: bool = switch("--ascending", "Sort the smallest first, as for p.")
    wide: bool = switch(
        "--wide", "Put weightings, classes, spans and levels side by side.", section="Output"
    )
    wide_by: str | None = option(
        "--wide-by WHAT",
        "As --wide, and with a column for each: {choices}. --sort and --top go by a row's mean.",
        one_of(["layer", "file"], {"layers": "layer", "files": "file"}),
        section="Output",
    )

    def settled(self) -> Self:
        return replace(self, wide=True) if self.wide_by else self


def _sweep(flag: str, text: str) -> list[Decimal]:
    """Read one number, or FROM:TO:STEP. Decimals make steps of 0.1 arrive at 0.3 exactly."""
    try:
        numbers = [Decimal(part) for part in text.split(":")]
    except ArithmeticError:
        numbers = []
    if len(numbers) not in (1, 3) or not all(n.is_finite() and math.isfinite(n) for n in numbers):
        raise InputError(
            f"{flag} {quoted(text)} is no number or sweep; give 0.1,0.2 or 0.1:0.5:0.1"
        )
    if len(numbers) == 1:
        return numbers
    first, last, step = numbers
    steps = (last - first) / step if float(step) else None
    if steps is None or not 0 <= steps < MOST_LEVELS:
        raise InputError(
            f"{flag} {quoted(text)} must lead from FROM to TO in at most {MOST_LEVELS:,} steps, as "
            "0.1:0.5:0.1 does"
        )
    return [first + step * count for count in range(int(steps) + 1)]


def _levels(most: float, rule: str) -> Kind:
    def check(flag: str, given: object) -> tuple[float, ...]:
        levels = [float(level) + 0.0 for text in words_in(given) for level in _sweep(flag, text)]
        for level in levels:
            if not 0 <= level <= most:
                raise InputError(f"{flag} is {rule}, not {level:g}")
        return tuple(dict.fromkeys(levels))

    return Kind(list[str], "float | str | Iterable[float | str]", check, (), NUMERAL, is_list=True)


class Thresholding(OptionGroup):
    """Which light arcs are removed. Each threshold or density is one level of a sweep."""

    section = SELECTING

    threshold: tuple[float, ...] = option(
        "--threshold X,...",
        "Keep arcs at least this heavy. Measuring commands take several, or FROM:TO:STEP.",
        _levels(math.inf, "a magnitude, from 0 up"),
    )
    density: tuple[float, ...] = option(
        "--density D,...",
        "Keep each layer's heaviest arcs, up to this density.",
        _levels(1, "a share, from 0 to 1"),
    )

    def settled(self) -> Self:
        if self.threshold and self.density:
            raise InputError("--threshold and --density both say which arcs to keep; give one")
        return self

    @property
    def rule(self) -> str | None:
        """The name of the option that was given, if either was."""
        if self.threshold:
            return "threshold"
        return "density" if self.density else None

    @property
    def levels(self) -> tuple[float, ...]:
        """The thresholds or densities, in the order given."""
        return self.threshold or self.density

    def single(self, asker: str) -> Self:
        """Refuse a sweep, for a command or function that describes one network."""
        if len(self.levels) > 1:
            raise InputError(f"{asker} takes one --{self.rule}, not a sweep")
        return self


class Layering(OptionGroup):
    """How triangles may cross layers."""

    section = "Across layers"

    jumps: str = option(
        "--jumps HOW",
        "Change layer only along arcs, or for free: {choices}.",
        one_of(["arcs", "free"]),
        "arcs",
    )
    spans: tuple[str, ...] = option(
        "--span N,...",
        "Split by the number of layers in a triangle: {choices}.",
        several_of(SPANS)._replace(python_type="int | str | Iterable[int | str]"),
    )
    couple: str | None = option(
        "--couple HOW",
        "Add two-way arcs between a node's replicas: {choices}.",
        one_of(["all", "adjacent"]),
    )
    coupling_weight: float | None = option(
        "--coupling-weight X",
        "The weight of those arcs, in the file's units. Default: 1.",
        POSITIVE,
    )
    shared_layers: int | None = option(
        "--shared-layers T",
        "For brodka, neighbours are linked in this many layers or more. Default: 1.",
        whole_number(1),
    )

    def settled(self) -> Self:
        if self.couple is None and self.coupling_weight is not None:
            raise InputError("--coupling-weight needs --couple all or --couple adjacent")
        if self.couple and self.jumps == "free":
            raise InputError("--jumps free ignores the arcs that --couple adds; give one of them")
        return self


def draw_seed(notes: list[Note]) -> int:
    """Draw a seed, and report it as a warning: under `--quiet` the run could not be repeated."""
    seed = int.from_bytes(os.urandom(4))
    notes.append(Note("seed-drawn", "drew a seed", f"--seed {seed} repeats this run"))
    return seed


class Significance(OptionGroup):
    """The test against random networks."""

    section = "Significance"

    null: int | None = option(
        "--null N", "Add z, p and q from this many random networks.", whole_number(1)
    )
    null_model: str | None = option(
        "--null-model NAME",
        "{choices}. Prefer matched; the default is rewire.",
        one_of(NULL_MODELS, {"": "rewire"}),  # a script may pass a variable that is not set
    )
    seed: int | None = option("--seed S", SEED_HELP, whole_number(0))
    ratio: bool = switch("--ratio", "Add each value over its null mean.")

    def settled(self) -> Self:
        if self.null is not None:
            return replace(self, null_model=self.null_model or "rewire")
        if self.null_model is not None:
            raise InputError("--null-model needs a number of samples; add --null 999")
        if self.ratio:
            raise InputError("--ratio divides by the mean of null samples; add --null 999")
        return self


def _check_column_name(flag: str, given: object) -> str:
    if isinstance(given, bool) or not isinstance(given, str | int) or not str(given).strip():
        raise InputError(f"{flag} takes the name of a column of the subjects' table, not {given!r}")
    return str(given).strip()


ALL_GROUPS = "all"
COLUMN_NAME = Kind(str, "str", _check_column_name)


def _check_by(flag: str, given: Any) -> tuple[str, ...]:
    """Return the column, and then the groups if they are named, or the word `all`."""
    if not isinstance(given, str):
        column, *groups = given
        words = [str(column), *words_in(groups if len(groups) != 1 else groups[0])]
    else:
        column, _, names = given.partition("=")
        words = [column, *(names.split(",") if names else ())]
    words = [word.strip() for word in words]
    column, *groups = words
    if [name.lower() for name in groups] == [ALL_GROUPS]:
        return column, ALL_GROUPS
    if len(groups) == 1 or len(set(groups)) < len(groups):
        raise InputError(
            f"{flag} takes a column, and may name two or more different groups of it, as in "
            "group=A,B or group=all"
        )
    return tuple(words)


class StudyDesign(OptionGroup):
    """Which subjects are compared, and how."""

    section = "Comparing groups"

    subjects: Any = option(
        "--subjects TABLE",
        "A table with a row for each subject, such as participants.tsv. Default: that of --inputs.",
        PATH._replace(python_type="object"),
    )
    by: tuple[str, ...] = option(
        "--by COLUMN[=A,B]",
        "The column of groups or conditions, and which ones, in order. Three or more, or "
        "COLUMN=all, get an F test. Default: group, or the only candidate.",
        Kind(str, "str", _check_by, is_list=True),
    )
    paired: str | None = option(
        "--paired COLUMN",
        "Compare two conditions of the same subjects. COLUMN names the subject, and --by the "
        "condition.",
        COLUMN_NAME,
    )
    score: str | None = option(
        "--score COLUMN", "Test whether the values follow this number, such as age.", COLUMN_NAME
    )
    covariates: tuple[str, ...] = option(
        "--covariates A,B",
        "Columns to adjust for. Text becomes indicators.",
        Kind(
            list[str], "str | Iterable[str]", lambda _, given: tuple(words_in(given)), is_list=True
        ),
    )
    permutations: int = option("--permutations N", "How many.", whole_number(1), 9999)

    @property
    def named_groups(self) -> tuple[str, ...]:
        """The groups or conditions that `--by` lists. With `all`, it lists none."""
        return () if self.by[1:] == (ALL_GROUPS,) else self.by[1:]

    @property
    def name(self) -> DesignName:
        """Which design these flags ask for. They alone settle it, and so the result's columns."""
        if self.score:
            return "score"
        if self.paired:
            return "pairs"
        return "two groups" if len(self.by[1:]) in (0, 2) else "several groups"

    def settled(self) -> Self:
        if self.score and self.paired:
            raise InputError(
                "--score takes one network for each subject, and --paired takes two; pass only one"
            )
        if self.score and self.by:
            raise InputError(
                "--score and --by ask different questions; pass only one, or adjust the score for "
                f"the groups with --covariates {pasteable(self.by[0])}"
            )
        if self.paired and len(conditions := self.named_groups) > 2:
            example = pasteable(f"{self.by[0]}={conditions[0]},{conditions[1]}")
            raise InputError(
                f"--paired compares two conditions, and {listed(conditions)} are "
                f"{len(conditions)}; choose two, as in --by {example}"
            )
        return self


class RandomNetwork(OptionGroup):
    """What the paper's two models of random networks share."""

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
        """Return these options with a seed. One that had to be drawn is reported in `notes`."""
        return replace(self, seed=draw_seed(notes)) if self.seed is None else self


class ErdosRenyi(RandomNetwork):
    """A random network in which each arc is present with the same probability."""

    p: float = option("--p P", "The probability of each arc.", PROBABILITY, is_required=True)


class SmallWorld(RandomNetwork):
    """A ring of near neighbours, some of whose arcs get a random target."""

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
