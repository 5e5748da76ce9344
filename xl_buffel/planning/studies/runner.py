"""Run independent pieces of work: here, on all cores when that pays, or apart so that a crash spares the caller."""

import multiprocessing
import os
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from xl_buffel.errors import InputError

Result = TypeVar("Result")

# Workers take about a second to start, so less work than this is quicker done in place.
_WORTH_SHARING_SECONDS = 4.0
_MOST_WORKERS = 8
_SECONDS_BETWEEN_STEPS = 0.25
_SPAWN = multiprocessing.get_context("spawn")

CRASHED = (
    "The solver stopped without an answer, and nothing was changed. Run xl-buffel doctor in a terminal. "
    "On Windows, installing the latest Microsoft Visual C++ Redistributable is the usual cure."
)


@dataclass(frozen=True)
class Runner:
    progress: Callable[[str], None] = lambda text: None
    workers: int = 1
    """More than one, like `isolated`, needs a main script that guards its entry point."""
    isolated: bool = False

    def expecting(self, seconds: float) -> "Runner":
        """For work that should take so long on one core. If it is worth sharing, no job is timed here first."""
        return replace(self, isolated=self.isolated or (self.workers > 1 and seconds > _WORTH_SHARING_SECONDS))

    def run(self, label: str, function: Callable[..., Result], jobs: Sequence[tuple[Any, ...]]) -> list[Result]:
        """The results in the jobs' order, whichever way they were run."""
        results: list[Result] = []
        while len(results) < len(jobs) and not self.isolated:
            self._report(label, len(results), len(jobs))
            started = time.perf_counter()
            results.append(function(*jobs[len(results)]))
            left = len(jobs) - len(results)
            # The first job's time is no guide, since it includes loading the solver.
            slow = len(results) > 1 and (time.perf_counter() - started) * left > _WORTH_SHARING_SECONDS
            if slow and self.workers > 1 and left > 1:
                break
        if len(results) < len(jobs):
            results += self._run_in_workers(label, function, jobs[len(results) :], len(results))
        return results

    def run_one(self, label: str, function: Callable[..., Result], *arguments: Any) -> Result:
        """Run one job that reports its own steps, through its `progress` argument."""
        latest = f"{label}..."
        self.progress(latest)
        if not self.isolated:
            return function(*arguments, progress=self.progress)
        steps = _SPAWN.SimpleQueue()
        with _workers(1, steps) as pool:
            future = pool.submit(function, *arguments, progress=_send_step)
            while not wait([future], _SECONDS_BETWEEN_STEPS).done:
                while not steps.empty():
                    latest = steps.get()
                self.progress(latest)  # Even with nothing new, as this is where a user's Stop is raised.
            return future.result()

    def _run_in_workers(
        self, label: str, function: Callable[..., Result], jobs: Sequence[tuple[Any, ...]], done: int
    ) -> list[Result]:
        self._report(label, done, done + len(jobs))
        with _workers(min(self.workers, len(jobs), _MOST_WORKERS)) as pool:
            futures = [pool.submit(function, *job) for job in jobs]
            pending = set(futures)
            while pending:
                finished, pending = wait(pending, _SECONDS_BETWEEN_STEPS, FIRST_COMPLETED)
                for future in finished:
                    future.result()
                self._report(label, done + len(jobs) - len(pending), done + len(jobs))
            return [future.result() for future in futures]

    def _report(self, label: str, done: int, total: int) -> None:
        self.progress(f"{label}: {done} of {total} done" if total > 1 else f"{label}...")


IN_PLACE = Runner()

# In a worker, the queue on which its steps go back to the caller.
_steps: Any = None


def _start_worker(steps: Any) -> None:
    global _steps
    _steps = steps
    threading.Thread(target=_end_with_parent, daemon=True).start()
    # Once it has freed so large a block, Linux's allocator keeps smaller ones for reuse. It saves a fifth of the time.
    bytes(30_000_000)


def _end_with_parent() -> None:
    """A parent that is killed cannot stop its workers, so each watches for that."""
    parent = multiprocessing.parent_process()
    assert parent is not None
    parent.join()
    os._exit(1)


def _send_step(text: str) -> None:
    _steps.put(text)


@contextmanager
def _workers(count: int, steps: Any = None) -> Iterator[ProcessPoolExecutor]:
    others = set(multiprocessing.active_children())
    pool = ProcessPoolExecutor(count, _SPAWN, _start_worker, (steps,))
    try:
        yield pool
    except BrokenProcessPool:
        raise InputError(CRASHED) from None
    except KeyboardInterrupt:  # Shutting down would wait for the jobs that are running.
        for worker in set(multiprocessing.active_children()) - others:
            worker.terminate()
        raise
    finally:
        pool.shutdown(cancel_futures=True)
