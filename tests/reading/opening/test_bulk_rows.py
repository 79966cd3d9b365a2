"""The rows of long Pajek, DL and SIF files are read in bulk, just as line by line."""

import numpy as np
import pytest
from helpers import arcs_of, read, running_on

from clumpcli import InputError
from clumpcli.reading.opening.text import bulk, source

NAMES = "".join(f'{node} "n{node}"\n' for node in range(1, 41))
FORMS = {
    "arcs.net": "*Vertices 50\n*Arcs\n{rows}",
    "named.net": f"*Vertices 40\n{NAMES}*Edges\n{{rows}}*Arcs :2\n{{rows}}",
    "networks.paj": "*Network a\n*Vertices 40\n*Arcs\n{rows}*Partition p\n*Vertices 2\n1\n1\n",
    "links.net": "*Links\n{rows}",
    "list.dl": "dl n=40 format=edgelist1\ndata:\n{rows}",
    "list.sif": "{rows}",
}
ODD_ROWS = ["", "1 2", "03 4 1", "0 2 1", "7 99 1", "1 2 -1", "1 2 1e38", "1 2 3 4", "1 2 .", "% x"]


def outcome(text, name):
    try:
        network = read(text, name)
    except InputError as error:
        return str(error)
    return arcs_of(network), network.nodes, network.reading, network.notes, network.weighted


@pytest.mark.filterwarnings("ignore::clumpcli.InputWarning")
@pytest.mark.parametrize("way", ["machine code", "stand-ins"])
@pytest.mark.parametrize("style", ["{} {} {}", "  {:4} {:4}\t{}", "{} {}"])
@pytest.mark.parametrize("name", FORMS)
@pytest.mark.slow
def test_both_ways_agree(monkeypatch, name, style, way):
    ends = np.random.default_rng(0).integers(1, 41, (900, 2))
    rows = [style.format(*pair, (pair.sum() % 7 + 1) / 4) for pair in ends]
    texts = [
        FORMS[name].format(rows="\n".join([*rows, *filter(None, [odd]), ""])) for odd in ODD_ROWS
    ]
    monkeypatch.setattr(source, "BLOCK_BYTES", 8192)
    split, splits = bulk.split_block, []
    monkeypatch.setattr(bulk, "split_block", lambda *_, **__: None)
    expected = [outcome(text, name) for text in texts]

    def recorded(*arguments, **keywords):
        splits.append(columns := split(*arguments, **keywords))
        return columns

    monkeypatch.setattr(bulk, "split_block", recorded)
    with running_on(way):
        assert [outcome(text, name) for text in texts] == expected
    assert any(splits) or (name, style) == ("list.sif", "{} {}") or "\t" in style
