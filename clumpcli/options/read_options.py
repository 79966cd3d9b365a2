"""The options that say how to read an input."""

import codecs
import os
import re
import shlex
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any, Self

from clumpcli.errors import InputError, choose
from clumpcli.options.cell_choices import NUMBER as NUMBER
from clumpcli.options.cell_choices import CellRange, Condition
from clumpcli.options.declaration import (
    ANY_TEXT,
    NUMERAL,
    PATH,
    POSITIVE,
    SWITCH,
    Given,
    Kind,
    Option,
    OptionGroup,
    one_of,
    option,
    switch,
    whole_number,
)
from clumpcli.wording import quoted

SHAPES = "Matrices, layers and times"
WINDOW_SECONDS = {"minute": 60, "hour": 3600, "day": 86_400, "week": 7 * 86_400}
WINDOW_MONTHS = {"month": 1, "quarter": 3, "year": 12}
WINDOWS = (*WINDOW_SECONDS, *WINDOW_MONTHS)
DELIMITERS = {"comma": ",", "tab": "\t", "semicolon": ";", "pipe": "|", "blanks": " "}
NO_WEIGHTS = "weight=none"
DELIMITER_ALIASES = {"\\t": "\t", "space": " ", "blank": " ", "whitespace": " "}


def _check_columns(flag: str, given: Any) -> str:
    """Python callers may also give a list of roles, or a dict of column names by role."""
    if isinstance(given, Mapping):
        return ",".join(
            f"{role}={'+'.join(names) if isinstance(names, list | tuple) else names}"
            for role, names in given.items()
        )
    return ",".join(map(str, given)) if isinstance(given, list | tuple) else given


def _check_delimiter(flag: str, given: str) -> str:
    delimiter = (DELIMITERS | DELIMITER_ALIASES).get(given.lower(), given)
    if len(delimiter) != 1 or not delimiter.isascii() or given in '"\r\n\0':
        remedy = f"give one ASCII character or one of {', '.join(DELIMITERS)}"
        raise InputError(f"{flag} {quoted(given)} is not usable; {remedy}")
    return delimiter


def _check_encoding(flag: str, given: str) -> str:
    try:
        "a".encode(given).decode(given, "replace")
    except (LookupError, ValueError):
        raise InputError(
            f"{flag} {quoted(given)} is unknown; try utf-8, utf-16 or cp1252"
        ) from None
    return codecs.lookup(given).name


def _check_decimal(flag: str, given: str) -> str:
    if given in (".", ","):
        return given
    return "." if choose(flag, given, ["point", "comma"], {"dot": "point"}) == "point" else ","


def _check_label_file(flag: str, given: object) -> object:
    if not isinstance(given, str | os.PathLike):
        raise InputError(f"labels come from a file; give a path, not a {type(given).__name__}")
    return given


def _check_names(flag: str, given: Any) -> tuple[str, ...]:
    """Commas are split later, as a name may hold one."""
    return tuple(map(str, [given] if isinstance(given, str | int | float) else given))


def _check_missing(flag: str, given: Any) -> tuple[str, ...]:
    marks = (mark.strip() for text in _check_names(flag, given) for mark in text.split(","))
    return tuple(dict.fromkeys(filter(None, marks)))


def _check_range(flag: str, given: object) -> str:
    CellRange.parse(str(given))
    return str(given).strip().upper()


def _check_conditions(flag: str, given: Any) -> tuple[str, ...]:
    """Python callers may also give a dict, with a value or a list of values for each column."""

    def cell(value: object) -> str:
        return '"' + str(value).replace('"', '""') + '"'

    if isinstance(given, Mapping):
        given = [
            f"{cell(column)}={','.join(map(cell, _check_names(flag, values)))}"
            for column, values in given.items()
        ]
    conditions = _check_names(flag, given)
    for condition in conditions:
        Condition.parse(condition)
    return conditions


def _check_window(flag: str, given: str | float) -> str:
    try:
        length = float(given)
    except ValueError:
        return choose(flag, given, WINDOWS)
    return repr(POSITIVE.check(flag, length)).removesuffix(".0")


def _check_label_pattern(flag: str, pattern: str) -> str:
    if not pattern.count("{node}") == pattern.count("{layer}") == 1 or "}{" in pattern:
        raise InputError(
            f"{flag} {quoted(pattern)} must hold {{node}} and {{layer}} once each, with something "
            "between them, as in '{node}_{layer}'"
        )
    return pattern


NAMES = Kind(list[str], "str | int | Iterable[object]", _check_names)
LABEL_FILE = PATH._replace(check=_check_label_file)
COLUMN_ROLES = Kind(
    str,
    "str | Sequence[str] | Mapping[str, str | Sequence[str]]",
    _check_columns,
    pattern=r"\w+[=,][\w=,+]*\w",
)
# Only Python has this, as a file of results has no types for its labels.
ORIGINAL_LABELS = Option(
    "--original-labels",
    "Give nodes and layers back in their own types, so that integer ids join. Default: as text.",
    default=False,
)


class ReadOptions(OptionGroup):
    """How to read an input. None means that an option was not given, so the file decides."""

    section = "Input"

    columns: str | None = option(
        "--columns ROLES",
        "A role per position (layer,source,target,weight; _ skips one), or pairs "
        "(source=Exporter,target=Importer). weight=A+B makes a layer of each column, layer=A+B one "
        "of both, target=A+B an arc of each, weight=none ignores the weights, and time goes with "
        "--window.",
        COLUMN_ROLES,
    )
    range: str | None = option(
        "--range CELLS",
        "Read only these cells, as a spreadsheet shows them: B4:AK40, A:C or 5:40.",
        Kind(str, "str", _check_range, pattern=r"[A-Z0-9]+:[A-Z0-9]+"),
        methods="Only the cells {} were read.",
    )
    where: tuple[str, ...] | None = option(
        "--where CONDITION",
        "Keep only these rows: Flow=Export,Import or Flow!=Import for text, and 'Year>=2000' for "
        "numbers. If repeated, all must hold.",
        Kind(
            list[str],
            "str | Iterable[str] | Mapping[str, object]",
            _check_conditions,
            pattern=r"\w+!?=[\w,]*\w",
        ),
        methods="Only the rows with {} were kept.",
    )
    undirected: bool = switch("--undirected", "Each row stands for both arcs.")
    directed: bool = switch("--directed", "Each row is one arc, whatever the file says.")
    symmetrise: str | None = option(
        "--symmetrise --symmetrize RULE",
        "Make it undirected, with a pair's {choices}.",
        one_of(["max", "min", "mean", "sum"]),
    )
    transpose: bool = switch("--transpose", "Reverse every arc.", methods="Every arc was reversed.")
    negative: str = option(
        "--negative RULE",
        "For negative weights: {choices}.",
        one_of(["error", "signed", "absolute", "drop", "only"]),
        "error",
    )
    isolated: bool = switch(
        "--isolated", "Keep nodes that are declared without arcs; implies --aligned."
    )
    duplicates: str = option(
        "--duplicates RULE",
        "For repeated arcs: {choices}.",
        one_of(["sum", "mean", "max", "first", "last", "error"]),
        "sum",
    )
    layers: tuple[str, ...] | None = option(
        "--layers A,B",
        "Keep only these layers.",
        NAMES,
    )
    undirected_layers: tuple[str, ...] | None = option(
        "--undirected-layers A,B",
        "Only these layers are undirected.",
        NAMES,
        methods="These layers were made undirected, each pair taking its larger weight: {}.",
    )
    flatten: bool = switch(
        "--flatten",
        "Merge all layers into one; weights merge by --duplicates.",
        methods="All layers were merged into one.",
    )
    drop_nodes: tuple[str, ...] | None = option(
        "--drop-nodes A,B",
        "Leave out these nodes, such as World.",
        NAMES,
        methods="These nodes were left out: {}.",
    )
    missing: tuple[str, ...] | None = option(
        "--missing A,B",
        "These cells or weights mean no arc, such as 9,10 or NA.",
        NAMES._replace(
            python_type="str | float | Iterable[object]",
            check=_check_missing,
            pattern=r"-?[0-9]+(?:,-?[0-9]+)*|NA",
        ),
        methods="These values were read as no arc: {}.",
    )
    skip_lines: int | None = option(
        "--skip-lines N", "Ignore the first N lines, or rows of a sheet.", whole_number(0)
    )
    node_labels: str | None = option(
        "--node-labels FILE", "A file of names for node ids, or of names in order.", LABEL_FILE
    )
    layer_labels: str | None = option(
        "--layer-labels FILE", "A file of names for layer ids, or of names in order.", LABEL_FILE
    )
    ignore_case: bool = switch(
        "--ignore-case",
        "Merge labels that differ only in letter case, or in blanks around them.",
        methods="Labels that differ only in letter case were merged.",
    )
    skip_bad_rows: bool = switch(
        "--skip-bad-rows",
        "Skip and report bad rows instead of stopping.",
        methods="Malformed rows were skipped.",
    )
    header: bool | None = option(
        "--header/--no-header", "Whether a first row names the columns.", SWITCH
    )
    comments: bool | None = option(
        "--comments/--no-comments", "Whether lines starting with # or % are comments.", SWITCH
    )
    delimiter: str | None = option(
        "--delimiter CHAR",
        "One character, or {choices}.",
        Kind(str, "str", _check_delimiter, tuple(DELIMITERS)),
    )
    encoding: str | None = option(
        "--encoding NAME",
        "The text's encoding, such as utf-16 or cp1252.",
        Kind(str, "str", _check_encoding, pattern=r"[\w-]+"),
    )
    decimal: str | None = option(
        "--decimal MARK",
        "The decimal mark: . or , ({choices}).",
        Kind(str, "str", _check_decimal, ("point", "comma"), pattern="[.,]"),
    )

    sheet: str | None = option(
        "--sheet NAME", "The sheet. Default: the first that is visible.", ANY_TEXT, section=SHAPES
    )
    part: str | None = option(
        "--part NAME", "The sheet, variable or archive member to read.", ANY_TEXT, section=SHAPES
    )
    read_as: str | None = option(
        "--read-as KIND",
        "What a table is: {choices}. Default: guessed.",
        one_of(["edges", "matrix", "neighbours"], {"neighbors": "neighbours"}),
        section=SHAPES,
    )
    square: bool = switch(
        "--square",
        "Keep only names that are on both axes of a matrix.",
        methods="Only names on both axes of the matrix were kept.",
        section=SHAPES,
    )
    stack: bool = switch(
        "--stack",
        "Make one network, with a layer for each file or sheet.",
        methods="The files or sheets were stacked as layers.",
        section=SHAPES,
    )
    window: str | None = option(
        "--window LENGTH",
        "Make a layer per {choices}, or per this number of time units.",
        Kind(str, "str | float", _check_window, WINDOWS, NUMERAL),
        section=SHAPES,
    )
    time_format: str | None = option(
        "--time-format FORMAT",
        "How times are spelled, as in %d/%m/%Y, or what they count: %s, unix-ms, excel, sas, "
        "stata or spss.",
        ANY_TEXT,
        section=SHAPES,
    )
    layer_axis: int | None = option(
        "--layer-axis N",
        "The axis of a cube that is its layers: 0, 1 or 2.",
        whole_number(0, 2),
        section=SHAPES,
    )
    supra: int | None = option(
        "--supra L",
        "The matrix is a supra-adjacency matrix of this many layers, one after another.",
        whole_number(1),
        section=SHAPES,
    )
    split_labels: str | None = option(
        "--split-labels PATTERN",
        "Each label holds a node and a layer, as in '{node}_{layer}'.",
        Kind(str, "str", _check_label_pattern),
        section=SHAPES,
    )

    ignores_weights: bool = False  # set by `for_reading`
    # Other options ask the reader to keep these, which would otherwise only slow it down.
    node_attribute: str | None = None  # this attribute of a graph's nodes
    original_labels: bool = False  # the nodes and layers of a typed table, in their own types

    @classmethod
    def parse(cls, given: Given, offered: Iterable[Option] | None = None) -> Self:
        has_group_table = given.get("node_groups") is not None
        return replace(
            super().parse(given, offered),
            node_attribute=None if has_group_table else given.get("node_groups_column"),
            original_labels=bool(ORIGINAL_LABELS.read(given)),
        )

    def settled(self) -> Self:
        if self.read_as in ("matrix", "neighbours") and self.for_reading().columns:
            raise InputError(f"--columns always means edges; drop it, or --read-as {self.read_as}")
        if self.undirected_layers and (self.directed or self.symmetry_rule):
            raise InputError(
                "--undirected-layers gives each layer its direction; drop --directed, --undirected "
                "and --symmetrise"
            )
        if self.split_labels is not None and self.supra:
            raise InputError("--supra and --split-labels both say what the layers are; give one")
        if self.window is None and self.time_format is not None:
            raise InputError("--time-format needs a --window, such as --window month")
        if self.directed and self.symmetry_rule:
            other = "--undirected" if self.undirected else "--symmetrise"
            raise InputError(f"--directed and {other} contradict each other; give one")
        return self

    def for_reading(self) -> Self:
        """Take weight=none out of `columns`, since it does not say that a table is an edge list."""
        items = (self.columns or "").split(",")
        others = [item for item in items if item.replace(" ", "").lower() != NO_WEIGHTS]
        if others == items:
            return self
        return replace(self, columns=",".join(others) or None, ignores_weights=True)

    def as_flags(self, stated: Mapping[str, object]) -> str:
        """Return the options as a shell takes them, with the `stated` values in their place."""
        values: dict[str, Any] = {**vars(self), **stated}
        if self.ignores_weights and NO_WEIGHTS not in (values["columns"] or "").lower().split(","):
            values["columns"] = ",".join(filter(None, [values["columns"], NO_WEIGHTS]))
        return shlex.join(
            word
            for declared in DECLARED
            if (value := values[declared.field_name]) is not None and value != declared.default
            for word in _as_words(declared, value)
        )

    @property
    def symmetry_rule(self) -> str | None:
        """The rule by which a pair's two weights become one, if the options ask for that."""
        return self.symmetrise or ("max" if self.undirected else None)

    @property
    def missing_numbers(self) -> tuple[float, ...]:
        """The values of `--missing` that are numbers, so that 9 also matches 9.0."""
        return tuple(float(mark) for mark in self.missing or () if re.fullmatch(NUMBER, mark))

    @property
    def label_files(self) -> list[str | None]:
        """The paths of the files of node and layer names, each None if it was not given."""
        return [self.node_labels, self.layer_labels]


DECLARED = ReadOptions.options()
VALUE_NAMES = {
    "delimiter": {mark: name for name, mark in DELIMITERS.items()},
    "decimal": {".": "point", ",": "comma"},
}


def _as_words(declared: Option, value: object) -> Iterator[str]:
    """Yield the words of a command line that give an option this value."""
    flag = declared.flag
    if declared.kind.flag_type is bool:
        yield flag if value else f"--no-{flag.removeprefix('--')}"
        return
    items = list(map(str, value if isinstance(value, tuple) else [value]))
    for text in [",".join(items)] if declared.field_name == "missing" else items:
        text = VALUE_NAMES.get(declared.field_name, {}).get(text, text)
        yield from [f"{flag}={text}"] if text.startswith("-") else [flag, text]
