"""A figure that a notebook shows without pyplot.

It needs matplotlib when it is imported, so it stands apart from `canvas`, which checks for that.
"""

import io

from matplotlib.figure import Figure


class ShownFigure(Figure):
    """A figure that appears as a PNG when it is the last value of a notebook's cell."""

    def _repr_png_(self) -> bytes:
        png = io.BytesIO()
        self.savefig(png, format="png")
        return png.getvalue()
