"""`clump degrees` and `clumpcli.degrees`."""

from typing import TYPE_CHECKING

from clumpcli.options.measuring import Layering, Order, Selection, Thresholding, scale_option
from clumpcli.request import Request, TableCommand
from clumpcli.result_columns import DEGREES, USUAL_SCALES

if TYPE_CHECKING:
    from clumpcli.measures.measurement import Measurement
    from clumpcli.measures.scales import Tables


class Degrees(TableCommand):
    name = "degrees"
    help = """Out, in, total and bilateral degrees and strengths.

    Examples:
      clump degrees edges.csv -s layer
      clump degrees edges.csv -s node --sort strength_out --top 10
    """
    options = (
        scale_option(USUAL_SCALES),
        *Selection.options("aligned"),
        *Thresholding.options(),
        *Layering.options("couple", "coupling_weight"),
        *Order.options(),
    )
    all_columns = DEGREES
    plotted_columns = ("degree_total", "strength_total")
    integer_columns = tuple(name for name in DEGREES if name.startswith("degree"))

    def measure(self, measurement: "Measurement") -> "Tables":
        from clumpcli.measures.degree_sums import degree_tables

        selection = measurement.request.selection
        return measurement.at_each_level(lambda level: degree_tables(level.coupled, selection))

    def subject(self, request: Request) -> str:
        return "degrees and strengths"

    def ranking_columns(self, request: Request) -> tuple[str, ...]:
        return ("degree_total",)


DEGREES_COMMAND = Degrees()
