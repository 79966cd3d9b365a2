"""How to read an input, and the checks that all options share."""

import codecs
import math
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from clumpcli.errors import Caution, InputError, choose, quoted

DUPLICATES = ("sum", "mean", "max", "first", "last", "error")
TABLE_KINDS = ("edges", "matrix")
SYMMETRIES = ("max", "min", "mean", "sum")
NEGATIVES = ("error", "signed", "absolute", "drop", "only")
WINDOWS = ("minute", "hour", "day", "week", "month", "quarter", "year")


FORMATS = {
    "table": (".txt",),
    "csv": (".csv", ""),
    "tsv": (".tsv", ".tab"),
    "json": (".json",),
    "jsonl": (".jsonl", ".ndjson"),
    "markdown": (".md", ".markdown"),
    "latex": (".tex",),
    "parquet": (".parquet", ".pq"),
    "xlsx": (".xlsx",),
}
DELIMITERS = {"comma": ",", "tab": "\t", "semicolon": ";", "pipe": "|", "blanks": " "}
DELIMITER_ALIASES = {"\\t": "\t", "space": " ", "blank": " ", "whitespace": " "}

Choices = str | Iterable[str] | None


def words_in(given: object) -> list[str]:
    """Of nothing, one value, or several; each may be a comma-separated list."""
    if given is None:
        return []
    lists = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    return [word for words in lists for word in str(words).split(",")]


def choose_several(
    flag: str,
    given: Choices,
    valid: Iterable[str],
    aliases: Mapping[str, str] | None = None,
    groups: Mapping[str, Iterable[str]] | None = None,
) -> tuple[str, ...]:
    """Main names, each once, from lists that may name a group. By default that is `all`."""
    groups = groups or {"all": valid}
    chosen: list[str] = []
    for text in words_in(given):
        name = choose(flag, text, [*valid, *groups], aliases)
        chosen.extend(groups.get(name, [name]))
    return tuple(dict.fromkeys(chosen))


def require_positive(flag: str, value: float | None) -> None:
    if value is not None and not 0 < value < math.inf:
        raise InputError(f"{flag} must be a positive, finite number, not {value}")


def require_whole(flag: str, value: int | None, least: int) -> None:
    if value is not None and (not hasattr(value, "__index__") or value < least):
        raise InputError(f"{flag} must be a whole number from {least} up, not {value}")


def draw_seed(notes: list[str]) -> int:
    """For a run without `--seed`. The note outlives `--quiet`, or the run could not be repeated."""
    seed = int.from_bytes(os.urandom(4))
    notes.append(Caution(f"drew a seed; --seed {seed} repeats this run"))
    return seed


@dataclass
class ReadOptions:
    """The input flags. None leaves the matter to the file."""

    columns: str | None = None
    header: bool | None = None
    delimiter: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    comments: bool | None = None
    sheet: str | None = None
    undirected: bool = False
    directed: bool = False
    duplicates: str = "sum"
    ignore_case: bool = False
    skip_bad_rows: bool = False
    node_labels: str | None = None
    layer_labels: str | None = None
    layers: Choices = None
    read_as: str | None = None
    transpose: bool = False
    square: bool = False
    part: str | None = None
    stack: bool = False
    window: str | None = None
    time_format: str | None = None
    layer_axis: int | None = None
    supra: int | None = None
    split_labels: str | None = None
    symmetrise: str | None = None
    negative: str = "error"
    isolated: bool = False

    @property
    def blend(self) -> str | None:
        """The rule by which the flags make a pair's two weights one, if they do."""
        return self.symmetrise or ("max" if self.undirected else None)

    def _check_shape(self) -> None:
        if self.read_as is not None:
            self.read_as = choose("--read-as", self.read_as, TABLE_KINDS)
        if self.read_as == "matrix" and self.columns:
            raise InputError("--columns always means edges; drop it, or --read-as matrix")
        require_whole("--supra", self.supra, 1)
        if self.layer_axis not in (None, 0, 1, 2):
            raise InputError(f"--layer-axis must be 0, 1 or 2, not {self.layer_axis}")
        if (pattern := self.split_labels) is not None:
            if not pattern.count("{node}") == pattern.count("{layer}") == 1 or "}{" in pattern:
                raise InputError(
                    f"--split-labels {quoted(pattern)} must hold {{node}} and {{layer}} once each, "
                    "with something between them, as in '{node}_{layer}'"
                )
            if self.supra:
                raise InputError(
                    "--supra and --split-labels both say what the layers are; give one"
                )

    def _check_window(self) -> None:
        if self.window is None:
            if self.time_format is not None:
                raise InputError("--time-format needs a --window, such as --window month")
            return
        try:
            length = float(self.window)
        except ValueError:
            self.window = choose("--window", self.window, WINDOWS)
        else:
            require_positive("--window", length)
            self.window = repr(length).removesuffix(".0")

    def _check_direction(self) -> None:
        if self.symmetrise is not None:
            self.symmetrise = choose("--symmetrise", self.symmetrise, SYMMETRIES)
        if self.directed and (self.undirected or self.symmetrise):
            other = "--undirected" if self.undirected else "--symmetrise"
            raise InputError(f"--directed and {other} contradict each other; give one")

    def __post_init__(self) -> None:
        self._check_shape()
        self._check_window()
        self._check_direction()
        self.negative = choose("--negative", self.negative, NEGATIVES)
        self.duplicates = choose("--duplicates", self.duplicates, DUPLICATES)
        given_columns: object = self.columns  # from Python, also a list of roles or a dict
        if isinstance(given_columns, Mapping):
            self.columns = ",".join(
                f"{role}={'+'.join(names) if isinstance(names, list | tuple) else names}"
                for role, names in given_columns.items()
            )
        elif isinstance(given_columns, list | tuple):
            self.columns = ",".join(map(str, given_columns))
        for path in self.node_labels, self.layer_labels:
            if not isinstance(path, str | os.PathLike | None):
                raise InputError(
                    f"labels come from a file; give a path, not a {type(path).__name__}"
                )
        if self.layers is not None:
            lists = [self.layers] if isinstance(self.layers, str | int) else self.layers
            self.layers = tuple(map(str, lists)) or None
        if self.decimal not in (None, ".", ","):
            name = choose("--decimal", self.decimal, ["point", "comma"], {"dot": "point"})
            self.decimal = "." if name == "point" else ","
        if self.delimiter is not None:
            given = self.delimiter
            self.delimiter = (DELIMITERS | DELIMITER_ALIASES).get(given.lower(), given)
            if len(self.delimiter) != 1 or not self.delimiter.isascii() or given in '"\r\n\0':
                raise InputError(
                    f"--delimiter {quoted(given)} is not usable; give one ASCII character or one "
                    f"of {', '.join(DELIMITERS)}"
                )
        if self.encoding is not None:
            try:
                "a".encode(self.encoding).decode(self.encoding, "replace")
            except (LookupError, ValueError):
                raise InputError(
                    f"--encoding {quoted(self.encoding)} is unknown; try utf-8, utf-16 or cp1252"
                ) from None
            self.encoding = codecs.lookup(self.encoding).name
