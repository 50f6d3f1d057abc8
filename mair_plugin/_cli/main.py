"""The entry point: exit codes, signals, and errors as one line."""

from __future__ import annotations

import os
import signal
import sys
import threading
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from .._files.errors import CommandError, UsageError, one_line

_FAILED, _BAD_USAGE = 1, 2
_STOP_SIGNALS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]


class _Stopping:
    """Turns the first Ctrl-C or kill into KeyboardInterrupt. Later ones must not cut the tidying up short."""

    def __init__(self) -> None:
        self.received: int | None = None
        self._is_allowed = True
        self._handlers: dict[int, Any] = {}

    def __enter__(self) -> _Stopping:
        if threading.current_thread() is threading.main_thread():
            heeded = [number for number in _STOP_SIGNALS if signal.getsignal(number) != signal.SIG_IGN]  # as nohup does
            self._handlers = {number: signal.signal(number, self._handle) for number in heeded}
        return self

    def __exit__(self, *_: object) -> None:
        for number, handler in self._handlers.items():
            signal.signal(number, handler)

    def _handle(self, number: int, _: object) -> None:
        if self._is_allowed and self.received is None:
            self.received = number
            raise KeyboardInterrupt

    def forbid(self) -> None:
        self._is_allowed = False
        if self.received is not None:  # a library has swallowed the interrupt
            raise KeyboardInterrupt


def main(argv: Sequence[str] | None = None) -> int:
    """Run `mair` with these arguments, or those of the process, and return its exit code."""
    with _Stopping() as stopping:
        try:
            _run(argv, stopping)
        except (KeyboardInterrupt, Exception) as error:
            if stopping.received is not None:  # which a library may have turned into an error of its own
                return _fail("stopped; nothing was written", 128 + stopping.received)
            if isinstance(error, MemoryError):
                return _fail("error: out of memory; nothing was written", _FAILED)
            if isinstance(error, (CommandError, ValueError, OSError)):
                return _fail(f"error: {error}", _BAD_USAGE if isinstance(error, UsageError) else _FAILED)
            raise
    return 0


def _run(argv: Sequence[str] | None, stopping: _Stopping) -> None:
    # The matrices are tiny, so threads of the linear algebra library would only compete with --jobs.
    os.environ.setdefault("OMP_NUM_THREADS", "1")
    # These load late so that the line above counts, and so that Ctrl-C is handled while they load.
    from .._runs.parallel import WorkerDied
    from .._terms.option import OptionError
    from .arguments import parse
    from .choice import input_raster_driver
    from .flags import flag
    from .report import plain_warnings
    from .run import run

    arguments = parse(sys.argv[1:] if argv is None else argv)
    try:
        with plain_warnings():
            if driver := input_raster_driver(arguments):
                from .crop import run_crop  # and with it rasterio, which a layer need not wait for

                summary = run_crop(arguments, driver, stopping.forbid)
            else:
                summary = run(arguments, stopping.forbid)
    except OptionError as error:
        raise UsageError(error.spelled(flag)) from error
    except WorkerDied as error:
        raise CommandError(f"{error}; nothing was written") from error
    if not arguments.quiet:
        with suppress(BrokenPipeError):
            print(
                summary.encode(sys.stdout.encoding or "utf-8", "replace").decode(sys.stdout.encoding or "utf-8"),
                flush=True,
            )


def _fail(message: str, code: int) -> int:
    print(f"mair: {one_line(message)}", file=sys.stderr)
    return code
