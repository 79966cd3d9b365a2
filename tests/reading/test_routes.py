"""The same rows give the same network and the same kinds of note, by every route."""

import csv
import gzip
import hashlib
import io
import json
import re
import sys
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from distributed import LocalCluster
from helpers import arcs_of, clustering, every_field, lines, put
from odd_tables import HEADERS, ODDITIES, edge_list, named_matrix, random_table

import clumpcli
from clumpcli.commands.compare import COMPARE
from clumpcli.options.read_options import ReadOptions
from clumpcli.reading import Source, one_input, read_network, read_networks, small_files
from clumpcli.running.inputs import Input
from clumpcli.running.job import Job

WITH_TOTALS = lines("source,target,weight / A,B,1 / B,C,2 / C,A,3 / B,A,4 / Total,All,10")
VALUE = pytest.approx(0.35262, abs=1e-5)
OPTIONS = [
    {},
    {"undirected": True},
    {"directed": True, "transpose": True, "duplicates": "max"},
    {"negative": "drop", "symmetrise": "mean"},
    {"negative": "signed", "isolated": True},
    {"missing": ("-99", "9"), "skip_bad_rows": True},
    {"ignore_case": True, "duplicates": "error"},
    {"columns": "source=source,target=target", "flatten": True},
    {"drop_nodes": ("a",), "decimal": "."},
    {"where": ("source!=a", "target!=b")},
    {"range": "A1:D6"},
    {"columns": "weight=none"},
]
CASES = [(header, oddity) for header in HEADERS[:2] + HEADERS[3:6:2] for oddity in ODDITIES]


def as_text(rows, delimiter=",", line_end="\n"):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, lineterminator=line_end).writerows(rows)
    return text.getvalue()


def random_files(seed, count=51, headers=HEADERS):
    random = np.random.default_rng(seed)

    def text():
        style = ",,,\t;"[random.integers(5)], ["\n", "\n", "\r\n", "\r"][random.integers(4)]
        written = as_text(random_table(random, headers), *style)
        return [written, written, written.rstrip(), f"\ufeff{written}\n"][random.integers(4)]

    return [put(f"{number}.csv", text()) for number in range(count)]


def outcome(data, **options):
    """The network, or the error."""
    try:
        return read_network(data, ReadOptions(**options), hashed=True)
    except clumpcli.InputError as error:
        return error


def everything(network):
    """Every field of a network, or its error."""
    if isinstance(network, Exception):
        return type(network), str(network)
    return every_field(network)


def kinds(network):
    return {(note.topic, note.is_warning) for note in network.typed_notes}


def meaning(network):
    """What must not depend on the container."""
    if isinstance(network, Exception):
        return "refused"
    # A container that keeps its names apart from its rows leaves no doubt about the header.
    said = kinds(network) - {("arc-as-header", False)}
    return arcs_of(network), network.nodes, network.weighted, said


@pytest.mark.parametrize("options", OPTIONS, ids=str)
@pytest.mark.parametrize("headers", [HEADERS, HEADERS[1:2]], ids=["any header", "one header"])
def test_a_file_among_fifty_others_is_read_as_it_is_alone(options, headers):
    files = random_files(OPTIONS.index(options), headers=headers)
    together = read_networks(list(map(Source, files)), ReadOptions(**options), hashed=True)
    for file, network in zip(files, together, strict=True):
        assert everything(network) == everything(outcome(file, **options)), Path(file).read_text()


@pytest.mark.parametrize("oddity", ODDITIES)
def test_one_odd_file_among_plain_ones_is_read_as_it_is_alone(oddity):
    random = np.random.default_rng(ODDITIES.index(oddity))
    tables = [edge_list(random, HEADERS[3], oddity if at == 2 else "none") for at in range(5)]
    files = [put(f"{at}.csv", as_text(rows)) for at, rows in enumerate(tables)]
    together = read_networks(list(map(Source, files)), ReadOptions(), hashed=True)
    assert list(map(everything, together)) == [everything(outcome(file)) for file in files]


def test_plain_files_are_parsed_and_linked_at_once(monkeypatch):
    random = np.random.default_rng(0)
    files = [put(f"{at}.tsv", as_text(edge_list(random, HEADERS[3]), "\t")) for at in range(20)]
    blocks, link = [], small_files.build_networks

    def counting(arcs, names):
        blocks.append(len(arcs.readings))
        return link(arcs, names)

    monkeypatch.setattr(small_files, "build_networks", counting)
    monkeypatch.delattr(one_input, "_read_arcs")
    options = ReadOptions(columns="source=source,target=target,weight=weight")
    networks = list(read_networks(list(map(Source, files)), options))
    assert blocks == [20] and [network.name for network in networks] == files


@pytest.mark.parametrize("given", ["files", "folder"])
@pytest.mark.parametrize(("header", "oddity"), [case for case in CASES if "layer" not in case[0]])
def test_a_layer_of_a_stack_is_read_as_it_is_alone(header, oddity, given):
    random = np.random.default_rng(ODDITIES.index(oddity))
    tables = {"odd": edge_list(random, header, oddity)}
    tables |= {name: edge_list(random, header) for name in ("p", "q")}
    files = [put(f"layers/{name}.csv", as_text(rows)) for name, rows in tables.items()]
    alone, stack = outcome(files[0]), outcome(files if given == "files" else "layers", stack=True)
    if oddity == "only loops":  # a layer may be empty, though a network may not
        assert list(stack.layers) == ["p", "q"]
    elif isinstance(alone, Exception):
        assert str(stack) == str(alone)
    else:
        layer = {(a, b): w for (a, name, b, _), w in arcs_of(stack).items() if name == "odd"}
        assert layer == {(a, b): w for (a, _, b, _), w in arcs_of(alone).items()}
        # Whether a layer runs one way by mistake is judged against the other layers.
        assert {kind for kind in kinds(alone) if "one-way" not in kind[0]} <= kinds(stack)


def test_a_stack_keeps_the_digest_of_each_file(clump):
    files = [put(f"{n}.csv", f"source,target,weight\na,b,{n + 1}\nb,c,1.5\n") for n in range(20)]
    assert clump(*files, "--stack", "--manifest", "run.json").code == 0
    digests = re.findall(r'"sha256": "(\w+)"', Path("run.json").read_text())
    assert {hashlib.sha256(Path(file).read_bytes()).hexdigest() for file in files} < set(digests)


def test_a_stack_notes_files_out_of_order_and_without_common_nodes(clump):
    files = [put(f"{n}.csv", f"source,target\na{n % 2},b{n % 2}\n") for n in (1, 10, 2)]
    notes = clump(*files, "--stack").err
    assert "share no node" in notes and "'10' is before '2'" in notes


def test_a_subject_is_read_as_it_is_alone():
    alone = {file: outcome(file) for file in random_files(seed=20)}
    files = [file for file, network in alone.items() if not isinstance(network, Exception)]
    inputs = [Input(file, Source(file), ReadOptions()) for file in files]
    networks = [each.result.network for each in Job(COMPARE, COMPARE.request({}), True)(inputs)]
    assert list(map(everything, networks)) == [everything(alone[file]) for file in files]


@pytest.mark.slow
def test_a_batch_prints_what_its_files_do_alone_here_and_on_dask(clump):
    files, flags = random_files(seed=21), ["-s", "global", "--with-filename", "--digits", "12"]
    alone = [clump(file, *flags) for file in files]
    rows = [row for ran in alone if ran.code == 0 for row in ran.rows]
    with LocalCluster(n_workers=1, host="127.0.0.1", dashboard_address=None) as cluster:
        for where in [], ["--scheduler", cluster.scheduler_address]:
            batch = clump(*files, *flags, "-v", *where)
            assert batch._replace(code=0).rows == rows
            said = " ".join(batch.err.split())
            for line in (line for ran in alone for line in ran.err.splitlines()):
                assert " ".join(line.split(": ", 2)[-1].split()) in said


def typed(rows):
    """The rows as a DataFrame, with numbers where a whole column has them."""
    frame = pd.DataFrame(rows[1:], columns=rows[0]).replace("", None)
    for name in frame.columns:
        cells = frame[name].dropna()
        # 09 and 1.316 say more as text than they would as numbers.
        if cells.str.fullmatch(r"-?(0|[1-9][0-9]*)(\.[0-9]{1,2})?").all():
            frame[name] = pd.to_numeric(frame[name])
    return frame


def in_zip(rows, name):
    with zipfile.ZipFile(name, "w") as archive:
        archive.writestr("edges.csv", as_text(rows))


CONTAINERS = {
    "x.tsv": lambda rows, name: put(name, as_text(rows, "\t")),
    "x.edges": lambda rows, name: put(name, as_text(rows)),
    "x.csv.gz": lambda rows, name: put(name, gzip.compress(as_text(rows).encode())),
    "x.zip": in_zip,
    "x.xlsx": lambda rows, name: typed(rows).to_excel(name, index=False),
    "x.parquet": lambda rows, name: typed(rows).to_parquet(name),
    "x.json": lambda rows, name: put(
        name, json.dumps([dict(zip(rows[0], row, strict=True)) for row in rows[1:]])
    ),
    "x.jsonl": lambda rows, name: typed(rows).to_json(name, orient="records", lines=True),
    "x.dta": lambda rows, name: typed(rows).to_stata(name, write_index=False, version=118),
}


def assert_same_in_every_container(rows, monkeypatch, without=()):
    expected = meaning(outcome(put("x.csv", as_text(rows))))
    for name in CONTAINERS.keys() - without:
        CONTAINERS[name](rows, name)
        assert meaning(outcome(name)) == expected, name
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(as_text(rows).encode())))
    assert meaning(outcome("-")) == expected, "stdin"
    assert meaning(outcome(typed(rows))) == expected, "DataFrame"
    assert meaning(outcome(pa.table(typed(rows)))) == expected, "Arrow"


@pytest.mark.parametrize(("header", "oddity"), CASES + [(each, "none") for each in HEADERS[2:]])
def test_a_list_is_read_alike_from_every_container(header, oddity, monkeypatch):
    rows = edge_list(np.random.default_rng(ODDITIES.index(oddity)), header, oddity)
    assert_same_in_every_container(rows, monkeypatch)


@pytest.mark.parametrize("seed", range(6))
def test_a_matrix_is_read_alike_from_every_container(seed, monkeypatch):
    rows = named_matrix(np.random.default_rng(seed))
    assert_same_in_every_container(rows, monkeypatch, without={"x.dta"})  # it renames columns


def test_totals_are_dropped_among_many_files(clump):
    files = [put(f"{number}.csv", WITH_TOTALS) for number in range(16)]
    for flags in ["-s", "global"], ["-s", "layer", "--stack"]:
        assert [float(row["clustering"]) for row in clump(*files, *flags).rows] == [VALUE] * 16


def test_totals_are_dropped_from_typed_tables(clump):
    frame = pd.read_csv(put("x.csv", WITH_TOTALS))
    frame.to_parquet("x.parquet")
    frame.to_stata("x.dta", write_index=False)
    frame.to_json("x.json", orient="records")
    for name in "x.parquet", "x.dta", "x.json":
        assert clustering(clump(name)) == VALUE
    assert clumpcli.cohesion(frame, scale="global").clustering[0] == VALUE


def test_each_file_of_a_batch_has_its_own_warnings(clump):
    plain = lines("source,target,weight / a,b,0.5 / b,a,2 / NA,a,3")
    files = [put(f"{number}.csv", plain) for number in range(16)]
    put(files[3], lines("source,target,weight / a,b,637 / b,a,1.316 / b,c,420"))
    put(files[7], lines("source,target,weight / a,b,1 / b,a,2 / b,NA,3"))
    for flags in [], ["--stack"]:
        said = clump(*files, *flags).err
        assert re.search(r"3(\.csv)?'?: read the point in '1.316'", said)
        assert re.search(r"7(\.csv)?'?: read 'NA' as a node", said)
