"""What every picture shares: the colours, laying out panels in one figure, and saving it."""

import logging
import os
import warnings
from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager
from itertools import islice
from typing import TYPE_CHECKING, Any, NamedTuple

from clumpcli.errors import InputError, import_extra
from clumpcli.notes import Note
from clumpcli.wording import capital, printable
from clumpcli.writing.destination import opened

if TYPE_CHECKING:
    from matplotlib.axes import Axes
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
PANEL_INCHES, LONE_PANEL_INCHES = 4.2, 6.0
# More rows make a picture that nobody can read.
MOST_PANEL_ROWS, MOST_PANELS_ACROSS = 6, 3
# Without dates, the same numbers give the same bytes.
METADATA = {".png": {}, ".svg": {"Date": None}, ".pdf": {"CreationDate": None}}


class Panel(NamedTuple):
    """One plot of a picture, not yet drawn. `draw` is given the axes to draw on."""

    draw: Callable[[Any], None]
    title: str
    x_label: str
    y_label: str
    inches: float = 3.2  # the panel's height


class Picture(NamedTuple):
    """The rows of panels of one figure, with notes on what was left out."""

    subtitle: str
    panel_rows: list[list[Panel]]
    notes: list[Note]

    @classmethod
    def of(
        cls, subtitle: str, panel_rows: Iterable[list[Panel]], notes: Iterable[Note] = ()
    ) -> "Picture":
        """Keep as many rows as can be read. `notes` may be added to while the rows are made."""
        rows = list(islice(panel_rows, MOST_PANEL_ROWS + 1))
        notes = list(dict.fromkeys(notes))
        if len(rows) > MOST_PANEL_ROWS:
            text = f"drew only the first {MOST_PANEL_ROWS} rows of panels"
            notes.append(Note("panels-left-out", text, "select fewer"))
        return cls(subtitle, rows[:MOST_PANEL_ROWS], notes)


def picture_suffix(path: str) -> str:
    """Return the suffix that names a picture's format, or refuse one that we cannot write."""
    if (suffix := os.path.splitext(path)[1].lower()) not in METADATA:
        raise InputError(f"{path}: a picture's name must end in {', '.join(METADATA)}")
    return suffix


def require_matplotlib(purpose: str) -> None:
    """Load matplotlib quietly, or say how to install it for this purpose."""
    logging.getLogger("matplotlib").setLevel(logging.ERROR)
    import_extra("matplotlib", "plot", purpose)


def our_look(**more: object) -> AbstractContextManager[None]:
    """Return a context with our plot style, which leaves a notebook's own settings unchanged."""
    from matplotlib import rc_context

    settings: Any = RC_SETTINGS | more
    return rc_context(settings)


def new_figure(width: float, height: float) -> "Figure":
    """Return an empty figure of this size in inches, which needs no display."""
    from clumpcli.pictures.notebook import ShownFigure

    return ShownFigure((width, height), dpi=110, layout="constrained")


def short(label: str, limit: int = 22) -> str:
    """Shorten a label by dropping its middle, since names often differ only at one end."""
    label = printable(label)
    return label if len(label) <= limit else f"{label[: limit // 2]}\u2026{label[1 - limit // 2 :]}"


def draw_panel(axes: "Axes", panel: Panel) -> None:
    """Draw a panel on these axes, with its title and axis labels."""
    axes.set(title=panel.title, xlabel=panel.x_label, ylabel=panel.y_label)
    panel.draw(axes)


def draw(picture: Picture) -> "Figure":
    """Lay out all the panels in one figure, for `--plot` and `clumpcli.plot`."""
    shown = picture.panel_rows
    heights = [max(panel.inches for panel in panel_row) for panel_row in shown]
    width = max(LONE_PANEL_INCHES, PANEL_INCHES * max(map(len, shown)))
    with our_look():
        figure = new_figure(width, sum(heights) + 0.3)
        figure.suptitle(capital(picture.subtitle), fontsize=10)
        rows = figure.subfigures(len(shown), squeeze=False, height_ratios=heights)[:, 0]
        for row, panel_row in zip(rows, shown, strict=True):
            (cells,) = row.subplots(1, len(panel_row), squeeze=False)
            for axes, panel in zip(cells, panel_row, strict=True):
                draw_panel(axes, panel)
    return figure


def draw_on(axes: "Axes", picture: Picture) -> "Figure":
    """Draw a picture of one panel on a caller's axes, and return their figure."""
    from matplotlib.axes import Axes
    from matplotlib.text import Text

    if not isinstance(axes, Axes):
        raise InputError(f"ax takes one of matplotlib's Axes, not a {type(axes).__name__}")
    panels = [panel for panel_row in picture.panel_rows for panel in panel_row]
    if len(panels) != 1:
        raise InputError(
            f"this picture has {len(panels)} panels, and ax holds one; choose one coefficient and "
            "one scale, keep fewer rows with --top, or drop ax"
        )
    with our_look():
        draw_panel(axes, panels[0])
    for text in axes.findobj(Text):  # some are older than our look, in which $ is no mathematics
        text.set(parse_math=False, usetex=False)
    return axes.figure.figure  # that of a subfigure is the whole figure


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
