"""The paper's appendix, typed out over four-index tensors. It shares no code with the package."""

import numpy as np


def flip(tensor):
    return tensor.transpose(2, 3, 0, 1)


def along_arcs(x, y, z):
    return np.einsum("iajb,jbkc,kcia->ia", x, y, z)


def jumping_freely(x, y, z):
    x, y, z = (np.einsum("iaja->aij", tensor) for tensor in (x, y, z))
    return (np.einsum("aij,bjk,cki->ia", x, y, z) + np.einsum("bij,cjk,aki->ia", x, y, z)) / 2


def by_span(jumps, span):
    """A `diagonal` over the walks whose corners, or under free jumps sides, have `span` layers."""

    def diagonal(x, y, z):
        layers = range(x.shape[1])
        has_span = (
            np.array([[[len({a, b, c}) == span for c in layers] for b in layers] for a in layers])
            * 1
        )
        if jumps == "arcs":
            return np.einsum("iajb,jbkc,kcia,abc->ia", x, y, z, has_span)
        x, y, z = (np.einsum("iaja->aij", tensor) for tensor in (x, y, z))
        first = np.einsum("aij,bjk,cki,abc->ia", x, y, z, has_span)
        return (first + np.einsum("bij,cjk,aki,abc->ia", x, y, z, has_span)) / 2

    return diagonal


def counts(weights, weighting, triangle_class, diagonal=along_arcs):
    """At each node-layer: the three numerators, with signs, and T^I and T^II, without."""
    signed, unsigned = (
        _sums(w, weighting, triangle_class, diagonal) for w in (weights, abs(weights))
    )
    return *signed[:3], *unsigned[3:]


def _sums(weights, weighting, triangle_class, diagonal):
    nodes, layers = weights.shape[:2]
    m = weights / abs(weights).max()
    a = (m > 0) * 1 - (m < 0) * 1
    f = 1 - np.eye(nodes * layers, dtype=int).reshape(weights.shape)

    def t(x, y, z):
        if triangle_class == "total":
            return diagonal(x + flip(x), y + flip(y), z + flip(z)) / 2
        if triangle_class == "cycle":
            return (diagonal(x, y, z) + diagonal(flip(x), flip(y), flip(z))) / 2
        if triangle_class == "middleman":
            return (diagonal(x, flip(y), z) + diagonal(flip(x), y, flip(z))) / 2
        if triangle_class == "in":
            x, y, z = flip(x), flip(y), flip(z)
        if weighting == "barrat":
            return (diagonal(x, y, flip(z)) + diagonal(x, flip(y), flip(z))) / 2
        return diagonal(x, y, flip(z))

    if weighting in ("clemente-grassi", "barrat"):
        potentials = t(m, f, a), t(f, a, m) + t(a, m, f)
        if weighting == "clemente-grassi":
            return t(m, a, a), 2 * t(m, m, m), 3 * t(m, m, m), *potentials
        closure = t(a, a, m) + t(a, m, a)
        return t(m, a, a), closure, t(m, a, a) + closure, *potentials
    if weighting in ("binary", "dedomenico"):
        n = d = a if weighting == "binary" else m
    else:
        floats = abs(m).astype(float)
        n, d = (
            (a * floats ** (1 / 3), a)
            if weighting == "fagiolo"
            else (a * floats ** (2 / 3), a * floats**0.5)
        )
    return t(n, n, n), 2 * t(n, n, n), 3 * t(n, n, n), t(d, f, d), t(f, d, d) + t(d, d, f)


def ratio(above, below):
    return np.array([float(x / y) if y else np.nan for x, y in zip(above, below, strict=True)])


def table(weights, weighting, triangle_class, diagonal=along_arcs):
    """The six numeric columns for every scale, in the order of an aligned result."""
    first, second, third, central, end = (
        np.concatenate([part.T.ravel(), part.sum(1), part.sum(0), [part.sum()]])
        for part in counts(weights, weighting, triangle_class, diagonal)
    )
    coefficients = ratio(first, central), ratio(second, end), ratio(third, central + end)
    return np.array([*coefficients, first, central, end], float).T
