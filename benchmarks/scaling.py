"""The wall time of a published problem alone, and with each kind of executor: ``scaling.py ID [WORKERS]``."""

import os

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

import multiprocessing  # noqa: E402
import sys  # noqa: E402
import time  # noqa: E402
from concurrent.futures import ProcessPoolExecutor  # noqa: E402

import dask  # noqa: E402
from distributed import Client, LocalCluster  # noqa: E402

from benchmarks.published import is_right, problems, solve  # noqa: E402

ROUNDS = 5


def wall_time(problem, executor):
    start = time.perf_counter()
    result = solve(problem, proof=False, executor=executor)
    seconds = time.perf_counter() - start
    assert is_right(problem, result)
    return seconds


def main(name, workers="2"):
    options = {"host": "127.0.0.1", "dashboard_address": None, "worker_dashboard_address": "127.0.0.1:0"}
    scheduler = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with (
        dask.config.set({"distributed.nanny.pre-spawn-environ.MALLOC_TRIM_THRESHOLD_": None}),
        ProcessPoolExecutor(int(workers), multiprocessing.get_context("spawn")) as pool,
        LocalCluster(n_workers=int(workers), threads_per_worker=1, scheduler_kwargs=scheduler, **options) as cluster,
        Client(cluster) as client,
    ):
        executors = {"alone": None, "process pool": pool, "Dask": client.get_executor(pure=False)}
        # The ways take turns, as the speed of a shared machine drifts. The best round is past all imports.
        rounds = [[wall_time(problems()[name], executor) for executor in executors.values()] for _ in range(ROUNDS)]
    best = [min(times) for times in zip(*rounds)]
    for way, seconds in zip(executors, best):
        print(f"{way}: {seconds:.1f} s, a speed-up of {best[0] / seconds:.2f}")


if __name__ == "__main__":
    main(*sys.argv[1:])
