"""Laying out the results of `info` and `explain` for people to read."""

from collections.abc import Iterator, Mapping
from itertools import chain
from typing import Any

import numpy as np

from clumpcli.core.coefficients import ratio_of
from clumpcli.findings import Findings
from clumpcli.measures.explanation import CORNERS, SIDES, Explanation
from clumpcli.measures.facts import Summary
from clumpcli.options.read_options import DELIMITERS, ReadOptions
from clumpcli.wording import capital, counted, listed, quoted
from clumpcli.writing.number_format import PEOPLE_DIGITS, for_people, in_one_format
from clumpcli.writing.style import Column, Style
from clumpcli.writing.terminal import SEE_ALL, Page

SHOWN_FINDINGS = (
    "format shape compression encoding sheet part delimiter decimal header direction arcs_run "
    "window"
).split()
# The direction of each side, going from the focal node to the second corner, the third, and back.
ARROWS = {
    "out": ("\u2192", "\u2192", "\u2190"),
    "in": ("\u2190", "\u2192", "\u2192"),
    "cycle": ("\u2192", "\u2192", "\u2192"),
    "middleman": ("\u2192", "\u2190", "\u2192"),
}


def _how_read(findings: Findings) -> Iterator[tuple[str, str]]:
    delimiter_names = {mark: name for name, mark in DELIMITERS.items()}
    in_words: dict[str, Any] = vars(findings) | {
        "delimiter": delimiter_names.get(findings.delimiter or "", findings.delimiter),
        "decimal": {".": "point", ",": "comma"}.get(findings.decimal or ""),
        "header": {True: "yes", False: "no", None: None}[findings.header],
    }
    for name in SHOWN_FINDINGS:
        if in_words[name] is not None:
            guess = " (guessed)" if name in findings.guessed else ""
            yield name.replace("_", " "), in_words[name] + guess
    for role, column in (findings.columns or {}).items():
        name = "" if column["name"] is None else f", {quoted(column['name'])}"
        if "together" in column:
            name += f", with {listed(column['together'][1:])}"
        guess = " (guessed)" if "columns" in findings.guessed else ""
        yield role, f"column {column['position']}{name}{guess}"
    if findings.ignored_columns:
        yield "ignored", listed(findings.ignored_columns, 40)


def _reading_flags(options: ReadOptions) -> Iterator[tuple[str, str]]:
    if options.skip_lines:
        yield "skipped", f"the first {counted(options.skip_lines, 'line')}"
    if options.range:
        yield "range", options.range
    if options.where:
        yield "where", listed(options.where, 40)
    if options.missing:
        yield "missing", listed(options.missing, 40)
    if options.drop_nodes:
        yield "dropped nodes", listed(options.drop_nodes, 40)
    if options.undirected_layers:
        yield "undirected layers", listed(options.undirected_layers, 40)
    if options.flatten:
        yield "flattened", f"all layers into one (--duplicates {options.duplicates})"


def _contents(summary: Summary) -> Iterator[tuple[str, str]]:
    findings = summary.findings
    for name, count in summary.sizes._asdict().items():
        yield name.replace("node_", "node-").replace("_", " "), f"{count:,}"
    yield "reciprocity", for_people(np.array([summary.reciprocity]), PEOPLE_DIGITS)[0]
    weights = f"{summary.min_weight:g} to {summary.max_weight:g}"
    yield "weights", weights if summary.weighted else "none"
    dropped = [
        (findings.self_loops, "self-loop", ""),
        (findings.zero_weights, "zero weight", ""),
        (findings.bad_rows, "bad row", ""),
        (findings.other_layers, "arc", " in other layers"),
    ]
    losses = [counted(count, noun) + where for count, noun, where in dropped if count]
    losses += findings.also_dropped or []
    if summary.options.drop_nodes:
        losses.append(f"the arcs of {counted(len(summary.options.drop_nodes), 'node')}")
    yield "dropped", ", ".join(losses) or "nothing"
    yield "merged", counted(findings.merged, "repeated arc") if findings.merged else "nothing"
    if symmetrised := findings.symmetrised:
        pairs = counted(symmetrised["unequal_pairs"], "pair")
        yield "symmetrised", f"by {symmetrised['rule']}; {pairs} had two unequal weights"
    if thresholding := findings.cut:
        option = f"--{thresholding['rule']} {thresholding['level']:g}"
        yield "cut", f"{counted(thresholding['dropped'], 'arc')} ({option})"
    if signs := findings.negative:
        yield "negative", f"{counted(signs['rows'], 'row')} (--negative {signs['rule']})"


def summary_tables(summary: Summary) -> Iterator[list[Column]]:
    """Yield a table of names and values for each heading."""
    sections = {
        "read as": [*_how_read(summary.findings), *_reading_flags(summary.options)],
        "cells": [(kind, f"{count:,}") for kind, count in (summary.cells or {}).items()],
        "parts": [(part["name"], part["fate"]) for part in summary.findings.parts or ()],
        "contents": list(_contents(summary)),
    }
    for heading, pairs in sections.items():
        if pairs:
            names, values = map(list, zip(*pairs, strict=True))
            yield [Column(heading, names, is_label=True), Column("", values, is_label=True)]


def show_summary(page: Page, summary: Summary, carried: Mapping[str, str]) -> None:
    """Print what `info` says about one input, with the other cells of its row of `--inputs`."""
    page.title(summary.file)
    row = [Column("its row", list(carried), True), Column("", list(carried.values()), True)]
    for columns in chain([row] if carried else [], summary_tables(summary)):
        page.line("")
        page.table(columns)
    if flags := summary.findings.flags:
        page.line("")
        page.line(f"flags  {flags}", may_wrap=False)  # so that it can be pasted


def show_explanation(page: Page, explanation: Explanation, style: Style) -> None:
    """Print what `explain` says: each coefficient's fraction, and the heaviest triangles."""
    request = explanation.request
    digits = PEOPLE_DIGITS if style.digits is None else style.digits
    subject = capital(explanation.subject)
    choices = [
        f"{request.selection.weightings[0]} weighting",
        f"{request.selection.classes[0]} class",
    ]
    page.title(subject, ", ".join([*choices, *(f"span {span}" for span in request.layering.spans)]))
    numerators, denominators = np.array(list(explanation.fractions.values())).T
    ratio = ratio_of(numerators, denominators)
    decimals = digits if (np.r_[numerators, denominators] % 1).any() else 0
    page.table(
        [
            Column("coefficient", list(explanation.fractions), is_label=True),
            Column("numerator", for_people(numerators, decimals)),
            Column("denominator", for_people(denominators, decimals)),
            Column("value", in_one_format("value", ratio, style.digits)),
        ]
    )
    total = explanation.triangles.num_rows
    if not total:
        page.title("No triangles")
        return
    shown = explanation.triangles.slice(0, style.row_limit)
    rows = shown.to_pylist()
    contributions = np.array([row["contribution"] for row in rows])

    def walk(row: dict[str, Any]) -> str:
        steps = []
        for corner, side, arrow in zip(CORNERS, SIDES, ARROWS[row["class"]], strict=True):
            node = row[f"{corner}node"]
            if not explanation.layered:
                steps += [node, arrow]
            elif request.layering.jumps == "free":
                steps += [node, f"{arrow}({row[f'layer_{side}']})"]
            else:
                steps += [f"{node}@{row[f'{corner}layer']}", arrow]
        return " ".join(steps)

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
