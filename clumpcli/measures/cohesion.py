"""Clustering, closure and clumping of one network, with their tests and notes."""

import time
from collections.abc import Iterator, Sequence

import numpy as np

from clumpcli.core.coefficients import (
    TriangleCounts,
    choose_normalising_weight,
    coefficient_tables,
    count_triangles,
    is_measured,
)
from clumpcli.core.engine.plan import Plan
from clumpcli.core.network import Network
from clumpcli.core.scales import NodeLayerValues, Scales, Tables
from clumpcli.measures.blocks import cut_apart, grouped, joined_for_measuring
from clumpcli.measures.facts import NetworkFacts
from clumpcli.measures.measurement import Level, Measurement, nearly_symmetric, recipe_for
from clumpcli.notes import Count, Note
from clumpcli.options.measuring import Layering, draw_seed
from clumpcli.request import Request
from clumpcli.result_columns import DEGREE_EVIDENCE, SIGNIFICANT, TRIAD_EVIDENCE
from clumpcli.wording import counted, joined

LAYERS_APART = Note(
    "layers-apart",
    "no arcs join the layers, so every triangle lies within one",
    "--jumps free, --couple all or --couple adjacent counts triangles across them",
)
# Values count as tiny if most are below this, and most weights below this share of the largest.
TINY = 0.01


def _isolated_nodes(network: Network, request: Request) -> Iterator[Note]:
    if not (request.arithmetic.average and request.arithmetic.undefined == "zero"):
        return
    count = network.left_out
    if not (request.selection.aligned or request.layering.jumps == "free"):
        count += network.shape[0] - int(np.count_nonzero(np.bincount(network.node_of)))
    if count:
        text = "the mean leaves out {} without arcs"
        remedy = "--isolated counts them as 0, as networkx does"
        yield Note("mean-without-isolated", text, remedy, Count(count, "node"))


def _layers_apart(facts: NetworkFacts, layering: Layering) -> Iterator[Note]:
    is_joined = facts.has_joined_layers or layering.couple or layering.jumps == "free"
    too_wide = [span for span in layering.spans if span != "any" and int(span) > facts.layers]
    if facts.layers > 1 and not is_joined and {"2", "3"} & set(layering.spans):
        yield LAYERS_APART
    elif too_wide:
        layers = counted(facts.layers, "layer")
        yield Note("span-too-wide", f"with {layers}, span {joined(too_wide)} is undefined")


def _scale_of_chosen_layers(network: Network, request: Request) -> Iterator[Note]:
    """Say so if --layers left out the heaviest arc, and the results depend on that."""
    if request.arithmetic.max_weight or not request.scale_dependent(request.selection.weightings):
        return
    if any(note.topic == "largest-of-chosen-layers" for note in network.typed_notes):
        yield Note(
            "scale-of-chosen-layers",
            "divided the weights by the largest of the chosen layers, and another has a larger",
            "for the whole file's scale, pass --max-weight the max_weight that "
            "`clump info --format json` gives without --layers",
        )


def _tiny_values(network: Network, tables: Tables, request: Request) -> Iterator[Note]:
    weightings = request.selection.weightings
    if request.arithmetic.max_weight or len(request.scale_dependent(weightings)) < len(weightings):
        return
    widest = [table for key, table in tables.items() if key.scale == request.selection.scales[-1]]
    sizes = np.abs(np.concatenate([t[name] for t in widest for name in request.coefficients]))
    if 2 * np.count_nonzero(sizes >= TINY) >= np.count_nonzero(sizes > 0):
        return
    pairs = network.pairs
    _, heaviest = pairs.weight_range()
    halves = pairs.forward, pairs.backward
    heavy = sum(np.count_nonzero(np.abs(half) > TINY * heaviest) for half in halves)
    if 2 * heavy < pairs.arc_count:
        # Weights with a long tail are usual. A single pair far above the rest may be a mistake.
        yield Note(
            "one-huge-weight" if heavy <= 2 else "tiny-values",
            "the values are tiny because weights are divided by the largest, "
            f"{heaviest:g}, and most are under {TINY:.0%} of it",
            "-w barrat and -w binary do not depend on that scale",
        )


def _too_few_samples(tables: Tables, request: Request) -> Iterator[Note]:
    """Note the values that lie beyond every sample and still fail the test."""
    if not (samples := request.significance.null):
        return
    floor = 2 / (samples + 1)
    held_back = sum(
        np.count_nonzero(
            (table[f"{name}_p"] <= floor * (1 + 1e-9)) & (table[f"{name}_q"] > SIGNIFICANT)
        )
        for table in tables.values()
        for name in request.coefficients
    )
    if held_back:
        yield Note(
            "too-few-samples",
            f"{{}} beyond all {counted(samples, 'sample')} still had q > "
            f"{SIGNIFICANT}, as p cannot fall below {floor:.2g}",
            "raise --null",
            count=Count(int(held_back), "value"),
        )


def _fill_undefined(tables: Tables, request: Request) -> None:
    if request.arithmetic.undefined != "zero":
        return
    for key, columns in tables.items():
        for name in request.coefficients:
            if is_measured(key, name):
                columns[name] = np.nan_to_num(columns[name])


def _add_evidence(tables: Tables, counts: TriangleCounts) -> None:
    """Add each row's triads, as `--min-triads` counts them, and its number of neighbours."""
    pairs = counts.network.pairs
    scales = Scales(counts.network, counts.recipe.aligned)
    as_head = np.bincount(pairs.head, minlength=pairs.size)
    neighbours = NodeLayerValues((np.diff(pairs.start) + as_head).astype(np.float64))
    for key, columns in tables.items():
        columns[DEGREE_EVIDENCE] = scales.total(key.scale, neighbours)
        for name in counts.recipe.coefficients:
            if is_measured(key, name):
                triads = scales.total(key.scale, counts.triads(key, name))
            else:
                triads = scales.undefined(key.scale)
            columns[TRIAD_EVIDENCE[name]] = triads


def _tables_of_each(
    networks: Sequence[Network], normalising_weights: Sequence[float], request: Request
) -> tuple[list[Tables], Plan]:
    union, normalising_weight = joined_for_measuring(networks, normalising_weights)
    counts = count_triangles(union, recipe_for(request), normalising_weight)
    tables = coefficient_tables(counts)
    if request.evidence_columns:
        _add_evidence(tables, counts)
    return cut_apart(tables, union, request.selection.aligned), counts.plan


def _begin(measurement: Measurement) -> None:
    request, whole, notes = measurement.request, measurement.whole.coupled, measurement.notes
    measurement.normalising_weight = choose_normalising_weight(whole, recipe_for(request))
    notes += _layers_apart(measurement.facts, request.layering)
    notes += _isolated_nodes(whole, request)


def _add_level_notes(notes: list[Note], measurement: Measurement, level: Level) -> None:
    if level.value is None:
        measurement.notes += notes
    else:
        rule = measurement.request.thresholding.rule
        measurement.level_notes.add(notes, f"at {rule} {level.value:g}")


def _test_against_null(tables: Tables, measurement: Measurement, level: Level) -> None:
    from clumpcli.measures.significance import add_significance

    started = time.perf_counter()
    _add_level_notes(add_significance(tables, level, measurement), measurement, level)
    measurement.details.append(f"sampled in {time.perf_counter() - started:.3f} s")


def _measure_group(group: Sequence[tuple[Measurement, Level]], request: Request) -> list[Tables]:
    started = time.perf_counter()
    weights = [measurement.normalising_weight or 1.0 for measurement, _ in group]
    results, plan = _tables_of_each([level.coupled for _, level in group], weights, request)
    others = f", with {counted(len(group) - 1, 'other network')}" if len(group) > 1 else ""
    details = [f"plan: {plan}", f"computed in {time.perf_counter() - started:.3f} s{others}"]
    for (measurement, level), tables in zip(group, results, strict=True):
        measurement.details += details
        if request.significance.null:
            _test_against_null(tables, measurement, level)
        _fill_undefined(tables, request)  # only now, so that no such row is tested
    return results


def _groups_of_levels(
    measurements: Sequence[Measurement], request: Request
) -> Iterator[list[tuple[Measurement, Level]]]:
    # A seeded test gives a network the same last digits, whichever others are in its batch.
    runs = [[each] for each in measurements] if request.significance.null else [measurements]
    for run in runs:
        levels = ((each, level) for each in run for level in each.levels())
        yield from grouped(levels, lambda item: item[1].coupled, request)


def measure_cohesion(measurements: Sequence[Measurement]) -> list[Tables]:
    """Return the tables of networks that share one request, and leave the notes with each."""
    request = measurements[0].request
    tables_of = {each: Tables() for each in measurements}
    for measurement in measurements:
        if request.significance.null and request.significance.seed is None:
            measurement.request = measurement.request.changed(seed=draw_seed(measurement.notes))
        _begin(measurement)
    for group in _groups_of_levels(measurements, request):
        for (measurement, level), tables in zip(group, _measure_group(group, request), strict=True):
            tables_of[measurement] |= level.keyed(tables)
    for measurement, tables in tables_of.items():
        measurement.notes += measurement.level_notes
        measurement.notes += _scale_of_chosen_layers(measurement.whole.plain, request)
        measurement.notes += _tiny_values(measurement.whole.coupled, tables, request)
        measurement.notes += _too_few_samples(tables, request)
    return list(tables_of.values())


def check_without_measuring(measurement: Measurement) -> None:
    """Leave the facts and the warnings that `measure_cohesion` would, but count no triangle."""
    from clumpcli.models.nulls import build_null_model

    request = measurement.request
    measurement.notes += nearly_symmetric(measurement.whole.plain, request)
    _begin(measurement)
    for level in measurement.levels():
        if request.significance.null and len(level.plain.pairs):
            _, notes = build_null_model(level.plain, request)
            _add_level_notes(notes, measurement, level)
    measurement.notes += measurement.level_notes
