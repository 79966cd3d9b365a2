"""Spells, the stretches of time in which an edge exists. Each counts in the window of its start."""

from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from clumpcli.errors import InputError
from clumpcli.notes import Count, Note, warning
from clumpcli.options.read_options import ReadOptions
from clumpcli.reading.cells.time_spellings import read_times
from clumpcli.reading.cells.times import windows
from clumpcli.support.arrays import strings


class Spell(NamedTuple):
    """Its bounds as text. A bound is empty if there is none, and an instant ends at its start."""

    start: str
    end: str


def merged_times_note() -> Note:
    """Say that a network with spells was read without its times."""
    return Note(
        "unused-times",
        "merged all times of this dynamic network",
        "--window makes a layer of each period",
    )


def _window_numbers(times: list[str], options: ReadOptions) -> dict[str, int]:
    """Return the window of each time, or nothing if some of them cannot be read."""
    with suppress(InputError):
        batch = read_times(strings(times), options.time_format)
        if not np.isnan(batch.values).any():
            # Notes about the times are made once, when the rows get their windows.
            grouped, _ = windows([batch], options)
            return dict(zip(times, grouped.codes.tolist(), strict=True))
    return {}


def long_spell_notes(spells: Iterable[Spell], options: ReadOptions) -> Iterator[Note]:
    """Warn of spells that reach a later window, since their edges are absent from it."""
    counts = Counter(spell for spell in spells if spell.start)
    if all(spell.start == spell.end for spell in counts):
        return
    times = sorted({time for spell in counts for time in spell if time})
    window_of = _window_numbers(times, options)
    last_window = max(window_of.values(), default=0)

    def reaches_later_window(spell: Spell) -> bool:
        if not window_of:
            return spell.start != spell.end
        return window_of.get(spell.end, last_window) > window_of[spell.start]

    if lasting := sum(count for spell, count in counts.items() if reaches_later_window(spell)):
        yield warning(
            "long-spells",
            "counted each spell only in the window where it starts, which cuts short {}",
            "if an edge belongs in every window that it reaches, give it a time in each",
            Count(lasting, "spell"),
        )
