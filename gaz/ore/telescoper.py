"""A linear operator with polynomial coefficients in any number of commuting operators."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

from sage.misc.latex import latex
from sage.rings.polynomial.ore_polynomial_ring import OrePolynomialRing
from sage.structure.sage_object import SageObject

from gaz.algebra.conversion import sage_field, to_sage
from gaz.algebra.display import bit_size, is_large, latex_operator, latex_text
from gaz.algebra.field import Field
from gaz.ore.certificates import Terms
from gaz.ore.monomials import term_order
from gaz.ore.operators import Operator


class Telescoper(SageObject):
    r"""
    A telescoper in several kept operators, as :meth:`TelescopingResult.telescopers` returns it.

    It prints, typesets and gives its coefficients. For arithmetic, use ``to_ore_algebra()`` on the result.

    EXAMPLES::

        sage: from gaz import telescope
        sage: telescope("legendre_P(n,x)*t^n", "Sn", "Dx", "Dt").telescopers()
        [(2*x*t - t^2 - 1)*Dt + x - t, (2*x*t - t^2 - 1)*Dx + t]
    """

    def __init__(self, field: Field, operators: Sequence[Operator], names: Sequence[str], terms: Terms) -> None:
        self._field, self._operators, self._names = field, tuple(operators), tuple(names)
        self._terms = {monomial: field(terms[monomial]) for monomial in sorted(terms, key=term_order, reverse=True)}

    def generator_names(self) -> tuple[str, ...]:
        r"""
        Return the names of the kept operators, in the order of the exponents.

        EXAMPLES::

            sage: from gaz import telescope
            sage: telescope("legendre_P(n,x)*t^n", "Sn", "Dx", "Dt").telescopers()[0].generator_names()
            ('Dx', 'Dt')
        """
        return self._names

    def dict(self) -> Any:
        r"""
        Return the coefficients, which are polynomials, by exponent vector.

        EXAMPLES::

            sage: from gaz import telescope
            sage: telescope("legendre_P(n,x)*t^n", "Sn", "Dx", "Dt").telescopers()[1].dict()
            {(0, 0): t, (1, 0): 2*x*t - t^2 - 1}
        """
        target = sage_field(self._field)
        return {monomial: to_sage(a, target).numerator() for monomial, a in self._terms.items()}

    def coefficients(self) -> list:
        r"""
        Return the nonzero coefficients, the leading one first.

        EXAMPLES::

            sage: from gaz import telescope
            sage: telescope("legendre_P(n,x)*t^n", "Sn", "Dx", "Dt").telescopers()[1].coefficients()
            [2*x*t - t^2 - 1, t]
        """
        return list(self.dict().values())

    def order(self) -> int:
        r"""
        Return the total order.

        EXAMPLES::

            sage: from gaz import telescope
            sage: telescope("legendre_P(n,x)*t^n", "Sn", "Dx", "Dt").telescopers()[1].order()
            1
        """
        return max(map(sum, self._terms))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Telescoper) and (self._names, self._terms) == (other._names, other._terms)

    def __hash__(self) -> int:
        return hash((self._names, tuple(self._terms)))

    def _written(self, coefficient: Any, name: Any, power: str, times: str, brackets: tuple[str, str]) -> str:
        parts = []
        for (monomial, a), value in zip(self._terms.items(), self.coefficients()):
            word = times.join(
                name(own) + (power.format(exponent) if exponent > 1 else "")
                for own, exponent in zip(self._names, monomial)
                if exponent
            )
            text = str(coefficient(value))
            if not word:
                parts.append(text)
            elif a in (1, -1):
                parts.append(word if a == 1 else f"-{word}")
            else:
                parts.append((text if len(a.num) == 1 else text.join(brackets)) + times + word)
        return " + ".join(parts).replace("+ -", "- ")

    def _repr_(self) -> str:
        text = summary(self)
        return f"<{text}>" if text else self._written(str, str, "^{}", "*", ("(", ")"))

    def _latex_(self) -> str:
        text = summary(self)
        return (
            latex_text(text) if text else self._written(latex, latex_operator, "^{{{}}}", " ", (r"\left(", r"\right)"))
        )


def parts_of(telescoper: Telescoper) -> tuple[Field, tuple[Operator, ...], Terms]:
    return telescoper._field, telescoper._operators, telescoper._terms


@lru_cache(maxsize=32)
def _ore_ring(field: Field, operator: Operator, name: str) -> Any:
    base = sage_field(field)
    q = to_sage(field(operator.q), base) if hasattr(operator, "q") else None
    return OrePolynomialRing(base, operator.sage_twist(base, q), name)


def ore_polynomial(telescoper: Telescoper) -> Any:
    """A telescoper in one operator, as one of Sage's Ore polynomials."""
    (field, [operator], terms), [name] = parts_of(telescoper), telescoper.generator_names()
    ring = _ore_ring(field, operator, name)
    return ring([to_sage(terms.get((i,), field(0)), ring.base_ring()) for i in range(telescoper.order() + 1)])


def summary(telescoper: Telescoper) -> str | None:
    """A description of a telescoper that is too large to print."""
    coefficients = parts_of(telescoper)[2].values()
    if not is_large(coefficients):
        return None
    degree = max(max(a.num.degrees()) for a in coefficients)
    return (
        f"operator of order {telescoper.order()} and degree {degree} in {', '.join(telescoper.generator_names())}, "
        f"with coefficients of up to {bit_size(coefficients)} bits"
    )
