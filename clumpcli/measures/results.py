"""`Network` and `Request` -> one tidy table."""

import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa

from clumpcli.errors import Caution, counted
from clumpcli.measures.coefficients import Tables, coefficient_tables, normalising_weight
from clumpcli.measures.degrees import degree_tables
from clumpcli.measures.scales import Scales
from clumpcli.measures.significance import Tally
from clumpcli.models.layering import as_multiplex, couple
from clumpcli.network import Network
from clumpcli.options import Request, draw_seed
from clumpcli.support.arrays import Floats, labelled, strings, to_arrow
from clumpcli.support.progress import track, watched_by
from clumpcli.support.threads import ordered_map

if TYPE_CHECKING:
    from clumpcli.models.nulls import NullModel

SampleMap = Callable[[Callable[[int], Floats], Iterable[int]], Iterator[Floats]]


@dataclass
class Result:
    table: pa.Table
    request: Request  # with the defaults that depend on the network filled in
    notes: list[str] = field(default_factory=list)
    details: list[str] = field(default_factory=list)  # the plan and timings
    unit: float | None = None


def _coupled(network: Network, request: Request) -> tuple[Network, list[str]]:
    if request.couple is None:
        return network, []
    coupled, note = couple(network, request.couple, request.coupling_weight or 1.0)
    return coupled, [note]


def prepare(network: Network, request: Request) -> tuple[Network, Network, Request, list[str]]:
    """The network before and after coupling, the request with its defaults, and notes."""
    notes: list[str] = []
    if request.jumps == "free":
        network, notes = as_multiplex(network)
    coupled, added = _coupled(network, request)
    request = replace(request, aligned=True) if network.aligned else request
    if not request.weightings:
        request = replace(request, weightings=("fagiolo" if coupled.weighted else "binary",))
    return network, coupled, request, notes + added


def _flat(tables: Tables, request: Request) -> Floats:
    return np.concatenate(
        [table[name] for table in tables.values() for name in request.coefficients]
    )


@dataclass
class Sampler:
    """Sample k depends on the seed and k alone, so it may be drawn anywhere."""

    model: "NullModel"
    request: Request
    unit: float

    def __call__(self, index: int) -> Floats:
        seed = np.random.SeedSequence(self.request.seed, spawn_key=(index,))
        with watched_by(None):
            # Couplings are the analyst's, not data, so they are added after randomising.
            network, _ = _coupled(self.model.sample(np.random.default_rng(seed)), self.request)
            return _flat(coefficient_tables(network, self.request, self.unit)[0], self.request)


def _add_significance(
    tables: Tables, network: Network, request: Request, unit: float, sample_map: SampleMap
) -> list[str]:
    from clumpcli.models.nulls import NullModel

    assert request.null and request.null_model
    model = NullModel(network, request.null_model)
    tally = Tally(_flat(tables, request))
    samples = sample_map(
        Sampler(model, replace(request, counts=False, sort=None, top=None), unit),
        range(request.null),
    )
    for sample in track("Sampling", samples, request.null):
        tally.add(sample)
    start = 0
    for columns in tables.values():
        for name in request.coefficients:
            rows = slice(start, start := start + len(columns[name]))
            columns |= {f"{name}_{key}": values for key, values in tally.statistics(rows).items()}
    if request.null_model == "weights" and request.weightings == ("binary",) and not model.notes:
        return ["binary ignores weights, so shuffling them changes nothing"]
    return model.notes


def _tidy(tables: Tables, scales: Scales, request: Request) -> pa.Table:
    keys = {scale: scales.keys(scale) for scale in request.scales}
    rows = [
        np.argsort(-columns[request.sort], kind="stable")[: request.top]
        if request.sort
        else slice(None)
        for columns in tables.values()
    ]
    nodes, layers = (
        [keys[scale][axis][chosen] for (_, _, scale), chosen in zip(tables, rows, strict=True)]
        for axis in (0, 1)
    )

    def repeated(place: int) -> pa.Array:
        names = list(dict.fromkeys(key[place] for key in tables))
        codes = np.array([names.index(key[place]) for key in tables], np.int32)
        return labelled(codes.repeat([len(part) for part in nodes]), strings(names))

    result = {
        "scale": repeated(2),
        "node": labelled(np.concatenate(nodes, dtype=np.int32), scales.network.node_labels),
        "layer": labelled(np.concatenate(layers, dtype=np.int32), scales.network.layer_labels),
    }
    if not request.degrees:
        result |= {"weighting": repeated(0), "class": repeated(1)}
    for name in request.columns:
        parts = [
            table.pop(name)[chosen] for table, chosen in zip(tables.values(), rows, strict=True)
        ]
        values = np.concatenate(parts)
        result[name] = to_arrow(values.astype(np.int64) if name.startswith("degree") else values)
    return pa.Table.from_pydict(result)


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


def measure(network: Network, request: Request, sample_map: SampleMap = ordered_map) -> Result:
    started = time.perf_counter()
    plain, network, request, notes = prepare(network, request)
    scales = Scales(network, request.aligned)
    if request.aligned and "node-layer" in request.scales:
        scales.require_room(len(request.weightings) * len(request.classes) * len(request.columns))
    if request.degrees:
        return Result(_tidy(degree_tables(network, request), scales, request), request, notes)

    if request.jumps != "free" and scales.layers > 1 and not network.has_arcs_between_layers():
        notes.append(
            "no arcs join the layers, so each was measured apart; --jumps free or --couple "
            "all|adjacent counts triangles across them"
        )
    notes += _left_out_of_the_mean(network, request)
    unit = normalising_weight(network, request)
    tables, plan = coefficient_tables(network, request, unit)
    details = [f"plan: {plan}", f"computed in {time.perf_counter() - started:.3f} s"]
    if request.null:
        if request.seed is None:
            request = replace(request, seed=draw_seed(notes))
        notes += _add_significance(tables, plain, request, unit, sample_map)
        details.append(f"computed and sampled in {time.perf_counter() - started:.3f} s")
    if request.undefined == "zero":  # only now, so that no such row is tested
        for columns in tables.values():
            columns |= {name: np.nan_to_num(columns[name]) for name in request.coefficients}
    return Result(_tidy(tables, scales, request), request, notes, details, unit)
