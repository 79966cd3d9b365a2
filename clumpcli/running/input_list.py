"""Listing the inputs of a run: from FILEs, from a table of inputs, or from a caller's objects."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import field, replace

from clumpcli.errors import InputError
from clumpcli.notes import Notes
from clumpcli.options.declaration import Given
from clumpcli.options.measuring import Order
from clumpcli.options.read_options import ReadOptions
from clumpcli.options.running import BatchOptions
from clumpcli.reading import Columns, load_names
from clumpcli.running.command import Command
from clumpcli.running.inputs import Input, gather_paths, object_input, sources_for
from clumpcli.running.strictness import Strictness
from clumpcli.support.data_classes import mutable


@mutable
class InputList:
    """The inputs of a run, with what is known of them as a whole."""

    inputs: list[Input]
    paths_read: list[str]  # of every file that the run reads, so that it writes over none
    reading: ReadOptions  # the command line's, and whatever all the rows of a table add to it
    strictness: Strictness  # likewise; it applies to the warnings about no single input
    has_file_column: bool = False  # in the table of all the results
    hashes: dict[str, str] = field(default_factory=dict)  # of the table of inputs and label files
    notes: Notes = field(default_factory=Notes)

    @property
    def own_flags(self) -> dict[str, str]:
        """The flags of each input that is not read as `reading` says, by its name."""
        return {
            item.name: item.row.flags
            for item in self.inputs
            if item.row and item.reading != self.reading
        }


def list_inputs(
    command: Command, given: Given, batch: BatchOptions, objects: Mapping[str, object] | None
) -> InputList:
    """Check and list the files that `given` names, or else the `objects`, by their keys."""
    reading = ReadOptions.parse(given)
    strictness = Strictness(batch.strict, frozenset(batch.accept))
    expected = batch.expect
    if expected is not None:
        from clumpcli.reading import split_table_name

        expected, _ = split_table_name(expected)
    others = [batch.files_from, batch.inputs, expected, *command.side_paths(given)]
    other_paths = [
        os.fsdecode(each)
        for each in [*others, *reading.label_files]
        if isinstance(each, str | os.PathLike)
    ]
    listed = InputList([], other_paths, reading, strictness)
    if objects is not None:
        inputs = [object_input(data, reading, key) for key, data in objects.items()]
        listed.inputs = [replace(item, strictness=strictness) for item in inputs]
        listed.paths_read += [item.name for item in inputs if item.name]
        return listed

    Columns.parse(reading.columns)  # for a graph object, it may instead name the parts of its nodes
    paths = gather_paths(given["files"] or [], batch.files_from, other_paths)
    may_have_no_paths = command.only_describes or batch.inputs is not None
    if not paths and (batch.files_from is not None or not may_have_no_paths):
        raise InputError("no input; name an edge list, or - for stdin (clump -h shows examples)")
    if paths:
        paths = command.network_paths(paths, other_paths, reading.stack)
    if batch.inputs is None:
        if Order.parse(given, Order.options("wide_by")).wide_by == "file" and not reading.stack:
            batch = replace(batch, with_filename=True)  # a pattern may match only one file
        _add_files(listed, paths, command, batch)
    else:
        _add_rows(listed, paths, given, batch)
    return listed


def _add_files(
    listed: InputList, paths: Sequence[str], command: Command, batch: BatchOptions
) -> None:
    sources = sources_for(paths, listed.reading.stack)
    # --files-from may list only one file. The table names the file even then.
    is_list = len(sources) > 1 or batch.files_from is not None
    listed.has_file_column = command.names_files and (batch.with_filename or is_list)
    label_names = load_names(listed.reading, listed.hashes)
    listed.paths_read += paths
    listed.inputs = [
        Input(
            source.name,
            source,
            listed.reading,
            label_names,
            columns={"file": source.name} if listed.has_file_column else {},
            strictness=listed.strictness,
            label_hashes=listed.hashes,
        )
        for source in sources
    ]


def _add_rows(listed: InputList, paths: Sequence[str], given: Given, batch: BatchOptions) -> None:
    from clumpcli.running.input_table import InputTable

    table = InputTable(batch.inputs, given)
    if table.path:  # a pattern such as *.csv may match the table itself
        itself = os.path.realpath(table.path)
        paths = [path for path in paths if os.path.realpath(path) != itself]
    inputs = listed.inputs = table.inputs(paths, listed.strictness, listed.notes)
    if listed.reading.stack and len(inputs) > 1:
        text = f"each row of {table.name} is a network, so --stack does not join the rows"
        listed.notes.add("rows-not-stacked", text, "give one row for a folder of the layers")
    listed.has_file_column = True
    listed.hashes[table.name] = table.sha256 or ""
    for item in inputs:
        listed.hashes |= item.label_hashes
    listed.paths_read += [item.source.path for item in inputs]
    listed.paths_read += [path for path in listed.hashes if path != table.name]
    listed.reading = _shared_reading(listed.reading, inputs)
    accepted_by_all = frozenset.intersection(*(item.strictness.accepted for item in inputs))
    listed.strictness = listed.strictness.accepting(accepted_by_all)


def _shared_reading(command_line: ReadOptions, inputs: Sequence[Input]) -> ReadOptions:
    """Return the command line's options, with each value on which all the inputs agree."""
    first, *others = {id(item.reading): vars(item.reading) for item in inputs}.values()
    agreed = {
        name: value for name, value in first.items() if all(each[name] == value for each in others)
    }
    return replace(command_line, **agreed)
