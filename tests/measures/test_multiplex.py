"""The classic multiplex coefficients."""

import literal
import numpy as np
import pymnet
import pytest
from helpers import MULTIPLEX, PATHS, as_pymnet, assert_close, lines, put, random_tensor, read

import clumpcli

NAMES = ["battiston_1", "battiston_2", "brodka", "criado", "barrett"]


def undirected(seed, layers=3):
    tensor = random_tensor(seed, 8, layers, multiplex=True)
    return np.maximum(tensor, literal.flip(tensor))


@pytest.mark.parametrize("shared", [1, 2])
@pytest.mark.parametrize("seed", range(3))
def test_they_equal_literal_sums(seed, shared):
    w = np.einsum("iaja->aij", tensor := undirected(seed, 4))
    a, f, other = (w > 0) * 1, 1 - np.eye(8), 1 - np.eye(4)
    u, b, total = a.any(0) * 1, (a.sum(0) >= shared) * 1, w.sum(0)
    either = np.maximum(w[:, :, None], w[:, None]).sum((0, 3))
    fractions = [
        (np.einsum("aij,bjk,aki,ab->i", a, a, a, other), 3 * np.einsum("aij,jk,aki->i", a, f, a)),
        (
            np.einsum("aij,bjk,cki,ab,bc,ac->i", a, a, a, other, other, other),
            2 * np.einsum("aij,jk,cki,ac->i", a, f, a, other),
        ),
        (np.diag(b @ total @ b), 4 * b.sum(1)),
        (np.diag(u @ a.sum(0) @ u), 4 * np.diag(u @ f @ u)),
        (np.diag(total @ total @ total), (total * either).sum(1)),
    ]
    expected = np.array([literal.ratio(*fraction) for fraction in fractions]).T
    for engine in PATHS:
        table = clumpcli.multiplex(tensor, shared_layers=shared, engine=engine)
        assert_close(table[NAMES], [*expected, np.nanmean(expected, axis=0)])


def test_pymnet_agrees():
    peer, peer_of_links = as_pymnet(tensor := undirected(5)), as_pymnet((tensor > 0) * 1)
    ours = clumpcli.multiplex(tensor, "node", shared_layers=2).fillna(dict.fromkeys(NAMES, 0))
    assert_close(ours.brodka, [pymnet.cc.lcc_brodka(peer, node, threshold=2) for node in range(8)])
    assert_close(ours.criado, [pymnet.cc.lcc_criado(peer_of_links, node) for node in range(8)])
    assert_close(
        ours.barrett,
        [pymnet.cc.cc_barrett(peer, node, pymnet.aggregate(peer, 1)) for node in range(8)],
    )


def test_what_a_network_cannot_have_is_empty_with_the_reason(clump):
    ran = clump("multiplex", MULTIPLEX)
    assert [name for name in NAMES if ran.rows[-1][name]] == [
        "brodka"
    ] and "--undirected" in ran.err
    table = clumpcli.multiplex(undirected(1, layers=2))
    assert table.battiston_2.isna().all() and "3 layers or more" in table.attrs["notes"][-1]
    assert (
        "no signed form" in clump("multiplex", put("s.csv", "a,b,-1"), "--negative", "signed").err
    )


def test_brodka_sums_both_arcs_between_neighbours():
    table = clumpcli.multiplex(read(lines("a b 1 / c a 1 / b c 2 / c b 3")), "node")
    assert table.brodka[0] == pytest.approx(2.5)
