"""What every picture shares: matplotlib without a display, the colours, and saving."""

import logging
import os
import warnings
from contextlib import AbstractContextManager
from typing import TYPE_CHECKING, Any

from clumpcli.errors import InputError, import_extra
from clumpcli.notes import Note
from clumpcli.wording import printable
from clumpcli.writing.destination import opened

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Okabe and Ito's palette for colour-blind readers; markers differ too.
COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#000000", "#999999")
MARKERS = "os^DvPX*"
RC_SETTINGS = {
    "text.parse_math": False,  # a label with $ in it is text
    "text.usetex": False,
    "svg.hashsalt": "clumpcli",
    "pdf.fonttype": 42,  # journals refuse the default
    "font.size": 9,
    "axes.titlesize": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.formatter.limits": (-4, 6),
    "legend.frameon": False,
    "legend.fontsize": 8,
    "legend.borderpad": 0,
    "legend.columnspacing": 1,
    "legend.handlelength": 1.4,
}
DOTS_PER_INCH = 200
# Without dates, the same numbers give the same bytes.
METADATA = {".png": {}, ".svg": {"Date": None}, ".pdf": {"CreationDate": None}}


def picture_suffix(path: str) -> str:
    if (suffix := os.path.splitext(path)[1].lower()) not in METADATA:
        raise InputError(f"{path}: a picture's name must end in {', '.join(METADATA)}")
    return suffix


def require_matplotlib(purpose: str) -> None:
    logging.getLogger("matplotlib").setLevel(logging.ERROR)
    import_extra("matplotlib", "plot", purpose)


def our_look(**more: object) -> AbstractContextManager[None]:
    """Return a context with our plot style, which leaves a notebook's own settings unchanged."""
    from matplotlib import rc_context

    settings: Any = RC_SETTINGS | more
    return rc_context(settings)


def new_figure(width: float, height: float) -> "Figure":
    from clumpcli.pictures.notebook import ShownFigure

    return ShownFigure((width, height), dpi=110, layout="constrained")


def short(label: str, limit: int = 22) -> str:
    """Shorten a label by dropping its middle, since names often differ only at one end."""
    label = printable(label)
    return label if len(label) <= limit else f"{label[: limit // 2]}\u2026{label[1 - limit // 2 :]}"


def save_figure(figure: "Figure", path: str) -> list[Note]:
    """Save the figure, and return a note if the font lacks letters of the labels."""
    suffix = picture_suffix(path)
    catching = warnings.catch_warnings(record=True, action="always")
    with opened(path) as stream, catching as caught, our_look():
        figure.savefig(stream, format=suffix[1:], metadata=METADATA[suffix], dpi=DOTS_PER_INCH)
    if any("missing from" in str(warning.message) for warning in caught):
        text = "the plot's font lacks some letters of the labels"
        return [Note("missing-letters", text, "set font.family in matplotlibrc")]
    return []
