"""`clump compare` and `clumpcli.compare`: do two groups of subjects differ?"""

from collections.abc import Iterator
from itertools import chain
from typing import TYPE_CHECKING

from clumpcli.commands.compute import Compute
from clumpcli.options.measuring import (
    Arithmetic,
    Layering,
    Order,
    Selection,
    Significance,
    Thresholding,
)
from clumpcli.request import Request
from clumpcli.result_columns import GROUP_NAMES, GROUP_STATISTICS

if TYPE_CHECKING:
    from clumpcli.reporting.methods import Methods


class Compare(Compute):
    """It gives one table for all its networks, so `measures/comparison.py` runs it."""

    name = "compare"
    help = """Test whether two groups of subjects differ.

    Each FILE is a subject, as is each file of a folder. With one FILE, or with --stack, each layer
    is. Weights are divided by the largest of all subjects. Over a sweep, the areas under the
    subjects' curves are compared.

    Examples:
      clump compare brains/ --subjects participants.tsv --undirected --negative drop
      clump compare all.mat --subjects people.csv --by diagnosis=patient,control --covariates age
      clump compare brains/ --subjects participants.tsv --density 0.1:0.3:0.05 --report study.html
    """
    options = (
        *Selection.options("weightings", "classes"),
        Selection.options("scales")[0]._replace(default="node,global"),
        *Selection.options("coefficients", "aligned", "node_groups", "node_groups_column"),
        *Arithmetic.options(),
        *Thresholding.options(),
        *Layering.options("jumps", "spans", "couple", "coupling_weight"),
        Significance.options("seed")[0]._replace(section="Comparing groups"),
        *Order.options(),
    )
    all_columns = GROUP_STATISTICS
    integer_columns = ("n_a", "n_b")
    variant_columns = ("weighting", "class", "span", "coefficient")
    constant_columns = GROUP_NAMES
    ranks_lowest_first = True
    report_title = "Differences between groups"

    def subject(self, request: Request) -> str:
        return f"differences between groups in {super().subject(request)}"

    def methods_sentences(self, methods: "Methods") -> Iterator[str]:
        from clumpcli.reporting.comparison_methods import comparison_sentences

        return chain(super().methods_sentences(methods), comparison_sentences(methods))

    def columns(self, request: Request) -> tuple[str, ...]:
        return GROUP_STATISTICS

    def ranking_columns(self, request: Request) -> tuple[str, ...]:
        return ("p",)


COMPARE = Compare()
