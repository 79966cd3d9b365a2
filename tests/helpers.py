import importlib
import os
import pkgutil
import pty
import re
import subprocess
import sys
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import fields
from functools import cache
from pathlib import Path
from unittest.mock import patch

import numpy as np

import clumpcli
from clumpcli.support import jit

ROOT = Path(__file__).parent.parent
EXAMPLE, WEIGHTED, MULTIPLEX = (
    ROOT / "sample_data" / f"{name}.csv" for name in ("paper_example", "weighted", "multiplex")
)
CLUMP = [sys.executable, "-m", "clumpcli"]
PATHS = ["dense", "sparse", "compiled"]
YEARS = sorted((ROOT / "sample_data" / "trade").glob("*.csv"))
WEIGHTINGS = ["binary", "dedomenico", "fagiolo", "continuous", "clemente-grassi", "barrat"]
CLASSES = ["total", "out", "in", "cycle", "middleman"]
COEFFICIENTS = ["clustering", "closure", "clumping"]
COUNTS = ["actual", "potential_central", "potential_end"]
KEYS = ["scale", "node", "layer", "weighting", "class"]


def put(name, content):
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return name


def arcs_of(network):
    """{(source, source layer, target, target layer): weight}"""
    nodes, layers = network.nodes, network.layers
    ends = [(nodes[n], layers[a]) for n, a in zip(network.node_of, network.layer_of, strict=True)]
    return {ends[s] + ends[t]: w for s, t, w in zip(*network.pairs.arcs(), strict=True)}


def every_field(network):
    """Every field of a network as plain values, with its notes and its record of the reading."""

    def plain(value):
        return value.tolist() if hasattr(value, "tolist") else value

    values = {field.name: plain(getattr(network, field.name)) for field in fields(network)}
    pairs = values.pop("pairs")
    return values | {field.name: plain(getattr(pairs, field.name)) for field in fields(pairs)}


def read(content, name="edges.txt", **options):
    return clumpcli.read_edges(put(name, content), **options)


def random_tensor(seed, nodes=6, layers=3, multiplex=False):
    random = np.random.default_rng(seed)
    shape = nodes, layers, nodes, layers
    tensor = random.lognormal(size=shape) * (random.random(shape) < random.uniform(0.15, 0.7))
    tensor[0, 0], tensor[:, :, 0, 0] = 0, 0  # a node-layer without arcs
    if multiplex:
        tensor *= np.eye(layers)[None, :, None, :]
    return tensor * (1 - np.eye(nodes * layers).reshape(shape))


def assert_close(actual, expected, tolerance=1e-12):
    np.testing.assert_allclose(np.asarray(actual, float), np.asarray(expected, float), tolerance)


def spawn(*arguments, **options):
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | options
    return subprocess.Popen([*CLUMP, *map(str, arguments)], **options)


def shell(script, **options):
    """bash, with this environment's commands on the path."""
    path = os.pathsep.join([os.path.dirname(sys.executable), os.environ["PATH"]])
    command = ["bash", "-e", "-c", script]
    environment = os.environ | {"PATH": path}
    return subprocess.run(command, capture_output=True, text=True, env=environment, **options)


def on_terminal(*arguments, columns=80):
    """What an 80-column terminal receives from both streams."""
    ours, theirs = pty.openpty()
    environment = os.environ | {"COLUMNS": str(columns), "TERM": "xterm"}
    process = spawn(*arguments, stdout=theirs, stderr=theirs, env=environment)
    os.close(theirs)
    received = b""
    with suppress(OSError):
        while chunk := os.read(ours, 65536):
            received += chunk
    os.close(ours)
    process.wait()
    return received.decode().replace("\r\n", "\n")


def screen_of(*arguments):
    """What a person sees there."""
    return re.sub(r"\x1b\[[0-9;?]*[A-Za-z]", "", on_terminal(*arguments))


def lines(text):
    """` / ` ends a line."""
    return text.replace(" / ", "\n") + "\n"


def clustering(ran):
    """The whole network's."""
    return float(ran.rows[-1]["clustering"])


def with_signs(tensor, seed):
    return tensor * np.random.default_rng(seed).choice([-1, 1], tensor.shape)


def as_pymnet(tensor):
    """Undirected, with every node in every layer."""
    import pymnet

    peer = pymnet.MultiplexNetwork(couplings="categorical", fullyInterconnected=True)
    for source, layer, target, _ in np.argwhere(tensor).tolist():
        peer[source, target, layer] = float(tensor[source, layer, target, layer])
    return peer


@cache
def every_kernel():
    found = pkgutil.walk_packages(clumpcli.__path__, "clumpcli.")
    modules = [importlib.import_module(each.name) for each in found if "__main__" not in each.name]
    return {
        each for module in modules for each in vars(module).values() if type(each) is jit.Kernel
    }


@contextmanager
def running_on(what):
    """Use "machine code" for every kernel, or "stand-ins" for each that has one."""
    with ExitStack() as stack:
        stack.enter_context(patch.object(jit.Kernel, "is_ready", lambda _: what == "machine code"))
        for kernel in every_kernel() if what == "stand-ins" else ():
            stack.enter_context(patch.object(kernel, "_call", None))
        yield
