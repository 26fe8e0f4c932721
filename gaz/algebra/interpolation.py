"""
A vector of rational functions from a black box that gives its values modulo primes.

The box is evaluated on a grid, whose sides are learned once. One variable after the other, each line of the grid
is multiplied by its monic denominator and interpolated. That leaves the numerators and the common denominator,
up to a factor.
"""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterator
from contextlib import closing, suppress
from dataclasses import dataclass
from functools import lru_cache
from itertools import accumulate, islice, tee
from math import prod
from random import Random
from typing import Any, NamedTuple, Protocol, TypeVar

import numpy as np
from flint import fmpz_poly, nmod_poly
from numpy.lib.stride_tricks import sliding_window_view
from sage.rings.rational_field import QQ

from gaz.algebra.evaluation import Fractions, Prime, random_lines, split_primes
from gaz.algebra.field import Field
from gaz.algebra.matrices import Matrix
from gaz.algebra.polynomials import normalized_by_last
from gaz.algebra.remainders import SAFETY_BITS, Remainders
from gaz.algebra.residues import MANY_SMALL, Array, horner_table, inverses, powers, product, reduced, solve
from gaz.algebra.runner import Runner
from gaz.errors import UndecidedError

# Values on the grid of one prime, and points on one line; 8 bytes each, and the square of the latter.
MOST_VALUES, MOST_POINTS = 1 << 27, 1 << 13
# Entries of arrays that one call of a box should work on: enough to hide the interpreter, and few for the cache.
BATCH = 1 << 20
# The work in one task of an executor, in the same unit.
TASK = 1 << 24
ATTEMPTS = 6
# One more image of a grid costs far more than testing a candidate that is barely short.
GRID_SAFETY_BITS = 6

Result = TypeVar("Result")


class Box(Protocol):
    """It must pickle. ``cost`` is about the number of array entries that one point takes."""

    cost: int

    def __call__(self, prime: Prime, lines: Array, points: Array) -> Array:
        """
        The values, as [line, point, entry], where the first variable runs through consecutive integers.

        At an unlucky prime or point it raises ``ZeroDivisionError``.
        """


class GridTooLarge(Exception):
    """The dense form of the answer does not fit."""


class _Side(NamedTuple):
    """Bounds for one variable: on the degree of the answer, and on that of the denominator of a line."""

    degree: int
    poles: int

    @property
    def points(self) -> int:
        return self.degree + self.poles + 1


def _falling(start: int, size: int, p: int) -> nmod_poly:
    """The product of x - n over ``size`` integers from ``start`` on."""
    if not size:
        return nmod_poly([1], p)
    half = _falling(start, size // 2, p)
    return half * half.compose(nmod_poly([-(size // 2), 1], p)) * nmod_poly([1 - start - size, 1], p) ** (size % 2)


@lru_cache(maxsize=4)
def _lagrange(start: int, size: int, p: int) -> tuple[Array, nmod_poly]:
    """The matrix from values at ``size`` integers from ``start`` on to coefficients, and what vanishes there."""
    master, factorials = (
        _falling(start, size, p),
        np.array([*accumulate(range(1, size), lambda a, i: a * i % p, initial=1)]),
    )
    slopes = factorials * factorials[::-1]
    slopes[size % 2 :: 2] *= -1
    addends = np.fromiter(map(int, master.coeffs()[-2:0:-1]), np.int64)
    return horner_table(inverses(reduced(slopes, p), p), np.arange(start, start + size), addends, p)[::-1], master


def _mixed(values: Array, p: int) -> Array:
    """A random combination of the entries, which has the poles of all."""
    return product(values, np.random.default_rng(p).integers(1, p, size=(values.shape[2], 1)), p)[..., 0]


def _convergents(values: Array, start: int, p: int) -> Iterator[Iterator[tuple[nmod_poly, nmod_poly]]]:
    """For each line of ``values[line, point, entry]``, the fractions that interpolate a mixture of the entries."""
    matrix, master = _lagrange(start, values.shape[1], p)

    def euclid(current: nmod_poly) -> Iterator[tuple[nmod_poly, nmod_poly]]:
        previous, before, cofactor = master, nmod_poly([], p), nmod_poly([1], p)
        while not current.is_zero():
            yield current, cofactor
            quotient, remainder = divmod(previous, current)
            previous, current, before, cofactor = current, remainder, cofactor, before - quotient * cofactor

    return (euclid(nmod_poly(row, p)) for row in product(_mixed(values, p), matrix.T, p).tolist())


def _denominators(values: Array, start: int, side: _Side, p: int) -> Array:
    """The monic denominator [line, power] of each line."""
    dens = np.zeros((len(values), side.poles + 1), dtype=np.int64)
    dens[:, -1] = 1
    if not side.poles:
        return dens
    if side.poles <= MANY_SMALL < len(values):
        # The divided differences of x^k times the numerator vanish: a Hankel system, regular if the bound is sharp.
        weights, points = _lagrange(start, side.points, p)[0][-1], np.arange(start, start + side.points)
        moments = product(_mixed(values, p), reduced(powers(points, 2 * side.poles, p) * weights[:, None], p), p)
        with suppress(ZeroDivisionError):
            dens[:, :-1] = -solve(sliding_window_view(moments, side.poles + 1, axis=1), p)[..., 0] % p
            return dens
    for row, fractions in zip(dens, _convergents(values, start, p)):
        den = next((den for num, den in fractions if num.degree() <= side.degree), None)
        if den is None:
            raise ZeroDivisionError
        row[:] = [int(c) for c in (den / den.leading_coefficient()).coeffs()] + [0] * (len(row) - len(den))
    return dens


def _fitted(values: Array, start: int, side: _Side, p: int) -> Array:
    """The coefficients [line, power, entry] of ``values[line, point, entry]`` times their monic denominator."""
    size = side.degree + 1
    dens = _denominators(values, start, side, p)
    scales = product(dens, powers(np.arange(start, start + size), side.poles + 1, p).T, p)
    return product(_lagrange(start, size, p)[0], reduced(values[:, :size] * scales[..., None], p), p)


def _values(box: Box, prime: Prime, lines: Array, start: int, size: int) -> Array:
    """The values of the box, with a last entry 1 that becomes the denominator."""
    step, points = max(1, BATCH // (box.cost * size)), np.arange(start, start + size)
    values = np.concatenate([box(prime, lines[i : i + step], points) for i in range(0, len(lines), step)])
    return np.concatenate([values, np.ones((*values.shape[:2], 1), dtype=np.int64)], axis=2)


def _learned_line(sample: Callable[[int, int], Array], start: int, p: int, runner: Runner) -> tuple[_Side, Array]:
    """The degrees and coefficients of the function with the values [point, entry] ``sample(start, size)``."""
    values = sample(start, 12)
    while len(values) <= MOST_POINTS:
        runner.tick()
        for num, den in next(_convergents(values[None], start, p)):
            if num.degree() + den.degree() + 3 <= len(values):
                side = _Side(num.degree(), den.degree())
                return side, _fitted(values[None, : side.points], start, side, p)[0]
        values = np.concatenate([values, sample(start + len(values), len(values) // 2)])
    raise GridTooLarge


class _Grid(NamedTuple):
    """
    ``width`` counts the entries and the denominator.

    Each line of the first variable is scaled so that its flat coefficient ``unit`` is 1. That is the one with the
    lowest degrees in the other variables, as it is their denominator.
    """

    sides: list[_Side]
    width: int
    unit: int

    @property
    def lines(self) -> int:
        return prod(side.points for side in self.sides[1:])


def _learned_grid(box: Box, prime: Prime, variables: int, runner: Runner) -> _Grid:
    p, random = prime.p, Random(prime.p)
    anchor, origin = random_lines(1, variables, random, p), random.randrange(p // 2)
    first, polys = _learned_line(lambda start, size: _values(box, prime, anchor, start, size)[0], origin, p, runner)
    degrees = np.zeros((variables - 1, polys.size), dtype=np.int64)
    for j in range(variables - 1):

        def sample(start: int, size: int, j: int = j) -> Array:
            lines = np.repeat(anchor, size, axis=0)
            lines[:, j] = np.arange(start, start + size)
            return _fitted(_values(box, prime, lines, origin, first.points), origin, first, p).reshape(size, -1)

        found = _learned_line(sample, random.randrange(p // 2), p, runner)[1]
        degrees[j] = ((found != 0) * np.arange(len(found))[:, None]).max(axis=0)
    tops, candidates = degrees.max(axis=1), np.flatnonzero(polys)
    unit = int(candidates[np.log(tops[:, None] + degrees[:, candidates] + 1).sum(axis=0).argmin()])
    return _Grid([first, *map(_Side, tops.tolist(), degrees[:, unit].tolist())], polys.shape[1], unit)


@dataclass
class _Task:
    """The lines from ``first`` to ``last`` of the grid; and with the first of all, one point off the grid."""

    box: Box
    prime: Prime
    grid: _Grid
    first: int
    last: int


def _corner(variables: int, p: int) -> tuple[list[int], list[int]]:
    """Where the grid of a prime starts, and the point at which its image is tested."""
    random = Random(-p - 1)
    return [random.randrange(p // 2) for _ in range(variables)], [random.randrange(p) for _ in range(variables)]


def _run(task: _Task) -> tuple[Array, Array | None] | None:
    p, (side, *others) = task.prime.p, task.grid.sides
    (start, *starts), (point, *line) = _corner(1 + len(others), p)
    index, lines = np.arange(task.first, task.last), np.empty((task.last - task.first, len(starts)), dtype=np.int64)
    for j, other in enumerate(others):
        index, lines[:, j] = index // other.points, starts[j] + index % other.points
    try:
        polys = _fitted(_values(task.box, task.prime, lines, start, side.points), start, side, p).reshape(
            len(lines), -1
        )
        test = None if task.first else _values(task.box, task.prime, np.array([line], dtype=np.int64), point, 1)[0, 0]
        return reduced(polys * inverses(polys[:, [task.grid.unit]], p), p).astype(np.int32), test
    except ZeroDivisionError:
        return None


def _image(parts: list, grid: _Grid, p: int) -> tuple[Array, int] | None:
    """
    The coefficients [last variable, ..., first variable, entry], flat, from the tasks of one prime.

    With them comes the position of the last coefficient of the denominator, which is made 1.
    """
    if any(part is None for part in parts):
        return None
    starts, point = _corner(len(grid.sides), p)
    values, test = np.concatenate([part[0] for part in parts], dtype=np.int64), parts[0][1]
    width = values.shape[1]
    try:
        for start, side in zip(starts[1:], grid.sides[1:]):
            values, width = _fitted(values.reshape(-1, side.points, width), start, side, p), width * (side.degree + 1)
    except ZeroDivisionError:
        return None
    at_point = values = values.reshape(-1, grid.width)
    for x, side in zip(reversed(point), reversed(grid.sides)):
        at_point = product(powers([x], side.degree + 1, p), at_point.reshape(side.degree + 1, -1), p)[0]
    if not at_point[-1] or (at_point != test * at_point[-1] % p).any():
        return None
    lead = int(np.flatnonzero(values[:, -1])[-1])
    return reduced(values.ravel() * pow(int(values[lead, -1]), -1, p), p), lead


def _images(
    box: Box, grid: _Grid, primes: Iterator[list[Prime]], runner: Runner, what: str
) -> Generator[tuple[Array, int, int] | None, None, None]:
    """For each lucky prime: the image [power of the generator, coefficient], flat; its lead; and the prime."""
    step = max(1, TASK // (box.cost * grid.sides[0].points))
    cuts = [(first, min(first + step, grid.lines)) for first in range(0, grid.lines, step)]
    primes, ahead = tee(primes)
    tasks = (_Task(box, prime, grid, *cut) for ideals in ahead for prime in ideals for cut in cuts)
    with closing(runner.map(_run, tasks)) as results:
        for number, ideals in enumerate(primes):
            p, images = ideals[0].p, []
            for _ in ideals:
                parts = []
                for part in islice(results, len(cuts)):
                    runner.status(f"{what}, degree {grid.sides[0].degree}, prime {number + 1}")
                    parts.append(part)
                images.append(_image(parts, grid, p))
            lucky = [image for image in images if image is not None]
            if len(lucky) < len(images) or len({lead for _, lead in lucky}) > 1:
                yield None
                continue
            values = np.array([image for image, _ in lucky])
            if len(ideals) > 1:
                values = solve(np.concatenate([powers([root for _, root in ideals], len(ideals), p), values], 1), p)
            yield values.ravel(), lucky[0][1], p


def reconstructed(box: Box, field: Field, runner: Runner, what: str, seed: int = 0) -> Matrix:
    """
    The reduced row of rational functions that ``box`` evaluates, with high probability.

    ``what`` names it on the progress bar. Raises ``GridTooLarge``, or with bad luck ``ZeroDivisionError``.
    """
    primes, tests = split_primes(field.constants, seed), split_primes(field.constants, seed + ATTEMPTS)
    runner.status(what)
    grid = _learned_grid(box, next(primes)[0], len(field.names), runner)
    if grid.lines * (grid.sides[0].degree + 1) * grid.width > MOST_VALUES:
        raise GridTooLarge
    remainders, support, best, failures = Remainders(0), np.arange(0), -1, 0
    with closing(_images(box, grid, primes, runner, what)) as images:
        for image in images:
            if image is None:
                failures += 1
                if failures > 2 + len(remainders.images):
                    break
                continue
            values, lead, p = image
            # A prime that divides a coefficient shows fewer of them, and is outvoted.
            if lead < best:
                continue
            if lead > best or np.count_nonzero(values) > np.count_nonzero(values[support]):
                support, best = np.union1d(support, np.flatnonzero(values)), lead
                remainders = Remainders(len(support))
            integers = remainders.candidate(values[support], p, GRID_SAFETY_BITS if grid.lines > 1 else SAFETY_BITS)
            if integers is not None and _agrees(box, row := _row(field, grid, support, integers), next(tests)[0]):
                return row
    # Most images failed, so what was learned at one point does not hold at others.
    raise ZeroDivisionError


def _agrees(box: Box, row: Matrix, prime: Prime) -> bool:
    """Whether ``row`` has the values of the box at two points, modulo a prime that had no part in it."""
    point, *line = _corner(len(row.field.names), prime.p)[0]
    place = prime, np.array([line], dtype=np.int64), np.arange(point, point + 2)
    try:
        return bool((Fractions(row).at(*place) == box(*place)).all())
    except ZeroDivisionError:
        return False


def until_lucky(attempt: Callable[[int], Result]) -> Result:
    """The result of ``attempt`` with the first seed that leads to no unlucky prime or point."""
    for seed in range(ATTEMPTS):
        with suppress(ZeroDivisionError):
            return attempt(seed)
    raise UndecidedError("the computation failed modulo each prime that was tried; please report this input")


def _row(field: Field, grid: _Grid, support: Array, integers: list) -> Matrix:
    shape = [field.constants.degree(), *(side.degree + 1 for side in reversed(grid.sides)), grid.width]
    generator, *exponents, entries = (axis.tolist() for axis in np.unravel_index(support, shape))
    content = fmpz_poly(integers).content()
    terms: list[dict[tuple, Any]] = [{} for _ in range(grid.width)]
    for j, k, entry, c in zip(generator, zip(*reversed(exponents)), entries, integers):
        if field.constants is QQ:
            terms[entry][k] = c // content
        else:
            terms[entry][k] = terms[entry].get(k, 0) + int(c // content) * field.constants.gen() ** j
    *nums, den = normalized_by_last([field.ring.from_dict(part) for part in terms])
    return Matrix(field, [nums], den)
