"""Every coefficient as data: for each weighting and class, a sum of terms <XYZ>.

<XYZ> is the diagonal of a product of three matrices, which have a row and a column for each
node-layer. It sums the walks of three steps that return to where they began. The factors are:

    M   the weights, divided by the largest (equation 1)
    A   1 for each arc, or -1 if its weight is negative (section 2.1)
    F   1 everywhere off the diagonal: the complete network, which closes an open triad

A weighting says which matrices are multiplied, and a class says in which direction each is taken.
`expand` puts the two together.
"""

from collections import defaultdict
from functools import cache
from typing import NamedTuple

# Each matrix is an entrywise power of M. M^1/3 is the M hat of equation 2.
POWERS = {"A": 0.0, "M": 1.0, "M^1/3": 1 / 3, "M^1/2": 1 / 2, "M^2/3": 2 / 3}

# The classes of triangle, which are the rows of tables A.1 to A.3. Each key has a letter for each
# factor's direction, as in equation 1: o is "out", the matrix as it is; i is "in", its transpose;
# and s is the tilde, the mean of the two. Each value is that term's multiplier. Where table A.1
# gives a cycle or a middleman in two ways, we take their mean.
CLASSES = {
    "total": {"sss": 4.0},  # equations 3, 7 and 8
    "out": {"ooi": 1.0},
    "in": {"iio": 1.0},
    "cycle": {"ooo": 0.5, "iii": 0.5},
    "middleman": {"oio": 0.5, "ioi": 0.5},
}
CLASS_ALIASES = {"mid": "middleman"}

# The next four tables go beyond the paper.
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
    """The matrix products to add up for each quantity of a weighting, as in a row of table A.4."""

    clustering: list[str]  # the actual triangles: equation 3, and the numerator of equation 9
    closure: list[str]  # the numerator of equation 10
    clumping: list[str]  # the numerator of equation 11
    potential_central: list[str]  # T^I, the triads with the node at their centre: equation 7
    potential_end: list[str]  # T^II, the triads with the node at an end: equation 8
    pattern: dict[str, list[str]]  # the numerator and denominator for one of `PATTERNS`
    classes: dict[str, dict[str, float]] = CLASSES


def _uniform(n: str, d: str) -> Weighting:
    """Build a weighting that uses matrix `n` in every numerator and `d` in every denominator."""
    triangle = f"{n} {n} {n}"
    return Weighting(
        clustering=[triangle],
        closure=2 * [triangle],
        clumping=3 * [triangle],
        potential_central=[f"{d} F {d}"],
        potential_end=[f"F {d} {d}", f"{d} {d} F"],
        pattern={"closure": [triangle], "potential_end": [f"{d} {d} F"]},
    )


WEIGHTINGS = {
    # Equations 9 to 11.
    "binary": _uniform("A", "A"),
    # Equation 13, and the first row of table A.4: the product of the three weights.
    "dedomenico": _uniform("M", "M"),
    # Equation 15, and the third row of table A.4: their geometric mean.
    "fagiolo": _uniform("M^1/3", "A"),
    # Not in the paper.
    "continuous": _uniform("M^2/3", "M^1/2"),
    # Equation 14, and the second row of table A.4. Clustering takes the mean weight of the node's
    # own two arcs, but closure and clumping multiply all three weights, as that table does.
    "clemente-grassi": Weighting(
        clustering=["M A A"],
        closure=2 * ["M M M"],
        clumping=3 * ["M M M"],
        potential_central=["M F A"],
        potential_end=["F A M", "A M F"],
        pattern={},
    ),
    # Not in the paper. Its closure and clumping, like its clustering, weigh one arc at a time.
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
    "clustering": ("potential_central",),  # equation 9
    "closure": ("potential_end",),  # equation 10
    "clumping": ("potential_central", "potential_end"),  # equation 11
}
# The columns that show the paper's T^act, T^I and T^II themselves.
COUNTS = ("actual", "potential_central", "potential_end")


class Factor(NamedTuple):
    """One matrix of a term: an entrywise power of M, taken in a direction (o, i or s)."""

    power: float
    direction: str
    subset: str = ""  # if set, names a subset of the entries, such as those within layers

    @property
    def T(self) -> "Factor":
        """The transposed matrix."""
        return Factor(self.power, {"o": "i", "i": "o", "s": "s"}[self.direction], self.subset)


# The complete network of section 2.1. The negative power sorts F first, so the larger of a term and
# its mirror never starts with F.
F = Factor(-1.0, "s")


class Term(NamedTuple):
    """The product <XYZ>, which the paper's appendix writes as H1 H2 H3."""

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
        """Multiplying every weight by c multiplies the term by c to this power."""
        return sum(factor.power for factor in self if factor != F)


@cache
def expand(weighting: str, triangle_class: str, quantity: str) -> dict[Term, float]:
    """Return a quantity as terms and their multipliers. A term and its mirror are merged.

    The result is empty if the class has no such quantity.

    Args:
        weighting: a key of `WEIGHTINGS`.
        triangle_class: a key of `CLASSES` or `PATTERNS`.
        quantity: a field of `Weighting`.

    For example, table A.5 divides Clemente and Grassi's out-clustering by M_out F A_in:

    >>> expand("clemente-grassi", "out", "potential_central") == {
    ...     Term(Factor(POWERS["M"], "o"), F, Factor(POWERS["A"], "i")): 1
    ... }
    True
    """
    row = WEIGHTINGS[weighting]
    if triangle_class in PATTERNS:
        products = row.pattern.get(quantity, [])
        multipliers = {PATTERNS[triangle_class]: 1.0}
    else:
        products = getattr(row, quantity)
        multipliers = row.classes[triangle_class]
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

    def power_of(quantity: str) -> float:
        any_term = next(iter(expand(weighting, "total", quantity)))
        return any_term.power

    return power_of(coefficient) != power_of(DENOMINATORS[coefficient][0])
