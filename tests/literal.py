"""The paper's appendix, typed out over four-index tensors. It shares no code with the package."""

import numpy as np


def flip(tensor):
    return tensor.transpose(2, 3, 0, 1)


def along_arcs(x, y, z):
    return np.einsum("iajb,jbkc,kcia->ia", x, y, z)


def jumping_freely(x, y, z):
    x, y, z = (np.einsum("iaja->aij", tensor) for tensor in (x, y, z))
    return (np.einsum("aij,bjk,cki->ia", x, y, z) + np.einsum("bij,cjk,aki->ia", x, y, z)) / 2


def counts(weights, weighting, triangle_class, diagonal=along_arcs):
    """At each node-layer: the three numerators, T^I and T^II."""
    nodes, layers = weights.shape[:2]
    m = weights / weights.max()
    a = (m > 0) * 1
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
        floats = m.astype(float)
        n, d = (
            (floats ** (1 / 3), a) if weighting == "fagiolo" else (floats ** (2 / 3), floats**0.5)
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
