"""Tables 1-3: recomputed, compared with the printed numbers, and shown in the paper's layout."""

import csv
import math
from collections.abc import Sequence
from dataclasses import dataclass
from importlib.resources import files

import numpy as np
import pyarrow as pa

from clumpcli.commands.measuring import COMPUTE
from clumpcli.measures.cohesion import measure_cohesion
from clumpcli.measures.measurement import measure_all
from clumpcli.options.read_options import ReadOptions
from clumpcli.reading import Source, read_network
from clumpcli.result_columns import COEFFICIENTS
from clumpcli.support.arrays import labelled, strings, to_arrow
from clumpcli.writing.number_format import for_people
from clumpcli.writing.style import Column
from clumpcli.writing.terminal import Page

AGREES, KNOWN, DIFFERS = "agrees", "known difference", "differs"
KEYS = ("scale", "node", "layer", "class")
# 10/76 is 0.1316, which the paper prints as 0.131.
TRUE_VALUES: dict[tuple[str, ...], tuple[int, int]] = {
    ("layer", "", "Facebook", "total", "closure"): (10, 76)
}
LAYERS = ("Twitter", "Facebook", "LinkedIn")
NODES = ("1", "2", "3", "4")
CLASSES = ("out", "in", "cycle", "middleman", "total")


@dataclass
class Cell:
    """One number of the paper's tables, as printed and as we compute it."""

    table: str
    key: tuple[str, ...]  # scale, node, layer, class, column
    printed: str
    value: float

    @property
    def shown(self) -> str:
        """Our value, with as many decimals as the paper prints."""
        return for_people(np.array([self.value]), 0 if self.key[-1] == "actual" else 3)[0]

    @property
    def status(self) -> str:
        """Whether our value agrees, differs, or differs by a known slip in the paper."""
        if fraction := TRUE_VALUES.get(self.key):
            is_true = math.isclose(self.value, fraction[0] / fraction[1], rel_tol=1e-12)
            return KNOWN if is_true else DIFFERS
        is_whole = self.key[-1] != "actual" or self.value % 1 == 0
        return AGREES if is_whole and self.shown == self.printed else DIFFERS


def compare() -> list[Cell]:
    """Measure the paper's example, and pair each printed number with our value."""
    data = files("clumpcli.paper")
    source = Source("example.csv", (data / "example.csv").read_bytes())
    request = COMPUTE.request({"weighting": "binary", "triangle_class": CLASSES, "counts": True})
    ((table, _),) = measure_all([read_network(source, ReadOptions())], request, measure_cohesion)
    rows = table.to_pylist()
    computed = {tuple(row[key] or "" for key in KEYS): row for row in rows}
    cells = []
    for row in csv.DictReader((data / "printed.csv").read_text().splitlines()):
        key = tuple(row[name] for name in KEYS)
        value = computed.get(key, {}).get(row["column"])
        value = math.nan if value is None else value
        cells.append(Cell(row["table"], (*key, row["column"]), row["printed"], value))
    return cells


def findings(cells: Sequence[Cell]) -> list[str]:
    """Return lines that say how many numbers agree, and name each that does not."""
    lines = [
        f"{sum(cell.status == AGREES for cell in cells)} of {len(cells)} printed numbers agree."
    ]
    for cell in cells:
        where = f"Table {cell.table}, {' '.join(filter(None, cell.key))}"
        if cell.status == KNOWN:
            numerator, denominator = TRUE_VALUES[cell.key]
            truth = f"{numerator}/{denominator} = {cell.value:.4f}"
            lines.append(f"* Known difference: {where} is {truth}, printed as {cell.printed}.")
        elif cell.status == DIFFERS:
            lines.append(f"! Differs: {where} is {cell.value!r}, printed as {cell.printed}.")
    return lines


def as_table(cells: Sequence[Cell]) -> pa.Table:
    """Return a row for each number, for formats other than the paper's layout."""
    rows = [(cell.table, *cell.key, cell.printed, cell.status) for cell in cells]
    names = "table", *KEYS, "column", "printed", "status"
    columns = {}
    for name, texts in zip(names, zip(*rows, strict=True), strict=True):
        labels = list(dict.fromkeys(filter(None, texts)))
        codes = np.array([labels.index(text) if text else -1 for text in texts])
        columns[name] = labelled(codes, strings(labels))
    return pa.Table.from_pydict(columns | {"value": to_arrow(np.array([c.value for c in cells]))})


def show(page: Page, cells: Sequence[Cell]) -> None:
    """Print Tables 1-3 in the paper's layout, with a mark on each number that differs."""
    marks = {AGREES: "", KNOWN: "*", DIFFERS: "!"}
    text = {cell.key: cell.shown + marks[cell.status] for cell in cells}

    def grouped_table(
        title: str, width: int, groups: dict[str, Sequence[str]], rows: dict[str, list[str]]
    ) -> None:
        """Print a table whose headings span several columns, which `Page.table` cannot do."""
        page.title(title)
        margin = max(map(len, rows))
        spans = [f"{name:^{width * len(headings)}}" for name, headings in groups.items()]
        page.line(" " * margin + "".join(spans), "bold")
        headings = [heading for headings in groups.values() for heading in headings]
        page.line(" " * margin + "".join(heading.rjust(width) for heading in headings), "bold")
        page.line("\u2500" * (margin + width * len(headings)))
        for name, values in rows.items():
            page.line(name.ljust(margin) + "".join(value.rjust(width) for value in values))

    def local(triangle_class: str, column: str) -> list[str]:
        return [
            text["node-layer", n, layer, triangle_class, column] for layer in LAYERS for n in NODES
        ]

    def aggregates(column: str) -> tuple[list[str], list[str], str]:
        nodes = [text["node", node, "", "total", column] for node in NODES]
        layers = [text["layer", "", layer, "total", column] for layer in LAYERS]
        return nodes, layers, text["global", "", "", "total", column]

    nodes, layers, overall = aggregates("actual")
    counts = {name: local(name, "actual") + (nodes if name == "total" else []) for name in CLASSES}
    counts["all nodes"] = [part for count in [*layers, overall] for part in ("", "", "", count)]
    title = "Table 1. Actual triangles in the reconstructed example"
    grouped_table(title, 4, dict.fromkeys([*LAYERS, "Network"], NODES), counts)
    values = {name[:5] + ".": local("total", name) for name in COEFFICIENTS}
    grouped_table("Table 2. Local coefficients", 6, dict.fromkeys(LAYERS, NODES), values)

    page.title("Table 3. Nodes, layers and the whole network")
    rows = [[*nodes, *layers, overall] for nodes, layers, overall in map(aggregates, COEFFICIENTS)]
    headings = [*NODES, *LAYERS, "Network"]
    columns = map(Column, headings, map(list, zip(*rows, strict=True)))
    page.table([Column("", list(COEFFICIENTS), is_label=True), *columns])
    page.line("")
    for line in findings(cells):
        page.line(line)
