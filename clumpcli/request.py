"""What to measure, checked before any work starts."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from itertools import product
from typing import Any

from clumpcli.errors import Caution, InputError, choose, quoted
from clumpcli.formulas import (
    CLASS_ALIASES,
    CLASSES,
    DENOMINATORS,
    PATTERNS,
    SPANS,
    WEIGHTING_ALIASES,
    WEIGHTINGS,
    follows_scale,
)
from clumpcli.options import choose_several, require_positive, require_whole, words_in

SCALES = ("node-layer", "node", "layer", "global")
COEFFICIENTS = tuple(DENOMINATORS)
COUNTS = ("actual", "potential_central", "potential_end")
DEGREES = tuple(
    f"{kind}_{way}"
    for kind in ("degree", "strength")
    for way in ("out", "in", "total", "bilateral")
)
CLASSICS = ("battiston_1", "battiston_2", "brodka", "criado", "barrett")
NULL_STATISTICS = ("null_mean", "null_sd", "z", "p", "q")
CUTS = ("threshold", "density")
# The columns that tell apart the tables of one network and scale, and then any two rows.
VARIANTS = ("weighting", "class", *CUTS, "span")
KEYS = ("file", "scale", "node", "layer", *VARIANTS)
ENGINES = ("auto", "dense", "sparse", "compiled")
UNDEFINED = ("empty", "zero")
JUMPS = ("arcs", "free")
COUPLINGS = ("all", "adjacent")
NULL_MODELS = ("rewire", "weights", "reciprocal", "strength", "relabel")
CLASS_GROUPS: dict[str, Iterable[str]] = {"all": CLASSES, "patterns": PATTERNS}
MOST_CUTS = 1000


def _sweep(flag: str, text: str) -> list[Decimal]:
    """One number, or FROM:TO:STEP. Decimals, so that steps of 0.1 arrive at 0.3."""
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
    if not float(step) or not 0 <= (steps := (last - first) / step) < MOST_CUTS:
        raise InputError(
            f"{flag} {quoted(text)} must lead from FROM to TO in at most {MOST_CUTS:,} steps, as "
            "0.1:0.5:0.1 does"
        )
    return [first + step * count for count in range(int(steps) + 1)]


def _cut_levels(flag: str, given: object, most: float) -> tuple[float, ...]:
    levels = [float(level) + 0.0 for text in words_in(given) for level in _sweep(flag, text)]
    for level in levels:
        if not 0 <= level <= most:
            rule = "is a share, from 0 to 1" if most == 1 else "is a magnitude, from 0 up"
            raise InputError(f"{flag} {rule}, not {level:g}")
    return tuple(dict.fromkeys(levels))


@dataclass
class Request:
    """The selection flags. Lists hold main names; no weighting means the file's default."""

    weightings: tuple[str, ...] = ()
    classes: tuple[str, ...] = ()
    scales: tuple[str, ...] = ()
    coefficients: tuple[str, ...] = ()
    spans: tuple[str, ...] = ()  # none means any, without a column to say so
    threshold: tuple[float, ...] = ()
    density: tuple[float, ...] = ()
    counts: bool = False
    average: bool = False
    undefined: str = "empty"
    min_triads: int | None = None
    max_weight: float | None = None
    aligned: bool = False
    sort: str | None = None
    ascending: bool = False
    top: int | None = None
    engine: str = "auto"
    jumps: str = "arcs"
    couple: str | None = None
    coupling_weight: float | None = None
    null: int | None = None
    null_model: str | None = None
    seed: int | None = None
    ratio: bool = False
    shared_layers: int | None = None
    shares_max_weight: bool = False  # `max_weight` is, or will be, the largest of all the inputs
    wide: bool = False
    command: str = "compute"  # or degrees, or multiplex

    def __post_init__(self) -> None:
        self._check_names()
        self._check_patterns()
        self._check_cuts()
        self._check_layer_options()
        self._check_null_options()
        self._check_order()
        self._check_max_weight()
        require_whole("--min-triads", self.min_triads, 1)

    def _check_names(self) -> None:
        self.weightings = choose_several(
            "--weighting", self.weightings, WEIGHTINGS, WEIGHTING_ALIASES
        )
        classes = choose_several(
            "--class", self.classes, [*CLASSES, *PATTERNS], CLASS_ALIASES, CLASS_GROUPS
        )
        self.classes = classes or ("total",)
        offered = ("node", "global") if self.command == "multiplex" else SCALES
        scales = choose_several("--scale", self.scales, offered) or offered
        self.scales = tuple(scale for scale in SCALES if scale in scales)
        wanted = choose_several("--coefficient", self.coefficients, COEFFICIENTS) or COEFFICIENTS
        self.coefficients = tuple(name for name in COEFFICIENTS if name in wanted)
        self.spans = choose_several("--span", self.spans, SPANS)
        self.undefined = choose("--undefined", self.undefined, UNDEFINED)
        self.engine = choose("--engine", self.engine, ENGINES)

    def _check_patterns(self) -> None:
        if not self.has_only_patterns:
            return
        if "closure" not in self.coefficients:
            raise InputError(f"--class {self.classes[0]} is a closure; use --coefficient closure")
        if self.weightings and not any(WEIGHTINGS[name].pattern for name in self.weightings):
            raise InputError(
                f"{self.weightings[0]} has no directed closures; use --weighting barrat"
            )

    def _check_cuts(self) -> None:
        self.threshold = _cut_levels("--threshold", self.threshold, math.inf)
        self.density = _cut_levels("--density", self.density, 1)
        if self.threshold and self.density:
            raise InputError("--threshold and --density both say which arcs to keep; give one")

    def _check_max_weight(self) -> None:
        given: object = self.max_weight
        if isinstance(given, str) and given.strip().lower() == "shared":
            self.max_weight, self.shares_max_weight = None, True
        elif isinstance(given, str):
            try:
                self.max_weight = float(given)
            except ValueError:
                raise InputError(
                    f"--max-weight {quoted(given)} is unknown; give a number, or shared"
                ) from None
        require_positive("--max-weight", self.max_weight)

    def _check_layer_options(self) -> None:
        self.jumps = choose("--jumps", self.jumps, JUMPS)
        require_whole("--shared-layers", self.shared_layers, 1)
        require_positive("--coupling-weight", self.coupling_weight)
        if self.couple is None:
            if self.coupling_weight is not None:
                raise InputError("--coupling-weight needs --couple all or --couple adjacent")
            return
        self.couple = choose("--couple", self.couple, COUPLINGS)
        if self.jumps == "free":
            raise InputError("--jumps free ignores the arcs that --couple adds; give one of them")

    def _check_null_options(self) -> None:
        require_whole("--null", self.null, 1)
        require_whole("--seed", self.seed, 0)
        if self.null is not None:
            self.null_model = choose("--null-model", self.null_model or "rewire", NULL_MODELS)
        elif self.null_model is not None:
            choose("--null-model", self.null_model, NULL_MODELS)
            raise InputError("--null-model needs a number of samples; add --null 999")
        elif self.ratio:
            raise InputError("--ratio divides by the mean of null samples; add --null 999")

    def _check_order(self) -> None:
        require_whole("--top", self.top, 1)
        if self.sort is not None:
            self.sort = choose("--sort", self.sort, self.columns)
        elif self.top is not None and self.command == "degrees":
            self.sort = "degree_total"
        elif self.top is not None:
            self.sort = "closure" if self.has_only_patterns else self.columns[0]
        elif self.ascending:
            raise InputError(f"--ascending needs a column; add --sort {self.columns[0]}")

    @property
    def has_only_patterns(self) -> bool:
        return all(name in PATTERNS for name in self.classes)

    @property
    def cut(self) -> str | None:
        """Which of `CUTS` is in use."""
        return "threshold" if self.threshold else "density" if self.density else None

    @property
    def variants(self) -> dict[str, tuple[Any, ...]]:
        """The result's columns among `VARIANTS`, with their values."""
        values = self.weightings, self.classes, self.threshold, self.density, self.spans
        named: dict[str, tuple[Any, ...]] = dict(zip(VARIANTS, values, strict=True))
        offered = VARIANTS if self.command == "compute" else CUTS
        return {name: named[name] for name in offered if named[name] or name == "weighting"}

    @property
    def compared(self) -> dict[str, tuple[Any, ...]]:
        """The variants that have several values."""
        return {name: values for name, values in self.variants.items() if len(values) > 1}

    @property
    def comparisons(self) -> list[dict[str, Any]]:
        """Every combination of those, in the order of the result."""
        names = self.compared
        return [dict(zip(names, values, strict=True)) for values in product(*names.values())]

    def scale_bound(self, weightings: Iterable[str]) -> list[str]:
        """Those whose values here depend on the weight that the others are divided by."""
        return [
            weighting
            for weighting in weightings
            if self.command == "compute"
            and any(follows_scale(weighting, name) for name in self.coefficients)
        ]

    @property
    def columns(self) -> tuple[str, ...]:
        """The measured columns of the result."""
        if self.command != "compute":
            return DEGREES if self.command == "degrees" else CLASSICS
        statistics = NULL_STATISTICS if self.null else ()
        tests = [f"{name}_{statistic}" for name in self.coefficients for statistic in statistics]
        ratios = [f"{name}_ratio" for name in self.coefficients if self.ratio]
        return (*self.coefficients, *(COUNTS if self.counts else ()), *tests, *ratios)

    def notes(self) -> Iterator[str]:
        """What holds for any network."""
        if self.sort and self.sort.endswith(("_p", "_q")) and not self.ascending:
            yield Caution(
                f"--sort {self.sort} puts the least significant rows first; add --ascending"
            )
        if set(self.classes) & set(PATTERNS):
            for name in (name for name in self.weightings if not WEIGHTINGS[name].pattern):
                yield f"{name} has no directed closures, so those rows are empty"


def coefficient_of(column: str) -> str:
    """For `closure_z` and the like, the column that it is about."""
    stem = column.partition("_")[0]
    return stem if stem in COEFFICIENTS else column
