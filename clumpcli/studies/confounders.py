"""Warning where the subjects also differ in density or mean weight, which clustering follows."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from clumpcli.measures.measurement import Measurement
from clumpcli.models.thresholds import at_levels
from clumpcli.notes import Note, Notes
from clumpcli.result_columns import SIGNIFICANT
from clumpcli.studies.design import Study
from clumpcli.studies.permutation_test import permutation_test
from clumpcli.studies.subjects import SubjectValues
from clumpcli.support.arrays import Floats
from clumpcli.wording import quoted

NOTICEABLE = 0.01  # a smaller share of the density or weight is not worth a warning
DRAWS = 999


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


def _finding(what: str, study: Study, means: Floats, coefficient: float) -> tuple[float, str]:
    """Return the size of a difference in `what`, and words for it. `means` are the groups' own."""
    if study.name == "score":
        change = coefficient * float(np.ptp(study.tested))
        verb = "rises" if change > 0 else "falls"
        extent = f"by {abs(change):.3g} over its range, from a mean of {means[0]:.3g}"
        return abs(change), f"the {what} {verb} with {quoted(study.column)} ({extent})"
    size, shown = abs(coefficient), [0, 1]
    if study.name == "several groups":
        size, shown = float(np.ptp(means)), sorted([int(means.argmin()), int(means.argmax())])
    values = ", ".join(f"{means[at]:.3g} in {quoted(study.groups[at])}" for at in shown)
    noun = "conditions" if study.name == "pairs" else "groups"
    return size, f"the {noun} differ in {what} ({values})"


def confounders(measured: SubjectValues, study: Study, seed: int) -> Iterator[Note]:
    """Test the density and the mean weight on the study's own design, and warn if they differ."""
    request = measured.request
    values = np.array(list(map(_density_and_mean_weight, measured.measurements)))
    found = permutation_test(study.by_subject(values), study.design, DRAWS, seed, np.arange(2))
    _, means = study.counts_and_means(values)
    remedies = {"density": "--density gives every subject the same"}
    if request.thresholding.density:
        remedies["density"] = "pass a lower --density, which every subject reaches"
    if request.scale_dependent(request.selection.weightings):
        remedies["mean weight"] = "--weighting barrat does not depend on it"
    for at, (what, remedy) in enumerate(remedies.items()):
        size, text = _finding(what, study, means[:, at], found.coefficient[at])
        is_certain = np.isnan(found.statistic[at])  # the design explains all of it
        if size > NOTICEABLE * means[:, at].max() and (is_certain or found.p[at] <= SIGNIFICANT):
            topic = f"unequal-{what.split()[-1]}"
            yield Note(topic, f"{text}, and clustering follows that", remedy)
