"""What is to be measured: the columns that a command can give, and the options of one run."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import product
from typing import TYPE_CHECKING, Any, Protocol

from clumpcli.core.formulas import PATTERNS, WEIGHTINGS, follows_scale
from clumpcli.errors import InputError, choose
from clumpcli.notes import Note
from clumpcli.options.declaration import Given, Option, OptionGroup
from clumpcli.options.measuring import (
    Arithmetic,
    Layering,
    Order,
    Selection,
    Significance,
    Thresholding,
)
from clumpcli.result_columns import (
    DEGREE_EVIDENCE,
    LEVELS,
    SCALE_OVER_LAYERS,
    SCALES,
    TRIAD_EVIDENCE,
)
from clumpcli.support.data_classes import frozen

if TYPE_CHECKING:
    from clumpcli.core.network import Network
    from clumpcli.reading import SideTable


class NodeGrouping(Protocol):
    """What `--node-groups` holds, ready to be applied to any network of the run."""

    @property
    def table(self) -> "SideTable | None":
        """The table as it was read, unless the groups are an attribute of a graph's nodes."""

    def applied_to(self, network: "Network") -> tuple["Network", Sequence[Note]]:
        """Return the network with the groups of its nodes, and notes about matching them."""


class Measure:
    """What a command measures: its options, and the columns of its result.

    This is the part of a command that measuring and writing need. `running.command` has the rest.
    """

    name: str
    options: Sequence[Option]  # besides those of reading and writing, which every command has
    all_columns: tuple[str, ...]  # every measured column that it can give
    named_columns: tuple[str, ...] = ()  # those of them that have a user's text in their names
    plotted_columns: tuple[str, ...]
    integer_columns: tuple[str, ...] = ()  # the others hold floats
    label_columns: tuple[str, ...] = ("node", "layer")
    variant_columns: tuple[str, ...] = LEVELS
    constant_columns: tuple[str, ...] = ()  # of text, which is the same in every row
    ranks_lowest_first: bool = False  # where no --sort is given
    needs_multiplex: bool = False  # it ignores couplings, and counts an undirected edge once
    report_title: str = ""  # if it is not the name

    def subject(self, request: "Request") -> str:
        """Name what is measured, for a caption."""
        raise NotImplementedError

    def columns(self, request: "Request") -> tuple[str, ...]:
        """Return the measured columns that this request gives."""
        return self.all_columns

    def coefficients(self, request: "Request") -> tuple[str, ...]:
        """Return which of clustering, closure and clumping are among the columns."""
        return ()

    def ranking_columns(self, request: "Request") -> tuple[str, ...]:
        """Return the columns that may rank the rows where no `--sort` is given, the best first."""
        return self.columns(request)

    def _scales_by_layer(self, scales: tuple[str, ...]) -> tuple[str, ...]:
        """Return the scales that fill every cell of a table with a column for each layer."""
        if "layer" not in self.label_columns:
            raise InputError(f"{self.name} has no values for single layers; drop --wide-by layer")
        if not set(scales) & set(SCALE_OVER_LAYERS):
            raise InputError(
                "--wide-by layer needs values for each layer; pass --scale node-layer or "
                "--scale layer"
            )
        if set(scales) <= set(SCALE_OVER_LAYERS):
            return scales
        rows = (pair for pair in SCALE_OVER_LAYERS.items() if set(pair) & set(scales))
        needed = set(scales).union(*rows)
        return tuple(scale for scale in SCALES if scale in needed)

    def request(self, given: Given) -> "Request":
        """Check what the user gave, before any work starts."""
        groups = Selection, Arithmetic, Order, Thresholding, Layering, Significance
        parsed: list[Any] = [group.parse(given, self.options) for group in groups]
        request = Request(self, *parsed)
        order = request.order
        if order.wide_by == "layer":
            request = request.changed(scales=self._scales_by_layer(request.selection.scales))
        if order.sort is not None:
            return request.changed(sort=request.column_to_sort_by(order.sort))
        if order.top is not None:
            return request.changed(
                sort=self.ranking_columns(request)[0],
                ascending=order.ascending or self.ranks_lowest_first,
            )
        if order.ascending:
            raise InputError(f"--ascending needs a column; add --sort {request.columns[0]}")
        return request


@frozen
class Request:
    """The checked options of one run. Those that the command does not offer keep their defaults."""

    command: Measure
    selection: Selection
    arithmetic: Arithmetic
    order: Order
    thresholding: Thresholding
    layering: Layering
    significance: Significance
    group_table: NodeGrouping | None = None
    shows_evidence: bool = False  # people will see the result, so add what each value rests on
    defers_top: bool = False  # rows are sorted but all kept, as a picture needs those beyond --top
    sizes: tuple[str, ...] = ()  # of `SIZES`, which are counted only if `--expect` has them

    @property
    def _groups(self) -> dict[str, Any]:
        return {name: group for name, group in vars(self).items() if isinstance(group, OptionGroup)}

    def changed(self, **values: Any) -> "Request":
        """Return a copy with these fields changed, in whichever groups they are."""
        groups = self._groups
        for field_name, value in values.items():
            (name,) = (name for name in groups if field_name in vars(groups[name]))
            groups[name] = replace(groups[name], **{field_name: value})
        return replace(self, **groups)

    def with_defaults(self, is_weighted: bool, is_aligned: bool) -> "Request":
        """Fill in what depends on the network. A batch asks for each file, so answers are kept."""
        if (key := (is_weighted, is_aligned)) not in self._by_defaults:
            weightings = self.selection.weightings or ("fagiolo" if is_weighted else "binary",)
            aligned = self.selection.aligned or is_aligned
            self._by_defaults[key] = self.changed(weightings=weightings, aligned=aligned)
        return self._by_defaults[key]

    @cached_property
    def _by_defaults(self) -> dict[tuple[bool, bool], "Request"]:
        return {}

    def as_dict(self) -> dict[str, Any]:
        """Return every field of every group, for a manifest."""
        return {
            name: value for group in self._groups.values() for name, value in vars(group).items()
        }

    @property
    def keeps_all_rows(self) -> bool:
        """Whether measuring leaves `--top` to a later step."""
        return self.defers_top or self.order.wide_by is not None

    @property
    def columns(self) -> tuple[str, ...]:
        """The measured columns of the result."""
        return self.command.columns(self)

    def column_to_sort_by(self, name: str) -> str:
        """Return the column that `--sort` names. Its letter case counts only if it must."""
        return name if name in self.columns else choose("--sort", name, self.columns)

    @property
    def coefficients(self) -> tuple[str, ...]:
        """Which of clustering, closure and clumping are computed."""
        return self.command.coefficients(self)

    @property
    def coefficient_columns(self) -> tuple[str, ...]:
        """Those of the coefficients that are columns of the result."""
        return tuple(name for name in self.coefficients if name in self.columns)

    @property
    def evidence_columns(self) -> tuple[str, ...]:
        """The further columns that show what each value rests on."""
        if not (self.shows_evidence and self.coefficient_columns):
            return ()
        return (*(TRIAD_EVIDENCE[name] for name in self.coefficients), DEGREE_EVIDENCE)

    @property
    def variants(self) -> dict[str, tuple[Any, ...]]:
        """The result's columns among `VARIANTS`, with their values."""
        values: dict[str, tuple[Any, ...]] = {
            "weighting": self.selection.weightings,
            "class": self.selection.classes,
            "threshold": self.thresholding.threshold,
            "density": self.thresholding.density,
            "span": self.layering.spans,
            "coefficient": self.coefficients,
        }
        # There is a weighting even where each network is left to choose its own.
        offered = self.command.variant_columns
        return {name: values[name] for name in offered if values[name] or name == "weighting"}

    @property
    def compared(self) -> dict[str, tuple[Any, ...]]:
        """The variant columns that have several values."""
        return {name: values for name, values in self.variants.items() if len(values) > 1}

    @property
    def comparisons(self) -> list[dict[str, Any]]:
        """Every combination of those values, in the order of the result."""
        names = self.compared
        return [dict(zip(names, values, strict=True)) for values in product(*names.values())]

    def scale_dependent(self, weightings: Sequence[str]) -> list[str]:
        """Return the weightings whose results change with the normalising weight."""
        return [
            weighting
            for weighting in weightings
            if any(follows_scale(weighting, name) for name in self.coefficients)
        ]

    def notes(self) -> Iterator[Note]:
        """Yield the notes that follow from the options alone, whatever the network."""
        order, selection = self.order, self.selection
        if order.sort and order.sort.split("_")[-1] in ("p", "q", "fwe") and not order.ascending:
            text = f"--sort {order.sort} puts the least significant rows first"
            yield Note("least-significant-first", text, "add --ascending")
        if set(selection.classes) & set(PATTERNS):
            for name in selection.weightings:
                if not WEIGHTINGS[name].pattern:
                    text = f"{name} has no directed closures, so those rows are empty"
                    yield Note("no-patterns", text)
