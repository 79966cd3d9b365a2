"""What every picture shares: matplotlib without a display, the colours, and saving."""

import logging
import os
import warnings
from typing import TYPE_CHECKING

from clumpcli.errors import InputError, import_extra, printable
from clumpcli.writing.destination import opened

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# From Okabe and Ito's palette for colour-blind readers; markers differ too.
COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7")
MARKERS = "os^D"
# Without dates, the same numbers give the same bytes.
METADATA = {".png": {}, ".svg": {"Date": None}, ".pdf": {"CreationDate": None}}


def picture_suffix(path: str) -> str:
    if (suffix := os.path.splitext(path)[1].lower()) not in METADATA:
        raise InputError(f"{path}: a picture's name must end in {', '.join(METADATA)}")
    return suffix


def require_matplotlib(purpose: str) -> None:
    logging.getLogger("matplotlib").setLevel(logging.ERROR)
    import_extra("matplotlib", "plot", purpose).rcParams.update(
        {
            "text.parse_math": False,  # a label with $ in it is text
            "text.usetex": False,
            "svg.hashsalt": "clumpcli",
            "axes.spines.top": False,
            "axes.spines.right": False,
            "axes.axisbelow": True,
            "legend.frameon": False,
        }
    )


def new_figure(width: float, height: float) -> "Figure":
    from matplotlib.figure import Figure

    return Figure((width, height), dpi=110, layout="constrained")


def short(label: str, limit: int = 22) -> str:
    """Both ends survive, as names often differ only at one."""
    label = printable(label)
    return label if len(label) <= limit else f"{label[: limit // 2]}\u2026{label[1 - limit // 2 :]}"


def save_figure(figure: "Figure", path: str) -> list[str]:
    """Returns notes."""
    suffix = picture_suffix(path)
    with opened(path) as stream, warnings.catch_warnings(record=True, action="always") as caught:
        figure.savefig(stream, format=suffix[1:], metadata=METADATA[suffix])
    if any("missing from" in str(warning.message) for warning in caught):
        return ["the plot's font lacks some letters of the labels; set font.family in matplotlibrc"]
    return []
