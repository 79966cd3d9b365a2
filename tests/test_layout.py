"""The three rules of the package's shape. They count imports for types and in functions too."""

import graphlib

import grimp
import pytest

import clumpcli.reading

# What knows nothing of options, files or printing, so that `core` may use it.
UNDER_CORE = (
    "clumpcli.support",
    "clumpcli.errors",
    "clumpcli.notes",
    "clumpcli.note_kinds",
    "clumpcli.wording",
)


@pytest.fixture(scope="module")
def imports():
    """The modules of ours that each module imports."""
    graph = grimp.build_graph("clumpcli", cache_dir=None)
    return {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}


def test_there_is_no_circle(imports):
    in_order = graphlib.TopologicalSorter(imports).static_order()  # its error names the circle
    assert set(in_order) == set(imports)


def test_the_core_stands_alone(imports):
    allowed = "clumpcli.core", *UNDER_CORE
    strays = [
        (module, used)
        for module in imports
        for used in imports[module]
        if module.startswith(allowed) and not used.startswith(allowed)
    ]
    assert strays == []


def test_the_reader_has_one_door(imports):
    strays = [
        (module, used)
        for module in imports
        for used in imports[module]
        if used.startswith("clumpcli.reading.") and not module.startswith("clumpcli.reading")
    ]
    assert strays == []
    assert all(getattr(clumpcli.reading, name) for name in clumpcli.reading._MODULE_OF)
