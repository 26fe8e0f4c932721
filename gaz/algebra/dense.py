"""
Large polynomials taken apart into dense ones in one variable.

FLINT multiplies, divides and shifts those several times faster than it does the same in several variables.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import lru_cache
from operator import mul

from flint import fmpz_poly

from gaz.algebra.elimination import common_denominator
from gaz.algebra.field import Field, Rat
from gaz.algebra.matrices import Matrix
from gaz.algebra.polynomials import Poly, Ring, coefficients, over_integers

# Taking polynomials apart pays from so many products of terms on, and for a shift from this degree on.
DENSE_FROM, DENSE_SHIFT_FROM = 16_000, 24
# Below that degree, Taylor's formula beats FLINT's composition where each derivative has so many terms to work on.
TAYLOR_TERMS_PER_DEGREE = 9
# From so many terms of a scalar on, it pays to take apart what it multiplies.
DENSE_SCALAR_FROM = 16

# The polynomials in one variable, by the exponents of the variables before and after it.
Columns = dict[tuple[tuple, tuple], fmpz_poly]


def runs(p: Poly) -> Iterator[tuple[tuple[int, ...], int, list]]:
    """
    The terms in order, as (exponents but the last, last exponent, coefficients) for runs down the last variable.

    Asking FLINT for each exponent costs far more than for each coefficient, and large polynomials are dense.
    """
    values, start = p.coeffs(), 0
    while start < len(values):
        *head, top = map(int, p.monomial(start))
        length = min(top + 1, len(values) - start)
        known, beyond = 1, length + 1
        while length > known:
            if p.monomial(start + length - 1) == (*head, top - length + 1):
                known = length
            else:
                beyond = length
            length = (known + beyond) // 2
        yield tuple(head), top, values[start : start + length]
        start += length


def _columns(p: Poly, variable: int) -> Columns:
    lists: dict[tuple[tuple, tuple], list] = {}
    is_last = variable == p.context().nvars() - 1
    # In lexicographic order, the highest power comes first.
    for head, top, values in runs(p):
        if is_last:
            lists.setdefault((head, ()), [0] * (top + 1))[top + 1 - len(values) : top + 1] = values[::-1]
            continue
        before, exponent, between = head[:variable], head[variable], head[variable + 1 :]
        for j, c in enumerate(values):
            key = before, (*between, top - j)
            if key not in lists:
                lists[key] = [0] * (exponent + 1)
            lists[key][exponent] = c
    return {key: fmpz_poly(values) for key, values in lists.items()}


def _joined(columns: Columns, ring: Ring) -> Poly:
    return ring.from_dict(
        {
            (*before, j, *after): c
            for (before, after), column in columns.items()
            for j, c in enumerate(column.coeffs())
            if c
        }
    )


def in_one_variable(p: Poly, variable: int) -> fmpz_poly:
    """``p``, in which no other variable occurs."""
    return next(iter(_columns(p, variable).values()), fmpz_poly())


@lru_cache(maxsize=256)
def _shifted_generators(ring: Ring, variable: int, steps: int) -> list[Poly]:
    return [g + steps if i == variable else g for i, g in enumerate(ring.gens())]


def _shifted_by_taylor(p: Poly, variable: int, steps: int, top: int) -> Poly:
    total = p
    for i in range(1, top + 1):
        p = p.derivative(variable) / i
        total = total + (p * steps**i if steps != 1 else p)
    return total


def shifted(p: Poly, variable: int, steps: int) -> Poly:
    """``p`` with ``steps`` added to one variable."""
    ring = p.context()
    top = p.degrees()[variable]
    if top <= 0:
        return p
    if top < DENSE_SHIFT_FROM and len(p) >= TAYLOR_TERMS_PER_DEGREE * top and over_integers(p):
        return _shifted_by_taylor(p, variable, steps, int(top))
    if top < DENSE_SHIFT_FROM or not over_integers(p):
        return p.compose(*_shifted_generators(ring, variable, steps))
    image = fmpz_poly([steps, 1])
    return _joined({key: column(image) for key, column in _columns(p, variable).items()}, ring)


def linear_combination(scalars: Sequence[Rat], rows: Sequence[Matrix]) -> Matrix:
    """The sum of ``scalars`` times one-row matrices of one length."""
    field, variables = rows[0].field, {name for a in scalars for name in a.variables()}
    products = max(len(a.num) * len(entry) for a, row in zip(scalars, rows) for entry in [row.den, *row.rows[0]])
    if len(variables) != 1 or products < DENSE_FROM or not over_integers(field.one_poly):
        return sum((row.scaled(a) for a, row in zip(scalars[1:], rows[1:])), rows[0].scaled(scalars[0]))
    if all(set(field.polynomial(row.den).variables()) <= variables for row in rows):
        scalars = [a / field.polynomial(row.den) for a, row in zip(scalars, rows)]
        rows = [Matrix(field, row.rows) for row in rows]
    variable = field.index(variables.pop())
    scalar_den, row_den = (common_denominator([part.den for part in parts]) for parts in (scalars, rows))
    totals: list[Columns] = [{} for _ in range(rows[0].ncols)]
    for a, row in zip(scalars, rows):
        cofactor = row_den / row.den
        for weight in _columns(a.num * (scalar_den / a.den), variable).values():
            for total, entry in zip(totals, row.rows[0]):
                for key, column in _columns(entry * cofactor, variable).items():
                    total[key] = total.get(key, 0) + weight * column
    [(origin, den)] = _columns(scalar_den, variable).items()
    common = den
    for column in (column for total in totals for column in total.values()):
        common = common if column % common == 0 else common.gcd(column)
    numerators = [_joined({key: column // common for key, column in total.items()}, field.ring) for total in totals]
    return Matrix(field, [numerators], _joined({origin: den // common}, field.ring) * row_den)


class Coefficients:
    """The coefficients of polynomials in the first variable of a field: dense, if there is one other variable."""

    def __init__(self, field: Field) -> None:
        self._field, self._dense = field, len(field.names) == 2 and over_integers(field.one_poly)
        self.zero, self.one = (fmpz_poly(), fmpz_poly(1)) if self._dense else (field.zero_poly, field.one_poly)

    def split(self, row: Sequence[Poly]) -> list:
        """The coefficient of power j in entry i is at j len(row) + i."""
        length = max(int(p.degrees()[0]) for p in row) + 1
        flat = [self.zero] * (length * len(row))
        for i, p in enumerate(row):
            if self._dense:
                for ((j,), _), column in _columns(p, 1).items():
                    flat[j * len(row) + i] = column
            else:
                flat[i :: len(row)] = coefficients(p, 0, length)
        return flat

    def joined(self, flat: list, size: int) -> list[Poly]:
        """The row of ``size`` entries that splits into ``flat``."""
        ring, parts = self._field.ring, [flat[i::size] for i in range(size)]
        if self._dense:
            return [
                ring.from_dict({(j, k): c for j, a in enumerate(part) for k, c in enumerate(a.coeffs())})
                for part in parts
            ]
        return [sum((a * ring.gen(0) ** j for j, a in enumerate(part)), self.zero) for part in parts]

    def combination(self, scalars: Sequence[Poly], rows: Sequence[Sequence[Poly]]) -> list:
        """The sum of ``rows`` times ``scalars`` that are free of the first variable, split."""
        if not self._dense or max(map(len, scalars)) < DENSE_SCALAR_FROM:
            return self.split([sum(map(mul, scalars, column), self._field.zero_poly) for column in zip(*rows)])
        total: list = []
        for scalar, flat in zip(scalars, map(self.split, rows)):
            weight = in_one_variable(scalar, 1)
            total += [self.zero] * (len(flat) - len(total))
            total[: len(flat)] = [a + weight * b for a, b in zip(total, flat)]
        return total
