"""Networks that are measured side by side get what each gets alone, whatever the flags."""

import io

import numpy as np
import pandas as pd
import pytest
from helpers import MULTIPLEX, put

import clumpcli
from clumpcli.measures import blocks, significance

pytestmark = pytest.mark.filterwarnings("ignore::clumpcli.InputWarning")

FLAGS = [
    "",
    "-w all -c out,oo_o --counts --engine sparse",
    "--engine dense --average --undefined zero --aligned",
    "--jumps free --average --aligned --min-triads 2",
    "--jumps free --span all",
    "--jumps free --engine sparse -w barrat",
    "--span all --couple adjacent",
    "--density 0.1,0.3 --max-weight shared --sort closure --top 2",
    "--threshold 1,1000 --wide -s node",
]


@pytest.fixture
def files():
    """Multiplexes of unequal shapes, with and without weights."""

    def write(seed):
        random = np.random.default_rng(seed)
        shape = 2 + seed // 3, 5 + seed % 3, 5 + seed % 3
        weights = random.lognormal(size=shape) * (random.random(shape) < 0.5)
        edges = clumpcli.edges(clumpcli.read_edges(weights))
        return put(f"{seed}.csv", edges.iloc[:, : 4 if seed == 1 else 5].to_csv(index=False))

    return list(map(write, range(6)))


@pytest.mark.parametrize("flags", FLAGS)
def test_files_and_levels(clump, files, monkeypatch, flags):
    together = clump(*files, *flags.split())
    assert ("other network" in clump(*files, *flags.split(), "-v").err) != ("free --span" in flags)
    monkeypatch.setattr(blocks, "GROUP_SIZE", 1)
    alone = clump(*files, *flags.split())
    assert together.code == alone.code == 0
    assert sorted(together.err.splitlines()) == sorted(alone.err.splitlines())
    tables = (pd.read_csv(io.StringIO(ran.out)) for ran in (together, alone))
    pd.testing.assert_frame_equal(*tables, rtol=1e-12, atol=0)


def test_each_file_has_its_own_rows(clump, files):
    rows = clump(*files).rows
    for file in files:
        own = [row for row in rows if row["file"] == file]
        for row, alone in zip(own, clump(file, "-H").rows, strict=True):
            assert list(row.values())[:6] == list(alone.values())[:6]
            assert float(row["closure"] or -1) == pytest.approx(float(alone["closure"] or -1))


def test_a_network_that_cannot_be_measured_spares_the_others(clump, files):
    put(files[2], "source,target,weight\na,b,1e-200\nb,c,1e200\nc,a,1\n")
    ran = clump(*files, "-w", "dedomenico", "-s", "global")
    assert ran.code == 2 and f"{files[2]}: weights from" in ran.err
    assert len(ran.out.splitlines()) == len(files)


@pytest.mark.parametrize("model", ["rewire", "matched", "weights", "strength", "relabel"])
@pytest.mark.parametrize("layers", [{"jumps": "free"}, {"couple": "all"}, {"aligned": True}])
@pytest.mark.slow
def test_null_samples(monkeypatch, model, layers):
    def tested():
        return clumpcli.cohesion(MULTIPLEX, null=7, seed=1, null_model=model, **layers)

    together = tested()
    monkeypatch.setattr(significance, "GROUP_SIZE", 1)
    pd.testing.assert_frame_equal(together, tested(), rtol=1e-9, atol=1e-12)
