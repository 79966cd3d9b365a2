"""Reading one file or Python object: open it, guess its layout, apply that, and check the arcs."""

import os
from contextlib import suppress
from dataclasses import replace
from functools import partial

from clumpcli.errors import InputError
from clumpcli.options.read_options import ReadOptions
from clumpcli.reading.applying.assembly import apply_layout
from clumpcli.reading.arcs import Arcs
from clumpcli.reading.cells.missing_cells import explain_valueless, valueless_warnings
from clumpcli.reading.guessing.guess import guess_layout
from clumpcli.reading.layout import Layout, ListLayout
from clumpcli.reading.linking.reshaping import settle_input
from clumpcli.reading.narrowing.no_weights import without_weights
from clumpcli.reading.opening.files import open_source
from clumpcli.reading.opening.text.source import Source
from clumpcli.reading.refusals import ReadError, located, within_a_network
from clumpcli.reading.stated_flags import stating_options
from clumpcli.reading.table import Opener, Parts, Table
from clumpcli.wording import quoted


def _with_layout(table: Table, options: ReadOptions) -> tuple[Table, Layout]:
    """Return what --range leaves of a table, and its layout, which its format may fix."""
    if options.range:
        from clumpcli.reading.narrowing.ranges import within_range

        table = within_range(table, options)
    if table.layout:
        return table, table.layout
    if options.where:
        from clumpcli.reading.narrowing.chosen_sample import guess_from_kept_rows

        table, layout = guess_from_kept_rows(table, options)
    else:
        layout = guess_layout(table, options)
    if options.range and isinstance(layout, ListLayout):
        layout = replace(layout, may_have_foot=False)
    return table, layout


def _suggest_range(error: ReadError, table: Table, options: ReadOptions) -> None:
    """Offer --range for a row with cells beyond the table, if that reads the first rows."""
    if options.range or table.layout or error.line is None or len(table.block_lines) > 1:
        return
    from clumpcli.reading.narrowing.range_advice import range_without_remarks

    with suppress(InputError):
        if trial := range_without_remarks(table, options, error.line):
            columns, sample = trial
            table_arcs(sample, "", replace(options, range=columns))
            advice = f"pass --range {columns} to ignore the cells beyond those columns"
            if "--missing" in error.remedy:  # the long row made it pass for a matrix
                error.cause, error.remedy = "this row has more cells than the others", advice
            else:
                error.remedy = "; or ".join(filter(None, [error.remedy, advice]))


def table_arcs(table: Table, name: str, given: ReadOptions) -> Arcs:
    """Guess the layout of a table, unless its format fixes one, and apply it."""
    options = table.options_left or given
    try:
        with (
            located(name, table.row_word),
            within_a_network(table.stated.is_surely_network),
        ):
            table, layout = _with_layout(table, options)
            if options.ignores_weights:
                layout = without_weights(layout, table.stated)
            with within_a_network(not isinstance(layout, ListLayout) or layout.is_evident):
                arcs = apply_layout(table, layout, options, name)
    except ReadError as error:
        explain_valueless(error, table.valueless)
        _suggest_range(error, table, options)
        raise
    stating = stating_options(layout, table, given)
    for reading in arcs.readings:
        if table.valueless:
            reading.notes[:0] = valueless_warnings(table.valueless)
        reading.given = given
        reading.state(**stating)
        reading.record_file(table.file)
    return arcs


def settled(arcs: Arcs) -> Arcs:
    """Check the arcs of an input, and add the nodes, layers and names that it declares."""
    first = arcs.readings[0]
    with located(first.name, first.row_word), within_a_network(arcs.stated.is_surely_network):
        return settle_input(arcs)


def _read_arcs(
    opener: Opener,
    name: str,
    options: ReadOptions,
    may_stack: bool = False,
    is_member: bool = False,
) -> Arcs:
    """Read what `opener` opens, which is a table, or else parts among which to choose.

    `is_member` is true within an archive, where --part was used up in choosing the member.
    """
    with located(name):
        opened = opener()
        if isinstance(opened, Parts):
            from clumpcli.reading.parts import choose_part

            is_within_archive = is_member or opened.noun == "member"
            read_part = partial(_read_arcs, options=options, is_member=is_within_archive)
            return choose_part(opened, read_part, name, options, may_stack, is_member)
    return settled(table_arcs(opened, name, options))


def read_file(source: Source, options: ReadOptions, hashed: bool, may_stack: bool = False) -> Arcs:
    """Return the checked arcs of a file.

    `may_stack` is true if this is the only input, so that --stack must refer to its parts.
    """
    opener = partial(open_source, source, options, hashed)
    return _read_arcs(opener, source.name, options, may_stack)


def read_object(data: object, options: ReadOptions, key: object = None) -> Arcs:
    """Read an array, a table or a graph. `key` is its key or position, if it is one of several."""
    from clumpcli.reading.opening.python_objects import kind_of, open_object

    is_layer = key is not None
    name = f"<{kind_of(data)} {quoted(str(key))}>" if is_layer else f"<{kind_of(data)}>"
    return _read_arcs(partial(open_object, data, options, is_layer), name, options)


def as_source(path: str | os.PathLike[str] | Source) -> Source:
    """Return the `Source` for a path that a Python caller gave."""
    return path if isinstance(path, Source) else Source(os.fsdecode(path))
