"""The calls that are under way, when the process exits, forks, or is told to end."""

from __future__ import annotations

import atexit
import contextlib
import ctypes
import os
import signal
import threading
from collections.abc import Iterator
from typing import Protocol

# The signals by which batch systems end a job.
ENDINGS = (signal.SIGTERM, signal.SIGHUP, signal.SIGXCPU, signal.SIGUSR1, signal.SIGUSR2)

# The handler that the system holds, or None for the default. Unlike `signal.getsignal` it knows of
# one that C code has set.
_system_handler = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.c_int)(
    ("PyOS_getsig", ctypes.pythonapi)
)


class Stoppable(Protocol):
    def stop(self) -> None: ...
    def stop_and_wait(self) -> None: ...


running: set[Stoppable] = set()
_guards: set[object] = set()  # one for each `endings_deferred` that is open
_taken: dict[int, int] = {}  # for each signal that was taken, its `_system_handler` since


@atexit.register  # the library must not call into an interpreter that is shutting down
def _stop_all() -> None:
    jobs = list(running)
    for job in jobs:
        job.stop()
    for job in jobs:
        job.stop_and_wait()


def _end(number: int, _: object) -> None:
    """Does what the signal would have done, once every call has written its files."""
    _stop_all()
    signal.signal(number, signal.SIG_DFL)
    os.kill(os.getpid(), number)
    raise SystemExit(128 + number)  # a container's first process outlives the signal


def _in_main_thread() -> bool:
    """Python lets no other set a handler."""
    return threading.current_thread() is threading.main_thread()


def _give_back() -> None:
    """Restores the defaults, except where the host has set a handler meanwhile."""
    for number, handler in list(_taken.items()):
        if signal.getsignal(number) is _end and _system_handler(number) == handler:
            signal.signal(number, signal.SIG_DFL)
            del _taken[number]


@contextlib.contextmanager
def endings_deferred() -> Iterator[None]:
    """Within this, a signal that would end the process at once lets the calls keep their work."""
    guard = object()
    try:
        if _in_main_thread():
            _guards.add(guard)
            for number in ENDINGS:
                if _system_handler(number) is None:
                    signal.signal(number, _end)
                    _taken[number] = _system_handler(number)
        yield
    finally:
        _guards.discard(guard)
        if not _guards and _in_main_thread():
            _give_back()


def _forget_parent() -> None:
    """A forked child has none of the threads. The one that forked is now its main thread."""
    running.clear()
    _guards.clear()
    _give_back()


os.register_at_fork(after_in_child=_forget_parent)
