"""Kernels give the same bits however they are run, and whatever numba is set to."""

import os
import subprocess

import numpy as np
import pytest
from helpers import CLUMP, MULTIPLEX, WEIGHTED, every_kernel, put, random_tensor, running_on
from hypothesis import given
from hypothesis import strategies as st

import clumpcli
from clumpcli.core.engine import pairs
from clumpcli.models import rewiring
from clumpcli.reading.applying.entries import filled_cells
from clumpcli.reading.cells.grids import GridBlock
from clumpcli.reading.cells.labels import Vocabulary
from clumpcli.reading.cells.records import Block
from clumpcli.reading.opening.text import bulk
from clumpcli.support import compiling, jit, machine_code
from clumpcli.support.arrays import strings

pytestmark = pytest.mark.filterwarnings("ignore::clumpcli.InputWarning")


def tables_that_need_every_kernel(monkeypatch):
    monkeypatch.setattr(bulk, "FEWEST_LINES", 2)
    matrix = put("matrix.csv", ",a,b,c\na,0,5,1\nb,2,,4\nc,3,7,0\n")
    edges = "".join(f"edge [ source {node} target {node // 3} ]\n" for node in range(1, 40))
    test = {"null": 2, "seed": 1, "scale": "layer"}
    tables = [
        clumpcli.cohesion(put("tree.gml", f"graph [\n{edges}edge [ source 3 target 4 ] ]")),
        clumpcli.cohesion(random_tensor(1), "all", "all", span="all", engine="compiled"),
        clumpcli.cohesion(MULTIPLEX, jumps="free", span="all"),
        clumpcli.multiplex(MULTIPLEX, undirected=True),
        clumpcli.cohesion(matrix),
        clumpcli.cohesion(np.random.default_rng(0).random((34, 34))),
        clumpcli.cohesion(WEIGHTED, null_model="strength", **test),
        clumpcli.cohesion(random_tensor(1), null_model="matched", **test),
    ]
    with monkeypatch.context() as patch:
        patch.setattr(rewiring, "MOST_BITS_PER_LINK", 0)
        return [*tables, clumpcli.cohesion(WEIGHTED, null_model="reciprocal", **test)]


def test_stand_ins_give_the_same_bits(monkeypatch):
    with running_on("machine code"):
        expected = tables_that_need_every_kernel(monkeypatch)
    with running_on("stand-ins"):
        found = tables_that_need_every_kernel(monkeypatch)
    assert all(table.equals(same) for table, same in zip(found, expected, strict=True))


CELLS = st.sampled_from(["", " ", "0", "0.0", "1", " 2.5", "NA", "a b", "\t"])


@given(st.lists(st.lists(CELLS, max_size=5), min_size=1, max_size=5), st.sampled_from(", \t"))
def test_a_matrix_is_split_alike_by_kernels_and_stand_ins(rows, delimiter):
    block = Block("".join(delimiter.join(row) + "\n" for row in rows).encode(), 1, len(rows))

    def split():
        if (cells := GridBlock.of_block(block, delimiter)) is None:
            return None
        filled = filled_cells(cells, np.arange(len(rows)) - 1, np.array([-1, 0, 2, 1]))
        return [part.tolist() for part in (cells.lines, cells.texts, cells.starts, *filled)]

    with running_on("machine code"):
        expected = split()
    with running_on("stand-ins"):
        assert split() == expected


@pytest.mark.parametrize("seed", range(20))
def test_arcs_in_order_are_linked_as_by_a_sort(seed, monkeypatch):
    monkeypatch.setattr(pairs, "DENSE_ROW", 0)
    random = np.random.default_rng(seed)
    is_arc = random.random((12, 12)) < random.choice([0.1, 0.5, 1])
    source, target = np.nonzero(is_arc & ~np.eye(12, dtype=bool))
    if seed % 4 == 0:
        source, target = np.append(source, source[-1]), np.append(target, target[-1])
    weight = random.normal(size=len(source))
    with running_on("machine code"):
        found = pairs.link(source, target, weight, 13)
    with running_on("stand-ins"):
        expected = pairs.link(source, target, weight, 13)
    for name in "start", "tail", "head", "forward", "backward":
        np.testing.assert_array_equal(getattr(found, name), getattr(expected, name), strict=True)


def test_a_vocabulary_keeps_its_codes_when_its_kernel_arrives():
    vocabulary = Vocabulary()
    with running_on("stand-ins"):
        assert vocabulary.codes(strings("b a b".split())).tolist() == [0, 1, 0]
        assert vocabulary.codes(strings("c a".split())).tolist() == [2, 1]
    with running_on("machine code"):
        assert vocabulary.codes(strings("d c b".split())).tolist() == [3, 2, 0]
    assert vocabulary.texts.to_pylist() == list("bacd")


def first_run(tmp_path, *arguments):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    return subprocess.run([*CLUMP, *arguments], env=environment, capture_output=True, check=True)


def test_a_small_first_run_compiles_nothing(tmp_path):
    np.savetxt("matrix.txt", np.random.default_rng(0).random((68, 68)))
    assert b"global" in first_run(tmp_path, "matrix.txt", WEIGHTED, "-w", "all").stdout
    assert not (tmp_path / "cache").exists()


@pytest.mark.slow
def test_the_background_compiler_fills_the_cache_and_ends(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(compiling, "_requested", set())
    monkeypatch.setattr(compiling, "_process", None)
    monkeypatch.setattr(rewiring._sweep, "_call", None)
    assert not jit.are_ready(jit.COMPILE_FROM, rewiring._sweep)
    compiling._process.stdin.close()  # as when a run ends
    assert compiling._process.wait() == 0
    assert jit.are_ready(0, rewiring._sweep)


def broken(*_):
    raise RuntimeError("as after a new release")


@pytest.mark.slow
@pytest.mark.parametrize(
    "failing",
    [["machine_code.NativeKernel"], ["machine_code.NativeKernel", "compiling.compile_with_njit"]],
    ids=["numba's own call", "Python"],
)
def test_where_our_loader_fails_every_kernel_still_gives_the_same_bits(monkeypatch, failing):
    def start_afresh():
        for kernel in every_kernel():
            monkeypatch.setattr(kernel, "_call", None)
            monkeypatch.setattr(kernel, "_stand_in", None)

    monkeypatch.setattr(jit.Kernel, "is_ready", lambda _: True)
    start_afresh()
    expected = tables_that_need_every_kernel(monkeypatch)
    start_afresh()
    for name in failing:
        monkeypatch.setattr(f"clumpcli.support.{name}", broken)
    for table, same in zip(tables_that_need_every_kernel(monkeypatch), expected, strict=True):
        assert table.equals(same)
    for kernel in every_kernel():
        assert kernel._call is not None, kernel.function.__name__
        assert (kernel._call == kernel._as_python) == ("compiling.compile_with_njit" in failing)


@pytest.mark.slow
@pytest.mark.parametrize(
    "setting", ["DISABLE_JIT=1", "BOUNDSCHECK=1", "NUM_THREADS=0", "DUMP_IR=1"]
)
def test_no_setting_of_numba_changes_a_first_run(clump, tmp_path, setting):
    arguments = [WEIGHTED, "--null", "3", "--seed", "1", "-s", "global", "--engine", "dense"]
    name, value = f"NUMBA_{setting}".split("=")
    environment = os.environ | {name: value, "NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    ran = subprocess.run([*CLUMP, *arguments], env=environment, capture_output=True, text=True)
    assert (ran.returncode, ran.stdout, ran.stderr) == clump(*arguments)
    assert list((tmp_path / "cache").rglob("_sweep-*.kernel"))


def test_the_cache_is_keyed_on_the_versions_of_numba_and_llvmlite(monkeypatch):
    import numba

    assert numba.__version__ in machine_code._numba_version()
    cache_name = machine_code._cache_name.__wrapped__
    names = {cache_name(rewiring._sweep.function)}
    monkeypatch.setattr("llvmlite.__version__", "99.0")
    names.add(cache_name(rewiring._sweep.function))
    monkeypatch.setattr(machine_code, "_numba_version", lambda: "99.0")
    names.add(cache_name(rewiring._sweep.function))
    assert len(names) == 3


@pytest.mark.slow
def test_kernels_compile_at_once_in_several_processes_and_survive_a_bad_cache(tmp_path):
    def start(**environment):
        command = [*CLUMP, WEIGHTED, "--engine", "compiled"]
        return subprocess.Popen(command, stdout=subprocess.PIPE, env=os.environ | environment)

    cache = tmp_path / "cache"
    racing = [start(NUMBA_CACHE_DIR=str(cache)) for _ in range(2)]
    outputs = [process.communicate()[0] for process in racing]
    files = list(cache.rglob("*.kernel"))
    assert files
    for file in files:
        file.write_bytes(b"damaged")
    nowhere = {"NUMBA_CACHE_DIR": "/dev/null/x"}
    later = [start(NUMBA_CACHE_DIR=str(cache)), start(**nowhere)]
    outputs += [process.communicate()[0] for process in later]
    assert len(set(outputs)) == 1 and b"global" in outputs[0]
