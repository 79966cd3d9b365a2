"""Kernels give the same bits however they are run, and whatever numba is set to."""

import importlib
import os
import pkgutil
import subprocess

import pytest
from helpers import CLUMP, MULTIPLEX, WEIGHTED, put, random_tensor

import clumpcli
from clumpcli.models import rewiring
from clumpcli.reading.cells import weights
from clumpcli.reading.text import bulk
from clumpcli.support import jit, machine_code, sorting

pytestmark = pytest.mark.filterwarnings("ignore::clumpcli.InputWarning")


def every_kernel():
    found = pkgutil.walk_packages(clumpcli.__path__, "clumpcli.")
    modules = [importlib.import_module(each.name) for each in found if "__main__" not in each.name]
    return {
        each for module in modules for each in vars(module).values() if type(each) is jit.Kernel
    }


def tables_that_need_every_kernel(monkeypatch):
    monkeypatch.setattr(bulk, "FEWEST_LINES", 2)
    monkeypatch.setattr(weights, "KERNEL_ROWS", 2)
    matrix = put("matrix.csv", ",a,b,c\na,0,5,1\nb,2,,4\nc,3,7,0\n")
    test = {"null": 2, "seed": 1, "scale": "layer"}
    tables = [
        clumpcli.cohesion(random_tensor(1), "all", "all", span="all", engine="compiled"),
        clumpcli.cohesion(MULTIPLEX, jumps="free", span="all"),
        clumpcli.multiplex(MULTIPLEX, undirected=True),
        clumpcli.cohesion(matrix),
        clumpcli.cohesion(WEIGHTED, null_model="strength", **test),
    ]
    with monkeypatch.context() as patch:
        patch.setattr(rewiring, "MOST_BITS_PER_LINK", 0)
        return [*tables, clumpcli.cohesion(WEIGHTED, null_model="reciprocal", **test)]


def broken(*_):
    raise RuntimeError("as after a new release")


@pytest.mark.slow
@pytest.mark.parametrize(
    "failing",
    [["load_kernel"], ["load_kernel", "with_helpers"]],
    ids=["numba's own call", "Python"],
)
def test_where_our_loader_fails_every_kernel_still_gives_the_same_bits(monkeypatch, failing):
    def start_afresh():
        for kernel in every_kernel():
            monkeypatch.setattr(kernel, "_call", None)
            monkeypatch.setattr(kernel, "_allowance", 0)

    start_afresh()
    expected = tables_that_need_every_kernel(monkeypatch)
    start_afresh()
    for name in failing:
        monkeypatch.setattr(jit, name, broken)
    for table, same in zip(tables_that_need_every_kernel(monkeypatch), expected, strict=True):
        assert table.equals(same)
    for kernel in every_kernel():
        assert kernel._call is not None, kernel.function.__name__
        assert (kernel._call == kernel._as_python) == ("with_helpers" in failing)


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
    assert list((tmp_path / "cache").rglob("sweep-*.kernel"))


def test_the_cache_is_keyed_on_the_versions_of_numba_and_llvmlite(monkeypatch):
    import numba

    assert numba.__version__ in machine_code._numba_version()
    names = {machine_code._cache_name(sorting._mark.function)}
    monkeypatch.setattr("llvmlite.__version__", "99.0")
    names.add(machine_code._cache_name(sorting._mark.function))
    monkeypatch.setattr(machine_code, "_numba_version", lambda: "99.0")
    names.add(machine_code._cache_name(sorting._mark.function))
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
