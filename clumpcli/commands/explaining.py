"""The options of `clump explain` and `clumpcli.explain`: those of `compute`, for one variant."""

from collections.abc import Iterable

from clumpcli.commands.compute import Compute
from clumpcli.errors import InputError
from clumpcli.formulas import CLASSES, WEIGHTINGS
from clumpcli.options.declaration import Given, Option
from clumpcli.options.measuring import (
    SELECTING,
    Arithmetic,
    Layering,
    Order,
    Selection,
    Thresholding,
)
from clumpcli.options.value_kinds import Kind
from clumpcli.request import Request

ANY_LABEL = Kind(str, "object")


def _only_one(declared: Option, choices: Iterable[str]) -> Option:
    """Narrow an option that takes a list to one name. An empty name leaves the default."""
    kind = declared.kind._replace(
        flag_type=str,
        python_type="str",
        check=lambda flag, name: declared.kind.check(flag, name or []),
        choices=tuple(choices),
    )
    return declared._replace(usage=declared.usage.removesuffix("S"), help="{choices}.", kind=kind)


class Explain(Compute):
    name = "explain"
    help = """The triangles behind a node's numbers.

    A terminal shows each ratio and the heaviest triangles. Data formats have a row per directed
    triangle, and the contributions sum to `actual`.

    Examples:
      clump explain edges.csv --node A --layer email
      clump explain edges.csv --node A -w barrat -c out -o triangles.csv
    """
    options = (
        Option(
            "--node NODE", "The node to explain.", ANY_LABEL, is_required=True, section=SELECTING
        ),
        Option("--layer LAYER", "Its layer. Default: all of them.", ANY_LABEL, section=SELECTING),
        _only_one(Selection.options("weightings")[0], WEIGHTINGS),
        _only_one(Selection.options("classes")[0], CLASSES),
        *Arithmetic.options("max_weight"),
        Order.options("top")[0]._replace(help="Keep this many triangles, the heaviest."),
        *Thresholding.options(),
        *Layering.options("jumps", "spans", "couple", "coupling_weight"),
    )

    def request(self, given: Given) -> Request:
        request = super().request(given)
        request.thresholding.single("explain")
        if request.compared:
            raise InputError(
                "explain takes one --weighting, one --class and one --span; "
                "total covers every class"
            )
        if request.selection.has_only_patterns:
            cause = (
                f"explain lists triangles by class, and {request.selection.classes[0]} is a pattern"
            )
            raise InputError(f"{cause}; choose from {', '.join(CLASSES)}")
        return request


EXPLAIN = Explain()
