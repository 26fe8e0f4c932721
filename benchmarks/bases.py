"""The corpus in the bases that an ideal gives, beside its natural one: ``bases.py [PATTERN ...]``."""

import fnmatch
import gc
import sys
import time

import gaz
from benchmarks.corpus import cases
from gaz.algebra.conversion import matrix_to_sage
from gaz.algebra.dependencies import Dependencies
from gaz.algebra.matrices import Matrix
from gaz.ore.monomials import divides, stepped, term_order

# The operators whose derivatives of the function make the basis.
KINDS = {
    "telescoped": lambda case: [case.over],
    "kept": lambda case: [case.keep],
    "Gröbner": lambda case: [case.keep, case.over],
}


def in_derivatives(case, kind):
    """The module of a case in a basis of derivatives; None if those span less."""
    module, names = gaz.DFiniteModule(case.matrices, case.e), KINDS[kind](case)
    system, dependencies, rows, leads = module._system, Dependencies(), [], []
    pending = {(0,) * len(names): system.e}
    while pending and len(rows) < system.dimension:
        w = pending.pop(monomial := min(pending, key=term_order))
        if any(divides(lead, monomial) for lead in leads) or not dependencies.is_new([w]):
            leads.append(monomial)
            continue
        rows.append(w)
        pending.update({stepped(monomial, i, 1): system.act(name, w).reduced() for i, name in enumerate(names)})
    if len(rows) < system.dimension:
        return None
    return module.change_basis(matrix_to_sage(Matrix.stack(system.field, rows, len(rows)), case.field))


def seconds(case, module):
    """The best of two runs, unless the first is long."""
    times = []
    while len(times) < 2 and sum(times) < 2:
        start = time.process_time()
        coefficients = gaz.telescope(module, case.over, case.keep, progress=False).telescoper().list()
        times.append(time.process_time() - start)
        assert case.is_expected(coefficients)
    return min(times)


def main(*patterns):
    gc.freeze()
    within = []
    for name, case in cases().items():
        if len(case.e) > 1 and not name.endswith("-cyclic") and any(fnmatch.fnmatch(name, p) for p in patterns or "*"):
            natural = seconds(case, gaz.DFiniteModule(case.matrices, case.e))
            times = {kind: seconds(case, module) for kind in KINDS if (module := in_derivatives(case, kind))}
            within += [t <= max(3 * natural, 1) for t in times.values()]
            print(f"{name:26} natural: {natural:.3g} ", *(f" {kind}: {t:.3g}" for kind, t in times.items()), flush=True)
    print(f"{sum(within)} of {len(within)} are within the larger of 3 times the natural basis and 1 s")


if __name__ == "__main__":
    main(*sys.argv[1:])
