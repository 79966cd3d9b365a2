"""What would exhaust the machine is refused, by a process whose memory is capped."""

import gzip
import io
import os
import resource
import struct
import zipfile

import numpy as np
import pandas as pd
import pytest
import scipy.sparse
from data_shapes import r_bytes, r_object
from helpers import put, read, spawn

import clumpcli

CAP = 4 << 30


def huge_array():
    header = io.BytesIO()
    np.lib.format.write_array_header_1_0(
        header, {"descr": "<f8", "fortran_order": False, "shape": (10**6, 10**6)}
    )
    return header.getvalue()


def endless_zip():
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("x.csv", b"1,2\n" * 100_000)
    return packed.getvalue().replace(struct.pack("<I", 400_000), struct.pack("<I", 4 * 10**9))


def pickled_array():
    np.save(packed := io.BytesIO(), np.array([{}], object))
    return packed.getvalue()


def r_header(*numbers):
    return r_bytes(None)[:-4] + struct.pack(f">{len(numbers)}i", *numbers)


def r_sequence_column():
    """R stores 1:2e9 by its ends."""
    kind = r_object(2, [("", r_object(1, "compact_intseq"))])
    column = r_object(238, [kind, np.array([2e9, 1, 1]), None])
    return r_bytes(r_object(19, [column] * 2, names=["from", "to"], class_=["data.frame"]))


def stata_with_endless_rows():
    frame = pd.DataFrame({"source": [1, 2, 3], "target": [2, 3, 1]})
    frame.to_stata(packed := io.BytesIO(), version=118)
    return packed.getvalue().replace(b"<N>\3\0\0\0\0", b"<N>\3\0\0\0\1")


def capped_run(name):
    process = spawn(name, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (CAP, CAP)))
    return process.communicate()[1].decode(), process.returncode


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "content", "said"),
    [
        ("x.net", "*Vertices 1000000000\n*Arcs\n1 2\n", "nodes that it declares"),
        ("x.dl", "dl n=1000000000\ndata:\n0 1\n", "nodes that it declares"),
        ("x.dl", "dl n=100000\ndata:\n0 1\n", "data ends before"),
        (
            "x.mtx",
            "%%MatrixMarket matrix coordinate real general\n1000000000 1000000000 1\n1 2 1\n",
            "nodes that it declares",
        ),
        ("x.mtx", "%%MatrixMarket matrix array real general\n100000 100000\n1\n", "and has 1"),
        ("x.npy", huge_array(), "the data is not there"),
        ("x.npy", pickled_array(), "never loaded"),
        ("x.rds", r_header(14, 2**31 - 1), "the data is not there"),
        ("x.rds", r_header(21, 2**31 - 1, 254), "the data is not there"),
        ("x.rds", r_header(*[19, 1] * 100_000), "nested"),
        ("x.rds", r_sequence_column(), "limit for packed input"),
        ("x.dta", stata_with_endless_rows(), "truncated or damaged"),
        ("x.mat", struct.pack("<5i", 0, 10**6, 10**6, 0, 2) + b"W\0", "the data is not there"),
        ("x.graphml", '<!DOCTYPE g [<!ENTITY a "aaaa">]><graphml>&a;</graphml>', "entity"),
        ("x.gexf", "<gexf>" + "<nodes>" * 100_000, "nested"),
        ("x.gml", "graph [ " * 100_000, "nested"),
        ("x.zip", endless_zip(), "limit for packed input"),
        ("x.gz", gzip.compress(b"1,2\n" * 2**20) * 2000, "limit for packed input"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 30 else "",
)
def test_refusals(name, content, said):
    error, code = capped_run(put(name, content))
    assert said in error and code == 2


@pytest.mark.slow
def test_an_array_that_cannot_fit_is_refused_before_it_is_read():
    np.lib.format.open_memmap("x.npy", "w+", float, (30_000, 30_000))  # a hole, on most disks
    error, code = capped_run("x.npy")
    os.remove("x.npy")
    assert "its array of shape 30000 x 30000 would need" in error and code == 2


def test_an_array_with_too_many_arcs_is_refused_on_a_sample(monkeypatch):
    monkeypatch.setattr("clumpcli.support.machine.usable_memory", lambda: 30 << 20)
    np.save("full.npy", np.ones((1000, 1000)))
    with pytest.raises(clumpcli.InputError, match="1,000,000 or so arcs"):
        clumpcli.read_edges("full.npy")
    np.save("ring.npy", np.roll(np.eye(1000), 1, 0))
    assert clumpcli.read_edges("ring.npy").reading["rows"] == 1000


def test_a_sparse_matrix_stays_sparse():
    matrix = scipy.sparse.coo_array(([1, 1, 1], ([0, 1, 2], [1, 2, 0])), (500_000, 500_000))
    assert clumpcli.cohesion(matrix, scale="global").clustering[0] == 0.5


def test_an_ordinary_file_may_shrink_several_hundredfold():
    data = b"source,target\n" + b"https://example.org/a,https://example.org/b\n" * 900_000
    assert read(gzip.compress(data), duplicates="first").reading["rows"] == 900_000
