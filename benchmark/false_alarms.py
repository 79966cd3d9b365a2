"""How often each null model calls noise significant, and how often `matched` finds real groups.

    python benchmark/false_alarms.py FOLDER [--jobs N]

It prints the tables of docs/significance.md. Each finished cell is kept in FOLDER, so a run that
is stopped goes on where it was.
"""

import argparse
import json
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
from noise import HARSH_NOISE, NOISE, PLANTED

import clumpcli

KINDS = NOISE | HARSH_NOISE | PLANTED
OTHER_MODELS = ("rewire", "reciprocal", "weights", "strength", "relabel")
WEIGHTINGS = ("fagiolo", "barrat")
COEFFICIENTS = ("clustering", "closure", "clumping")
SAMPLES = 99
LEVEL = 0.05


def network_count(kind, model):
    if model == "strength":  # it is by far the slowest
        return 30
    return 200 if kind in NOISE else 60


def applies(kind, model):
    if model == "matched":
        return True
    return kind in NOISE and (model != "relabel" or "jumps" in KINDS[kind].keywords)


def try_one_network(kind, model, number):
    draw, keywords = KINDS[kind]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", clumpcli.InputWarning)
        table = clumpcli.cohesion(
            draw(np.random.default_rng([1, number])),
            weighting=WEIGHTINGS if model == "matched" else WEIGHTINGS[0],
            scale="node,global",
            null=SAMPLES,
            null_model=model,
            seed=number,
            jobs=1,
            **keywords,
        )
    found = {"warned": float(any("significant" in note for note in table.attrs["notes"]))}
    for (weighting, scale), rows in table.groupby(["weighting", "scale"]):
        for name in COEFFICIENTS:
            found[f"{weighting} {name} {scale}"] = (rows[f"{name}_p"].dropna() <= LEVEL).mean()
            if scale == "global":
                found[f"{weighting} {name} moves"] = float(rows[f"{name}_null_sd"].iloc[0] > 0)
    return found


def measure_cell(folder, cell):
    """Return the mean of each finding over the networks of one kind, under one model."""
    kind, model = cell
    path = folder / f"{kind} under {model}.json"
    if not path.exists():
        tests = [try_one_network(kind, model, n) for n in range(network_count(kind, model))]
        means = {key: np.nanmean([test[key] for test in tests]) for key in tests[0]}
        path.write_text(json.dumps(means))
    return json.loads(path.read_text())


def rates(found, value="fagiolo clustering"):
    if found is None:
        return ""
    if not found[f"{value} moves"]:
        return "frozen"
    return f"{100 * found[f'{value} global']:.0f} / {100 * found[f'{value} node']:.0f}"


def rates_and_warnings(found):
    percent = round(100 * found["warned"]) if found else 0
    warned = f" ({percent})" if percent else ""
    return rates(found) + warned


def print_table(header, rows):
    for cells in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(cells) + " |")
    print()


def print_tables(results):
    models = ("matched", *OTHER_MODELS)
    print_table(
        ["Noise", *(f"`{model}`" for model in models)],
        [[kind, *(rates_and_warnings(results.get((kind, m))) for m in models)] for kind in NOISE],
    )
    values = [f"{weighting} {name}" for weighting in WEIGHTINGS for name in COEFFICIENTS]
    for kinds in (NOISE, HARSH_NOISE, PLANTED):
        rows = []
        for kind in kinds:
            found = results[kind, "matched"]
            warned = f"{100 * found['warned']:.0f}"
            rows.append([kind, *(rates(found, value) for value in values), warned])
        print_table(["Network", *values, "warned"], rows)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--jobs", type=int)
    arguments = parser.parse_args()
    arguments.folder.mkdir(parents=True, exist_ok=True)
    models = ("matched", *OTHER_MODELS)
    cells = [(kind, model) for model in models for kind in KINDS if applies(kind, model)]
    with ProcessPoolExecutor(arguments.jobs) as pool:
        found = pool.map(partial(measure_cell, arguments.folder), cells)
        print_tables(dict(zip(cells, found, strict=True)))


if __name__ == "__main__":
    main()
