"""Read R's `.rds`, `.rda` and `.RData`. Each matrix, data frame or graph in it is a part."""

import re
import warnings
from collections.abc import Iterator, Mapping
from functools import partial

from clumpcli.options.read_options import ReadOptions
from clumpcli.reading.cells.labels import clean
from clumpcli.reading.opening.formats.r_classes import (
    MATRIX_CLASS,
    is_graph,
    read_array,
    read_data_frame,
    read_graph,
    read_matrix_object,
)
from clumpcli.reading.opening.formats.r_objects import REMEDY, RValue, parse
from clumpcli.reading.opening.text.document import Document, require_room_to_load
from clumpcli.reading.refusals import ReadError, blaming_damage
from clumpcli.reading.table import Parts, Table
from clumpcli.wording import quoted

DEEPEST = 21
# Classes that hold a network in a form that we do not read, and the R that converts each.
CONVERSIONS = {
    r"[dlni](s[yp]|t[rp]|p[op])Matrix|(cor|pcor|cop)Matrix": "as.matrix(x)",
    r"dist|simple_triplet_matrix|spam|matrix\.csr": "as.matrix(x)",
    r"graphNEL|graphAM|graphBAM": "as(x, 'matrix')",
}


def _conversion(value: RValue) -> str | None:
    """Return the R code that makes a matrix of the value, if its class is one of those."""
    for pattern, code in CONVERSIONS.items():
        if any(re.fullmatch(pattern, name) for name in value.classes):
            return code
    return None


def _is_container(value: RValue) -> bool:
    is_one_thing = "data.frame" in value.classes or is_graph(value) or _conversion(value)
    return value.is_list and not is_one_thing


def _leaves(name: str, value: RValue, depth: int) -> Iterator[tuple[str, RValue]]:
    """Yield all that is not a list, named as in `outer.inner`. A position stands in for no name."""
    if not _is_container(value):
        yield name, value
        return
    if depth > DEEPEST:
        raise ReadError(f"its lists are nested more than {DEEPEST} deep", REMEDY)
    for place, (key, member) in enumerate(value.members(), 1):
        last_name = clean(key) or str(place)
        yield from _leaves(f"{name}.{last_name}" if name else last_name, member, depth + 1)


def _by_unique_name(leaves: Iterator[tuple[str, RValue]]) -> dict[str, RValue]:
    """Number the later uses of a name, since the names in an R list may repeat."""
    by_name: dict[str, RValue] = {}
    uses: dict[str, int] = {}
    for name, value in leaves:
        unique = name
        while unique in by_name:
            uses[name] = uses.get(name, 1) + 1
            unique = f"{name}({uses[name]})"
        by_name[unique] = value
    return by_name


def _may_hold_network(value: RValue) -> bool:
    is_array = len(value.shape) > 1 and (value.is_numeric or value.is_text)
    return is_array or value.is_list or value.is_opaque or bool(_conversion(value))


def _read_value(value: RValue, texts: Mapping[str, list[str]], options: ReadOptions) -> Table:
    with blaming_damage("R"):
        kind = next(iter(value.classes), "")
        if is_graph(value):
            return read_graph(value, options)
        if "data.frame" in value.classes:
            return read_data_frame(value, options)
        if re.fullmatch(MATRIX_CLASS, kind):
            return read_matrix_object(value, texts, options)
        if code := _conversion(value):
            remedy = f"in R, run saveRDS({code}, 'x.rds')"
            raise ReadError(f"the class {quoted(kind)} is not read", remedy, in_network=True)
        if value.is_opaque or not _may_hold_network(value):
            raise ReadError("this is not a matrix, an array, a data frame or a graph", REMEDY)
        return read_array(value, texts, options)


def read(document: Document, options: ReadOptions) -> Table | Parts:
    """Return the file's one object, or a part for each that may be a network."""
    require_room_to_load(document)
    data = document.data
    with blaming_damage("R"), warnings.catch_warnings(action="ignore"):
        root, is_workspace = parse(data)
        if is_workspace or _is_container(root):
            depth = 0 if is_workspace else 1  # a workspace is no list of the user's
            leaves = _by_unique_name(_leaves("", root, depth))
            candidates = {name: value for name, value in leaves.items() if _may_hold_network(value)}
            texts = {
                name: list(map(clean, value.labels()))
                for name, value in leaves.items()
                if value.is_text and name not in candidates
            }
            openers = {
                name: partial(_read_value, value, texts, options)
                for name, value in candidates.items()
            }
            return Parts("variable", openers)
    return _read_value(root, {}, options)
