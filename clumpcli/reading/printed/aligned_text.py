"""The tables of our own `table` format: a title, headers, a rule, and rows aligned with blanks."""

import re
from collections.abc import Sequence
from itertools import takewhile

import numpy as np
from rich.cells import cell_len

from clumpcli.reading.cells.records import Record
from clumpcli.reading.printed.grid import Grid

RULE = re.compile("\u2500+$")
SECOND_HALF = "\0"  # of a wide character


def _by_screen_cell(line: str) -> list[str]:
    """Return what each cell of a terminal shows of the line."""
    if line.isascii():
        return list(line)
    cells = [""]
    for character in line:
        if width := cell_len(character):
            cells += [character, *SECOND_HALF * (width - 1)]
        else:
            cells[-1] += character
    return cells[1:]


def _split(lines: Sequence[str]) -> list[list[str]]:
    """Split the lines wherever all of them have two blanks."""
    screen = list(map(_by_screen_cell, lines))
    is_used = np.zeros(max(map(len, screen)), np.bool_)
    for cells in screen:
        is_used[: len(cells)] |= np.array([cell != " " for cell in cells], np.bool_)
    outline = "".join("x" if used else " " for used in is_used)
    columns = [slice(*match.span()) for match in re.finditer("x+( x+)*", outline)]
    return [
        ["".join(cells[column]).replace(SECOND_HALF, "").strip() for column in columns]
        for cells in screen
    ]


def _is_row(line: str) -> bool:
    """Return whether a line is neither blank nor a footnote, which is a sentence."""
    return bool(line.strip()) and not line.endswith(".")


def read(text: str, name: str) -> list[Grid]:
    """Return a grid for each table, with its title as the caption."""
    lines = text.split("\n")
    grids = []
    for rule in (at for at, line in enumerate(lines) if RULE.match(line)):
        above = list(takewhile(str.strip, map(lines.__getitem__, range(rule - 1, -1, -1))))
        body = list(takewhile(_is_row, map(lines.__getitem__, range(rule + 1, len(lines)))))
        if not above:
            continue
        title = above.pop() if len(above) > 1 else ""
        cells = _split([*reversed(above), *body])
        # A header may take several lines, and names equal coefficients as "a = b = c".
        header = [
            " ".join(word for word in words if word and not word.startswith("= "))
            for words in zip(*cells[: len(above)], strict=True)
        ]
        rows = [Record.of_cells(rule, header)]
        rows += [Record.of_cells(*row) for row in enumerate(cells[len(above) :], rule + 2)]
        grids.append(Grid(name, rows, caption=title, is_typeset=True, has_one_header=True))
    return grids
