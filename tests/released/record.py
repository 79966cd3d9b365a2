"""Writes down what the installed release does: `python record.py`, once, with that release.

Its folder, named for the version, must already hold `inputs/`. A record is never written again.
"""

import inspect
import json
import shlex
import subprocess
import sys
from pathlib import Path

import clumpcli

HERE = Path(__file__).parent
RESULT = "weighted.csv -w fagiolo,barrat -c out --counts --null 5 --seed 1"
RESULT_SUFFIXES = ["csv", "tsv", "json", "jsonl", "parquet", "xlsx"]
EDGES = "generate er --nodes 5 --layers 2 --p 0.4 --mean-weight 0.5 --seed 1"
EDGE_SUFFIXES = ["csv", "tsv", "parquet", "xlsx"]
BATCH = "weighted.csv ids_multiplex.edges --node-labels nodes.txt -s layer"
READINGS = ["weighted.csv.gz", "weighted.parquet", "book.xlsx", "infomap.net", "multinet.mpx"]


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


def record(folder):
    def run(command):
        arguments = [sys.executable, "-m", "clumpcli", *shlex.split(command)]
        ran = subprocess.run(arguments, cwd=folder / "inputs", capture_output=True, text=True)
        return {"command": command, "code": ran.returncode, "out": ran.stdout.splitlines()}

    def save(name, content):
        (folder / name).write_text(json.dumps(content, indent=1) + "\n")

    (folder / "stored").mkdir()  # fails if there is a record already
    save("commands.json", list(map(run, (HERE / "commands.txt").read_text().splitlines())))
    save("python.json", public_names())
    networks = {name: clumpcli.read_edges(folder / "inputs" / name) for name in READINGS}
    save("readings.json", {name: network.reading for name, network in networks.items()})
    for suffix in RESULT_SUFFIXES:
        run(f"{RESULT} -o ../stored/result.{suffix}")
    for suffix in EDGE_SUFFIXES:
        run(f"{EDGES} -o ../stored/edges.{suffix}")
    run(f"{BATCH} --output-dir ../stored/folder --resume --manifest ../stored/manifest.json")


if __name__ == "__main__":
    record(HERE / clumpcli.__version__)
