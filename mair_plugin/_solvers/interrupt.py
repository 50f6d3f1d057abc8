"""Lets a front end stop a long solve without passing a callback through every solver."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar


class Cancelled(Exception):
    """Raised by `checkpoint` once the caller has asked to stop."""


_should_stop: ContextVar[Callable[[], bool] | None] = ContextVar("should_stop", default=None)


@contextmanager
def cancellable(should_stop: Callable[[], bool]) -> Iterator[None]:
    """Within this block, on this thread, solvers raise `Cancelled` soon after `should_stop()` turns true."""
    token = _should_stop.set(should_stop)
    try:
        yield
    finally:
        _should_stop.reset(token)


def checkpoint() -> None:
    """Call in every loop that can run for more than a fraction of a second."""
    should_stop = _should_stop.get()
    if should_stop is not None and should_stop():
        raise Cancelled
