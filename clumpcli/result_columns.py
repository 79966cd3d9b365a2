"""The names of the columns of a result, and of the scales."""

from collections.abc import Collection, Sequence
from typing import Literal

from clumpcli.core.formulas import COUNTS as COUNTS
from clumpcli.core.formulas import DENOMINATORS

SCALES = ("node-layer", "node", "group", "layer", "global")
USUAL_SCALES = ("node-layer", "node", "layer", "global")  # those that need no table of groups
SCALE_OVER_LAYERS = {"node-layer": "node", "layer": "global"}  # the same rows, summed
RANKED_SCALES = ("node-layer", "node", "group")  # a row of these may rest on few triads
COEFFICIENTS = tuple(DENOMINATORS)
DEGREES = tuple(
    f"{kind}_{way}"
    for kind in ("degree", "strength")
    for way in ("out", "in", "total", "bilateral")
)
CLASSICS = ("battiston_1", "battiston_2", "brodka", "criado", "barrett")
SIZES = ("nodes", "arcs", "edges", "triangles")  # of a layer or network, which `--expect` checks
NULL_STATISTICS = ("null_mean", "null_sd", "z", "p", "q")
SIGNIFICANT = 0.05  # for notes and pictures; tables give p and q as they are
LEVELS = ("threshold", "density")
# A variant is one combination of these. One network has a table for each variant and scale.
VARIANTS = ("weighting", "class", *LEVELS, "span", "coefficient")
DesignName = Literal["two groups", "pairs", "several groups", "score"]
GROUP_NAMES = ("group_a", "group_b")
GROUP_STATISTICS = ("n_a", "n_b", "mean_a", "mean_b", "difference", "t", "p", "p_fwe", "q")
# The columns of `clump compare` after `coefficient`: text that all rows share, then numbers.
DESIGN_LABELS: dict[DesignName, tuple[str, ...]] = {
    "two groups": GROUP_NAMES,
    "pairs": GROUP_NAMES,
    "several groups": ("groups",),
    "score": ("score",),
}
DESIGN_STATISTICS: dict[DesignName, tuple[str, ...]] = {
    "two groups": GROUP_STATISTICS,
    "pairs": GROUP_STATISTICS,
    "several groups": ("n", "F", "p", "p_fwe", "q"),  # and then each group's `mean_column`
    "score": ("n", "slope", "t", "p", "p_fwe", "q"),
}
STUDY_LABELS = (*GROUP_NAMES, "groups", "score")
SUBJECT_COUNTS = ("n_a", "n_b", "n")
# What people are shown beside the values. It is in no table for programs.
DEGREE_EVIDENCE = "degree"
TRIAD_EVIDENCE = {name: f"{name}_triads" for name in COEFFICIENTS}
# Together these tell any two rows apart.
KEYS = ("file", "scale", "node", "layer", *VARIANTS, *STUDY_LABELS)


def coefficient_of(column: str) -> str:
    """Return `closure` for `closure_z` and the like, and any other column as it is."""
    stem = column.partition("_")[0]
    return stem if stem in COEFFICIENTS else column


def mean_column(group: str) -> str:
    """Return the name of the column with the means of one of several groups."""
    return f"mean_{group}"


def carried_names(headings: Sequence[str], in_use: Collection[str]) -> dict[str, str]:
    """Return the name in a result of each column of `--inputs`. One in use gets a prefix."""
    names: dict[str, str] = {}
    for heading in headings:
        name = heading
        if name in in_use:
            while name in in_use or name in headings or name in names.values():
                name = f"input_{name}"
        names[heading] = name
    return names


def input_column_count(names: Sequence[str]) -> int:
    """Return how many of a measured table's columns are the file and those of `--inputs`.

    Their place tells them, as a user's column may be called `density` in a run without any.
    """
    return names.index("scale")
