"""
Run the published problems, the corpus, the walk integrals and the binomial powers, and write docs/benchmarks.md.

With patterns or ``--tools``, only that part runs. The patterns ``single``, ``period`` and ``hard`` name sections of
the page, which are written when all their rows are there. Other rows are only printed.
"""

import os

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

import argparse  # noqa: E402
import fnmatch  # noqa: E402
import gc  # noqa: E402
import multiprocessing  # noqa: E402
import resource  # noqa: E402
import signal  # noqa: E402
from concurrent.futures import ProcessPoolExecutor  # noqa: E402
from math import comb  # noqa: E402

import gaz  # noqa: E402
from benchmarks import page, published  # noqa: E402
from benchmarks.corpus import QQ, cases  # noqa: E402
from benchmarks.tools import HAS_ORE_ALGEBRA, TOOLS, ZZ, applies, run_ore_algebra  # noqa: E402

PEER_LIMIT, OWN_LIMIT, GROWTH_LIMIT = 45, 900, 60
# A run shorter than this is repeated, and the best time counts. That holds for every tool.
REPEAT_BELOW, REPEATS = 1.0, 3


def in_process(limit, function, *arguments):
    """The last row that the generator ``function`` yields in a process of its own, with a limit on processor time."""
    context = multiprocessing.get_context("fork")
    reader, writer = context.Pipe(duplex=False)

    def child():
        # A collection would copy all of Sage's pages into this process, which a user's session never pays.
        gc.freeze()
        signal.signal(signal.SIGPROF, signal.SIG_DFL)
        try:
            for row in function(*arguments):
                signal.setitimer(signal.ITIMER_PROF, limit if row["status"] == "running" else OWN_LIMIT)
                writer.send(row)
        except Exception as error:
            writer.send({"status": f"error ({type(error).__name__})"})

    process = context.Process(target=child)
    process.start()
    writer.close()
    row = {"status": "not ready"}
    try:
        while reader.poll(20 * OWN_LIMIT):
            row = reader.recv()
        return {"status": "stuck"}
    except EOFError:
        process.join()
        failure = f"over {limit} s" if process.exitcode == -signal.SIGPROF else "crashed"
        return {"status": failure} if row["status"] == "running" else row
    finally:
        process.kill()
        process.join()


def processor_time():
    """While the timer of a limit runs, ``time.process_time`` moves in ticks of some milliseconds only."""
    usage = resource.getrusage(resource.RUSAGE_SELF)
    return usage.ru_utime + usage.ru_stime


def timed(work):
    start = processor_time()
    result = work()
    return processor_time() - start, result


def megabytes():
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024


def measure(prepare, case):
    prepare(cases()["binomial-power-2"] if case.keep[0] == "S" or prepare is TOOLS["maxima"] else cases()["gaussian"])()
    work = prepare(case)
    yield {"status": "running"}
    seconds, (coefficients, expand) = timed(work)
    yield {"status": "checking"}
    row = {"megabytes": megabytes()}
    extra = expand and timed(expand)[0]
    for _ in range(REPEATS - 1 if seconds + (extra or 0) < REPEAT_BELOW else 0):
        again, (_, expand) = timed(prepare(case))
        seconds, extra = min(seconds, again), expand and min(extra, timed(expand)[0])
    coefficients = coefficients() if callable(coefficients) else coefficients
    polynomials = [case.field.ring()(a.numerator()) for a in coefficients]
    yield {
        **row,
        "status": "ok" if case.is_expected(coefficients) else "wrong",
        "seconds": seconds,
        "expanded": expand and seconds + extra,
        "expanded_megabytes": megabytes(),
        "order": len(coefficients) - 1,
        "degree": int(max(p.degrees()[0] for p in polynomials)),
        "bits": max(int(c.height().nbits()) for p in polynomials for c in p.coefficients() or [QQ(0)]),
    }


def corpus_row(name, tools):
    case, row = cases()[name], {}
    for tool in (tool for tool in tools if applies(tool, case)):
        row[tool] = in_process(OWN_LIMIT if tool == "gaz" else PEER_LIMIT, measure, TOOLS[tool], case)
        if tool == "ore_algebra" and row[tool]["status"].startswith("error"):
            row[tool] = in_process(PEER_LIMIT, measure, lambda c: run_ore_algebra(c, QQ), case)
    return row


def measure_walk(tool, index, constants=ZZ):
    from ore_algebra import OreAlgebra
    from ore_algebra.examples import ssw

    algebra = OreAlgebra(constants["t,u,v"].fraction_field(), "Du", "Dv", "Dt")
    Du, Dv, _ = algebra.gens()
    ct = gaz.ct if tool == "gaz" else lambda ideal, delta: ideal.ct(delta)

    def solve(i):
        f = algebra.base_ring()(ssw.rat[i](x=1, y=1))
        if tool == "iterated":
            return gaz.telescope(f, ["Dv", "Du"], "Dt", progress=False).telescoper()
        inner = ct(algebra.ideal([f * D - D(f) for D in algebra.gens()]), Dv)[0]
        return ct(inner[0].parent().ideal(inner), Du)[0][0]

    solve(1)
    yield {"status": "running"}
    seconds, found = timed(lambda: solve(index))
    published = ssw.dop[index, 1, 1]
    yield {"status": "ok" if published.parent()(str(found)) in (published, -published) else "wrong", "seconds": seconds}


def walk_row(index, tools):
    ways = [tool for tool in tools if tool != "maxima"] + ["iterated"] * ("gaz" in tools)
    row = {way: in_process(OWN_LIMIT, measure_walk, way, index) for way in ways}
    if "ore_algebra" in row and row["ore_algebra"]["status"].startswith("error"):
        row["ore_algebra"] = in_process(OWN_LIMIT, measure_walk, "ore_algebra", index, QQ)
    return row


def measure_power(s):
    gaz.telescope("binomial(n,k)^2", "Sk", "Sn").telescoper()
    yield {"status": "running"}
    seconds, operator = timed(lambda: gaz.telescope(f"binomial(n,k)^{s}", "Sk", "Sn", progress=False).telescoper())
    yield {"status": "checking"}
    total = sum(a(3) * sum(comb(3 + i, k) ** s for k in range(4 + i)) for i, a in enumerate(operator.list()))
    yield {"status": "wrong" if total else "ok", "seconds": seconds, "order": int(operator.degree())}


def growth_rows():
    rows, s = {}, 2
    while all(row["status"] == "ok" for row in rows.values()):
        rows[s] = in_process(GROWTH_LIMIT, measure_power, s)
        s += 2 if s < 24 else 1
    return rows


def measure_published(problem, proof):
    published.solve(published.problems()["bs-bessel-legendre" if problem["kind"] == "single" else "fcc-3"])
    yield {"status": "running"}
    seconds, result = timed(lambda: published.solve(problem, proof))
    yield {"status": "checking"}
    row = {"megabytes": megabytes(), "order": published.order(problem, result)}
    for _ in range(REPEATS - 1 if seconds < REPEAT_BELOW else 0):
        seconds = min(seconds, timed(lambda: published.solve(problem, proof))[0])
    yield {**row, "status": "ok" if published.is_right(problem, result) else "wrong", "seconds": seconds}


def published_row(name):
    problem = published.problems()[name]
    row = {"gaz": in_process(OWN_LIMIT, measure_published, problem, problem["kind"] == "single")}
    if problem["kind"] == "period":
        row["proved"] = in_process(OWN_LIMIT, measure_published, problem, True)
    return row


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "patterns", nargs="*", default=["*"], help="ids, 'walk-N', 'growth', 'single', 'period' or 'hard'"
    )
    parser.add_argument("--tools", nargs="+", choices=list(TOOLS), default=list(TOOLS))
    parser.add_argument("--jobs", type=int, default=1, help="cases that run at a time, each on one core")
    options = parser.parse_args()
    tools = [tool for tool in options.tools if tool != "ore_algebra" or HAS_ORE_ALGEBRA]
    jobs = {
        "growth": (growth_rows,),
        **{name: (corpus_row, name, tools) for name in cases()},
        **{f"walk-{i}": (walk_row, i, tools) for i in range(1, 20) if HAS_ORE_ALGEBRA},
    }
    sections = {"results": list(jobs), "hard": page.hard_cases()}
    for name, problem in published.problems().items():
        sections.setdefault(problem["kind"], []).append(name)
    jobs.update({name: (published_row, name) for name in published.problems()})
    patterns = [name for pattern in options.patterns for name in sections.get(pattern, [pattern])]
    rows = {}
    with ProcessPoolExecutor(options.jobs, multiprocessing.get_context("fork")) as pool:
        futures = {
            name: pool.submit(*job)
            for name, job in jobs.items()
            if any(fnmatch.fnmatch(name, pattern) for pattern in patterns)
        }
        for name, future in futures.items():
            rows[name] = future.result()
            cells = (
                f"{key}: {page.cell(row)}" + (f" ({row['expanded']:.3g})" if row.get("expanded") else "")
                for key, row in rows[name].items()
            )
            print(f"{name:32}", "  ".join(cells), flush=True)
    needed = {"results": set(TOOLS), "single": set(), "period": set(), "hard": {"gaz", "ore_algebra"}}
    for section, names in sections.items():
        if set(names) <= set(rows) and needed[section] <= set(tools):
            page.record(section, {name: rows[name] for name in names}, options.jobs)
            page.write()
    return int(any(row["gaz"]["status"] != "ok" for row in rows.values() if "gaz" in row))


if __name__ == "__main__":
    raise SystemExit(main())
