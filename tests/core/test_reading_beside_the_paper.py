"""What `core` tells a reader of the paper is true: its examples, its index, and equation 12."""

import doctest
import pkgutil
import re

import pytest
from helpers import assert_close, random_tensor

from clumpcli import cohesion, core
from clumpcli.core import coefficients, formulas


@pytest.mark.parametrize("module", [coefficients, formulas])
def test_the_examples_in_docstrings(module):
    failed, tried = doctest.testmod(module)
    assert tried and not failed


def test_the_index_has_every_equation_and_names_what_exists():
    numbers = re.findall(r"(?m)^ +Equation (\d+)", core.__doc__)
    assert list(map(int, numbers)) == list(range(1, 16))
    places = re.findall(r'(?m)   (\w+\.[\w.]+)(?:\["(.+)"\])?$', core.__doc__)
    assert len(places) > len(numbers)
    for name, key in places:
        definition = pkgutil.resolve_name(f"clumpcli.core.{name}")
        assert not key or key in definition


@pytest.mark.parametrize("weighting", ["binary", "dedomenico", "fagiolo"])
def test_clumping_is_the_weighted_mean_of_equation_12(weighting):
    rows = cohesion(random_tensor(1, 8, 2), weighting, "all", scale="node", counts=True)
    central, end = rows.potential_central, rows.potential_end
    assert_close(rows.clumping, (central * rows.clustering + end * rows.closure) / (central + end))
