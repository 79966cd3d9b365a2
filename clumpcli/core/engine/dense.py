"""Actual triangles (equation 3) from full matrix products, just as the paper writes them.

Each distinct product is taken once.
A matrix is held as a stack, with a square for each of the networks that are side by side.
"""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from typing import Any

import numpy as np

from clumpcli.core.engine.matrices import Matrices, Product, both_ways, factors_of
from clumpcli.core.engine.pairs import Pairs
from clumpcli.core.formulas import Factor, Term
from clumpcli.support.arrays import Floats, Ints
from clumpcli.support.progress import track
from clumpcli.support.threads import chunk_slices, ordered_map, run_all

# Rows per BLAS call: enough to reach its full speed, few enough to share among threads.
BLOCK_ROWS = 192


def _stored(factor: Factor) -> Factor:
    return factor.T if factor.direction == "i" else factor


def stack_shape(pairs: Pairs) -> tuple[int, int]:
    """Return the number of squares in a stack, and their side. Smaller networks are padded."""
    if pairs.block_starts is None:
        return 1, pairs.size
    return len(pairs.block_starts) - 1, int(np.diff(pairs.block_starts).max())


def memory_needed(pairs: Pairs, terms: Sequence[Term]) -> float:
    """Return the bytes that the terms' full matrices would take."""
    count, side = stack_shape(pairs)
    return 8.0 * count * side * side * len({_stored(factor) for factor in factors_of(terms)})


class _Stack:
    """Where the vertices and pairs lie in a stack."""

    def __init__(self, pairs: Pairs) -> None:
        self.pairs = pairs
        self.count, self.side = stack_shape(pairs)
        starts = np.array([0, pairs.size]) if pairs.block_starts is None else pairs.block_starts
        square = np.arange(self.count).repeat(np.diff(starts))
        self.column = np.arange(pairs.size) - starts.take(square)
        self.row = square * self.side + self.column  # counted through all the squares

    def cells(self, chunk: slice) -> tuple[Ints, Ints]:
        """Return the places of [tail, head] and of [head, tail] in a flattened stack."""
        tail, head = self.pairs.tail[chunk].astype(np.intp), self.pairs.head[chunk].astype(np.intp)
        row_starts = self.row * self.side
        there = row_starts.take(tail) + self.column.take(head)
        return there, row_starts.take(head) + self.column.take(tail)

    def filled(self, matrices: Matrices, factors: Sequence[Factor]) -> dict[Factor, Floats]:
        """Return each factor as a stack. A factor and its transpose share memory."""
        shape = self.count, self.side, self.side
        full = {stored: np.zeros(shape) for stored in set(map(_stored, factors))}

        def fill(chunk: slice) -> None:
            entries = matrices.entries(factors, chunk)
            there, back = self.cells(chunk)
            for factor, matrix in full.items():
                flat = matrix.reshape(-1)
                flat[there], flat[back] = entries[factor], entries[factor.T]

        run_all(fill, chunk_slices(len(self.pairs)))
        return {factor.T: matrix.mT for factor, matrix in full.items()} | full


@cache
def _thread_pools() -> Any:
    """Find the loaded BLAS libraries, which takes longer than measuring a small network."""
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


@contextmanager
def serial_blas(size: int) -> Iterator[None]:
    """Limit BLAS to one thread, since its rounding depends on their number. We use our own."""
    is_serial = os.environ.get("OPENBLAS_NUM_THREADS") == os.environ.get("MKL_NUM_THREADS") == "1"
    if size < 32 or is_serial:
        yield
        return
    with _thread_pools().limit(limits=1, user_api="blas"):
        yield


def closed_terms(matrices: Matrices, terms: Sequence[Term]) -> dict[Term, Floats]:
    """Return each term's value at every vertex: the sum over k of (XY)[i, k] Z[k, i]."""
    stack = _Stack(matrices.pairs)
    full = stack.filled(matrices, factors_of(terms))
    shape = stack.count, stack.side

    def compute(rows: slice) -> dict[Term, Floats]:
        parts = {term: np.zeros(shape) for term in terms}
        for x, y in {(x, y) for x, y, _ in terms}:
            # A symmetric product needs only the blocks on and to the right of the diagonal.
            is_symmetric = y == x.T
            first = rows.start if is_symmetric else 0
            end = rows.stop
            product = full[x][:, rows] @ full[y][:, :, first:]
            for term in (term for term in terms if (term.x, term.y) == (x, y)):
                closing = full[term.z.T][:, rows, first:]
                parts[term][:, rows] = np.einsum("sik,sik->si", product, closing)
                if is_symmetric and end < stack.side:
                    later = product[:, :, end - first :], full[term.z][:, rows, end:]
                    parts[term][:, end:] = np.einsum("sik,sik->sk", *later)
        return parts

    bands = chunk_slices(stack.side, BLOCK_ROWS)
    diagonals = {term: np.zeros(shape) for term in terms}
    with serial_blas(stack.side):
        for parts in track("Counting triangles", ordered_map(compute, bands), len(bands)):
            for term, part in parts.items():
                diagonals[term] += part
    return {term: diagonal.take(stack.row) for term, diagonal in diagonals.items()}


def closing_products(matrices: Matrices, products: Sequence[Product]) -> dict[Product, Floats]:
    """Return, for each (Y, Z), a row per pair: (YZ)[head, tail] and (YZ)[tail, head]."""
    stack = _Stack(matrices.pairs)
    full = stack.filled(matrices, both_ways(factor for pair in products for factor in pair))
    there, back = stack.cells(slice(None))

    def on_pairs(y: Floats, z: Floats) -> Floats:
        product = np.empty_like(y, order="C")
        bands = chunk_slices(stack.side, BLOCK_ROWS)
        run_all(lambda rows: np.matmul(y[:, rows], z, product[:, rows]), bands)
        return np.stack([product.take(back), product.take(there)], axis=1)

    with serial_blas(stack.side):
        return {(y, z): on_pairs(full[y], full[z]) for y, z in products}
