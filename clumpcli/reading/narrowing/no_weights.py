"""`--columns weight=none`, which takes the role of weight away from whatever column has it."""

from dataclasses import replace

from clumpcli.reading.layout import Layout, ListLayout
from clumpcli.reading.table import Stated


def without_weights(layout: Layout, stated: Stated) -> Layout:
    """Return the layout without weights, unless a column is really named none.

    A matrix keeps its cells, as they say where arcs are.
    """
    if not isinstance(layout, ListLayout) or stated.is_matrix:
        return layout
    roles = {role: at for role, at in layout.roles.items() if role != "weight"}
    several = {role: places for role, places in layout.several.items() if role != "weight"}
    notes = tuple(note for note in layout.notes if note.topic != "guessed-weight")
    layout = replace(layout, roles=roles, several=several, notes=notes)
    named = [at for at in layout.unused if layout.name_of(at).lower() == "none"]
    return replace(layout, roles=roles | {"weight": named[0]}) if named else layout
