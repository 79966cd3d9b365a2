"""Imports run one way, the reader has one door, and `__init__.py` files hold no work."""

import ast
import graphlib
import subprocess
import sys
from collections import Counter
from importlib import import_module

from helpers import ROOT

import clumpcli.reading

PACKAGE = ROOT / "clumpcli"
# Each may import only what stands before it.
ORDER = """wording errors notes support formulas result_columns engine options findings network
    request reading.refusals reading.cells reading.layout reading.table reading.arcs
    reading.chosen_names reading.vertices
    reading.opening reading.guessing reading.applying reading.checking
    reading.side_records reading.side_columns reading.side_tables reading.saved_results
    reading.linking reading.one_input reading.shared_headers reading.inputs reading
    studies models measures writing pictures reporting commands batch python api
    paper cli __main__""".split()
DOOR = PACKAGE / "reading" / "__init__.py"
FILES = {
    ".".join(path.relative_to(PACKAGE).with_suffix("").parts): path
    for path in PACKAGE.rglob("*.py")
}
MODULES = {
    name: ast.parse(path.read_text()) for name, path in FILES.items() if "__init__" not in name
}


def imports(statements):
    """The package's own modules that these import, even inside a function."""
    for node in (node for part in statements for node in ast.walk(part)):
        if isinstance(node, ast.Import):
            names = [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            names = [f"{node.module}.{alias.name}" for alias in node.names]
        else:
            continue
        for package, _, name in (name.partition(".") for name in names):
            if package == "clumpcli":
                yield name if name in MODULES else name.rpartition(".")[0]


def imports_as_it_runs(tree):
    return set(
        imports(part for part in tree.body if not ast.unparse(part).startswith("if TYPE_CHECKING"))
    )


def floor(module):
    return next(at for at, room in enumerate(ORDER) if module == room or is_inside(module, room))


def is_inside(module, room):
    """The door counts only as itself, so that each part of the reader must be given a place."""
    return room != "reading" and module.startswith(f"{room}.")


def test_imports_run_downwards_and_never_in_a_circle():
    graph = {name: imports_as_it_runs(tree) for name, tree in MODULES.items()}
    upwards = [(name, used) for name in graph for used in graph[name] if floor(used) > floor(name)]
    assert not upwards
    assert set(graphlib.TopologicalSorter(graph).static_order()) == {*MODULES, "reading"}


def test_code_outside_the_reader_imports_only_its_door():
    paths = [*PACKAGE.rglob("*.py"), *(ROOT / "benchmark").glob("*.py")]
    outside = [path for path in paths if DOOR.parent not in path.parents]
    used = {path: imports(ast.parse(path.read_text()).body) for path in outside}
    assert not [(path, name) for path in used for name in used[path] if name.startswith("reading.")]


def test_the_door_gives_what_it_tells_type_checkers():
    nodes = (
        node for node in ast.walk(ast.parse(DOOR.read_text())) if isinstance(node, ast.ImportFrom)
    )
    declared = {
        node.names[0].name: node.module for node in nodes if node.module.startswith("clumpcli")
    }
    assert declared.keys() == clumpcli.reading._MODULE_OF.keys()
    for name, module in declared.items():
        assert getattr(clumpcli.reading, name) is getattr(import_module(module), name)


def test_asking_the_door_for_a_source_leaves_the_reader_unloaded():
    code = "import sys; from clumpcli.reading import Source; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True).split()
    assert "clumpcli.reading.opening.text.source" in loaded
    assert not {"clumpcli.reading.inputs", "clumpcli.reading.side_tables"} & set(loaded)


def test_no_two_modules_or_classes_share_a_name():
    classes = [
        node.name
        for tree in MODULES.values()
        for node in tree.body
        if isinstance(node, ast.ClassDef)
    ]
    uses = Counter([*classes, *(name.rpartition(".")[2] for name in MODULES)])
    assert [name for name in uses if uses[name] > 1] == []


def test_a_room_s_init_is_only_a_docstring():
    for path in set(PACKAGE.glob("*/**/__init__.py")) - {DOOR}:
        assert [type(node) for node in ast.parse(path.read_text()).body] == [ast.Expr], path
