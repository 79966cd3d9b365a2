"""R, Stata and MATLAB files, skew-symmetric matrices, and codes for missing cells in arrays."""

import io
import struct
from datetime import datetime
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse
from data_shapes import (
    COMPACT,
    PAIRLIST,
    RAW,
    S4,
    SYMBOL,
    TEXTS,
    as_r,
    r_bytes,
    r_frame,
    r_igraph,
    r_network,
    r_object,
    r_sparse,
    r_workspace,
    with_attributes,
)
from helpers import arcs_of, lines, put, read

import clumpcli
from clumpcli import InputError
from clumpcli.reading.opening.formats.signs import is_matlab_4, is_stata

pytestmark = pytest.mark.filterwarnings("ignore::clumpcli.InputWarning")
M = np.array([[0, 5, 1], [2, 0, 4], [3, 7, 0]], float)
ABC = ["A", "B", "C"]
R_NA = -(2**31)
SAVED = Path(__file__).parents[1] / "saved"


def weights(network):
    return {(source, target): w for (source, _, target, _), w in arcs_of(network).items()}


def clustering(data, **options):
    return clumpcli.cohesion(data, scale="global", **options).clustering[0]


def note_kinds(network):
    return [note.topic for note in network.typed_notes]


def entries(matrix, names="123"):
    return {(names[i], names[j]): matrix[i, j] for i, j in np.argwhere(matrix)}


def named(array, *names):
    return with_attributes(array, dimnames=list(names))


def factor(codes, levels):
    return with_attributes(np.array(codes), levels=levels, class_=["factor"])


def compact(form, state):
    return r_object(COMPACT, [r_object(PAIRLIST, [("", r_object(SYMBOL, form))]), state, None])


def with_margins(array):
    for axis in range(array.ndim):
        array = np.concatenate([array, array.sum(axis, keepdims=True)], axis)
    return array


R_SPELLINGS = {
    "rows in another order": named(M[::-1], ABC[::-1], ABC),
    "column names only": named(M, None, ABC),
    "row names and V1": named(M, ABC, ["V1", "V2", "V3"]),
    "integers with NA": named(np.where(M, M, R_NA).astype(int), ABC, ABC),
    "64-bit integers": with_attributes(
        named(M.astype(np.int64).view(float), ABC, ABC), class_=["integer64"]
    ),
    "margins": named(with_margins(M), [*ABC, "Sum"], [*ABC, "Sum"]),
    "text": r_object(TEXTS, list(map(str, M.ravel("F"))), dim=np.array([3, 3]), dimnames=[ABC] * 2),
    "sparse": r_sparse(M, names=ABC),
    "names beside it": {"W": M, "names": ABC},
    "a frame with row names": with_attributes(
        dict(zip(ABC, M[::-1].T, strict=True)), class_=["data.frame"], row_names=ABC[::-1]
    ),
    "a frame with a column of names": r_frame(id=ABC, **dict(zip(ABC, M.T, strict=True))),
    "a frame without row names": r_frame(**dict(zip(ABC, M.T, strict=True))),
    "factors with other levels": r_frame(
        source=factor([3, 3, 2, 2, 1, 1], ABC[::-1]),
        target=factor([2, 3, 1, 3, 1, 2], ABC),
        weight=M[M > 0],
        notes=[None] * 6,
    ),
    "igraph": r_igraph(3, *np.nonzero(M), True, ABC, weight=M[M > 0]),
    "network": r_network(
        ABC,
        [None, (1, 2, {"na": True})]
        + [(i + 1, j + 1, {"weight": M[i, j]}) for i, j in np.argwhere(M)],
        True,
    ),
}


@pytest.mark.parametrize("spelling", R_SPELLINGS)
def test_one_network_in_every_form_that_r_holds(spelling):
    assert weights(read(r_bytes(R_SPELLINGS[spelling]))) == entries(M, ABC)


def test_r_symmetric_and_undirected_objects_give_both_arcs():
    upper = np.triu(M)
    graph = r_igraph(3, *np.nonzero(upper), False, weight=upper[upper > 0])
    for thing in graph, r_sparse(upper, "dsCMatrix"):
        assert weights(read(r_bytes(thing))) == entries(upper + upper.T)


def test_r_names_keep_their_encodings_and_compact_forms():
    texts = r_object(TEXTS, [b"\xfc", "é", "NA"])
    assert weights(read(r_bytes(named(M, texts, texts)))) == entries(M, ["ü", "é", "NA"])
    numbers = compact("compact_realseq", np.array([3.0, 99_999, 1]))
    spelled = compact("deferred_string", r_object(PAIRLIST, [("", numbers), ("", 0)]))
    wrapped = compact("wrap_string", [spelled, np.array([0, 0])])
    expected = entries(M, ["99999", "1e+05", "100001"])
    assert weights(read(r_bytes(named(M, spelled, wrapped)))) == expected


@pytest.mark.parametrize("axis", range(3))
def test_the_names_of_an_r_cube_tell_its_layers_and_margins(axis):
    names = [[*ABC, "Sum"]] * 2
    names.insert(axis, ["x", "y", "z", "Sum"])
    cube = with_margins(np.stack([M, 2 * M, 3 * M], axis))
    assert arcs_of(read(r_bytes(named(cube, *names)))) == {
        (source, layer, target, layer): weight * times
        for (source, target), weight in entries(M, ABC).items()
        for times, layer in enumerate("xyz", 1)
    }


def test_r_dates_and_times_make_windows():
    ends = {"source": ["a", "b"], "target": ["b", "c"]}
    days = with_attributes(np.array([18292.0, 18293]), class_=["Date"])
    seconds = with_attributes(np.array([-1.0, 0]) + 18293 * 86400, class_=["POSIXct", "POSIXt"])
    for time in days, seconds:
        network = read(r_bytes(r_frame(**ends, time=time)), window="month")
        assert list(network.layers) == ["2020-01", "2020-02"]
    spans = with_attributes(np.array([1.0, 9]), class_=["difftime"], units=["days"])
    with pytest.raises(InputError, match="durations in days"):
        read(r_bytes(r_frame(**ends, time=spans)), window="week")


def test_r_times_are_cut_in_their_own_zone():
    assert clustering(SAVED / "new_york.rds", window="day") == pytest.approx(0.5)
    days = {"America/New_York": "2020-01-31", "": "2020-02-01", "Nowhere": "2020-02-01"}
    for zone, day in days.items():
        time = with_attributes(np.array([18293 * 86400.0]), class_=["POSIXct"], tzone=[zone])
        frame = r_frame(source=["a"], target=["b"], time=time)
        for thing in frame, r_igraph(2, [0], [1], True, time=time):
            assert list(read(r_bytes(thing), window="day").layers) == [day]


def test_an_ftable_is_read_by_its_names():
    assert clustering(SAVED / "ftable.rds") == pytest.approx(1 / 6)
    variables = {"row.vars": {"layer": ["x", "y"], "from": ABC}, "col.vars": {"to": ABC[::-1]}}
    flat = with_attributes(np.vstack([M, 2 * M])[:, ::-1], class_=["ftable"], **variables)
    assert arcs_of(read(r_bytes(flat))) == {
        (source, layer, target, layer): weight * times
        for (source, target), weight in entries(M, ABC).items()
        for times, layer in enumerate("xy", 1)
    }


def test_an_r_table_is_never_an_edge_list():
    counts = named(np.array([[1, 2], [2, 3], [3, 1]]), ABC, ["x", "y"])
    data = r_bytes(with_attributes(counts, class_=["table"]))
    with pytest.raises(InputError, match="bipartite"):
        read(data)
    with pytest.raises(InputError, match="not a list of arcs"):
        read(data, columns="source,target")


def test_a_code_that_r_declares_missing_is_no_arc():
    network = clumpcli.read_edges(SAVED / "declared_missing.rds")
    plain = lines("from,to,weight / a,b,1 / b,c,2 / c,a,3 / a,d,9 / d,b,2")
    expected = read(plain, missing=9)
    assert arcs_of(network) == arcs_of(expected)
    assert note_kinds(network) == note_kinds(expected)


def test_a_range_of_missing_codes_and_codes_among_nodes():
    codes, texts = as_r(np.array([-9.0, 2, -1])), as_r(["?", "C", "A"])
    codes.attributes["na_range"] = np.array([-np.inf, -1])
    texts.attributes["na_values"] = ["?"]
    network = read(r_bytes(r_frame(source=ABC, target=["B", "C", "A"], weight=codes)))
    assert weights(network) == {("B", "C"): 2}
    for target in codes, texts:
        with pytest.raises(InputError, match="row 1: the target is missing"):
            read(r_bytes(r_frame(source=ABC, target=target)))


def test_layers_are_coupled_in_the_order_of_a_factor_s_levels():
    stages = factor([4, 1, 3], ["egg", "unused", "larva", "adult"])
    network = read(r_bytes(r_frame(source=ABC, target=["B", "C", "A"], layer=stages)))
    as_layers = {"egg": "B,C", "larva": "C,A", "adult": "A,B"}
    files = {name: put(name, f"source,target\n{row}\n") for name, row in as_layers.items()}
    options = {"scale": "node-layer", "couple": "adjacent"}
    assert clumpcli.degrees(network, **options).equals(clumpcli.degrees(files, **options))


def test_a_part_is_picked_by_its_last_name_or_by_its_list():
    data = r_workspace(study={"waves": [M, 2 * M], "advice": 3 * M}, distance=4 * M)
    for part in "advice", "study.advice", "study$advice":
        assert weights(read(data, part=part)) == entries(3 * M)
    waves = read(data, part="waves", stack=True)
    assert list(waves.layers) == ["study.waves.1", "study.waves.2"]
    with pytest.raises(InputError, match="2 variables could be meant"):
        read(data, part="waves")
    with pytest.raises(InputError, match="no variable 'vice'"):
        read(data, part="vice")
    scipy.io.savemat("x.mat", {"s": {"W": M, "D": 2 * M}})
    assert weights(clumpcli.read_edges("x.mat", part="W")) == entries(M)


@pytest.mark.parametrize(
    "other",
    [
        M,
        r_igraph(2, [0], [1], True),
        r_object(S4, [], class_=["dsyMatrix"]),
        r_frame(i=list("abcd"), j=list("bcda"), year=np.arange(4), flow=np.arange(4.0)),
    ],
    ids=["matrix", "igraph", "unread class", "unknown header"],
)
def test_a_second_network_in_an_r_list_is_offered_even_under_the_same_name(other):
    both = with_attributes([M, other], names=["net", "net"])
    with pytest.raises(InputError, match=r"could be meant: 'net', 'net\(2\)'"):
        read(r_bytes(both))


def test_traits_of_nodes_do_not_become_a_layer():
    traits = r_frame(id=np.array([1, 2, 3]), group=np.array([2, 1, 1]))
    with pytest.raises(InputError, match="'traits' may hold edges or something else"):
        read(r_workspace(one=M, two=M, traits=traits), stack=True)


def test_a_workspace_may_hold_many_other_things():
    others = {f"v{place}": float(place) for place in range(2000)}
    assert weights(read(r_workspace(**others, raw=r_object(RAW, [1, 2]), M=M))) == entries(M)


def nested(thing, depth):
    return nested([thing], depth - 1) if depth else thing


def test_r_lists_may_be_nested_21_deep():
    assert weights(read(r_bytes(nested(M, 21)))) == entries(M)
    assert weights(read(r_workspace(x=nested(M, 21)))) == entries(M)


def test_the_attributes_of_r_graphs_group_their_nodes():
    edges = [(1, 2, {}), (2, 3, {})]
    graphs = {
        "name": r_igraph(3, [0, 1], [1, 2], True, ABC),
        "vertex.names": r_network(ABC, edges, True),
    }
    for name, graph in graphs.items():
        assert read(r_bytes(graph), node_groups_column=name).node_attribute == list(
            zip(ABC, ABC, strict=True)
        )


@pytest.mark.parametrize(
    ("thing", "said"),
    [
        (with_attributes([1.0], class_=["igraph"]), "igraph::as_data_frame"),
        (r_igraph(2, [0], [5], True), "igraph::as_data_frame"),
        (with_attributes([1.0], class_=["networkDynamic", "network"]), r"as\.data\.frame"),
        (with_attributes(np.ones(3), class_=["dist"]), r"as\.matrix"),
        (named(M, ABC, ["x", "y", "z"]), "bipartite"),
        (named(M, ["A", "B", None], ABC), "has no name"),
        (r_frame(source=["a", None], target=["b", "c"]), "row 2: the source is missing"),
        (r_frame(source=["a"], target=["b", "c"]), "differ in length"),
        (np.ones(3), "not a matrix"),
        (nested(M, 22), "nested more than 21 deep"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_r_refusals(thing, said):
    with pytest.raises(InputError, match=said):
        read(r_bytes(thing))


def stata(columns, **options):
    pd.DataFrame(columns).to_stata(packed := io.BytesIO(), write_index=False, **options)
    return packed.getvalue()


def test_stata_value_labels_name_nodes_and_layers_but_not_weights():
    columns = {"source": [1, 2], "target": [1, 2], "layer": [7, 8], "weight": [3, 4]}
    labels = {
        "source": {1: "Ada", 2: "Bo"},
        "target": {1: "Bo", 2: "Cy"},
        "layer": {7: "work"},
        "weight": {3: "often", 4: "99"},
    }
    assert arcs_of(read(stata(columns, value_labels=labels))) == {
        ("Ada", "work", "Bo", "work"): 3,
        ("Bo", "8", "Cy", "8"): 4,
    }


def test_a_stata_weight_with_a_value_label_gets_a_warning():
    columns = {"source": [1, 2], "target": [2, 3], "weight": [3, 9]}
    data = stata(columns, value_labels={"weight": {8: "unsure", 9: "refused"}})
    with pytest.warns(clumpcli.InputWarning, match="value labels: '9 = refused';"):
        assert weights(read(data)) == {("1", "2"): 3, ("2", "3"): 9}
    assert "labelled-weights" not in note_kinds(read(data, missing=9))


def test_a_32_bit_float_is_its_shortest_decimal_in_labels_and_cuts():
    network = clumpcli.read_edges(SAVED / "float.dta")
    assert list(network.layers) == ["0.1"]
    assert weights(network)["1", "2"] == float(np.float32(0.7))
    assert clustering(network, threshold=0.7, weighting="binary") == pytest.approx(0.5)


@pytest.mark.parametrize(("weight", "level"), [(0.69999999, 0.7), (2**24, 2**24 + 1)])
def test_a_weight_just_below_the_threshold_is_still_dropped(weight, level):
    network = read(lines(f"from,to,weight / a,b,{weight} / b,c,1e9 / c,a,1e9"))
    assert clustering(network, threshold=level, weighting="binary") == 0


def test_the_32_bit_weights_of_a_stata_matrix_keep_their_values():
    tenths = (M / 10).astype(np.float32)
    data = stata({"id": ABC} | dict(zip(ABC, tenths.T, strict=True)))
    assert weights(read(data)) == entries(tenths.astype(float), ABC)


def test_stata_labels_neither_split_nor_merge_nodes():
    columns = {"source": [1, 2, 3], "target": [2, 3, 1]}
    data = stata(columns, value_labels={"source": {1: "Ada", 2: "Bo", 3: "Bo"}})
    assert set(weights(read(data))) == {("Ada", "Bo (2)"), ("Bo (2)", "Bo (3)"), ("Bo (3)", "Ada")}


@pytest.mark.parametrize(
    ("unit", "day"),
    [("tc", "08-20"), ("td", "08-20"), ("tw", "08-19"), ("tm", "08-01"), ("tq", "07-01")],
)
def test_a_stata_period_is_its_first_day(unit, day):
    columns = {"source": [1], "target": [2], "time": [datetime(2020, 8, 20, 9)]}
    network = read(stata(columns, convert_dates={"time": unit}), window="day")
    assert list(network.layers) == [f"2020-{day}"]


def test_stata_leap_seconds_do_not_move_an_event_to_the_next_day():
    columns = {"source": [1], "target": [2], "time": [datetime(2020, 1, 1, 0, 0, 26)]}
    data = stata(columns, convert_dates={"time": "tc"}).replace(b"%tc", b"%tC")
    assert list(read(data, window="day").layers) == ["2019-12-31"]


def test_a_stata_matrix_and_a_missing_weight():
    assert weights(read(stata({"id": ABC} | dict(zip(ABC, M.T, strict=True))))) == entries(M, ABC)
    with pytest.raises(InputError, match="row 2"):
        read(stata({"source": [1, 2], "target": [2, 3], "weight": [1, np.nan]}))


def test_a_small_matrix_whose_nodes_count_from_0():
    columns = dict(zip("012", M.T, strict=True))
    as_pandas_saves = {"index": [0, 1, 2]} | {f"_{name}": columns[name] for name in columns}
    in_r = with_attributes(columns, class_=["data.frame"], row_names=list("012"))
    for data in stata(as_pandas_saves), r_bytes(in_r):
        assert weights(read(data)) == entries(M, "012")


def old_stata(version, order):
    """Two rows of two floats, laid out as in the formats before Stata 13."""
    name_bytes = 33 if version > 108 else 9
    label_bytes = 81 if version > 105 else 32
    format_bytes = 49 if version > 113 else 12 if version > 104 else 7
    return b"".join(
        [
            bytes([version, 0 if version == 102 else 1 + (order == "<"), 1, 0]),
            struct.pack(f"{order}H{'H' if version == 102 else 'I'}", 2, 2),
            bytes(label_bytes + 18 * (version > 104)),
            b"\xfe\xfe" if version > 110 else b"ff",
            *(name.ljust(name_bytes, b"\0") for name in (b"source", b"target")),
            bytes(6 + 2 * (format_bytes + name_bytes + label_bytes)),
            bytes(5 if version > 108 else 3 if version > 104 else 0),
            struct.pack(f"{order}4f", 1, 2, 2, 3),
        ]
    )


@pytest.mark.parametrize("version", [102, 103, 104, 105, 108, 110, 111, 113, 114, 115])
def test_every_old_stata_format(version):
    for order in "<" if version == 102 else "<>":
        assert set(weights(read(old_stata(version, order)))) == {("1", "2"), ("2", "3")}


def test_stata_files_that_are_cut_short_or_too_new():
    data = stata({"source": [1], "target": [2]}, version=118)
    with pytest.raises(InputError, match="truncated"):
        read(data[:-30])
    with pytest.raises(InputError, match="alias variables"):
        read(data.replace(b">118<", b">120<"))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_no_text_is_taken_for_stata_or_matlab(encoding):
    firsts = ["<stata_dta>", *map(chr, [9, 10, 13, *range(32, 0x500)])]
    for text in (first + rest for first in firsts for rest in ("āā,b\n", ",1\n", "\n\n")):
        data = (text * 20).encode(encoding)
        assert not is_stata(data) and not is_matlab_4(data)


def test_matlab_4_in_the_other_byte_order():
    header = struct.pack(">5i", 1000, 3, 3, 0, 2) + b"W\0"
    assert weights(read(header + M.astype(">f8").tobytes("F"))) == entries(M)


@pytest.mark.parametrize("compressed", [False, True])
def test_an_empty_struct_does_not_hide_the_matrix_beside_it(compressed):
    variables = {"s": {"options": {}, "W": M, "more": {"empty": {}}}, "D": 2 * M}
    scipy.io.savemat("x.mat", variables, do_compression=compressed)
    with pytest.raises(InputError, match=r"could be meant: 's\.W', 'D'"):
        clumpcli.read_edges("x.mat")
    assert weights(clumpcli.read_edges("x.mat", part="s.W")) == entries(M)


def test_a_matlab_graph_object_is_not_skipped_in_silence():
    scipy.io.savemat(packed := io.BytesIO(), {"D": M})
    texts = (struct.pack("<II8s", 1, len(text), text) for text in (b"G", b"MCOS", b"digraph"))
    content = struct.pack("<4I", 6, 8, 17, 0) + b"".join(texts)
    with pytest.warns(clumpcli.InputWarning, match="class 'digraph'"):
        network = read(packed.getvalue() + struct.pack("<II", 14, len(content)) + content)
    assert weights(network) == entries(M)


@pytest.mark.parametrize("store", [np.array, scipy.sparse.coo_array])
def test_skew_symmetric_matrix_market(store):
    skew = np.tril(M) - np.tril(M).T
    scipy.io.mmwrite("x.mtx", store(skew), symmetry="skew-symmetric")
    assert weights(clumpcli.read_edges("x.mtx", negative="signed")) == entries(skew)
    without_seven = entries(skew * (abs(skew) != 7))
    assert weights(clumpcli.read_edges("x.mtx", negative="signed", missing=7)) == without_seven
    with pytest.raises(InputError, match="negative"):
        clumpcli.read_edges("x.mtx")


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        ("2 1 1,5 / 3 1 1", "line 3: '2 1 1,5' is not"),
        ("2 1 1 / 4 1 1", "line 4: an index"),
        ("2 1 1", "declares 2 entries"),
        ("2 1 1 / 1 2 -1", "both sides"),
    ],
)
def test_bad_skew_symmetric_entries(rows, said):
    with pytest.raises(InputError, match=said):
        read(lines(f"%%MatrixMarket matrix coordinate real skew-symmetric / 3 3 2 / {rows}"))


@pytest.mark.parametrize(
    ("dtype", "code"), [("f8", -99), ("f4", -9.9), ("i1", -9), ("u1", 9), ("f8", np.nan)]
)
def test_missing_codes_in_arrays_are_no_arcs_whatever_their_sign(dtype, code):
    coded = np.where(M == 7, code, M).astype(dtype)
    np.save("x.npy", coded)
    scipy.io.savemat("x.mat", {"W": coded})
    for data in coded, scipy.sparse.csr_array(coded), "x.npy", "x.mat":
        network = clumpcli.read_edges(data, missing=[code, 1e300])
        assert weights(network) == entries(M * (M != 7))
