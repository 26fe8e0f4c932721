"""Identities that are kept in a better basis than the one that the system came in."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from gaz.algebra.dependencies import Dependencies
from gaz.algebra.matrices import Matrix
from gaz.ore.certificates import Expansion, Part, Reduction, Terms, all_prove, total_remainder
from gaz.ore.system import System


@dataclass
class BasisChange:
    """
    A system in a new basis.

    The rows of ``matrix`` are the new basis in the old one, or if ``backwards`` the old in the new. Mostly one of the
    two is small, and its inverse far larger.
    """

    system: System
    matrix: Matrix
    backwards: bool = False

    @cached_property
    def basis(self) -> Matrix:
        return self.matrix.inverse() if self.backwards else self.matrix

    def restored(self, vector: Matrix) -> Matrix:
        """In the old basis."""
        return (vector * self.basis).reduced()

    def holds(self, source: System) -> bool:
        first, second = (source, self.system) if self.backwards else (self.system, source)
        matrix, rows = self.matrix, Dependencies()
        return (
            source.operators == self.system.operators
            and matrix.nrows == matrix.ncols
            and (not self.backwards or all(rows.is_new([matrix.row(i)]) for i in range(matrix.nrows)))
            and first.e * matrix == second.e
            and all(first.matrices[name] * matrix == second.act(name, matrix) for name in source.operators)
        )


@dataclass
class Rebased:
    """Stands for the ``Reduction`` of the direct summand ``block``: ``parts`` are those of the changed system."""

    block: list[int]
    change: BasisChange
    parts: list[Part]

    def proves(
        self, summand: System, over: str, summed: Sequence[str], kept: Sequence[str], telescopers: Sequence[Terms]
    ) -> bool:
        return self.change.holds(summand) and all_prove(self.parts, self.change.system, over, summed, kept, telescopers)

    def remainder(self, summand: System, kept: Sequence[str], terms: Terms, shortcut: Expansion | None) -> Matrix:
        return total_remainder(self.parts, self.change.system, kept, terms, shortcut) * self.change.basis

    def plain(self) -> Reduction:
        """The same identities in the old basis."""
        field, size = self.change.system.field, len(self.block)
        parts = [part.plain() for part in self.parts]
        width = sum(len(part.basis) for part in parts)
        start = Matrix.zero(field, 1, width), Matrix.zero(field, 1, size)
        result = Reduction(self.block, [], start, {name: {} for name in parts[0].images})
        for part in parts:
            offset = len(result.basis)

            def claim(a: Matrix, c: Matrix | None, part: Reduction = part, offset: int = offset) -> tuple:
                row = a.spread(range(offset, offset + a.ncols), width)
                return row, None if c is None else self.change.restored(c.spread(part.block, size))

            result.basis += [self.change.restored(b.spread(part.block, size)) for b in part.basis]
            (a, c), (old_a, old_c) = claim(*part.start), result.start
            result.start = (old_a + a).reduced(), None if c is None else (old_c + c).reduced()
            for name, images in part.images.items():
                result.images[name].update({offset + j: claim(*image) for j, image in images.items()})
        return result
