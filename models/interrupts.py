"""Ctrl-C around Pyomo and HiGHS."""

import threading
from collections.abc import Callable

from elsp_opt.core.interrupts import uninterrupted

_GRACE_SECONDS = 1.0

# Pyomo prints an error on standard output if a build is cut short.
whole_build = uninterrupted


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
