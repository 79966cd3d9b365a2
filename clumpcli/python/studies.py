"""`clumpcli.compare`, from a caller's networks to a DataFrame."""

import os
from collections.abc import Mapping

import pandas as pd

from clumpcli.commands.comparing import COMPARE
from clumpcli.commands.compute import COMPUTE
from clumpcli.errors import InputError
from clumpcli.measures.comparison import compare_groups
from clumpcli.network import Network
from clumpcli.options.declaration import Given
from clumpcli.options.measuring import StudyDesign
from clumpcli.options.read_options import ReadOptions
from clumpcli.python.frames import as_frame, read_unless_network
from clumpcli.python.signatures import warn_of
from clumpcli.reading import labels_for, load_names, read_side_table
from clumpcli.reporting.methods import Methods
from clumpcli.studies.subjects import (
    Subjects,
    layers_as_subjects,
    named_subjects,
    read_subject_files,
    subject_files,
)
from clumpcli.writing.destination import check_outputs
from clumpcli.writing.wide import widen


def _read_subjects(data: object, given: Given) -> Subjects:
    options = ReadOptions.parse(given)
    items = [data] if isinstance(data, str | os.PathLike) else data
    if isinstance(items, list | tuple):
        if items and all(isinstance(item, str | os.PathLike) for item in items):
            tables = given["subjects"], given.get("node_groups"), *options.label_files
            paths = subject_files(list(map(os.fsdecode, items)), tables)
            return read_subject_files(paths, options, load_names(options))
        items = dict(enumerate(items, 1))
    if not isinstance(items, Mapping) or options.stack:
        return layers_as_subjects(read_unless_network(data, given))
    if not items:
        raise InputError("there are no networks; give one for each subject")
    networks: dict[str, Network] = {}
    for label, item in zip(labels_for(items, {}), items.values(), strict=True):
        try:
            networks[label] = read_unless_network(item, given)
        except InputError as error:
            raise InputError(f"the subject {label!r}: {error}") from None
    return named_subjects(networks)


def compared_frame(data: object, given: Given) -> pd.DataFrame:
    design, request = StudyDesign.parse(given), COMPARE.request(given)
    report = None if given.get("report") is None else os.fsdecode(given["report"])
    if report is not None:
        from clumpcli.reporting.side_outputs import check_side_outputs, save_comparison

        check_side_outputs(None, report)
        check_outputs([report], [])
    table, subjects = read_side_table(design.subjects, "subjects"), _read_subjects(data, given)
    found = compare_groups(subjects, table, design, request, COMPUTE)
    notes, request = [*request.notes(), *found.notes], found.run.request
    warn_of(notes, "compare")
    if report is not None:
        save_comparison(found, subjects, None, report)
    frame = as_frame(
        widen([found.table], request).table() if request.order.wide else found.table,
        subjects.networks[0],
        notes,
        seed=request.significance.seed,
        normalising_weight=request.arithmetic.max_weight,
        methods=str(Methods(found.run)),
        subjects=found.subject_values,
    )
    del frame.attrs["notes"][: len(subjects.networks[0].notes)]  # they are among the merged ones
    return frame
