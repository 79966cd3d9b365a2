"""What would exhaust the machine is refused, by a process whose memory is capped."""

import gzip
import io
import resource
import struct
import zipfile

import numpy as np
import pytest
import scipy.sparse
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
        ("x.graphml", '<!DOCTYPE g [<!ENTITY a "aaaa">]><graphml>&a;</graphml>', "entity"),
        ("x.gexf", "<gexf>" + "<nodes>" * 100_000, "nested"),
        ("x.gml", "graph [ " * 100_000, "nested"),
        ("x.zip", endless_zip(), "limit for packed input"),
        ("x.gz", gzip.compress(b"1,2\n" * 2**20) * 2000, "limit for packed input"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 30 else "",
)
def test_refusals(name, content, said):
    process = spawn(
        put(name, content), preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (CAP, CAP))
    )
    assert said in process.communicate()[1].decode() and process.returncode == 2


def test_a_sparse_matrix_stays_sparse():
    matrix = scipy.sparse.coo_array(([1, 1, 1], ([0, 1, 2], [1, 2, 0])), (500_000, 500_000))
    assert clumpcli.cohesion(matrix, scale="global").clustering[0] == 0.5


def test_an_ordinary_file_may_shrink_several_hundredfold():
    data = b"source,target\n" + b"https://example.org/a,https://example.org/b\n" * 900_000
    assert read(gzip.compress(data), duplicates="first").reading["rows"] == 900_000
