"""Spells, the stretches of time in which an edge exists. Each counts in the window of its start."""

from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from clumpcli.errors import InputError
from clumpcli.notes import Count, Note
from clumpcli.reading.cells.times import read_times, windows
from clumpcli.reading.context import Context
from clumpcli.support.arrays import strings


class Spell(NamedTuple):
    """Its bounds as text. A bound is empty if there is none, and an instant ends at its start."""

    start: str
    end: str


def merged_times_note() -> Note:
    return Note(
        "unused-times",
        "merged all times of this dynamic network",
        "--window makes a layer of each period",
    )


def _window_numbers(times: list[str], context: Context) -> dict[str, int]:
    """Return the window of each time, or nothing if some of them cannot be read."""
    with suppress(InputError):
        batch = read_times(strings(times), context.options.time_format)
        if not np.isnan(batch.values).any():
            # Notes about the times are made once, when the rows get their windows.
            codes, _ = windows([batch], Context(context.origin, context.options))
            return dict(zip(times, codes.tolist(), strict=True))
    return {}


def check_spells_fit_windows(spells: Iterable[Spell], context: Context) -> None:
    """Warn of spells that reach a later window, since their edges are absent from it."""
    counts = Counter(spell for spell in spells if spell.start)
    if all(spell.start == spell.end for spell in counts):
        return
    window_of = _window_numbers(
        sorted({time for spell in counts for time in spell if time}), context
    )
    last_window = max(window_of.values(), default=0)

    def reaches_later_window(spell: Spell) -> bool:
        if not window_of:
            return spell.start != spell.end
        return window_of.get(spell.end, last_window) > window_of[spell.start]

    if lasting := sum(count for spell, count in counts.items() if reaches_later_window(spell)):
        context.notes.warn(
            "long-spells",
            "counted each spell only in the window where it starts, which cuts short {}",
            "if an edge belongs in every window that it reaches, give it a time in each",
            Count(lasting, "spell"),
        )
