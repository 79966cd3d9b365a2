"""The quick ways to read small files give what the ordinary reader gives, or decline."""

from dataclasses import fields

import numpy as np
import pytest
from helpers import lines, put
from plain_files import HEADERS, LABELS, ODD_ROWS, files_with_odd_rows, random_files
from reading_flags import READING_FLAGS

from clumpcli.options.read_options import ReadOptions
from clumpcli.reading.inputs import read_network
from clumpcli.reading.matrices import from_text
from clumpcli.reading.small_files import choice
from clumpcli.reading.text.source import Source

NAMES = [f"{place}.csv" for place in range(6)]
# How many of the six files are still read quickly. Any other odd row sends each off alone.
STILL_QUICK = dict.fromkeys(["self-loop", "repeat", "zero", "blank in a label"], 5)
STILL_QUICK |= dict.fromkeys(["no last line end", "Windows line end", "tiny weight"], 6)


def contents(network):
    def plain(value):
        return value.tolist() if hasattr(value, "tolist") else value

    values = {field.name: plain(getattr(network, field.name)) for field in fields(network)}
    pairs = values.pop("pairs")
    return values | {field.name: plain(getattr(pairs, field.name)) for field in fields(pairs)}


@pytest.fixture
def read_quickly(monkeypatch):
    """Check that both ways agree, and return how many files were read in the quick one."""
    monkeypatch.setattr(choice, "FEWEST_FILES", 2)
    monkeypatch.setattr(from_text, "read_plain_square", lambda *_: None)

    def check(files, **options):
        options = ReadOptions(**options)
        networks = choice.read_small_files(list(map(Source, files)), options, hashed=True)
        for source, network in networks.items():
            assert contents(network) == contents(read_network(source, options, hashed=True))
        return len(networks)

    return check


@pytest.mark.parametrize("direction", [{}, {"undirected": True}, {"directed": True}])
@pytest.mark.parametrize("labels", LABELS)
@pytest.mark.parametrize("header", HEADERS)
def test_plain_lists(read_quickly, header, labels, direction):
    files = random_files(NAMES, header, labels, seed=len(str(direction)))
    assert read_quickly(files, **direction) == len(files)


@pytest.mark.parametrize("oddity", ODD_ROWS)
def test_a_list_to_which_a_rule_applies_is_read_alone(read_quickly, oddity):
    assert read_quickly(files_with_odd_rows(NAMES, oddity)) == STILL_QUICK.get(oddity, 0)


DOUBTFUL = {
    "both a source and a target": "a,x,1,1 / b,x,1,2 / a,y,1,3",
    "--drop-nodes 'W'": "a,b,1,1 / a,c,1,2 / a,W,1,3 / b,a,1,2 / b,c,1,3 / b,W,1,5",
    "--missing 9": "a,b,1,9 / a,c,1,9 / a,d,1,9 / b,a,1,1 / c,d,1,1",
    "--undirected-layers '2'": "a,b,1,1 / b,a,1,1 / a,b,2,1 / b,c,2,1 / a,c,2,1",
}


@pytest.mark.parametrize("advice", DOUBTFUL)
def test_a_doubtful_list_keeps_its_note(clump, read_quickly, advice):
    header = "source,target,layer,weight / "
    files = [put(name, lines(header + "a,b,1,1 / b,a,1,2 / b,c,1,1")) for name in NAMES]
    put(files[3], lines(header + DOUBTFUL[advice]))
    assert read_quickly(files) >= 5
    assert advice in clump(*files).err


@pytest.mark.parametrize("flag", READING_FLAGS)
def test_another_reading_flag_needs_the_ordinary_reader(clump, flag):
    files = [put(f"{n}.csv", "source,target,weight\na,b,1\nb,c,1\n") for n in range(16)]
    assert "plain file" in clump(*files, "-v").err
    assert "plain file" not in clump(*files, *flag.split(), "-v").err


def random_matrix(random):
    size = random.integers(6, 40)
    matrix = random.choice([random.random, lambda shape: random.normal(size=shape)])((size, size))
    changes = {
        "correlations": lambda: np.corrcoef(random.normal(size=(size, 60))),
        "symmetric": lambda: matrix + matrix.T,
        "sparse": lambda: np.where(random.random(matrix.shape) < 0.4, matrix, 0),
        "counts": lambda: np.rint(np.abs(matrix) * 4),
        "no diagonal": lambda: matrix - np.diag(matrix.diagonal()),
        "triangle": lambda: np.triu(matrix),
        "codes": lambda: np.vstack([np.full(size, 99), matrix[1:]]),
        "column of sums": lambda: np.column_stack([matrix[:, :-1], matrix[:, :-1].sum(axis=1)]),
        "row of sums": lambda: np.vstack([matrix[:-1], matrix[:-1].sum(axis=0)]),
        "ids": lambda: np.block([[np.arange(size)], [np.arange(1, size)[:, None], matrix[1:, 1:]]]),
    }
    for place, change in enumerate(changes.values()):
        if random.random() < (0.3 if place < 5 else 0.1):
            matrix = change()
    return matrix


def test_matrices(read_quickly):
    quick = 0
    for seed in range(200):
        random = np.random.default_rng(seed)
        style = random.choice(["%.4f", "%g", "%.18e"]), random.choice([*" ,\t"])
        np.savetxt("m.txt", random_matrix(random), *style, newline=random.choice(["\n", "\r\n"]))
        negative = str(random.choice(["error", "drop", "signed"]))
        quick += read_quickly(["m.txt"], undirected=bool(seed % 2), negative=negative)
    assert 50 < quick < 180


def test_a_plain_square_is_read_as_it_would_be_after_the_whole_search(monkeypatch):
    def read_all():
        networks = (read_network(Source(name), ReadOptions(negative="signed")) for name in names)
        return list(map(contents, networks))

    names = [f"{seed}.txt" for seed in range(40)]
    for seed, name in enumerate(names):
        np.savetxt(name, random_matrix(np.random.default_rng(seed)), "%g", " ,\t"[seed % 3])
    expected = read_all()
    monkeypatch.setattr(from_text, "read_plain_square", lambda *_: None)
    assert read_all() == expected
