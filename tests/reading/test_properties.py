"""Random dialects, mangled bytes, and the two routes through the reader."""

import csv
import gzip
import io
import warnings
from contextlib import contextmanager
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from helpers import WEIGHTED, arcs_of, read, running_on
from hypothesis import given, settings
from hypothesis import strategies as st

from clumpcli import InputError, cohesion
from clumpcli.reading.cells import labels, weights
from clumpcli.reading.cells.grids import GridBlock
from clumpcli.reading.cells.records import Block, Splitter
from clumpcli.reading.opening.text import bulk, source

pytestmark = pytest.mark.slow

LABELS = [
    "1",
    "007",
    "NA",
    "New York",
    'say "hi"',
    "a,b",
    "a;b",
    "a|b",
    "C#",
    "Zo\u00eb",
    "x\ny",
    "-3",
]
NAMES = [
    ["source", "source_layer", "target", "target_layer", "weight"],
    ["Node From", "Layer From", "Node To", "Layer To", "WEIGHT"],
]
ends = st.tuples(st.sampled_from(LABELS), st.sampled_from(["1", "work", "a b"]))
networks = st.dictionaries(
    st.tuples(ends, ends).filter(lambda arc: arc[0] != arc[1]).map(lambda arc: arc[0] + arc[1]),
    st.sampled_from([1.0, 0.25, 1234.5, 1e-12, 7.0]),
    min_size=1,
    max_size=12,
)


@contextmanager
def route(block_bytes, fewest_lines):
    with (
        patch.object(source, "BLOCK_BYTES", block_bytes),
        patch.object(bulk, "FEWEST_LINES", fewest_lines),
        running_on("machine code" if fewest_lines < 100 else "stand-ins"),
        warnings.catch_warnings(action="ignore", category=UserWarning),
    ):
        yield


def outcome(data, **options):
    try:
        network = read(data, **options)
    except InputError as error:
        return str(error)
    return arcs_of(network), network.notes


@st.composite
def written(draw, arcs):
    def pick(*choices):
        return draw(st.sampled_from(choices))

    order, delimiter, mark = draw(st.permutations(range(5))), pick(*",;\t| "), pick(".", ",")
    rows = [pick(*NAMES)] + [
        [*arc, repr(weight).replace(".", mark)] for arc, weight in arcs.items()
    ]
    text = io.StringIO(pick("", "# a comment\n", "Some title\n\n"))
    text.seek(0, io.SEEK_END)
    quoting, ending = pick(csv.QUOTE_MINIMAL, csv.QUOTE_ALL), pick([], [""])
    writer = csv.writer(text, delimiter=delimiter, quoting=quoting, lineterminator="\n")
    for row in rows:
        writer.writerow([row[place] for place in order] + ending * (delimiter != " "))
        text.write(pick("", "", "", "\n", "% a note\n"))
    data = text.getvalue().replace("\n", pick("\n", "\r\n", "\r"))
    return pick(bytes, gzip.compress)(data.encode(pick("utf-8", "utf-8-sig", "utf-16", "cp1252")))


@settings(max_examples=200)
@given(st.data(), networks)
def test_a_network_in_any_dialect_reads_back_on_both_routes(data, arcs):
    content = data.draw(written(arcs))
    for sizes in (1 << 20, 10**9), (1 << 20, 1), (17, 1):
        with route(*sizes):
            assert arcs_of(read(content)) == arcs


def mangle(data, edits):
    for place, removed, added in edits:
        place %= len(data) + 1
        data = data[:place] + added + data[place + removed :]
    return data


PIECES = [
    b",",
    b'"',
    b'""',
    b"\n",
    b"\r",
    b" ",
    b"\t",
    b"#",
    b"%",
    b";",
    b"-",
    b".",
    b"e",
    b"0",
    b"*",
    b"",
]
edits = st.lists(
    st.tuples(
        st.integers(0, 9999), st.integers(0, 9), st.sampled_from(PIECES) | st.binary(max_size=3)
    ),
    min_size=1,
    max_size=4,
)
TEXT = WEIGHTED.read_bytes()[:400].rpartition(b"\n")[0]
SAMPLES = [
    TEXT,
    TEXT.replace(b",", b" ").partition(b"\n")[2],
    TEXT.replace(b"email", b'"e,mail"'),
    b"1 2 1.5\n2 3 2\n3 1 1e3\n10 2 7\n",
    b'*Vertices 2\n1 "a"\n2 "b"\n*Intra\n1 1 2 0.5\n*Inter\n1 1 2 3\n',
    b"#LAYERS\nx,DIRECTED\n#EDGE ATTRIBUTES\nx,w,numeric\n#EDGES\na,b,x,2\nb,c,y\n",
]


@settings(max_examples=300)
@given(st.sampled_from(SAMPLES), edits, st.booleans())
def test_both_routes_give_mangled_text_the_same_answer(sample, edits, skip):
    data = mangle(sample, edits)
    with route(1 << 20, 10**9):
        slow = outcome(data, skip_bad_rows=skip)
    with route(1 << 20, 1):
        assert outcome(data, skip_bad_rows=skip) == slow
    with route(23, 1):
        pieced = outcome(data, skip_bad_rows=skip)
    # Of several faults, a small block may meet another one first.
    assert pieced == slow or (isinstance(pieced, str) and isinstance(slow, str))


def test_mangled_bytes_give_a_result_or_an_input_error():
    frame = pd.read_csv(WEIGHTED)
    frame.to_excel("e.xlsx")
    packed = [gzip.compress(TEXT), TEXT.decode().encode("utf-16"), frame.to_parquet()]

    @settings(max_examples=300)
    @given(st.sampled_from([*SAMPLES, *packed, Path("e.xlsx").read_bytes()]), edits)
    def check(sample, edits):
        try:
            with route(1 << 20, 1):
                values = cohesion(read(mangle(sample, edits))).clumping.dropna()
        except InputError as error:
            assert str(error).startswith("edges.txt")
        else:
            assert values.between(0, 1).all()

    check()


FIELDS = [
    "1",
    "2",
    "10",
    "01",
    "0",
    "999999999",
    "4294967297",
    "-1",
    "a",
    " a",
    "a\u00a0",
    "\u3000",
    "",
    "1.0",
    "x" * 17,
    "1.5",
    ".5",
    "5.",
    ".",
    "1.2.3",
    "1e3",
    "0.1234567890123456",
    "1,5",
]


@settings(max_examples=300)
@given(st.data(), st.sampled_from(",;\t "))
def test_compiled_splitting_follows_the_full_rules(data, delimiter):
    some = data.draw(st.lists(st.sampled_from(FIELDS), min_size=1, max_size=2))
    field = st.sampled_from([*some, "3", "4", "5", "6"])
    row = (
        st.tuples(field, field, field)
        | st.tuples(field, field, field)
        | st.lists(field, max_size=4)
    )
    rows = [["source", "target", "weight"], *data.draw(st.lists(row, min_size=1, max_size=4))]
    text = "".join(delimiter.join(row) + "\n" for row in rows)
    with route(1 << 20, 10**9):
        expected = outcome(text)
    with route(data.draw(st.sampled_from([30, 1 << 20])), 1):
        assert outcome(text) == expected


@settings(max_examples=200)
@given(st.data(), st.sampled_from(",;\t "))
def test_compiled_splitting_of_a_matrix_follows_the_full_rules(data, delimiter):
    cell = st.sampled_from(["0", "1.5", "", " ", "\t", "é", " a b", "0,5", "NA"])
    rows = data.draw(st.lists(st.lists(cell, max_size=5), min_size=1, max_size=4))
    block = Block("".join(delimiter.join(row) + "\n" for row in rows).encode(), 7, len(rows))
    records = list(Splitter(delimiter).records(block.lines()))
    cells = GridBlock.of_block(block, delimiter)
    assert (cells is None) == (len(records) < len(rows))
    if cells:
        expected = GridBlock.of_records(records)
        assert [part.tolist() for part in cells[:3]] == [part.tolist() for part in expected[:3]]


def test_short_decimals_are_rounded_as_python_rounds_them():
    random = np.random.default_rng(1)
    digits = map(str, random.integers(1, 10 ** random.integers(1, 16, 20_000)))
    texts = [
        f"{text[:at]}.{text[at:]}"
        for text, at in zip(digits, random.integers(16, size=20_000), strict=True)
    ]
    found = weights.read_weights(pa.array(texts), range(len(texts)), ".").readings["."]
    assert found.tolist() == list(map(float, texts))


def test_a_vocabulary_numbers_texts_as_a_dict_does(monkeypatch):
    monkeypatch.setattr(labels, "TEXTS_AT_ONCE", 50)
    random, known, words = np.random.default_rng(1), {}, labels.Vocabulary()
    for _ in range(20):
        # Alike but for one letter, anywhere.
        texts = [
            "a" * before + letter + "a" * after
            for before, after, letter in zip(
                *random.integers(20, size=(2, 300)),
                random.choice(["", "b", "\u00e9"], 300),
                strict=True,
            )
        ]
        codes = words.codes(pa.array(["skipped", *texts])[1:])
        assert codes.tolist() == [known.setdefault(text, len(known)) for text in texts]
    assert words.texts.to_pylist() == list(known)
