"""Comparing two groups of subjects: from their networks to one table, with its warnings."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyarrow as pa

from clumpcli.core.scales import TableKey, Tables
from clumpcli.errors import InputError
from clumpcli.measures.facts import RunFacts, StudyFacts
from clumpcli.measures.measurement import Measurement
from clumpcli.measures.tidy import tidy
from clumpcli.models.thresholds import at_levels
from clumpcli.notes import Count, Note, Notes
from clumpcli.options.measuring import StudyDesign, draw_seed
from clumpcli.options.read_options import ReadOptions
from clumpcli.reading import SideTable
from clumpcli.request import Measure, Request
from clumpcli.result_columns import GROUP_NAMES, SIGNIFICANT
from clumpcli.studies.design import Design, SubjectRows, find_design, match_subjects
from clumpcli.studies.permutation_test import PermutationTest, Regression
from clumpcli.studies.subjects import Subjects, SubjectValues, measure_subjects
from clumpcli.support.arrays import Floats, Mask, labelled, strings
from clumpcli.wording import counted, listed, quoted

# Groups that differ by less than this share, in density or weight, are not worth a warning.
NOTICEABLE = 0.01
# p_fwe is too small where one group is this much smaller, and its values this much more spread.
SMALLER, MORE_SPREAD = 0.8, 1.3
FAR_MORE_SPREAD = 1.6  # the same, for groups of about one size


@dataclass
class Comparison:
    """The result of comparing two groups, with what its report and its picture need."""

    table: pa.Table
    run: RunFacts
    notes: Notes
    # Each subject's value for the whole network, as columns with a row for each level and variant.
    subject_values: dict[str, list[Any]]


def _tested_values(by_level: Floats, request: Request) -> Floats:
    """Return the value of each subject and row, which over a sweep is the area under its curve."""
    levels = sorted(request.thresholding.levels)
    return np.asarray(np.trapezoid(by_level, levels, axis=0)) if len(levels) > 1 else by_level[0]


def _density_and_mean_weight(measurement: Measurement) -> tuple[float, float]:
    """Describe a subject's network, at the middle level of any sweep."""
    thresholding, network = measurement.request.thresholding, measurement.whole.plain
    if thresholding.rule:
        middle = sorted(thresholding.levels)[len(thresholding.levels) // 2]
        only_middle: dict[str, Any] = {thresholding.rule: (middle,)}
        ((_, network),) = at_levels(network, replace(thresholding, **only_middle), Notes())
    nodes, layers = network.shape
    pairs, arcs = network.pairs, network.arc_count
    total = float(np.abs(pairs.forward).sum() + np.abs(pairs.backward).sum())
    return arcs / max(1, layers * nodes * (nodes - 1)), total / arcs if arcs else math.nan


def _other_differences(measured: SubjectValues, design: Design, seed: int) -> Iterator[Note]:
    """Warn where the groups differ in what clustering follows, whatever their triangles do."""
    request = measured.request
    a, b = map(quoted, design.groups)
    values = np.array(list(map(_density_and_mean_weight, measured.measurements)))
    test = PermutationTest(values, design.is_a, design.covariates, np.arange(2))
    statistics = test.statistics(999, seed)
    remedies = {"density": "--density gives every subject the same"}
    if request.scale_dependent(request.selection.weightings):
        remedies["mean weight"] = "--weighting barrat does not depend on it"
    for at, (what, remedy) in enumerate(remedies.items()):
        mean_a, mean_b = statistics["mean_a"][at], statistics["mean_b"][at]
        is_certain = np.isnan(statistics["t"][at])  # no subject differs from the rest of its group
        is_large = abs(statistics["difference"][at]) > NOTICEABLE * max(mean_a, mean_b)
        if is_large and (is_certain or statistics["p"][at] <= SIGNIFICANT):
            if what == "density" and request.thresholding.density:
                remedy = "pass a lower --density, which every subject reaches"
            text = f"the groups differ in {what} ({mean_a:.3g} in {a}, {mean_b:.3g} in {b})"
            yield Note(
                f"unequal-{what.split()[-1]}", f"{text}, and clustering follows that", remedy
            )


def _unequal_spreads(values: Floats, design: Design) -> Iterator[Note]:
    """`values` are those of the tables that have several rows."""
    values = values[:, ~np.isnan(values).any(axis=0)]
    for name, members in zip(design.groups, (design.is_a, ~design.is_a), strict=True):
        own, other = (values[each].std(axis=0, ddof=1) for each in (members, ~members))
        size_ratio = members.sum() / (~members).sum()
        if size_ratio >= 1 / SMALLER or not (other > 0).any():
            continue  # a larger group that varies more only makes the test cautious
        is_smaller = size_ratio <= SMALLER
        spread_ratio = np.median(own[other > 0] / other[other > 0])
        if spread_ratio > (MORE_SPREAD if is_smaller else FAR_MORE_SPREAD):
            group = (
                f"the smaller group, {quoted(name)}," if is_smaller else f"the group {quoted(name)}"
            )
            yield Note(
                "unequal-spreads",
                f"{group} varies more, so p_fwe may be too small",
                "rely on large effects only, or on the global rows",
            )


def _limits_of_test(statistics: dict[str, Floats], is_a: Mask, permutations: int) -> Iterator[Note]:
    if incomplete := int(np.count_nonzero(statistics["n_a"] + statistics["n_b"] < len(is_a))):
        text = "in {}, subjects whose value is undefined were left out"
        remedy = "n_a and n_b count the rest, and --undefined zero counts such a value as 0"
        yield Note("undefined-subjects", text, remedy, Count(incomplete, "row"))
    a, b = int(is_a.sum()), int((~is_a).sum())
    # With equal groups, exchanging them gives the same |t|.
    most_extreme_splits = 2 if a == b else 1
    if most_extreme_splits / math.comb(a + b, a) > SIGNIFICANT:
        text = (
            f"with {a} and {b} subjects, no difference is large enough for p \u2264 {SIGNIFICANT}"
        )
        yield Note("too-few-subjects", text)
    at_floor = statistics["p"] <= (1 + 1e-9) / (permutations + 1)
    if held_back := int(np.count_nonzero(at_floor & (statistics["q"] > SIGNIFICANT))):
        text = f"{{}} beyond all {counted(permutations, 'permutation')} still had q > {SIGNIFICANT}"
        yield Note("too-few-permutations", text, "raise --permutations", Count(held_back, "value"))


def _whole_network_values(measured: SubjectValues, design: Design) -> dict[str, list[Any]]:
    request = measured.request
    rows = []
    levels = sorted(request.thresholding.levels) or [math.nan]
    for key, by_level in measured.by_table.items():
        if key.scale != "global":
            continue
        variant = key.weighting, key.triangle_class, key.span, key.coefficient
        for level, values in zip(levels, by_level, strict=True):
            for each, is_a, value in zip(
                measured.measurements, design.is_a, values[:, 0].tolist(), strict=True
            ):
                group = design.groups[0 if is_a else 1]
                rows.append((each.network.name, group, *variant, level, value))
    names = "subject group weighting class span coefficient".split()
    names += [request.thresholding.rule or "level", "value"]
    return dict(zip(names, map(list, zip(*rows, strict=True)), strict=False))


def _as_table(
    statistics: dict[str, Floats],
    widths: dict[TableKey, int],
    measured: SubjectValues,
    request: Request,
    design: Design,
) -> pa.Table:
    tables = Tables()
    start = 0
    for key, width in widths.items():
        tables[key] = {name: column[start : start + width] for name, column in statistics.items()}
        start += width
    (table,) = tidy(
        [tables], [measured.measurements[0].whole.coupled], request.changed(aligned=True)
    )
    for name, group in zip(GROUP_NAMES, design.groups, strict=True):
        column = labelled(np.zeros(len(table), np.int32), strings([group]))
        table = table.add_column(table.column_names.index("n_a"), name, column)
    return table


def compare_groups(
    subjects: Subjects,
    table: SideTable | SubjectRows,
    options: StudyDesign,
    request: Request,
    compute: Measure,
) -> Comparison:
    """Match the subjects to their table, measure each, and test where the two groups differ.

    The table's rows may be matched already. `compute` is the command that measures each subject.
    """
    notes = Notes(subjects.reading_notes())
    rows = table if isinstance(table, SubjectRows) else match_subjects(table, subjects.names, notes)
    design = find_design(rows, subjects.names, options, notes)
    if not Regression(design.is_a, design.covariates).is_estimable:
        raise InputError(
            f"{rows.table.name}: {listed(design.covariate_names)} cannot be told apart from the "
            "group in these subjects; leave some of --covariates out"
        )
    seed = request.significance.seed
    seed = draw_seed(notes) if seed is None else seed
    measured = measure_subjects(subjects, design.subjects, replace(request, command=compute))
    request = replace(measured.request, command=request.command).changed(seed=seed)
    notes += subjects.merged_notes(
        (each.network.name, each.notes) for each in measured.measurements
    )

    tested = {key: _tested_values(values, request) for key, values in measured.by_table.items()}
    widths = {key: values.shape[1] for key, values in tested.items()}
    values = np.hstack(list(tested.values()))
    table_of = np.arange(len(widths)).repeat(list(widths.values()))
    test = PermutationTest(values, design.is_a, design.covariates, table_of)
    statistics = test.statistics(options.permutations, seed)
    notes += _limits_of_test(statistics, design.is_a, options.permutations)
    notes += _other_differences(measured, design, seed)
    notes += _unequal_spreads(values[:, np.bincount(table_of)[table_of] > 1], design)

    sizes = int(design.is_a.sum()), int((~design.is_a).sum())
    study = StudyFacts(
        design.column, design.groups, sizes, design.covariate_names, options.permutations, seed
    )
    facts = {each.network.name: each.facts for each in measured.measurements}
    run = RunFacts(request, subjects.inputs[0].options or ReadOptions(), facts, study)
    result = _as_table(statistics, widths, measured, request, design)
    return Comparison(result, run, notes, _whole_network_values(measured, design))
