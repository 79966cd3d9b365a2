"""More writers for `shapes.WRITERS`: R, Stata and MATLAB files."""

import struct
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
import scipy.io
import scipy.sparse
from helpers import put
from shapes import arcs, each_layer, frame, saved, writer

SYMBOL, PAIRLIST, LOGICAL, INTEGER, REAL, TEXTS, LIST, RAW, S4, COMPACT = (
    1,
    2,
    10,
    13,
    14,
    16,
    19,
    24,
    25,
    238,
)


class RThing(NamedTuple):
    """For what rdata cannot write, such as named axes, classes and graphs."""

    kind: int
    value: object
    attributes: dict


def r_object(kind, value, **attributes):
    """An attribute `class_` or `row_names` is R's `class` or `row.names`."""
    names = (name.rstrip("_").replace("_", ".") for name in attributes)
    return RThing(kind, value, dict(zip(names, attributes.values(), strict=True)))


def as_r(value):
    if isinstance(value, RThing):
        return value
    if isinstance(value, dict):
        return r_object(LIST, list(value.values()), names=list(value))
    if isinstance(value, list):
        return r_object(TEXTS if value and isinstance(value[0], str) else LIST, value)
    value = np.atleast_1d(value)
    kind = {"b": LOGICAL, "i": INTEGER, "f": REAL}[value.dtype.kind]
    shape = {"dim": np.array(value.shape)} if value.ndim > 1 else {}
    return r_object(kind, value.ravel("F"), **shape)


def with_attributes(value, **attributes):
    thing = as_r(value)
    return r_object(thing.kind, thing.value, **thing.attributes, **attributes)


def ints(*numbers):
    return struct.pack(f">{len(numbers)}i", *numbers)


def r_text(text):
    """Text is marked as UTF-8, and bytes as Latin-1."""
    if text is None:
        return ints(9, -1)
    mark, raw = (4, text) if isinstance(text, bytes) else (8, text.encode())
    return ints(9 | mark << 12, len(raw)) + raw


def serialised(thing):
    if thing is None:
        return ints(254)
    kind, value, attributes = as_r(thing)
    if kind == PAIRLIST:
        tags = (serialised(r_object(SYMBOL, name)) for name, _ in value)
        items = (serialised(item) for _, item in value)
        pairs = (ints(PAIRLIST | 1 << 10) + t + i for t, i in zip(tags, items, strict=True))
        return b"".join(pairs) + serialised(None)
    if kind == SYMBOL:
        body = r_text(value)
    elif kind in (COMPACT, S4):
        body = b"".join(map(serialised, value))
    elif kind in (TEXTS, LIST):
        body = ints(len(value)) + b"".join(map(r_text if kind == TEXTS else serialised, value))
    else:
        dtype = {REAL: ">f8", RAW: "u1"}.get(kind, ">i4")
        body = ints(len(value)) + np.array(value, dtype).tobytes()
    if not attributes:
        return ints(kind) + body
    return ints(kind | 1 << 9) + body + serialised(r_object(PAIRLIST, list(attributes.items())))


def r_bytes(thing):
    return b"X\n" + ints(2, 0x40400, 0x20300) + serialised(thing)


def r_workspace(**variables):
    return b"RDX2\n" + r_bytes(r_object(PAIRLIST, list(variables.items())))


def r_frame(**columns):
    rows = len(as_r(next(iter(columns.values()))).value)
    return with_attributes(columns, class_=["data.frame"], row_names=np.array([-(2**31), -rows]))


def r_sparse(matrix, name="dgCMatrix", names=None):
    stored = scipy.sparse.csc_array(matrix)
    slots = {"i": stored.indices, "p": stored.indptr, "x": stored.data.astype(float)}
    shape = {"Dim": np.array(matrix.shape), "Dimnames": [None, names]}
    return r_object(S4, [], **slots, **shape, class_=[name])


def r_igraph(size, sources, targets, is_directed, names=None, **edge_attributes):
    attributes = [np.array([1.0, 0, 1]), [], {"name": names} if names else [], edge_attributes]
    ends = np.array(sources, float), np.array(targets, float)
    items = [float(size), is_directed, *ends, None, None, None, None, attributes, None]
    return with_attributes(items, class_=["igraph"])


def r_network(names, edges, is_directed):
    """`edges` holds a source, a target and attributes, or None for a deleted edge."""
    fields = {
        "mel": [edge and {"inl": edge[1], "outl": edge[0], "atl": edge[2]} for edge in edges],
        "gal": {"n": len(names), "directed": is_directed, "hyper": False},
        "val": [{"na": False, "vertex.names": [name]} for name in names],
    }
    return with_attributes(fields, class_=["network"])


def counting(count):
    return [str(place) for place in range(1, count + 1)]


@writer
def r_named_array(stack):
    nodes = counting(len(stack[0]))
    array = np.moveaxis(stack, 0, 2)[::-1]
    names = [nodes[::-1], nodes, counting(len(stack))]
    variables = {"study": {"age": np.arange(7.0), "Y": with_attributes(array, dimnames=names)}}
    return put("x.RData", r_workspace(**variables)), {"part": "Y"}


@writer
def r_list_of_matrices(stack):
    import rdata

    return saved("x.rds", partial(rdata.write_rds, data=list(stack), compression=None), stack=True)


@writer
def r_data_frame(stack):
    import rdata

    edges = frame(stack).astype({"source": str, "target": str, "layer": "int32"})
    edges = edges.astype({"source": "category", "target": object})
    return saved("x.rda", partial(rdata.write_rda, data={"edges": edges}, compression="xz"))


@writer
def r_ascii(stack):
    import rdata

    array = np.moveaxis(stack, 0, 2)
    return saved(
        "x.rds", partial(rdata.write_rds, data=array, file_format="ascii", compression=None)
    )


@writer
def r_sparse_matrices(stack):
    return put("x.rds", r_bytes(list(map(r_sparse, stack)))), {"stack": True}


@writer
def r_igraph_object(stack):
    sources, targets, layers, weights = map(np.array, zip(*arcs(stack), strict=True))
    graph = r_igraph(len(stack[0]), sources - 1, targets - 1, True, layer=layers, weight=weights)
    return put("x.rds", r_bytes(graph)), {}


@writer
def r_network_object(stack):
    edges = [(s, t, {"na": False, "layer": a, "weight": w}) for s, t, a, w in arcs(stack)]
    return put("x.rds", r_bytes(r_network(counting(len(stack[0])), edges, True))), {}


@writer
def stata_114(stack):
    return saved("x.dta", partial(frame(stack).astype("float32").to_stata, version=114))


@writer
def stata_117(stack):
    edges = frame(stack).astype({"source": str, "target": str})
    return saved("x.dta", partial(edges.to_stata, version=117, convert_strl=["source"]))


@writer
def stata_119_labelled(stack):
    edges = frame(stack)
    for role in ("source", "target", "layer"):
        edges[role] = pd.Categorical(edges[role].astype(str))
    return saved("x.dta", partial(edges.to_stata, version=119, byteorder=">"))


@writer
def mat_4(stack):
    def write(path, matrix):
        scipy.io.savemat(path, {"W": matrix, "title": "made up"}, format="4")

    return each_layer(stack, ".mat", write)


@writer
def mat_4_sparse(stack):
    def write(path, matrix):
        scipy.io.savemat(path, {"W": scipy.sparse.coo_array(matrix)}, format="4")

    return each_layer(stack, ".mat", write)
