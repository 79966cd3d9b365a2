"""Clustering, closure and clumping in weighted, directed, multilayer networks.

import clumpcli

network = clumpcli.read_edges("edges.csv")
table = clumpcli.cohesion(network, weighting="fagiolo", triangle_class="out", scale="node")
"""

from importlib import import_module

from clumpcli.errors import InputError as InputError
from clumpcli.errors import InputWarning as InputWarning
from clumpcli.support.version import __version__ as __version__


def __getattr__(name: str) -> object:
    """Load the public names from `api` on first use. It needs pandas, and a command does not."""
    if name == "__all__" or not name.startswith("_"):
        api = import_module("clumpcli.api")
        if name in ("__all__", *getattr(api, "__all__", ())):
            return getattr(api, name)
    raise AttributeError(f"module 'clumpcli' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*import_module("clumpcli.api").__all__, "__version__"]
