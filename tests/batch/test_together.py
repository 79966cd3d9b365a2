"""Small files measured together give what each gives alone."""

import io

import pandas as pd
import pytest
from helpers import put
from plain_files import random_files

from clumpcli.batch import together

FLAGS = [
    "",
    "--undirected -w barrat",
    "--directed -c out,oo_o --counts",
    "--average --undefined zero -s node,global",
]


@pytest.mark.parametrize("seed", range(48))
def test_rows_notes_and_errors_are_those_of_each_file_alone(clump, monkeypatch, seed):
    files = random_files(seed, [f"{place}.csv" for place in range(6)])
    flags = FLAGS[seed // 6 % 4].split()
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
