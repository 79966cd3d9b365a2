"""Every coefficient as data: weighting x class -> sums of <XYZ> terms.

<XYZ> is the diagonal of a matrix product, the einsum `ij,jk,ki->i`, over node-layers. M holds
the weights divided by the largest, A is 1 where M > 0, and F is 1 off the diagonal.
"""

from collections import defaultdict
from functools import cache
from typing import NamedTuple

POWERS = {"A": 0.0, "M": 1.0, "M^1/3": 1 / 3, "M^1/2": 1 / 2, "M^2/3": 2 / 3}

# A word gives each factor a direction: o as it is, i transposed, s the mean of the two.
CLASSES = {
    "total": {"sss": 4.0},
    "out": {"ooi": 1.0},
    "in": {"iio": 1.0},
    "cycle": {"ooo": 0.5, "iii": 0.5},
    "middleman": {"oio": 0.5, "ioi": 0.5},
}
CLASS_ALIASES = {"mid": "middleman"}
# The same triangles, giving both arcs at the focal node an equal say.
BALANCED_CLASSES = CLASSES | {"out": {"ooi": 0.5, "oii": 0.5}, "in": {"iio": 0.5, "ioo": 0.5}}


class Weighting(NamedTuple):
    """Three numerators, then the paper's T^I and T^II; each lists the products to add up."""

    clustering: list[str]
    closure: list[str]
    clumping: list[str]
    potential_central: list[str]
    potential_end: list[str]
    classes: dict[str, dict[str, float]] = CLASSES


def _uniform(n: str, d: str) -> Weighting:
    closed = [f"{n} {n} {n}"]
    return Weighting(closed, 2 * closed, 3 * closed, [f"{d} F {d}"], [f"F {d} {d}", f"{d} {d} F"])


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
    ),
    "barrat": Weighting(
        clustering=["M A A"],
        closure=["A A M", "A M A"],
        clumping=["M A A", "A A M", "A M A"],
        potential_central=["M F A"],
        potential_end=["F A M", "A M F"],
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

# Each coefficient is its own numerator over the sum of these.
DENOMINATORS = {
    "clustering": ("potential_central",),
    "closure": ("potential_end",),
    "clumping": ("potential_central", "potential_end"),
}


class Factor(NamedTuple):
    """An entrywise power of M, then a direction."""

    power: float
    direction: str

    @property
    def T(self) -> "Factor":
        return Factor(self.power, {"o": "i", "i": "o", "s": "s"}[self.direction])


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

    @property
    def power(self) -> float:
        return sum(factor.power for factor in self if factor != F)


@cache
def expand(weighting: str, triangle_class: str, quantity: str) -> dict[Term, float]:
    """One field of a `Weighting` as terms with their multipliers, mirror images merged."""
    row = WEIGHTINGS[weighting]
    terms: defaultdict[Term, float] = defaultdict(float)
    for product in getattr(row, quantity):
        for word, multiplier in row.classes[triangle_class].items():
            factors = zip(product.split(), word, strict=True)
            term = Term(*(F if name == "F" else Factor(POWERS[name], way) for name, way in factors))
            terms[max(term, term.mirror)] += multiplier
    return dict(terms)
