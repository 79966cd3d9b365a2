"""Testing a study: from its subjects' networks to one table, with its warnings."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyarrow as pa

from clumpcli.core.scales import TableKey, Tables
from clumpcli.measures.facts import RunFacts, StudyFacts
from clumpcli.measures.tidy import tidy
from clumpcli.notes import Notes
from clumpcli.options.measuring import draw_seed
from clumpcli.options.read_options import ReadOptions
from clumpcli.request import Measure, Request
from clumpcli.result_columns import DESIGN_LABELS, mean_column
from clumpcli.studies.confounders import confounders
from clumpcli.studies.design import Study
from clumpcli.studies.permutation_test import Outcome, permutation_test
from clumpcli.studies.subjects import Subjects, SubjectValues, measure_subjects
from clumpcli.support.arrays import Floats, labelled, strings


@dataclass
class Comparison:
    """The result of testing a study, with what its report and its picture need."""

    table: pa.Table
    run: RunFacts
    notes: Notes
    # Each network's global value, as columns with a row for each level and variant. After
    # `subject` comes its `group`, or its `group` and `pair`, or its `score`.
    subject_values: dict[str, list[Any]]


def _tested_values(by_level: Floats, request: Request) -> Floats:
    """Return the value of each subject and row, which over a sweep is the area under its curve."""
    levels = sorted(request.thresholding.levels)
    return np.asarray(np.trapezoid(by_level, levels, axis=0)) if len(levels) > 1 else by_level[0]


def _statistics(values: Floats, study: Study, found: Outcome) -> dict[str, Floats]:
    """Return the measured columns of the study's design, by name."""
    counts, means = study.counts_and_means(values)
    columns = {"p": found.p, "p_fwe": found.p_fwe, "q": found.q}
    if study.name == "score":
        return columns | {"n": counts[0], "slope": found.coefficient, "t": found.statistic}
    if study.name == "several groups":
        # Where `all` is only two groups, the test gives t.
        f = found.statistic**2 if len(study.groups) == 2 else found.statistic
        columns |= {"n": counts.sum(axis=0), "F": f}
        return columns | dict(zip(map(mean_column, study.groups), means, strict=True))
    columns |= {"n_a": counts[0], "n_b": counts[1], "mean_a": means[0], "mean_b": means[1]}
    return columns | {"difference": found.coefficient, "t": found.statistic}


def _label_texts(study: Study) -> tuple[str, ...]:
    """Return the text in each of the design's `DESIGN_LABELS`."""
    if study.name == "score":
        return (study.column,)
    return (",".join(study.groups),) if study.name == "several groups" else study.groups


def _places_in_design(study: Study) -> dict[str, list[Any]]:
    """Return each network's score, or its group and any pair."""
    if study.name == "score":
        return {"score": study.tested[:, 0].tolist()}
    groups = {"group": [study.groups[group] for group in study.group_of]}
    return groups | {"pair": study.subject_names * 2} if study.name == "pairs" else groups


def _whole_network_values(measured: SubjectValues, study: Study) -> dict[str, list[Any]]:
    thresholding = measured.request.thresholding
    levels = sorted(thresholding.levels) or [math.nan]
    subjects = {"subject": [each.network.name for each in measured.measurements]}
    subjects |= _places_in_design(study)
    rows = []
    for key, by_level in measured.by_table.items():
        if key.scale != "global":
            continue
        variant = key.weighting, key.triangle_class, key.span, key.coefficient
        for level, values in zip(levels, by_level, strict=True):
            for *subject, value in zip(*subjects.values(), values[:, 0].tolist(), strict=True):
                rows.append((*subject, *variant, level, value))
    names = [*subjects, "weighting", "class", "span", "coefficient"]
    names += [thresholding.rule or "level", "value"]
    return dict(zip(names, map(list, zip(*rows, strict=True)), strict=False))


def _as_table(
    statistics: dict[str, Floats],
    widths: dict[TableKey, int],
    measured: SubjectValues,
    request: Request,
    study: Study,
) -> pa.Table:
    tables = Tables()
    start = 0
    for key, width in widths.items():
        tables[key] = {name: column[start : start + width] for name, column in statistics.items()}
        start += width
    (table,) = tidy(
        [tables], [measured.measurements[0].whole.coupled], request.changed(aligned=True)
    )
    for name, text in zip(DESIGN_LABELS[study.name], _label_texts(study), strict=True):
        column = labelled(np.zeros(len(table), np.int32), strings([text]))
        table = table.add_column(table.column_names.index(request.columns[0]), name, column)
    return table


def compare_subjects(
    subjects: Subjects,
    study: Study,
    permutations: int,
    request: Request,
    compute: Measure,
    notes: Notes,
) -> Comparison:
    """Measure the study's subjects, and test each of their values on its design.

    `compute` is the command that measures each subject. `notes` are those of the run so far.
    """
    seed = request.significance.seed
    seed = draw_seed(notes) if seed is None else seed
    measured = measure_subjects(subjects, study.networks, replace(request, command=compute))
    request = replace(measured.request, command=request.command).changed(seed=seed)
    notes += subjects.merged_notes(
        (each.network.name, each.notes) for each in measured.measurements
    )

    tested = {key: _tested_values(values, request) for key, values in measured.by_table.items()}
    widths = {key: values.shape[1] for key, values in tested.items()}
    values = np.hstack(list(tested.values()))
    table_of = np.arange(len(widths)).repeat(list(widths.values()))
    found = permutation_test(study.by_subject(values), study.design, permutations, seed, table_of)
    notes += found.notes
    notes += confounders(measured, study, seed)

    study_facts = StudyFacts(
        design=study.name,
        column=study.column,
        groups=study.groups,
        sizes=tuple(np.bincount(study.group_of).tolist()),
        covariates=tuple(study.covariates),
        permutations=permutations,
        seed=seed,
        paired_by=study.paired_by,
        is_exact=found.is_exact,
        is_resampled=found.is_resampled,
    )
    facts = {each.network.name: each.facts for each in measured.measurements}
    run = RunFacts(request, subjects.inputs[0].options or ReadOptions(), facts, study_facts)
    result = _as_table(_statistics(values, study, found), widths, measured, request, study)
    return Comparison(result, run, notes, _whole_network_values(measured, study))
