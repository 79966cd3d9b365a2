"""Every coefficient as data: weighting x class -> sums of <XYZ> terms.

<XYZ> is the diagonal of a matrix product, the einsum `ij,jk,ki->i`, over node-layers. M holds
the weights divided by the largest, A is the sign of M, and F is 1 off the diagonal.
"""

from collections import defaultdict
from functools import cache
from typing import NamedTuple

POWERS = {"A": 0.0, "M": 1.0, "M^1/3": 1 / 3, "M^1/2": 1 / 2, "M^2/3": 2 / 3}

# Each key has a letter for each factor's direction: o as it is, i transposed, s the mean of the
# two. Each value is that term's multiplier.
CLASSES = {
    "total": {"sss": 4.0},
    "out": {"ooi": 1.0},
    "in": {"iio": 1.0},
    "cycle": {"ooo": 0.5, "iii": 0.5},
    "middleman": {"oio": 0.5, "ioi": 0.5},
}
CLASS_ALIASES = {"mid": "middleman"}
# The same triangles, counted so that both arcs at the focal node contribute equally.
BALANCED_CLASSES = CLASSES | {"out": {"ooi": 0.5, "oii": 0.5}, "in": {"iio": 0.5, "ioo": 0.5}}


# Yin, Benson and Ugander's directed closure patterns, named by two steps and the closing arc.
PATTERNS = {
    "oo_o": "ooi",
    "oo_i": "ooo",
    "oi_o": "oii",
    "oi_i": "oio",
    "io_o": "ioi",
    "io_i": "ioo",
    "ii_o": "iii",
    "ii_i": "iio",
}
# How many layers a triangle lies in. The first three add up to the last.
SPANS = ("1", "2", "3", "any")
# For each span, which sides stay within a layer and which cross layers (without free jumps).
SIDES_BY_SPAN = {
    "1": ["within within within"],
    "2": ["within across across", "across within across", "across across within"],
    "3": ["across across across"],
}


class Weighting(NamedTuple):
    """The matrix products to add up for each quantity of a weighting.

    The fields are the three numerators, the paper's denominators T^I and T^II, and the numerator
    and denominator of a directed closure pattern.
    """

    clustering: list[str]
    closure: list[str]
    clumping: list[str]
    potential_central: list[str]
    potential_end: list[str]
    pattern: dict[str, list[str]]
    classes: dict[str, dict[str, float]] = CLASSES


def _uniform(n: str, d: str) -> Weighting:
    """Build a weighting that uses matrix `n` in every numerator and `d` in every denominator."""
    closed = [f"{n} {n} {n}"]
    central, ends = [f"{d} F {d}"], [f"F {d} {d}", f"{d} {d} F"]
    pattern = {"closure": closed, "potential_end": [f"{d} {d} F"]}
    return Weighting(closed, 2 * closed, 3 * closed, central, ends, pattern)


WEIGHTINGS = {
    "binary": _uniform("A", "A"),
    "dedomenico": _uniform("M", "M"),
    "fagiolo": _uniform("M^1/3", "A"),
    "continuous": _uniform("M^2/3", "M^1/2"),
    "clemente-grassi": Weighting(
        clustering=["M A A"],
        closure=2 * ["M M M"],
        clumping=3 * ["M M M"],
        potential_central=["M F A"],
        potential_end=["F A M", "A M F"],
        pattern={},
    ),
    "barrat": Weighting(
        clustering=["M A A"],
        closure=["A A M", "A M A"],
        clumping=["M A A", "A A M", "A M A"],
        potential_central=["M F A"],
        potential_end=["F A M", "A M F"],
        pattern={"closure": ["M A A", "A M A"], "potential_end": ["M A F", "A M F"]},
        classes=BALANCED_CLASSES,
    ),
}
WEIGHTING_ALIASES = {
    "none": "binary",
    "de-domenico": "dedomenico",
    "product": "dedomenico",
    "zhang": "dedomenico",
    "geometric": "fagiolo",
    "onnela": "fagiolo",
    "arithmetic": "clemente-grassi",
}

# Each coefficient is its own numerator divided by the sum of these quantities.
DENOMINATORS = {
    "clustering": ("potential_central",),
    "closure": ("potential_end",),
    "clumping": ("potential_central", "potential_end"),
}


class Factor(NamedTuple):
    """One matrix of a term: an entrywise power of M, taken in a direction (o, i or s)."""

    power: float
    direction: str
    subset: str = ""  # if set, names a subset of the entries, such as those within layers

    @property
    def T(self) -> "Factor":
        return Factor(self.power, {"o": "i", "i": "o", "s": "s"}[self.direction], self.subset)


# The negative power sorts F first, so the larger of a term and its mirror never starts with F.
F = Factor(-1.0, "s")


class Term(NamedTuple):
    x: Factor
    y: Factor
    z: Factor

    @property
    def mirror(self) -> "Term":
        """The same walks taken backwards, which have the same diagonal."""
        return Term(self.z.T, self.y.T, self.x.T)

    def by_span(self, span: str) -> list["Term"]:
        """Return terms whose sum counts only the triangles with corners in `span` layers."""
        parts = []
        for sides in SIDES_BY_SPAN[span]:
            factors = zip(self, sides.split(), strict=True)
            parts.append(Term(*(factor._replace(subset=side) for factor, side in factors)))
        return [max(part, part.mirror) for part in parts]

    @property
    def power(self) -> float:
        return sum(factor.power for factor in self if factor != F)


@cache
def expand(weighting: str, triangle_class: str, quantity: str) -> dict[Term, float]:
    """Return one field of a `Weighting` as terms and their multipliers, with mirrors merged.

    The result is empty if the class has no such quantity.
    """
    row = WEIGHTINGS[weighting]
    if triangle_class in PATTERNS:
        products, multipliers = row.pattern.get(quantity, []), {PATTERNS[triangle_class]: 1.0}
    else:
        products, multipliers = getattr(row, quantity), row.classes[triangle_class]
    terms: defaultdict[Term, float] = defaultdict(float)
    for product in products:
        for directions, multiplier in multipliers.items():
            factors = zip(product.split(), directions, strict=True)
            term = Term(*(F if name == "F" else Factor(POWERS[name], way) for name, way in factors))
            terms[max(term, term.mirror)] += multiplier
    return dict(terms)


@cache
def follows_scale(weighting: str, coefficient: str) -> bool:
    """Return whether the coefficient changes with the normalising weight."""
    quantities = coefficient, DENOMINATORS[coefficient][0]
    numerator, denominator = (
        next(iter(expand(weighting, "total", name))).power for name in quantities
    )
    return numerator != denominator
