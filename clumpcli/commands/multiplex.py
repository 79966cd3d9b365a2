"""`clump multiplex` and `clumpcli.multiplex`: the coefficients that came before the paper."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from clumpcli.options.measuring import Arithmetic, Layering, Order, Thresholding, scale_option
from clumpcli.request import Request, TableCommand
from clumpcli.result_columns import CLASSICS
from clumpcli.wording import counted

if TYPE_CHECKING:
    from clumpcli.measures.measurement import Measurement
    from clumpcli.measures.scales import Tables
    from clumpcli.reporting.methods import Methods


class Multiplex(TableCommand):
    name = "multiplex"
    help = """Battiston's, Brodka's, Criado's and Barrett's coefficients.

    One row per node, and their means. All but brodka need an undirected network.

    Examples:
      clump multiplex layers.csv --undirected
      clump multiplex layers.csv --shared-layers 2 --sort brodka --top 10
    """
    options = (
        scale_option(("node", "global")),
        *Arithmetic.options("engine"),
        *Thresholding.options(),
        *Layering.options("shared_layers"),
        *Order.options(),
    )
    all_columns = plotted_columns = CLASSICS
    label_columns = ("node",)
    needs_multiplex = True
    report_title = "Cohesion"

    def measure(self, measurement: "Measurement") -> "Tables":
        from clumpcli.measures.classics import measure_classics

        return measure_classics(measurement)

    def subject(self, request: Request) -> str:
        return "multiplex clustering"

    def cited_subject(self, methods: "Methods") -> str:
        from clumpcli.reporting.references import BARRETT, BATTISTON, BRODKA, CRIADO

        citation = methods.cite(BATTISTON, BRODKA, CRIADO, BARRETT)
        return f"multiplex clustering coefficients {citation}"

    def methods_sentences(self, methods: "Methods") -> Iterator[str]:
        shared = counted(methods.request.layering.shared_layers or 1, "layer")
        yield f"For Bródka's coefficient, neighbours were linked in at least {shared}."


MULTIPLEX = Multiplex()
