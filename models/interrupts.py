"""Ctrl-C around code that cannot take a KeyboardInterrupt at any moment."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

_GRACE_SECONDS = 1.0


@contextmanager
def deferred_interrupt() -> Iterator[threading.Event]:
    """An event that Ctrl-C sets instead of raising. A process that ignores Ctrl-C goes on ignoring it."""
    interrupted = threading.Event()
    usual = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or not callable(usual):
        yield interrupted
        return

    def defer(number: int, frame: Any) -> None:
        try:
            usual(number, frame)
        except KeyboardInterrupt:
            interrupted.set()

    signal.signal(signal.SIGINT, defer)
    try:
        yield interrupted
    finally:
        signal.signal(signal.SIGINT, usual)


@contextmanager
def whole_build() -> Iterator[None]:
    """Raise Ctrl-C only afterwards: Pyomo prints an error on standard output if a build is cut short."""
    with deferred_interrupt() as interrupted:
        yield
    if interrupted.is_set():
        raise KeyboardInterrupt


def ends_in_background(work: Callable[[], None], interrupted: threading.Event) -> bool:
    """Wait for `work`, but not for long after Ctrl-C. Left alone, it stops at HiGHS's next call back."""
    failures: list[BaseException] = []

    def guarded() -> None:
        try:
            work()
        except BaseException as failure:
            failures.append(failure)

    thread = threading.Thread(target=guarded, daemon=True)
    thread.start()
    while thread.is_alive() and not interrupted.is_set():
        thread.join(_GRACE_SECONDS / 10)
    thread.join(_GRACE_SECONDS)
    if failures:
        raise failures[0]
    return not thread.is_alive()
