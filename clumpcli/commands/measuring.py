"""`compute`, `degrees` and `multiplex`: the commands that measure each network into a table."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from clumpcli.notes import Note
from clumpcli.options.declaration import Given, Option
from clumpcli.options.measuring import (
    Arithmetic,
    Layering,
    Order,
    Selection,
    Significance,
    Thresholding,
    scale_option,
)
from clumpcli.options.running import BatchOptions
from clumpcli.request import Request
from clumpcli.result_columns import (
    CLASSICS,
    COEFFICIENTS,
    COUNTS,
    DEGREES,
    LEVELS,
    NULL_STATISTICS,
    USUAL_SCALES,
)
from clumpcli.running.command import Command, Pictures, Result
from clumpcli.wording import counted, joined

if TYPE_CHECKING:
    from clumpcli.core.network import Network
    from clumpcli.core.scales import Tables
    from clumpcli.measures.facts import RunFacts
    from clumpcli.measures.measurement import Measurement, SampleMap
    from clumpcli.reading import SideTable
    from clumpcli.reporting.methods import Methods
    from clumpcli.reporting.side_outputs import SideOutputs


class TableCommand(Command):
    """A command that measures each network, and gives one tidy table for it."""

    batch_options = BatchOptions.options()
    measures_each_input = True
    gives_measured_values = True

    def measure(self, measurement: "Measurement") -> "Tables":
        """Return `{TableKey(scale, ...): {column: a value for each row}}`."""
        raise NotImplementedError

    def measure_all(self, measurements: Sequence["Measurement"]) -> list["Tables"]:
        """Measure networks that have one request. A command may do better than one at a time."""
        return list(map(self.measure, measurements))

    def results(
        self, networks: Sequence["Network"], request: Request, sample_map: "SampleMap"
    ) -> list[Result]:
        from clumpcli.measures.measurement import measure_all

        results = []
        for table, measured in measure_all(networks, request, self.measure_all, sample_map):
            result = Result(table, notes=measured.notes, details=measured.details)
            result.facts = measured.facts
            result.record = {
                "weightings": list(measured.request.variants.get("weighting", ())),
                "normalising_weight": measured.normalising_weight,
            }
            if request.sizes:
                from clumpcli.measures.sizes import size_rows

                result.record["sizes"] = list(size_rows(measured))
            results.append(result)
        return results

    def notes_on_batch(self, facts: "RunFacts") -> Iterator[Note]:
        if _may_be_layers(facts):
            text = "each file was measured as a network of one layer"
            yield Note("could-be-stacked", text, "--stack makes them the layers of one")
        scaled = set(filter(facts.request.scale_dependent, facts.values("weightings")))
        normalising_weights = {
            network.normalising_weight
            for network in facts.networks.values()
            if network.normalising_weight and network.is_weighted and network.weightings in scaled
        }
        if len(normalising_weights) > 1:
            yield Note(
                "different-scales",
                "each file's weights were divided by its own largest, from "
                f"{min(normalising_weights):g} to {max(normalising_weights):g}, "
                "so the files are not on one scale",
                "--max-weight shared gives them one",
            )

    def pictures(
        self, facts: "RunFacts", batch: BatchOptions, is_batch: bool, digits: int | None
    ) -> Pictures:
        from clumpcli.reporting.side_outputs import SideOutputs

        return _TablePictures(SideOutputs(facts, batch.plot, batch.report, is_batch, digits))

    def recorded_options(self, batch: BatchOptions) -> dict[str, Any]:
        return {"with_filename": batch.with_filename, "plot": batch.plot, "report": batch.report}


def _may_be_layers(run: "RunFacts") -> bool:
    wants_layers = run.request.layering.jumps == "free" or run.request.layering.couple is not None
    are_like_matrices = run.values("is_matrix") == {True} and len(run.values("nodes")) == 1
    return run.values("layers") == {1} and (wants_layers or are_like_matrices)


class _TablePictures:
    def __init__(self, side_outputs: "SideOutputs") -> None:
        self.side_outputs = side_outputs

    def add(self, name: str, result: Result) -> None:
        self.side_outputs.add(name, result.table, result.description)
        if result.uncut_table is not None:
            self.side_outputs.plot_tables.add_uncut(name, result.uncut_table)

    def save(self, notes: Sequence[Note]) -> list[Note]:
        self.side_outputs.remember(notes)
        return self.side_outputs.save()


def _columns(names: tuple[str, ...], counts: bool, tests: bool, ratios: bool) -> tuple[str, ...]:
    columns = list(names)
    if counts:
        columns += COUNTS
    if tests:
        columns += [f"{name}_{statistic}" for name in names for statistic in NULL_STATISTICS]
    if ratios:
        columns += [f"{name}_ratio" for name in names]
    return tuple(columns)


class CohesionCommand(Command):
    """A command about the paper's coefficients, which has their columns and their words."""

    all_columns = _columns(COEFFICIENTS, counts=True, tests=True, ratios=True)
    plotted_columns = COEFFICIENTS
    variant_columns: tuple[str, ...] = ("weighting", "class", *LEVELS, "span")
    report_title = "Cohesion"

    def request(self, given: Given) -> Request:
        request = super().request(given)
        if "group" not in request.selection.scales:
            return request
        from clumpcli.reading import read_side_table
        from clumpcli.studies.node_groups import GroupAttribute, GroupTable

        groups, column = request.selection.node_groups, request.selection.node_groups_column
        if groups is None:
            return replace(request, group_table=GroupAttribute(str(column)))
        table = read_side_table(groups, "node_groups")
        group_table = GroupTable(table, column)
        return replace(request.changed(node_groups=table.name), group_table=group_table)

    def side_paths(self, given: Given) -> list[object]:
        return [given.get("node_groups")]

    def side_tables(self, request: Request) -> list["SideTable"]:
        table = request.group_table.table if request.group_table else None
        return [] if table is None else [table]

    def subject(self, request: Request) -> str:
        return joined(request.coefficients)

    def cited_subject(self, methods: "Methods") -> str:
        from clumpcli.reporting.references import TAXONOMY, TAXONOMY_PREPRINT

        request = methods.request
        names = "closure" if request.selection.has_only_patterns else joined(request.coefficients)
        return f"{names} coefficients {methods.cite(TAXONOMY_PREPRINT, TAXONOMY)}"

    def methods_sentences(self, methods: "Methods") -> Iterator[str]:
        from clumpcli.reporting.measuring_sentences import cohesion_sentences

        return cohesion_sentences(methods)

    def columns(self, request: Request) -> tuple[str, ...]:
        test = request.significance
        return _columns(request.coefficients, request.selection.counts, bool(test.null), test.ratio)

    def coefficients(self, request: Request) -> tuple[str, ...]:
        return request.selection.coefficients

    def ranking_columns(self, request: Request) -> tuple[str, ...]:
        return ("closure",) if request.selection.has_only_patterns else request.columns


class Compute(CohesionCommand, TableCommand):
    """`clump compute` and `clumpcli.cohesion`: the paper's coefficients."""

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

    def measure_all(self, measurements: Sequence["Measurement"]) -> list["Tables"]:
        from clumpcli.measures.cohesion import measure_cohesion

        return measure_cohesion(measurements)


COMPUTE = Compute()


if TYPE_CHECKING:
    from clumpcli.core.scales import Tables
    from clumpcli.measures.measurement import Measurement


class Degrees(TableCommand):
    """`clump degrees` and `clumpcli.degrees`."""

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

    def cited_subject(self, methods: "Methods") -> str:
        return self.subject(methods.request)

    def methods_sentences(self, methods: "Methods") -> Iterator[str]:
        return iter(())

    def ranking_columns(self, request: Request) -> tuple[str, ...]:
        return ("degree_total",)


DEGREES_COMMAND = Degrees()


if TYPE_CHECKING:
    from clumpcli.core.scales import Tables
    from clumpcli.measures.measurement import Measurement
    from clumpcli.reporting.methods import Methods


class Multiplex(TableCommand):
    """`clump multiplex` and `clumpcli.multiplex`: the coefficients from before the paper."""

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


# In the order of the help. The first is the default command.
TABLE_COMMANDS = (COMPUTE, DEGREES_COMMAND, MULTIPLEX)
