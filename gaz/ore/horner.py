"""
The exact check that an operator in one generator maps a vector to zero, by Horner's scheme.

Where it does, the vectors on the way are no larger than the operator, unlike the derivatives of the vector.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce
from math import comb

from flint import fmpz, fmpz_mat, fmpz_poly
from flint.utils.flint_exceptions import DomainError

from gaz.algebra.dense import in_one_variable
from gaz.algebra.matrices import Matrix
from gaz.algebra.polynomials import Poly, over_integers
from gaz.ore.operators import Operator, Shift

# From this dimension on, products of numbers at many points cost less than products of polynomials.
POINTWISE_FROM = 6
# Larger points are fewer, and have longer values. Here the two balance.
POINT_BITS = 16


def annihilates(operator: Operator, matrix: Matrix, e: Matrix, coefficients: Sequence[Poly]) -> bool:
    """``matrix`` is that of the generator, on the basis in which the vector is ``e``."""
    if not operator.is_shift:
        return _by_derivatives(operator, matrix, e, coefficients)
    if isinstance(operator, Shift) and over_integers(e.den) and e.ncols >= POINTWISE_FROM:
        both, variable = Matrix.stack(e.field, [matrix, e], e.ncols), operator.index(e.den)
        polys = [*coefficients, both.den, *both.numerators()]
        if all(d <= 0 for a in polys for i, d in enumerate(a.degrees()) if i != variable):
            return _at_points(both, coefficients, variable)
    return shifts_applied(operator, matrix, e, coefficients).is_zero()


def shifts_applied(operator: Operator, matrix: Matrix, e: Matrix, coefficients: Sequence[Poly]) -> Matrix:
    """The operator in a shift or a q-shift with these coefficients, applied to ``e``."""
    rest = Matrix.zero(e.field, 1, e.ncols)
    for i, a in reversed(list(enumerate(coefficients))):
        term = operator.sigma(e, i).scaled(e.field.polynomial(a))
        rest = (term if rest.is_zero() else rest * operator.sigma(matrix, i) + term).reduced()
    return rest


def _by_derivatives(operator: Operator, matrix: Matrix, e: Matrix, coefficients: Sequence[Poly]) -> bool:
    field, rest, variable = e.field, Matrix.zero(e.field, 1, e.ncols), operator.index(e.den)
    # Σ t_j D^j = Σ D^i s_i, where s_i is the sum of (-1)^(j - i) binomial(j, i) times derivative j - i of t_j.
    slopes: list[Poly] = []
    for i, a in reversed(list(enumerate(coefficients))):
        slopes = [a, *(-b.derivative(variable) for b in slopes)]
        factor = sum((b * comb(i + j, i) for j, b in enumerate(slopes)), field.zero_poly)
        rest = (operator.act(rest, matrix) + e.scaled(field.polynomial(factor))).reduced()
    return rest.is_zero()


def _most_roots(entries: list[fmpz_poly], den: fmpz_poly, factors: list[fmpz_poly], size: int) -> int:
    """
    How many integer roots from 2^``POINT_BITS`` on a coordinate of the result can have, unless it is zero.

    Their product divides the lowest coefficient of its numerator, which the scheme in absolute values bounds.
    """
    *absolute, below = (fmpz_poly(list(map(abs, a.coeffs()))) for a in [*entries, den])
    bounds, scale = fmpz_mat(1, size), fmpz(1)
    for i, factor in reversed(list(enumerate(factors))):
        flat, weight = [a(i + 1) for a in absolute], sum(map(abs, factor.coeffs())) * scale
        bounds = bounds * fmpz_mat(size, size, flat[:-size]) + fmpz_mat(1, size, flat[-size:]) * weight
        scale *= below(i + 1)
    degree = max(map(fmpz_poly.degree, factors)) + len(factors) * max(map(fmpz_poly.degree, [den, *entries]))
    return int(min(degree, max(bounds.entries()).bit_length() // POINT_BITS))


def _at_points(both: Matrix, coefficients: Sequence[Poly], variable: int) -> bool:
    """For the matrix of a shift with the vector below it: the result has more roots than any but zero can have."""
    size, order, den = both.ncols, len(coefficients) - 1, in_one_variable(both.den, variable)
    entries, factors = ([in_one_variable(a, variable) for a in part] for part in (both.numerators(), coefficients))
    first, points = 1 << POINT_BITS, _most_roots(entries, den, factors, size) + 1
    while zeros := [m for m in range(first, first + points + order) if not den(m)]:
        first = zeros[-1] + 1
    # The scheme for the point n takes the matrix at m = n + i. All that take it run together, as rows n modulo r + 1.
    rest, scale, ones = fmpz_mat(order + 1, size), fmpz(1), fmpz_mat([[1] * (order + 1)])
    for m in reversed(range(first, first + points + order)):
        flat, column = [a(m) for a in entries], fmpz_mat(order + 1, 1)
        for n in range(max(first, m - order), min(first + points, m + 1)):
            column[n % (order + 1), 0] = factors[m - n](n) * scale
        rest, scale = (
            rest * fmpz_mat(size, size, flat[:-size]) + column * fmpz_mat(1, size, flat[-size:]),
            scale * den(m),
        )
        if any(rest[m % (order + 1), j] for j in range(size)):
            return False
        # Nearly all of the denominator cancels, and the sums of the columns mostly show how much.
        common = reduce(fmpz.gcd, (ones * rest).entries(), scale)
        try:
            rest = rest / common
        except DomainError:
            common = reduce(fmpz.gcd, rest.entries(), common)
            rest = rest / common
        scale //= common
    return True
