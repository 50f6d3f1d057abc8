"""An ordered map over worker processes that holds only a few items at a time."""

from __future__ import annotations

import multiprocessing
import os
import signal
import sys
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from numbers import Integral
from typing import Any, TypeVar

from .._solvers.interrupt import cancellable

Item = TypeVar("Item")
Result = TypeVar("Result")

_MAX_JOBS = 61 if sys.platform == "win32" else 1024  # Windows cannot wait on more processes
_ITEMS_PER_JOB = 3  # enough that one slow item does not leave the other workers idle

# Set in each worker: what it applies, and shared memory through which the parent ends the work in hand.
_function: Any = None
_stop_flag: Any = None


class WorkerDied(RuntimeError):
    """A worker process ended before it had answered."""


def count_jobs(jobs: Any) -> int:
    """The number of processes that `jobs` asks for; -1 is one per core."""
    if isinstance(jobs, bool) or not isinstance(jobs, Integral) or not (jobs == -1 or 1 <= int(jobs) <= _MAX_JOBS):
        raise ValueError(f"jobs must be a whole number from 1 to {_MAX_JOBS:,}, or -1 for every core, not {jobs!r}")
    if jobs != -1:
        return int(jobs)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, _MAX_JOBS)


def map_in_order(function: Callable[[Item], Result], items: Iterable[Item], jobs: int) -> Generator[Result, None, None]:
    """`function` of each item, in order. One job stays in this process.

    With more, `function` must be importable by name, or a `partial` of such a one: it goes to each worker once,
    so it can carry what all the items share. Closing the generator stops the workers.
    """
    jobs = count_jobs(jobs)
    return (function(item) for item in items) if jobs == 1 else _map_in_workers(function, items, jobs)


def _map_in_workers(
    function: Callable[[Item], Result], items: Iterable[Item], jobs: int
) -> Generator[Result, None, None]:
    stop_flag = multiprocessing.RawValue("b", 0)  # no lock, which a killed worker could leave held
    pool = ProcessPoolExecutor(jobs, initializer=_start_worker, initargs=(function, stop_flag))
    pending: deque[Future[Result]] = deque()
    try:
        for item in items:
            pending.append(pool.submit(_run, item))
            while pending and (pending[0].done() or len(pending) >= _ITEMS_PER_JOB * jobs):
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    except BrokenProcessPool as error:
        message = "a worker process died, perhaps for lack of memory; try fewer jobs"
        if multiprocessing.get_start_method() != "fork":
            message += ". A script must also keep its work under `if __name__ == '__main__':`"
        raise WorkerDied(message) from error
    finally:
        stop_flag.value = 1
        pool.shutdown(cancel_futures=True)


def _start_worker(function: Any, stop_flag: Any) -> None:
    global _function, _stop_flag
    _function, _stop_flag = function, stop_flag
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent to handle
    signal.signal(signal.SIGTERM, signal.SIG_DFL)  # a forked worker must not run the parent's handler
    threading.Thread(target=_exit_with_parent, daemon=True).start()


def _exit_with_parent() -> None:
    parent = multiprocessing.parent_process()
    if parent is not None:
        parent.join()
        os._exit(1)


def _run(item: Any) -> Any:
    with cancellable(lambda: bool(_stop_flag.value)):
        return _function(item)
