from pathlib import Path

import pytest
from helpers import EXAMPLE, WEIGHTED, put

import clumpcli
from clumpcli.pictures import panels
from clumpcli.pictures.canvas import new_figure


@pytest.mark.parametrize(
    ("name", "start", "arguments"),
    [
        ("p.png", b"\x89PNG", [EXAMPLE]),
        ("p.pdf", b"%PDF", [WEIGHTED, "-s", "node", "--coefficient", "closure", "-c", "in,out"]),
        ("p.svg", b"<?xml", [WEIGHTED, "-s", "global", "-w", "all", "-c", "all"]),
        ("p.svg", b"<?xml", [WEIGHTED, EXAMPLE, "-s", "layer"]),
    ],
)
def test_plots(clump, name, start, arguments):
    assert clump(*arguments, "--plot", name).out == clump(*arguments).out
    assert Path(name).read_bytes().startswith(start)


def test_plot_labels_are_not_mathematics_and_all_may_be_undefined(clump):
    assert clump(put("e.csv", "from,to\n$\\nonsense{$,b\n"), "--plot", "p.svg").code == 0
    assert "$\\nonsense{$" in Path("p.svg").read_text()


def test_the_heat_map_tells_undefined_from_zero():
    rows = clumpcli.cohesion(EXAMPLE, scale="node-layer").astype(
        {"node": "category", "layer": "category"}
    )
    panels.heat_map(axes := new_figure(4, 4).subplots(), rows, "clustering")
    linkedin = axes.images[1].get_array()[1]
    assert linkedin.mask.tolist() == [False, True, False, False] and linkedin[2] == 0
