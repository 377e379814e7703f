"""Long calls of the library, each on a thread of its own.

Python raises KeyboardInterrupt wherever its main thread is. Inside a ctypes callback it would be
lost, so that thread never enters one: it waits here, and deals with what the other thread sends.
"""

from __future__ import annotations

import collections
import logging
import os
import threading
import time
from collections.abc import Callable, Generator, Mapping
from ctypes import byref, c_void_p, create_string_buffer
from typing import Any, Generic, TypeVar

from ._callbacks import ROLES, c_function
from ._convert import c_path
from ._errors import InputError, warn
from ._library import MESSAGE_FN, PROGRESS_FN, Handle, call, lib, read_flag
from ._options import c_options
from ._process import endings_deferred, running
from ._progress import Bar, is_watched
from ._records import Document

T = TypeVar("T", bound=Document)

NOTE, WARNING = 0, 1  # of ff_message_kind
POLL_SECONDS = 0.1  # between two looks at the progress

log = logging.getLogger("fourfold")


class Job(Generic[T]):
    """One call, with its options. `finish` turns the object that it gives into the outcome.

    `files` holds what else is to be written with the outcome, as texts by their paths.
    """

    def __init__(self, given: Mapping[str, Any], kind: str, finish: Callable[[Handle], T]) -> None:
        self.options = c_options(given)
        self.outcome: T | None = None
        self.files: dict[bytes, str] = {}
        self._kind, self._finish, self._output = kind, finish, given.get("output")
        self._show = given.get("progress")
        if self._show is not None and not callable(self._show):
            raise InputError("progress: give a function of a stage and a fraction, or quiet=True")
        self._bar = Bar() if not (self._show or given.get("quiet")) and is_watched() else None
        self._progress, self._shown_at = ("starting", 0.0), 0.0
        self._changed = threading.Condition()
        self._messages: collections.deque[tuple[int, str]] = collections.deque()
        self._item: Any = None
        self._stopping = self._started = self._ended = False
        self._stop_flag = create_string_buffer(b"0")
        self._failure: BaseException | None = None
        self._callbacks: list[object] = []
        self._process: int | None = None  # in which its thread runs

        lib.ff_options_on_interrupt(self.options, read_flag, self._stop_flag)
        self.listen("ff_options_on_message", MESSAGE_FN(self._on_message))
        if self._show or self._bar:
            self.listen("ff_options_on_progress", PROGRESS_FN(self._on_progress))
        for role in given.keys() & ROLES.keys():
            self.listen(f"ff_options_set_{role}", c_function(role, given[role], self.fail))

    def listen(self, setter: str, callback: object) -> None:
        self._callbacks.append(callback)  # the library holds only its address
        getattr(lib, setter)(self.options, callback, None)

    # The library's threads call these.

    def _on_message(self, kind: int, text: bytes, _: object) -> None:
        self._messages.append((kind, text.decode(errors="replace")))

    def _on_progress(self, stage: bytes, fraction: float, _: object) -> None:
        self._progress = stage.decode(errors="replace"), fraction

    def fail(self, failure: BaseException) -> None:
        """Keeps the first exception, to raise it in the caller's thread."""
        with self._changed:
            if self._failure is None:
                self._failure = failure
            self.stop()

    def send(self, item: object) -> None:
        """Hands an item to `follow`. Only one may wait there, which bounds the memory."""
        with self._changed:
            self._changed.wait_for(lambda: self._item is None or self._stopping)
            self._item = item
            self._changed.notify_all()

    def _write(self, outcome: T) -> None:
        if self._output is not None:
            self.files[c_path(self._output)] = outcome.to_json()
        for path, text in self.files.items():
            try:
                call("ff_file_write", path, text.encode())
            except OSError as failure:
                vars(failure)["partial"] = outcome  # so that the work is not lost
                self.fail(failure)

    def _work(self, name: str, arguments: tuple[object, ...]) -> None:
        try:
            with self._changed:
                self._started = True
                running.add(self)
                if self._stopping:
                    return
            pointer = c_void_p()
            try:
                call(name, *arguments, self.options, byref(pointer))
            finally:
                made = Handle(self._kind, pointer)
            if pointer:
                self.outcome = self._finish(made)
                self._write(self.outcome)
        except BaseException as failure:
            self.fail(failure)
        finally:
            self._callbacks.clear()  # they refer to this job
            with self._changed:
                self._ended = True
                self._changed.notify_all()
            running.discard(self)

    # The caller's thread calls these.

    def _is_inherited(self) -> bool:
        """Whether this is a forked child's copy, whose lock may be held for ever."""
        return self._process not in (None, os.getpid())

    def refuse_inherited(self) -> None:
        if self._is_inherited():
            raise RuntimeError(
                "this run was started before the process forked, and goes on in the parent alone; "
                "start a run in each process, with a seed of its own"
            )

    def stop(self) -> None:
        """Asks the library to end the call, and does not wait."""
        if self._is_inherited():
            return
        with self._changed:
            self._stopping, self._stop_flag[0] = True, b"1"
            self._changed.notify_all()

    def stop_and_wait(self) -> None:
        if self._is_inherited():
            return
        self.stop()
        with self._changed:
            while self._started and not self._ended:
                self._changed.wait(POLL_SECONDS)
        if self._bar:
            self._bar.close()

    def _relay(self) -> None:
        while self._messages:
            kind, text = self._messages.popleft()
            if kind == WARNING:
                if self._bar:
                    self._bar.close()
                warn(text)
            else:
                log.log(logging.INFO if kind == NOTE else logging.DEBUG, "%s", text)
        show, now = self._show or self._bar, time.monotonic()
        if show and (self._ended or now - self._shown_at >= POLL_SECONDS):
            self._shown_at = now
            show(*self._progress)

    def _items(self) -> Generator[Any, None, None]:
        """This loop stands apart from the `try` in `follow`, because Python 3.14 lets an interrupt
        at a loop's end escape a `try` of the same function."""
        ended = False
        while not ended:
            self.refuse_inherited()
            with self._changed:
                self._changed.wait_for(lambda: self._item is not None or self._ended, POLL_SECONDS)
                item, self._item, ended = self._item, None, self._ended
                self._changed.notify_all()
            self._relay()
            if item is not None:
                yield item

    def follow(self, name: str, *arguments: object) -> Generator[Any, None, None]:
        """Calls `name` with the arguments and the options, and yields the items that are sent."""
        thread = threading.Thread(None, self._work, "fourfold", (name, arguments), daemon=True)
        self._process = os.getpid()
        with endings_deferred():
            try:
                thread.start()
                yield from self._items()
            except GeneratorExit:
                self.stop()  # the collector may do this on any thread, so it must not wait
                raise
            except BaseException as interrupt:
                self.stop_and_wait()
                if isinstance(interrupt, KeyboardInterrupt):
                    vars(interrupt)["partial"] = self.outcome
                raise
            finally:
                if self._bar:
                    self._bar.close()

    def raise_failure(self) -> None:
        """After `follow`, raises what the library or a callback failed with."""
        if self._failure is not None:
            raise self._failure

    def complete(self, name: str, *arguments: object) -> T:
        """Makes a call that sends no items, and returns its outcome."""
        for _ in self.follow(name, *arguments):
            pass
        self.raise_failure()
        if self.outcome is None:
            raise KeyboardInterrupt  # only a stop gives neither an outcome nor a failure
        return self.outcome
