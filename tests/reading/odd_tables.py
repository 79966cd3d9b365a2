"""Random edge lists and matrices, most with something that a rule or a check must notice."""

from itertools import permutations

import numpy as np

HEADERS = [
    ("source", "target"),
    ("source", "target", "weight"),
    ("from", "to", "weight"),
    ("source", "target", "weight", "remark"),
    ("source", "target", "weight", "count"),
    ("layer", "source", "target", "weight"),
    ("source", "source_layer", "target", "target_layer", "weight"),
    ("ego", "alter", "strength"),
    ("left", "right", "calls"),
]
LABELS = [
    ["1", "2", "9", "10", "11"],
    ["a", "b", "c", "10", "9"],
    ["New York", "São Paulo", "Oslo", "Den Haag", "Lima"],
]
SOURCES, TARGETS = ("source", "from", "ego", "left"), ("target", "to", "alter", "right")
WEIGHTS = ("weight", "strength", "calls")
# Each gives rows of (source, target, weight) to add below a table.
ODD_ROWS = {
    "none": [],
    "self-loop": [("a", "a", "1")],
    "repeat": [("x", "y", "1"), ("x", "y", "2")],
    "zero": [("x", "y", "0")],
    "tiny weight": [("x", "y", "1e-300")],
    "negative": [("x", "y", "-1")],
    "not a number": [("x", "y", "many")],
    "marked missing": [("x", "y", "-99")],
    "missing label": [("x", "", "1")],
    "letter case": [("OSLO", "Oslo", "1"), ("A", "a", "2")],
    "two spellings of a number": [("09", "9", "1")],
    "header again": [("source", "a", "1")],
    "nobody": [("a", "NA", "1")],
    "called NA": [("NA", "a", "1"), ("a", "NA", "1")],
    "empty row": [("", "", ""), ("x", "y", "1")],
    "wrong total": [("Total", "All", "1000")],
    "note": [("Source: our own survey of 2020", "", "")],
    "unit": [("x", "y", "5%")],
    "blanks around a label": [(" a ", "b", "1")],
}
# Each replaces all the arcs of a table.
ODD_ARCS = {
    "two modes": [("a", "x", "1"), ("b", "x", "2"), ("a", "y", "3"), ("c", "y", "1")] * 2,
    "node of sums": [
        *[("a", "b", "1"), ("a", "c", "2"), ("a", "W", "3")],
        *[("b", "a", "2"), ("b", "c", "3"), ("b", "W", "5")],
    ],
    "codes": [("a", "b", "9"), ("a", "c", "9"), ("a", "d", "9"), ("b", "a", "1"), ("c", "d", "1")],
    "one way": [("a", "b", "1"), ("b", "c", "2"), ("a", "c", "3")],
    "thousands": [("a", "b", "637"), ("b", "c", "1.316"), ("c", "a", "420")],
    "decimal comma": [("a", "b", "0,5"), ("b", "c", "1,25"), ("c", "a", "2"), ("b", "a", "1")],
    "only loops": [("a", "a", "1"), ("b", "b", "1")],
}
ODDITIES = [*ODD_ROWS, *ODD_ARCS, "total"]


def edge_list(random, header, oddity="none"):
    """Return the rows of a table as text, with the header first."""
    pairs = list(permutations(LABELS[random.integers(len(LABELS))], 2))
    chosen = random.choice(len(pairs), random.integers(6, 14), replace=False)
    arcs = [(*pairs[at], str(random.choice(["1", "0.25", "3"]))) for at in chosen]
    if oddity == "total":
        arcs.append(("Total", "All", f"{sum(float(weight) for *_, weight in arcs):g}"))
    arcs = ODD_ARCS.get(oddity, arcs) + ODD_ROWS.get(oddity, [])

    def row(source, target, weight):
        cells = dict.fromkeys(SOURCES, source) | dict.fromkeys(TARGETS, target)
        cells |= dict.fromkeys(WEIGHTS, weight)
        is_arc = bool(target) and source != "Total"
        other = str(random.choice(["2", "10"])) if is_arc else ""
        return [cells.get(name, other) for name in header]

    return [list(header), *(row(*arc) for arc in arcs)]


def named_matrix(random):
    """Return the rows of a matrix with names, some of which have totals."""
    names = LABELS[2]
    values = (
        random.integers(1, 9, (5, 5)) * (random.random((5, 5)) < 0.7) * (1 - np.eye(5, dtype=int))
    )
    if random.random() < 0.3:
        names = [*names, "Total"]
        values = np.column_stack([values, values.sum(axis=1)])
        values = np.vstack([values, values.sum(axis=0)])
    return [
        ["city", *names],
        *([name, *map(str, row)] for name, row in zip(names, values, strict=True)),
    ]


def random_table(random, headers=HEADERS):
    if random.random() < 0.1:
        return named_matrix(random)
    oddity = random.choice(ODDITIES) if random.random() < 0.5 else "none"
    return edge_list(random, headers[random.integers(len(headers))], oddity)
