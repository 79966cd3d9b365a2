"""The names of the columns of a result, and of the scales."""

from clumpcli.formulas import DENOMINATORS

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
LEVELS = ("threshold", "density")
# A variant is one combination of these. One network has a table for each variant and scale.
VARIANTS = ("weighting", "class", *LEVELS, "span")
# Together these tell any two rows apart.
KEYS = ("file", "scale", "node", "layer", *VARIANTS)


def coefficient_of(column: str) -> str:
    """Return `closure` for `closure_z` and the like, and any other column as it is."""
    stem = column.partition("_")[0]
    return stem if stem in COEFFICIENTS else column
