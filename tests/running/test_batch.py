"""Many files: workers, folders, resuming and the manifest."""

import hashlib
import json
import os
import shutil
import signal
import socket
import threading
from pathlib import Path

import pytest
from distributed import LocalCluster
from helpers import EXAMPLE, MULTIPLEX, WEIGHTED, put, shell

import clumpcli
from clumpcli.running import scheduling
from clumpcli.running.job import Job
from clumpcli.running.workers import LostResult, Processes
from clumpcli.support.progress import COMPILING, report, watched_by


@pytest.fixture
def files():
    os.mkdir("data")
    return [shutil.copy([WEIGHTED, EXAMPLE][n % 2], f"data/{20 - n}.csv") for n in range(12)]


@pytest.fixture
def eager_workers(monkeypatch):
    monkeypatch.setattr(scheduling, "FEWEST_FILES", 3)


@pytest.mark.slow
def test_the_same_bytes_for_any_number_of_workers(clump, files, eager_workers):
    one, three = (clump(*files, "-s", "global", "-j", count) for count in (1, 3))
    assert one == three and [row["file"] for row in one.rows] == files


@pytest.mark.slow
def test_a_seeded_test_gives_each_file_the_digits_that_it_has_alone(clump, files, eager_workers):
    test = "--null", 9, "--seed", 1, "-H"
    alone = [row for file in files for row in clump(file, *test).rows]
    assert all(clump(*files, *test, "-j", count).rows == alone for count in (1, 2))


@pytest.mark.slow
@pytest.mark.parametrize("jobs", [1, 2])
def test_workers_tell_of_compiling_but_of_no_other_stage(
    clump, files, eager_workers, monkeypatch, jobs
):
    read, stages = Job._read, set()

    def compile_and_read(self, group, outcomes):
        report("Reading")
        report(COMPILING)
        return read(self, group, outcomes)

    monkeypatch.setattr("clumpcli.running.workers.FIRST_START", "fork")  # which keeps the patch
    monkeypatch.setattr(Job, "_read", compile_and_read)
    with watched_by(lambda stage, *_: stages.add(stage)):
        ran = clump(*files, "-s", "global", "-j", jobs)
    assert len(ran.rows) == len(files)
    assert COMPILING in stages and "Files" in stages and "Reading" not in stages


def test_a_list_of_files_always_has_a_file_column(clump, files):
    assert clump("--files-from", put("list", "\r\n".join(files))) == clump(*files)
    assert shell(f"echo {files[0]} | clump --files-from -").stdout == clump(files[0], "-H").out


@pytest.mark.slow
def test_workers_get_what_only_the_parent_can_open(files):
    ran = shell(f"clump - <(cat {EXAMPLE}) -s global -j2 --null 1 --seed 1 < {WEIGHTED}")
    assert ran.returncode == 0 and len(ran.stdout.splitlines()) == 3


@pytest.mark.slow
def test_a_bad_file_is_named_and_the_rest_finish(clump, files, eager_workers):
    put(files[3], "a,b,1\nb,c,-1\n")
    ran = clump(*files, "-s", "global", "--format", "json", "-j2")
    assert ran.code == 2 and f"{files[3]}, line 2" in ran.err and len(json.loads(ran.out)) == 11
    ran = clump(*files, "--fail-fast", "-o", put("out.csv", "previous"), "-j2")
    assert ran.code == 2 and Path("out.csv").read_text() == "previous"


def die_on_three(number):
    if number == 3:
        os.kill(os.getpid(), signal.SIGKILL)
    return number


@pytest.mark.slow
def test_a_dead_worker_costs_only_its_own_item():
    with Processes(2) as pool:
        results = list(pool.map(die_on_three, range(8)))
    assert isinstance(results.pop(3), LostResult) and results == [0, 1, 2, 4, 5, 6, 7]


@pytest.mark.slow
def test_a_dead_worker_is_reported_by_file(clump, files, eager_workers, monkeypatch):
    lost, read = files[4], Job._read

    def die_on_one_file(self, group, outcomes):
        if lost in (source.name for source in group):
            os.kill(os.getpid(), signal.SIGKILL)
        return read(self, group, outcomes)

    # Only a forked worker has the patch, so those that replace the dead must be forked too.
    start = Processes._start
    monkeypatch.setattr(Processes, "_start", lambda self, _: start(self, "fork"))
    monkeypatch.setattr(Job, "_read", die_on_one_file)
    ran = clump(*files, "-s", "global", "-j2")
    assert [file for file in files if file not in ran.out] == [lost]
    assert ran.code == 2 and f"{lost}: its worker died (signal 9)" in ran.err


def test_output_dir_and_resume(clump, files):
    def skipped(*flags):
        ran = clump(*files, "--output-dir", "out", "--resume", *flags)
        assert (ran.code, ran.out) == (0, "")
        return int(ran.err.split("skipped ")[1].split()[0]) if "skipped" in ran.err else 0

    assert (skipped(), skipped("-j1", "--manifest", "m.json")) == (0, 12)
    assert len(json.loads(Path("m.json").read_text())["inputs"]) == 12
    put("out/20.csv", "cut short")
    os.remove("out/19.csv")
    shutil.copy(MULTIPLEX, files[2])
    assert skipped() == 9
    assert Path("out/20.csv").read_text() == clump(files[0]).out
    assert skipped("-c", "out") == skipped("-c", "out", "--digits", "2") == 0
    labels = ["--node-labels", put("names.txt", "A Ada\n")]
    assert (skipped(*labels), skipped(*labels)) == (0, 12)
    put("names.txt", "A Alan\n")
    assert skipped(*labels) == 0


def test_output_dir_refuses_collisions(clump, files):
    ran = clump(files[0], put("other/20.tsv.gz", ""), "--output-dir", "out")
    assert ran.code == 2 and "both be written" in ran.err and not os.path.exists("out")
    assert "overwrite the input" in clump(*files, "--output-dir", "data").err


def test_manifest(clump):
    clump(WEIGHTED, "absent.csv", "-c", "mid", "--null", "2", "--manifest", "m.json")
    manifest = json.loads(Path("m.json").read_text())
    good, bad = manifest["inputs"]
    assert manifest["version"] == clumpcli.__version__
    assert manifest["options"]["classes"] == ["middleman"] and manifest["options"]["seed"] >= 0
    assert good["sha256"] == hashlib.sha256(WEIGHTED.read_bytes()).hexdigest()
    assert good["normalising_weight"] == clumpcli.info(WEIGHTED)["max_weight"]
    assert good["read"]["delimiter"] == "," and "no such file" in bad["error"]


@pytest.mark.slow
def test_a_cluster_survives_a_killed_worker(clump, files):
    null = [WEIGHTED, "--null", "12", "--seed", "3", "--null-model", "weights"]
    settings = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with LocalCluster(n_workers=2, **settings) as cluster:
        victim, remote = cluster.workers[0].pid, ["--scheduler", cluster.scheduler_address]

        def kill_when_the_run_is_half_way():
            with open("gate", "wb") as gate:
                os.kill(victim, signal.SIGKILL)
                gate.write(EXAMPLE.read_bytes())

        os.mkfifo("gate")
        threading.Thread(target=kill_when_the_run_is_half_way, daemon=True).start()
        paths = [*files, "gate", *files]
        on_cluster = clump(*paths, *remote)
        assert clump(*null, *remote) == clump(*null)
        assert "no such file" in clump("absent.csv", *remote).err
    os.remove("gate")
    shutil.copy(EXAMPLE, "gate")
    assert on_cluster.rows == clump(*paths).rows


@pytest.mark.slow
def test_an_unreachable_scheduler(clump):
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        ran = clump(EXAMPLE, "--scheduler", f"tcp://127.0.0.1:{unused.getsockname()[1]}")
    assert ran.code == 2 and "cannot reach a scheduler" in ran.err


def test_a_scheduler_of_another_version_is_named(clump):
    with LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address=None) as cluster:
        cluster.scheduler.handlers["identity"] = lambda: {}  # before it took arguments
        cluster.scheduler.handlers["versions"] = lambda: {"packages": {"distributed": "2024.1.0"}}
        ran = clump(EXAMPLE, "--scheduler", cluster.scheduler_address)
    assert ran.code == 2 and "has Dask 2024.1.0, and this machine has" in ran.err


def test_files_on_scales_of_their_own_are_warned_of_and_can_share_one(clump):
    years = [put(f"{top}.csv", f"from,to,w\na,b,1\nb,c,1\nc,a,1\nx,y,{top}\n") for top in (2, 8)]

    def values(*flags):
        ran = clump(*years, "--undirected", "-s", "global", *flags)
        return [float(row["clustering"]) for row in ran.rows], "--max-weight shared" in ran.err

    assert values() == (pytest.approx([1 / 2, 1 / 8]), True)
    assert values("--max-weight", "shared") == (pytest.approx([1 / 8, 1 / 8]), False)
    assert values("-w", "barrat") == ([1, 1], False)
    piped = shell("cat 8.csv | clump 2.csv - --undirected -s global --max-weight shared --digits 3")
    assert piped.stdout.count("0.125") == 6


def test_resume_starts_again_when_the_shared_weight_changes(clump):
    files = [put(f"{name}.csv", "from,to,w\na,b,1\nb,c,1\nc,a,2\n") for name in "ab"]
    flags = "--max-weight", "shared", "--output-dir", "out", "--resume"
    clump(*files, *flags)
    assert "skipped 2" in clump(*files, *flags).err
    put("b.csv", "from,to,w\na,b,1\nb,c,1\nc,a,4\n")
    assert "skipped" not in clump(*files, *flags).err
