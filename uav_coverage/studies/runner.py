"""Run the trials that the journal lacks."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import (
    FIRST_COMPLETED,
    BrokenExecutor,
    CancelledError,
    Executor,
    Future,
    wait,
)
from itertools import groupby, islice

from uav_coverage.errors import EngineError, InputError
from uav_coverage.scenario.ground import ground_of
from uav_coverage.studies.journal import Journal, fingerprint
from uav_coverage.studies.trial import Case, Trial, run_trials
from uav_coverage.studies.workers import workers

BATCH_CELLS = 2_000_000
"""A batch holds as many trials as have this many raster cells in all."""
ATTEMPTS = 3


def _batch_size(case: Case) -> int:
    if case.scenario.makes_a_map:
        return 1
    return max(1, min(200, BATCH_CELLS // ground_of(case.scenario.area).cell_count))


class Runner:
    def __init__(self, cases: Sequence[Case], trials: int, journal: Journal) -> None:
        self._cases = {fingerprint(case): case for case in cases}
        self._trials, self._journal = trials, journal
        self.total = trials * len(self._cases)
        self.done = self.total - sum(len(batch) for _, batch in self._missing())

    def results(self, case: Case) -> list[Trial]:
        done = self._journal.done[fingerprint(case)]
        return [done[trial] for trial in range(self._trials)]

    def _missing(self) -> Iterator[tuple[str, range]]:
        for key, case in self._cases.items():
            done, size = set(self._journal.done.get(key, ())), _batch_size(case)
            marks = [(trial in done, trial // size) for trial in range(self._trials)]
            for (is_done, _), group in groupby(range(self._trials), marks.__getitem__):
                if not is_done:
                    trials = list(group)
                    yield key, range(trials[0], trials[-1] + 1)

    def run(
        self,
        jobs: int | None,
        scheduler: str | None,
        watch: Callable[[], None],
        stop: threading.Event,
    ) -> None:
        """A Dask scheduler reruns a dead worker's batches by itself; a local pool starts anew."""
        for _ in range(ATTEMPTS):
            if self.done == self.total or stop.is_set():
                return
            try:
                with workers(jobs, scheduler) as (executor, window):
                    self._run_on(executor, window, watch, stop)
                return
            except BrokenExecutor:
                continue
        raise EngineError("worker processes keep dying; if memory is short, lower --jobs")

    def _run_on(
        self, executor: Executor, window: int, watch: Callable[[], None], stop: threading.Event
    ) -> None:
        missing = self._missing()
        running: dict[Future[list[Trial]], tuple[str, range]] = {}
        while self.done < self.total and not stop.is_set():
            for key, batch in islice(missing, window - len(running)):
                running[executor.submit(run_trials, self._cases[key], batch)] = key, batch
            for future in wait(running, 0.2, FIRST_COMPLETED).done:
                key, batch = running.pop(future)
                try:
                    trials = future.result()
                except (BrokenExecutor, InputError):
                    raise
                except (Exception, CancelledError) as error:
                    raise EngineError(
                        f"{self._cases[key].name} failed in the batch from trial {batch[0]}: "
                        f"{error!r}; the finished ones are kept"
                    ) from error
                self._journal.add(key, batch[0], trials)
                self.done += len(trials)
            watch()
