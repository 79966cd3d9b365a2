"""`info` and `explain` for people."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from clumpcli.errors import counted, listed, quoted
from clumpcli.measures.coefficients import ratio_of
from clumpcli.measures.explanation import CORNERS, SIDES, Explanation
from clumpcli.options import DELIMITERS
from clumpcli.writing.grid import Column, Page
from clumpcli.writing.spelling import PEOPLE_DIGITS, Style, for_people, in_one_format
from clumpcli.writing.terminal import SEE_ALL
from clumpcli.writing.words import capital

DROPPED_NOUNS = {
    "self_loops": "self-loop",
    "zero_weights": "zero weight",
    "bad_rows": "bad row",
    "other_layers": "arc",
}
# Going round from the focal node: to the second corner, to the third, and back.
ARROWS = {
    "out": ("\u2192", "\u2192", "\u2190"),
    "in": ("\u2190", "\u2192", "\u2192"),
    "cycle": ("\u2192", "\u2192", "\u2192"),
    "middleman": ("\u2192", "\u2190", "\u2192"),
}


def _settings(summary: dict[str, Any]) -> Iterator[tuple[str, str]]:
    spellings = {mark: name for name, mark in DELIMITERS.items()}
    spelt: dict[str, Any] = summary | {
        "delimiter": spellings.get(summary["delimiter"], summary["delimiter"]),
        "decimal": {".": "point", ",": "comma"}.get(summary["decimal"]),
        "header": {True: "yes", False: "no"}.get(summary["header"]),
    }
    for setting in [
        "format",
        "shape",
        "compression",
        "encoding",
        "sheet",
        "part",
        "delimiter",
        "decimal",
        "header",
        "direction",
        "arcs_run",
        "window",
    ]:
        if spelt[setting] is not None:
            yield (
                setting.replace("_", " "),
                spelt[setting] + (" (guessed)" if setting in summary["guessed"] else ""),
            )
    for role, column in (summary["columns"] or {}).items():
        name = "" if column["name"] is None else f", {quoted(column['name'])}"
        name += f", with {listed(column['together'][1:])}" if "together" in column else ""
        guess = " (guessed)" if "columns" in summary["guessed"] else ""
        yield role, f"column {column['position']}{name}{guess}"
    if summary["ignored_columns"]:
        yield "ignored", listed(summary["ignored_columns"], 40)


def _contents(summary: dict[str, Any]) -> Iterator[tuple[str, str]]:
    for name in [
        "rows",
        "nodes",
        "layers",
        "node_layers",
        "arcs",
        "arcs_within_layers",
        "arcs_between_layers",
    ]:
        yield name.replace("node_", "node-").replace("_", " "), f"{summary[name]:,}"
    yield "reciprocity", for_people(np.array([summary["reciprocity"]]), PEOPLE_DIGITS)[0]
    weights = f"{summary['min_weight']:g} to {summary['max_weight']:g}"
    yield "weights", weights if summary["weighted"] else "none"
    dropped = [
        counted(count, DROPPED_NOUNS[rule]) + (" in other layers" if rule == "other_layers" else "")
        for rule, count in summary["dropped"].items()
        if count
    ]
    yield "dropped", ", ".join(dropped) or "nothing"
    yield "merged", counted(summary["merged"], "repeated arc") if summary["merged"] else "nothing"
    if blend := summary["symmetrised"]:
        yield (
            "symmetrised",
            f"by {blend['rule']}; {counted(blend['unequal_pairs'], 'pair')} had two unequal "
            "weights",
        )
    if cut := summary["cut"]:
        yield "cut", f"{counted(cut['dropped'], 'arc')} (--{cut['rule']} {cut['level']:g})"
    if signs := summary["negative"]:
        yield "negative", f"{counted(signs['rows'], 'row')} (--negative {signs['rule']})"


def summary_sections(summary: dict[str, Any]) -> dict[str, list[tuple[str, str]]]:
    """Under each heading, pairs of a name and a value."""
    parts = [(part["name"], part["fate"]) for part in summary["parts"] or ()]
    sections = {
        "read as": list(_settings(summary)),
        "parts": parts,
        "contents": list(_contents(summary)),
    }
    return {heading: pairs for heading, pairs in sections.items() if pairs}


def show_summary(page: Page, summary: dict[str, Any]) -> None:
    page.title(summary["file"])
    for heading, pairs in summary_sections(summary).items():
        names, values = map(list, zip(*pairs, strict=True))
        page.line("")
        page.table([Column(heading, names, is_label=True), Column("", values, is_label=True)])


def show_explanation(page: Page, found: Explanation, style: Style) -> None:
    request, digits = found.request, PEOPLE_DIGITS if style.digits is None else style.digits
    subject = capital(found.subject)
    choices = [f"{request.weightings[0]} weighting", f"{request.classes[0]} class"]
    page.title(subject, ", ".join([*choices, *(f"span {span}" for span in request.spans)]))
    above, below = np.array(list(found.fractions.values())).T
    ratio = ratio_of(above, below)
    decimals = digits if (np.r_[above, below] % 1).any() else 0
    page.table(
        [
            Column("coefficient", list(found.fractions), is_label=True),
            Column("numerator", for_people(above, decimals)),
            Column("denominator", for_people(below, decimals)),
            Column("value", in_one_format("value", ratio, style.digits)),
        ]
    )
    total = found.triangles.num_rows
    if not total:
        page.title("No triangles")
        return
    shown = found.triangles.slice(0, style.row_limit)
    rows = shown.to_pylist()
    contributions = np.array([row["contribution"] for row in rows])

    def walk(row: dict[str, Any]) -> str:
        parts = []
        for corner, side, arrow in zip(CORNERS, SIDES, ARROWS[row["class"]], strict=True):
            node = row[f"{corner}node"]
            if not found.layered:
                parts += [node, arrow]
            elif request.jumps == "free":
                parts += [node, f"{arrow}({row[f'layer_{side}']})"]
            else:
                parts += [f"{node}@{row[f'{corner}layer']}", arrow]
        return " ".join(parts)

    def weights(row: dict[str, Any]) -> str:
        return " ".join(f"{value:.4g}" for name, value in row.items() if name.startswith("weight_"))

    page.title("Heaviest triangles", "the last arrow leads back to the first corner")
    page.table(
        [
            Column("corners", list(map(walk, rows)), is_label=True),
            Column("class", [row["class"] for row in rows], is_label=True),
            Column("weights", list(map(weights, rows))),
            Column("contribution", in_one_format("contribution", contributions, style.digits)),
        ]
    )
    if total > len(rows):
        page.line(f"The {len(rows):,} heaviest of {total:,}. {SEE_ALL}", "dim")
