"""Small edge lists that are plain, or nearly so."""

from itertools import cycle, permutations

import numpy as np
from helpers import put

HEADERS = [
    "source,target",
    "from\tto\tweight",
    "layer,source,target,weight",
    "source,source_layer,target,target_layer,weight",
    "source,target,value",
    "source,target,flow",
]
# Each makes some rule apply, to a file or to the files joined.
ODD = {
    "label": ["A", "01", "source", "x", "-1", "", "a b"],
    "weight": ["0", "-1", "1.000", "1e-300", "1.000.000", "nan", ""],
    "end": ["\r\n", "\n\n", "\r", ""],
}


def random_file(header, random, labels, odd_share):
    def pick(kind, usual):
        return str(random.choice(ODD[kind] if random.random() < odd_share else usual))

    mark, text = "\t" if "\t" in header else ",", header + "\n"
    ends = list(permutations(labels, 2))
    for place in random.choice(len(ends), random.integers(1, 12), replace=random.random() < 0.2):
        source, target = (pick("label", [end]) for end in ends[place])
        cells = {"source": source, "from": source, "target": target, "to": target}
        weight = pick("weight", ["1", "0.25", "30"])
        row = [
            cells.get(name, random.choice(["2", "10"]) if "layer" in name else weight)
            for name in header.split(mark)
        ]
        text += mark.join(row) + pick("end", ["\n"])
    return text


def random_files(seed, names):
    """Written under these names. From seed 24 on, a few cells are odd."""
    random, header = np.random.default_rng(seed), HEADERS[seed % 6]
    label_sets = [["1", "2", "9", "10", "11"], ["a", "b", "c", "10", "9"]][: 1 + seed % 5 // 2]
    odd_share = 0.01 * (seed >= 24)
    return [
        put(name, random_file(header, random, labels, odd_share))
        for name, labels in zip(names, cycle(label_sets), strict=False)
    ]
