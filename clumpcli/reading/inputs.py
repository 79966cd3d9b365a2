"""The way in: a file or a Python object -> `Network`."""

import os
from typing import Any

import numpy as np

from clumpcli.errors import InputError
from clumpcli.network import Network
from clumpcli.options import ReadOptions
from clumpcli.reading.arcs.assembly import assemble
from clumpcli.reading.arcs.doubts import raise_doubts
from clumpcli.reading.arcs.label_files import LabelNames, load_names, rename
from clumpcli.reading.arcs.rules import build_network
from clumpcli.reading.columns.roles import Columns
from clumpcli.reading.context import Context
from clumpcli.reading.formats.registry import read_rows
from clumpcli.reading.text.document import Document
from clumpcli.reading.text.source import Source
from clumpcli.support.progress import report


def read_network(
    data: Any, options: ReadOptions, names: LabelNames | None = None, hashed: bool = False
) -> Network:
    """`data` is a `Source`, a path, an array or a DataFrame. `hashed` records a file's SHA-256."""
    Columns.parse(options.columns)
    names = load_names(options) if names is None else names
    if isinstance(data, str | os.PathLike):
        data = Source(os.fsdecode(data))
    if isinstance(data, Source):
        context = Context(data.name, options)
        arcs = assemble(read_rows(Document(data, context, hashed), context), context)
    elif isinstance(data, np.ndarray):
        from clumpcli.reading.objects.ndarray import read_array

        context = Context("<array>", options)
        arcs = read_array(data, context)
    elif hasattr(data, "iloc") and data.ndim == 2:
        from clumpcli.reading.objects.frame import read_frame

        context = Context("<DataFrame>", options)
        arcs = assemble(read_frame(data, context), context)
    else:
        raise InputError(
            f"cannot read a {type(data).__name__}; give a path, a DataFrame of edges, a square "
            "array or an array of shape (N, L, N, L)"
        )
    report("Linking arcs")
    raise_doubts(arcs, context)
    layer_ids = arcs.layers
    if node_names := names.get("node", context.node_names):
        arcs.nodes = rename(arcs.nodes, node_names, "node", context.notes)
    if "layer" in names:
        arcs.layers = rename(arcs.layers, names["layer"], "layer", context.notes)
    return build_network(arcs, layer_ids, context)
