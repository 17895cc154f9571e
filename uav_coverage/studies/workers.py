"""Where trials run: in this process, in local processes, or on a Dask cluster."""

from __future__ import annotations

import multiprocessing
import os
import signal
import threading
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import contextmanager
from multiprocessing.connection import wait

from uav_coverage.errors import EngineError, InputError
from uav_coverage.machine import core_count

CLUSTER_PATIENCE_S = 20
CLUSTER_BATCHES = 256


def _serve_the_parent() -> None:
    """Leave Ctrl-C to the parent, and end with it."""

    def end_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            wait([parent.sentinel])
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=end_with_parent, daemon=True).start()


@contextmanager
def _cluster(address: str) -> Iterator[Executor]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask: pip install 'uav_coverage[cluster]'") from None
    try:
        client = Client(address, timeout=CLUSTER_PATIENCE_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"--scheduler {address}: no Dask scheduler there ({error})") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=3 * CLUSTER_PATIENCE_S)
        except Exception:  # its class differs between Dask versions
            raise EngineError(f"--scheduler {address}: no worker has joined it") from None
        yield client.get_executor(pure=False)


@contextmanager
def workers(jobs: int | None, scheduler: str | None) -> Iterator[tuple[Executor, int]]:
    """An executor, and the number of batches to keep under way on it."""
    if scheduler:
        with _cluster(scheduler) as cluster:
            yield cluster, CLUSTER_BATCHES
        return
    jobs = min(jobs or core_count(), 4 * core_count())
    context = multiprocessing.get_context("spawn")
    pool = (
        ThreadPoolExecutor(1)
        if jobs == 1
        else ProcessPoolExecutor(jobs, context, _serve_the_parent)
    )
    try:
        yield pool, 3 * jobs
    finally:
        pool.shutdown(cancel_futures=True)
