"""Subspaces that depend on a variable, modulo a word-sized prime, and their polynomial vectors of least degree."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from math import prod

import numpy as np
from flint import nmod_mat

from gaz.algebra.residues import Array


def to_flint(array: Array, p: int) -> nmod_mat:
    return nmod_mat(*array.shape, array.ravel().tolist(), p)


def to_array(matrix: nmod_mat) -> Array:
    return np.fromiter(map(int, matrix.entries()), np.int64).reshape(matrix.nrows(), matrix.ncols())


def pivot_columns(array: Array, p: int) -> list[int]:
    """The columns that are independent of all before them."""
    echelon, rank = to_flint(array, p).rref()
    pivots, j = [], 0
    for i in range(rank):
        while not echelon[i, j]:
            j += 1
        pivots.append(j)
    return pivots


def kernel_basis(equations: Array, p: int) -> tuple[Array, list[int]]:
    """The reduced basis of the solutions, as rows, and the position at which each ends."""
    kernel, size = to_flint(equations, p).nullspace()
    basis = to_array(to_flint(np.eye(size, kernel.ncols(), dtype=np.int64), p) * kernel.transpose())
    return basis, [int(np.flatnonzero(row)[-1]) for row in basis]


@dataclass
class Family:
    """``bases[i]`` spans a subspace at ``points[i]``. Each is the identity matrix at the positions ``free``."""

    points: Sequence[int]
    bases: Array
    free: Sequence[int]
    p: int

    def polynomial_vectors(self, degree: int) -> Array:
        """
        A basis over the prime field of the vectors, of at most this ``degree``, that lie in all subspaces.

        It is [vector, power, free position].
        """
        p, (count, size, _) = self.p, self.bases.shape
        bound = np.setdiff1d(np.flatnonzero(self.bases.any(axis=(0, 1))), self.free)
        weights = [pow(prod(a - b for b in self.points if b != a), -1, p) for a in self.points]
        # Values are those of a polynomial where their divided differences vanish.
        sums = nmod_mat([[w * a**j for a, w in zip(self.points, weights)] for j in range(count - 1)], p)
        moments = to_array(sums * to_flint(self.bases[:, :, bound].reshape(count, -1), p))
        moments = moments.reshape(count - 1, size, len(bound))
        hankel = moments[np.arange(count - degree - 1)[:, None] + np.arange(degree + 1)]
        solutions, _ = kernel_basis(hankel.transpose(0, 3, 1, 2).reshape(-1, (degree + 1) * size), p)
        return solutions.reshape(-1, degree + 1, size)

    def completed(self, vectors: Array) -> Array:
        """A basis of the same span with all positions: in reduced echelon form, and by increasing degree."""
        p, (count, length, size) = self.p, vectors.shape
        powers = nmod_mat([[a**j for j in range(length)] for a in self.points[:length]], p)
        values = to_array(powers * to_flint(vectors.transpose(1, 0, 2).reshape(length, -1), p))
        whole = [(to_flint(v.reshape(count, size), p) * to_flint(b, p)).entries() for v, b in zip(values, self.bases)]
        flat = to_array(powers.solve(nmod_mat(whole, p))).reshape(length, count, -1).swapaxes(0, 1).reshape(count, -1)
        return to_array(to_flint(flat[:, ::-1], p).rref()[0])[::-1, ::-1].reshape(count, length, -1)


def at_point(vectors: Array, point: int, p: int) -> Array:
    """The values of ``vectors[vector, power, position]``."""
    count, length, width = vectors.shape
    powers = nmod_mat([[point**j for j in range(length)]], p)
    return to_array(powers * to_flint(vectors.transpose(1, 0, 2).reshape(length, -1), p)).reshape(count, width)
