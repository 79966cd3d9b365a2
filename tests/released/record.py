"""Writes down what the installed release does: `python record.py`, once, with that release.

Its folder, named for the version, must already hold `inputs/`. A record is never written again.
`commands.txt` and `calls.txt` list what to record. They need to hold only what is new in the
release, as the earlier records go on being checked.
"""

import inspect
import json
import os
import shlex
import subprocess
import sys
import warnings
from itertools import compress
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd

import clumpcli

HERE = Path(__file__).parent
MODELS = ["rewire", "weights", "reciprocal", "strength", "relabel"]

# The commands whose files are stored. Each release's own are kept in its `stored.json`.
STORED = {
    "results": {
        "weighted.csv -w fagiolo,barrat -s layer --span 1,2 --density 0.3 --null 5 --seed 1 "
        "--ratio --coefficient closure": ["long.csv", "long.parquet"],
        "weighted.csv -s layer -c in,out --threshold 2,4 --wide": [
            f"wide.{suffix}" for suffix in ("csv", "tsv", "json", "jsonl", "parquet", "xlsx")
        ],
        "degrees weighted.csv -s layer --threshold 2,4": ["degrees.csv"],
        "multiplex multiplex.csv --undirected": ["multiplex.csv"],
    },
    "edges": {
        "generate sw --nodes 4 --layers 2 --degree 2 --rewire 0.4 --mean-weight 0.5 --seed 1": [
            "edges.csv",
            "edges.parquet",
        ]
    },
    "batches": {  # each with its folder and its manifest
        "year2020.csv signed.csv --negative drop --max-weight shared -s global": [
            "compute",
            "compute.json",
        ],
        "degrees year2020.csv year2021.csv --stack --top 2 -s node": ["degrees", "degrees.json"],
        "multiplex multiplex.csv --symmetrise mean --density 0.5": ["classic", "classic.json"],
    },
}
READINGS = ["matrix.csv", "stack.mat", "g.gexf", "g.dl"]


def parameters(function):
    return [
        [name, parameter.kind.name, repr(parameter.default)]
        for name, parameter in inspect.signature(function).parameters.items()
    ]


def public_names():
    names = {}
    for name in clumpcli.__all__:
        value = getattr(clumpcli, name)
        is_exception = inspect.isclass(value) and issubclass(value, Exception)
        names[name] = {
            "parameters": [] if is_exception else parameters(value),
            "bases": [base.__name__ for base in getattr(value, "__mro__", ())],
            "attributes": [member for member in vars(value) if not member.startswith("_")],
        }
    return names


def null_means(data, models, **options):
    """For each model, one number that changes if any arc or weight of a seeded sample does."""
    means = {}
    for model in models:
        test = {"null": 2, "null_model": model, "seed": 5}
        table = clumpcli.cohesion(data, "fagiolo,barrat", "out,total", "node", **test, **options)
        values = table.closure_null_mean.fillna(-1)
        means[model] = float(np.average(values, weights=np.arange(1, len(values) + 1)))
    return means


def call(expression):
    """What a line of `calls.txt` returns or raises, as plain values."""
    scope = {name: getattr(clumpcli, name) for name in clumpcli.__all__}
    try:
        with warnings.catch_warnings(action="ignore", category=clumpcli.InputWarning):
            value = eval(expression, scope | {"nx": nx, "np": np, "pd": pd} | globals())
    except (clumpcli.InputError, TypeError) as error:
        return {"raises": type(error).__name__}
    if not isinstance(value, pd.DataFrame):
        return json.loads(json.dumps(value))
    return {
        "columns": list(value.columns),
        "kinds": "".join(dtype.kind for dtype in value.dtypes),
        "rows": value.astype(object).where(value.notna(), None).to_numpy().tolist(),
        "attrs": json.loads(json.dumps(value.attrs)),
    }


def without_wrong_columns(lines):
    """0.3.0's p_fwe is too small where groups differ in spread, so no record holds it."""
    if not lines or "p_fwe" not in lines[0]:
        return lines
    kept = [not name.startswith("p_fwe") for name in lines[0].split(",")]
    return [",".join(compress(line.split(","), kept)) for line in lines]


def run(command):
    arguments = [sys.executable, "-m", "clumpcli", *shlex.split(command)]
    ran = subprocess.run(arguments, capture_output=True, text=True)
    lines = without_wrong_columns(ran.stdout.splitlines())
    return {"command": command, "code": ran.returncode, "out": lines}


def save(name, content):
    """One entry to a line, which keeps the record small and its differences readable."""
    if isinstance(content, dict):
        entries = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in content.items())
        text = "{\n" + ",\n".join(entries) + "\n}\n"
    else:
        text = "[\n" + ",\n".join(map(json.dumps, content)) + "\n]\n"
    Path("..", name).write_text(text)


def record(folder):
    (folder / "stored").mkdir()  # fails if there is a record already
    os.chdir(folder / "inputs")
    commands, calls = ((HERE / name).read_text() for name in ("commands.txt", "calls.txt"))
    save("commands.json", list(map(run, commands.splitlines())))
    save("calls.json", {expression: call(expression) for expression in calls.splitlines()})
    save("python.json", public_names())
    save("readings.json", {name: clumpcli.read_edges(name).reading for name in READINGS})
    save("stored.json", STORED)
    for command, names in (STORED["results"] | STORED["edges"]).items():
        for name in names:
            assert run(f"{command} -o ../stored/{name}")["code"] == 0
    for command, (results, manifest) in STORED["batches"].items():
        places = f"--output-dir ../stored/{results} --resume --manifest ../stored/{manifest}"
        assert run(f"{command} {places}")["code"] == 0


if __name__ == "__main__":
    record(HERE.resolve() / clumpcli.__version__)
