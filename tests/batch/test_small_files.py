"""Small files measured together give what each gives alone."""

import io

import pandas as pd
import pytest
from helpers import lines, put
from plain_files import HEADERS, LABELS, ODD_ROWS, files_with_odd_rows, random_files
from reading_flags import READING_FLAGS

from clumpcli.batch import small_files

FLAGS = [
    "",
    "--undirected -w barrat",
    "--directed -c out,oo_o --counts",
    "--average --undefined zero -s node,global",
]


NAMES = [f"{place}.csv" for place in range(6)]
# How many of the six files are still measured together. Any other odd row sends each off alone.
STILL_TOGETHER = dict.fromkeys(
    ["self-loop", "repeat", "zero", "tiny weight", "blank in a label"], 5
)
STILL_TOGETHER |= {"no last line end": 6, "Windows line end": 6}


def measured_together(clump, monkeypatch, *arguments):
    """Check that both routes agree, and return how many files took the quick one."""
    alone = clump(*arguments)
    monkeypatch.setattr(small_files, "FEWEST_FILES", 2)
    joint = clump(*arguments)
    assert (joint.code, joint.err) == (alone.code, alone.err)
    tables = (pd.read_csv(io.StringIO(ran.out), dtype={"node": str}) for ran in (joint, alone))
    pd.testing.assert_frame_equal(*tables, rtol=1e-12, atol=0)
    return clump(*arguments, "-v").err.count("other small files")


@pytest.mark.parametrize("flags", FLAGS)
@pytest.mark.parametrize("labels", LABELS)
@pytest.mark.parametrize("header", HEADERS)
def test_rows_and_notes_are_those_of_each_file_alone(clump, monkeypatch, header, labels, flags):
    files = random_files(NAMES, header, labels, seed=FLAGS.index(flags))
    assert measured_together(clump, monkeypatch, *files, *flags.split()) == len(files)


@pytest.mark.parametrize("oddity", ODD_ROWS)
def test_a_file_to_which_a_rule_applies_is_measured_alone(clump, monkeypatch, oddity):
    files = files_with_odd_rows(NAMES, oddity)
    assert measured_together(clump, monkeypatch, *files) == STILL_TOGETHER.get(oddity, 0)


def test_plain_files_take_that_route_with_the_same_bytes_for_any_jobs(clump):
    files = [
        put(f"{n}.csv", f"source,target,weight\na,b,{n + 1}\nb,c,1\nc,a,2\n") for n in range(20)
    ]
    put("7.csv", "source,target,weight\na,a,1\na,b,1\n")
    one, two = (clump(*files, "-v", jobs) for jobs in ("-j1", "-j2"))
    assert one.rows == two.rows and one.err.count("other small files") == 19


DOUBTFUL = {
    "both a source and a target": "a,x,1,1 / b,x,1,2 / a,y,1,3",
    "--drop-nodes 'W'": "a,b,1,1 / a,c,1,2 / a,W,1,3 / b,a,1,2 / b,c,1,3 / b,W,1,5",
    "--missing 9": "a,b,1,9 / a,c,1,9 / a,d,1,9 / b,a,1,1 / c,d,1,1",
    "--undirected-layers '2'": "a,b,1,1 / b,a,1,1 / a,b,2,1 / b,c,2,1 / a,c,2,1",
}


@pytest.mark.parametrize("advice", DOUBTFUL)
def test_a_doubtful_file_keeps_its_note(clump, monkeypatch, advice):
    header = "source,target,layer,weight / "
    files = [put(name, lines(header + "a,b,1,1 / b,a,1,2 / b,c,1,1")) for name in NAMES]
    put(files[3], lines(header + DOUBTFUL[advice]))
    assert measured_together(clump, monkeypatch, *files) >= 5
    assert advice in clump(*files).err


@pytest.mark.parametrize("flag", READING_FLAGS)
def test_a_reading_flag_has_each_file_measured_alone(clump, monkeypatch, flag):
    monkeypatch.setattr(small_files, "FEWEST_FILES", 2)
    monkeypatch.delattr(small_files, "read_disjoint_union")
    files = [put(name, "source,target,weight\na,b,1\nb,c,1\n") for name in NAMES]
    assert "other small files" not in clump(*files, *flag.split(), "-v").err
