"""The modular kernel against the exact one."""

from itertools import islice
from math import prod
from random import Random

import pytest
from flint import fmpz_mpoly_ctx
from sage.all import QQ, PolynomialRing

from gaz import telescope
from gaz.algebra import dense, dependencies, kernel
from gaz.algebra.conversion import poly_to_sage
from gaz.algebra.elimination import right_kernel
from gaz.algebra.field import Field
from gaz.algebra.matrices import Matrix
from gaz.algebra.modular import modular_kernel_vector, primes_for
from gaz.algebra.polynomials import factors
from gaz.algebra.runner import Runner

RING = fmpz_mpoly_ctx.get(("y", "x", "a", "b"), "lex")
_, x, a, b = RING.gens()


def agree(equations):
    exact, modular = right_kernel(equations)[0], modular_kernel_vector(equations, Runner())
    return modular in (exact, [-p for p in exact])


@pytest.mark.parametrize("seed", range(30))
def test_random_matrices(seed):
    random = Random(seed)
    size, variables, bits = random.randint(1, 4), [x, a, b][: 1 + seed % 3], random.choice([2, 40, 200])
    stride = random.choice([1, 1, 2])

    def entry():
        return sum(
            (
                random.randint(1, 2**bits)
                * random.choice([1, -1])
                * prod(v ** (stride * random.randint(0, 2)) for v in variables)
                for _ in range(3)
            ),
            x * 0,
        )

    assert agree([[entry() for _ in range(size + 1)] for _ in range(size)])


FIRST_PRIMES = prod({p for points in (4, 8, 16, 32) for p in islice(primes_for(points), 3)})


@pytest.mark.parametrize(
    "equations",
    [
        [[x + 1, FIRST_PRIMES * x**2 + x + 3]],
        [[FIRST_PRIMES * x**2 + x + 3, x + 1]],
        [[x + 1, x + 1 + FIRST_PRIMES]],
        [[(x + 2) * FIRST_PRIMES, x**2 + 5]],
        [[FIRST_PRIMES * x + 1, FIRST_PRIMES * x**3 + 2]],
        [[x * a + 1, FIRST_PRIMES * a**3 + x]],
        [[x**2 * a, b**3]],
        [[x**8 + 1, x**16 + 3]],
    ],
)
def test_unlucky_primes_and_sparse_answers(monkeypatch, equations):
    monkeypatch.setattr(kernel, "MODULAR_FROM", 0)
    [(first, second)], field, found = equations, Field(RING.names()), dependencies.Dependencies()
    rows = [[x**0, x * 0], [x * 0, first], [x * 0, second]]
    relation = [found.add([Matrix(field, [row])]) for row in rows][-1]
    assert relation in ([x * 0, second, -first], [x * 0, -second, first])


def test_an_unlucky_point_is_detected():
    field, point = Field(["x"]), dependencies._Point(0)
    t = field.gen("x")
    root = t - int(point.value(t.num))
    found = dependencies.Dependencies()
    assert found.add([Matrix.from_entries(field, [[1, 0, 0]])]) is None
    assert found.add([Matrix.from_entries(field, [[t, root, 0]])]) is None
    found = dependencies.Dependencies()
    assert found.add([Matrix.from_entries(field, [[1 / root, 1]])]) is None
    assert found.add([Matrix.from_entries(field, [[1, root]])]) == [-root.num, field.one_poly]


@pytest.mark.parametrize(
    "formula, operators",
    [
        ("binomial(n,k)^7", ("Sk", "Sn")),
        ("binomial(n,k)^3*a^k", ("Sk", "Sn")),
        ("q_binomial(n,k)^2*z^k", ("Sk", "Sn")),
        ("(x+y+x*y^3)^a*exp(y)", ("Dy", "Dx")),
        ("binomial(n,k)^2*binomial(m,k)*x^k", ("Sk", "Sn", "Sm", "Dx")),
    ],
)
def test_both_paths_give_one_telescoper(monkeypatch, formula, operators):
    results = []
    for cutoff in (0, 10**30):
        monkeypatch.setattr(kernel, "MODULAR_FROM", cutoff)
        results.append(telescope(formula, *operators).telescopers())
    assert results[0] == results[1]


@pytest.mark.parametrize(
    "formula, operators",
    [
        ("binomial(n,k)^4*harmonic_number(k)", ("Sk", "Sn")),
        ("(x+y+x*y^3)^(1/3) + 1/(1+x*y+y^3)", ("Dy", "Dx")),
        ("(1+y+y^3)^n/y^(n+1)", ("Dy", "Sn")),
        ("binomial(n,k)^2*a^k", ("Sk", "Sn")),
    ],
)
def test_dense_and_sparse_arithmetic_give_one_certificate(monkeypatch, formula, operators):
    results = []
    for cutoff in (0, 10**30):
        for name in ("DENSE_FROM", "DENSE_SHIFT_FROM", "DENSE_SCALAR_FROM"):
            monkeypatch.setattr(dense, name, cutoff)
        results.append(telescope(formula, *operators).certificate_vector())
    assert results[0] == results[1]


def test_factors_with_large_coefficients():
    parts = [x + 2**70 * a, x + (2**70 + 1) * a]
    assert sorted(map(str, (p for p, _ in factors(prod(parts))))) == sorted(map(str, parts))


@pytest.mark.parametrize("seed", range(12))
def test_shifts_and_conversions_of_polynomials_with_gaps(seed):
    random, field = Random(seed), Field(["k", "n", "a"][: 2 + seed % 2])
    top, size = random.choice([3, 12, 30]), len(field.names)
    terms = {
        tuple(random.randint(0, top) for _ in range(size)): random.randint(-(10**30), 10**30)
        for _ in range(random.choice([10, 400]))
    }
    p, ring = field.ring.from_dict(terms), PolynomialRing(QQ, field.names[::-1])
    assert poly_to_sage(p, field, ring) == ring({k[::-1]: c for k, c in terms.items()})
    for variable in range(size):
        for steps in (1, -3):
            images = [g + steps * (i == variable) for i, g in enumerate(field.ring.gens())]
            assert dense.shifted(p, variable, steps) == p.compose(*images)
