"""A graph file gives the same with runs of like elements as when its parser reads every element."""

import random
from pathlib import Path

import pytest
from helpers import arcs_of, running_on
from hypothesis import given
from hypothesis import strategies as st

from clumpcli.errors import InputError
from clumpcli.options.read_options import ReadOptions
from clumpcli.reading import Source, read_network, read_networks
from clumpcli.reading.opening import graphs
from clumpcli.reading.opening.formats.json_tables import value_column, value_text
from clumpcli.reading.opening.text import runs

ODD_VALUES = ["", " 2 ", "0x1.8p1", "true", "a&amp;b", "é", "03", "3.0", "a>b", "x y", "-1", "99"]
ODD_MARKUP = ["<!--", "-->", "<![CDATA[", "]]>", "<", "&", '"', "\n", "\r", "]", "[", "#", "\0"]
KEYS = (
    '<key id="w" for="edge" attr.name="weight"/><key id="n" for="node" attr.name="label"/>\n'
    '<key id="k" for="edge" attr.name="layer" attr.type="string"><default>z</default></key>'
)
# For each format: the whole file, and some forms of a node and of an edge.
FORMS = {
    "graphml": (
        f'<graphml>{KEYS}<graph edgedefault="directed">{{}}{{}}\n</graph></graphml>',
        ['<node id="{}"/>', '\n <node id="{}">\n<data key="n">n{}</data></node>'],
        [
            '<edge source="{}" target="{}"/>',
            '\n <edge source="{}" target="{}">\r\n  <data key="w">{}</data>\n </edge>',
            '\n<edge source="{}" directed="false" target="{}"><data key="k">{}</data></edge>',
        ],
    ),
    "gexf": (
        "<gexf><graph><nodes>{}</nodes>\n<edges>{}</edges></graph></gexf>",
        ['<node id="{}"/>', '\n<node id="{}" label="n{}"><viz:size value="1"/></node>'],
        [
            '\n<edge source="{}" target="{}" weight="{}" type="directed" />',
            '\n<edge source="{}" target="{}"><attvalues>\n<attvalue for="layer" value="{}"/>'
            "</attvalues></edge>",
            '\n<edge source="{}" target="{}" start="{}"/>',
        ],
    ),
    "gml": (
        "graph [\n{}{}\n]",
        [" node [ id {} ]", '\nnode [\n id {}\n label "n{}" graphics [ x 1 ]\n]'],
        [
            "\n edge [\n source {}\n target {}\n weight {}\n ]",
            '\nedge\n[ source "{}" target {} directed 1 layer "{}" ]',
            " edge [source {} target {}]",
        ],
    ),
}
LENIENT = {"skip_bad_rows": True}
OPTIONS = [{}, LENIENT, LENIENT, LENIENT | {"node_attribute": "label"}, {"duplicates": "error"}]


def random_file(kind, rng):
    whole, node_forms, edge_forms = FORMS[kind]
    oddness = rng.choice([0, 0.005, 0.03])

    def elements(forms, rows):
        form, texts = rng.choice(forms), []
        for row in rows:
            form = rng.choice(forms) if rng.random() < 0.03 else form
            values = [rng.choice(ODD_VALUES) if rng.random() < oddness else cell for cell in row]
            texts.append(form.format(*values))
        if rng.random() < 0.2 and kind != "gml":
            texts[3:20] = ["<!--", *texts[3:20], "-->"]
        return "".join(texts)

    edges = [[rng.randint(1, 30) for _ in range(3)] for _ in range(rng.choice([40, 40, 350]))]
    nodes = [(node, node) for node in range(1, 31)]
    text = whole.format(elements(node_forms, nodes), elements(edge_forms, edges))
    if rng.random() < 0.3:
        at = rng.randrange(len(text))
        text = text[:at] + rng.choice([text[at:], text[at:], ""]).join([rng.choice(ODD_MARKUP), ""])
    return text.encode()


def outcome(path, options):
    try:
        network = read_network(Source(path), ReadOptions(**options))
    except InputError as error:
        return str(error)
    return arcs_of(network), list(network.notes)


@pytest.fixture(params=["machine code", "stand-ins"])
def way(request):
    with running_on(request.param):
        yield request.param


@pytest.mark.parametrize("kind", FORMS)
def test_runs_change_no_network_note_or_error(kind, way, monkeypatch):
    repeat_edge, taken, networks = graphs.Graph.repeat_edge, [], 0
    monkeypatch.setattr(
        graphs.Graph, "repeat_edge", lambda graph, run: taken.append(run) or repeat_edge(graph, run)
    )
    monkeypatch.setattr(runs, "FEWEST_ELEMENTS", 2)
    monkeypatch.setattr(runs, "MOST_VALUES", 300)
    for seed in range(60):
        rng = random.Random(f"{way} {seed}")
        path, options = f"g.{kind}", rng.choice(OPTIONS)
        Path(path).write_bytes(random_file(kind, rng))
        with monkeypatch.context() as patch:
            patch.setattr(runs.RunFinder, "run_at", lambda *_: None)
            expected = outcome(path, options)
        assert outcome(path, options) == expected, seed
        networks += not isinstance(expected, str)
    assert len(taken) > 20
    assert networks > 10


@pytest.mark.parametrize("options", [LENIENT, LENIENT | {"undirected": True, "isolated": True}])
def test_a_graph_file_in_a_batch_gives_what_it_gives_alone(options):
    rng = random.Random(0)
    paths = [f"{number}.{kind}" for kind in FORMS for number in range(25)]
    for path in paths:
        Path(path).write_bytes(random_file(path.partition(".")[2], rng))
    together = read_networks(list(map(Source, paths)), ReadOptions(**options))
    for path, read in zip(paths, together, strict=True):
        found = str(read) if isinstance(read, InputError) else (arcs_of(read), list(read.notes))
        assert found == outcome(path, options), path


@given(
    st.lists(st.floats())
    | st.lists(st.floats(-1e10, 1e10))
    | st.lists(st.integers(-(10**10), 10**10).map(lambda number: number / 1000))
    | st.lists(st.integers())
    | st.lists(st.none() | st.booleans() | st.integers() | st.floats() | st.text())
)
def test_a_column_of_json_values_is_written_as_each_value_is(values):
    assert value_column(values).to_pylist() == list(map(value_text, values))
