"""The record of how an input was read, which `clump info` and manifests show."""

from dataclasses import field
from typing import Any

from clumpcli.core.network import Network
from clumpcli.support.data_classes import mutable


@mutable
class Findings:
    """What the user is told about an input. A field is None where it does not apply."""

    format: str | None = None
    shape: str | None = None
    compression: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    part: str | None = None
    parts: list[dict[str, Any]] | None = None  # each file, sheet or variable, and what became of it
    delimiter: str | None = None
    decimal: str | None = None
    header: bool | None = None
    columns: dict[str, dict[str, Any]] | None = None  # by role, a position and a name
    ignored_columns: list[str] | None = None
    cells: dict[str, int] | None = None  # how many cells of a table were names, weights and so on
    arcs_run: str | None = None
    direction: str | None = None
    symmetrised: dict[str, Any] | None = None  # the rule, and the pairs with two unequal weights
    negative: dict[str, Any] | None = None  # the rule, and the rows with a negative weight
    correlations: bool | None = None  # a layer is a correlation matrix
    window: str | None = None
    cut: dict[str, Any] | None = None  # the rule and level of a thresholding, and the arcs dropped
    sha256: str | None = None
    guessed: list[str] = field(default_factory=list)
    flags: str = ""  # those that were given, and those that state each guess
    rows: int = 0
    bad_rows: int = 0
    other_layers: int = 0
    self_loops: int = 0
    zero_weights: int = 0
    also_dropped: list[str] | None = None  # by other rules, such as "3 arcs of negative weight"
    merged: int = 0

    @classmethod
    def of(cls, network: Network) -> "Findings":
        """Return the findings that a network carries, as plain values, in its `reading`."""
        reading = network.reading
        return cls(**{key: reading[key] for key in reading.keys() & cls.__dataclass_fields__})

    def as_dict(self) -> dict[str, Any]:
        """Return the fields that apply as plain values, for `Network.reading`."""
        always = ("compression", "decimal")
        return {
            key: value for key, value in vars(self).items() if value is not None or key in always
        }
