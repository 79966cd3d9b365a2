"""Small edge lists that are plain, or nearly so."""

from itertools import permutations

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
