"""Small files measured together give what each gives alone."""

import io
from itertools import permutations

import numpy as np
import pandas as pd
import pytest
from helpers import put

from clumpcli.batch import together

HEADERS = [
    "source,target",
    "from\tto\tweight",
    "layer,source,target,weight",
    "source,source_layer,target,target_layer,weight",
    "source,target,value",
    "source,target,flow",
]
FLAGS = [
    "",
    "--undirected -w barrat",
    "--directed -c out,oo_o --counts",
    "--average --undefined zero -s node,global",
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


@pytest.mark.parametrize("seed", range(48))
def test_rows_notes_and_errors_are_those_of_each_file_alone(clump, monkeypatch, seed):
    random = np.random.default_rng(seed)
    header, flags = HEADERS[seed % 6], FLAGS[seed // 6 % 4].split()
    label_sets = [["1", "2", "9", "10", "11"], ["a", "b", "c", "10", "9"]][: 1 + seed % 5 // 2]
    files = [
        put(
            f"{place}.csv",
            random_file(header, random, label_sets[place % len(label_sets)], 0.01 * (seed >= 24)),
        )
        for place in range(6)
    ]
    alone = clump(*files, *flags)
    monkeypatch.setattr(together, "FEWEST_FILES", 2)
    joint = clump(*files, *flags)
    assert (joint.code, joint.err) == (alone.code, alone.err)
    tables = (pd.read_csv(io.StringIO(ran.out), dtype={"node": str}) for ran in (joint, alone))
    pd.testing.assert_frame_equal(*tables, rtol=1e-12, atol=0)


def test_plain_files_take_that_route_with_the_same_bytes_for_any_jobs(clump):
    files = [
        put(f"{n}.csv", f"source,target,weight\na,b,{n + 1}\nb,c,1\nc,a,2\n") for n in range(20)
    ]
    put("7.csv", "source,target,weight\na,a,1\na,b,1\n")
    one, two = (clump(*files, "-v", jobs) for jobs in ("-j1", "-j2"))
    assert one.rows == two.rows and one.err.count("other small files") == 19
