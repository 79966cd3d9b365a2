"""Turning a result into a DataFrame, with nodes and layers as the caller's own objects."""

import re
from collections.abc import Mapping

import pandas as pd
import pyarrow as pa

from clumpcli.core.network import Network
from clumpcli.writing.style import is_text

# Only these come back as the text that they were, so 007 and 7 stay two nodes.
PLAIN_INTEGER = re.compile("0|-?[1-9][0-9]{0,17}")


def _kind_of_label(name: str) -> str | None:
    words = name.split("_")
    if "node" in words or name in ("source", "target"):
        return "node"
    return "layer" if "layer" in words else None


def _as_integers(labels: set[str]) -> dict[str, object]:
    """Return each label's number if all are integers, and otherwise nothing."""
    are_integers = all(map(PLAIN_INTEGER.fullmatch, labels))
    return {label: int(label) for label in labels} if are_integers else {}


def _with_objects(
    labels: "pd.Series[str]", objects: Mapping[str, object], is_label: "pd.Series[bool]"
) -> "pd.Series[str]":
    """Return the column with an object in place of each label that has one, and None for a gap."""
    cells = labels.astype(object).where(labels.notna(), None)
    pairs = zip(cells, is_label, strict=True)
    return pd.Series(
        [objects.get(cell, cell) if own else cell for cell, own in pairs], dtype=object
    )


def as_frame(
    table: pa.Table, network: Network, is_batch: bool, input_count: int, are_original: bool
) -> pd.DataFrame:
    """Convert a table. Labels come back as the caller's own objects, where the reader kept those.

    If `are_original`, other labels come back as integers where all of their kind are integers.
    The first `input_count` columns are those of `--inputs`, and stay text.
    """
    plain = [column.cast(pa.string()) if is_text(column) else column for column in table.columns]
    frame: pd.DataFrame = pa.table(plain, names=table.column_names).to_pandas()
    # With a table of inputs, the network is only the first of several.
    kept = {"node": network.node_objects, "layer": network.layer_objects}
    if is_batch:
        kept = {"node": {}, "layer": {}}
    for name in table.column_names[input_count:]:
        kind = _kind_of_label(name) if is_text(table[name]) else None
        if kind is None or not (kept[kind] or are_original):
            continue
        is_label = frame[name].notna()
        if name == "node" and "scale" in frame:  # a group may be named as a node is
            is_label &= frame["scale"] != "group"
        objects = kept[kind]
        if not objects:
            others = network.nodes if kind == "node" else network.layers
            objects = _as_integers({*others, *frame[name][is_label]})
        if not objects:
            continue
        values = _with_objects(frame[name], objects, is_label)
        if not table[name].null_count:
            values = values.infer_objects()
        elif are_original:  # integers with gaps must not become floats
            values = values.convert_dtypes()
        frame[name] = values
    return frame
