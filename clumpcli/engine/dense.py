"""Compute terms without F from full matrix products, taking each distinct product once."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from typing import Any

import numpy as np

from clumpcli.engine.matrices import Matrices, Product, both_ways, factors_of
from clumpcli.formulas import Factor, Term
from clumpcli.support.arrays import Floats
from clumpcli.support.progress import track
from clumpcli.support.threads import chunk_slices, ordered_map, run_all

# Rows per BLAS call: enough to reach its full speed, few enough to share among threads.
BLOCK_ROWS = 192


def _stored(factor: Factor) -> Factor:
    return factor.T if factor.direction == "i" else factor


def memory_needed(size: int, terms: Sequence[Term]) -> float:
    return 8.0 * size * size * len({_stored(factor) for factor in factors_of(terms)})


def full_matrices(matrices: Matrices, factors: Sequence[Factor]) -> dict[Factor, Floats]:
    """Return each factor as a dense matrix. A factor and its transpose share memory."""
    pairs = matrices.pairs
    flat = {stored: np.zeros(pairs.size**2) for stored in set(map(_stored, factors))}

    def fill(chunk: slice) -> None:
        entries = matrices.entries(factors, chunk)
        tail, head = pairs.tail[chunk].astype(np.intp), pairs.head[chunk].astype(np.intp)
        there, back = tail * pairs.size + head, head * pairs.size + tail
        for factor, matrix in flat.items():
            matrix[there], matrix[back] = entries[factor], entries[factor.T]

    run_all(fill, chunk_slices(len(pairs)))
    full = {factor: matrix.reshape(pairs.size, -1) for factor, matrix in flat.items()}
    return {factor.T: matrix.T for factor, matrix in full.items()} | full


@cache
def _thread_pools() -> Any:
    """Find the loaded BLAS libraries, which takes longer than measuring a small network."""
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


@contextmanager
def serial_blas(size: int) -> Iterator[None]:
    """Limit BLAS to one thread, since its rounding depends on their number. We use our own."""
    if (
        size < 32
        or os.environ.get("OPENBLAS_NUM_THREADS") == os.environ.get("MKL_NUM_THREADS") == "1"
    ):
        yield
        return
    with _thread_pools().limit(limits=1, user_api="blas"):
        yield


def closed_terms(matrices: Matrices, terms: Sequence[Term]) -> dict[Term, Floats]:
    size = matrices.pairs.size
    full = full_matrices(matrices, factors_of(terms))

    def compute(rows: slice) -> dict[Term, Floats]:
        parts = {term: np.zeros(size) for term in terms}
        for x, y in {(x, y) for x, y, _ in terms}:
            # A symmetric product needs only the blocks on and to the right of the diagonal.
            is_symmetric = y == x.T
            first = rows.start if is_symmetric else 0
            product = full[x][rows] @ full[y][:, first:]
            for term in (term for term in terms if (term.x, term.y) == (x, y)):
                parts[term][rows] = np.einsum("ik,ik->i", product, full[term.z.T][rows, first:])
                if is_symmetric:
                    later = product[:, rows.stop - first :], full[term.z][rows, rows.stop :]
                    parts[term][rows.stop :] = np.einsum("ik,ik->k", *later)
        return parts

    blocks, diagonals = chunk_slices(size, BLOCK_ROWS), {term: np.zeros(size) for term in terms}
    with serial_blas(size):
        for parts in track("Counting triangles", ordered_map(compute, blocks), len(blocks)):
            for term, part in parts.items():
                diagonals[term] += part
    return diagonals


def closing_products(matrices: Matrices, products: Sequence[Product]) -> dict[Product, Floats]:
    """Return, for each (Y, Z), a row per pair: (YZ)[head, tail] and (YZ)[tail, head]."""
    pairs = matrices.pairs
    full = full_matrices(matrices, both_ways(factor for pair in products for factor in pair))

    def on_pairs(y: Floats, z: Floats) -> Floats:
        product = np.empty_like(y, order="C")
        run_all(
            lambda rows: np.matmul(y[rows], z, product[rows]), chunk_slices(pairs.size, BLOCK_ROWS)
        )
        return np.stack([product[pairs.head, pairs.tail], product[pairs.tail, pairs.head]], axis=1)

    with serial_blas(pairs.size):
        return {(y, z): on_pairs(full[y], full[z]) for y, z in products}
