"""Small edge lists that are plain, or nearly so."""

from itertools import permutations

import numpy as np
from helpers import put

HEADERS = [
    "source,target",
    "from\tto\tweight",
    "layer,source,target,weight",
    "source,source_layer,target,target_layer,weight",
]
LABELS = [["1", "2", "9", "10", "11"], ["a", "b", "c", "10", "9"]]
# Rows for a file with the header source,target,weight, to which some rule then applies.
ODD_ROWS = {
    "self-loop": "a,a,1\n",
    "repeat": "x,y,1\nx,y,2\n",
    "zero": "x,y,0\n",
    "tiny weight": "x,y,1e-300\n",
    "blank in a label": "x y,a,1\n",
    "no last line end": "x,y,1",
    "Windows line end": "x,y,1\r\n",
    "negative": "x,y,-1\n",
    "not a number": "x,y,nan\n",
    "missing label": "x,,1\n",
    "letter case": "A,a,1\n",
    "two spellings of a number": "09,9,1\n",
    "header again": "source,a,1\n",
    "thousands": "x,y,1.000.000\n",
    "empty line": "\nx,y,1\n",
    "old Mac line end": "x,y,1\ry,z,1\n",
}


def random_files(names, header, labels, seed):
    random, mark = np.random.default_rng(seed), "\t" if "\t" in header else ","
    ends = list(permutations(labels, 2))

    def row(source, target):
        cells = {"source": source, "from": source, "target": target, "to": target}
        cells["weight"] = random.choice(["1", "0.25", "3"])
        return mark.join(
            cells.get(name) or random.choice(["2", "10"]) for name in header.split(mark)
        )

    def text():
        rows = [row(*ends[at]) for at in random.choice(len(ends), random.integers(4, 12), False)]
        return "\n".join([header, *rows, ""])

    return [put(name, text()) for name in names]


def files_with_odd_rows(names, oddity):
    """Only the second has them."""
    files = random_files(names, "source,target,weight", LABELS[1], seed=0)
    with open(files[1], "a", newline="") as file:
        file.write(ODD_ROWS[oddity])
    return files
