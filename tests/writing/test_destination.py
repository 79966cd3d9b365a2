"""Output paths are checked first, and files appear whole or not at all."""

import io
import os
import resource
import signal
import time
from pathlib import Path

import pandas as pd
import pytest
from helpers import EXAMPLE, WEIGHTED, put, shell, spawn


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["-o", "e.csv"], "overwrite the input"),
        (["-o", "link.csv"], "overwrite the input"),
        (["--manifest", "e.csv"], "overwrite the input"),
        (["-o", "x.json", "--manifest", "x.json"], "overwrite the output"),
        (["-o", "absent/x.csv"], "cannot be written"),
        (["-o", "."], "is a directory"),
        (["-o", "x.doc"], "names no format"),
        (["--plot", "x.jpg"], ".png, .svg, .pdf"),
    ],
)
def test_bad_outputs_are_found_before_the_input_is_read(clump, flags, message):
    os.symlink(put("e.csv", "not an edge list at all, \0"), "link.csv")
    ran = clump("e.csv", *flags)
    assert ran.code == 2 and message in ran.err
    assert sorted(os.listdir()) == ["e.csv", "link.csv"]


def test_a_full_disk_leaves_the_previous_file():
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000))

    process = spawn(WEIGHTED, "-wall", "-o", put("out.csv", "previous"), preexec_fn=limit)
    assert b"cannot be written" in process.communicate()[1] and process.returncode == 2
    assert (os.listdir(), Path("out.csv").read_text()) == (["out.csv"], "previous")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("number", "code"), [(signal.SIGINT, 130), (signal.SIGTERM, 143), (signal.SIGKILL, -9)]
)
def test_a_signal_leaves_the_previous_file(number, code):
    os.mkfifo("slow")
    process = spawn(WEIGHTED, "slow", "-o", put("out.csv", "previous"))
    with open("slow", "wb"):
        time.sleep(0.05)
        process.send_signal(number)
        assert (process.communicate()[1], process.returncode) == (b"", code)
    assert Path("out.csv").read_text() == "previous"
    assert number == signal.SIGKILL or sorted(os.listdir()) == ["out.csv", "slow"]


def test_replacing_keeps_a_link_and_its_mode(clump):
    os.symlink(put("real.csv", "previous"), "link.csv")
    os.chmod("real.csv", 0o640)
    clump(EXAMPLE, "-o", "link.csv")
    assert os.path.islink("link.csv") and os.stat("real.csv").st_mode & 0o777 == 0o640
    assert len(pd.read_csv("real.csv")) == 20


@pytest.mark.slow
def test_streams_as_outputs():
    ran = shell(
        f"mkfifo pipe; cat pipe > a & clump {EXAMPLE} -o pipe; wait; echo first > b; "
        f"clump {EXAMPLE} -o /dev/stdout >> b; clump {EXAMPLE} --format parquet | cat > c; cat b"
    )
    assert ran.stdout == "first\n" + Path("a").read_text()
    assert len(pd.read_csv(io.StringIO(ran.stdout), skiprows=1)) == len(pd.read_parquet("c")) == 20


def test_a_closed_pipe_ends_quietly():
    ran = shell("set -o pipefail; clump generate er --nodes 900 --p 0.5 --seed 1 | head -1")
    assert (ran.returncode, ran.stderr) == (0, "")


@pytest.mark.parametrize("flag", ["--version", "-h", "compute --help"])
def test_help_into_a_full_disk(flag):
    ran = shell(f"clump {flag} > /dev/full")
    assert ran.returncode == 2 and ran.stderr.startswith("error: standard output")
