"""Runs a call in a process of its own, on one core, so that a crash costs only that call.

Each thread of an executor, local or Dask's, keeps one worker process. The processes are started
afresh and do not import the caller's main module, so a script needs no `__main__` guard.
"""

import logging
import os
import pickle
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import ExitStack, suppress
from typing import Any

from elsp_opt.campaign import worker

_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "BLIS_NUM_THREADS",
     "VECLIB_MAXIMUM_THREADS", "NUMBA_NUM_THREADS"),
    "1",
)  # fmt: skip

_lock = threading.Lock()
_processes: dict[int, "_Process"] = {}
_ended: set[str] = set()


class WorkerError(Exception):
    """A call gave no answer. The message says what happened to it."""


def call_isolated(campaign: str, function: Callable[..., Any], *args: Any) -> Any:
    """`function(*args)` in this thread's process. Campaigns share none: the user's code may change."""
    with _lock:
        if campaign in _ended:
            raise WorkerError("The campaign has ended.")
        process = _processes.get(threading.get_ident())
        if process is None or process.campaign != campaign or not process.alive:
            if process is not None:
                process.close()
            process = _processes[threading.get_ident()] = _Process(campaign)
    return process.call(function, args)


def end_processes(campaign: str) -> None:
    """Stop this campaign's processes, busy or not, and start no more."""
    with _lock:
        _ended.add(campaign)
        for thread in [thread for thread, process in _processes.items() if process.campaign == campaign]:
            _processes.pop(thread).close()


class _Process:
    def __init__(self, campaign: str) -> None:
        self.campaign = campaign
        self._busy = threading.Lock()
        self._resources = ExitStack()
        lifeline = os.pipe() if sys.platform == "linux" else ()
        for end in lifeline:
            self._resources.callback(os.close, end)
        path = os.pathsep.join(os.path.abspath(entry) for entry in sys.path)
        # In a session of its own it does not get the terminal's Ctrl-C: the campaign decides.
        self._child = self._resources.enter_context(
            subprocess.Popen(
                [sys.executable, "-P", "-m", worker.__name__],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env=os.environ | _ONE_THREAD | {"PYTHONPATH": path},
                start_new_session=True,
                pass_fds=lifeline[:1],
            )
        )
        if lifeline:
            _kill_on_hangup(lifeline[0], self._child.pid)

    @property
    def alive(self) -> bool:
        return self._child.poll() is None

    def call(self, function: Callable[..., Any], args: tuple[Any, ...]) -> Any:
        request = pickle.dumps((function, args))
        assert self._child.stdout is not None
        with self._busy:
            try:
                worker.send(self._child.stdin, request)
                while (reply := pickle.load(self._child.stdout))[0] == worker.NOTICE:
                    logging.getLogger(__name__).info("%s", reply[1])
            except (EOFError, OSError, ValueError, pickle.UnpicklingError):
                self._kill()
                raise WorkerError(f"The job's process {_how_it_ended(self._child.wait())}.") from None
        if reply[0] == worker.FAILURE:
            raise WorkerError(reply[1])
        return reply[1]

    def close(self) -> None:
        self._kill()
        with self._busy, suppress(OSError):
            self._resources.close()

    def _kill(self) -> None:
        """End the process, and any program that a method has started from it."""
        if self._child.returncode is None and hasattr(os, "killpg"):
            with suppress(OSError):
                os.killpg(self._child.pid, signal.SIGKILL)
        self._child.kill()


def _kill_on_hangup(pipe: int, group: int) -> None:
    """Have Linux kill `group` when the pipe's other end closes, as it does however this process dies.

    A worker also leaves when its requests end, but not while compiled code holds the interpreter.
    """
    import fcntl

    with suppress(OSError):
        fcntl.fcntl(pipe, fcntl.F_SETOWN, -group)
        fcntl.fcntl(pipe, fcntl.F_SETSIG, signal.SIGKILL)
        fcntl.fcntl(pipe, fcntl.F_SETFL, os.O_ASYNC)


def _how_it_ended(code: int) -> str:
    if code >= 0:
        return f"ended with exit status {code}"
    return f"was ended by signal {-code} ({signal.strsignal(-code)})"
