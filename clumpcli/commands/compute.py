"""`clump compute` and `clumpcli.cohesion`: the paper's coefficients."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from clumpcli.options.declaration import Given, Option
from clumpcli.options.measuring import (
    Arithmetic,
    Layering,
    Order,
    Selection,
    Significance,
    Thresholding,
)
from clumpcli.request import Request, TableCommand
from clumpcli.result_columns import COEFFICIENTS, COUNTS, LEVELS, NULL_STATISTICS
from clumpcli.wording import joined

if TYPE_CHECKING:
    from clumpcli.measures.measurement import Measurement
    from clumpcli.measures.scales import Tables
    from clumpcli.reporting.methods import Methods


def _columns(names: tuple[str, ...], counts: bool, tests: bool, ratios: bool) -> tuple[str, ...]:
    return (
        *names,
        *(COUNTS if counts else ()),
        *(f"{name}_{statistic}" for name in names for statistic in NULL_STATISTICS if tests),
        *(f"{name}_ratio" for name in names if ratios),
    )


class Compute(TableCommand):
    name = "compute"
    help = """Clustering, closure and clumping (the default command).

    NAMES is a comma-separated list, and may be repeated.

    Examples:
      clump edges.csv --weighting fagiolo --class out
      clump edges.csv -w all -s global
      clump edges.csv -s node --sort closure --top 10
      clump trade.csv --columns source=Exporter,target=Importer,layer=Year
      clump multiplex.csv --jumps free --null 999 --seed 1 -o results.csv
      clump data/*.csv -s global --expect published.csv
    """
    options: Sequence[Option] = (
        *Selection.options(),
        *Arithmetic.options(),
        *Thresholding.options(),
        *Layering.options("jumps", "spans", "couple", "coupling_weight"),
        *Significance.options(),
        *Order.options(),
    )
    all_columns = _columns(COEFFICIENTS, counts=True, tests=True, ratios=True)
    plotted_columns = COEFFICIENTS
    variant_columns: tuple[str, ...] = ("weighting", "class", *LEVELS, "span")
    report_title = "Cohesion"

    def request(self, given: Given) -> Request:
        request = super().request(given)
        if (groups := request.selection.node_groups) is None:
            return request
        from clumpcli.reading import read_side_table
        from clumpcli.studies.node_groups import GroupTable

        table = read_side_table(groups, "node_groups")
        group_table = GroupTable(table, request.selection.node_groups_column)
        return replace(request.changed(node_groups=table.name), group_table=group_table)

    def measure_all(self, measurements: Sequence["Measurement"]) -> list["Tables"]:
        from clumpcli.measures.cohesion import measure_cohesion

        return measure_cohesion(measurements)

    def subject(self, request: Request) -> str:
        return joined(request.coefficients)

    def cited_subject(self, methods: "Methods") -> str:
        from clumpcli.reporting.references import TAXONOMY, TAXONOMY_PREPRINT

        request = methods.request
        names = "closure" if request.selection.has_only_patterns else joined(request.coefficients)
        return f"{names} coefficients {methods.cite(TAXONOMY_PREPRINT, TAXONOMY)}"

    def methods_sentences(self, methods: "Methods") -> Iterator[str]:
        from clumpcli.reporting.cohesion_methods import cohesion_sentences

        return cohesion_sentences(methods)

    def columns(self, request: Request) -> tuple[str, ...]:
        test = request.significance
        return _columns(request.coefficients, request.selection.counts, bool(test.null), test.ratio)

    def coefficients(self, request: Request) -> tuple[str, ...]:
        return request.selection.coefficients

    def ranking_columns(self, request: Request) -> tuple[str, ...]:
        return ("closure",) if request.selection.has_only_patterns else request.columns


COMPUTE = Compute()
