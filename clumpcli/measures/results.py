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
from clumpcli.measures.scales import Scales, Tables
from clumpcli.measures.significance import SampleMap
from clumpcli.measures.tidy import tidy
from clumpcli.models.cuts import cuts_of
from clumpcli.models.layering import as_multiplex, with_couplings
from clumpcli.network import Network
from clumpcli.options import draw_seed
from clumpcli.request import Request
from clumpcli.support.threads import ordered_map

LAYERS_APART = (
    "no arcs join the layers, so each was measured apart; --jumps free or --couple all|adjacent "
    "counts triangles across them"
)


@dataclass
class Result:
    table: pa.Table
    request: Request  # with the defaults that depend on the network filled in
    notes: list[str] = field(default_factory=list)
    details: list[str] = field(default_factory=list)  # the plan and timings
    unit: float | None = None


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
        count += network.shape[0] - len(np.unique(network.node_of))
    remedy = "--isolated counts them as 0, as networkx does"
    return (
        [Caution(f"the mean leaves out {counted(count, 'node')} without arcs; {remedy}")]
        if count
        else []
    )


def _layers_apart(network: Network, request: Request) -> Iterator[str]:
    if network.shape[1] > 1 and request.jumps != "free" and not network.has_arcs_between_layers():
        yield Caution(LAYERS_APART) if {"2", "3"} & set(request.spans) else LAYERS_APART
    elif too_wide := [
        span for span in request.spans if span != "any" and int(span) > network.shape[1]
    ]:
        layers = counted(network.shape[1], "layer")
        yield f"with {layers}, span {' and '.join(too_wide)} is undefined"


def fill_undefined(tables: Tables, request: Request) -> None:
    for key, columns in tables.items() if request.undefined == "zero" else ():
        for name in (name for name in request.coefficients if is_measured(key, name)):
            columns[name] = np.nan_to_num(columns[name])


def _cohesion(
    network: Network, coupled: Network, result: Result, sample_map: SampleMap, about: str
) -> Tables:
    request, unit, started = result.request, result.unit, time.perf_counter()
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
    result = Result(None, request, notes)
    if request.command == "compute":
        notes += [*_layers_apart(whole, request), *_left_out_of_the_mean(whole, request)]
        result.unit = normalising_weight(whole, request)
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
            found = multiplex.classic_tables(cut, request, unit)
        else:
            found = degree_tables(coupled, request)
        tables |= {key._replace(cut=level): columns for key, columns in found.items()}
    result.table = tidy(tables, scales, request)
    return result
