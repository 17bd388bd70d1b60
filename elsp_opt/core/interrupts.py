"""Ctrl-C around code that cannot take a KeyboardInterrupt at any moment.

Waiting for futures is such code: an interrupt can leave a future's lock held, and its thread then hangs.
"""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

# A command turns SIGTERM into a KeyboardInterrupt too.
STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)


@contextmanager
def handling(numbers: list[signal.Signals], handler: Callable[[int, Any], None]) -> Iterator[None]:
    """Within the block these signals go to `handler`. Only the main thread gets signals."""
    on_main = threading.current_thread() is threading.main_thread()
    usual = {number: signal.signal(number, handler) for number in numbers if on_main}
    try:
        yield
    finally:
        for number, before in usual.items():
            signal.signal(number, before)


@contextmanager
def deferred_interrupt() -> Iterator[threading.Event]:
    """An event that Ctrl-C sets instead of raising. A process that ignores Ctrl-C goes on ignoring it."""
    interrupted = threading.Event()
    usual = {number: handler for number in STOP_SIGNALS if callable(handler := signal.getsignal(number))}

    def defer(number: int, frame: Any) -> None:
        try:
            usual[signal.Signals(number)](number, frame)
        except KeyboardInterrupt:
            interrupted.set()

    with handling(list(usual), defer):
        yield interrupted


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Raise Ctrl-C only after the block."""
    with deferred_interrupt() as interrupted:
        yield
    if interrupted.is_set():
        raise KeyboardInterrupt
