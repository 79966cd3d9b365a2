"""Clustering, closure and clumping in weighted, directed, multilayer networks.

import clumpcli
network = clumpcli.read_edges("edges.csv")
table = clumpcli.cohesion(network, weighting="fagiolo", triangle_class="out", scale="node")
"""

from typing import TYPE_CHECKING

from clumpcli.errors import InputError, InputWarning
from clumpcli.support.version import __version__ as __version__

if TYPE_CHECKING:
    from clumpcli.api import (
        cite,
        cohesion,
        degrees,
        erdos_renyi,
        explain,
        info,
        multiplex,
        plot,
        read_edges,
        small_world,
    )
    from clumpcli.network import Network

__all__ = [
    "InputError",
    "InputWarning",
    "Network",
    "cite",
    "cohesion",
    "degrees",
    "erdos_renyi",
    "explain",
    "info",
    "multiplex",
    "plot",
    "read_edges",
    "small_world",
]


def __getattr__(name: str) -> object:
    # Lazy, because the API needs pandas and the command line does not.
    if name not in __all__:
        raise AttributeError(f"module 'clumpcli' has no attribute {name!r}")
    from clumpcli import api

    return getattr(api, name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
