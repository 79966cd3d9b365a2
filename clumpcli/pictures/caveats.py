"""The small print under the picture of a test, so that a figure never travels without it."""

import re
import textwrap
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

from clumpcli.note_kinds import WARNINGS
from clumpcli.wording import printable

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MEANING_OF_NULL = (
    "A small p or q says only that the data differ from the random networks. Space, groups and "
    "the projection of two-mode data also cause that."
)
MOST_WARNINGS, LONGEST_WARNING = 8, 500
LETTERS_PER_INCH, INCHES_PER_LINE = 17, 0.125
LOOK: dict[str, Any] = {"fontsize": 7, "color": "#444444", "ha": "left", "parse_math": False}


def _kind(message: str) -> str:
    """Return the kind that ends a warning, or "" for any other note."""
    ending = re.search(r" \[([a-z-]+)\]$", message)
    return ending[1] if ending and ending[1] in WARNINGS else ""


def _in_brief(warning: str) -> str:
    if len(warning) > LONGEST_WARNING:
        warning = f"{warning[:LONGEST_WARNING]}\u2026 [{_kind(warning)}]"
    return f"Warning: {printable(warning)}"


def caveats_of(table: "pd.DataFrame", notes: Iterable[str]) -> list[str]:
    """Return what to say under this table's picture: nothing, unless the table holds a test.

    The run's notes come as text, which is how a DataFrame keeps them.
    """
    has_null = any(str(name).endswith("_null_mean") for name in table.columns)
    if not (has_null or "p_fwe" in table):
        return []
    warnings = [note for note in dict.fromkeys(notes) if _kind(note)]
    caveats = [MEANING_OF_NULL] if has_null else []
    caveats += map(_in_brief, warnings[:MOST_WARNINGS])
    if others := warnings[MOST_WARNINGS:]:
        kinds = ", ".join(dict.fromkeys(map(_kind, others)))
        caveats.append(f"... and {len(others):,} more [{kinds}]")
    return caveats


def _wrapped(caveats: Sequence[str], inches: float) -> list[str]:
    width = max(30, int(inches * LETTERS_PER_INCH))
    wrapper = textwrap.TextWrapper(width, subsequent_indent="   ", break_on_hyphens=False)
    return [line for caveat in caveats for line in wrapper.wrap(caveat)]


def add_caveats(target: "Figure | Axes", caveats: Sequence[str]) -> None:
    """Write the caveats under a caller's axes, or under a figure, which grows to hold them."""
    from matplotlib.axes import Axes

    if not caveats:
        return
    if isinstance(target, Axes):
        lines = _wrapped(caveats, target.bbox.width / target.figure.dpi)
        under_label = ("axes fraction", target.xaxis.label)
        target.annotate(
            "\n".join(lines), (0, 0), (0, -6), under_label, "offset points", va="top", **LOOK
        )
        return
    width, height = target.get_size_inches()
    lines = _wrapped(caveats, width)
    target.set_size_inches(width, height + INCHES_PER_LINE * (len(lines) + 1))
    target.supxlabel("\n".join(lines), x=0.01, **LOOK)
