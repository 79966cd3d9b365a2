"""Every coefficient as data: weighting x class -> sums of <XYZ> terms.

<XYZ> is the diagonal of a matrix product, the einsum `ij,jk,ki->i`, over node-layers. M holds
the weights divided by the largest, A is the sign of M, and F is 1 off the diagonal.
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


# Yin, Benson and Ugander's directed closures, each one word: two steps, then the closing arc.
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
# How many layers a triangle has. The first three add up to the last.
SPANS = ("1", "2", "3", "any")
# Along arcs, the sides that keep to a layer and those that change it.
SIDES_BY_SPAN = {
    "1": ["within within within"],
    "2": ["within across across", "across within across", "across across within"],
    "3": ["across across across"],
}


class Weighting(NamedTuple):
    """Three numerators, the paper's T^I and T^II, and a pattern's closure: the products to add."""

    clustering: list[str]
    closure: list[str]
    clumping: list[str]
    potential_central: list[str]
    potential_end: list[str]
    pattern: dict[str, list[str]]
    classes: dict[str, dict[str, float]] = CLASSES


def _uniform(n: str, d: str) -> Weighting:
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
    subset: str = ""  # some of the entries only, such as those within layers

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
        """Terms that add up to the triangles of this one whose corners lie in `span` layers."""
        parts = [
            Term(
                *(
                    factor._replace(subset=side)
                    for factor, side in zip(self, sides.split(), strict=True)
                )
            )
            for sides in SIDES_BY_SPAN[span]
        ]
        return [max(part, part.mirror) for part in parts]

    @property
    def power(self) -> float:
        return sum(factor.power for factor in self if factor != F)


@cache
def expand(weighting: str, triangle_class: str, quantity: str) -> dict[Term, float]:
    """One field of a `Weighting` as terms with their multipliers, mirror images merged.

    There are none where the class has no such quantity.
    """
    row = WEIGHTINGS[weighting]
    if triangle_class in PATTERNS:
        products, words = row.pattern.get(quantity, []), {PATTERNS[triangle_class]: 1.0}
    else:
        products, words = getattr(row, quantity), row.classes[triangle_class]
    terms: defaultdict[Term, float] = defaultdict(float)
    for product in products:
        for word, multiplier in words.items():
            factors = zip(product.split(), word, strict=True)
            term = Term(*(F if name == "F" else Factor(POWERS[name], way) for name, way in factors))
            terms[max(term, term.mirror)] += multiplier
    return dict(terms)


@cache
def follows_scale(weighting: str, coefficient: str) -> bool:
    """Whether the value changes with the weight that the others are divided by."""
    quantities = coefficient, DENOMINATORS[coefficient][0]
    above, below = (next(iter(expand(weighting, "total", name))).power for name in quantities)
    return above != below
