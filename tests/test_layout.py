"""Imports run one way, names are unique, and `__init__.py` files hold no work."""

import ast
import graphlib
from collections import Counter

from helpers import ROOT

PACKAGE = ROOT / "clumpcli"
# Each may import only what stands before it.
ORDER = """wording errors notes support formulas result_columns engine options findings network
    request reading.origin reading.context reading.text reading.cells reading.columns reading.arcs
    reading.matrices reading.formats reading.objects reading.concatenation reading.inputs
    reading.small_files reading.attributes reading.subjects
    models measures writing pictures reporting commands batch python api
    paper cli __main__""".split()
FILES = {
    ".".join(path.relative_to(PACKAGE).with_suffix("").parts): path
    for path in PACKAGE.rglob("*.py")
}
MODULES = {
    name: ast.parse(path.read_text()) for name, path in FILES.items() if "__init__" not in name
}


def imports(tree):
    """The package's own modules that it imports as it runs, even inside a function."""
    running = (part for part in tree.body if not ast.unparse(part).startswith("if TYPE_CHECKING"))
    for node in (node for part in running for node in ast.walk(part)):
        if isinstance(node, ast.Import):
            names = [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            names = [f"{node.module}.{alias.name}" for alias in node.names]
        else:
            continue
        for package, _, name in (name.partition(".") for name in names):
            if package == "clumpcli":
                yield name if name in MODULES else name.rpartition(".")[0]


def floor(module):
    (place,) = [at for at, room in enumerate(ORDER) if f"{module}.".startswith(f"{room}.")]
    return place


def test_imports_run_downwards_and_never_in_a_circle():
    graph = {name: set(imports(tree)) for name, tree in MODULES.items()}
    upwards = [(name, used) for name in graph for used in graph[name] if floor(used) > floor(name)]
    assert not upwards
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) == len(MODULES)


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
    for path in PACKAGE.glob("*/**/__init__.py"):
        assert [type(node) for node in ast.parse(path.read_text()).body] == [ast.Expr], path
