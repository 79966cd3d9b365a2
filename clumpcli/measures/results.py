"""`Network` and `Request` -> one tidy table."""

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np
import pyarrow as pa

from clumpcli.errors import Caution, counted
from clumpcli.measures.coefficients import coefficient_tables, is_measured, normalising_weight
from clumpcli.measures.degrees import degree_tables
from clumpcli.measures.outline import Outline
from clumpcli.measures.scales import Scales, Tables
from clumpcli.measures.significance import SIGNIFICANT, SampleMap
from clumpcli.measures.tidy import cut_ties, tidy
from clumpcli.models.cuts import cuts_of
from clumpcli.models.layering import as_multiplex, with_couplings
from clumpcli.network import Network
from clumpcli.options import draw_seed
from clumpcli.request import Request
from clumpcli.support.threads import ordered_map, pieces

LAYERS_APART = (
    "no arcs join the layers, so each was measured apart; --jumps free or --couple all|adjacent "
    "counts triangles across them"
)


# Most weights are below this share of the largest, and most values below this too.
CRUSHED = 0.01
ROUNDING = 1e-6  # relative; enough for float32


@dataclass
class Result:
    table: pa.Table
    request: Request  # with the defaults that depend on the network filled in
    outline: Outline
    notes: list[str] = field(default_factory=list)
    details: list[str] = field(default_factory=list)  # the plan and timings


def prepare(network: Network, request: Request) -> tuple[Network, Network, Request, list[str]]:
    """The network before and after coupling, the request with its defaults, and notes."""
    notes: list[str] = []
    if request.jumps == "free":
        network, notes = as_multiplex(network)
    elif request.command == "multiplex":
        network, notes = as_multiplex(network, "multiplex")
    coupled, added = with_couplings(network, request)
    request = replace(request, aligned=True) if network.aligned else request
    if not request.weightings:
        request = replace(request, weightings=("fagiolo" if coupled.weighted else "binary",))
    return network, coupled, request, notes + added


def _left_out_of_the_mean(network: Network, request: Request) -> list[str]:
    if not (request.average and request.undefined == "zero"):
        return []
    count = network.left_out
    if not (request.aligned or request.jumps == "free"):
        count += network.shape[0] - int(np.count_nonzero(np.bincount(network.node_of)))
    remedy = "--isolated counts them as 0, as networkx does"
    return (
        [Caution(f"the mean leaves out {counted(count, 'node')} without arcs; {remedy}")]
        if count
        else []
    )


def _layers_apart(outline: Outline, request: Request) -> Iterator[str]:
    is_joined = outline.has_joined_layers or request.couple or request.jumps == "free"
    if outline.layers > 1 and not is_joined:
        if {"2", "3"} & set(request.spans):
            yield Caution(LAYERS_APART)
        elif not outline.is_timed:  # windows are meant to be apart
            yield LAYERS_APART
    elif too_wide := [
        span for span in request.spans if span != "any" and int(span) > outline.layers
    ]:
        layers = counted(outline.layers, "layer")
        yield f"with {layers}, span {' and '.join(too_wide)} is undefined"


def _nearly_symmetric(network: Network, request: Request) -> Iterator[str]:
    """As computed correlations are. It matters where undirected links are treated as one."""
    if not (request.null or request.density or request.command == "multiplex"):
        return
    pairs = network.pairs
    are_close = (
        np.allclose(pairs.forward[at], pairs.backward[at], ROUNDING, 0) for at in pieces(len(pairs))
    )
    if not pairs.is_symmetric and all(are_close):
        yield Caution(
            "the weights are symmetric but for rounding, so this counts as a directed network; "
            "pass --undirected"
        )


def _crushed(network: Network, tables: Tables, request: Request) -> Iterator[str]:
    if request.max_weight or len(request.scale_bound(request.weightings)) < len(request.weightings):
        return
    widest = [table for key, table in tables.items() if key.scale == request.scales[-1]]
    sizes = np.abs(np.concatenate([t[name] for t in widest for name in request.coefficients]))
    if 2 * np.count_nonzero(sizes >= CRUSHED) >= np.count_nonzero(sizes > 0):
        return
    pairs, heaviest = network.pairs, network.pairs.weight_range()[1]
    halves = pairs.forward, pairs.backward
    heavy = sum(np.count_nonzero(np.abs(half) > CRUSHED * heaviest) for half in halves)
    if 2 * heavy < pairs.arc_count:
        yield (
            f"the values are tiny because weights are divided by the largest, {heaviest:g}, and "
            f"most are under {CRUSHED:.0%} of it; -w barrat and -w binary are immune to that"
        )


def _too_few_samples(tables: Tables, request: Request) -> Iterator[str]:
    """Values beyond every sample that still fail the test."""
    if not request.null:
        return
    floor = 2 / (request.null + 1)
    held_back = sum(
        np.count_nonzero(
            (table[f"{name}_p"] <= floor * (1 + 1e-9)) & (table[f"{name}_q"] > SIGNIFICANT)
        )
        for table in tables.values()
        for name in request.coefficients
    )
    if held_back:
        yield (
            f"{counted(int(held_back), 'value')} beyond all {counted(request.null, 'sample')} "
            f"still had q > {SIGNIFICANT}, as p cannot fall below {floor:.2g}; raise --null"
        )


def fill_undefined(tables: Tables, request: Request) -> None:
    for key, columns in tables.items() if request.undefined == "zero" else ():
        for name in (name for name in request.coefficients if is_measured(key, name)):
            columns[name] = np.nan_to_num(columns[name])


def _cohesion(
    network: Network, coupled: Network, result: Result, sample_map: SampleMap, about: str
) -> Tables:
    request, unit, started = result.request, result.outline.unit, time.perf_counter()
    assert unit is not None
    tables, plan = coefficient_tables(coupled, request, unit)
    result.details += [f"plan: {plan}", f"computed in {time.perf_counter() - started:.3f} s"]
    if request.null:
        from clumpcli.measures.sampling import add_significance

        same_path = replace(request, engine=plan.path)
        notes = add_significance(tables, network, same_path, unit, sample_map)
        result.notes += [type(note)(f"{about}{note}") for note in notes]
        result.details.append(f"computed and sampled in {time.perf_counter() - started:.3f} s")
    fill_undefined(tables, request)  # only now, so that no such row is tested
    return tables


def measure(network: Network, request: Request, sample_map: SampleMap = ordered_map) -> Result:
    plain, whole, request, notes = prepare(network, request)
    scales = Scales(whole, request.aligned)
    if request.aligned and "node-layer" in request.scales:
        scales.require_room(math.prod(map(len, request.variants.values())) * len(request.columns))
    if request.null and request.seed is None:
        request = replace(request, seed=draw_seed(notes))
    unit = normalising_weight(whole, request) if request.command == "compute" else None
    result = Result(None, request, Outline.of(network, request, unit), notes)
    notes += _nearly_symmetric(plain, request)
    if request.command == "compute":
        notes += [*_layers_apart(result.outline, request), *_left_out_of_the_mean(whole, request)]
    elif request.command == "multiplex":
        from clumpcli.measures import multiplex

        notes += multiplex.classic_notes(whole, request)
        unit = normalising_weight(whole, replace(request, weightings=("dedomenico",)))
    tables: Tables = {}
    for level, cut in cuts_of(plain, request, notes):
        coupled = whole if level is None else with_couplings(cut, request)[0]
        if request.command == "compute":
            about = "" if level is None else f"at {request.cut} {level:g}: "
            found = _cohesion(cut, coupled, result, sample_map, about)
        elif request.command == "multiplex":
            assert unit is not None
            found = multiplex.classic_tables(cut, request, unit)
        else:
            found = degree_tables(coupled, request)
        tables |= {key._replace(cut=level): columns for key, columns in found.items()}
    notes += [
        *_crushed(whole, tables, request),
        *_too_few_samples(tables, request),
        *cut_ties(tables, request),
    ]
    result.table = tidy(tables, scales, request)
    return result
