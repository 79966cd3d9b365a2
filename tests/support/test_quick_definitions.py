"""The quick stand-ins for `dataclass` and `re.compile`, each held to the original."""

import pickle
import re
from dataclasses import dataclass, field, replace
from itertools import product

import pytest

from clumpcli.support.data_classes import frozen, mutable
from clumpcli.support.lazy_patterns import lazy_pattern


def arcs_made_with(decorator):
    @decorator
    class Arc:
        source: str
        weight: float = 1.0
        line: int = field(default=0, compare=False, repr=False)

    @decorator
    class Coupling(Arc):
        pass

    return [Arc("a"), Arc("a", line=7), Arc("b"), replace(Arc("a"), weight=2), Coupling("a")]


@pytest.mark.parametrize(
    ("quick", "usual"), [(mutable, dataclass), (frozen, dataclass(frozen=True))]
)
def test_a_class_compares_and_prints_as_a_dataclass(quick, usual):
    def behaviour(arcs):
        equalities = [one == other for one, other in product(arcs, repeat=2)]
        hashes = [arc.__hash__ and hash(arc) for arc in arcs]
        return equalities, hashes, list(map(repr, arcs))

    assert behaviour(arcs_made_with(quick)) == behaviour(arcs_made_with(usual))


def test_a_lazy_pattern_matches_as_a_compiled_one_and_can_go_to_a_worker():
    lazy, compiled = lazy_pattern("a+", re.IGNORECASE), re.compile("a+", re.IGNORECASE)
    assert lazy.findall("bAab a") == compiled.findall("bAab a") == ["Aa", "a"]
    assert pickle.loads(pickle.dumps(lazy)).sub("-", "bAab") == "b-b"
