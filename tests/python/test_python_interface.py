"""The public functions are documented, name keywords, and show their signatures to tools."""

import ast
import doctest
import inspect
import pickle
import re
import subprocess
import sys

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from helpers import ROOT, WEIGHTED, put
from reference import FUNCTIONS

import clumpcli
from clumpcli import InputError, InputWarning
from clumpcli.python.signatures import in_keywords

every_function = pytest.mark.parametrize(
    "function", [getattr(clumpcli, name) for name in FUNCTIONS], ids=FUNCTIONS
)
# Flags that reach no Python caller, and one of zstd's.
NOT_FOR_PYTHON = {
    "--long",
    "--output-dir",
    "--raw-labels",
    "--plot",
    "--format",
    "--quiet",
    "--digits",
}


@every_function
def test_the_docstring_has_every_parameter_and_an_example_that_holds(function):
    parameters = inspect.signature(function).parameters.values()
    named = [each.name for each in parameters if each.kind != each.VAR_KEYWORD]
    assert re.findall(r"(?m)^(\w+) : .*\n    \S", function.__doc__) == named
    imports = {"clumpcli": clumpcli, "np": np, "nx": nx, "pd": pd}
    example = doctest.DocTestParser().get_doctest(function.__doc__, imports, "", None, None)
    result = doctest.DocTestRunner().run(example)
    assert result.attempted and not result.failed


@every_function
def test_a_function_can_be_sent_to_a_process(function):
    assert pickle.loads(pickle.dumps(function)) is function


def test_every_default_in_a_signature_is_the_one_in_use():
    parameters = inspect.signature(clumpcli.cohesion).parameters.values()
    defaults = {each.name: each.default for each in parameters if each.default is not each.empty}
    assert {"undirected", "negative", "split_labels", "null", "jobs"} <= defaults.keys()
    del defaults["network"]
    assert clumpcli.cohesion(WEIGHTED, **defaults).equals(clumpcli.cohesion(WEIGHTED))


@pytest.mark.parametrize(
    ("function", "keyword", "hint"),
    [
        (
            clumpcli.cohesion,
            "weight",
            'columns={"weight": NAME}, or ignore them with weighting="binary"',
        ),
        (clumpcli.degrees, "weight", 'columns={"weight": NAME}'),
        (clumpcli.cohesion, "weightings", "did you mean weighting=?"),
        (clumpcli.read_edges, "symmetrize", "did you mean symmetrise=?"),
        (clumpcli.degrees, "null", "help(clumpcli.degrees) lists them"),
    ],
)
def test_an_unknown_keyword_gets_a_hint(function, keyword, hint):
    with pytest.raises(TypeError, match=f"{keyword!r}; .*{re.escape(hint)}$"):
        function(WEIGHTED, **{keyword: 1})


@pytest.mark.filterwarnings("ignore::clumpcli.InputWarning")
def test_errors_warnings_and_notes_name_keywords():
    with pytest.raises(
        InputError, match=r'negative="signed" .*negative="absolute", negative="drop"'
    ):
        clumpcli.cohesion(put("e.csv", "a,b,-1\n"))
    with pytest.warns(InputWarning, match=r'sort="closure_p" .*; add ascending=True') as caught:
        table = clumpcli.cohesion(put("e.csv", "a,b\nb,c\n"), null=2, seed=1, sort="closure_p")
    assert {each.filename for each in caught} == {__file__}
    notes = [
        *table.attrs["notes"],
        *clumpcli.read_edges("e.csv").notes,
        *clumpcli.info("e.csv")["notes"],
    ]
    assert {type(note) for note in notes} == {str}
    assert sum("pass undirected=True" in note for note in notes) == 3


@pytest.mark.parametrize(
    ("message", "expected"),
    [
        ("pass --no-header if it is an arc", "pass header=False if it is an arc"),
        ("--columns always means edges", "columns= always means edges"),
        ("pass --columns source,target,_ now", 'pass columns="source,target,_" now'),
        ("pass --columns 'weight=it'\"'\"'s'", 'pass columns="weight=it\'s"'),
        ("the file's -w barrat; add --null 999", 'the file\'s weighting="barrat"; add null=999'),
        ("--class oo_o is a closure", 'triangle_class="oo_o" is a closure'),
        ("pass --supra L, or --window 0.5", "pass supra=L, or window=0.5"),
        ("the label 'a --stack' or \"b's --stack\"", "the label 'a --stack' or \"b's --stack\""),
        ("as `clump info --format json` gives", "as clumpcli.info gives"),
    ],
)
def test_flags_become_keywords(message, expected):
    assert in_keywords(message) == expected


def test_a_file_name_that_looks_like_a_flag_stays():
    with pytest.raises(InputError, match=r"^my --stack of\.csv, line 1"):
        clumpcli.read_edges(put("my --stack of.csv", "a,b,-1\n"))


@pytest.mark.slow
def test_every_flag_that_a_message_can_name_has_a_keyword():
    folders = "reading", "models", "measures", "engine", "reporting", "pictures", "writing"
    paths = [path for folder in folders for path in (ROOT / "clumpcli" / folder).rglob("*.py")]
    nodes = [node for path in paths for node in ast.walk(ast.parse(path.read_text()))]
    docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
    texts = [
        str(node.value)
        for node in nodes
        if isinstance(node, ast.Constant) and node not in docstrings
    ]
    flags = {flag for text in texts for flag in re.findall(r"(?<![\w-])--[a-z][a-z-]+", text)}
    assert len(flags) > 30
    assert {flag for flag in flags if in_keywords(flag) == flag} <= NOT_FOR_PYTHON


@pytest.mark.slow
def test_a_type_checker_sees_the_keywords(tmp_path):
    calls = ["negative='drop', top=3, weighting=['barrat']", "top='three'", "weight='w'"]
    script = put(
        "use.py",
        "import clumpcli\n" + "".join(f"clumpcli.cohesion('e.csv', {each})\n" for each in calls),
    )
    checker = [sys.executable, "-m", "mypy", "--follow-imports=silent", str(tmp_path / script)]
    report = subprocess.run(checker, cwd=ROOT, capture_output=True, text=True).stdout
    assert re.findall(r"use.py:(\d): error", report) == ["3", "4"]
